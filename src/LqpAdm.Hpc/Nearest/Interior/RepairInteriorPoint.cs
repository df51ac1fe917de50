using System.Numerics.Tensors;
using LqpAdm.Hpc.Dense;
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
    // steps go on until so many have not helped, or the entries are within the tolerance.
    private const int PolishingSteps = 3;

    // Once μ is small enough, the system only gets worse conditioned, so a point that does not pass within this many steps never will.
    private const int StepsPastTheGap = 12;

    // A step aims at no less than this share of μ. It goes this share of the way to the boundary, and more if the predictor went far.
    private const double LeastCentring = 1e-2, ToBoundary = 0.9, ToBoundaryGain = 0.08, ShortestStep = 1e-6;

    // The barrier's curvature is μ over the square of an eigenvalue of X. This is for one of a tenth.
    private const double BarrierCurvature = 100;

    // The largest estimated error that passes, in tolerances of a light entry. In a degenerate problem it falls only as √μ, and
    // rounding ends the run about here. One tolerance is asked where WeightContinuation can follow, which is more accurate than this.
    private const double SettledError = 4;

    // Stands in for the curvature of an unknown entry without bounds, which is zero.
    private const double LeastCurvature = 1e-150;

    private readonly int _n = problem.Order;
    private readonly SchurComplement _system = new(workspace, spectral.Algebra, problem.Order);
    private readonly NesterovTodd _cone = new(workspace, spectral, problem.Order);
    private readonly EntryBounds _lower = new(workspace, problem, isLower: true), _upper = new(workspace, problem, isLower: false);
    private readonly Slab _scaling = workspace.Reserve(problem.Order * problem.Order), _storage = workspace.Reserve(7 * Packed.Length(problem.Order));
    private readonly Iterate _best = new(workspace, problem.Order);
    private double _mu, _reach;
    private int _degree;

    public SolveMethod Name => SolveMethod.InteriorPoint;

    private Span<double> Y => Part(0);

    private Span<double> Step => Part(1);

    private Span<double> ConeStep => Part(2);

    private Span<double> InverseCurvature => Part(3);

    // The force that is left on each entry of Y after the step in S, which the step in Y must balance.
    private Span<double> Force => Part(4);

    private Span<double> Side => Part(5);

    private Span<double> ConeInverseCurvature => Part(6);

    public void Forget()
    {
    }

    public SolveStatus Solve(in Budget budget, ref int iterations, bool warm, bool brief, Span<double> destination)
    {
        Start();
        iterate.CopyTo(_best);
        (double least, double trend, bool passed) = (double.PositiveInfinity, 0, false);
        SolveStatus status = SolveStatus.None;
        for (int step = 0, last = MaxSteps; status == SolveStatus.None && step < last && (step == 0 || Correct()) && Predict(); step++)
        {
            bool passes = check.JudgeByGap(destination) == Verdict.Accepted;

            // One estimate can be small by chance, while off the central path the error falls only as √μ.
            double estimate = EstimateError(), error = Math.Max(estimate, trend * Math.Sqrt(_mu));
            trend = estimate / Math.Sqrt(_mu);
            bool settled = problem.HasEqualWeights || error <= (check.IsUnresolved ? 1 : SettledError) * check.LightTolerance;
            passes &= settled;
            error = passes ? error : check.Error;
            if (passes == passed ? error < least : passes)
            {
                (least, passed, last) = (error, passes, passes ? step + (error < check.Tolerance ? 0 : PolishingSteps) : last);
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
        return passed && check.JudgeByGap(destination) == Verdict.Accepted ? SolveStatus.Solved : status == SolveStatus.None ? SolveStatus.Stalled : status;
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
                double size = Math.Sqrt(x[i] * x[j]), margin = Math.Min(0.25 * size / _n, 0.5 * (upper - lower));
                y[k] = i == j ? y[k] : RepairInput.Clip(0, lower + margin, upper - margin);
                _mu = lower == upper ? _mu : Math.Max(_mu, weight * size * (size + Math.Abs(y[k] - target[k])));
            }
        }

        _cone.Start(x, _mu);
        _cone.Form(iterate.Matrix, iterate.Multiplier);
        _degree = _n + _lower.Start(y, _mu) + _upper.Start(y, _mu);
    }

    // Finds the affine-scaling step, which aims at μ = 0.
    private bool Predict()
    {
        _reach = Factorise() ? Math.Min(1, FindStep(0, corrected: false)) : double.NaN;
        return _reach >= 0;
    }

    // The largest relative error of an entry of positive weight, which the gap does not show for a light one. The affine-scaling step
    // does, but the barrier shortens it by the ratio of its curvature to the entry's weight. That curvature is greater in small rows,
    // which counts as far as the scaling has made them small, and not for small variances.
    private double EstimateError()
    {
        ReadOnlySpan<double> perUnit = check.PerUnit, step = Step;
        Span<double> smallness = Side[.._n];
        TensorPrimitives.Divide(problem.InverseScales, perUnit, smallness);
        TensorPrimitives.Divide(problem.InverseScales, TensorPrimitives.Max<double>(smallness), smallness);
        double largest = 0;
        for (int j = 0; j < _n; j++)
        {
            for (int i = j; i < _n; i++)
            {
                int k = Packed.Index(_n, i, j);
                (double weight, double lower, double upper) = problem.Entry(k);
                double barrier = problem.HasEqualWeights ? 0 : BarrierCurvature * _mu * Math.Max(1, smallness[i] * smallness[i] * smallness[j] * smallness[j]);
                largest = weight > 0 ? Math.Max(largest, Math.Min(Math.Abs(step[k]) * (1 + (barrier / weight)), upper - lower) * perUnit[i] * perUnit[j]) : largest;
            }
        }

        return largest;
    }

    // The further the predictor can go, the lower the real step aims.
    private bool Correct()
    {
        double centring = Math.Clamp(Math.Pow(MeanProduct(_reach) / _mu, 2), LeastCentring, 1);
        double length = Math.Min(1, FindStep(centring * _mu, corrected: true) * (ToBoundary + (ToBoundaryGain * _reach)));
        _mu = MeanProduct(length);
        if (!(length > ShortestStep && _mu > 0 && _cone.Advance(length)))
        {
            return false;
        }

        TensorPrimitives.MultiplyAdd(Step, length, Y, Y);
        _lower.Advance(Step, length);
        _upper.Advance(Step, length);
        _cone.Form(iterate.Matrix, iterate.Multiplier);
        return true;
    }

    private bool Factorise()
    {
        Span<double> inverse = InverseCurvature;
        inverse.Clear();
        _lower.AddCurvature(inverse);
        _upper.AddCurvature(inverse);
        _cone.FormScaling(_scaling);
        for (int j = 0; j < _n; j++)
        {
            for (int i = j; i < _n; i++)
            {
                int k = Packed.Index(_n, i, j);
                (double weight, double lower, double upper) = problem.Entry(k);
                inverse[k] = lower == upper ? 0 : 1 / Math.Max(weight + inverse[k], LeastCurvature);
                ConeInverseCurvature[k] = _scaling.Span[i * (_n + 1)] * _scaling.Span[j * (_n + 1)];
            }
        }

        return _system.Factorise(_scaling, inverse);
    }

    // Finds the steps for which X + ΔX = Y + ΔY, and returns the length at which something reaches its boundary.
    private double FindStep(double target, bool corrected)
    {
        Span<double> y = Y, force = Force, side = Side, step = Step, coneStep = ConeStep;
        ReadOnlySpan<double> x = iterate.Matrix, s = iterate.Multiplier, inverse = InverseCurvature, coneInverse = ConeInverseCurvature;
        for (int k = 0; k < force.Length; k++)
        {
            force[k] = s[k] - (problem.Entry(k).Weight * (y[k] - problem.Target[k]));
        }

        _lower.Aim(target, corrected ? step : default, force);
        _upper.Aim(target, corrected ? step : default, force);
        _cone.Aim(target, corrected);

        // An entry that has less curvature than the cone gives it can bear no force, so S takes all of that at once, and its step is the cone's.
        for (int k = 0; k < side.Length; k++)
        {
            side[k] = inverse[k] > coneInverse[k] ? -force[k] : 0;
            force[k] += side[k];
        }

        _cone.Apply(side, coneStep);
        _cone.AddToDualStep(1);
        _cone.FormPrimalStep(coneStep);
        for (int k = 0; k < side.Length; k++)
        {
            side[k] = x[k] - y[k] + coneStep[k] - (inverse[k] * force[k]);
        }

        _system.Solve(_cone, inverse, side, force);
        _cone.FormPrimalStep(coneStep);

        for (int k = 0; k < step.Length; k++)
        {
            step[k] = inverse[k] > coneInverse[k] ? x[k] - y[k] + coneStep[k] : inverse[k] * force[k];
        }

        return Math.Min(_cone.StepToBoundary(), Math.Min(_lower.StepToBoundary(step), _upper.StepToBoundary(step)));
    }

    private double MeanProduct(double length) => (_cone.GapAfter(length) + _lower.GapAfter(Step, length) + _upper.GapAfter(Step, length)) / _degree;
}
