using System.Numerics.Tensors;
using LqpAdm.Hpc.Cones;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.LinearSystems;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.InteriorPoint;

/// <summary>Lengths for the variables and slacks, and for the multipliers and duals.</summary>
internal readonly record struct Lengths(double Primal, double Dual)
{
    public double Shorter => Math.Min(Primal, Dual);

    public Lengths AtMostOne(double factor = 1) => new(Math.Min(1, factor * Primal), Math.Min(1, factor * Dual));
}

/// <summary>
/// Mehrotra's predictor-corrector direction, with Gondzio's centrality correctors, from a point strictly inside the cones. Plain Newton
/// steps take two solves where the <see cref="Embedding"/>'s take four, so they are used until one is short or runs off.
/// </summary>
internal sealed class PredictorCorrector(
    Workspace workspace, Linearisation at, KktLayout layout, KktSystem system, Iterate iterate, double tolerance)
{
    /// <summary>An iterate this many times as far out as its start has diverged: few solutions are so far from Mehrotra's guess.</summary>
    public const double Divergence = 100;

    // A plain step gives way to the embedding if it is shorter than this, or would diverge.
    private const double ShortStep = 0.2;

    // The second-order term assumes a full predictor step. Under this length it is damped, or it can block every later step.
    private const double ShortPredictor = 0.5;

    // A centrality corrector costs a solve and saves a twentieth of the iterations. So it is tried on a short step, and on
    // any that is not long where an iteration is costly: on cones, or with so many flops for each entry of the factor.
    private const double LongStep = 0.9, CostlyFactor = 150;
    private const int MaxCorrectors = 2;

    // Gondzio's corrector aims at the length 1.5α + 0.3, as Colombo and Gondzio advise, and is kept if it gains a hundredth.
    private const double Stretch = 1.5, Extension = 0.3, LeastGain = 1.01;

    // The predictor's lengths only choose the centring. The corrector's must be surer than the share that a step stops short by.
    private const double RoughPrecision = 0.1, Precision = 0.005;

    // A point off the central path of a cone is as far from the solution as the root of its gap, and one on the path only as far as the
    // gap. So the last steps to an answer have at least the first centring, and those after it are centring steps with the second.
    // The root of the second is over a half, so a degenerate solution's error does not halve, and the run ends.
    private const double FinalCentring = 0.1, SharpeningCentring = 0.3;

    // The last steps begin where the gap is this many times the tolerance.
    private const double FinalStretch = 40;

    private readonly Embedding _embedding = new(workspace, layout, iterate);
    private readonly Slab _side = workspace.Reserve(layout.StepLength);
    private readonly Slab _step = workspace.Reserve(layout.StepLength);
    private readonly Slab _kept = workspace.Reserve(layout.StepLength);
    private readonly bool _canRecentre = Array.TrueForAll(iterate.Barriers, barrier => barrier.CanRecentre);
    private readonly bool _isCostly = iterate.HasCones || layout.Analysis.FactorFlops > CostlyFactor * layout.Analysis.FactorEntries;

    private Regularisation _shifts;
    private SolveAccuracy _accuracy;
    private StepSurvey _survey;
    private double _centring, _residualShare;
    private bool _isSharpening;

    /// <summary>The last direction.</summary>
    public ReadOnlySpan<double> Step => _step.Span;

    /// <summary>What the cones found of it.</summary>
    public StepSurvey Survey => _survey;

    // A nonlinear operator has a line search instead, and without cones there is no path to embed.
    private bool CanEmbed => !_embedding.IsActive && !at.IsNonlinear && iterate.Degree > 0;

    // Separate lengths serve a constant operator, and plain steps on a symmetric one. Elsewhere they spoil the dual residual.
    private bool SplitsLengths => at.IsConstant || (!at.IsNonlinear && layout.Assembler.IsSymmetric && !_embedding.IsActive);

    private bool KeepsToPath => iterate.HasCones && !at.IgnoresOperator;

    /// <summary>Begins at the measured starting point.</summary>
    public void Start()
    {
        _shifts = new(hasCurvature: !at.IsConstant);
        _embedding.Reset();
    }

    /// <summary>Finds the direction, and the lengths to take. Null on a numerical failure, or when the budget is spent.</summary>
    /// <param name="sharpens">Whether the iterate is an answer already, so that only its natural residual is left to lower.</param>
    /// <param name="budget">The limits of the solve.</param>
    public Lengths? Find(bool sharpens, in Budget budget)
    {
        _isSharpening = sharpens && KeepsToPath;
        if (!iterate.Scale() || FindDirection(budget) is not { } lengths)
        {
            return null;
        }

        for (int k = 0; k < MaxCorrectors && _canRecentre && lengths.Shorter < (_isCostly ? LongStep : ShortStep); k++)
        {
            if (!Recentre(ref lengths))
            {
                break;
            }
        }

        lengths = lengths.AtMostOne(iterate.FractionToBoundary(lengths.AtMostOne().Shorter, _centring));
        double primal = iterate.Confirm(_embedding.ForPoint(lengths.Primal), dual: false);
        double dual = iterate.Confirm(_embedding.ForPoint(lengths.Dual), dual: true);
        lengths = Joined(primal, dual);
        return lengths.Shorter > 0 && Vectors.IndexOfNonFinite(Step) < 0 ? lengths : null;
    }

    /// <summary>Finds the affine-scaling direction alone. False on a numerical failure, or when the budget is spent.</summary>
    public bool FindNewtonStep(in Budget budget)
    {
        if (!iterate.Scale() || !system.Factor(_shifts.Variables, _shifts.Rows, iterate.SlackShift, budget))
        {
            return false;
        }

        Solve(new(Mu: 0, Shrink: 1, Correction: 0), residualShare: 1, _step, refine: true);
        _shifts.Adapt(_accuracy, iterate.Targets);
        return Vectors.IndexOfNonFinite(Step) < 0;
    }

    // Factorises, again with larger shifts for as long as the factors prove unstable.
    private Lengths? FindDirection(in Budget budget)
    {
        Lengths? lengths;
        do
        {
            _accuracy = SolveAccuracy.Failed;
            lengths = system.Factor(_shifts.Variables, _shifts.Rows, iterate.SlackShift, budget) ? PredictAndCorrect() : null;
            if (lengths is { } plain && CanEmbed && IsPoor(plain.AtMostOne()))
            {
                _embedding.Activate();
                lengths = PredictAndCorrect();
            }
        }
        while (_shifts.Adapt(_accuracy, iterate.Targets) && budget.Check(0) == SolveStatus.None);

        return lengths;
    }

    private bool IsPoor(Lengths plain) =>
        plain.Shorter < ShortStep
        || iterate.Size + (Math.Max(plain.Primal, plain.Dual) * iterate.SizeOf(Step)) > Divergence * iterate.FirstSize;

    // The affine-scaling direction shows how much centring is needed, and gives the corrector its second-order term.
    private Lengths PredictAndCorrect()
    {
        if (_embedding.IsActive)
        {
            Solve(Embedding.ResponseTarget, 1, _embedding.Response, refine: false);
            _embedding.Prepare();
        }

        if (iterate.Degree == 0)
        {
            return Direct(_centring = 0, correction: 0, refine: true);
        }

        if (_isSharpening)
        {
            // The chord method on the centring equations: each solve takes the second-order term of the last.
            Direct(_centring = SharpeningCentring, correction: 0, refine: false);
            Direct(_centring, correction: 1, refine: false);
            return Direct(_centring, correction: 1, refine: true);
        }

        Lengths predictor = Direct(0, correction: 0, refine: false).AtMostOne();
        double least = KeepsToPath ? FinalCentring * Math.Min(1, FinalStretch * tolerance / iterate.RelativeGap) : 0;
        _centring = Math.Clamp(CentringAfter(predictor), least, 1);
        predictor = predictor.AtMostOne(1 / ShortPredictor);
        Lengths corrector = Direct(_centring, correction: Math.Sqrt(predictor.Primal * predictor.Dual), refine: true);

        // A full step gives its own second-order term, so where the iterate is to keep to the path, a second corrector lands nearer.
        return KeepsToPath && _centring == least && corrector.Shorter >= 1 ? Direct(_centring, correction: 1, refine: true) : corrector;
    }

    // Mehrotra's cube of the share of the gap that the predictor leaves. Where no centrality corrector can mend a poor step, the square.
    private double CentringAfter(Lengths predictor)
    {
        double left = _embedding.IsActive ? 1 - predictor.Shorter : 1 + (_survey.GapChange(predictor.Primal, predictor.Dual) / iterate.Gap);
        return left * left * (_canRecentre ? left : 1);
    }

    private Lengths Direct(double centring, double correction, bool refine)
    {
        var target = new Target(centring * iterate.Mu, Shrink: 1, correction);

        // A residual that fell faster than μ would push a centred point out along an unbounded optimal face.
        _residualShare = _isSharpening ? 1 - centring : 1;
        if (_embedding.IsActive)
        {
            target = _embedding.AtFixedTau(target);
            Solve(target, 1 - centring, _step, refine: false);
            target = _embedding.Complete(target, Step, correction == 0 ? 0 : _survey.CrossProduct);
            _residualShare = 1 - centring + _embedding.TauStep;
        }

        // Where K is nearly singular the two parts of the embedding's step are huge and cancel, so only their sum is worth refining.
        if (_embedding.IsActive && !refine)
        {
            Aim(target, _residualShare);
            TensorPrimitives.MultiplyAdd(_embedding.Response, _embedding.TauStep, Step, _step.Span);
        }
        else
        {
            Solve(target, _residualShare, _step, refine);
        }

        return Follow(refine ? Precision : RoughPrecision);
    }

    // Keeps the corrector if it lengthens the step.
    private bool Recentre(ref Lengths lengths)
    {
        Lengths before = lengths.AtMostOne();
        (double primal, double dual) = (Extended(before.Primal), Extended(before.Dual));
        double target = _centring * iterate.Mu * (1 - (primal * _embedding.TauStep)) * (1 - (dual * _embedding.TauStep));
        Step.CopyTo(_kept);
        iterate.WriteSide(_residualShare, _side);
        foreach (LogBarrier barrier in iterate.Barriers)
        {
            barrier.Recentre(primal, dual, target, _side);
        }

        system.Solve(_side, _step, iterate.Targets, refine: true);
        lengths = Follow(Precision);
        Lengths after = lengths.AtMostOne();
        if (after.Primal + after.Dual > LeastGain * (before.Primal + before.Dual) && after.Shorter >= before.Shorter)
        {
            return true;
        }

        _kept.Span.CopyTo(_step);
        foreach (LogBarrier barrier in iterate.Barriers)
        {
            barrier.Uncentre();
        }

        lengths = Follow(Precision);
        return false;
    }

    // The point's length for a longer step, which stops short of τ = 0.
    private double Extended(double length)
    {
        double longest = Math.Min(1, Iterate.LeastFraction * _embedding.ForEmbedding(double.PositiveInfinity));
        return _embedding.ForPoint(Math.Min((Stretch * length) + Extension, longest));
    }

    private void Aim(in Target target, double residualShare)
    {
        iterate.WriteSide(residualShare, _side);
        foreach (LogBarrier barrier in iterate.Barriers)
        {
            barrier.Aim(target, _side);
        }
    }

    private void Solve(in Target target, double residualShare, Span<double> step, bool refine)
    {
        Aim(target, residualShare);
        _accuracy = system.Solve(_side, step, iterate.Targets, refine);
    }

    // The embedding's lengths to the boundary.
    private Lengths Follow(double precision)
    {
        _survey = new(longest: _embedding.ForPoint(1 / Iterate.LeastFraction), precision);
        foreach (LogBarrier barrier in iterate.Barriers)
        {
            barrier.Follow(Step, ref _survey);
        }

        return Joined(_embedding.ForEmbedding(_survey.Primal), _embedding.ForEmbedding(Math.Min(_survey.Dual, _embedding.ToBoundary)));
    }

    private Lengths Joined(double primal, double dual) =>
        SplitsLengths ? new(primal, dual) : new(Math.Min(primal, dual), Math.Min(primal, dual));
}
