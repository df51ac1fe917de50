using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Dense;

/// <summary>Pointer helpers for the dense kernels.</summary>
internal static unsafe class Raw
{
    /// <summary>The doubles in a cache line, which is also the widest vector.</summary>
    public const int Line = 8;

    /// <summary>The floats or doubles in a cache line.</summary>
    [MethodImpl(Compile.Inline)]
    public static int LineOf<TReal>() => typeof(TReal) == typeof(float) ? 2 * Line : Line;

    [MethodImpl(Compile.Inline)]
    public static int WholeLines(int count) => (count + Line - 1) & -Line;

    [MethodImpl(Compile.Inline)]
    public static int WholeLines<TReal>(int count) => (count + LineOf<TReal>() - 1) & -LineOf<TReal>();

    /// <summary>A leading dimension of an odd number of cache lines, which spreads columns over the cache's sets.</summary>
    [MethodImpl(Compile.Inline)]
    public static int Stride<TReal>(int rows) => WholeLines<TReal>(rows) | LineOf<TReal>();

    [MethodImpl(Compile.Inline)]
    public static int Stride(int rows) => Stride<double>(rows);

    [MethodImpl(Compile.Inline)]
    public static int CeilingDivide(int count, int size) => (count + size - 1) / size;

    /// <summary>The address of a slab, which its workspace keeps pinned.</summary>
    [MethodImpl(Compile.Inline)]
    public static double* Address(Slab slab) => (double*)Unsafe.AsPointer(ref MemoryMarshal.GetReference(slab.Span));

    [MethodImpl(Compile.Inline)]
    public static T Load<T>(void* source)
        where T : struct, IRegister<T> => Unsafe.ReadUnaligned<T>(source);

    [MethodImpl(Compile.Inline)]
    public static void Store<T>(void* destination, T value)
        where T : struct, IRegister<T> => Unsafe.WriteUnaligned(destination, value);

    /// <summary>Zeroes elements that make a whole number of vectors.</summary>
    [MethodImpl(Compile.Inline)]
    public static void Clear<T>(void* destination, nint count)
        where T : struct, IRegister<T>
    {
        nint size = Unsafe.SizeOf<T>() / T.Count;
        for (nint i = 0; i < count; i += T.Count)
        {
            Store((byte*)destination + (i * size), T.Zero);
        }
    }

    /// <summary>Copies elements that make a whole number of vectors.</summary>
    [MethodImpl(Compile.Inline)]
    public static void Copy<T>(void* source, void* destination, nint count)
        where T : struct, IRegister<T>
    {
        nint size = Unsafe.SizeOf<T>() / T.Count;
        for (nint i = 0; i < count; i += T.Count)
        {
            Store((byte*)destination + (i * size), Load<T>((byte*)source + (i * size)));
        }
    }

    /// <summary>Reads a float or a double.</summary>
    [MethodImpl(Compile.Inline)]
    public static double Get<TReal>(TReal* source)
        where TReal : unmanaged => typeof(TReal) == typeof(float) ? *(float*)source : *(double*)source;

    /// <summary>Writes a float or a double.</summary>
    [MethodImpl(Compile.Inline)]
    public static void Set<TReal>(TReal* destination, double value)
        where TReal : unmanaged => *destination = typeof(TReal) == typeof(float) ? Unsafe.BitCast<float, TReal>((float)value) : Unsafe.BitCast<double, TReal>(value);

    /// <summary>Writes the sums of four registers' lanes. With AVX's doubles they share the shuffles.</summary>
    [MethodImpl(Compile.Inline)]
    public static void StoreSums<T, TReal>(TReal* sums, T s0, T s1, T s2, T s3)
        where T : struct, IRegister<T>
        where TReal : unmanaged
    {
        if (Avx512F.IsSupported && typeof(T) == typeof(Lanes512))
        {
            Vector512<double> a = Unsafe.BitCast<T, Vector512<double>>(s0), b = Unsafe.BitCast<T, Vector512<double>>(s1);
            Vector512<double> c = Unsafe.BitCast<T, Vector512<double>>(s2), d = Unsafe.BitCast<T, Vector512<double>>(s3);
            Vector512<double> ab = Avx512F.UnpackLow(a, b) + Avx512F.UnpackHigh(a, b), cd = Avx512F.UnpackLow(c, d) + Avx512F.UnpackHigh(c, d);
            Vector256<double> left = ab.GetLower() + ab.GetUpper(), right = cd.GetLower() + cd.GetUpper();
            Avx.Store((double*)sums, Avx.Permute2x128(left, right, 0x20) + Avx.Permute2x128(left, right, 0x31));
            return;
        }

        if (Avx.IsSupported && typeof(T) == typeof(Lanes256))
        {
            Vector256<double> ab = Avx.HorizontalAdd(Unsafe.BitCast<T, Vector256<double>>(s0), Unsafe.BitCast<T, Vector256<double>>(s1));
            Vector256<double> cd = Avx.HorizontalAdd(Unsafe.BitCast<T, Vector256<double>>(s2), Unsafe.BitCast<T, Vector256<double>>(s3));
            Avx.Store((double*)sums, Avx.Permute2x128(ab, cd, 0x20) + Avx.Permute2x128(ab, cd, 0x31));
            return;
        }

        Set(sums, s0.Sum());
        Set(sums + 1, s1.Sum());
        Set(sums + 2, s2.Sum());
        Set(sums + 3, s3.Sum());
    }

    /// <summary>The power of two that brings a magnitude into [1, 2), or as near as a normal number can.</summary>
    [MethodImpl(Compile.Inline)]
    public static double Normaliser(double magnitude) =>
        BitConverter.Int64BitsToDouble(Math.Max(2046 - (BitConverter.DoubleToInt64Bits(magnitude) >> 52), 1) << 52);
}
