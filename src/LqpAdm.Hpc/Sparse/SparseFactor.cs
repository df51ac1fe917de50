using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;
using static LqpAdm.Hpc.Dense.Raw;

namespace LqpAdm.Hpc.Sparse;

/// <summary>The numbers of L D Lᵀ or L D U, without pivoting, in reserved memory. Callers check the lengths of the spans.</summary>
internal sealed unsafe class SparseFactor
{
    // So many scalar columns, or flops in panels, pass between two looks at the budget: about a tenth of a millisecond.
    private const int ColumnsPerCheck = 8192;
    private const double FlopsPerCheck = 4e6;

    private readonly DenseAlgebra _algebra;
    private readonly FactorLayout _layout;
    private readonly Slab _entries, _reciprocals, _vector, _scratch, _positions, _map;
    private readonly int _order, _positive;

    public SparseFactor(Workspace workspace, DenseAlgebra algebra, FactorLayout layout, int positive)
    {
        (_algebra, _layout, _order, _positive) = (algebra, layout, layout.Unknowns.Length, positive);
        _entries = workspace.Reserve(layout.Pivots + _order);
        (_reciprocals, _vector) = (workspace.Reserve(_order), workspace.Reserve(_order));
        int width = WholeLines(layout.WidestPanel), height = WholeLines(layout.TallestPanel);
        _scratch = workspace.Reserve(Math.Max(height, DenseAlgebra.TileLength + ((DenseAlgebra.TallestStrip + width) * width)));
        (_positions, _map) = (workspace.ReserveIntegers(_order), workspace.ReserveIntegers(height));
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

            if (layout.Panels.Length > 0 && !pivots.Failed)
            {
                FactorPanels(ref pivots, in budget);
            }

            ReplacedPivots = pivots.Replaced;
            return !pivots.Failed;
        }
    }

    /// <summary>Overwrites a right side with the solution by the factors.</summary>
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
                        Local = Address(_scratch),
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

    [MethodImpl(Compile.Hot)]
    private void FactorPanels(ref Pivots pivots, in Budget budget)
    {
        fixed (Panel* panels = _layout.Panels)
        fixed (Update* updates = _layout.Updates)
        fixed (int* rows = _layout.PanelRows)
        {
            var sweep = new Sweep
            {
                Budget = budget,
                Count = _layout.Panels.Length,
                Worker = new PanelFactorisation
                {
                    Pivots = pivots,
                    Panels = panels,
                    Updates = updates,
                    Rows = rows,
                    Lower = Address(_entries),
                    Upper = _layout.Upper,
                    Scratch = Address(_scratch),
                    Positions = (int*)Address(_positions),
                    Map = (int*)Address(_map),
                },
            };
            _algebra.Run(ref sweep);
            pivots = sweep.Worker.Pivots;
        }
    }

    private struct Sweep : IKernel
    {
        public PanelFactorisation Worker;
        public Budget Budget;
        public int Count;

        [MethodImpl(Compile.Hot)]
        public void Run<T>()
            where T : struct, ILanes<T>
        {
            double flops = 0;
            for (Panel* panel = Worker.Panels; panel < Worker.Panels + Count && !Worker.Pivots.Failed; panel++)
            {
                Worker.Gather<T>(panel);
                Worker.Factor<T>(panel);
                if ((flops += (double)panel->Width * panel->Height * panel->Height) > FlopsPerCheck)
                {
                    flops = 0;
                    Worker.Pivots.Failed |= Budget.Check(0) != SolveStatus.None;
                }
            }
        }
    }
}
