using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Kernels;
using static LqpAdm.Hpc.Dense.Raw;

namespace LqpAdm.Hpc.Dense;

/// <summary>Products of a row-major matrix, or of the squares of its entries, with a vector. Four rows go at a time, and a masked vector ends each.</summary>
internal static unsafe class MatrixVector
{
    private interface IEntry
    {
        /// <summary>sum + entry · v, or the same with the entry's square.</summary>
        static abstract T Add<T>(T entry, T v, T sum)
            where T : struct, ILanes<T>;
    }

    /// <summary>result += scale · Mv, or the same with Mᵀ. The matrix's shape follows from the vectors.</summary>
    public static void Add(ReadOnlySpan<double> matrix, bool transposed, ReadOnlySpan<double> v, double scale, Span<double> result) =>
        Run<Plain>(matrix, transposed, v, scale, result);

    /// <summary>result += (M ∘ M)v, or the same with Mᵀ.</summary>
    public static void AddSquares(ReadOnlySpan<double> matrix, bool transposed, ReadOnlySpan<double> v, Span<double> result) =>
        Run<Squared>(matrix, transposed, v, 1, result);

    [MethodImpl(Compile.Inline)]
    private static void Run<TEntry>(ReadOnlySpan<double> matrix, bool transposed, ReadOnlySpan<double> v, double scale, Span<double> result)
        where TEntry : struct, IEntry
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(matrix.Length, (long)v.Length * result.Length, nameof(matrix));
        fixed (double* entries = matrix, input = v, output = result)
        {
            var kernel = new Kernel<TEntry>
            {
                Entries = entries,
                V = input,
                Result = output,
                Scale = scale,
                Transposed = transposed,
                Rows = transposed ? v.Length : result.Length,
                Columns = transposed ? result.Length : v.Length,
            };
            Simd.Run(ref kernel);
        }
    }

    private struct Plain : IEntry
    {
        [MethodImpl(Compile.Inline)]
        public static T Add<T>(T entry, T v, T sum)
            where T : struct, ILanes<T> => T.MultiplyAdd(entry, v, sum);
    }

    private struct Squared : IEntry
    {
        [MethodImpl(Compile.Inline)]
        public static T Add<T>(T entry, T v, T sum)
            where T : struct, ILanes<T> => T.MultiplyAdd(entry * v, entry, sum);
    }

    // Past the last row, that row is read again and given no weight.
    private struct Kernel<TEntry> : IKernel
        where TEntry : struct, IEntry
    {
        public double* Entries, V, Result;
        public double Scale;
        public nint Rows, Columns;
        public bool Transposed;

        [MethodImpl(Compile.Inline)]
        public readonly void Run<T>()
            where T : struct, ILanes<T>
        {
            if (Transposed)
            {
                Combine<T>();
            }
            else
            {
                Dot<T>();
            }
        }

        [MethodImpl(Compile.Hot)]
        private readonly void Dot<T>()
            where T : struct, ILanes<T>
        {
            double* sums = stackalloc double[4];
            double* v = V;
            nint n = Columns, whole = n & -T.Count;
            T end = PartialLanes.Load<T>(v + whole, 0, n - whole);
            for (nint i = 0, last = Rows - 1; i <= last; i += 4)
            {
                double* a = Entries + (i * n), b = Entries + (Math.Min(i + 1, last) * n), c = Entries + (Math.Min(i + 2, last) * n), d = Entries + (Math.Min(i + 3, last) * n);
                T s0 = Tail(a, whole, n, end, T.Zero), s1 = Tail(b, whole, n, end, T.Zero), s2 = Tail(c, whole, n, end, T.Zero), s3 = Tail(d, whole, n, end, T.Zero);
                for (nint j = 0; j < whole; j += T.Count)
                {
                    T x = Load<T>(v + j);
                    s0 = TEntry.Add(Load<T>(a + j), x, s0);
                    s1 = TEntry.Add(Load<T>(b + j), x, s1);
                    s2 = TEntry.Add(Load<T>(c + j), x, s2);
                    s3 = TEntry.Add(Load<T>(d + j), x, s3);
                }

                StoreSums(sums, s0, s1, s2, s3);
                for (nint k = 0; k < 4 && i + k <= last; k++)
                {
                    Result[i + k] += Scale * sums[k];
                }
            }
        }

        [MethodImpl(Compile.Hot)]
        private readonly void Combine<T>()
            where T : struct, ILanes<T>
        {
            double* result = Result;
            nint n = Columns, whole = n & -T.Count;
            T end = PartialLanes.Load<T>(result + whole, 0, n - whole);
            for (nint i = 0, last = Rows - 1; i <= last; i += 4)
            {
                double* a = Entries + (i * n), b = Entries + (Math.Min(i + 1, last) * n), c = Entries + (Math.Min(i + 2, last) * n), d = Entries + (Math.Min(i + 3, last) * n);
                T x0 = T.Broadcast(Scale * V[i]), x1 = T.Broadcast(i + 1 <= last ? Scale * V[i + 1] : 0);
                T x2 = T.Broadcast(i + 2 <= last ? Scale * V[i + 2] : 0), x3 = T.Broadcast(i + 3 <= last ? Scale * V[i + 3] : 0);
                for (nint j = 0; j < whole; j += T.Count)
                {
                    T first = TEntry.Add(Load<T>(b + j), x1, TEntry.Add(Load<T>(a + j), x0, Load<T>(result + j)));
                    Store(result + j, TEntry.Add(Load<T>(d + j), x3, TEntry.Add(Load<T>(c + j), x2, first)));
                }

                end = Tail(d, whole, n, x3, Tail(c, whole, n, x2, Tail(b, whole, n, x1, Tail(a, whole, n, x0, end))));
            }

            PartialLanes.Store(result + whole, end, 0, n - whole);
        }

        [MethodImpl(Compile.Inline)]
        private static T Tail<T>(double* row, nint whole, nint n, T v, T sum)
            where T : struct, ILanes<T> => whole == n ? sum : TEntry.Add(PartialLanes.Load<T>(row + whole, 0, n - whole), v, sum);
    }
}
