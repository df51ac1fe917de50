using System.Numerics.Tensors;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Nearest;

/// <summary>
/// The last resort for a small problem: Newton's method along the central path XS = μI, with a predictor and a corrector. X stays inside the
/// cone and Y inside the boxes, and a whole step makes them equal. Extreme weights, graded rows and thin feasible sets, on which the methods that
/// project slow down, cost it only a few more iterations. It takes no start, and leaves its best point in the iterate.
/// </summary>
internal sealed class RepairInteriorPoint(
    Workspace workspace, ScaledProblem problem, SpectralMap spectral, Iterate iterate, OptimalityCheck check, Action<IterationInfo>? observer) : IRepairMethod
{
    /// <summary>The largest order that it serves. Its system then takes 13 MB.</summary>
    public const int LargestOrder = 50;

    private const int MaxSteps = 150, Refinements = 4;

    // The share of the least weight under which the barrier's curvature no longer hides it.
    private const double SettledBarrier = 0.01;

    private readonly int _n = problem.Order;
    private readonly BarrierSystem _system = new(workspace, problem, spectral.Algebra);
    private readonly DefinitePoint _x = new(workspace, spectral, problem.Order), _s = new(workspace, spectral, problem.Order);
    private readonly BoundBarrier[] _bounds = [new(workspace, problem, isLower: true), new(workspace, problem, isLower: false)];
    private readonly Slab _inverse = workspace.Reserve(problem.Order * problem.Order), _aim = workspace.Reserve(problem.Order * problem.Order);
    private readonly Slab _y = workspace.Reserve(Packed.Length(problem.Order)), _step = workspace.Reserve(Packed.Length(problem.Order));
    private readonly Slab _side = workspace.Reserve(Packed.Length(problem.Order)), _weights = workspace.Reserve(Packed.Length(problem.Order));
    private readonly Iterate _best = new(workspace, problem.Order);
    private double _mu;
    private int _degree;
    private bool _isSettled;

    public SolveMethod Name => SolveMethod.InteriorPoint;

    public void Forget()
    {
    }

    public SolveStatus Solve(in Budget budget, ref int iterations, bool warm, bool brief, Span<double> destination)
    {
        Start();
        iterate.CopyTo(_best);
        (double least, bool passed) = (double.PositiveInfinity, false);
        SolveStatus status = SolveStatus.None;

        // The gap that the check allows leaves the entries less accurate here than after a projection, so the steps go on while they help.
        for (int step = 0, last = MaxSteps; status == SolveStatus.None && step < last && Advance(); step++)
        {
            Packed.FromLower(_n, _x.Value, iterate.Matrix);
            Packed.FromLower(_n, _s.Value, iterate.Multiplier);
            bool passes = check.JudgeByGap(destination) == Verdict.Accepted && _isSettled;
            if (passes == passed ? check.Error < least : passes)
            {
                (least, passed, last) = (check.Error, passes, passes ? step + (check.Error < 1e-4 * check.Tolerance ? 0 : Refinements) : last);
                iterate.CopyTo(_best);
            }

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

    // X is diagonal, Y is as near to it as is well inside the boxes, and every product starts at a μ that outweighs the objective.
    private void Start()
    {
        ReadOnlySpan<double> target = problem.Target;
        Span<double> y = _y.Span, x = _x.Value;
        x.Clear();
        _s.Value.Clear();
        for (int i = 0; i < _n; i++)
        {
            y[i] = problem.IsFixed(i, i) ? problem.Lower[i] : _n;
            x[i * (_n + 1)] = _n * Math.Max(y[i], problem.Rounding * problem.Rounding);
        }

        _mu = problem.LeastWeight;
        for (int j = 0; j < _n; j++)
        {
            for (int i = j; i < _n; i++)
            {
                int k = Packed.Index(_n, i, j);
                (double weight, double lower, double upper) = problem.Entry(k);
                _weights.Span[k] = weight;
                double size = Math.Sqrt(x[i * (_n + 1)] * x[j * (_n + 1)]), margin = Math.Min(0.25 * size / _n, 0.5 * (upper - lower));
                y[k] = i == j ? y[k] : RepairInput.Clip(0, lower + margin, upper - margin);
                _mu = lower == upper ? _mu : Math.Max(_mu, weight * size * (size + Math.Abs(y[k] - target[k])));
            }
        }

        for (int i = 0; i < _n; i++)
        {
            _s.Value[i * (_n + 1)] = _mu / x[i * (_n + 1)];
        }

        _degree = _n + _bounds[0].Start(y, _mu) + _bounds[1].Start(y, _mu);
        _system.Start();
    }

    private bool Advance()
    {
        if (!_x.Factorise() || !_s.Factorise())
        {
            return false;
        }

        _x.Invert(_inverse);
        _weights.Span.CopyTo(_side);
        _bounds[0].AddCurvature(_side);
        _bounds[1].AddCurvature(_side);
        if (!_system.Factorise(_inverse, _s.Value, _side))
        {
            return false;
        }

        // The further a step towards μ = 0 can go, the lower the real step aims.
        double reach = 1 / Math.Max(1, FindStep(0, corrected: false)), share = Math.Clamp(Math.Pow(MeanProduct(reach, take: false) / _mu, 2), 1e-2, 1);

        // The gap does not show the error that the barrier leaves in a light entry. That step does, once the entry's weight outweighs the barrier.
        check.SetUnits(_y);
        _isSettled = problem.HasEqualWeights
            || (_mu * Math.Pow(TensorPrimitives.Max(check.PerUnit), 4) <= SettledBarrier * problem.LeastWeight && check.LargestChange(default, _step) <= check.LightTolerance);
        double length = 1 / Math.Max(1, FindStep(share * _mu, corrected: true) / (0.9 + (0.08 * reach)));
        _mu = MeanProduct(length, take: true);
        return length > 1e-6 && _mu > 0;
    }

    // ΔX = Y + ΔY − X and ΔS = aim − S − sym(X⁻¹ ΔX S), where the aim is μX⁻¹ less the second-order term of the last step.
    // Returns one over the length at which something reaches its boundary.
    private double FindStep(double mu, bool corrected)
    {
        Span<double> aim = _aim.Span, side = _side.Span, step = _step.Span, y = _y.Span;
        TensorPrimitives.Multiply(_inverse.Span, mu, aim);
        if (corrected)
        {
            SubtractCoupling(_s.Step, aim);
        }

        Packed.ToFull(_n, y, _x.Step);
        TensorPrimitives.Subtract(_x.Step, _x.Value, _x.Step);
        FindMultiplierStep();
        TensorPrimitives.Add(_s.Value, _s.Step, _s.Step);
        Packed.FromLower(_n, _s.Step, side);
        Vectors.AddProduct(side, 1, _weights, problem.Target, side);
        Vectors.AddProduct(side, -1, _weights, y, side);
        _bounds[0].Aim(mu, corrected ? step : default, side);
        _bounds[1].Aim(mu, corrected ? step : default, side);
        _system.Solve(side);
        side.CopyTo(step);

        // Y − X and ΔY are both tiny, and X⁻¹ would magnify the rounding of Y + ΔY.
        Packed.ToFull(_n, step, _s.Step);
        TensorPrimitives.Add(_x.Step, _s.Step, _x.Step);
        FindMultiplierStep();
        return Math.Max(Math.Max(_x.Urgency(), _s.Urgency()), Math.Max(_bounds[0].Urgency(step), _bounds[1].Urgency(step)));
    }

    private void FindMultiplierStep()
    {
        TensorPrimitives.Subtract(_aim.Span, _s.Value, _s.Step);
        SubtractCoupling(_s.Value, _s.Step);
    }

    // result −= sym(X⁻¹ ΔX right)
    private void SubtractCoupling(ReadOnlySpan<double> right, Span<double> result)
    {
        int n = _n;
        spectral.Algebra.Multiply(n, n, n, 1, _x.Step, n, false, right, n, false, 0, spectral.Matrix, n);
        spectral.Algebra.MultiplyLower(n, n, -0.5, _inverse, n, false, spectral.Matrix, n, false, 1, result, n);
        spectral.Algebra.MultiplyLower(n, n, -0.5, spectral.Matrix, n, true, _inverse, n, true, 1, result, n);
        DenseAlgebra.Mirror(n, result);
    }

    // μ after a step of this length, which is taken only if asked.
    private double MeanProduct(double length, bool take)
    {
        Span<double> x = take ? _x.Value : spectral.Matrix, s = take ? _s.Value : spectral.Vectors;
        TensorPrimitives.MultiplyAdd(_x.Step, length, _x.Value, x);
        TensorPrimitives.MultiplyAdd(_s.Step, length, _s.Value, s);
        if (take)
        {
            TensorPrimitives.MultiplyAdd(_step.Span, length, _y.Span, _y.Span);
        }

        return (TensorPrimitives.Dot(x, s) + _bounds[0].Gap(_step, length, take) + _bounds[1].Gap(_step, length, take)) / _degree;
    }
}
