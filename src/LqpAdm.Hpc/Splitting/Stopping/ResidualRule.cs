using System.Numerics.Tensors;
using LqpAdm.Hpc.Cones;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Verdicts;

namespace LqpAdm.Hpc.Splitting;

/// <summary>
/// Decides when to ask the <see cref="Checker"/> about the predicted point. That costs products, and on the PSD cone eigendecompositions,
/// so it is asked when the iteration's own estimate suggests that the point will pass, and otherwise only at surveys.
/// </summary>
internal sealed class ResidualRule(Workspace workspace, Engine engine, Checker checker) : StoppingRule
{
    // Surveys come at iterations 1, 2, 4 and so on, then this far apart, and at last a share of the iterations apart. The early ones only
    // follow the sizes of the terms, because judging a point costs two iterations, and a search for a certificate about eight.
    private const int SurveyInterval = 32, SurveyDivisor = 16, FirstFullSurvey = 16;

    // Under this estimate the sizes of the terms no longer change.
    private const double Settled = 1e-3;

    // The estimate is seldom too high by more than the first factor. The second is assumed when it says nothing of the error.
    private const double NearFactor = 100, UnknownRatio = 1e6;

    // A problem with no solution shows as an estimate or a step that keeps more than this share from one survey to the next.
    private const double LevelledShare = 0.5;

    // A certificate is taking shape when its reach grows by the first factor. Past the second, it needs more digits than a curved cone's root has.
    private const double ReachGrowth = 2, SharpReach = 1e3;

    // A search for a feasible point gets this many iterations more than the solve has had, so that searches cost a fixed share of it.
    // The first is generous, because a verified ray already shows that the iteration will find no solution.
    private const int LeastSearch = 2000;

    // An entry under this share of its block's norm, squared, is zero to rounding.
    private const double NegligibleSquare = 1e-32;

    private readonly Slab _step = workspace.Reserve(engine.Iterates.Length);
    private readonly FeasibilitySearch _search = new(workspace, checker.Model, checker);
    private readonly StallRule _stall = new(engine);
    private readonly bool _checksAreCheap = !engine.Blocks.Any(block => block.Model.Layout.Conic.Any(piece => piece.Cone is PsdCone));
    private double _errorPerEstimate, _judgeUnder, _level, _reach;
    private (double Estimate, double Length) _surveyed;
    private int _nextSurvey, _nextSearch;

    private Span<double> Point => engine.Iterates.Predicted;

    private double Estimated => Math.Max(Progress.PrimalResidual, Progress.DualResidual);

    public override SolveStatus Start()
    {
        (_errorPerEstimate, _nextSurvey, _surveyed, _reach) = (1, 1, (double.PositiveInfinity, double.PositiveInfinity), 1);
        (Progress, _nextSearch, _judgeUnder) = (default, 0, checker.Tolerance);
        _stall.Restart(0);
        checker.Certificate.Reset();
        return Passes() ? SolveStatus.Solved : SolveStatus.None;
    }

    public override void Estimate() => Progress = new()
    {
        PrimalResidual = Math.Sqrt(engine.Step.PrimalSquare) / checker.Residuals.Norms.Rows,
        DualResidual = Math.Sqrt(engine.Step.DualSquare) / checker.Residuals.Norms.Forces,
    };

    public override SolveStatus Test(int iteration)
    {
        // Rounding can hold the estimate far above the error, so a survey judges the point whenever that is cheap.
        bool survey = iteration >= _nextSurvey, full = survey && iteration >= FirstFullSurvey, judged = full && _checksAreCheap;
        if (judged && Passes())
        {
            return SolveStatus.Solved;
        }

        if (!judged && ((survey && (full || !(Estimated < Settled))) || engine.Coupling.Level != _level))
        {
            ShareScaling();
            checker.Residuals.Measure(Point);
        }

        Estimate();
        double estimate = Estimated;
        bool due = estimate <= _judgeUnder || (survey && (_checksAreCheap || _errorPerEstimate > 1) && estimate < NearFactor * checker.Tolerance);
        if (due && !judged && Passes())
        {
            return SolveStatus.Solved;
        }

        if (due || judged)
        {
            Calibrate(estimate, due);
        }

        if (survey)
        {
            double length = Math.Sqrt(engine.Step.Length);
            bool levelled = estimate > LevelledShare * _surveyed.Estimate || length > LevelledShare * _surveyed.Length;
            if (full && levelled && FindCertificate(iteration) is var status and not SolveStatus.None)
            {
                return status;
            }

            (_nextSurvey, _surveyed) = ((int)Math.Min(int.MaxValue, (long)iteration + Math.Clamp(SurveyInterval, iteration / SurveyDivisor, iteration)), (estimate, length));
        }

        bool hadBarrier = engine.HasConicBarrier, stalled = _stall.HasStalled(iteration, estimate * Math.Max(1, _errorPerEstimate));
        (_errorPerEstimate, _judgeUnder) = hadBarrier == engine.HasConicBarrier ? (_errorPerEstimate, _judgeUnder) : (1, checker.Tolerance);
        return stalled ? SolveStatus.Stalled : SolveStatus.None;
    }

    public override SolveResult Finish(SolveStatus status)
    {
        if (Vectors.IndexOfNonFinite(Point) >= 0)
        {
            return new() { Status = SolveStatus.NumericalError, PrimalResidual = double.NaN, DualResidual = double.NaN };
        }

        // The iteration aims at the natural residual, but a point that meets the checker's looser test is an answer too.
        bool passes = status != SolveStatus.Solved && Judge() <= checker.Tolerance;
        SolveResult result = checker.Report(Point, passes && status is SolveStatus.Stalled or SolveStatus.IterationLimit or SolveStatus.TimeLimit ? SolveStatus.Solved : status);
        if (status is SolveStatus.Infeasible or SolveStatus.Unbounded)
        {
            checker.Certificate.Publish(status, Point);
        }

        return result;
    }

    // A failed check shows the estimate at which the next should pass. Far from the tolerance, that may only bring the next check forward.
    private void Calibrate(double estimate, bool isNear)
    {
        double ratio = double.IsNormal(checker.NaturalError / estimate) ? checker.NaturalError / estimate : UnknownRatio;
        _judgeUnder = checker.Tolerance / (isNear ? ratio : Math.Min(ratio, _errorPerEstimate));
        if (isNear)
        {
            _stall.Rescale(_errorPerEstimate == 1 ? Math.Max(1, ratio) : 1);
            _errorPerEstimate = ratio;
        }
    }

    private void ShareScaling()
    {
        _level = engine.Coupling.Level;
        TensorPrimitives.Multiply(engine.Coupling.Shape, _level, checker.Scaling.Rows);
        foreach (BlockStep block in engine.Blocks)
        {
            block.Metric.Scale.CopyTo(checker.Scaling.Variables[block.Model.Range]);
            block.Metric.Curvature.CopyTo(checker.Scaling.Curvature[block.Model.Range]);
        }
    }

    private bool Passes() => Judge() <= checker.Tolerance && checker.NaturalError <= checker.Tolerance;

    private double Judge()
    {
        ShareScaling();
        Tidy(engine.Blocks[0]);
        Tidy(engine.Blocks[1]);
        double error = checker.Judge(Point);

        // Without operators, λ = 0 goes with any feasible point. The iteration's λ is then noise, with nothing to be small beside.
        if (checker.IsFeasible && checker.NaturalError > checker.Tolerance && Array.TrueForAll(engine.Blocks, static block => block.Model.Function.Linear.IsZero && !block.Model.IsCallback))
        {
            Point[engine.Coupling.Range].Clear();
            error = checker.Judge(Point);
        }

        return error;
    }

    // The candidates are the last step, and the point itself, which is all the steps together.
    private SolveStatus FindCertificate(int iteration)
    {
        TensorPrimitives.Subtract(Point, engine.Iterates.Current, _step.Span);
        SolveStatus status = checker.Certificate.Find(_step);
        double reach = checker.Certificate.Reach;
        if (status == SolveStatus.None)
        {
            status = checker.Certificate.Find(Point);
            reach = Math.Max(reach, checker.Certificate.Reach);
        }

        if (reach > ReachGrowth * _reach)
        {
            _reach = reach;
            _stall.Postpone(iteration);
            if (reach > SharpReach)
            {
                engine.DropBarrier();
            }
        }

        if (status != SolveStatus.Unbounded)
        {
            return status;
        }

        // There is no solution, so the drift would drive H to zero, and spoil both the ray and the scaling of the search.
        engine.HoldMetric();
        bool due = iteration >= _nextSearch;
        _nextSearch = due ? (2 * iteration) + SurveyInterval : _nextSearch;
        return due && _search.Finds(iteration + LeastSearch, engine.Meter.Budget) ? status : SolveStatus.None;
    }

    // An LQP root is never exactly zero, and on a curved cone it may be outside by its rounding error. An affine operator
    // can be evaluated anywhere, so its answer gets exact zeros.
    private static void Tidy(BlockStep block)
    {
        if (block.Model.IsCallback)
        {
            return;
        }

        Span<double> u = block.Predicted;
        ReadOnlySpan<double> scale = block.Metric.Scale;
        double negligible = NegligibleSquare * Vectors.Square(u, scale);
        foreach ((SimpleCone cone, Range range) in block.Model.Layout.Pieces)
        {
            if (cone is OrthantCone)
            {
                for (int i = range.Start.Value; i < range.End.Value; i++)
                {
                    u[i] = u[i] <= LqpRoot.Floor || u[i] * scale[i] * u[i] < negligible ? 0 : u[i];
                }
            }
            else if (cone is CoordinateCone)
            {
                cone.Project(u[range], block.Model.Layout.Scratch);
            }
            else if (block.Metric.Barrier > 0)
            {
                cone.MoveInside(u[range], 0, block.Model.Layout.Scratch);
            }
        }
    }
}
