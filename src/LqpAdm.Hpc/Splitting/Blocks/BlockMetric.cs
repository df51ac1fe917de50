using System.Numerics.Tensors;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Problems;

namespace LqpAdm.Hpc.Splitting;

/// <summary>The diagonal weights of one block. All follow from its curvature, the penalty's level ω and a factor κ on R.</summary>
internal sealed class BlockMetric(Workspace workspace, BlockModel model, SolverOptions options, PredictorPlan plan, bool emphasised)
{
    // The share of a variable's scale that R takes when the predictor models everything else.
    private const double ProximalShare = 0.01;

    private readonly Slab _curvature = workspace.Reserve(model.Size), _gram = workspace.Reserve(model.Size);
    private readonly Slab _scale = workspace.Reserve(model.Size), _weight = workspace.Reserve(model.Size);
    private readonly Slab _slope = workspace.Reserve(model.Size), _metric = workspace.Reserve(model.Size);
    private readonly Slab? _emphasisedGram = emphasised ? workspace.Reserve(model.Size) : null;
    private readonly bool _hasDiagonalSlope = PredictorChoice.HasDiagonalSlope(model);
    private bool _slopeIsExact, _gramIsExact;

    public BlockModel Model { get; } = model;

    public SolveMethod Method => options.Method;

    public PredictorPlan Plan { get; } = plan;

    /// <summary>The predictor in use. A change takes effect with the next <see cref="Update"/>.</summary>
    public PredictorKind Kind { get; set; } = plan.First;

    public bool HasDiagonalGram { get; } = PredictorChoice.HasDiagonalGram(model);

    /// <summary>The closed form solves (2.4) with ξ = 0.</summary>
    public bool IsExact => Kind == PredictorKind.ClosedForm && _slopeIsExact && _gramIsExact;

    /// <summary>The predictor freezes a term at uᵏ, which only a correction can make good.</summary>
    public bool Freezes => FreezesOperator || FreezesPenalty;

    /// <summary>
    /// The correction of this block is the plain step uᵏ − αΔ, which contracts in the full norm (1 + μ)S + BᵀHB. That takes a prediction
    /// that is all but exact, and α ≤ 1, as acceleration has it. The diagonal D would slow the block to the pace of Jacobi's iteration.
    /// </summary>
    public bool CorrectsInFullNorm => Kind == PredictorKind.Newton && Model.IsSecond && !HasDiagonalGram && options.Accelerate;

    /// <summary>R is fitted to the curvature, and not given by the caller.</summary>
    public bool FollowsCurvature => options.Equilibrate && Model.Source.ProximalWeights.IsEmpty;

    /// <summary>μ on the cones with a logarithmic term.</summary>
    public double Barrier { get; set; }

    /// <summary>κ, the factor on R.</summary>
    public double ProximalFactor { get; private set; }

    /// <summary>The operator's curvature along each variable.</summary>
    public Span<double> Curvature => _curvature.Span;

    /// <summary>The diagonal of AᵀH₀A.</summary>
    public ReadOnlySpan<double> Gram => _gram.Span;

    /// <summary>The same with the rows' emphasis.</summary>
    public Span<double> EmphasisedGram => _emphasisedGram ?? _gram;

    /// <summary>W, the operator's and the penalty's curvature along each variable, without emphasis. It weighs residuals.</summary>
    public ReadOnlySpan<double> Scale => _scale.Span;

    /// <summary>R or S.</summary>
    public ReadOnlySpan<double> Weight => _weight.Span;

    /// <summary>t, the part of the curvature that the root takes into account.</summary>
    public ReadOnlySpan<double> Slope => _slope.Span;

    /// <summary>D, the norm in which the correction contracts.</summary>
    public ReadOnlySpan<double> Metric => _metric.Span;

    /// <summary>The norm for a prediction's error: R, or W for the method that has no R.</summary>
    public ReadOnlySpan<double> ErrorMetric => Method == SolveMethod.Adm ? Scale : Weight;

    /// <summary>The diagonal that weighs this block's steps. R does not follow the emphasis, or a high penalty would slow x.</summary>
    public ReadOnlySpan<double> StepGram => Model.IsSecond ? EmphasisedGram : Gram;

    /// <summary>How much of AᵀHA is in the norm of this block's steps.</summary>
    public double PenaltyShare => FreezesPenalty ? ProximalFactor : (Model.IsSecond ? 1 : 0) + (ProximalFactor * ProximalShare);

    /// <summary>The typical ratio of R to W.</summary>
    public double WeightShare { get; private set; }

    private bool FreezesOperator => Kind is PredictorKind.ClosedForm or PredictorKind.Explicit && !_slopeIsExact;

    private bool FreezesPenalty => Kind != PredictorKind.Newton && !_gramIsExact;

    /// <summary>Takes in H₀ and <see cref="Curvature"/>. Allocates nothing unless the map is matrix-free.</summary>
    public void Prepare(ReadOnlySpan<double> shape)
    {
        Span<double> gram = _gram.Span;
        gram.Clear();
        Model.Map.AddSquares(transposed: true, shape, gram);
        _gramIsExact = (Model.Size == 0 || HasDiagonalGram) && Model.Layout.IsUniform(gram);
        if (_hasDiagonalSlope)
        {
            _scale.Span.Fill(1);
            Model.Matrix.Multiply(transposed: false, Scale, 1, default, Curvature);
            _slopeIsExact = Model.Size == 0 || TensorPrimitives.Min(Curvature) >= 0;
            TensorPrimitives.Abs(Curvature, Curvature);
        }

        Model.Layout.MakeUniform(gram);
        Model.Layout.MakeUniform(Curvature);
        gram.CopyTo(EmphasisedGram);
    }

    /// <summary>Takes in EH₀. A change takes effect with the next <see cref="Update"/>.</summary>
    public void Emphasise(ReadOnlySpan<double> shape)
    {
        EmphasisedGram.Clear();
        Model.Map.AddSquares(transposed: true, shape, EmphasisedGram);
        Model.Layout.MakeUniform(EmphasisedGram);
    }

    /// <summary>Derives the weights.</summary>
    public void Update(double level, double proximalFactor)
    {
        ProximalFactor = proximalFactor;
        Span<double> scale = _scale.Span, weight = _weight.Span, slope = _slope.Span;
        Sum(level, StepGram, scale);
        ReadOnlySpan<double> given = Model.Source.ProximalWeights.Span;
        if (Method == SolveMethod.Adm)
        {
            weight.Clear();
        }
        else if (given.Length > 1)
        {
            TensorPrimitives.Multiply(given, proximalFactor, weight);
        }
        else if (!FollowsCurvature)
        {
            weight.Fill(proximalFactor * (given.IsEmpty ? 1 : given[0]));
        }
        else
        {
            // R has to outweigh whatever the predictor freezes.
            Vectors.Combine(FreezesOperator ? 1 : 0, Curvature, FreezesPenalty ? level : 0, Gram, weight);
            Vectors.Combine(proximalFactor, weight, proximalFactor * ProximalShare, scale, weight);
        }

        WeightShare = scale.IsEmpty ? 0 : Vectors.SumOfQuotients(weight, scale) / scale.Length;
        if (Model.IsSecond && _emphasisedGram is not null)
        {
            Sum(level, Gram, scale);
        }

        if (Kind == PredictorKind.Newton)
        {
            Sum(level, EmphasisedGram, slope);
        }
        else
        {
            Vectors.Combine(_slopeIsExact ? 1 : 0, Curvature, _gramIsExact ? level : 0, EmphasisedGram, slope);
        }

        // D = (1 + μ)R, plus the diagonal of BᵀHB in the second block unless the predictor freezes that.
        double penalty = Model.IsSecond && !FreezesPenalty ? level : 0;
        foreach ((Cones.SimpleCone cone, Range range) in Model.Layout.Pieces)
        {
            Vectors.Combine(cone.HasBarrier ? 1 + Barrier : 1, weight[range], penalty, EmphasisedGram[range], _metric.Span[range]);
        }
    }

    // The whole curvature. A variable that meets neither M nor A has none. It takes the block's mean, or failing that the size of q.
    private void Sum(double level, ReadOnlySpan<double> gram, Span<double> scale)
    {
        Vectors.Combine(1, Curvature, level, gram, scale);
        if (scale.Contains(0))
        {
            double mean = TensorPrimitives.Sum(scale) / scale.Length;
            double offset = Vectors.MaxAbs(Model.Function.Offset.Span);
            scale.Replace(0, mean > 0 ? mean : offset > 0 ? offset : 1);
        }
    }
}
