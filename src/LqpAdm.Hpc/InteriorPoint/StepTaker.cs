using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Problems;

namespace LqpAdm.Hpc.InteriorPoint;

/// <summary>Moves the iterate along a Newton direction, no further than the cones allow and the operator's linearisation holds.</summary>
internal sealed class StepTaker(Workspace workspace, ProblemModel model, Linearisation at, KktSystem system, Equilibration equilibration, PathErrors errors, Barrier[] barriers)
{
    // A nonlinear operator's step is cut gently at first, for a logarithm fails only next to the boundary. Then it is cut by the second
    // factor, often enough to come back from an exponential's overflow.
    private const double FirstCut = 0.1, Backtrack = 0.4;
    private const int MaxBacktracks = 80;

    // Armijo's rule: what the linearisation misses may undo this share of the step's gain.
    private const double MostMissed = 0.9;

    // Or the dual residual may fall so many times more slowly than the gap, but no more slowly than the gap's root.
    private const double Neighbourhood = 100;

    // The rounding of a callback's value, beside its terms.
    private const double Rounding = 16 * Doubles.Epsilon;

    // Evidence against monotonicity must lie far above rounding, and above the error of a semidefinite matrix written with few digits.
    private const double Evidence = 1e-6;

    private readonly Slab _last = workspace.Reserve(model.Length), _lastValue = workspace.Reserve(model.Variables);
    private readonly Slab _slope = workspace.Reserve(model.Variables), _miss = workspace.Reserve(model.HasCallback ? model.Variables : 0);
    private readonly BoundBarrier _bounds = (BoundBarrier)barriers[0];

    private double _firstGap, _firstResidual;

    /// <summary>A step has shown Δuᵀ(f(u + Δu) − f(u)) &lt; 0.</summary>
    public bool NonMonotone { get; set; }

    /// <summary>Begins at the measured starting point.</summary>
    public void Start() => (_firstGap, _firstResidual) = (errors.Gap, Math.Max(errors.Dual, Math.Sqrt(errors.Mu)));

    /// <summary>Takes steps of at most these lengths, and measures there. False, with the point unchanged, if none can be taken.</summary>
    public bool Take(ReadOnlySpan<double> step, double primal, double dual)
    {
        bool linear = at.IsConstant || at.IgnoresOperator;
        at.Point.CopyTo(_last);
        at.Value.CopyTo(_lastValue);
        if (model.HasCallback && !linear)
        {
            if ((primal = dual = SearchLine(step, Math.Min(primal, dual))) == 0)
            {
                _last.Span.CopyTo(at.Point);
                return false;
            }
        }
        else
        {
            // A primal step that outruns the dual one adds JΔu times the difference to the dual residual, which must stay in proportion.
            if (primal > dual && !linear)
            {
                at.Differentiated(step, _slope);
                TensorPrimitives.Multiply(_slope, system.Scale[..model.Variables], _slope.Span);
                primal = Math.Min(primal, dual + (Math.Max(errors.Dual * dual, errors.HarmlessForce) / Vectors.MaxAbs(_slope)));
            }

            Shift(step, primal, dual);
        }

        foreach (Barrier barrier in barriers)
        {
            barrier.Advance(primal, dual);
        }

        if (model.HasCallback && !linear)
        {
            _bounds.KeepAbsorbed();
        }

        _bounds.Place(at.Point);
        at.Evaluate();
        NonMonotone = NonMonotone || (!linear && (system.HasNegativeDiagonal || MovedAgainstItself()));
        errors.Measure();
        return true;
    }

    private void Shift(ReadOnlySpan<double> step, double primal, double dual)
    {
        int n = model.Variables;
        TensorPrimitives.MultiplyAdd(step[..n], primal, _last.Span[..n], at.Point[..n]);
        TensorPrimitives.MultiplyAdd(step[n..], dual, _last.Span[n..], at.Point[n..]);
    }

    private double SearchLine(ReadOnlySpan<double> step, double length)
    {
        int n = model.Variables;
        Span<double> miss = _miss.Span;
        at.Differentiated(step, _slope);
        double rounding = Rounding * Math.Sqrt(Vectors.InverseSquare(at.Value, equilibration.Weights) + Vectors.Square(at.Point[..n], equilibration.Weights));
        for (int attempt = 0; attempt < MaxBacktracks; length *= Math.Max(Backtrack, 1 - (FirstCut * ++attempt * attempt)))
        {
            Shift(step, length, length);
            at.Evaluate();
            TensorPrimitives.Subtract(at.Value, _lastValue, miss);
            TensorPrimitives.MultiplyAdd(_slope, -length, miss, miss);
            _bounds.Absorb(miss, length);
            TensorPrimitives.Multiply(miss, system.Scale[..n], miss);
            _bounds.MarkPinned(miss, 0);
            double left = errors.Degree > 0 ? errors.GapAfter(length, length) / _firstGap : 0;
            double room = (_firstResidual * Math.Min(Neighbourhood * left, Math.Sqrt(left))) - ((1 - length) * errors.Dual);
            if (Vectors.MaxAbs(miss) <= Math.Max(MostMissed * length * errors.Dual, room) + rounding)
            {
                return length;
            }
        }

        return 0;
    }

    [MethodImpl(Compile.Hot)]
    private bool MovedAgainstItself()
    {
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
}
