using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace LqpAdm.Hpc.Kernels;

/// <summary>The vector algebra that TensorPrimitives has no single call for. NaN always carries through.</summary>
internal static class Vectors
{
    /// <summary>Σ w v².</summary>
    public static double Square(ReadOnlySpan<double> v, ReadOnlySpan<double> weight) =>
        Pass.Run(v.Length, new SquarePass { V = v, Weight = weight }).A;

    /// <summary>Σ v² / w.</summary>
    public static double InverseSquare(ReadOnlySpan<double> v, ReadOnlySpan<double> weight) =>
        Pass.Run(v.Length, new InverseSquarePass { V = v, Weight = weight }).A;

    /// <summary>Σ x / y.</summary>
    public static double SumOfQuotients(ReadOnlySpan<double> x, ReadOnlySpan<double> y) => Pass.Run(x.Length, new QuotientsPass { X = x, Y = y }).A;

    /// <summary>xᵀx, xᵀy and yᵀy, as the first three sums.</summary>
    public static Sums<double> Gram(ReadOnlySpan<double> x, ReadOnlySpan<double> y) => Pass.Run(x.Length, new GramPass { X = x, Y = y });

    /// <summary>result = a·x + b·y.</summary>
    public static void Combine(double a, ReadOnlySpan<double> x, double b, ReadOnlySpan<double> y, Span<double> result) =>
        Pass.Run(result.Length, new CombinePass { A = a, X = x, B = b, Y = y, Result = result });

    /// <summary>result = scale · x ∘ y.</summary>
    public static void Product(double scale, ReadOnlySpan<double> x, ReadOnlySpan<double> y, Span<double> result) =>
        Pass.Run(result.Length, new ProductPass { Scale = scale, X = x, Y = y, Result = result });

    /// <summary>result = addend + scale · x ∘ y.</summary>
    public static void AddProduct(ReadOnlySpan<double> addend, double scale, ReadOnlySpan<double> x, ReadOnlySpan<double> y, Span<double> result) =>
        Pass.Run(result.Length, new AddProductPass { Addend = addend, Scale = scale, X = x, Y = y, Result = result });

    /// <summary>Moves each entry into [lower, upper].</summary>
    public static void Clamp(Span<double> v, ReadOnlySpan<double> lower, ReadOnlySpan<double> upper) =>
        Pass.Run(v.Length, new ClampPass { V = v, Lower = lower, Upper = upper });

    /// <summary>The largest magnitude; 0 for an empty span.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    public static double MaxAbs(ReadOnlySpan<double> v)
    {
        // Without their signs, doubles are ordered as their bits are, with NaN above infinity.
        ReadOnlySpan<long> bits = MemoryMarshal.Cast<double, long>(v);
        ReadOnlySpan<Vector<long>> groups = MemoryMarshal.Cast<long, Vector<long>>(bits);
        Vector<long> even = default, odd = default, magnitude = Vector.Create(long.MaxValue);
        for (int i = 1; i < groups.Length; i += 2)
        {
            even = Vector.Max(even, groups[i - 1] & magnitude);
            odd = Vector.Max(odd, groups[i] & magnitude);
        }

        even = Vector.Max(Vector.Max(even, odd), groups.IsEmpty ? default : groups[^1] & magnitude);
        long largest = 0;
        for (int lane = 0; lane < Vector<long>.Count; lane++)
        {
            largest = Math.Max(largest, even[lane]);
        }

        foreach (long entry in bits[(groups.Length * Vector<long>.Count)..])
        {
            largest = Math.Max(largest, entry & long.MaxValue);
        }

        return BitConverter.Int64BitsToDouble(largest);
    }

    /// <summary>The largest magnitude in x ∘ y. Unlike most here, it may pass over a NaN.</summary>
    public static double MaxAbsProduct(ReadOnlySpan<double> x, ReadOnlySpan<double> y) =>
        Pass.Run(x.Length, new MaxProductPass { X = x, Y = y }).E;

    /// <summary>The largest of 0 and (|v| − share · |terms|) ∘ weight. It may pass over a NaN.</summary>
    public static double MaxExcess(ReadOnlySpan<double> v, double share, ReadOnlySpan<double> terms, ReadOnlySpan<double> weight) =>
        Pass.Run(v.Length, new MaxExcessPass { V = v, Share = share, Terms = terms, Weight = weight }).E;

    /// <summary>
    /// Writes how far each value is outside its bounds, times its weight, and returns the largest of those. Also gives the largest
    /// magnitude of the values times their scales.
    /// </summary>
    public static (double Violation, double Size) Violations(
        ReadOnlySpan<double> v,
        ReadOnlySpan<double> lower,
        ReadOnlySpan<double> upper,
        ReadOnlySpan<double> weight,
        ReadOnlySpan<double> scale,
        Span<double> result)
    {
        var pass = new ViolationPass { V = v, Lower = lower, Upper = upper, Weight = weight, Scale = scale, Result = result };
        Sums<double> largest = Pass.Run(v.Length, pass);
        return (largest.D, largest.E);
    }

    /// <summary>sum += |v|.</summary>
    public static void AddAbs(ReadOnlySpan<double> v, Span<double> sum) => Pass.Run(v.Length, new AddAbsPass { V = v, Sum = sum });

    /// <summary>The index of the first NaN or infinity, or −1.</summary>
    public static int IndexOfNonFinite(ReadOnlySpan<double> v)
    {
        if (double.IsFinite(MaxAbs(v)))
        {
            return -1;
        }

        int i = 0;
        while (double.IsFinite(v[i]))
        {
            i++;
        }

        return i;
    }

    private ref struct SquarePass : IPass
    {
        public ReadOnlySpan<double> V, Weight;

        public static int SumCount => 1;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public readonly void Step<T>(int i, ref Sums<T> sums)
            where T : struct, ILanes<T> => sums.A = T.MultiplyAdd(V.Get<T>(i) * Weight.Get<T>(i), V.Get<T>(i), sums.A);
    }

    private ref struct InverseSquarePass : IPass
    {
        public ReadOnlySpan<double> V, Weight;

        public static int SumCount => 1;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public readonly void Step<T>(int i, ref Sums<T> sums)
            where T : struct, ILanes<T> => sums.A = T.MultiplyAdd(V.Get<T>(i) / Weight.Get<T>(i), V.Get<T>(i), sums.A);
    }

    private ref struct QuotientsPass : IPass
    {
        public ReadOnlySpan<double> X, Y;

        public static int SumCount => 1;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public readonly void Step<T>(int i, ref Sums<T> sums)
            where T : struct, ILanes<T> => sums.A += X.Get<T>(i) / Y.Get<T>(i);
    }

    private ref struct GramPass : IPass
    {
        public ReadOnlySpan<double> X, Y;

        public static int SumCount => 3;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public readonly void Step<T>(int i, ref Sums<T> sums)
            where T : struct, ILanes<T>
        {
            T x = X.Get<T>(i), y = Y.Get<T>(i);
            sums.A = T.MultiplyAdd(x, x, sums.A);
            sums.B = T.MultiplyAdd(x, y, sums.B);
            sums.C = T.MultiplyAdd(y, y, sums.C);
        }
    }

    private ref struct MaxProductPass : IPass
    {
        public ReadOnlySpan<double> X, Y;

        public static int SumCount => 0;

        public static int MaximumCount => 1;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public readonly void Step<T>(int i, ref Sums<T> sums)
            where T : struct, ILanes<T> => sums.E = T.Max(sums.E, T.Abs(X.Get<T>(i) * Y.Get<T>(i)));
    }

    private ref struct MaxExcessPass : IPass
    {
        public double Share;
        public ReadOnlySpan<double> V, Terms, Weight;

        public static int SumCount => 0;

        public static int MaximumCount => 1;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public readonly void Step<T>(int i, ref Sums<T> sums)
            where T : struct, ILanes<T> =>
            sums.E = T.Max(sums.E, (T.Abs(V.Get<T>(i)) - (T.Broadcast(Share) * T.Abs(Terms.Get<T>(i)))) * Weight.Get<T>(i));
    }

    private ref struct ViolationPass : IPass
    {
        public ReadOnlySpan<double> V, Lower, Upper, Weight, Scale;
        public Span<double> Result;

        public static int SumCount => 0;

        public static int MaximumCount => 2;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public readonly void Step<T>(int i, ref Sums<T> sums)
            where T : struct, ILanes<T>
        {
            T v = V.Get<T>(i);
            T violation = T.Max(T.Max(Lower.Get<T>(i) - v, v - Upper.Get<T>(i)), T.Zero) * Weight.Get<T>(i);
            Result.Set(i, violation);
            sums.D = T.Max(sums.D, violation);
            sums.E = T.Max(sums.E, T.Abs(v) * Scale.Get<T>(i));
        }
    }

    private ref struct CombinePass : IPass
    {
        public double A, B;
        public ReadOnlySpan<double> X, Y;
        public Span<double> Result;

        public static int SumCount => 0;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public readonly void Step<T>(int i, ref Sums<T> sums)
            where T : struct, ILanes<T> => Result.Set(i, T.MultiplyAdd(T.Broadcast(A), X.Get<T>(i), T.Broadcast(B) * Y.Get<T>(i)));
    }

    private ref struct ProductPass : IPass
    {
        public double Scale;
        public ReadOnlySpan<double> X, Y;
        public Span<double> Result;

        public static int SumCount => 0;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public readonly void Step<T>(int i, ref Sums<T> sums)
            where T : struct, ILanes<T> => Result.Set(i, T.Broadcast(Scale) * X.Get<T>(i) * Y.Get<T>(i));
    }

    private ref struct AddProductPass : IPass
    {
        public double Scale;
        public ReadOnlySpan<double> Addend, X, Y;
        public Span<double> Result;

        public static int SumCount => 0;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public readonly void Step<T>(int i, ref Sums<T> sums)
            where T : struct, ILanes<T> => Result.Set(i, T.MultiplyAdd(T.Broadcast(Scale) * X.Get<T>(i), Y.Get<T>(i), Addend.Get<T>(i)));
    }

    private ref struct AddAbsPass : IPass
    {
        public ReadOnlySpan<double> V;
        public Span<double> Sum;

        public static int SumCount => 0;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public readonly void Step<T>(int i, ref Sums<T> sums)
            where T : struct, ILanes<T> => Sum.Set(i, ((ReadOnlySpan<double>)Sum).Get<T>(i) + T.Abs(V.Get<T>(i)));
    }

    private ref struct ClampPass : IPass
    {
        public ReadOnlySpan<double> Lower, Upper;
        public Span<double> V;

        public static int SumCount => 0;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public readonly void Step<T>(int i, ref Sums<T> sums)
            where T : struct, ILanes<T>
        {
            T v = V.Get<T>(i), lower = Lower.Get<T>(i), upper = Upper.Get<T>(i);
            V.Set(i, T.Select(T.GreaterThan(lower, v), lower, T.Select(T.GreaterThan(v, upper), upper, v)));
        }
    }
}
