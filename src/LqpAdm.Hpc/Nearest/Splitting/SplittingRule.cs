using System.Numerics.Tensors;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Splitting;

namespace LqpAdm.Hpc.Nearest;

/// <summary>
/// Stops the engine by <see cref="OptimalityCheck"/>. That costs an eigendecomposition, so it is tried when the length of the
/// step suggests that it will pass, and when the step has stopped shrinking, which is how infeasibility shows.
/// </summary>
internal sealed class SplittingRule(Workspace workspace, Engine engine, SpectralMap spectral, ScaledProblem problem, Iterate iterate, OptimalityCheck check)
    : StoppingRule
{
    private const int SurveyInterval = 16, RootPatience = 25, Patience = 2000, ShortPatience = 85;

    private readonly Slab _result = workspace.Reserve(problem.Order * problem.Order);
    private double _wanted, _best, _surveyed;
    private int _bestAt, _nextSurvey, _nextTrial;

    /// <summary>Whether to stall as soon as Newton's method would finish sooner.</summary>
    public bool IsImpatient { get; set; }

    /// <summary>The lower triangle of the accepted result.</summary>
    public Span<double> Result => _result.Span;

    public override SolveStatus Start()
    {
        (_wanted, _best, _surveyed) = (check.Tolerance, double.PositiveInfinity, double.PositiveInfinity);
        (_bestAt, _nextSurvey, _nextTrial, Progress) = (0, SurveyInterval, int.MaxValue, default);
        return SolveStatus.None;
    }

    public override void Estimate()
    {
        // The largest entry of a residual is a few times their root mean square.
        double level = engine.Coupling.Level, perEntry = Math.Min(1, 4.0 / problem.Order);
        Progress = new()
        {
            PrimalResidual = perEntry * Math.Sqrt(engine.Step.PrimalSquare / level),
            DualResidual = perEntry * Math.Sqrt(engine.Step.DualSquare * level) / Math.Max(problem.LargestPull, 1),
        };
    }

    public override SolveStatus Test(int iteration)
    {
        double estimate = Math.Max(Progress.PrimalResidual, Progress.DualResidual);
        bool survey = iteration >= _nextSurvey, levelled = survey && estimate > 0.5 * _surveyed;
        bool slow = false;
        if (survey)
        {
            // At the rate since the last survey, this many more iterations would reach the tolerance.
            double left = SurveyInterval * Math.Log(estimate / check.Tolerance) / Math.Log(Math.Max(_surveyed / estimate, 1.001));
            slow = IsImpatient && iteration + left > ShortPatience;
            (_nextSurvey, _surveyed) = (iteration + Math.Max(SurveyInterval, iteration / 8), estimate);
        }

        if ((estimate <= _wanted || levelled || iteration >= _nextTrial) && Examine(iteration, estimate, levelled) is var status and not SolveStatus.None)
        {
            return status;
        }

        return slow || HasStalled(iteration, estimate) ? SolveStatus.Stalled : SolveStatus.None;
    }

    public override SolveResult Finish(SolveStatus status)
    {
        if (status == SolveStatus.Stalled && !IsImpatient)
        {
            return new() { Status = Split(out _) ? status : SolveStatus.NumericalError };
        }

        // After a limit there is no time for another eigendecomposition, and Newton's method makes its own.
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

        if (levelled && check.ProvesInfeasible(4 * problem.Rounding * multiplierSize))
        {
            return SolveStatus.Infeasible;
        }

        Verdict verdict = check.Judge(Result);
        if (estimate <= _wanted)
        {
            _wanted = estimate * (verdict == Verdict.Indefinite ? 0.05 : Math.Clamp(0.7 * check.Tolerance / check.Error, 1e-3, 0.5));
        }

        _nextTrial = _wanted < check.Tolerance ? iteration + Math.Max(SurveyInterval, iteration / 8) : int.MaxValue;

        // What is left is to go from the tolerance down to rounding, which is one step of Newton's method.
        return verdict == Verdict.Accepted ? SolveStatus.Solved : verdict == Verdict.Indefinite && IsImpatient ? SolveStatus.Stalled : SolveStatus.None;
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
        multiplierSize = level * Vectors.MaxAbs(spectral.Values[..n]);
        Packed.FromLower(n, point, iterate.Matrix);
        Vectors.Combine(level, iterate.Matrix, -level, multiplier, multiplier);
        return projected;
    }

    private bool HasStalled(int iteration, double estimate)
    {
        if (estimate < 0.9 * _best)
        {
            (_best, _bestAt) = (estimate, iteration);
        }

        // Squaring limits the LQP root to about 1e-8. Projections have no such limit.
        if (iteration - _bestAt > RootPatience && _best < 1e-5 && engine.DropBarrier())
        {
            (_best, _bestAt) = (double.PositiveInfinity, iteration);
        }

        return (IsImpatient && iteration > ShortPatience) || iteration - _bestAt > (_best < problem.Rounding ? 4 * RootPatience : Math.Max(Patience, 3L * _bestAt));
    }
}
