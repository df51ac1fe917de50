using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Dense;

namespace LqpAdm.Hpc.Sparse;

/// <summary>
/// The order in which threads take the panels: first whole subtrees, which need nothing of each other, and then the panels
/// above those one by one, as a pipeline. A panel waits for each descendant only when its update is due. Updates always come
/// in the same order, so the factors have the same bits with any number of threads.
/// </summary>
internal sealed class PanelSchedule
{
    // The least flops that are worth a thread, and the subtrees that each should have for an even load.
    private const double Share = 4e6, SubtreesPerThread = 16;

    private readonly int[] _order, _taskStarts;
    private readonly bool[] _finished;
    private int _tasksTaken;
    private volatile bool _stopped;

    public PanelSchedule(FactorLayout layout, ThreadTeam team)
    {
        Panel[] panels = layout.Panels;
        double total = 0;
        foreach (Panel panel in panels)
        {
            total += Flops(panel);
        }

        Threads = team.PartsFor(total, Share);
        (_order, _taskStarts, _finished) = ([.. Enumerable.Range(0, panels.Length)], [0, panels.Length], new bool[panels.Length]);
        if (Threads > 1)
        {
            _taskStarts = Divide(layout, total / (Threads * SubtreesPerThread));
        }
    }

    public int Threads { get; }

    public bool Stopped => _stopped;

    public void Restart()
    {
        (_tasksTaken, _stopped) = (0, false);
        Array.Clear(_finished);
    }

    /// <summary>Makes every thread give up.</summary>
    public void Stop() => _stopped = true;

    /// <summary>The next panels for the calling thread, or none at the end.</summary>
    [MethodImpl(Compile.Inline)]
    public ReadOnlySpan<int> Take()
    {
        int task = Interlocked.Increment(ref _tasksTaken);
        return task < _taskStarts.Length ? _order.AsSpan(_taskStarts[task - 1].._taskStarts[task]) : [];
    }

    [MethodImpl(Compile.Inline)]
    public void Finish(int panel) => Volatile.Write(ref _finished[panel], true);

    /// <summary>Returns when a panel is finished, or false if the factorisation was stopped first.</summary>
    [MethodImpl(Compile.Inline)]
    public bool Await(int panel) => Volatile.Read(ref _finished[panel]) || Spin(panel);

    private static double Flops(in Panel panel) => (double)panel.Width * panel.Height * (panel.Height - (panel.Width / 2));

    [MethodImpl(Compile.Hot)]
    private bool Spin(int panel)
    {
        for (SpinWait wait = default; !_stopped && !Volatile.Read(ref _finished[panel]);)
        {
            wait.SpinOnce(sleep1Threshold: -1);
        }

        return !_stopped;
    }

    // Puts the panels of small subtrees first, and returns where the tasks start.
    private int[] Divide(FactorLayout layout, double grain)
    {
        Panel[] panels = layout.Panels;
        double[] subtree = new double[panels.Length];
        int[] parents = new int[panels.Length];
        for (int p = 0; p < panels.Length; p++)
        {
            subtree[p] = Flops(panels[p]);
            foreach (Update update in layout.Updates.AsSpan(panels[p].UpdatesStart..panels[p].UpdatesEnd))
            {
                if (update.Top == panels[update.Source].Width)
                {
                    subtree[p] += subtree[update.Source];
                    parents[update.Source] = p;
                }
            }
        }

        List<int> starts = [0];
        int count = 0;
        foreach (bool small in (ReadOnlySpan<bool>)[true, false])
        {
            double flops = 0;
            for (int p = 0; p < panels.Length; p++)
            {
                if ((subtree[p] <= grain) == small)
                {
                    _order[count++] = p;
                    flops += Flops(panels[p]);
                    bool root = parents[p] == 0 || subtree[parents[p]] > grain;
                    if (!small || (root && flops >= grain / 2))
                    {
                        starts.Add(count);
                        flops = 0;
                    }
                }
            }

            if (starts[^1] < count)
            {
                starts.Add(count);
            }
        }

        return [.. starts];
    }
}
