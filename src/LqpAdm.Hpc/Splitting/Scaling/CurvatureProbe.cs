using System.Numerics.Tensors;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Problems;

namespace LqpAdm.Hpc.Splitting;

/// <summary>Estimates a callback's curvature along each variable from its response to a few small random steps.</summary>
internal static class CurvatureProbe
{
    // A difference over this share of the point keeps ten digits.
    private const double RelativeStep = 1e-5;

    // Enough for Hutchinson's estimate of each row's norm to lie mostly within a factor of 2.
    private const int Probes = 6;

    /// <summary>Updates the metric's curvature at the point u, unless no variable's scale would change much.</summary>
    public static bool Refresh(BlockStep block, ReadOnlySpan<double> u, double level, bool always)
    {
        BlockModel model = block.Model;
        BlockMetric metric = block.Metric;
        using ScratchVectors.Loan first = block.Scratch.Lend(), second = block.Scratch.Lend();
        using ScratchVectors.Loan third = block.Scratch.Lend(), fourth = block.Scratch.Lend();
        Span<double> value = first.Span, point = second.Span, response = third.Span, estimate = fourth.Span;
        ReadOnlySpan<double> scale = metric.Scale;
        int probes = model.Function.IsSeparable ? 1 : Probes;
        double size = Math.Sqrt(Vectors.Square(u, scale) / u.Length);
        double step = RelativeStep * (size > 0 ? size : Math.Sqrt(scale[0]));
        var signs = default(RandomSigns);
        model.Evaluate(u, value);
        estimate.Clear();
        for (int k = 0; k < probes; k++)
        {
            for (int j = 0; j < u.Length; j++)
            {
                point[j] = response[j] = u[j] + (signs.Next() * step / Math.Sqrt(scale[j]));
            }

            // A step that leaves the cone is reflected back, not cut short at a boundary where f may be singular.
            model.Layout.Project(point);
            Vectors.Combine(2, point, -1, response, point);
            model.Layout.MoveInside(point);
            model.Evaluate(point, response);
            TensorPrimitives.Subtract(response, value, response);
            TensorPrimitives.MultiplyAdd(response, response, estimate, estimate);
        }

        for (int j = 0; j < u.Length; j++)
        {
            estimate[j] = Math.Sqrt(estimate[j] / probes) * Math.Sqrt(scale[j]) / step;
        }

        model.Layout.MakeUniform(estimate);
        bool changed = always;
        for (int j = 0; j < u.Length && !changed; j++)
        {
            double ratio = (estimate[j] + (level * metric.Gram[j])) / scale[j];
            changed = ratio > 0 && Adaptation.IsWorthChanging(ratio);
        }

        if (!changed || Vectors.IndexOfNonFinite(estimate) >= 0)
        {
            return false;
        }

        estimate.CopyTo(metric.Curvature);
        return true;
    }
}
