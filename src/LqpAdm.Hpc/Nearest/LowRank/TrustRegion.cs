using System.Numerics.Tensors;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Verdicts;

namespace LqpAdm.Hpc.Nearest;

/// <summary>
/// The Riemannian trust-region method of Absil, Baker and Gallivan. It ends at a point where the gradient vanishes and a search finds no
/// direction of negative curvature; if the search finds one, the method leaves the saddle along it.
/// </summary>
internal sealed class TrustRegion(Workspace workspace, FactorModel model, SolverOptions options)
{
    // The products for one step, and for the search, which has to converge where a step need not.
    private const int StepProducts = 1000, SearchProducts = 20_000;

    // The iterations without progress, in the value or the gradient, that count as a stall.
    private const int Patience = 40;

    // Changes of the value under this share of it are rounding.
    private const double ValueRounding = 1e-13;

    // Leaving a saddle changes some entry by at least about this much.
    private const double VisibleChange = 0.01;

    private readonly TruncatedCg _cg = new(workspace, model.Length);
    private readonly Slab _trial = workspace.Reserve(model.Length), _probe = workspace.Reserve(model.Length);
    private Noise _noise;

    public double Value { get; private set; }

    /// <summary>The largest entry of the preconditioned gradient: about how far an entry of F is from a stationary point.</summary>
    public double Error { get; private set; }

    // Whether the value would show a gain in the lightest entry. If not, that no step gains says nothing of a saddle among such entries.
    private bool ShowsLightEntries => model.LeastWeight * VisibleChange * VisibleChange > ValueRounding * Value;

    /// <summary>Moves the model's point to a local minimum.</summary>
    public SolveStatus Minimise(in Budget budget, ref int iterations)
    {
        // A light entry's pull is a small part of its row's gradient, and must still be resolved.
        double tolerance = Math.Min(options.Tolerance, Math.Sqrt(options.Tolerance) * model.LeastWeight);
        var progress = new StallMonitor(0.5);
        _noise = default;
        Settle();
        double widest = Math.Sqrt(Vectors.Square(model.Point, model.Metric)), radius = widest / 8, valueAtProgress = Value;
        while (double.IsFinite(Error + Value))
        {
            TruncatedCg.Ending curvature = Error <= tolerance ? SearchCurvature(tolerance, budget) : TruncatedCg.Ending.Unfinished;
            if (curvature == TruncatedCg.Ending.Converged || (curvature == TruncatedCg.Ending.NegativeCurvature && !LeaveSaddle() && ShowsLightEntries))
            {
                return SolveStatus.Solved;
            }

            if (budget.Check(iterations) is var spent and not SolveStatus.None)
            {
                return spent;
            }

            if (Value < valueAtProgress * (1 - (1000 * ValueRounding)))
            {
                progress.Restart(iterations);
                valueAtProgress = Value;
            }

            if (Error <= tolerance || progress.Observe(iterations, Error) > Patience)
            {
                return SolveStatus.Stalled;
            }

            radius = Math.Min(widest, Step(curvature == TruncatedCg.Ending.NegativeCurvature ? widest / 8 : radius, tolerance, budget));
            options.Observer?.Invoke(new IterationInfo { Iteration = iterations + 1, Method = SolveMethod.Newton, DualResidual = Error });
            iterations++;
        }

        return SolveStatus.NumericalError;
    }

    // Returns the next radius.
    private double Step(double radius, double tolerance, in Budget budget)
    {
        // The forcing term gives superlinear convergence, and asks no more of the last step than the tolerance does.
        double forcing = Math.Min(0.1, Math.Max(Math.Sqrt(Error), 0.1 * tolerance / Error));
        TruncatedCg.Ending ending = _cg.Solve(model, model.Gradient, radius, forcing, StepProducts, budget);
        double value = Try(_cg.Step, 1), rounding = ValueRounding * (Value + (ValueRounding * model.Length));
        double agreement = (Value - value + rounding) / (_cg.Decrease + rounding), length = Math.Sqrt(Vectors.Square(_cg.Step, model.Metric));
        if (agreement > 0.1)
        {
            _trial.Span.CopyTo(model.Point);
            Settle(value);
        }
        else
        {
            model.Evaluate(model.Point);
        }

        return !(agreement > 0.25) ? length / 4 : agreement > 0.75 && ending != TruncatedCg.Ending.Converged ? 2 * radius : radius;
    }

    // Conjugate gradients never shrink the part of a residual that lies along a negative eigenvalue. So if they converge from a random
    // right-hand side, there is none. The shift excuses what the remaining gradient does to the zero eigenvalues of F's rotations.
    private TruncatedCg.Ending SearchCurvature(double tolerance, in Budget budget)
    {
        Span<double> random = _probe, tangent = _trial;
        ReadOnlySpan<double> metric = model.Metric;
        for (int k = 0; k < random.Length; k++)
        {
            random[k] = _noise.Next() * Math.Sqrt(metric[k]);
        }

        model.Precondition(random, tangent);
        model.Shift = Math.Clamp(100 * tolerance, 1e-10, 1e-3);
        model.Multiply(tangent, random);
        TruncatedCg.Ending ending = _cg.Solve(model, random, double.PositiveInfinity, model.Shift / 10, SearchProducts, budget);
        model.Shift = 0;
        return ending;
    }

    // False if no step along the direction gains more than rounding, which shows that its curvature was rounding too.
    private bool LeaveSaddle()
    {
        double unit = 1 / Vectors.MaxAbs(_cg.Direction);
        for (double length = 1; Math.Abs(length) > 1e-6; length = length > 0 ? -length : -length / 4)
        {
            if (Try(_cg.Direction, length * unit) is var value && value < Value * (1 - ValueRounding))
            {
                _trial.Span.CopyTo(model.Point);
                Settle(value);
                Error = Math.Max(Error, Math.Max(Math.Abs(length), 2 * options.Tolerance));
                return true;
            }
        }

        return false;
    }

    private double Try(ReadOnlySpan<double> direction, double length)
    {
        TensorPrimitives.MultiplyAdd(direction, length, model.Point, _trial.Span);
        model.Normalise(_trial);
        return model.Evaluate(_trial);
    }

    private void Settle(double? evaluated = null)
    {
        Value = evaluated ?? model.Evaluate(model.Point);
        model.Differentiate();
        model.Precondition(model.Gradient, _probe);
        Error = Vectors.MaxAbs(_probe);
    }
}
