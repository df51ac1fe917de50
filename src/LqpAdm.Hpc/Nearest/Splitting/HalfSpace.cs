using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Kernels;

namespace LqpAdm.Hpc.Nearest;

/// <summary>
/// A safeguard for extrapolation. The <see cref="DouglasRachford"/> map is firmly nonexpansive, so every answer lies at least the unrelaxed step ahead, in that
/// step's direction. Projecting on that half-space brings a point nearer to them all, and keeps it from standing still where the residual is constant.
/// </summary>
internal static class HalfSpace
{
    /// <summary>Projects the extrapolated point, given the point that the plain step starts from, which is overwritten. All spans are packed.</summary>
    public static void Project(int n, Span<double> point, ReadOnlySpan<double> plain, Span<double> extrapolated)
    {
        Sums<double> diagonal = Pass.Run(n, new OverlapPass { Point = point, Plain = plain, Next = extrapolated });
        Sums<double> rest = Pass.Run(point.Length - n, new OverlapPass { Point = point[n..], Plain = plain[n..], Next = extrapolated[n..] });
        double shortfall = (1 / BoxReflection.Relaxation) - ((diagonal.A + (2 * rest.A)) / (diagonal.B + (2 * rest.B)));
        if (shortfall > 0)
        {
            TensorPrimitives.Subtract(plain, point, point);
            TensorPrimitives.MultiplyAdd(point, shortfall, extrapolated, extrapolated);
        }
    }

    // The products of the plain step with the extrapolated one (A), and with itself (B).
    private ref struct OverlapPass : IPass
    {
        public ReadOnlySpan<double> Point, Plain, Next;

        public static int SumCount => 2;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public readonly void Step<T>(int i, ref Sums<T> sums)
            where T : struct, ILanes<T>
        {
            T point = Point.Get<T>(i), plain = Plain.Get<T>(i) - point;
            sums.A = T.MultiplyAdd(plain, Next.Get<T>(i) - point, sums.A);
            sums.B = T.MultiplyAdd(plain, plain, sums.B);
        }
    }
}
