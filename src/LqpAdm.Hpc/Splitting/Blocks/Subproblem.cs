using System.Numerics.Tensors;
using LqpAdm.Hpc.Cones;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Problems;

namespace LqpAdm.Hpc.Splitting;

/// <summary>
/// One block's equation (2.4a) or (2.4b). A predictor models the reduced cost f(u) − Aᵀλ as z + t(u − uᵏ), with an intercept z and a
/// diagonal slope t. This class takes the model's root ũ, and measures the error ξ by which that misses the true equation.
/// Its vectors are valid during a prediction only.
/// </summary>
internal sealed class Subproblem
{
    /// <summary>The relative error that rounding alone may leave in a sum of a few terms.</summary>
    public const double Rounding = 2e-15;

    // Δᵀδf must be negative by this share of its terms before rounding, even of single-precision data, is ruled out as the cause.
    private const double NonMonotoneShare = 1e-6;

    // An error ξ moves the root by at most ξ over R. Adm has no R and measures ξ against the diagonal, which may hide
    // as many digits as the block has in its condition number.
    private const double ProximalAim = 0.01, AdmAim = 1e-12;

    private readonly Iterates _iterates;
    private readonly Slab _reducedCost, _value, _delta, _change, _penaltyChange, _error;

    public Subproblem(Workspace workspace, BlockMetric metric, Coupling coupling, Iterates iterates, ScratchVectors scratch)
    {
        Metric = metric;
        Coupling = coupling;
        _iterates = iterates;
        _reducedCost = scratch[0];
        _delta = scratch[1];
        _change = scratch[2];
        _value = scratch[ScratchCount(Model) - 1];
        bool needsError = Metric.Method.HasCorrection() || metric.Kind != PredictorKind.ClosedForm;
        _penaltyChange = needsError ? workspace.Reserve(Model.Size) : _change;
        _error = needsError ? workspace.Reserve(Model.Size) : _change;
    }

    public BlockMetric Metric { get; }

    public BlockModel Model => Metric.Model;

    public Coupling Coupling { get; }

    /// <summary>The share of ‖Δ‖ that an iterative predictor aims to bring ‖ξ‖ under.</summary>
    public double Aim => Metric.Method == SolveMethod.Adm ? AdmAim : ProximalAim;

    /// <summary>uᵏ.</summary>
    public Span<double> Current => _iterates.Current[Model.Range];

    /// <summary>ũ.</summary>
    public Span<double> Predicted => _iterates.Predicted[Model.Range];

    /// <summary>f(uᵏ) − Aᵀν.</summary>
    public Span<double> ReducedCost => _reducedCost.Span;

    /// <summary>f(uᵏ), kept for a callback only.</summary>
    public Span<double> Value => _value.Span;

    /// <summary>Δ = uᵏ − ũ.</summary>
    public Span<double> Delta => _delta.Span;

    /// <summary>δf = f(uᵏ) − f(ũ).</summary>
    public Span<double> Change => _change.Span;

    /// <summary>AᵀHAΔ.</summary>
    public ReadOnlySpan<double> PenaltyChange => _penaltyChange.Span;

    /// <summary>ξ. It is no scratch, so the correction may overwrite it with its direction and read that later.</summary>
    public Span<double> Error => _error.Span;

    /// <summary>The sums of the last trial.</summary>
    public ErrorSums Sums { get; private set; }

    /// <summary>How many scratch vectors a block needs.</summary>
    public static int ScratchCount(BlockModel model) => model.IsCallback ? 4 : 3;

    /// <summary>Sets the equation up for the multiplier ν.</summary>
    public void Pose(ReadOnlySpan<double> multiplier)
    {
        Model.Evaluate(Current, Value);
        Model.Map.Multiply(transposed: true, multiplier, -1, Value, ReducedCost);
    }

    public ProximalEquation Equation(Piece piece, ReadOnlySpan<double> intercept, ReadOnlySpan<double> slope) => new()
    {
        ReducedCost = intercept[piece.Range],
        Centre = Current[piece.Range],
        Slope = slope[piece.Range],
        Weight = Metric.Weight[piece.Range],
        Barrier = piece.Cone.HasBarrier ? Metric.Barrier : 0,
    };

    /// <summary>Finds ũ for the model z + t(u − uᵏ), and its error.</summary>
    public void Try(ReadOnlySpan<double> intercept, ReadOnlySpan<double> slope)
    {
        FindRoot(intercept, slope);
        Evaluate();
        MeasureError(intercept, slope);
    }

    /// <summary>ũ ← the root for the model.</summary>
    public void FindRoot(ReadOnlySpan<double> intercept, ReadOnlySpan<double> slope)
    {
        foreach (Piece piece in Model.Layout.Pieces)
        {
            Span<double> root = Predicted[piece.Range];
            piece.Cone.Solve(Equation(piece, intercept, slope), root, Model.Layout.Scratch);
            if (Model.IsCallback)
            {
                piece.Cone.MoveInside(root, 0, Model.Layout.Scratch);
            }
        }
    }

    /// <summary>Finds Δ and δf at ũ.</summary>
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

    /// <summary>Leaves HAΔ in the coupling's image, and finds AᵀHAΔ where it is needed.</summary>
    public void EvaluatePenalty()
    {
        Span<double> image = Coupling.Image;
        Model.Map.Multiply(transposed: false, Delta, 1, default, image);
        TensorPrimitives.Multiply(image, Coupling.Penalty, image);
        if (!Metric.IsExact || (Model.IsSecond && Metric.Method.HasCorrection()))
        {
            Model.Map.Multiply(transposed: true, image, 1, default, _penaltyChange);
        }
    }

    /// <summary>Finds ξ for the model whose root has been evaluated.</summary>
    public void MeasureError(ReadOnlySpan<double> intercept, ReadOnlySpan<double> slope)
    {
        EvaluatePenalty();
        Sums = Metric.IsExact
            ? new() { StepSquare = Vectors.Square(Delta, Metric.ErrorMetric) }
            : new ErrorPass
            {
                Model = intercept,
                Slope = slope,
                ReducedCost = ReducedCost,
                Change = Change,
                Coupling = PenaltyChange,
                Delta = Delta,
                Metric = Metric.ErrorMetric,
                Error = Error,
            }.Run();
    }

    /// <summary>The relative error criterion: whether ‖ξ‖ ≤ share · ‖Δ‖, or else ξ is mere rounding, in which case it is dropped.</summary>
    public bool ErrorIsWithin(double share)
    {
        if (!double.IsFinite(Sums.ErrorSquare + Sums.StepSquare))
        {
            return false;
        }

        if (Sums.IsWithin(share))
        {
            return true;
        }

        ReadOnlySpan<double> scale = Metric.Kind == PredictorKind.Newton ? Metric.Slope : Metric.Scale;
        double terms = new TermsPass
        {
            ReducedCost = ReducedCost,
            Value = Model.IsCallback ? Value : ReducedCost,
            Point = Current,
            Scale = scale,
            Metric = Metric.ErrorMetric,
        }.Run();
        if (!(Sums.ErrorSquare <= Rounding * Rounding * terms))
        {
            return false;
        }

        Error.Clear();
        Sums = Sums with { ErrorSquare = 0, StepDotError = 0 };
        return true;
    }

    /// <summary>Whether Δᵀδf is negative by more than rounding.</summary>
    public bool ShowsNonMonotone()
    {
        if (!(Sums.StepDotChange < 0))
        {
            return false;
        }

        ReadOnlySpan<double> scale = Metric.Scale;
        double step = Math.Sqrt(Vectors.Square(Delta, scale));
        double change = Math.Sqrt(Vectors.InverseSquare(Change, scale));
        double terms = Model.IsCallback ? Math.Sqrt(Vectors.InverseSquare(Value, scale) + Vectors.Square(Current, scale)) : step;
        return Sums.StepDotChange < -NonMonotoneShare * step * (change + terms);
    }
}
