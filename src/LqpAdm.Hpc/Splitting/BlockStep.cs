using System.Numerics.Tensors;
using LqpAdm.Hpc.Cones;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Problems;

namespace LqpAdm.Hpc.Splitting;

/// <summary>One block's part of an iteration: its prediction (2.4a) or (2.4b), and its part of the correction (2.5).</summary>
internal sealed class BlockStep
{
    /// <summary>The relative error that rounding alone may leave in a sum of a few forces.</summary>
    public const double Rounding = 2e-15;

    // The correction makes progress from any prediction with ‖ξ‖ under this share of ‖Δ‖. R is relaxed when there is much to spare.
    private const double Acceptable = 0.9, Ample = 0.3, Comfortable = 0.6;
    private const int MaxEnlargements = 100;

    private readonly Iterates _iterates;
    private readonly SolveMethod _method;
    private readonly Predictor _first;
    private readonly NewtonPredictor? _newton;
    private readonly Slab _force, _value, _delta, _change, _pull, _error;
    private Sums<double> _sums;
    private double _worstRatio;

    public BlockStep(Workspace workspace, BlockMetric metric, Coupling coupling, Iterates iterates, SolveMethod method, Dense.DenseAlgebra algebra)
    {
        Algebra = algebra;
        (Metric, Coupling, _iterates, _method) = (metric, coupling, iterates, method);
        int n = Model.Size;
        (_force, _delta, _change) = (workspace.Reserve(n), workspace.Reserve(n), workspace.Reserve(n));
        _value = Model.IsCallback ? workspace.Reserve(n) : _change;
        bool inexactOrCorrected = method.HasCorrection() || metric.Kind != PredictorKind.ClosedForm;
        (_pull, _error) = inexactOrCorrected ? (workspace.Reserve(n), workspace.Reserve(n)) : (_change, _change);
        _newton = metric.Plan.Patience < int.MaxValue ? new NewtonPredictor(workspace, this, n) : null;
        _first = metric.Kind == PredictorKind.Separable ? new SeparablePredictor(workspace, this, n) : new DirectPredictor(this);
    }

    public BlockMetric Metric { get; }

    public Dense.DenseAlgebra Algebra { get; }

    /// <summary>The rough flops of one trial prediction.</summary>
    public double TrialWork => (4.0 * Math.Max(Model.Size, Model.Matrix.StoredEntries)) + (8.0 * Math.Max(Model.Size, Model.Map.StoredEntries))
        + Model.Layout.Curved.Sum(piece => piece.Cone is PsdCone psd ? 20 * Math.Pow(psd.Order, 3) : 0);

    /// <summary>The rough flops of this solve's factorisations.</summary>
    public double Work { get; set; }

    public long Factorisations { get; set; }

    public BlockModel Model => Metric.Model;

    public Coupling Coupling { get; }

    public Span<double> Current => _iterates.Current[Model.Range];

    public Span<double> Predicted => _iterates.Predicted[Model.Range];

    /// <summary>f(uᵏ) − Aᵀν. This, <see cref="Value"/>, <see cref="Delta"/> and <see cref="Change"/> are scratch between predictions.</summary>
    public Span<double> Force => _force.Span;

    /// <summary>f(uᵏ), kept for a callback only.</summary>
    public Span<double> Value => _value.Span;

    /// <summary>Δ = uᵏ − ũ.</summary>
    public Span<double> Delta => _delta.Span;

    /// <summary>f(uᵏ) − f(ũ).</summary>
    public Span<double> Change => _change.Span;

    /// <summary>ξ during a prediction; afterwards, the direction of the correction.</summary>
    public Span<double> Error => _error.Span;

    /// <summary>The share of ‖Δ‖ that an iterative predictor aims to bring ‖ξ‖ under. Without a correction, errors are never made good.</summary>
    public double Aim => _method == SolveMethod.Adm ? 1e-6 : 0.01;

    /// <summary>‖Δ‖² in R.</summary>
    public double StepSquare => _method == SolveMethod.Adm ? 0 : _sums.B;

    /// <summary>‖Δ‖² in R, less Δᵀξ: the block's part of φ.</summary>
    public double Progress => StepSquare - _sums.C;

    /// <summary>‖e‖² over D.</summary>
    public double DirectionSquare { get; private set; }

    /// <summary>‖ξ‖ over ‖Δ‖.</summary>
    public double ErrorRatio => _sums.B > 0 ? Math.Sqrt(_sums.A / _sums.B) : 0;

    /// <summary>R was enlarged during the last prediction.</summary>
    public bool Enlarged { get; private set; }

    /// <summary>This solve saw Δᵀ(f(uᵏ) − f(ũ)) &lt; 0 by more than rounding.</summary>
    public bool NonMonotone { get; private set; }

    private Predictor Predictor => Metric.Kind == PredictorKind.Newton ? _newton! : _first;

    /// <summary>Whether M + AᵀHA is positive definite, as far as a Newton predictor can tell beforehand.</summary>
    public bool IsDefinite() => Metric.Kind != PredictorKind.Newton || Model.IsCallback || _newton!.Matrix.IsDefinite();

    /// <summary>Takes in a changed H₀.</summary>
    public void Reshape()
    {
        Metric.Prepare(Coupling.Shape);
        _newton?.Matrix.Invalidate();
    }

    public void Start(bool warm)
    {
        (NonMonotone, Work, Factorisations) = (false, 0, 0);
        if (!warm)
        {
            _first.Reset();
            _newton?.Reset();
        }
    }

    /// <summary>Predicts from the multiplier ν, and leaves HAΔ in the coupling's image. False on a numerical failure.</summary>
    public bool Predict(ReadOnlySpan<double> multiplier)
    {
        Model.Evaluate(Current, Value);
        Model.Map.Multiply(transposed: true, multiplier, -1, Value, Force);
        Enlarged = false;
        Predictor.Solve();
        for (int attempt = 0; !ErrorIsWithin(_method.HasCorrection() ? Acceptable : Ample); attempt++)
        {
            if (Metric.IsExact || _method == SolveMethod.Adm || attempt == MaxEnlargements || Vectors.IndexOfNonFinite(Force) >= 0)
            {
                return false;
            }

            double wanted = Metric.Kind == PredictorKind.Newton ? 10 : ErrorRatio / 0.75;
            Metric.Update(Coupling.Level, Metric.Stiffness * (wanted is > 0 and < 10 ? Math.Max(1.2, wanted) : 10));
            Enlarged = true;
            Predictor.Solve();
        }

        _worstRatio = Math.Max(_worstRatio, Enlarged ? 1 : ErrorRatio);
        NonMonotone = NonMonotone || (_sums.D < 0 && MovesAgainstItself());
        if (_method.HasCorrection())
        {
            FindDirection();
        }

        return true;
    }

    /// <summary>ũ ← (1 − σ)uᵏ + σP[uᵏ − step · direction].</summary>
    public void Correct(double step, double damping)
    {
        foreach ((SimpleCone cone, Range range) in Model.Layout.Pieces)
        {
            Span<double> next = Predicted[range], current = Current[range];
            TensorPrimitives.MultiplyAdd(Error[range], -step, current, next);

            // An entry that the projection keeps at zero would shrink into the subnormal range, where arithmetic is slow.
            if (cone is OrthantCone)
            {
                cone.MoveInside(next, 0, Model.Layout.Scratch);
            }
            else
            {
                cone.Project(next, Model.Layout.Scratch);
            }

            Vectors.Combine(1 - damping, current, damping, next, next);
        }
    }

    /// <summary>The factor by which the predictions since <see cref="ForgetHistory"/> show that R may shrink.</summary>
    public double Relief(bool uncoupled)
    {
        if (Metric.Freezes)
        {
            return _worstRatio < Ample && Metric.Stiffness > 1e-30 ? Math.Max(_worstRatio / Comfortable, 0.01) : 1;
        }

        return _worstRatio <= Aim && Metric.Stiffness > (uncoupled ? 1e-8 : 1e-2) * 1.5 && _method != SolveMethod.Adm && (uncoupled || !Metric.IsExact) ? 0.1 : 1;
    }

    public void ForgetHistory() => _worstRatio = 0;

    public ProximalEquation Equation(Piece piece) => new()
    {
        Force = Predictor.Force[piece.Range],
        Centre = Current[piece.Range],
        Slope = Predictor.Slope[piece.Range],
        Weight = Metric.Weight[piece.Range],
        Barrier = piece.Cone.HasBarrier ? Metric.Barrier : 0,
    };

    /// <summary>ũ ← the root for the predictor's model.</summary>
    public void FindRoot()
    {
        foreach (Piece piece in Model.Layout.Pieces)
        {
            Span<double> root = Predicted[piece.Range];
            piece.Cone.Solve(Equation(piece), root, Model.Layout.Scratch);
            if (Model.IsCallback)
            {
                piece.Cone.MoveInside(root, 0, Model.Layout.Scratch);
            }
        }
    }

    /// <summary>Δ and f(uᵏ) − f(ũ).</summary>
    public void Evaluate()
    {
        TensorPrimitives.Subtract(Current, Predicted, Delta);
        if (!Model.IsCallback)
        {
            if (!Metric.IsExact)
            {
                Model.Matrix.Multiply(transposed: false, Delta, 1, default, Change);
            }
        }
        else if (Vectors.IndexOfNonFinite(Predicted) < 0)
        {
            Model.Evaluate(Predicted, Change);
            TensorPrimitives.Subtract(Value, Change, Change);
        }
        else
        {
            Change.Fill(double.NaN);
        }
    }

    /// <summary>HAΔ, AᵀHAΔ and ξ.</summary>
    public void MeasureError()
    {
        Span<double> image = Coupling.Image;
        Model.Map.Multiply(transposed: false, Delta, 1, default, image);
        TensorPrimitives.Multiply(image, Coupling.Penalty, image);
        if (!Metric.IsExact || (Model.IsSecond && _method.HasCorrection()))
        {
            Model.Map.Multiply(transposed: true, image, 1, default, _pull);
        }

        _sums = Metric.IsExact
            ? new() { B = Vectors.Square(Delta, Metric.Yardstick) }
            : Pass.Run(Model.Size, new ErrorPass
            {
                Model = Predictor.Force,
                Slope = Predictor.Slope,
                Force = Force,
                Change = Change,
                Coupling = _pull,
                Delta = Delta,
                Yardstick = Metric.Yardstick,
                Error = Error,
            });
    }

    /// <summary>Whether ‖ξ‖ ≤ share · ‖Δ‖, or else ξ is mere rounding, in which case it is dropped.</summary>
    public bool ErrorIsWithin(double share)
    {
        if (!double.IsFinite(_sums.A + _sums.B))
        {
            return false;
        }

        if (_sums.A <= share * share * _sums.B)
        {
            return true;
        }

        double terms = Pass.Run(Model.Size, new TermsPass { Force = Force, Value = Model.IsCallback ? Value : Force, Point = Current, Scale = Metric.Scale, Yardstick = Metric.Yardstick }).A;
        if (!(_sums.A <= Rounding * Rounding * terms))
        {
            return false;
        }

        Error.Clear();
        (_sums.A, _sums.C) = (0, 0);
        return true;
    }

    private bool MovesAgainstItself()
    {
        double step = Math.Sqrt(Vectors.Square(Delta, Metric.Scale)), change = Math.Sqrt(Vectors.InverseSquare(Change, Metric.Scale));
        double terms = Model.IsCallback ? Math.Sqrt(Vectors.InverseSquare(Value, Metric.Scale) + Vectors.Square(Current, Metric.Scale)) : step;
        return _sums.D < -step * ((1e-6 * change) + (1e-9 * terms));
    }

    private void FindDirection()
    {
        DirectionSquare = 0;
        foreach ((SimpleCone cone, Range range) in Model.Layout.Pieces)
        {
            DirectionSquare += Pass.Run(cone.Size, new DirectionPass
            {
                Model = Predictor.Force[range],
                Slope = Predictor.Slope[range],
                Delta = Delta[range],
                Weight = Metric.Weight[range],
                Coupling = _pull.Span[range],
                Error = Error[range],
                Metric = Metric.Metric[range],
                Direction = Error[range],
                Barrier = cone.HasBarrier ? Metric.Barrier : 0,
                Second = Model.IsSecond,
                Exact = Metric.IsExact,
                Li = _method == SolveMethod.Li,
            }).A;
        }
    }
}
