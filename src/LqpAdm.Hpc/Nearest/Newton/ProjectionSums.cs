using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Kernels;

namespace LqpAdm.Hpc.Nearest;

/// <summary>The passes that <see cref="ConeProjection"/> makes over its matrix, eigenvalues and eigenvectors.</summary>
internal static class ProjectionSums
{
    /// <summary>Writes the lower triangle of centre + offset. The offset is packed, or only a diagonal.</summary>
    public static void FormMatrix(int n, ReadOnlySpan<double> centre, ReadOnlySpan<double> offset, Span<double> matrix)
    {
        Packed.ToLower(n, centre, matrix);
        for (int j = 0; j < n; j++)
        {
            matrix[j * (n + 1)] += offset[j];
            if (offset.Length > n)
            {
                Span<double> column = matrix.Slice((j * (n + 1)) + 1, n - j - 1);
                TensorPrimitives.Add(column, offset.Slice(Packed.Column(n, j), column.Length), column);
            }
        }
    }

    /// <summary>‖M‖²_F, from the lower triangle.</summary>
    public static double SquaredNorm(int n, ReadOnlySpan<double> matrix)
    {
        double squares = 0;
        for (int j = 0; j < n; j++)
        {
            ReadOnlySpan<double> column = matrix.Slice(j * (n + 1), n - j);
            squares += (2 * TensorPrimitives.SumOfSquares(column)) - (column[0] * column[0]);
        }

        return squares;
    }

    /// <summary>The shift s with Σ max(λ + s, 0) = trace.</summary>
    public static double ShiftForTrace(ReadOnlySpan<double> ascending, double trace)
    {
        double sum = 0, shift = 0;
        for (int count = 1; count <= ascending.Length && (count == 1 || ascending[^count] + shift > 0); count++)
        {
            sum += ascending[^count];
            shift = (trace - sum) / count;
        }

        return shift;
    }

    /// <summary>Writes the diagonals of Σ v vᵀ and of Σ magnitude · v vᵀ.</summary>
    public static void FormDiagonals(ReadOnlySpan<double> vectors, ReadOnlySpan<double> magnitudes, Span<double> plain, Span<double> weighted)
    {
        int n = plain.Length;
        plain.Clear();
        weighted.Clear();
        for (int v = 0; v < magnitudes.Length; v++)
        {
            Pass.Run(n, new SquaresPass { Vector = vectors.Slice(v * n, n), Magnitude = magnitudes[v], Plain = plain, Weighted = weighted });
        }
    }

    private ref struct SquaresPass : IPass
    {
        public ReadOnlySpan<double> Vector;
        public Span<double> Plain, Weighted;
        public double Magnitude;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public readonly void Step<T>(int i, ref Sums<T> sums)
            where T : struct, ILanes<T>
        {
            T square = Vector.Get<T>(i) * Vector.Get<T>(i);
            Plain.Set(i, Pass.Get<T>(Plain, i) + square);
            Weighted.Set(i, T.MultiplyAdd(T.Broadcast(Magnitude), square, Pass.Get<T>(Weighted, i)));
        }
    }
}
