using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Verdicts;

namespace LqpAdm.Hpc.InteriorPoint;

/// <summary>One iteration of Mehrotra's predictor-corrector method, from a point strictly inside the cones that need not meet the rows.</summary>
internal sealed class PredictorCorrector(
    Workspace workspace, ProblemModel model, Linearisation at, KktSystem system, Equilibration equilibration, Barrier[] barriers, BoundBarrier bounds, double tolerance)
{
    private static readonly double Rho = Tuning.Get("RHO", 1e-11), Delta = Tuning.Get("DELTA", 1e-11), Split = Tuning.Get("SPLIT", 1), Frac = Tuning.Get("FRAC", 0.99), Forcing = Tuning.Get("FORCE", 0.01);

    // A nonlinear operator's step is cut by this factor, so many times at most.
    private const double Backtrack = 0.4;
    private const int MaxBacktracks = 80;

    private readonly Slab _side = workspace.Reserve(model.Length), _step = workspace.Reserve(model.Length), _last = workspace.Reserve(model.Length);
    private readonly Slab _lastValue = workspace.Reserve(model.Variables), _errors = workspace.Reserve(model.Length), _sizes = workspace.Reserve(model.Length);
    private int _degree;
    private double _neighbourhood;

    /// <summary>The last Newton direction.</summary>
    public ReadOnlySpan<double> Step => _step.Span;

    /// <summary>The largest equilibrated residuals of the rows and of the forces.</summary>
    public double Primal { get; private set; }

    /// <inheritdoc cref="Primal"/>
    public double Dual { get; private set; }

    /// <summary>sᵀz.</summary>
    public double Gap { get; private set; }

    /// <summary>A step has shown Δuᵀ(f(u + Δu) − f(u)) &lt; 0 by more than rounding.</summary>
    public bool NonMonotone { get; set; }

    private double Mu => _degree > 0 ? Gap / _degree : 0;

    /// <summary>Begins at the evaluated starting point.</summary>
    public void Start()
    {
        _degree = 0;
        foreach (Barrier barrier in barriers)
        {
            _degree += barrier.Degree;
        }

        Measure();
        _neighbourhood = _degree > 0 ? Math.Max(Dual, Math.Sqrt(Mu)) / Mu : 0;
    }

    /// <summary>False, with the point unchanged, on a numerical failure or when the budget is spent.</summary>
    public bool Iterate(in Budget budget)
    {
        system.Hessian.Clear();
        foreach (Barrier barrier in barriers)
        {
            if (!barrier.AddHessian(system))
            {
                return false;
            }
        }

        if (!system.Factor(Rho, Delta, Rho, budget))
        {
            return false;
        }

        double centring = 0, secondOrder = 0;
        if (_degree > 0)
        {
            (double p, double d) = Direct(0, 0, double.PositiveInfinity);
            (p, d) = (Math.Min(1, p), Math.Min(1, d));
            double left = Math.Clamp(GapAfter(p, d) / Gap, 0, 1);
            (centring, secondOrder) = (left * left * left, 1);
        }

        double target = Forcing * Math.Max(Math.Min(Primal, Dual), Math.Min(tolerance * equilibration.Unit, Mu / equilibration.Unit));
        (double primal, double dual) = Direct(centring * Mu, secondOrder, target);
        double share = Math.Max(Frac, 1 - Math.Max(centring, 1e-4));
        (primal, dual) = (Math.Min(1, share * primal), Math.Min(1, share * dual));
        if (Tuning.Trace)
        {
            Console.WriteLine($"p {Primal / equilibration.Unit:0.0e0} d {Dual / equilibration.Unit:0.0e0} mu {Mu / equilibration.Unit / equilibration.Unit:0.0e0} sig {centring:0.0e0} a {primal:0.000} {dual:0.000} err {_error / equilibration.Unit:0.0e0} rep {system.Linear.ReplacedPivots} u {Math.Sqrt(Vectors.Square(at.Point[..model.Variables], equilibration.Weights)) / equilibration.Unit:0.0e0} l {Math.Sqrt(Vectors.InverseSquare(at.Point[model.Variables..], equilibration.Weights[model.Variables..])) / equilibration.Unit:0.0e0}");
        }

        return primal > 0 && dual > 0 && Vectors.IndexOfNonFinite(Step) < 0 && Move(primal, dual);
    }

    private double _error;

    private (double Primal, double Dual) Direct(double target, double secondOrder, double accuracy)
    {
        int n = model.Variables;
        Span<double> side = _side.Span;
        TensorPrimitives.Negate(at.Residual[..n], side[..n]);
        at.Residual[n..].CopyTo(side[n..]);
        foreach (Barrier barrier in barriers)
        {
            barrier.Aim(target, secondOrder, side);
        }

        _error = system.Solve(side, _step, accuracy);
        (double primal, double dual) = (double.PositiveInfinity, double.PositiveInfinity);
        foreach (Barrier barrier in barriers)
        {
            (double p, double d) = barrier.Follow(Step);
            (primal, dual) = (Math.Min(primal, p), Math.Min(dual, d));
        }

        return Split > 0 && !model.HasCallback && (at.IgnoresOperator || Array.TrueForAll(at.Jacobians, jacobian => jacobian.IsSymmetric)) ? (primal, dual) : (Math.Min(primal, dual), Math.Min(primal, dual));
    }

    private double GapAfter(double primal, double dual)
    {
        double gap = 0;
        foreach (Barrier barrier in barriers)
        {
            gap += barrier.GapAfter(primal, dual);
        }

        return gap;
    }

    private bool Move(double primal, double dual)
    {
        at.Point.CopyTo(_last);
        at.Value.CopyTo(_lastValue);
        if (model.HasCallback && !at.IgnoresOperator)
        {
            if ((primal = dual = SearchLine(primal)) == 0)
            {
                _last.Span.CopyTo(at.Point);
                return false;
            }
        }
        else
        {
            Shift(primal, dual);
        }

        foreach (Barrier barrier in barriers)
        {
            barrier.Advance(primal, dual);
        }

        bounds.Place(at.Point);
        at.Evaluate();
        NonMonotone = NonMonotone || system.HasNegativeDiagonal || MovedAgainstItself();
        Measure();
        return true;
    }

    private void Shift(double primal, double dual)
    {
        int n = model.Variables;
        TensorPrimitives.MultiplyAdd(Step[..n], primal, _last.Span[..n], at.Point[..n]);
        TensorPrimitives.MultiplyAdd(Step[n..], dual, _last.Span[n..], at.Point[n..]);
    }

    // Armijo's rule on what the linearisation misses. The dual residual may also rise as far as the central path's neighbourhood allows.
    private double SearchLine(double length)
    {
        int n = model.Variables;
        Span<double> miss = _side.Span[..n], slope = _sizes.Span[..n];
        at.Differentiated(Step, slope);
        double rounding = 16 * Doubles.Epsilon * Math.Sqrt(Vectors.InverseSquare(at.Value, equilibration.Weights) + Vectors.Square(at.Point[..n], equilibration.Weights));
        for (int attempt = 0; attempt < MaxBacktracks; attempt++, length *= Backtrack)
        {
            Shift(length, length);
            at.Evaluate();
            TensorPrimitives.Subtract(at.Value, _lastValue, miss);
            TensorPrimitives.MultiplyAdd(slope, -length, miss, miss);
            TensorPrimitives.Multiply(miss, system.Scale[..n], miss);
            bounds.MarkPinned(miss, 0);
            double allowed = Math.Max(0.9 * length * Dual, _degree > 0 ? _neighbourhood * GapAfter(length, length) / _degree - ((1 - length) * Dual) : 0);
            if (Vectors.MaxAbs(miss) <= allowed + rounding)
            {
                return length;
            }
        }

        return 0;
    }

    [MethodImpl(Compile.Hot)]
    private bool MovedAgainstItself()
    {
        // Far above rounding, and above the error of a matrix that was meant to be semidefinite and was written with few digits.
        const double Evidence = 1e-6;
        ReadOnlySpan<double> u = at.Point, last = _last.Span, value = at.Value, lastValue = _lastValue.Span, weights = equilibration.Weights;
        double work = 0, terms = 0;
        for (int j = 0; j < value.Length; j++)
        {
            double move = u[j] - last[j];
            work += move * (value[j] - lastValue[j]);
            terms += Math.Abs(move) * (Math.Abs(value[j]) + (weights[j] * (Math.Abs(u[j]) + Math.Abs(last[j]))));
        }

        return work < -Evidence * terms;
    }

    // An outlying b or q leaves a residual that no step can remove, so each entry is let off its datum's rounding.
    [MethodImpl(Compile.Hot)]
    public void Measure()
    {
        const double Rounding = 8 * Doubles.Epsilon;
        int n = model.Variables;
        Span<double> errors = _errors.Span;
        ReadOnlySpan<double> scale = system.Scale, q = model.Offset, b = model.RightSide;
        at.Residual.CopyTo(errors);
        double gap = 0, primal = 0, dual = 0;
        foreach (Barrier barrier in barriers)
        {
            gap += barrier.SubtractDuals(errors);
        }

        for (int j = 0; j < q.Length; j++)
        {
            dual = double.MaxNative(dual, (Math.Abs(errors[j]) - (Rounding * Math.Abs(q[j]))) * scale[j]);
        }

        for (int i = 0; i < b.Length; i++)
        {
            primal = double.MaxNative(primal, (Math.Abs(errors[n + i]) - (Rounding * Math.Abs(b[i]))) * scale[n + i]);
        }

        (Primal, Dual, Gap) = (primal, dual, gap);
    }
}
