using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Memory;
using static LqpAdm.Hpc.Dense.Raw;

namespace LqpAdm.Hpc.Sparse;

/// <summary>The numbers of L D Lᵀ or L D U, without pivoting, in reserved memory. Callers check the lengths of the spans.</summary>
internal sealed unsafe class SparseFactor
{
    // So many scalar columns pass between two looks at the budget: at most a millisecond or two.
    private const int ColumnsPerCheck = 8192;

    private readonly DenseAlgebra _algebra;
    private readonly FactorLayout _layout;
    private readonly Slab _entries, _reciprocals, _vector, _local;
    private readonly PanelSweep? _panels;
    private readonly int _order, _positive;

    public SparseFactor(Workspace workspace, DenseAlgebra algebra, FactorLayout layout, int positive)
    {
        (_algebra, _layout, _order, _positive) = (algebra, layout, layout.Unknowns.Length, positive);
        _entries = workspace.Reserve(layout.Pivots + _order);
        (_reciprocals, _vector) = (workspace.Reserve(_order), workspace.Reserve(_order + 1));
        _local = workspace.Reserve(WholeLines(layout.TallestPanel));
        _panels = layout.Panels.Length > 0 ? new PanelSweep(workspace, algebra, layout) : null;
    }

    public int ReplacedPivots { get; private set; }

    /// <summary>Factorises the triplets plus two diagonals. False if a number is not finite, or the budget is spent.</summary>
    [MethodImpl(Compile.Hot)]
    public bool Factor(ReadOnlySpan<double> values, ReadOnlySpan<double> diagonal, ReadOnlySpan<double> shift, in Budget budget)
    {
        FactorLayout layout = _layout;
        fixed (int* unknowns = layout.Unknowns, starts = layout.ScalarStarts, rows = layout.ScalarRows, firstPair = layout.PairTargets)
        fixed (double* triplets = values)
        {
            double* lower = Address(_entries);
            var pivots = new Pivots
            {
                Values = lower + layout.Pivots,
                Reciprocals = Address(_reciprocals),
                Magnitudes = Address(_vector),
                Unknowns = unknowns,
                Positive = _positive,
                Triplets = triplets,
                TripletCount = values.Length,
            };
            Assemble(triplets, diagonal, shift);
            var columns = new ScalarColumns(starts, rows);
            int* pairs = firstPair;
            for (int from = 0, count = layout.ScalarStarts.Length - 1; from < count && !pivots.Failed; from += ColumnsPerCheck)
            {
                int to = Math.Min(count, from + ColumnsPerCheck);
                pairs = layout.Symmetric
                    ? columns.Eliminate(from, to, pairs, lower, ref pivots)
                    : columns.Eliminate(from, to, pairs, lower, lower + layout.Upper, ref pivots);
                pivots.Failed |= to < count && budget.Check(0) != SolveStatus.None;
            }

            if (!pivots.Failed)
            {
                _panels?.Run(lower, ref pivots, in budget);
            }

            ReplacedPivots = pivots.Replaced;
            return !pivots.Failed;
        }
    }

    /// <summary>Solves by the factors. The side may be the solution too.</summary>
    [MethodImpl(Compile.Hot)]
    public void Substitute(ReadOnlySpan<double> side, Span<double> solution)
    {
        FactorLayout layout = _layout;
        fixed (int* unknowns = layout.Unknowns, columnOf = layout.Columns, starts = layout.ScalarStarts, rows = layout.ScalarRows)
        fixed (double* from = side, to = solution)
        {
            double* x = Address(_vector), lower = Address(_entries), reciprocals = Address(_reciprocals);
            nint order = _order, scalars = layout.ScalarStarts.Length - 1;
            Permute(from, unknowns, x, order);
            var columns = new ScalarColumns(starts, rows);
            columns.Forward(scalars, lower, x);
            if (scalars < order)
            {
                fixed (Panel* panels = layout.Panels)
                fixed (int* panelRows = layout.PanelRows)
                {
                    var substitution = new PanelSubstitution
                    {
                        Panels = panels,
                        Count = layout.Panels.Length,
                        Rows = panelRows,
                        Lower = lower,
                        Upper = lower + layout.Upper,
                        Reciprocals = reciprocals,
                        X = x,
                        Local = Address(_local),
                    };
                    _algebra.Run(ref substitution);
                }
            }

            columns.Backward(scalars, lower + layout.Upper, reciprocals, x);
            Permute(x, columnOf, to, order);
        }

        GC.KeepAlive(_algebra);
    }

    [MethodImpl(Compile.Hot)]
    private static void Permute(double* from, int* indices, double* to, nint count)
    {
        for (nint i = 0; i < count; i++)
        {
            to[i] = from[indices[i]];
        }
    }

    [MethodImpl(Compile.Hot)]
    private void Assemble(double* values, ReadOnlySpan<double> diagonal, ReadOnlySpan<double> shift)
    {
        _entries.Span.Clear();
        double* entries = Address(_entries), pivots = entries + _layout.Pivots, magnitudes = Address(_vector);
        foreach (int target in _layout.TripletTargets)
        {
            entries[target] += *values++;
        }

        foreach (int unknown in _layout.Unknowns)
        {
            *magnitudes++ = Math.Abs(*pivots += diagonal[unknown] + shift[unknown]);
            pivots++;
        }
    }
}
