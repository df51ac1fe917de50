using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.LinearSystems;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Problems;

namespace LqpAdm.Hpc.InteriorPoint.Curved;

/// <summary>The curved cones' share of a <see cref="KktSystem"/>: their entries of K, and the way of a right side past the eliminated ones.</summary>
internal sealed class CurvedTerms(Workspace workspace, ProblemModel model, Linearisation at, KktPattern kkt, RowAlgebra rows, PsdScratch scratch, CurvedCone[] cones)
{
    // A row of the Schur complement is regularised by this share of its diagonal, which is just above the rounding of its factors.
    // The diagonals range over thirty decades in one solve, so no fixed shift would do. It counts as part of K, whose
    // own refinement would otherwise chase that rounding.
    private const double RelativeShift = 3e-14;

    private readonly CurvedPattern _pattern = kkt.Curved!;
    private readonly ICondensed[] _condensed = [.. cones.OfType<ICondensed>()];
    private readonly Slab _sums = workspace.Reserve(model.Rows);
    private readonly RowRefinement? _refinement = kkt.Curved!.Condensed.Length > 0 ? new(workspace, model) : null;

    // The last corrector's target for the rows, which serves the next predictor too.
    private double _target;

    /// <summary>Whether the next solve is for the step that the cones were last aimed at, and not for the right side alone.</summary>
    public bool IsAimed { get; set; }

    /// <summary>Takes in A.</summary>
    public void Load()
    {
        rows.Load();
        scratch.IsCareful = false;
    }

    /// <summary>Writes the cones' entries, after the rest of K's diagonal and its shifts. The cones must be scaled.</summary>
    public void Assemble(LinearSystem linear, ReadOnlySpan<double> own, ReadOnlySpan<double> scale)
    {
        Span<double> values = linear.Values[kkt.CurvedStart..];
        var entries = new KktEntries
        {
            Diagonal = linear.Diagonal,
            Shift = linear.Shift,
            Values = values,
            Own = own,
            Scale = scale,
            Places = kkt.Places,
            Positive = kkt.Kept - (2 * _pattern.Expanded),
            Negative = kkt.Kept - _pattern.Expanded,
        };
        foreach (CurvedCone cone in cones)
        {
            cone.Assemble(ref entries);
        }

        AssembleSchur(entries.Values, linear.Diagonal[kkt.Kept..], linear.Shift[kkt.Kept..], scale[model.Variables..]);
        if (!kkt.IsSymmetric)
        {
            values[..(values.Length / 2)].CopyTo(values[(values.Length / 2)..]);
        }
    }

    /// <summary>Completes K's right side.</summary>
    public void Condense(ReadOnlySpan<double> side, ReadOnlySpan<double> scale, Span<double> reduced)
    {
        reduced[(kkt.Kept - (2 * _pattern.Expanded))..kkt.Kept].Clear();
        foreach ((_, Range range) in _pattern.Kept)
        {
            reduced[kkt.Places[range.Start]..(kkt.Places[range.End.Value - 1] + 1)].Clear();
            for (int j = range.Start.Value; j < range.End.Value; j++)
            {
                reduced[kkt.Places[j]] += side[j] * scale[j];
            }
        }

        _sums.Span.Clear();
        for (int c = 0; c < _condensed.Length; c++)
        {
            _condensed[c].Condense(side[_pattern.Condensed[c].Range], IsAimed, _sums);
        }

        Vectors.AddProduct(reduced[kkt.Kept..], -1, _sums, scale[model.Variables..], reduced[kkt.Kept..]);
    }

    /// <summary>Completes a step that has Δλ.</summary>
    public void Expand(ReadOnlySpan<double> side, Span<double> step)
    {
        for (int c = 0; c < _condensed.Length; c++)
        {
            Range range = _pattern.Condensed[c].Range;
            _condensed[c].Expand(side[range], IsAimed, step[model.Variables..], step[range]);
        }
    }

    /// <summary>Solves for the aimed step as <see cref="KktSystem.Solve"/> does, and refines it against the rows. The right side is overwritten.</summary>
    public SolveAccuracy Solve(KktSystem system, Span<double> side, Span<double> step, (double Variables, double Rows)? targets)
    {
        // A K that is all Schur complement has no regularisation to undo.
        (double, double)? inner = kkt.Kept > 0 ? targets : null;
        SolveAccuracy accuracy = system.Solve(side, step, inner);
        if (_refinement is not null && (targets is not null || scratch.IsCareful))
        {
            (IsAimed, _target) = (false, targets?.Rows ?? _target);
            scratch.IsCareful |= _refinement.Refine(system, at.Point, side, step, _target, inner);
        }

        return accuracy;
    }

    // Each row's entries are summed over its cones in a dense vector, and gathered from there.
    [MethodImpl(Compile.Hot)]
    private void AssembleSchur(Span<double> values, Span<double> diagonal, Span<double> shift, ReadOnlySpan<double> scale)
    {
        Span<double> sums = _sums.Span;
        ReadOnlySpan<int> sequence = _pattern.Rows.Sequence, starts = _pattern.SchurStarts, columns = _pattern.SchurColumns;
        sums.Clear();
        for (int k = 0; k < sequence.Length; k++)
        {
            foreach (int part in _pattern.Rows.PartsOf(k))
            {
                _condensed[_pattern.Rows.Parts[part].Cone].AddSchurColumn(part, sums);
            }

            int row = sequence[k];
            double factor = -scale[row];
            diagonal[row] = (1 + RelativeShift) * (diagonal[row] + (factor * scale[row] * sums[row]));
            (shift[row], sums[row]) = (0, 0);
            for (int t = starts[k], end = starts[k + 1]; t < end; t++)
            {
                int column = columns[t];
                (values[t], sums[column]) = (factor * scale[column] * sums[column], 0);
            }
        }
    }
}
