using System.Numerics.Tensors;
using LqpAdm.Hpc.Verdicts;

namespace LqpAdm.Hpc.InteriorPoint;

/// <summary>
/// Newton's method on the smoothed natural residual, which is to cones what pivoting is to boxes. Each step is a whole affine-scaling
/// step from a central point of tiny μ. It may leave the cones, and the next central point is found from where it lands.
/// It converges quadratically near a regular solution, and promises nothing elsewhere.
/// </summary>
internal sealed class SmoothingNewton(
    Incumbent incumbent, Linearisation at, Metric metric, WarmStart start, Iterate iterate, PredictorCorrector direction, IterationLog log)
{
    // The root of μ is this share of the residual, so that it falls as fast. Ten times more costs a step.
    private const double Smoothing = 0.003;

    // But it is at least this share of the unit, or a cone's least eigenvalues would be lost under the rounding of its largest.
    private const double LeastSmoothing = 1e-7;

    // The method gives up after about half the factorisations of a cold solve, or so many steps that do not halve the residual.
    // One such step is usual where a cone becomes active.
    private const int MaxSteps = 8, Patience = 2;

    // These outlast a limit.
    private StallMonitor _monitor = new(StallMonitor.Halving);
    private int _steps;

    /// <summary>Whether the last step made progress.</summary>
    public bool IsConverging => _monitor.BestAt == _steps;

    public void Forget()
    {
        _steps = 0;
        _monitor.Restart();
    }

    /// <summary>Runs from the evaluated point, where the system is loaded. <see cref="SolveStatus.None"/> if it gives up.</summary>
    public SolveStatus Run(in Budget budget)
    {
        iterate.Bounds.Reset();
        iterate.KeepsRowResidual = false;
        direction.Start();
        double residual = start.FindResidual();
        while (_monitor.Observe(_steps, residual) < Patience && _steps < MaxSteps && TakeStep(residual, budget))
        {
            _steps++;
            residual = start.FindResidual();
            _monitor.Observe(_steps, residual);
            log.Add(0, residual);
            SolveStatus spent = budget.Check(log.Count);

            // A point with fewer than half the digits is not worth an assessment, unless it is the last.
            if (spent != SolveStatus.None || residual * residual <= incumbent.Checker.Tolerance)
            {
                incumbent.Offer(start.Projection, SolveMethod.InteriorPoint);
            }

            if (incumbent.MeetsAim || spent != SolveStatus.None)
            {
                return incumbent.MeetsAim ? SolveStatus.Solved : spent;
            }
        }

        return budget.Check(log.Count);
    }

    private bool TakeStep(double residual, in Budget budget)
    {
        double smoothing = metric.Unit * Math.Max(Smoothing * Math.Min(1, residual), LeastSmoothing);
        if (!(residual <= WarmStart.MostResidual) || budget.Check(log.Count) != SolveStatus.None || !start.Centre(smoothing * smoothing))
        {
            return false;
        }

        iterate.Start();
        if (!direction.FindNewtonStep(budget))
        {
            return false;
        }

        TensorPrimitives.Add(at.Point, direction.Step[..at.Point.Length], at.Point);
        at.Evaluate();
        return true;
    }
}
