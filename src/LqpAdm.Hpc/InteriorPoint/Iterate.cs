using System.Numerics.Tensors;
using LqpAdm.Hpc.Cones;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.LinearSystems;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Problems;

namespace LqpAdm.Hpc.InteriorPoint;

/// <summary>
/// The primal-dual iterate: the linearised point with each cone's s and z, and how far they are from a solution in equilibrated units.
/// These measures steer the method, and decide nothing.
/// </summary>
internal sealed class Iterate
{
    /// <summary>
    /// A step goes the usual fraction of the way to the boundary. On bounds alone it goes further as the centring falls, which makes the
    /// convergence superlinear. On a PSD cone it goes less far the shorter it is, as in SDPT3.
    /// </summary>
    public const double LeastFraction = 0.8, UsualFraction = 0.99, MostFraction = 0.9999;

    // The share of a residual that the error of a linear solve may add to it, as in an inexact Newton method.
    private const double Forcing = 0.01;

    private readonly ProblemModel _model;
    private readonly Linearisation _at;
    private readonly KktSystem _system;
    private readonly Metric _metric;
    private readonly Slab _dualResidual;
    private readonly bool _hasEstimates;
    private double _largestVariable;

    /// <summary>Only reserves memory.</summary>
    public Iterate(Workspace workspace, ProblemModel model, Linearisation at, KktLayout layout, KktSystem system, Metric metric)
    {
        _model = model;
        _at = at;
        _system = system;
        _metric = metric;
        _dualResidual = workspace.Reserve(model.Variables);
        Bounds = new BoundBarrier(workspace, model);
        Cones = layout.Cones;
        Barriers = [Bounds, .. Cones];
        _hasEstimates = Array.Exists(Cones, cone => cone.EstimatesLengths);
        ConeDegree = Cones.Sum(cone => cone.Degree);
    }

    public BoundBarrier Bounds { get; }

    public ConeBarrier[] Cones { get; }

    public bool HasCones => Cones.Length > 0;

    /// <summary>The bounds and the cones.</summary>
    public LogBarrier[] Barriers { get; }

    /// <summary>The sum of the barriers' degrees.</summary>
    public int Degree => Bounds.Degree + ConeDegree;

    /// <summary>The largest residual of the rows.</summary>
    public double Primal { get; private set; }

    /// <summary>The largest entry of the dual residual F(u) − Aᵀλ − z.</summary>
    public double Dual { get; private set; }

    /// <summary>sᵀz.</summary>
    public double Gap { get; private set; }

    public double Mu => Degree > 0 ? Gap / Degree : 0;

    /// <summary>The largest variable or multiplier, slacks aside, and at least the unit.</summary>
    public double Size => Math.Max(_metric.Unit, Math.Max(_largestVariable, LargestMultiplier));

    /// <summary>The size of the run's starting point.</summary>
    public double FirstSize { get; private set; }

    public double LargestMultiplier { get; private set; }

    /// <summary>The dual residual that adds no more to the gap than one bound does.</summary>
    public double HarmlessDual => Mu / (_metric.Unit + _largestVariable);

    /// <summary>What a linear solve may leave: little beside the residual that it removes, or else too little to add to the gap.</summary>
    public Targets Targets => new(
        TargetFor(Dual, HarmlessDual, LargestMultiplier), TargetFor(Primal, Mu / (_metric.Unit + LargestMultiplier), _largestVariable));

    /// <summary>The gap beside the objective's terms.</summary>
    public double RelativeGap { get; private set; }

    /// <summary>|λᵀr| beside the objective's terms: by so much the rows' residual moves the objective.</summary>
    public double RelativeRowGap { get; private set; }

    /// <summary>Whether steps leave the rows' residual as it is, as if b had been moved by it.</summary>
    public bool KeepsRowResidual { get; set; }

    /// <summary>
    /// The least pivot of an eliminated slack. Its step is its dual residual over that pivot, and must not bring more rounding into its
    /// row than the target allows, or than the slack's own size does. No refinement removes this shift, so it is no larger than that.
    /// </summary>
    public SlackShift SlackShift => new(
        Doubles.Epsilon * (Dual + (Doubles.Epsilon * _metric.Unit)) / Targets.Rows, Doubles.Epsilon / Targets.Rows);

    private int ConeDegree { get; }

    /// <summary>Measures at the evaluated starting point.</summary>
    public void Start()
    {
        Measure();
        FirstSize = Size;
    }

    /// <summary>Measures at the evaluated point.</summary>
    public void Measure()
    {
        int n = _model.Variables;
        Span<double> dualResidual = _dualResidual.Span;
        ReadOnlySpan<double> w = _at.Point, residual = _at.Residual, q = _model.Offset, b = _model.RightSide;
        ReadOnlySpan<double> scale = _system.Scale, inverseScale = _system.InverseScale;
        residual[..n].CopyTo(dualResidual);
        Gap = 0;
        foreach (LogBarrier barrier in Barriers)
        {
            Gap += barrier.SubtractDual(dualResidual);
        }

        // An outlying b or q leaves a residual that no step can remove, so each entry is let off its datum's rounding.
        Dual = Vectors.MaxExcess(dualResidual, Doubles.Rounding, q, scale);
        Primal = Vectors.MaxExcess(residual[n..], Doubles.Rounding, b, scale[n..]);
        _largestVariable = LargestVariable(w);
        LargestMultiplier = Vectors.MaxAbsProduct(w[n..], inverseScale[n..]);
        double terms = Math.Abs(TensorPrimitives.Dot(w[..n], _at.Value)) + Math.Abs(TensorPrimitives.Dot(w[..n], q));
        terms = Math.Max(terms, _metric.Unit * _metric.Unit);
        RelativeGap = Gap / terms;
        RelativeRowGap = Math.Abs(TensorPrimitives.Dot(w[n..], residual[n..])) / terms;
    }

    /// <summary>Finds the barriers' scalings, and gives the bounds' to the system. False on a numerical failure.</summary>
    public bool Scale()
    {
        bool isInside = true;
        foreach (LogBarrier barrier in Barriers)
        {
            isInside = isInside && barrier.Scale();
        }

        Bounds.WriteHessian(_system.Hessian);
        return isInside;
    }

    /// <summary>The share of the way to the boundary that a step may go, if that way is this long and the step has this centring.</summary>
    public double FractionToBoundary(double length, double centring) =>
        _hasEstimates ? LeastFraction + ((UsualFraction - LeastFraction) * length)
        : HasCones ? UsualFraction
        : Math.Clamp(1 - centring, UsualFraction, MostFraction);

    /// <summary>Backtracks until each cone certainly admits the length, or gives 0.</summary>
    public double Confirm(double length, bool dual)
    {
        foreach (ConeBarrier cone in _hasEstimates ? Cones : [])
        {
            while (length > 0 && !cone.Admits(length, dual))
            {
                length = double.IsFinite(length) && length > Doubles.Epsilon ? LeastFraction * length : 0;
            }
        }

        return length;
    }

    /// <summary>Writes the right side of Newton's equations, before any aim, for a step that removes this share of the residuals.</summary>
    public void WriteSide(double share, Span<double> side)
    {
        TensorPrimitives.Multiply(_dualResidual, -share, side);
        TensorPrimitives.Multiply(_at.Residual[_model.RowRange], KeepsRowResidual ? 0 : share, side[_model.RowRange]);
        side[_model.Length..].Clear();
    }

    /// <summary>The product of a vector that is laid out like w with the residuals (F(u) − Aᵀλ − z, Au − b).</summary>
    public double WeighResiduals(ReadOnlySpan<double> v) =>
        TensorPrimitives.Dot(v[.._model.Variables], _dualResidual)
        - (KeepsRowResidual ? 0 : TensorPrimitives.Dot(v[_model.RowRange], _at.Residual[_model.RowRange]));

    /// <summary>The largest equilibrated entry of a vector that is laid out like w, slacks aside.</summary>
    public double SizeOf(ReadOnlySpan<double> v) =>
        Math.Max(LargestVariable(v), Vectors.MaxAbsProduct(v[_model.RowRange], _system.InverseScale[_model.RowRange]));

    private double LargestVariable(ReadOnlySpan<double> v) => Vectors.MaxAbsProduct(v[.._model.Variables], _system.SizeWeights);

    // Without cones, one step solves an affine problem, so it is refined down to rounding.
    private double TargetFor(double residual, double harmless, double terms)
    {
        double rounding = Doubles.Epsilon * (_metric.Unit + terms);
        return Math.Max(rounding, Degree > 0 ? Forcing * Math.Max(residual, harmless) : Doubles.Rounding * Math.Max(Primal, Dual));
    }
}
