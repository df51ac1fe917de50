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

    // Where a term is frozen, ‖ξ‖/‖Δ‖ goes as 1/R. These are the ratios that a change of R aims at, clear of the limits above.
    private const double AfterEnlarging = 0.75, AfterShrinking = 0.6;

    // A smaller change of R is not worth a new trial, and a larger one outruns the evidence for it.
    private const double LeastEnlargement = 1.2, Decade = 10, DeepestShrink = 0.01;

    // So many decades span any scale that the data may have.
    private const int MaxEnlargements = 100;

    // The least κ. With a frozen term it only guards against underflow. With a coupling, H limits the rate, and a smaller R
    // would only make the subproblem harder. Without one, the iteration is the proximal point method, and R alone limits the rate.
    private const double LeastFrozen = 1e-30, LeastCoupled = 1e-2, LeastUncoupled = 1e-8;

    private readonly SolveMethod _method;
    private readonly WorkMeter _meter;
    private readonly Predictor _first;
    private readonly NewtonPredictor? _newton;
    private double _worstRatio;

    public BlockStep(Workspace workspace, DenseAlgebra algebra, BlockMetric metric, Coupling coupling, Iterates iterates, WorkMeter meter, SolveMethod method)
    {
        (Metric, _meter, _method) = (metric, meter, method);
        Scratch = new ScratchVectors(workspace, Model.Size, Subproblem.ScratchCount(Model));
        Subproblem = new Subproblem(workspace, metric, coupling, iterates, Scratch, method);
        Correction = new Correction(Subproblem, method);
        _newton = metric.Plan.Pattern is { } pattern ? new NewtonPredictor(workspace, Subproblem, new NewtonMatrix(workspace, algebra, Subproblem, pattern, meter), meter) : null;
        _first = metric.Kind == PredictorKind.Separable ? new SeparablePredictor(workspace, Subproblem, meter) : new DirectPredictor(Subproblem);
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
    public double StepSquare => _method == SolveMethod.Adm ? 0 : Subproblem.Sums.StepSquare;

    /// <summary>‖Δ‖² in R, less Δᵀξ: the block's part of φ.</summary>
    public double Progress => StepSquare - Subproblem.Sums.StepDotError;

    /// <summary>‖ξ‖ over ‖Δ‖.</summary>
    public double ErrorRatio => Subproblem.Sums is { StepSquare: > 0 } sums ? Math.Sqrt(sums.ErrorSquare / sums.StepSquare) : 0;

    /// <summary>R was enlarged during the last prediction.</summary>
    public bool Enlarged { get; private set; }

    /// <summary>This solve saw Δᵀ(f(uᵏ) − f(ũ)) &lt; 0 by more than rounding.</summary>
    public bool NonMonotone { get; private set; }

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

    /// <summary>Predicts from the multiplier ν, and leaves HAΔ in the coupling's image. False on a numerical failure, or if a limit cut it short.</summary>
    public bool Predict(ReadOnlySpan<double> multiplier)
    {
        using ScratchVectors.Loan all = Scratch.LendAll();
        Subproblem.Pose(multiplier);
        Enlarged = false;
        Predictor.Solve();
        for (int attempt = 0; !Subproblem.ErrorIsWithin(_method.HasCorrection() && !Metric.CorrectsInFullNorm ? Acceptable : Ample); attempt++)
        {
            if (Metric.IsExact || _method == SolveMethod.Adm || attempt == MaxEnlargements || _meter.IsSpent || Vectors.IndexOfNonFinite(Subproblem.Force) >= 0)
            {
                return false;
            }

            double wanted = Metric.Kind == PredictorKind.Newton ? Decade : ErrorRatio / AfterEnlarging;
            Metric.Update(Coupling.Level, Metric.ProximalFactor * (wanted is > 0 and < Decade ? Math.Max(LeastEnlargement, wanted) : Decade));
            Enlarged = true;
            Predictor.Solve();
        }

        _worstRatio = Math.Max(_worstRatio, Enlarged ? 1 : ErrorRatio);
        NonMonotone = NonMonotone || Subproblem.ShowsNonMonotone();
        if (_method.HasCorrection())
        {
            Correction.FindDirection(Predictor);
        }

        return true;
    }

    /// <summary>The factor by which the predictions since <see cref="ForgetHistory"/> show that R may shrink.</summary>
    public double ShrinkFactor()
    {
        if (Metric.Freezes)
        {
            return _worstRatio < Ample && Metric.ProximalFactor > LeastFrozen ? Math.Max(_worstRatio / AfterShrinking, DeepestShrink) : 1;
        }

        bool uncoupled = Coupling.Count == 0, aboveLeast = Metric.ProximalFactor > LeastEnlargement * (uncoupled ? LeastUncoupled : LeastCoupled);
        return _worstRatio <= Subproblem.Aim && aboveLeast && _method != SolveMethod.Adm && (uncoupled || !Metric.IsExact) ? 1 / Decade : 1;
    }

    public void ForgetHistory() => _worstRatio = 0;
}
