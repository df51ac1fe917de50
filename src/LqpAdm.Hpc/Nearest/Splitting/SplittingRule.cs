using System.Numerics.Tensors;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Splitting;
using LqpAdm.Hpc.Verdicts;

namespace LqpAdm.Hpc.Nearest;

/// <summary>
/// Stops the engine by <see cref="OptimalityCheck"/>. That costs an eigendecomposition, so it is tried when the length of the
/// step suggests that it will pass, and when the step has stopped shrinking, which is how infeasibility shows.
/// </summary>
internal sealed class SplittingRule(Workspace workspace, Engine engine, SpectralMap spectral, ScaledProblem problem, Iterate iterate, OptimalityCheck check)
    : StoppingRule
{
    // The certificate is looked at after this many iterations, or after this share of those so far if that is more.
    private const int SurveyInterval = 16, SurveysPerDoubling = 8;

    // The largest entry of a residual over their root mean square, and the share of the last survey's residual over which it has levelled off.
    private const double PeakOverMean = 4, LevelledShare = 0.5;

    // Squaring limits the LQP root to about 1e-8, and projections have no such limit. So the barrier is dropped when the residual stays this long under this level.
    private const int RootPatience = 25;
    private const double RootAccuracy = 1e-5;

    // The iterations allowed without progress: so many, or so many times those that made progress; but few once the residual is down to rounding.
    private const long Patience = 2000, PatiencePerProgress = 3, PatienceAtRounding = 100;

    private readonly Slab _result = workspace.Reserve(problem.Order * problem.Order);
    private StallMonitor _stall = new(gain: 0.9);
    private double _wanted, _surveyed;
    private int _nextSurvey, _nextTrial;

    /// <summary>The lower triangle of the accepted result.</summary>
    public Span<double> Result => _result.Span;

    public override SolveStatus Start()
    {
        _stall.Restart();
        (_wanted, _surveyed) = (check.Tolerance, double.PositiveInfinity);
        (_nextSurvey, _nextTrial, Progress) = (SurveyInterval, int.MaxValue, default);
        return SolveStatus.None;
    }

    public override void Estimate()
    {
        double level = engine.Coupling.Level, perEntry = Math.Min(1, PeakOverMean / problem.Order);
        Progress = new()
        {
            PrimalResidual = perEntry * Math.Sqrt(engine.Step.PrimalSquare / level),
            DualResidual = perEntry * Math.Sqrt(engine.Step.DualSquare * level) / Math.Max(problem.LargestPull, 1),
        };
    }

    public override SolveStatus Test(int iteration)
    {
        double estimate = Math.Max(Progress.PrimalResidual, Progress.DualResidual);
        bool survey = iteration >= _nextSurvey, levelled = survey && estimate > LevelledShare * _surveyed;
        if (survey)
        {
            (_nextSurvey, _surveyed) = (iteration + Math.Max(SurveyInterval, iteration / SurveysPerDoubling), estimate);
        }

        if ((estimate <= _wanted || levelled || iteration >= _nextTrial) && Examine(iteration, estimate, levelled) is var status and not SolveStatus.None)
        {
            return status;
        }

        return HasStalled(iteration, estimate) ? SolveStatus.Stalled : SolveStatus.None;
    }

    public override SolveResult Finish(SolveStatus status)
    {
        if (status == SolveStatus.Stalled)
        {
            return new() { Status = Split(out _) ? status : SolveStatus.NumericalError };
        }

        // After a limit there is no time for another eigendecomposition.
        if (status is not (SolveStatus.Solved or SolveStatus.Infeasible or SolveStatus.NumericalError))
        {
            Packed.FromLower(problem.Order, engine.Blocks[0].Predicted, iterate.Matrix);
            Packed.FromLower(problem.Order, engine.Iterates.Predicted[engine.Coupling.Range], iterate.Multiplier);
            TensorPrimitives.Negate(iterate.Multiplier, iterate.Multiplier);
        }

        return new() { Status = status };
    }

    private SolveStatus Examine(int iteration, double estimate, bool levelled)
    {
        if (!Split(out double multiplierSize))
        {
            return SolveStatus.NumericalError;
        }

        if (levelled && InfeasibilityCertificate.HoldsForProjection(problem, iterate.Multiplier, multiplierSize))
        {
            return SolveStatus.Infeasible;
        }

        Verdict verdict = check.Judge(Result);
        if (estimate <= _wanted)
        {
            _wanted = estimate * check.ReductionWanted(verdict);
        }

        _nextTrial = _wanted < check.Tolerance ? iteration + Math.Max(SurveyInterval, iteration / SurveysPerDoubling) : int.MaxValue;

        return verdict == Verdict.Accepted ? SolveStatus.Solved : verdict == Verdict.Unresolved ? SolveStatus.Stalled : SolveStatus.None;
    }

    // Writes to the iterate the two sides of Ỹ + λ̃ / β: Z is its projection, and S = β (Z − Ỹ) − λ̃. Both are in the cone, and ZS = 0.
    private bool Split(out double multiplierSize)
    {
        int n = problem.Order;
        double level = engine.Coupling.Level;
        Span<double> point = Result, multiplier = iterate.Multiplier;
        Vectors.Combine(1, engine.Blocks[1].Predicted, 1 / level, engine.Iterates.Predicted[engine.Coupling.Range], point);
        Packed.FromLower(n, point, multiplier);
        bool projected = spectral.Project(n, point, point);
        multiplierSize = level * Vectors.MaxAbs(spectral.Eigenvalues[..n]);
        Packed.FromLower(n, point, iterate.Matrix);
        Vectors.Combine(level, iterate.Matrix, -level, multiplier, multiplier);
        return projected;
    }

    private bool HasStalled(int iteration, double estimate)
    {
        if (_stall.Observe(iteration, estimate) > RootPatience && _stall.Best < RootAccuracy && engine.DropBarrier())
        {
            _stall.Restart(iteration);
        }

        return _stall.Observe(iteration, estimate) > (_stall.Best < problem.Rounding ? PatienceAtRounding : Math.Max(Patience, PatiencePerProgress * _stall.BestAt));
    }
}
