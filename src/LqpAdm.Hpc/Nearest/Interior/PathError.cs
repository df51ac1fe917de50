using System.Numerics.Tensors;

namespace LqpAdm.Hpc.Nearest;

/// <summary>
/// How far a point near the central path is from the answer, entry by entry. The gap does not show that for a light entry. The affine-scaling step
/// does, but the barrier shortens it by the ratio of its own curvature to the entry's weight.
/// </summary>
internal static class PathError
{
    // The barrier's curvature is μ over the square of an eigenvalue of X. This is for one of a tenth.
    private const double BarrierCurvature = 100;

    /// <summary>The largest relative error of an entry of positive weight whose box is wide enough to hold one, in the units of the last point judged.</summary>
    /// <param name="problem">The problem.</param>
    /// <param name="check">Gives the units and the tolerance.</param>
    /// <param name="step">The packed affine-scaling step.</param>
    /// <param name="mu">The barrier parameter.</param>
    /// <param name="scratch">At least n doubles.</param>
    /// <param name="leastWeight">The least weight of those entries, with the size of its rows allowed for; infinity if the weights are equal.</param>
    public static double Estimate(ScaledProblem problem, OptimalityCheck check, ReadOnlySpan<double> step, double mu, Span<double> scratch, out double leastWeight)
    {
        // The barrier's curvature is greater in small rows. That counts as far as the scaling has made them small, and not for small variances.
        int n = problem.Order;
        ReadOnlySpan<double> perUnit = check.PerUnit;
        Span<double> smallness = scratch[..n];
        TensorPrimitives.Divide(problem.InverseScales, perUnit, smallness);
        TensorPrimitives.Divide(problem.InverseScales, TensorPrimitives.Max<double>(smallness), smallness);
        (double largest, leastWeight) = (0, double.PositiveInfinity);
        for (int j = 0; j < n; j++)
        {
            for (int i = j; i < n; i++)
            {
                int k = Packed.Index(n, i, j);
                (double weight, double lower, double upper) = problem.Entry(k);
                if (weight > 0 && (upper - lower) * perUnit[i] * perUnit[j] > check.DegenerateLightTolerance)
                {
                    weight = problem.HasEqualWeights ? double.PositiveInfinity : weight / Math.Max(1, smallness[i] * smallness[i] * smallness[j] * smallness[j]);
                    largest = Math.Max(largest, Math.Abs(step[k]) * (1 + (BarrierCurvature * mu / weight)) * perUnit[i] * perUnit[j]);
                    leastWeight = Math.Min(leastWeight, weight);
                }
            }
        }

        return largest;
    }
}
