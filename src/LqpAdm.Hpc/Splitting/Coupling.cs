using System.Numerics.Tensors;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Problems;

namespace LqpAdm.Hpc.Splitting;

/// <summary>The constraints Ax + By = b and their penalty H = ωH₀. Equilibration sets H₀, and adaptation ω.</summary>
internal sealed class Coupling(Workspace workspace, Problem problem, BlockModel x, BlockModel y)
{
    private readonly Slab _shape = workspace.Reserve(problem.Constraints), _penalty = workspace.Reserve(problem.Constraints);
    private readonly Slab _image = workspace.Reserve(problem.Constraints), _spare = workspace.Reserve(problem.Constraints);

    public int Count => problem.Constraints;

    /// <summary>Where λ lies in w.</summary>
    public Range Range => y.Range.End..;

    /// <summary>b, or nothing when it is zero.</summary>
    public ReadOnlySpan<double> RightSide => problem.RightSide.Span;

    /// <summary>H₀.</summary>
    public Span<double> Shape => _shape.Span;

    /// <summary>ω.</summary>
    public double Level { get; private set; }

    /// <summary>H.</summary>
    public ReadOnlySpan<double> Penalty => _penalty.Span;

    /// <summary>Scratch, which a prediction leaves holding HAΔ.</summary>
    public Span<double> Image => _image.Span;

    /// <summary>Scratch.</summary>
    public Span<double> Spare => _spare.Span;

    public void SetLevel(double level)
    {
        Level = level;
        TensorPrimitives.Multiply(Shape, level, _penalty.Span);
    }

    /// <summary>b − Ax − By, left in <see cref="Image"/>.</summary>
    public Span<double> Shortfall(ReadOnlySpan<double> w)
    {
        x.Map.Multiply(transposed: false, w[x.Range], -1, RightSide, Spare);
        y.Map.Multiply(transposed: false, w[y.Range], -1, Spare, Image);
        return Image;
    }

    /// <summary>λ − H(Ax + By − b).</summary>
    public void StartMultiplier(ReadOnlySpan<double> w, Span<double> multiplier) => Vectors.AddProduct(w[Range], 1, Penalty, Shortfall(w), multiplier);

    /// <summary>Moves the multiplier by the block's HAΔ that is in <see cref="Image"/>; the sums are <see cref="MultiplierPass"/>'s.</summary>
    public Sums<double> Advance(ReadOnlySpan<double> lambda, Span<double> multiplier) =>
        Pass.Run(Count, new MultiplierPass { Penalty = Penalty, Start = lambda, WeightedImage = Image, Multiplier = multiplier });
}
