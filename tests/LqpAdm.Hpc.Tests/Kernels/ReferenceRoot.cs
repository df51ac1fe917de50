using System.Numerics.Tensors;
using LqpAdm.Hpc.Kernels;

namespace LqpAdm.Hpc.Tests.Kernels;

/// <summary>The LQP root written two plain ways, which the fused kernel is tested and timed against.</summary>
internal static class ReferenceRoot
{
    public static void Scalar(in ProximalEquation equation, Span<double> root)
    {
        for (int i = 0; i < root.Length; i++)
        {
            double centre = equation.Centre[i], a = equation.Slope[i] + equation.Weight[i], barrier = equation.Barrier * equation.Weight[i];
            double q = equation.ReducedCost[i] - ((a - barrier) * centre);
            double c = barrier * centre * centre;
            double d = Math.Sqrt((q * q) + (4 * a * c));
            double value = q > 0 ? 2 * c / (q + d) : (d - q) / (2 * a);
            root[i] = value < LqpRoot.Floor ? LqpRoot.Floor : value;
        }
    }

    /// <summary>With s = d + |q|, the root is 2c/s + max(−q, 0)/a, which needs no branch. The scratch is three times as long as the root.</summary>
    public static void Composed(in ProximalEquation equation, Span<double> root, Span<double> scratch)
    {
        int n = root.Length;
        Span<double> a = scratch[..n], c = scratch.Slice(n, n), q = scratch.Slice(2 * n, n);
        TensorPrimitives.Add(equation.Slope, equation.Weight, a);
        TensorPrimitives.Multiply(equation.Weight, equation.Barrier, c);
        TensorPrimitives.Subtract(c, a, q);
        TensorPrimitives.MultiplyAdd(q, equation.Centre, equation.ReducedCost, q);
        TensorPrimitives.Multiply(c, equation.Centre, c);
        TensorPrimitives.Multiply(c, equation.Centre, c);
        TensorPrimitives.Multiply(a, c, root);
        TensorPrimitives.Multiply(root, 4, root);
        TensorPrimitives.MultiplyAdd(q, q, root, root);
        TensorPrimitives.Sqrt(root, root);
        TensorPrimitives.Divide(q, a, a);
        TensorPrimitives.Min(a, 0, a);
        TensorPrimitives.Abs(q, q);
        TensorPrimitives.AddMultiply(root, q, 0.5, root);
        TensorPrimitives.Divide(c, root, root);
        TensorPrimitives.Subtract(root, a, root);
        TensorPrimitives.Max(root, LqpRoot.Floor, root);
    }
}
