using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Cones;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Problems;

namespace LqpAdm.Hpc.InteriorPoint;

/// <summary>Moves the iterate along a Newton direction, no further than the cones allow and the operator's linearisation holds.</summary>
internal sealed class LineSearch(Workspace workspace, ProblemModel model, Linearisation at, KktSystem system, Iterate iterate)
{
    // A nonlinear operator's step is cut gently at first, for a logarithm fails only next to the boundary. Then it is cut by the second
    // factor, often enough to come back from an exponential's overflow.
    private const double FirstCut = 0.1, Backtrack = 0.4;
    private const int MaxBacktracks = 80;

    // Armijo's rule: what the linearisation misses may undo this share of the step's gain.
    private const double MostMissed = 0.9;

    // Or the dual residual may fall so many times more slowly than the gap, but no more slowly than the gap's root.
    private const double Neighbourhood = 100;

    // Evidence against monotonicity must lie far above rounding, and above the error of a semidefinite matrix written with few digits.
    private const double Evidence = 1e-6;

    private readonly Slab _last = workspace.Reserve(model.Length);
    private readonly Slab _lastValue = workspace.Reserve(model.Variables);
    private readonly Slab _slope = workspace.Reserve(model.Variables);
    private readonly Slab _miss = workspace.Reserve(model.HasCallback ? model.Variables : 0);
    private double _firstGap, _firstResidual;

    /// <summary>A step has shown Δuᵀ(F(u + Δu) − F(u)) &lt; 0, or M a negative diagonal entry.</summary>
    public bool NonMonotone { get; set; }

    /// <summary>The point before the last step.</summary>
    public ReadOnlySpan<double> Previous => _last.Span;

    /// <summary>Begins at the measured starting point.</summary>
    public void Start()
    {
        _firstGap = iterate.Gap;
        _firstResidual = Math.Max(iterate.Dual, Math.Sqrt(iterate.Mu));
        NonMonotone |= !model.HasCallback && model.Variables > 0 && TensorPrimitives.Min(system.JacobianDiagonal) < -Evidence;
    }

    /// <summary>
    /// Takes steps of these lengths, or shortens them, and measures there. False, with the point unchanged, if none can be taken.
    /// </summary>
    public bool Take(ReadOnlySpan<double> step, in StepSurvey survey, Lengths lengths)
    {
        (double primal, double dual) = lengths;
        at.Point.CopyTo(_last);
        at.Value.CopyTo(_lastValue);
        if (at.IsNonlinear)
        {
            primal = dual = Search(step, survey, Math.Min(primal, dual));
        }
        else if (primal > dual && !at.IsConstant)
        {
            // A primal step that outruns the dual one adds JΔu times the difference to the dual residual, which must stay in proportion.
            at.MultiplyByJacobian(step, _slope);
            double allowed = Math.Max(iterate.Dual * dual, iterate.HarmlessDual);
            primal = Math.Min(primal, dual + (allowed / Vectors.MaxAbsProduct(_slope, system.Scale)));
        }

        Move(step, primal, dual);
        if (primal == 0)
        {
            return false;
        }

        foreach (LogBarrier barrier in iterate.Barriers)
        {
            barrier.Advance(primal, dual, at.Point);
        }

        if (at.IsNonlinear)
        {
            iterate.Bounds.KeepAbsorbed();
        }

        at.Evaluate();
        NonMonotone = NonMonotone || (!at.IsConstant && ShowsNonMonotone());
        iterate.Measure();
        return true;
    }

    private void Move(ReadOnlySpan<double> step, double primal, double dual)
    {
        int n = model.Variables;
        TensorPrimitives.MultiplyAdd(step[..n], primal, Previous[..n], at.Point[..n]);
        TensorPrimitives.MultiplyAdd(step[model.RowRange], dual, Previous[n..], at.Point[n..]);
    }

    private double Search(ReadOnlySpan<double> step, in StepSurvey survey, double length)
    {
        Span<double> miss = _miss.Span;
        ReadOnlySpan<double> scale = system.Scale[..model.Variables];
        at.MultiplyByJacobian(step, _slope);
        double terms = Vectors.MaxAbsProduct(at.Value, scale) + Vectors.MaxAbsProduct(at.Point[..scale.Length], system.InverseScale);
        for (int attempt = 1; attempt <= MaxBacktracks; attempt++)
        {
            Move(step, length, length);
            at.Evaluate();
            TensorPrimitives.Subtract(at.Value, _lastValue, miss);
            TensorPrimitives.MultiplyAdd(_slope, -length, miss, miss);
            iterate.Bounds.Absorb(miss, length);
            TensorPrimitives.Multiply(miss, scale, miss);
            double left = iterate.Degree > 0 ? Math.Max(0, iterate.Gap + survey.GapChange(length, length)) / _firstGap : 0;
            double room = (_firstResidual * Math.Min(Neighbourhood * left, Math.Sqrt(left))) - ((1 - length) * iterate.Dual);
            if (Vectors.MaxAbs(miss) <= Math.Max(MostMissed * length * iterate.Dual, room) + (Doubles.Rounding * terms))
            {
                return length;
            }

            length *= Math.Max(Backtrack, 1 - (FirstCut * attempt * attempt));
        }

        return 0;
    }

    [MethodImpl(Compile.Hot)]
    private bool ShowsNonMonotone()
    {
        ReadOnlySpan<double> u = at.Point, last = Previous, value = at.Value, lastValue = _lastValue.Span, roots = system.InverseScale;
        double work = 0, terms = 0;
        for (int j = 0; j < value.Length; j++)
        {
            double move = u[j] - last[j];
            work += move * (value[j] - lastValue[j]);
            terms += Math.Abs(move) * (Math.Abs(value[j]) + (roots[j] * roots[j] * (Math.Abs(u[j]) + Math.Abs(last[j]))));
        }

        return work < -Evidence * terms;
    }
}
