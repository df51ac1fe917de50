using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;
using static LqpAdm.Hpc.Dense.Raw;

namespace LqpAdm.Hpc.Sparse;

/// <summary>The factorisation of all the panels of a factor: its threads, their scratch, and its budget.</summary>
internal sealed unsafe class PanelSweep : IJob
{
    // So many flops pass between two looks at the budget: about a tenth of a millisecond.
    private const double FlopsPerCheck = 4e6;

    private readonly DenseAlgebra _algebra;
    private readonly FactorLayout _layout;
    private readonly PanelSchedule _schedule;
    private readonly (Slab Product, Slab Batch, Slab Positions, Slab Map)[] _scratch;
    private readonly int[] _identity;
    private Budget _budget;
    private Pivots _pivots;
    private double* _entries;
    private int _replaced;

    public PanelSweep(Workspace workspace, DenseAlgebra algebra, FactorLayout layout)
    {
        (_algebra, _layout, _schedule) = (algebra, layout, new PanelSchedule(layout, algebra.Team));
        int width = WholeLines(layout.WidestPanel), height = Stride(layout.TallestPanel), updated = Math.Min(1, layout.Updates.Length);
        _identity = [.. Enumerable.Range(0, height)];
        _scratch = new (Slab, Slab, Slab, Slab)[_schedule.Threads];
        foreach (ref (Slab, Slab, Slab, Slab) own in _scratch.AsSpan())
        {
            own = (
                workspace.Reserve(DenseAlgebra.TileLength + ((DenseAlgebra.TallestStrip + width) * Math.Max(width, PanelFactorisation.BatchDepth))),
                workspace.Reserve(updated * PanelFactorisation.BatchDepth * (1 + ((layout.Symmetric ? 1L : 2L) * height))),
                workspace.ReserveIntegers(updated * layout.Unknowns.Length),
                workspace.ReserveIntegers(updated * height));
        }
    }

    /// <summary>Factorises the panels, which hold the matrix and the scalar columns' updates. The pivots tell how it went.</summary>
    [MethodImpl(Compile.Hot)]
    public void Run(double* entries, ref Pivots pivots, in Budget budget)
    {
        _entries = entries;
        (_pivots, _replaced, _pivots.Replaced, _budget) = (pivots, pivots.Replaced, 0, budget);
        _schedule.Restart();
        _algebra.Team.Run(this, _schedule.Threads);
        (pivots.Replaced, pivots.Failed, _budget) = (_replaced, _schedule.Stopped, default);
    }

    [MethodImpl(Compile.Hot)]
    public void Execute(int part, int parts)
    {
        fixed (Panel* panels = _layout.Panels)
        fixed (Update* updates = _layout.Updates)
        fixed (int* rows = _layout.PanelRows, identity = _identity)
        {
            var worker = new Worker(this, updates)
            {
                Step = new PanelFactorisation
                {
                    Pivots = _pivots,
                    Panels = panels,
                    Rows = rows,
                    Identity = identity,
                    Lower = _entries,
                    Upper = _layout.Upper,
                    Scratch = Address(_scratch[part].Product),
                    Batch = Address(_scratch[part].Batch),
                    Positions = (int*)Address(_scratch[part].Positions),
                    Map = (int*)Address(_scratch[part].Map),
                },
            };
            _algebra.Run(ref worker);
            Interlocked.Add(ref _replaced, worker.Step.Pivots.Replaced);
        }
    }

    private struct Worker(PanelSweep sweep, Update* updates) : IKernel
    {
        public PanelFactorisation Step;
        private double _flops;

        [MethodImpl(Compile.Hot)]
        public void Run<T>()
            where T : struct, ILanes<T>
        {
            PanelSchedule schedule = sweep._schedule;
            for (ReadOnlySpan<int> task; !(task = schedule.Take()).IsEmpty;)
            {
                foreach (int index in task)
                {
                    if (!Complete<T>(Step.Panels + index, schedule))
                    {
                        schedule.Stop();
                        return;
                    }

                    schedule.Finish(index);
                }
            }
        }

        [MethodImpl(Compile.Inline)]
        private bool Complete<T>(Panel* panel, PanelSchedule schedule)
            where T : struct, ILanes<T>
        {
            if (panel->UpdatesStart < panel->UpdatesEnd)
            {
                Step.Open(panel);
                for (Update* update = updates + panel->UpdatesStart; update < updates + panel->UpdatesEnd; update++)
                {
                    Panel* source = Step.Panels + update->Source;
                    if (!schedule.Await(update->Source) || !Afford(2.0 * source->Width * update->Count * (source->Height - update->Top)))
                    {
                        return false;
                    }

                    Step.Subtract<T>(panel, source, update->Top, update->Count);
                }

                Step.Flush<T>(panel);
            }

            Step.Factor<T>(panel, 0, panel->Width);
            return !Step.Pivots.Failed && Afford((double)panel->Width * panel->Width * panel->Height);
        }

        [MethodImpl(Compile.Inline)]
        private bool Afford(double flops)
        {
            if ((_flops += flops) < FlopsPerCheck)
            {
                return true;
            }

            _flops = 0;
            return !sweep._schedule.Stopped && sweep._budget.Check(0) == SolveStatus.None;
        }
    }
}
