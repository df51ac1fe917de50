using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Cones;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Problems;

namespace LqpAdm.Hpc.InteriorPoint;

/// <summary>
/// The eliminated PSD cones' share of a <see cref="KktSystem"/>: their entries of K, and the way of a right side past them.
/// </summary>
internal sealed class SchurComplement
{
    // A row is regularised by this share of its diagonal, which is just above the rounding of its factors. The diagonals range over thirty
    // decades in one solve, so no fixed shift would do. It counts as part of K, whose own refinement would otherwise chase that rounding.
    private const double RelativeShift = 1e-13;

    // A row of a tiny cone takes less time than a look at the clock.
    private const int RowsBetweenChecks = 8;

    private readonly ProblemModel _model;
    private readonly IEliminated[] _cones;
    private readonly Slab _sums;

    /// <summary>Only reserves memory.</summary>
    public SchurComplement(Workspace workspace, ProblemModel model, Linearisation at, SchurPattern pattern, BarrierMemory memory)
    {
        _model = model;
        Pattern = pattern;
        Rows = new RowAlgebra(workspace, model, pattern.Rows, memory.Psd);
        _sums = workspace.Reserve(model.Rows);
        Slab rotated = workspace.Reserve((long)pattern.Rotated);
        _cones = [.. pattern.Cones.Select(Create)];

        IEliminated Create(EliminatedCone cone, int index) =>
            cone.Curvature == 0
                ? new HkmBarrier(cone, memory, Rows, index)
                : new QuadraticBarrier(cone, memory, Rows, index, at, rotated);
    }

    public SchurPattern Pattern { get; }

    public RowAlgebra Rows { get; }

    public IEnumerable<ConeBarrier> Barriers => _cones.Cast<ConeBarrier>();

    /// <summary>Whether the budget is spent, which is looked at only after every few rows.</summary>
    public static bool IsSpent(int row, in Budget budget) => (row + 1) % RowsBetweenChecks == 0 && budget.Check(0) != SolveStatus.None;

    /// <summary>Takes in A.</summary>
    public void Load()
    {
        Rows.Load();
        Rows.RefinesEverySolve = false;
    }

    /// <summary>
    /// Writes the triplets, and adds to the rows' diagonal. Each row's entries are summed over its cones in a dense vector.
    /// False if the budget is spent first.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public bool Assemble(Span<double> values, Span<double> diagonal, Span<double> shift, ReadOnlySpan<double> scale, in Budget budget)
    {
        foreach (IEliminated cone in _cones)
        {
            if (!cone.Prepare(budget))
            {
                return false;
            }
        }

        Span<double> sums = _sums.Span;
        ReadOnlySpan<int> sequence = Pattern.Rows.Sequence, starts = Pattern.Starts, columns = Pattern.Columns;
        sums.Clear();
        for (int k = 0; k < sequence.Length; k++)
        {
            if (IsSpent(k, budget))
            {
                return false;
            }

            foreach (int part in Pattern.Rows.PartsOf(k))
            {
                _cones[Pattern.Rows.Parts[part].Cone].AddSchurColumn(part, sums);
            }

            int row = sequence[k];
            double factor = -scale[row];
            diagonal[row] = (1 + RelativeShift) * (diagonal[row] + (factor * scale[row] * sums[row]));
            shift[row] = sums[row] = 0;
            for (int t = starts[k], end = starts[k + 1]; t < end; t++)
            {
                int column = columns[t];
                values[t] = factor * scale[column] * sums[column];
                sums[column] = 0;
            }
        }

        return true;
    }

    /// <summary>Completes the rows of K's right side.</summary>
    public void Condense(ReadOnlySpan<double> side, bool aimed, ReadOnlySpan<double> scale, Span<double> rows)
    {
        _sums.Span.Clear();
        for (int c = 0; c < _cones.Length; c++)
        {
            _cones[c].Condense(side[Pattern.Cones[c].Range], aimed, _sums);
        }

        Vectors.AddProduct(rows, -1, _sums, scale, rows);
    }

    /// <summary>Completes a step that has Δλ.</summary>
    public void Expand(ReadOnlySpan<double> side, bool aimed, Span<double> step)
    {
        for (int c = 0; c < _cones.Length; c++)
        {
            Range range = Pattern.Cones[c].Range;
            _cones[c].Expand(side[range], aimed, step[_model.RowRange], step[range]);
        }
    }
}
