using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using static LqpAdm.Hpc.Dense.Conversion;
using static LqpAdm.Hpc.Dense.Raw;

namespace LqpAdm.Hpc.Dense;

/// <summary>Transposed copies of column-major blocks of floats or doubles, four by four.</summary>
internal static unsafe class Transposition
{
    /// <summary>Writes the transpose of a rows × columns source. The two must not overlap.</summary>
    [MethodImpl(Compile.Hot)]
    public static void Copy<TFrom, TTo>(nint rows, nint columns, TFrom* source, nint sourceStride, TTo* target, nint targetStride)
        where TFrom : unmanaged
        where TTo : unmanaged
    {
        // Bands of rows keep the target's lines in the first-level cache until they are full.
        const int Band = 64;
        for (nint top = 0; top < rows; top += Band)
        {
            nint bottom = Math.Min(rows, top + Band), j = 0;
            for (; j + 4 <= columns; j += 4)
            {
                TFrom* from = source + (j * sourceStride) + top;
                TTo* to = target + (top * targetStride) + j;
                nint i = top;
                for (; i + 4 <= bottom; i += 4, from += 4, to += 4 * targetStride)
                {
                    Block(from, sourceStride, to, targetStride);
                }

                for (; i < bottom; i++, from++, to += targetStride)
                {
                    Row(from, sourceStride, to);
                }
            }

            for (; j < columns; j++)
            {
                for (nint i = top; i < bottom; i++)
                {
                    Set(target + j + (i * targetStride), Get(source + i + (j * sourceStride)));
                }
            }
        }
    }

    /// <summary>Copies the lower triangle of an n × n matrix onto the upper.</summary>
    [MethodImpl(Compile.Hot)]
    public static void Mirror<TReal>(nint n, TReal* a, nint stride)
        where TReal : unmanaged
    {
        if (n > 8)
        {
            nint half = ((n / 2) + 3) & -4;
            Mirror(half, a, stride);
            Copy(n - half, half, a + half, stride, a + (half * stride), stride);
            Mirror(n - half, a + (half * (stride + 1)), stride);
            return;
        }

        for (nint j = 0; j < n; j++)
        {
            for (nint i = j + 1; i < n; i++)
            {
                a[j + (i * stride)] = a[i + (j * stride)];
            }
        }
    }

    [MethodImpl(Compile.Inline)]
    private static void Row<TFrom, TTo>(TFrom* from, nint stride, TTo* to)
        where TFrom : unmanaged
        where TTo : unmanaged
    {
        Set(to, Get(from));
        Set(to + 1, Get(from + stride));
        Set(to + 2, Get(from + (2 * stride)));
        Set(to + 3, Get(from + (3 * stride)));
    }

    [MethodImpl(Compile.Inline)]
    private static void Block<TFrom, TTo>(TFrom* from, nint fromStride, TTo* to, nint toStride)
        where TFrom : unmanaged
        where TTo : unmanaged
    {
        if (Avx.IsSupported)
        {
            Vector256<double> c0 = LoadFour(from), c1 = LoadFour(from + fromStride);
            Vector256<double> c2 = LoadFour(from + (2 * fromStride)), c3 = LoadFour(from + (3 * fromStride));
            Vector256<double> even01 = Avx.UnpackLow(c0, c1), odd01 = Avx.UnpackHigh(c0, c1);
            Vector256<double> even23 = Avx.UnpackLow(c2, c3), odd23 = Avx.UnpackHigh(c2, c3);
            StoreFour(to, Avx.Permute2x128(even01, even23, 0x20));
            StoreFour(to + toStride, Avx.Permute2x128(odd01, odd23, 0x20));
            StoreFour(to + (2 * toStride), Avx.Permute2x128(even01, even23, 0x31));
            StoreFour(to + (3 * toStride), Avx.Permute2x128(odd01, odd23, 0x31));
        }
        else
        {
            Row(from, fromStride, to);
            Row(from + 1, fromStride, to + toStride);
            Row(from + 2, fromStride, to + (2 * toStride));
            Row(from + 3, fromStride, to + (3 * toStride));
        }
    }
}
