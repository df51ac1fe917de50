using System.Numerics.Tensors;
using LqpAdm.Hpc.Cones;
using LqpAdm.Hpc.Kernels;

namespace LqpAdm.Hpc.Problems;

/// <summary>
/// Steps for finite differences that stay strictly inside the cone, whichever of them are taken together. A coordinate steps towards its
/// further bound. In a conic piece the centre first moves inwards by more than any step.
/// A PSD matrix must stay symmetric, so its entries ij and ji are twins.
/// </summary>
internal static class DifferenceSteps
{
    // A variable near zero steps as if it were this share of the mean size, or of 1, so that rounding does not swamp the change.
    private const double LeastShare = 0.01;

    // An operator may be singular at a bound. So where the whole point is small, a step is cut to this share of the way there, which
    // leaves a logarithm's derivative four digits. It is cut by no more than this factor.
    private const double NearBound = 1e-4;

    /// <summary>For each of the first variables, the one that moves with it: itself, but for the entries of a PSD matrix.</summary>
    public static int[] Twins(ConeLayout layout, int size)
    {
        int[] twins = [.. Enumerable.Range(0, size)];
        foreach ((SimpleCone cone, Range range) in layout.Conic)
        {
            int order = cone.MatrixOrder;
            for (int k = 0; k < order * order; k++)
            {
                twins[range.Start.Value + k] = range.Start.Value + (k % order * order) + (k / order);
            }
        }

        return twins;
    }

    /// <summary>Moves the centre if need be, and gives each variable a step: 0 for one that is fixed. The spans may leave out the block's slacks.</summary>
    public static void Choose(ConeLayout layout, double relative, Span<double> centre, Span<double> steps, Span<double> scratch)
    {
        double mean = TensorPrimitives.SumOfMagnitudes<double>(centre) / Math.Max(1, centre.Length);
        double least = LeastShare * Math.Max(1, mean);
        foreach ((SimpleCone cone, Range range) in layout.Pieces)
        {
            if (range.Start.Value >= centre.Length)
            {
                break;
            }

            Span<double> u = centre[range], step = steps[range], below = scratch[range];
            if (!cone.IsCoordinatewise)
            {
                // Steps in all the entries at once move an eigenvalue by at most √size steps.
                step.Fill(relative * Math.Max(least, Vectors.MaxAbs(u)));
                for (int k = 0, stride = cone.MatrixOrder > 0 ? cone.MatrixOrder + 1 : cone.Size; k < u.Length; k += stride)
                {
                    u[k] += 2 * Math.Sqrt(cone.Size) * step[0];
                }

                continue;
            }

            // The natural residual of an infinite step is the signed distance from the bound that stops it.
            below.Fill(double.PositiveInfinity);
            step.Fill(double.NegativeInfinity);
            cone.Residual(u, below, layout.Scratch);
            cone.Residual(u, step, layout.Scratch);
            for (int j = 0; j < u.Length; j++)
            {
                double above = -step[j], room = Math.Max(below[j], above);
                double usual = Math.Min(relative * Math.Max(least, Math.Abs(u[j])), room / 2);
                double shortest = usual * Math.Clamp(mean, NearBound, 1);
                double length = Math.Clamp(NearBound * Math.Min(below[j], above), shortest, usual);
                double exact = u[j] + (above >= below[j] ? length : -length) - u[j];
                step[j] = Math.Abs(exact) < room ? exact : 0;
            }
        }
    }
}
