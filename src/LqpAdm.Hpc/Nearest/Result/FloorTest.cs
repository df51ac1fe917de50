using System.Numerics.Tensors;
using LqpAdm.Hpc.Dense;

namespace LqpAdm.Hpc.Nearest;

/// <summary>The test of validity that a result must pass, from its lower triangle.</summary>
internal static class FloorTest
{
    /// <summary>
    /// Whether the eigenvalues reach the floor, up to rounding relative to each row's own diagonal entry, by a Cholesky
    /// factorisation. With a positive floor it also proves that the caller's own factorisation will succeed.
    /// </summary>
    public static bool MeetsFloor(this RepairInput input, SpectralMap spectral, ReadOnlySpan<double> result)
    {
        int n = input.Order;
        using Lender.Loan square = spectral.LendMatrix(), vector = spectral.LendValues();
        Span<double> matrix = square.Span, factors = vector.Span[..n];
        for (int j = 0; j < n; j++)
        {
            double diagonal = result[j * (n + 1)];
            if (!double.IsFinite(diagonal) || diagonal < 0 || (diagonal == 0 && input.Floor > 0))
            {
                return false;
            }

            // A zero on the diagonal leaves room for nothing else in its row, so anything there is blown up.
            factors[j] = diagonal > 0 ? 1 / Math.Sqrt(diagonal) : double.MaxValue;
            matrix[j * (n + 1)] = 1 - (input.Floor > 0 ? Math.Max((input.Floor / diagonal) - input.Rounding, input.Rounding) : -input.Rounding);
        }

        for (int j = 0; j < n - 1; j++)
        {
            Span<double> column = matrix.Slice((j * (n + 1)) + 1, n - j - 1);
            TensorPrimitives.Multiply(result.Slice((j * (n + 1)) + 1, column.Length), factors[(j + 1)..], column);
            TensorPrimitives.Multiply(column, factors[j], column);
        }

        return spectral.Algebra.Cholesky(n, matrix, n);
    }
}
