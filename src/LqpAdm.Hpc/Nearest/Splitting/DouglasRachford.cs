using System.Numerics.Tensors;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Splitting;
using LqpAdm.Hpc.Verdicts;

namespace LqpAdm.Hpc.Nearest;

/// <summary>
/// Douglas-Rachford splitting between the cone and the boxes, which is ADMM written on the one matrix M = Z − S / ρ, with Anderson
/// acceleration. Most steps take Z from a <see cref="LinearisedProjection"/>, so they amount to a Krylov method inside Newton's, whose
/// history survives each new linearisation. Only an exact projection is ever accepted, or offered as a certificate.
/// </summary>
internal sealed class DouglasRachford(
    Workspace workspace, ScaledProblem problem, Face face, ConeProjection projection, Iterate iterate, OptimalityCheck check, Action<IterationInfo>? observer) : IRepairMethod
{
    // A prediction serves while its expected error is under this share of the residual.
    private const double ModelShare = 0.5;

    // Rounding in a prediction, unlike its error, differs from step to step and misleads the acceleration. It may be only this share.
    private const double RoundingShare = 1e-3;

    // After an exact step, a prediction is tried if its expected error is under this multiple of the last residual.
    private const double ModelTrial = 2;

    // An extrapolated point is rejected if its residual is more than this multiple of the last.
    private const double LargestRise = 2;

    // The least share of a failed run of predictions that is kept.
    private const double LeastShare = 1.0 / 32;

    // The penalty and the certificate are looked at after this share of the steps so far, within these limits. Weights of very
    // different sizes converge at different penalties, so even a long run must be able to change it often.
    private const int SurveysPerDoubling = 4, SurveyInterval = 8, LongestSurveyInterval = 100;

    // The steps that the acceleration remembers. A long history is what finishes weights that span many decades, and costs little while it fits in the cache.
    private const int ShortHistory = 6, LongHistory = 24, LargestOrderWithLongHistory = 128;

    // The check's error over the root mean square of the residual's entries, as a first guess.
    private const double PeakOverMean = 20;

    // A brief run takes about as many steps as cost what a whole run of the interior-point method does. That grows as n³ beside a step.
    private const double LeastBriefSteps = 200, BriefStepsPerCube = 1.0 / 6;

    // A run that needs more steps than this is taken for degenerate, and may end on the duality gap.
    private const int DegenerateAfter = 1000;

    // The share of the residual under which it has made progress, and the steps allowed for that: at least so many, and only a few once it is down to rounding.
    private const double Progress = 0.5;
    private const int Patience = 10_000, PatienceAtRounding = 50;

    // The residual that rounding leaves, as a share of the bound on that of an eigendecomposition.
    private const double RoundingResidual = 0.01;

    // ρ is not lowered on purpose once S / ρ is this many times the size of Z, whose rounding grows by as much.
    private const double LargestStiffness = 1e4;

    private readonly Slab _point = workspace.Reserve(Packed.Length(problem.Order)), _next = workspace.Reserve(Packed.Length(problem.Order));
    private readonly Anderson _anderson = new(workspace, projection.Spectral.Algebra, Packed.Length(problem.Order), problem.Order <= LargestOrderWithLongHistory ? LongHistory : ShortHistory);
    private readonly LinearisedProjection _cone = new(workspace, projection);
    private readonly PenaltyBalance _penalty = new(workspace, problem, iterate);
    private StallMonitor _stall = new(Progress);
    private double _residual, _lastResidual, _anchorResidual, _surveyedResidual, _residualToJudge;
    private bool _isExact, _isExtrapolated, _failed;

    public SolveMethod Name => SolveMethod.Adm;

    private double FirstResidualToJudge => check.Tolerance * Math.Max(1, problem.Order / PeakOverMean);

    private bool IsWorse => _isExtrapolated && !(_residual <= LargestRise * _lastResidual);

    private bool IsAtRounding => _residual < RoundingResidual * problem.Rounding * projection.Radius;

    private double BriefSteps => LeastBriefSteps + (Math.Pow(problem.Order, 3) * BriefStepsPerCube);

    public void Forget() => _penalty.Forget();

    public SolveStatus Solve(in Budget budget, ref int iterations, bool warm, bool brief, Span<double> destination)
    {
        Start(warm);
        SolveStatus status = SolveStatus.None;
        for (int step = 1, nextSurvey = 1; status == SolveStatus.None; step++)
        {
            Evaluate();
            iterations++;
            double perEntry = _residual / problem.Order;
            observer?.Invoke(new IterationInfo { Iteration = iterations, Method = Name, PrimalResidual = perEntry, DualResidual = perEntry * _penalty.Value });
            bool surveys = step >= nextSurvey && !IsWorse;
            Verdict verdict = _residual <= _residualToJudge || (surveys && step > DegenerateAfter) ? Judge(step > DegenerateAfter, destination) : Verdict.Inaccurate;
            status = _failed ? SolveStatus.NumericalError
                : verdict == Verdict.Accepted ? SolveStatus.Solved
                : surveys && IsInfeasible() ? SolveStatus.Infeasible
                : verdict == Verdict.Unresolved || HasStalled(step) || (brief && step > BriefSteps) ? SolveStatus.Stalled
                : budget.Check(iterations);
            if (status == SolveStatus.None)
            {
                if (surveys)
                {
                    nextSurvey = step + Math.Clamp(step / SurveysPerDoubling, SurveyInterval, LongestSurveyInterval);
                    Rebalance();
                }

                Advance();
            }
        }

        return Finish(status);
    }

    private void Start(bool warm)
    {
        _penalty.Start(warm);
        _cone.Reset();
        _stall.Restart();
        _anderson.Clear();

        // Off the diagonal, a packed entry stands for two.
        _anderson.RootMetric.Fill(1);
        _anderson.RootMetric[..problem.Order].Fill(Math.Sqrt(0.5));
        (_lastResidual, _surveyedResidual, _residualToJudge) = (double.MaxValue, double.MaxValue, FirstResidualToJudge);
        (_isExact, _isExtrapolated, _failed) = (true, false, false);
        PlacePoint();
    }

    // Finds Z, the plain step and the residual at the current point, as cheaply as is accurate enough.
    private void Evaluate()
    {
        double expected = _cone.MoveTo(_point);
        if (double.IsInfinity(expected) || (_isExact && !(expected <= ModelTrial * _lastResidual)))
        {
            Project(wasPredicted: false);
            return;
        }

        _cone.Predict(RoundingShare * _lastResidual, iterate.Matrix);
        _isExact = false;
        Reflect();
        if (!IsWorse && !(expected <= ModelShare * _residual))
        {
            MakeExact();
        }
    }

    // The jump from the predicted residual to the exact one is no secant of the iteration, so it is kept out of the history.
    private void MakeExact()
    {
        if (!_isExact)
        {
            _anderson.Extrapolate(_point, _next);
            _anderson.Interrupt();
            _isExtrapolated = false;
            double allowed = LargestRise * _anchorResidual;
            Project(wasPredicted: true);

            // The predictions went past an eigenvalue's change of sign, unnoticed. So the point goes back towards the old anchor.
            for (double share = 0.5; _residual > allowed && share >= LeastShare && !_failed; share /= 2)
            {
                TensorPrimitives.MultiplyAdd(_cone.Change, -share, _point, _point);
                _anderson.Clear();
                Project(wasPredicted: false);
            }
        }
    }

    private void Project(bool wasPredicted)
    {
        _failed |= !_cone.Project(_point, wasPredicted, iterate.Matrix);
        _isExact = true;
        Reflect();
        _anchorResidual = _residual;
    }

    private void Reflect() => _residual = BoxReflection.Step(problem, _penalty.Value, _point, iterate.Matrix, _next);

    private void PlacePoint() => TensorPrimitives.MultiplyAdd(iterate.Multiplier, -1 / _penalty.Value, iterate.Matrix, _point);

    private void FormMultiplier(ReadOnlySpan<double> point)
    {
        TensorPrimitives.Subtract(iterate.Matrix, point, iterate.Multiplier);
        TensorPrimitives.Multiply(iterate.Multiplier, _penalty.Value, iterate.Multiplier);
    }

    // A prediction is judged first, so that an eigendecomposition is spent only on a point that is likely to pass.
    private Verdict Judge(bool allowGap, Span<double> destination)
    {
        FormMultiplier(_point);
        Verdict verdict = check.Judge(destination, allowGap: allowGap);
        if (verdict is Verdict.Accepted or Verdict.Unresolved && !_isExact)
        {
            MakeExact();
            return Judge(allowGap, destination);
        }

        _residualToJudge = Math.Min(_residualToJudge, _residual * check.ReductionWanted(verdict));
        return verdict;
    }

    // An infeasible problem shows as a residual that levels off while S grows. On a face S proves nothing: see DualNewton.IsInfeasible.
    private bool IsInfeasible()
    {
        bool levelled = _residual > Progress * _surveyedResidual;
        _surveyedResidual = _residual;
        if (levelled)
        {
            MakeExact();
        }

        FormMultiplier(_point);
        return levelled && !_failed && face.Nullity == 0 && InfeasibilityCertificate.HoldsForProjection(problem, iterate.Multiplier, _penalty.Value * projection.Radius);
    }

    private bool HasStalled(int step) =>
        _stall.Observe(step, _residual) > (IsAtRounding ? Math.Max(PatienceAtRounding, step / SurveysPerDoubling) : Math.Max(Patience, _stall.BestAt));

    private void Rebalance()
    {
        // At rounding the movements are noise. If light entries are what is left to find, their steps may be under it.
        bool lowers = check.UnresolvedRatio > 0 && projection.Radius < LargestStiffness * projection.Largest;
        if ((!IsAtRounding ? _penalty.Update() : lowers ? _penalty.Lower() : 1) is var factor and not 1)
        {
            _cone.ScaleNegativeSide(1 / factor, onFace: face.Nullity > 0);
            PlacePoint();
            Reflect();
            _anderson.Clear();
            (_isExtrapolated, _residualToJudge, _anchorResidual) = (false, FirstResidualToJudge, Math.Max(_residual, _anchorResidual * Math.Max(1, 1 / factor)));
        }
    }

    private void Advance()
    {
        if (IsWorse)
        {
            _anderson.PlainStep.CopyTo(_point);
            _anderson.Clear();
            _isExtrapolated = false;
            return;
        }

        _lastResidual = _residual;
        _isExtrapolated = _anderson.Extrapolate(_point, _next);
        if (_isExtrapolated)
        {
            HalfSpace.Project(problem.Order, _point, _anderson.PlainStep, _next);
        }

        _next.Span.CopyTo(_point);
    }

    // Leaves an exact pair in the iterate. After a limit there is no time for another eigendecomposition, and the anchor serves.
    private SolveStatus Finish(SolveStatus status)
    {
        if (status == SolveStatus.Stalled)
        {
            MakeExact();
        }

        if (!_failed)
        {
            _cone.Projected.CopyTo(iterate.Matrix);
            FormMultiplier(_cone.Anchor);
        }

        return _failed ? SolveStatus.NumericalError : status;
    }
}
