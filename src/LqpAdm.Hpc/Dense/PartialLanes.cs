using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using LqpAdm.Hpc.Kernels;

namespace LqpAdm.Hpc.Dense;

/// <summary>
/// Loads and stores of the lanes from one index up to another, for the edges of a matrix. No other memory is touched,
/// and either index may lie outside the vector.
/// </summary>
internal static unsafe class PartialLanes
{
    private static ReadOnlySpan<double> Counting => [0, 1, 2, 3, 4, 5, 6, 7];

    private static ReadOnlySpan<float> CountingSingles => [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];

    /// <summary>Each lane's own index.</summary>
    [MethodImpl(Compile.Inline)]
    public static T Indices<T>()
        where T : struct, IRegister<T> =>
        IsSingle<T>() ? Unsafe.As<float, T>(ref MemoryMarshal.GetReference(CountingSingles)) : Unsafe.As<double, T>(ref MemoryMarshal.GetReference(Counting));

    /// <summary>The other lanes are zero.</summary>
    [MethodImpl(Compile.Inline)]
    public static T Load<T>(void* source, nint from, nint to)
        where T : struct, IRegister<T>
    {
        if (Avx512F.IsSupported && typeof(T) == typeof(Lanes512))
        {
            return Unsafe.BitCast<Vector512<double>, T>(Avx512F.MaskLoad((double*)source, Mask512(from, to), Vector512<double>.Zero));
        }

        if (Avx2.IsSupported && typeof(T) == typeof(Lanes256))
        {
            return Unsafe.BitCast<Vector256<double>, T>(Avx.MaskLoad((double*)source, Mask256(from, to)));
        }

        T value = T.Zero;
        CopyLanes<T>(source, Unsafe.AsPointer(ref value), from, to);
        return value;
    }

    [MethodImpl(Compile.Inline)]
    public static void Store<T>(void* destination, T value, nint from, nint to)
        where T : struct, IRegister<T>
    {
        if (Avx512F.IsSupported && typeof(T) == typeof(Lanes512))
        {
            Avx512F.MaskStore((double*)destination, Mask512(from, to), Unsafe.BitCast<T, Vector512<double>>(value));
        }
        else if (from <= 0 && to >= T.Count)
        {
            Raw.Store(destination, value);
        }
        else
        {
            T copy = value;
            CopyLanes<T>(Unsafe.AsPointer(ref copy), destination, from, to);
        }
    }

    [MethodImpl(Compile.Inline)]
    private static bool IsSingle<T>() => typeof(T) == typeof(Singles512) || typeof(T) == typeof(Singles256) || typeof(T) == typeof(Singles128);

    [MethodImpl(Compile.Inline)]
    private static void CopyLanes<T>(void* source, void* destination, nint from, nint to)
        where T : struct, IRegister<T>
    {
        for (nint i = Math.Max(from, 0); i < Math.Min(to, T.Count); i++)
        {
            if (IsSingle<T>())
            {
                ((float*)destination)[i] = ((float*)source)[i];
            }
            else
            {
                ((double*)destination)[i] = ((double*)source)[i];
            }
        }
    }

    [MethodImpl(Compile.Inline)]
    private static Vector512<double> Mask512(long from, long to) =>
        (Vector512.GreaterThanOrEqual(Vector512<long>.Indices, Vector512.Create(from))
            & Vector512.LessThan(Vector512<long>.Indices, Vector512.Create(to))).AsDouble();

    [MethodImpl(Compile.Inline)]
    private static Vector256<double> Mask256(long from, long to) =>
        (Vector256.GreaterThan(Vector256<long>.Indices, Vector256.Create(from - 1))
            & Vector256.LessThan(Vector256<long>.Indices, Vector256.Create(to))).AsDouble();
}
