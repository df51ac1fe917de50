using System.Numerics.Tensors;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Problems;

namespace LqpAdm.Hpc.Splitting;

/// <summary>The rows Ax + By = b and their penalty H = ωEH₀. Equilibration sets H₀, and adaptation ω and the emphasis E.</summary>
internal sealed class Coupling(Workspace workspace, Problem problem, BlockModel x, BlockModel y, bool emphasised)
{
    /// <summary>No factor on a penalty is under this or over its reciprocal, so that squares stay normal doubles.</summary>
    public const double LeastFactor = 1e-100;

    private readonly Slab _shape = workspace.Reserve(problem.Constraints), _penalty = workspace.Reserve(problem.Constraints);
    private readonly Slab? _emphasisedShape = emphasised ? workspace.Reserve(problem.Constraints) : null;

    public int Count => problem.Constraints;

    /// <summary>Where λ lies in w.</summary>
    public Range Range => y.Range.End..;

    /// <summary>b, or nothing when it is zero.</summary>
    public ReadOnlySpan<double> RightSide => problem.RightSide.Span;

    /// <summary>H₀.</summary>
    public Span<double> Shape => _shape.Span;

    /// <summary>EH₀, which is H₀ itself unless there is a <see cref="RowEmphasis"/>.</summary>
    public Span<double> EmphasisedShape => _emphasisedShape ?? _shape;

    /// <summary>ω.</summary>
    public double Level { get; private set; }

    /// <summary>H.</summary>
    public ReadOnlySpan<double> Penalty => _penalty.Span;

    /// <summary>Two vectors of λ's length, free between predictions.</summary>
    public ScratchVectors Scratch { get; } = new(workspace, problem.Constraints, 2);

    /// <summary>During a prediction, HAΔ of the block that moved last.</summary>
    public Span<double> Image => Scratch[0];

    public void SetLevel(double level)
    {
        Level = level;
        TensorPrimitives.Multiply(EmphasisedShape, level, _penalty.Span);
    }

    /// <summary>λ − H(Ax + By − b), at the start of a prediction.</summary>
    public void StartMultiplier(ReadOnlySpan<double> w, Span<double> multiplier)
    {
        x.Map.Multiply(transposed: false, w[x.Range], -1, RightSide, Scratch[1]);
        y.Map.Multiply(transposed: false, w[y.Range], -1, Scratch[1], Image);
        Vectors.AddProduct(w[Range], 1, Penalty, Image, multiplier);
    }

    /// <summary>Moves the multiplier by the block's HAΔ that is in <see cref="Image"/>.</summary>
    public MultiplierSums Advance(ReadOnlySpan<double> lambda, Span<double> multiplier) =>
        new MultiplierPass { Penalty = Penalty, Start = lambda, WeightedImage = Image, Multiplier = multiplier }.Run();
}
