using System.Numerics.Tensors;
using LqpAdm.Hpc.Cones;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Problems;

namespace LqpAdm.Hpc.Verdicts;

/// <summary>
/// Takes a ray that is nearly a certificate to rounding level, by conjugate gradients on the normal equations (CGLS): the least
/// relative change in its entries that makes the chosen entries of its image vanish. It needs only products.
/// </summary>
internal sealed class RayRefinement(Workspace workspace, ProblemModel model, RayTest test)
{
    // The residual must halve within so many iterations. On a ray that only looks like a certificate it soon stands still.
    private const int Patience = 30;

    // An entry of the image that is under this share of its terms is taken to be on its way to zero.
    private const double Vanishing = 1e-7;

    // An entry of the ray that shrinks to this share of itself is being cancelled, and is made exactly zero.
    private const double Cancelled = 1e-3;

    // A ray that has left a cone is put this many times as far inside. Projecting in turn on the cone and on Ad = 0 nears their
    // intersection only in the limit, while over-projection ends in a few rounds if the two have an inner point in common.
    private const double OverProjection = 16;

    private readonly Slab _weights = workspace.Reserve(model.Length);
    private readonly Slab _change = workspace.Reserve(model.Length);
    private readonly Slab _direction = workspace.Reserve(model.Length);
    private readonly Slab _input = workspace.Reserve(model.Length);
    private readonly Slab _output = workspace.Reserve(model.Length);

    /// <summary>Changes the ray that was last tested, and destroys its image. False if that did not halve the residual.</summary>
    /// <param name="ray">That ray.</param>
    /// <param name="keepsRank">
    /// Whether a cone's part of the direction keeps its rank. Its change is then a Jordan product with it, which is tangent to the cone,
    /// and the rounds are Gauss–Newton steps. That is the only way to a certificate when all of them are singular.
    /// </param>
    public bool Improve(Span<double> ray, bool keepsRank)
    {
        ChooseEquations(ray);
        bool hasGained = FindChange(ray, keepsRank);
        Span<double> change = _output.Span;
        MultiplyByRay(ray, keepsRank, _change, change);
        for (int k = 0; k < ray.Length; k++)
        {
            double changed = ray[k] + change[k];
            ray[k] = Math.Abs(changed) > Cancelled * Math.Abs(ray[k]) ? changed : 0;
        }

        foreach ((SimpleCone cone, Range range) in model.Conic)
        {
            Span<double> direction = ray[range], nearest = _input.Span[range];
            if (!keepsRank && direction.ContainsAnyExcept(0))
            {
                direction.CopyTo(nearest);
                cone.Project(nearest, model.Scratch);
                Vectors.Combine(1 + OverProjection, nearest, -OverProjection, direction, direction);
            }
        }

        return hasGained;
    }

    // Each entry of the image that is to vanish is weighed by its terms. The others get the weight 0.
    private void ChooseEquations(ReadOnlySpan<double> ray)
    {
        Span<double> weights = _weights.Span;
        ReadOnlySpan<double> image = test.Image, terms = test.Terms;
        for (int k = 0; k < weights.Length; k++)
        {
            bool isWanted = k >= model.Variables || ray[k] != 0 || Math.Abs(image[k]) < Vanishing * terms[k]
                || double.IsInfinity(image[k] > 0 ? model.Upper[k] : model.Lower[k]);
            weights[k] = isWanted && terms[k] > 0 ? 1 / terms[k] : 0;
        }

        foreach ((_, Range range) in model.Conic)
        {
            double size = Vectors.MaxAbs(terms[range]);
            weights[range].Fill(Vectors.MaxAbs(image[range]) < Vanishing * size ? 1 / size : 0);
        }
    }

    private void MultiplyByRay(ReadOnlySpan<double> ray, bool keepsRank, ReadOnlySpan<double> v, Span<double> result)
    {
        TensorPrimitives.Multiply(ray, v, result);
        foreach ((SimpleCone cone, Range range) in keepsRank ? model.Conic : [])
        {
            cone.JordanProduct(ray[range], v[range], result[range]);
        }
    }

    private bool FindChange(ReadOnlySpan<double> ray, bool keepsRank)
    {
        Span<double> change = _change.Span, direction = _direction.Span, input = _input.Span, output = _output.Span;
        Span<double> residual = test.Image;
        TensorPrimitives.Multiply(residual, _weights, residual);
        change.Clear();
        direction.Clear();
        double lastGradient = 1, first = TensorPrimitives.Norm(residual), norm = first;
        var monitor = new StallMonitor(StallMonitor.Halving);
        for (int iteration = 0; Vectors.MaxAbs(residual) > Doubles.Epsilon && monitor.Observe(iteration, norm) < Patience; iteration++)
        {
            TensorPrimitives.Multiply(residual, _weights, input);
            test.Apply(input, transposed: false, output);
            output.CopyTo(input);
            MultiplyByRay(ray, keepsRank, input, output);
            double gradient = TensorPrimitives.SumOfSquares(output);

            // What is left is rounding, which no change can remove, and going on would cancel the whole ray.
            if (!(gradient > Doubles.Epsilon * norm * norm))
            {
                break;
            }

            Vectors.Combine(gradient / lastGradient, direction, -1, output, direction);
            MultiplyByRay(ray, keepsRank, direction, input);
            test.Apply(input, transposed: true, output);
            TensorPrimitives.Multiply(output, _weights, output);
            double step = gradient / TensorPrimitives.SumOfSquares(output);
            TensorPrimitives.MultiplyAdd(direction, step, change, change);
            TensorPrimitives.MultiplyAdd(output, step, residual, residual);
            lastGradient = gradient;
            norm = TensorPrimitives.Norm(residual);
        }

        return norm < StallMonitor.Halving * first;
    }
}
