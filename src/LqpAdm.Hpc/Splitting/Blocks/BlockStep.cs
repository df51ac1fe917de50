using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Problems;

namespace LqpAdm.Hpc.Splitting;

/// <summary>
/// The step control of one block. It runs the block's predictor, enlarges R until the prediction's error is small beside its
/// step, and says when R may shrink again. So no Lipschitz constant is needed.
/// </summary>
internal sealed class BlockStep
{
    // The correction makes progress from any prediction with ‖ξ‖ under the first share of ‖Δ‖. The second is what a method without
    // a correction accepts, and what shows that R is larger than it need be.
    private const double Acceptable = 0.9, Ample = 0.3;

    // Where a term is frozen, ‖ξ‖/‖Δ‖ goes as 1/R, and a change of R aims at this ratio.
    private const double Target = 0.75;

    // Elsewhere nothing shows how far R should move, and it moves by this factor.
    private const double Stride = 10;

    // So many strides span any scale that the data may have.
    private const int MaxEnlargements = 100;

    // The least κ only guards against underflow, except in a coupled block that is solved exactly. There H limits the rate,
    // and a smaller R would only make the subproblem harder.
    private const double LeastFactor = 1e-30, LeastCoupledFactor = 1e-2;

    private readonly WorkMeter _meter;
    private readonly Predictor _first;
    private readonly NewtonPredictor? _newton;
    private double _worstRatio;

    public BlockStep(Workspace workspace, DenseAlgebra algebra, BlockMetric metric, Coupling coupling, Iterates iterates, WorkMeter meter)
    {
        Metric = metric;
        _meter = meter;
        Scratch = new ScratchVectors(workspace, Model.Size, Subproblem.ScratchCount(Model));
        Subproblem = new Subproblem(workspace, metric, coupling, iterates, Scratch);
        Correction = new Correction(Subproblem);
        if (metric.Plan.Pattern is { } pattern)
        {
            _newton = new NewtonPredictor(workspace, Subproblem, new NewtonMatrix(workspace, algebra, Subproblem, pattern, meter), meter);
        }

        _first = metric.Kind == PredictorKind.Separable
            ? new SeparablePredictor(workspace, Subproblem, meter)
            : new DirectPredictor(Subproblem);
    }

    public BlockMetric Metric { get; }

    public BlockModel Model => Metric.Model;

    public Coupling Coupling => Subproblem.Coupling;

    public Subproblem Subproblem { get; }

    public Correction Correction { get; }

    /// <summary>Vectors of the block's size, free between predictions: three, and four for a callback.</summary>
    public ScratchVectors Scratch { get; }

    public Span<double> Current => Subproblem.Current;

    public Span<double> Predicted => Subproblem.Predicted;

    /// <summary>‖Δ‖² in R.</summary>
    public double StepSquare => Metric.Method == SolveMethod.Adm ? 0 : Subproblem.Sums.StepSquare;

    /// <summary>‖Δ‖² in R, less Δᵀξ: the block's part of φ.</summary>
    public double Progress => StepSquare - Subproblem.Sums.StepDotError;

    /// <summary>R was enlarged during the last prediction.</summary>
    public bool Enlarged { get; private set; }

    /// <summary>This solve saw Δᵀ(f(uᵏ) − f(ũ)) &lt; 0 by more than rounding.</summary>
    public bool NonMonotone { get; private set; }

    // ‖ξ‖ over ‖Δ‖.
    private double ErrorRatio => Subproblem.Sums is { StepSquare: > 0 } sums ? Math.Sqrt(sums.ErrorSquare / sums.StepSquare) : 0;

    private Predictor Predictor => Metric.Kind == PredictorKind.Newton ? _newton! : _first;

    /// <summary>Whether M + AᵀHA is positive definite, as far as a Newton predictor can tell beforehand.</summary>
    public bool IsDefinite()
    {
        using ScratchVectors.Loan vector = Scratch.Lend(), image = Scratch.Lend();
        return Metric.Kind != PredictorKind.Newton || Model.IsCallback || _newton!.Matrix.IsDefinite(vector.Span, image.Span);
    }

    /// <summary>Takes in a changed H₀, M or A.</summary>
    public void Reshape()
    {
        Metric.Prepare(Coupling.Shape);
        _newton?.Matrix.Invalidate();
    }

    public void Start(bool warm)
    {
        NonMonotone = false;
        if (!warm)
        {
            _first.Reset();
            _newton?.Reset();
        }
    }

    /// <summary>Predicts from the multiplier ν, and leaves HAΔ in the coupling's image. False on a failure, or at a limit.</summary>
    public bool Predict(ReadOnlySpan<double> multiplier)
    {
        using ScratchVectors.Loan all = Scratch.LendAll();
        Subproblem.Pose(multiplier);
        Enlarged = false;
        Predictor.Solve();
        double share = Metric.Method.HasCorrection() && !Metric.CorrectsInFullNorm ? Acceptable : Ample;
        for (int attempt = 0; !Subproblem.ErrorIsWithin(share); attempt++)
        {
            bool canEnlarge = !Metric.IsExact && Metric.Method != SolveMethod.Adm && attempt < MaxEnlargements;
            if (!canEnlarge || _meter.IsSpent || Vectors.IndexOfNonFinite(Subproblem.ReducedCost) >= 0)
            {
                return false;
            }

            double wanted = ErrorRatio / Target;
            Metric.Update(Coupling.Level, Metric.ProximalFactor * (Metric.Freezes && wanted > 1 && wanted < Stride ? wanted : Stride));
            Enlarged = true;
            Predictor.Solve();
        }

        _worstRatio = Math.Max(_worstRatio, Enlarged ? 1 : ErrorRatio);
        NonMonotone = NonMonotone || Subproblem.ShowsNonMonotone();
        if (Metric.Method.HasCorrection())
        {
            Correction.FindDirection(Predictor);
        }

        return true;
    }

    /// <summary>The κ that would have sufficed for the predictions since <see cref="ForgetHistory"/>.</summary>
    public double SufficientFactor()
    {
        double factor = Metric.ProximalFactor;
        if (Metric.Freezes)
        {
            return _worstRatio < Ample ? Math.Max(factor * _worstRatio / Target, LeastFactor) : factor;
        }

        bool coupled = Coupling.Count > 0;
        bool shrinks = _worstRatio <= Subproblem.Aim && Metric.Method != SolveMethod.Adm && !(coupled && Metric.IsExact);
        return shrinks ? Math.Max(factor / Stride, coupled ? LeastCoupledFactor : LeastFactor) : factor;
    }

    public void ForgetHistory() => _worstRatio = 0;
}
