using System.Numerics.Tensors;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Verdicts;

namespace LqpAdm.Hpc.Nearest;

/// <summary>
/// Splitting on the semidefinite cone. Most steps take Z from a <see cref="LinearisedProjection"/>, so they amount to a Krylov method
/// inside Newton's, whose history survives each new linearisation. Only an exact projection is ever accepted, or offered as a
/// certificate.
/// </summary>
internal sealed class ConeSplitting(
    Workspace workspace,
    ScaledProblem problem,
    Face face,
    ConeProjection projection,
    Iterate iterate,
    OptimalityCheck check,
    Action<IterationInfo>? observer)
    : DouglasRachford(workspace, projection.Spectral.Algebra, problem, iterate, LargestPenalty, observer), IRepairMethod
{
    // A prediction serves while its expected error is under this share of the residual.
    private const double ModelShare = 0.5;

    // Rounding in a prediction, unlike its error, differs from step to step and misleads the acceleration. It may be only this share.
    private const double RoundingShare = 1e-3;

    // An anchor's rounding is the same at every step, so it may be this share of the residual, which early on allows single precision.
    private const double AnchorShare = 0.1;

    // After an exact step, a prediction is tried if its expected error is under this multiple of the last residual.
    private const double ModelTrial = 2;

    // The least share of a failed run of predictions that is kept.
    private const double LeastShare = 1.0 / 32;

    // The check's error over the root mean square of the residual's entries, as a first guess.
    private const double PeakOverMean = 20;

    // A brief run takes about as many steps as cost what a whole run of the interior-point method does. That grows as n³ beside a step.
    private const double LeastBriefSteps = 200, BriefStepsPerCube = 1.0 / 6;

    // A run that needs more steps than this is taken for degenerate, and may end on the duality gap.
    private const int DegenerateAfter = 1000;

    // The steps allowed for progress: at least so many, but only a few, or a quarter of the run, once the residual is down to rounding.
    private const int Patience = 10_000, PatienceAtRounding = 50;

    // The residual that rounding leaves, as a share of the bound on that of an eigendecomposition.
    private const double RoundingResidual = 0.01;

    // The rounding of S is ρ times that of Z, and counts as a movement. So past this multiple of the largest weight, ρ could rise for ever.
    private const double LargestPenalty = 1e6;

    // ρ is not lowered on purpose once S / ρ is this many times the size of Z, whose rounding grows by as much.
    private const double LargestStiffness = 1e4;

    private readonly LinearisedProjection _cone = new(workspace, projection);
    private readonly DiagonalPreconditioner _diagonal = new(workspace, problem, projection);
    private StallMonitor _stall = new(Progress);
    private double _anchorResidual, _residualToJudge, _mostSteps;
    private bool _isAnchor;

    public SolveMethod Name => SolveMethod.Adm;

    private double FirstResidualToJudge => check.Tolerance * Math.Max(1, Problem.Order / PeakOverMean);

    // For each entry. The start may be as good as the answer, before any residual has shown that.
    private double AnchorAccuracy => LastResidual == double.MaxValue ? 0 : AnchorShare * LastResidual / Problem.Order;

    private bool IsExact => _isAnchor && !projection.IsRough;

    private bool IsAtRounding => Residual < RoundingResidual * Problem.Rounding * projection.Radius;

    public SolveStatus Solve(in Budget budget, ref int iterations, bool warm, bool brief, Span<double> destination)
    {
        _cone.Reset();
        _stall.Restart();

        // A long history finds the slow modes by itself.
        _diagonal.Start(active: Problem.Order > LargestOrderWithLongHistory && face.Nullity == 0);
        _isAnchor = true;
        _residualToJudge = FirstResidualToJudge;
        _mostSteps = brief ? LeastBriefSteps + (Math.Pow(Problem.Order, 3) * BriefStepsPerCube) : double.PositiveInfinity;
        SolveStatus status = Run(budget, ref iterations, warm, destination);

        // The iterate is left an exact pair. After a limit there is no time for another eigendecomposition, and the anchor serves.
        if (status == SolveStatus.Stalled)
        {
            MakeExact();
        }

        if (!Failed)
        {
            _cone.Projected.CopyTo(Iterate.Matrix);
            FormMultiplier(_cone.Anchor);
        }

        return Failed ? SolveStatus.NumericalError : status;
    }

    // As cheaply as is accurate enough.
    protected override void Evaluate()
    {
        double expected = _cone.MoveTo(Point);
        if (double.IsInfinity(expected) || (_isAnchor && !(expected <= ModelTrial * LastResidual)))
        {
            Project(wasPredicted: false, AnchorAccuracy);
            return;
        }

        _cone.Predict(RoundingShare * LastResidual, Iterate.Matrix);
        _isAnchor = false;
        Reflect();
        if (!IsWorse && !(expected <= ModelShare * Residual))
        {
            MoveAnchor(AnchorAccuracy);
        }
    }

    protected override SolveStatus Judge(int step, bool surveys, Span<double> destination)
    {
        bool degenerate = step > DegenerateAfter;
        Verdict verdict = Residual <= _residualToJudge || (surveys && degenerate)
            ? Check(allowGap: degenerate, destination)
            : Verdict.Inaccurate;
        int idleSteps = _stall.Observe(step, Residual);
        if (!IsWorse && _diagonal.GivesUp(Residual, idleSteps))
        {
            ClearHistory();
            Reflect();
        }

        bool idle = idleSteps > (IsAtRounding ? Math.Max(PatienceAtRounding, step / 4) : Math.Max(Patience, _stall.BestAt));
        return verdict == Verdict.Accepted ? SolveStatus.Solved
            : verdict == Verdict.Unresolved || idle || step > _mostSteps ? SolveStatus.Stalled
            : SolveStatus.None;
    }

    // On a face S proves nothing: see DualNewton.IsInfeasible.
    protected override bool ProvesInfeasible()
    {
        MakeExact();
        FormMultiplier(Point);
        return !Failed && face.Nullity == 0
            && InfeasibilityCertificate.HoldsForProjection(Problem, Iterate.Multiplier, Penalty.Value * projection.Radius);
    }

    // At rounding the movements are noise. If light entries are what is left to find, their steps may be under it.
    protected override double UpdatePenalty() =>
        !IsAtRounding ? Penalty.Update()
        : check.UnresolvedRatio > 0 && projection.Radius < LargestStiffness * projection.Largest ? Penalty.Lower()
        : 1;

    protected override void OnPenaltyChanged(double factor)
    {
        _cone.ScaleNegativeSide(1 / factor, onFace: face.Nullity > 0);
        ReflectAfresh();
        _residualToJudge = FirstResidualToJudge;
        _anchorResidual = Math.Max(Residual, _anchorResidual * Math.Max(1, 1 / factor));
    }

    protected override void Reflect()
    {
        base.Reflect();
        _diagonal.Apply(Point, Next);
    }

    private void ReflectAfresh()
    {
        if (_diagonal.IsActive && !Failed)
        {
            _diagonal.Update();
        }

        Reflect();
    }

    private void MakeExact()
    {
        if (!IsExact)
        {
            MoveAnchor(accuracy: 0);
        }
    }

    private void MoveAnchor(double accuracy)
    {
        InterruptHistory();
        bool wasPredicted = !_isAnchor;
        double allowed = LargestRise * _anchorResidual;
        Project(wasPredicted, accuracy);

        // The predictions went past an eigenvalue's change of sign, unnoticed. So the point goes back towards the old anchor.
        for (double share = 0.5; wasPredicted && Residual > allowed && share >= LeastShare && !Failed; share /= 2)
        {
            TensorPrimitives.MultiplyAdd(_cone.Change, -share, Point, Point);
            ClearHistory();
            Project(wasPredicted: false, accuracy);
        }
    }

    private void Project(bool wasPredicted, double accuracy)
    {
        projection.Accuracy = accuracy;
        Failed |= !_cone.Project(Point, wasPredicted, Iterate.Matrix);
        _isAnchor = true;
        ReflectAfresh();
        _anchorResidual = Residual;
    }

    // A prediction is checked first, so that an eigendecomposition is spent only on a point that is likely to pass.
    private Verdict Check(bool allowGap, Span<double> destination)
    {
        FormMultiplier(Point);
        Verdict verdict = check.Judge(destination, allowGap: allowGap);
        if (verdict is Verdict.Accepted or Verdict.Unresolved && !IsExact && !Failed)
        {
            MakeExact();
            return Check(allowGap, destination);
        }

        _residualToJudge = Math.Min(_residualToJudge, Residual * check.ReductionWanted(verdict));
        return verdict;
    }
}
