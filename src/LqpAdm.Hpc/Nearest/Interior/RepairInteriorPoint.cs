using System.Numerics.Tensors;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Nearest;

/// <summary>
/// Mehrotra's predictor-corrector method along the central path XS = μI, for a small problem. X stays inside the cone and Y inside the boxes, and
/// a whole step makes them equal. Extreme weights, graded rows and thin feasible sets, on which the methods that project slow down, cost it only a
/// few more iterations. It takes no start, and leaves its best point in the iterate. All spans are packed.
/// </summary>
internal sealed class RepairInteriorPoint(
    Workspace workspace, ScaledProblem problem, SpectralMap spectral, Iterate iterate, OptimalityCheck check, Action<IterationInfo>? observer) : IRepairMethod
{
    /// <summary>The largest order that it serves. Its system then takes 13 MB.</summary>
    public const int LargestOrder = 50;

    // μ falls by up to two decades a step, so this many cross any range of weights that can be resolved.
    private const int MaxSteps = 150;

    // The gap that the check allows leaves the entries less accurate here than after a projection. So after it has passed, the
    // steps go on until so many have not helped, or the error is this share of the tolerance.
    private const int PolishingSteps = 3;
    private const double PolishedShare = 1e-3;

    // Once μ is small enough, the system only gets worse conditioned, so a point that does not pass within this many steps never will.
    private const int StepsPastTheGap = 12;

    // A step aims at no less than this share of μ. It goes this share of the way to the boundary, and more if the predictor went far.
    private const double LeastCentring = 1e-2, ToBoundary = 0.9, ToBoundaryGain = 0.08, ShortestStep = 1e-6;

    // The error falls as μ in a regular problem, and as √μ in a degenerate one or off the central path.
    private const double ErrorPower = 0.75;

    // Y starts inside its bounds by this share of what keeps it diagonally dominant.
    private const double StartMargin = 0.25;

    // Stands in for the curvature of an unknown entry without bounds, which is zero. Its inverse stands in for that of a fixed entry.
    private const double LeastCurvature = 1e-150;

    private readonly int _n = problem.Order;
    private readonly SchurComplement _system =
        new(workspace, spectral.Algebra, new NesterovTodd(workspace, spectral, problem.Order), problem.Order);
    private readonly EntryBounds _lower = new(workspace, problem, isLower: true), _upper = new(workspace, problem, isLower: false);
    private readonly Slab _scaling = workspace.Reserve(problem.Order * problem.Order), _storage = workspace.Reserve(8 * Packed.Length(problem.Order));
    private readonly Iterate _best = new(workspace, problem.Order);
    private double _mu, _reach, _leastError;
    private int _degree;

    public SolveMethod Name => SolveMethod.InteriorPoint;

    public long Factorisations => _system.Count;

    private NesterovTodd Cone => _system.Cone;

    private Span<double> Y => Part(0);

    private Span<double> Step => Part(1);

    private Span<double> Follower => Part(2);

    // The system's diagonal: an entry's curvature from its weight and bounds, or one over that. And about what the cone adds to it.
    private Span<double> Diagonal => Part(3);

    private Span<double> ConeDiagonal => Part(4);

    // What the objective, the bounds and S leave unbalanced on each entry of Y; and X − Y.
    private Span<double> DualSide => Part(5);

    private Span<double> Offset => Part(6);

    private Span<double> Side => Part(7);

    public void Forget()
    {
    }

    public SolveStatus Solve(in Budget budget, ref int iterations, bool warm, bool brief, Span<double> destination)
    {
        // Each form of Newton's system loses something in rounding. That for ΔS loses the fixed entries when they leave hardly any
        // interior. That for ΔX loses the light entries under the multiplier of the heavy ones.
        iterate.CopyTo(_best);
        _leastError = double.PositiveInfinity;
        SolveStatus status = Follow(primalForm: false, budget, ref iterations, destination);
        return status == SolveStatus.Stalled ? Follow(primalForm: true, budget, ref iterations, destination) : status;
    }

    private SolveStatus Follow(bool primalForm, in Budget budget, ref int iterations, Span<double> destination)
    {
        Cone.SolvesForPrimal = primalForm;
        Start();
        (double trend, bool passed) = (0, false);
        SolveStatus status = SolveStatus.None;
        for (int step = 0, last = MaxSteps; status == SolveStatus.None && step < last && (step == 0 || Correct()) && Predict(); step++)
        {
            // One estimate can be small by chance, so the last one counts too, at the rate that the error falls.
            double estimate = PathError.Estimate(problem, check, Step, _mu, Side, out double leastWeight), error = Math.Max(estimate, trend * Math.Pow(_mu, ErrorPower));
            trend = estimate / Math.Pow(_mu, ErrorPower);
            bool settled = problem.HasEqualWeights || error <= check.DegenerateLightTolerance;
            bool passes = check.JudgeByGap(destination, leastWeight) == Verdict.Accepted && settled && (!primalForm || check.LightStep <= check.DegenerateLightTolerance);
            error = passes ? error : check.Error;
            if (passes == passed ? error < _leastError : passes)
            {
                (_leastError, passed, last) = (error, passes, passes ? step + (error < PolishedShare * check.Tolerance ? 0 : PolishingSteps) : last);
                iterate.CopyTo(_best);
            }

            last = settled && _mu * _degree < check.AllowedGap ? Math.Min(last, step + StepsPastTheGap) : last;
            iterations++;
            observer?.Invoke(new IterationInfo { Iteration = iterations, Method = Name, PrimalResidual = check.Error, DualResidual = check.Error });
            if (!passed && InfeasibilityCertificate.Holds(problem, iterate.Multiplier, problem.Rounding, relativeToDiagonal: true))
            {
                return SolveStatus.Infeasible;
            }

            status = budget.Check(iterations);
        }

        _best.CopyTo(iterate);
        return passed && check.JudgeByGap(destination, double.PositiveInfinity) == Verdict.Accepted ? SolveStatus.Solved : status == SolveStatus.None ? SolveStatus.Stalled : status;
    }

    private Span<double> Part(int index) => _storage.Span.Slice(index * Packed.Length(_n), Packed.Length(_n));

    // X is diagonal, Y is as near to it as is well inside the boxes, and every product starts at a μ that outweighs the objective.
    private void Start()
    {
        ReadOnlySpan<double> target = problem.Target;
        Span<double> y = Y, x = Side;
        for (int i = 0; i < _n; i++)
        {
            y[i] = problem.IsFixed(i, i) ? problem.Lower[i] : _n;
            x[i] = _n * Math.Max(y[i], problem.Rounding * problem.Rounding);
        }

        _mu = problem.LeastWeight;
        for (int j = 0; j < _n; j++)
        {
            for (int i = j; i < _n; i++)
            {
                int k = Packed.Index(_n, i, j);
                (double weight, double lower, double upper) = problem.Entry(k);
                double size = Math.Sqrt(x[i] * x[j]), margin = Math.Min(StartMargin * size / _n, 0.5 * (upper - lower));
                y[k] = i == j ? y[k] : RepairInput.Clip(0, lower + margin, upper - margin);
                _mu = lower == upper ? _mu : Math.Max(_mu, weight * size * (size + Math.Abs(y[k] - target[k])));
            }
        }

        Cone.Start(x, _mu);
        Cone.Form(iterate.Matrix, iterate.Multiplier);
        check.SetUnits(y);
        _degree = _n + _lower.Start(y, _mu) + _upper.Start(y, _mu);
    }

    // Finds the affine-scaling step, which aims at μ = 0.
    private bool Predict()
    {
        _reach = Factorise() ? Math.Min(1, FindStep(0, corrected: false)) : double.NaN;
        return _reach >= 0;
    }

    // The further the predictor can go, the lower the real step aims.
    private bool Correct()
    {
        double centring = Math.Clamp(Math.Pow(MeanProduct(_reach) / _mu, 2), LeastCentring, 1);
        double length = Math.Min(1, FindStep(centring * _mu, corrected: true) * (ToBoundary + (ToBoundaryGain * _reach)));
        _mu = MeanProduct(length);
        if (!(length > ShortestStep && _mu > 0 && Cone.Advance(length)))
        {
            return false;
        }

        TensorPrimitives.MultiplyAdd(Step, length, Y, Y);
        _lower.Advance(Step, length);
        _upper.Advance(Step, length);
        Cone.Form(iterate.Matrix, iterate.Multiplier);
        return true;
    }

    private bool Factorise()
    {
        Span<double> diagonal = Diagonal;
        diagonal.Clear();
        _lower.AddCurvature(diagonal);
        _upper.AddCurvature(diagonal);
        Cone.FormScaling(_scaling);
        for (int j = 0; j < _n; j++)
        {
            for (int i = j; i < _n; i++)
            {
                int k = Packed.Index(_n, i, j);
                (double weight, double lower, double upper) = problem.Entry(k);
                double curvature = lower == upper ? 1 / LeastCurvature : Math.Max(weight + diagonal[k], LeastCurvature);
                diagonal[k] = Cone.SolvesForPrimal ? curvature : 1 / curvature;
                ConeDiagonal[k] = _scaling.Span[i * (_n + 1)] * _scaling.Span[j * (_n + 1)];
            }
        }

        return _system.Factorise(_scaling, diagonal);
    }

    // Finds the steps for which ΔY = offset + ΔX and curvature ∘ ΔY = dualSide + ΔS.
    // Returns the length at which something reaches its boundary.
    private double FindStep(double target, bool corrected)
    {
        Span<double> y = Y, dualSide = DualSide, offset = Offset, side = Side, step = Step, follower = Follower;
        ReadOnlySpan<double> s = iterate.Multiplier, diagonal = Diagonal, coneDiagonal = ConeDiagonal;
        for (int k = 0; k < dualSide.Length; k++)
        {
            dualSide[k] = s[k] - (problem.Entry(k).Weight * (y[k] - problem.Target[k]));
        }

        TensorPrimitives.Subtract(iterate.Matrix, y, offset);
        _lower.Aim(target, corrected ? step : default, dualSide);
        _upper.Aim(target, corrected ? step : default, dualSide);
        Cone.Aim(target, corrected);

        // In either form, diagonal ∘ (own + unknown) = other + follower. Where the diagonal outweighs the cone's, as for an unknown
        // or a fixed entry, the bracket must be next to zero. Making it so at once keeps huge terms out of the right side.
        Span<double> own = Cone.SolvesForPrimal ? offset : dualSide, other = Cone.SolvesForPrimal ? dualSide : offset;
        for (int k = 0; k < side.Length; k++)
        {
            side[k] = diagonal[k] > coneDiagonal[k] ? -own[k] : 0;
            own[k] += side[k];
        }

        Cone.Apply(side, follower);
        Cone.AddToUnknown(1);
        Cone.FormFollower(follower);
        TensorPrimitives.Add(other, follower, side);
        Vectors.AddProduct(side, -1, diagonal, own, side);
        _system.Solve(side, own);
        Cone.FormFollower(follower);
        for (int k = 0; k < step.Length; k++)
        {
            step[k] = Cone.SolvesForPrimal
                ? offset[k]
                : diagonal[k] > coneDiagonal[k] ? offset[k] + follower[k] : diagonal[k] * dualSide[k];
        }

        return Math.Min(Cone.StepToBoundary(), Math.Min(_lower.StepToBoundary(step), _upper.StepToBoundary(step)));
    }

    private double MeanProduct(double length) =>
        (Cone.GapAfter(length) + _lower.GapAfter(Step, length) + _upper.GapAfter(Step, length)) / _degree;
}
