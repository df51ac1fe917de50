using System.Numerics.Tensors;
using LqpAdm.Hpc.Cones;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Problems;

namespace LqpAdm.Hpc.Verdicts;

/// <summary>
/// Takes a ray that is nearly a certificate to rounding level, by conjugate gradients on the normal equations (CGLS): the least
/// relative change in its entries that makes the chosen entries of its image vanish. It needs only products.
/// </summary>
internal sealed class RayRefinement(Workspace workspace, ProblemModel model)
{
    // The residual must halve within so many iterations. On a ray that only looks like a certificate it soon stands still.
    private const int MaxIterations = 1000, Patience = 30;
    private const double Progress = 0.5;

    // An entry that shrinks to this share of itself is being cancelled, and is made exactly zero.
    private const double Cancelled = 1e-3;

    // A ray that has left a curved cone is put this many times as far inside.
    private const double Depth = 16;

    private readonly Slab _change = workspace.Reserve(model.Length), _direction = workspace.Reserve(model.Length);
    private readonly Slab _input = workspace.Reserve(model.Length), _output = workspace.Reserve(model.Length), _spare = workspace.Reserve(model.Length);

    /// <summary>result = (Md + Aᵀη, Ad) for the ray (d, η), or the same with Mᵀ. A callback's M counts as zero, as does a skew part on a PSD cone.</summary>
    public void Apply(ReadOnlySpan<double> ray, bool transposed, Span<double> result)
    {
        int n = model.Variables;
        Span<double> spare = _spare.Span;
        model.Couple(ray, 1, default, result[n..], spare[n..]);
        foreach (BlockModel block in model.Blocks)
        {
            block.Matrix.Multiply(transposed, ray[block.Range], 1, default, spare[block.Range]);
            block.Map.Multiply(transposed: true, ray[n..], 1, spare[block.Range], result[block.Range]);
        }

        foreach ((SimpleCone cone, Range range) in model.Conic)
        {
            if (cone is PsdCone psd)
            {
                SquareMatrices.Symmetrise(psd.Order, result[range]);
            }
        }
    }

    /// <summary>Changes the ray, and destroys its image. A weight is 0 where the image is free. False if that gained nothing.</summary>
    public bool Improve(Span<double> ray, Span<double> image, ReadOnlySpan<double> weights)
    {
        Span<double> change = _change.Span, direction = _direction.Span, input = _input.Span, output = _output.Span, residual = image;
        TensorPrimitives.Multiply(image, weights, residual);
        change.Clear();
        direction.Clear();
        double last = 1, first = TensorPrimitives.Norm(residual);
        var monitor = new StallMonitor(Progress);
        for (int iteration = 0; iteration < MaxIterations && Vectors.MaxAbs(residual) > Doubles.Epsilon && monitor.Observe(iteration, TensorPrimitives.Norm(residual)) < Patience; iteration++)
        {
            TensorPrimitives.Multiply(residual, weights, input);
            Apply(input, transposed: false, output);
            TensorPrimitives.Multiply(output, ray, output);
            double gradient = TensorPrimitives.SumOfSquares(output);

            // What is left is rounding, which no change can remove, and going on would cancel the whole ray.
            if (!(gradient > Doubles.Epsilon * TensorPrimitives.SumOfSquares(residual)))
            {
                break;
            }

            Vectors.Combine(gradient / last, direction, -1, output, direction);
            TensorPrimitives.Multiply(direction, ray, input);
            Apply(input, transposed: true, output);
            TensorPrimitives.Multiply(output, weights, output);
            double step = gradient / TensorPrimitives.SumOfSquares(output);
            TensorPrimitives.MultiplyAdd(direction, step, change, change);
            TensorPrimitives.MultiplyAdd(output, step, residual, residual);
            last = gradient;
        }

        for (int k = 0; k < ray.Length; k++)
        {
            ray[k] = Math.Abs(1 + change[k]) > Cancelled ? ray[k] + (ray[k] * change[k]) : 0;
        }

        return TensorPrimitives.Norm(residual) < Progress * first;
    }

    /// <summary>
    /// Moves a ray that has left a curved cone well inside. Projecting in turn on the cone and on Ad = 0 nears their intersection only
    /// in the limit, while this ends in a few rounds if the two have an inner point in common.
    /// </summary>
    public void Overshoot(Span<double> ray)
    {
        foreach ((SimpleCone cone, Range range) in model.Conic)
        {
            Span<double> d = ray[range], nearest = _spare.Span[range];
            if (d.ContainsAnyExcept(0))
            {
                d.CopyTo(nearest);
                cone.Project(nearest, model.Scratch);
                Vectors.Combine(1 + Depth, nearest, -Depth, d, d);
            }
        }
    }
}
