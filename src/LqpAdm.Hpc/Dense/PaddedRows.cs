using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Kernels;
using static LqpAdm.Hpc.Dense.Raw;

namespace LqpAdm.Hpc.Dense;

/// <summary>
/// Level-2 kernels for small row-major matrices whose rows are padded to whole cache lines, so that no loop has a tail. The vector that
/// runs along the rows gives their length.
/// </summary>
internal static unsafe class PaddedRows
{
    /// <summary>result = addend + Σ weightₖ · the row at offsetₖ. The addend may be the result.</summary>
    public static void Combine(
        ReadOnlySpan<double> matrix, ReadOnlySpan<int> offsets, ReadOnlySpan<double> weights, ReadOnlySpan<double> addend, Span<double> result)
    {
        Check(matrix.Length, offsets, result.Length);
        fixed (double* entries = matrix, factors = weights[..offsets.Length], from = addend[..result.Length], to = result)
        fixed (int* starts = offsets)
        {
            var kernel = new CombineKernel(entries, starts, factors, offsets.Length, from, to, result.Length);
            Simd.Run(ref kernel);
        }
    }

    /// <summary>Adds weightₖ · row to the row at offsetₖ, for each k. The row may be one of the matrix's, if its weight is 0.</summary>
    public static void AddOuterProduct(Span<double> matrix, ReadOnlySpan<int> offsets, ReadOnlySpan<double> weights, ReadOnlySpan<double> row)
    {
        Check(matrix.Length, offsets, row.Length);
        fixed (double* entries = matrix, factors = weights[..offsets.Length], source = row)
        fixed (int* starts = offsets)
        {
            var kernel = new OuterKernel(entries, starts, factors, offsets.Length, source, row.Length);
            Simd.Run(ref kernel);
        }
    }

    /// <summary>The offsets of so many consecutive rows.</summary>
    public static int[] Offsets(int count, int stride) => [.. Enumerable.Range(0, count).Select(row => row * stride)];

    [MethodImpl(Compile.Inline)]
    private static void Check(int room, ReadOnlySpan<int> offsets, int length)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(length, WholeLines(length));
        foreach (int offset in offsets)
        {
            ArgumentOutOfRangeException.ThrowIfGreaterThan((long)(uint)offset + length, room, nameof(offsets));
        }
    }

    private readonly struct CombineKernel(double* entries, int* offsets, double* weights, nint count, double* addend, double* result, nint length)
        : IKernel
    {
        [MethodImpl(Compile.Hot)]
        public void Run<T>()
            where T : struct, ILanes<T>
        {
            int* starts = offsets;
            double* factors = weights;
            nint j = 0, rows = count, width = T.Count;
            for (; j + (4 * width) <= length; j += 4 * width)
            {
                double* from = addend + j, to = result + j, first = entries + j;
                T a = Load<T>(from), b = Load<T>(from + width), c = Load<T>(from + (2 * width)), d = Load<T>(from + (3 * width));
                for (nint k = 0; k < rows; k++)
                {
                    double* row = first + starts[k];
                    T weight = T.Repeat(factors + k);
                    T.Accumulate(ref a, Load<T>(row), weight);
                    T.Accumulate(ref b, Load<T>(row + width), weight);
                    T.Accumulate(ref c, Load<T>(row + (2 * width)), weight);
                    T.Accumulate(ref d, Load<T>(row + (3 * width)), weight);
                }

                Store(to, a);
                Store(to + width, b);
                Store(to + (2 * width), c);
                Store(to + (3 * width), d);
            }

            for (; j < length; j += width)
            {
                double* first = entries + j;
                T sum = Load<T>(addend + j);
                for (nint k = 0; k < rows; k++)
                {
                    T.Accumulate(ref sum, Load<T>(first + starts[k]), T.Repeat(factors + k));
                }

                Store(result + j, sum);
            }
        }
    }

    private readonly struct OuterKernel(double* entries, int* offsets, double* weights, nint count, double* source, nint length) : IKernel
    {
        [MethodImpl(Compile.Hot)]
        public void Run<T>()
            where T : struct, ILanes<T>
        {
            double* from = source;
            for (nint k = 0, end = length; k < count; k++)
            {
                double* row = entries + offsets[k];
                T weight = T.Repeat(weights + k);
                for (nint j = weights[k] == 0 ? end : 0; j < end; j += T.Count)
                {
                    Store(row + j, T.MultiplyAdd(Load<T>(from + j), weight, Load<T>(row + j)));
                }
            }
        }
    }
}
