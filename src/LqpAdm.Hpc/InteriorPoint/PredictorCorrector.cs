using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.InteriorPoint.Curved;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Verdicts;

namespace LqpAdm.Hpc.InteriorPoint;

/// <summary>One iteration of Mehrotra's predictor-corrector method, from a point strictly inside the cones that need not meet the rows.</summary>
internal sealed class PredictorCorrector(
    Workspace workspace, ProblemModel model, Linearisation at, KktSystem system, Equilibration equilibration, Barrier[] barriers, BoundBarrier bounds)
{
    private static double Split => Tuning.Get("SPLIT", 3);

    private static double Frac => Tuning.Get("FRAC", 0.99);

    private static double Forcing => Tuning.Get("FORCE", 0.01);

    // A nonlinear operator's step is cut by this factor, so many times at most.
    private const double Backtrack = 0.4;
    private const int MaxBacktracks = 80;

    private readonly Slab _side = workspace.Reserve(model.Length), _step = workspace.Reserve(model.Length), _last = workspace.Reserve(model.Length);
    private readonly Slab _lastValue = workspace.Reserve(model.Variables), _errors = workspace.Reserve(model.Length), _sizes = workspace.Reserve(model.Length);
    private int _degree;
    private double _neighbourhood;
    private readonly CurvedBarrier? _curved = barriers[^1] as CurvedBarrier;
    private Regularisation _shifts;
    private SolveAccuracy _accuracy;
    private (double Variables, double Rows) _largest;
    private readonly bool _isSymmetric = !model.HasCallback && Array.TrueForAll(at.Jacobians, jacobian => jacobian.IsSymmetric);
    private readonly bool _isLinear = Array.TrueForAll(at.Jacobians, jacobian => jacobian.Columns.IsEmpty);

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
        (_degree, _shifts) = (0, new());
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

        // The residuals that a step leaves should be small beside those that it removes, or else add little to the gap.
        double noise = 4 * Doubles.Epsilon * equilibration.Unit;
        (double Variables, double Rows) targets = (
            Math.Max(noise + (Doubles.Epsilon * _largest.Rows), Forcing * Math.Max(Dual, Mu / (equilibration.Unit + _largest.Variables))),
            Math.Max(noise + (Doubles.Epsilon * _largest.Variables), Forcing * Math.Max(Primal, Mu / (equilibration.Unit + _largest.Rows))));
        double centring = 0, secondOrder = 1, primal, dual;
        bool again;
        do
        {
            if (!system.Factor(_shifts.Variables, _shifts.Rows, Tuning.Get("SLK", 1e-12), budget))
            {
                return false;
            }

            if (_curved?.Endgame.Centring is double steered)
            {
                (primal, dual) = Direct((centring = steered) * Mu, 0, null);
                secondOrder = CurvedBarrier.SecondOrder(primal, dual);
            }
            else if (_degree > 0)
            {
                (primal, dual) = Direct(0, 0, null);
                (primal, dual) = (Math.Min(1, primal), Math.Min(1, dual));
                double left = Math.Clamp(GapAfter(primal, dual) / Gap, 0, 1);
                centring = Math.Max(Math.Pow(left, Tuning.Get("POW", 3)), _curved?.Endgame.LeastCentring(Gap) ?? 0);
                secondOrder = _curved is null ? Math.Min(1, Math.Min(primal, dual) / Tuning.Get("SO", 0.1)) : CurvedBarrier.SecondOrder(primal, dual);
            }

            (primal, dual) = Direct(centring * Mu, secondOrder, targets);
            bool useless = !(_accuracy.Errors.Variables <= Tuning.Get("USE", 30) * targets.Variables && _accuracy.Errors.Rows <= Tuning.Get("USE", 30) * targets.Rows);
            again = _shifts.Adapt(_accuracy, targets) && useless;
        }
        while (again);

        for (int k = 0; k < Tuning.Get("GN", 0) && Math.Min(primal, dual) < Tuning.Get("GT", 0.7) && barriers.Length == 1; k++)
        {
            (double p, double d) = (Math.Min(1, primal), Math.Min(1, dual));
            Step.CopyTo(_last);
            WriteResidual();
            bounds.Recentre(Math.Min(1, (Tuning.Get("GA", 1.5) * p) + Tuning.Get("GB", 0.3)), Math.Min(1, (Tuning.Get("GA", 1.5) * d) + Tuning.Get("GB", 0.3)), centring * Mu, _side);
            system.Solve(_side, _step, targets);
            (primal, dual) = Follow();
            if (!(Math.Min(1, primal) + Math.Min(1, dual) > (1.01 * (p + d)) && Math.Min(primal, dual) > 0.9 * Math.Min(p, d)))
            {
                _last.Span.CopyTo(_step);
                bounds.Uncentre();
                (primal, dual) = Follow();
                break;
            }
        }

        double share = Math.Max(Frac, 1 - Math.Max(centring, Tuning.Get("TOP", 1e-4)));
        (primal, dual) = _curved?.Shorten(primal, dual) ?? (Math.Min(1, share * primal), Math.Min(1, share * dual));
        if (Tuning.Trace)
        {
            Console.WriteLine($"p {Primal / equilibration.Unit:0.0e0} d {Dual / equilibration.Unit:0.0e0} mu {Mu / equilibration.Unit / equilibration.Unit:0.0e0} sig {centring:0.0e0} a {primal:0.000} {dual:0.000} err {_accuracy.Errors.Rows / targets.Rows:0.0e0} {_accuracy.Errors.Variables / targets.Variables:0.0e0} st {_accuracy.Steps} reg {_shifts.Rows:0e0} {_shifts.Variables:0e0} rep {system.Linear.ReplacedPivots} u {Math.Sqrt(Vectors.Square(at.Point[..model.Variables], equilibration.Weights)) / equilibration.Unit:0.0e0} l {Math.Sqrt(Vectors.InverseSquare(at.Point[model.Variables..], equilibration.Weights[model.Variables..])) / equilibration.Unit:0.0e0}");
        }

        return primal > 0 && dual > 0 && Vectors.IndexOfNonFinite(Step) < 0 && Move(primal, dual);
    }

    private void WriteResidual()
    {
        int n = model.Variables;
        TensorPrimitives.Negate(at.Residual[..n], _side.Span[..n]);
        at.Residual[n..].CopyTo(_side.Span[n..]);
    }

    private (double Primal, double Dual) Direct(double target, double secondOrder, (double, double)? targets)
    {
        WriteResidual();
        foreach (Barrier barrier in barriers)
        {
            barrier.Aim(target, secondOrder, _side);
        }

        _accuracy = _curved?.Terms.Solve(system, at.Residual[model.Variables..], _side, _step, targets) ?? system.Solve(_side, _step, targets);
        return Follow();
    }

    private (double Primal, double Dual) Follow()
    {
        (double primal, double dual) = (double.PositiveInfinity, double.PositiveInfinity);
        foreach (Barrier barrier in barriers)
        {
            (double p, double d) = barrier.Follow(Step);
            (primal, dual) = (Math.Min(primal, p), Math.Min(dual, d));
        }

        double least = Math.Min(primal, dual);
        return at.IgnoresOperator || _isLinear ? (primal, dual) : !_isSymmetric || Split == 0 ? (least, least) : (Split == 2 ? least : primal, dual);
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
            if (Split >= 3 && primal > dual && !_isLinear && !at.IgnoresOperator)
            {
                Span<double> slope = _sizes.Span[..model.Variables];
                at.Differentiated(Step, slope);
                TensorPrimitives.Multiply(slope, system.Scale[..model.Variables], slope);
                primal = Math.Min(primal, dual + (Tuning.Get("SP", 1) * Math.Max(Dual * dual, Mu / (equilibration.Unit + _largest.Variables)) / Vectors.MaxAbs(slope)));
            }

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
        ReadOnlySpan<int> places = system.Places;
        ReadOnlySpan<double> w = at.Point, scale = system.Scale, q = model.Offset, b = model.RightSide;
        at.Residual.CopyTo(errors);
        double gap = 0, primal = 0, dual = 0, variables = 0, rows = 0;
        foreach (Barrier barrier in barriers)
        {
            gap += barrier.SubtractDuals(errors);
        }

        for (int j = 0; j < q.Length; j++)
        {
            dual = double.MaxNative(dual, (Math.Abs(errors[j]) - (Rounding * Math.Abs(q[j]))) * scale[j]);
            variables = double.MaxNative(variables, places[j] == -1 ? 0 : Math.Abs(w[j]) / scale[j]);
        }

        for (int i = 0; i < b.Length; i++)
        {
            primal = double.MaxNative(primal, (Math.Abs(errors[n + i]) - (Rounding * Math.Abs(b[i]))) * scale[n + i]);
            rows = double.MaxNative(rows, Math.Abs(w[n + i]) / scale[n + i]);
        }

        (Primal, Dual, Gap, _largest) = (primal, dual, gap, (variables, rows));
    }
}
