using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Verdicts;

namespace LqpAdm.Hpc.InteriorPoint;

/// <summary>
/// Says when a run has stopped converging: when none of its two residuals, its gap and the best point's error has halved for a while,
/// and the iterate has not doubled on its way to a certificate. Each counts only down to where it is lost in rounding, so every run ends.
/// </summary>
internal struct PathProgress()
{
    // Short steps on a hard problem can take this long to halve anything.
    private const int Patience = 15;

    private StallMonitor _primal = new(StallMonitor.Halving), _dual = new(StallMonitor.Halving), _gap = new(StallMonitor.Halving);
    private StallMonitor _growth = new(StallMonitor.Halving), _error = new(StallMonitor.Halving);
    private int _iteration;

    /// <summary>Takes in an iteration. True if the run has stalled.</summary>
    public bool HasStalled(Iterate iterate, double error)
    {
        double size = iterate.FirstSize;
        _iteration++;
        int idle = _primal.Observe(_iteration, Math.Max(iterate.Primal / size, Doubles.Epsilon));
        idle = Math.Min(idle, _dual.Observe(_iteration, Math.Max(iterate.Dual / size, Doubles.Epsilon)));
        idle = Math.Min(idle, _gap.Observe(_iteration, Math.Max(iterate.RelativeGap, Doubles.Epsilon)));
        idle = Math.Min(idle, _growth.Observe(_iteration, Math.Max(size / iterate.Size, Doubles.Epsilon)));
        return Math.Min(idle, _error.Observe(_iteration, error)) > Patience;
    }
}
