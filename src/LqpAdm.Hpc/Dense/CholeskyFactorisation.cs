using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Kernels;
using static LqpAdm.Hpc.Dense.Raw;

namespace LqpAdm.Hpc.Dense;

/// <summary>A = L Lᵀ in place, by recursion on the columns, which leaves nearly all the work to products.</summary>
internal unsafe struct CholeskyFactorisation(DenseAlgebra algebra, int order, MatrixView matrix) : IKernel
{
    private const int Narrow = 16;

    public bool Succeeded { get; private set; }

    [MethodImpl(Compile.Hot)]
    public void Run<T>()
        where T : struct, ILanes<T> => Succeeded = Factor<T>(order, order, matrix);

    [MethodImpl(Compile.Hot)]
    private static bool FactorNarrow<T>(nint rows, nint columns, double* a, nint stride)
        where T : struct, ILanes<T>
    {
        for (nint j = 0; j < columns; j++)
        {
            double* column = a + (j * stride), row = a + j;
            double pivot = column[j];
            for (nint p = 0; p < j; p++)
            {
                pivot -= row[p * stride] * row[p * stride];
            }

            if (!(pivot > 0 && pivot <= double.MaxValue))
            {
                return false;
            }

            T scale = T.Broadcast(1 / (column[j] = Math.Sqrt(pivot)));
            nint i = j + 1;
            for (; i + (2 * T.Count) <= rows; i += 2 * T.Count)
            {
                T upper = T.Zero, lower = T.Zero;
                for (nint at = 0; at < j * stride; at += stride)
                {
                    T factor = T.Broadcast(row[at]);
                    upper = T.MultiplyAdd(Load<T>(a + at + i), factor, upper);
                    lower = T.MultiplyAdd(Load<T>(a + at + i + T.Count), factor, lower);
                }

                Store(column + i, (Load<T>(column + i) - upper) * scale);
                Store(column + i + T.Count, (Load<T>(column + i + T.Count) - lower) * scale);
            }

            for (; i < rows; i += T.Count)
            {
                T sum = T.Zero;
                for (nint at = 0; at < j * stride; at += stride)
                {
                    sum = T.MultiplyAdd(PartialLanes.Load<T>(a + at + i, 0, rows - i), T.Broadcast(row[at]), sum);
                }

                PartialLanes.Store(column + i, (PartialLanes.Load<T>(column + i, 0, rows - i) - sum) * scale, 0, rows - i);
            }
        }

        return true;
    }

    [MethodImpl(Compile.Hot)]
    private readonly bool Factor<T>(int rows, int columns, MatrixView a)
        where T : struct, ILanes<T>
    {
        if (columns <= Narrow)
        {
            return FactorNarrow<T>(rows, columns, a.Origin, a.Across);
        }

        int left = WholeLines(columns / 2);
        if (!Factor<T>(rows, left, a))
        {
            return false;
        }

        MatrixView below = a.From(left, 0), rest = a.From(left, left);
        new Product(algebra)
        {
            M = rows - left,
            N = columns - left,
            K = left,
            Alpha = -1,
            A = below,
            B = below.Transposed(),
            Beta = 1,
            C = rest,
            Shape = ProductShape.Lower,
        }.Run<T, double>();
        return Factor<T>(rows - left, columns - left, rest);
    }
}
