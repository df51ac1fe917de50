using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Kernels;
using static LqpAdm.Hpc.Dense.Raw;

namespace LqpAdm.Hpc.Sparse;

/// <summary>
/// The product of a vector with a matrix whose values stay in the order of its triplets. Any order is right. Fast ones give
/// a row at a time, or a column if the matrix is symmetric, and an entry may be followed by its mirror image.
/// </summary>
internal sealed unsafe class TripletProduct
{
    // So many neighbouring columns are worth a run of their own, which needs no indices and fills vectors.
    private const int ShortestDense = 12;

    private readonly Run[] _runs;
    private readonly int[] _columns;

    [MethodImpl(Compile.Hot)]
    public TripletProduct(ReadOnlySpan<int> rows, ReadOnlySpan<int> columns, bool symmetric, Temporaries memory)
    {
        Span<Run> runs = memory.Take<Run>(rows.Length);
        int[] others = _columns = GC.AllocateUninitializedArray<int>(rows.Length);
        int count = 0;
        for (int t = 0; t < rows.Length;)
        {
            bool last = t + 1 == rows.Length, diagonal = rows[t] == columns[t];
            bool transposed = symmetric && !last && rows[t + 1] != rows[t] && columns[t + 1] == columns[t];
            ReadOnlySpan<int> major = transposed ? columns : rows, minor = transposed ? rows : columns;
            int row = major[t], start = t;
            if (!symmetric && IsPair(rows, columns, t))
            {
                for (; IsPair(rows, columns, t) && rows[t] == row; t += 2)
                {
                    others[t] = columns[t];
                }

                runs[count++] = new Run(row, t, Kind.Pairs);
                continue;
            }

            // A diagonal entry has no mirror image, so it never shares a run with entries that have one.
            Kind kind = symmetric && !diagonal ? Kind.Mirrored : Kind.Row;
            for (int streak = t; ;)
            {
                others[t] = minor[t];
                bool more = ++t < major.Length && major[t] == row && (!symmetric || (minor[t] == row) == diagonal);
                if (!more || minor[t] != minor[t - 1] + 1)
                {
                    if (t - streak >= ShortestDense)
                    {
                        runs[count] = new Run(row, streak, kind);
                        count += streak > start ? 1 : 0;
                        runs[count++] = new Run(row, start = t, kind == Kind.Row ? Kind.DenseRow : Kind.DenseMirrored);
                    }

                    streak = t;
                    if (!more)
                    {
                        break;
                    }
                }
            }

            if (t > start)
            {
                runs[count++] = new Run(row, t, kind);
            }
        }

        _runs = runs[..count].ToArray();
    }

    private enum Kind
    {
        Mirrored,
        Row,
        Pairs,
        DenseMirrored,
        DenseRow,
    }

    public int Triplets => _columns.Length;

    /// <summary>result = (triplets + diagonal) v. Callers check the lengths, and that v and the result are apart.</summary>
    [MethodImpl(Compile.Hot)]
    public void Multiply(DenseAlgebra algebra, ReadOnlySpan<double> values, ReadOnlySpan<double> diagonal, ReadOnlySpan<double> v, Span<double> result)
    {
        fixed (Run* runs = _runs)
        fixed (int* columns = _columns)
        fixed (double* entries = values, d = diagonal, x = v, y = result)
        {
            var kernel = new Kernel(runs, runs + _runs.Length, columns, entries, d, x, y, v.Length);
            algebra.Run(ref kernel);
        }
    }

    [MethodImpl(Compile.Inline)]
    private static bool IsPair(ReadOnlySpan<int> rows, ReadOnlySpan<int> columns, int t) =>
        t + 1 < rows.Length && rows[t + 1] == columns[t] && columns[t + 1] == rows[t];

    // The triplets of one row, from the end of the run before.
    private readonly record struct Run(int Row, int End, Kind Kind);

    private readonly struct Kernel(Run* runs, Run* lastRun, int* indices, double* entries, double* diagonal, double* v, double* result, nint order) : IKernel
    {
        [MethodImpl(Compile.Hot)]
        public void Run<T>()
            where T : struct, ILanes<T>
        {
            double* values = entries, x = v, y = result;
            int* columns = indices;
            nint t = 0;
            for (; t + T.Count <= order; t += T.Count)
            {
                Store(y + t, Load<T>(diagonal + t) * Load<T>(x + t));
            }

            for (; t < order; t++)
            {
                y[t] = diagonal[t] * x[t];
            }

            t = 0;
            for (Run* run = runs, last = lastRun; run < last; run++)
            {
                nint row = run->Row, end = run->End;
                double own = x[row], sum = 0;
                if (run->Kind == Kind.Mirrored)
                {
                    do
                    {
                        nint column = columns[t];
                        double value = values[t];
                        sum += value * x[column];
                        y[column] += value * own;
                    }
                    while (++t < end);
                }
                else if (run->Kind == Kind.Row)
                {
                    do
                    {
                        sum += values[t] * x[columns[t]];
                    }
                    while (++t < end);
                }
                else if (run->Kind == Kind.Pairs)
                {
                    do
                    {
                        nint column = columns[t];
                        sum += values[t] * x[column];
                        y[column] += values[t + 1] * own;
                    }
                    while ((t += 2) < end);
                }
                else
                {
                    sum = Dense<T>(values + t, end - t, x + columns[t], run->Kind == Kind.DenseRow ? null : y + columns[t], own);
                    t = end;
                }

                y[row] += sum;
            }
        }

        // The dot product of some values with x. Unless y is null, a multiple of them is also added to it.
        [MethodImpl(Compile.Inline)]
        private static double Dense<T>(double* values, nint count, double* x, double* y, double own)
            where T : struct, ILanes<T>
        {
            T sums = T.Zero, factor = T.Broadcast(own);
            nint i = 0;
            for (; i + T.Count <= count; i += T.Count)
            {
                T value = Load<T>(values + i);
                sums += value * Load<T>(x + i);
                if (y != null)
                {
                    Store(y + i, T.MultiplyAdd(value, factor, Load<T>(y + i)));
                }
            }

            double sum = 0;
            for (; i < count; i++)
            {
                sum += values[i] * x[i];
                if (y != null)
                {
                    y[i] += values[i] * own;
                }
            }

            return sum + sums.Sum();
        }
    }
}
