using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using static LqpAdm.Hpc.Dense.Raw;

namespace LqpAdm.Hpc.Dense;

/// <summary>Moves between floats and doubles, four at a time where there is AVX.</summary>
internal static unsafe class Conversion
{
    /// <summary>What a copy drops by default: products of smaller floats would be subnormal, which some processors are slow on.</summary>
    public const double Least = 1e-30;

    [MethodImpl(Compile.Inline)]
    public static Vector256<double> LoadFour<TReal>(TReal* source)
        where TReal : unmanaged =>
        typeof(TReal) == typeof(float) ? Avx.ConvertToVector256Double(Sse.LoadVector128((float*)source)) : Avx.LoadVector256((double*)source);

    [MethodImpl(Compile.Inline)]
    public static void StoreFour<TReal>(TReal* target, Vector256<double> values)
        where TReal : unmanaged
    {
        if (typeof(TReal) == typeof(float))
        {
            Sse.Store((float*)target, Avx.ConvertToVector128Single(values));
        }
        else
        {
            Avx.Store((double*)target, values);
        }
    }

    /// <summary>target = scale · source, with zero for what is under <paramref name="least"/> in magnitude.</summary>
    [MethodImpl(Compile.Inline)]
    public static void Copy<TFrom, TTo>(TFrom* source, TTo* target, nint count, double scale = 1, double least = Least)
        where TFrom : unmanaged
        where TTo : unmanaged
    {
        nint i = 0;
        for (; Avx.IsSupported && i + 4 <= count; i += 4)
        {
            Vector256<double> x = LoadFour(source + i) * scale;
            StoreFour(target + i, Vector256.AndNot(x, Vector256.LessThan(Vector256.Abs(x), Vector256.Create(least))));
        }

        for (; i < count; i++)
        {
            double x = Get(source + i) * scale;
            Set(target + i, Math.Abs(x) < least ? 0 : x);
        }
    }

    /// <summary>target = source + β · target. β = 0 never reads the target.</summary>
    [MethodImpl(Compile.Inline)]
    public static void Add<TFrom, TTo>(TFrom* source, double beta, TTo* target, nint count)
        where TFrom : unmanaged
        where TTo : unmanaged
    {
        nint i = 0;
        for (; Avx.IsSupported && i + 4 <= count; i += 4)
        {
            StoreFour(target + i, beta == 0 ? LoadFour(source + i) : LoadFour(source + i) + (LoadFour(target + i) * beta));
        }

        for (; i < count; i++)
        {
            Set(target + i, beta == 0 ? Get(source + i) : Get(source + i) + (Get(target + i) * beta));
        }
    }
}
