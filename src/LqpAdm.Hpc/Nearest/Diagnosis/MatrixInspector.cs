using System.Numerics.Tensors;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Nearest;

/// <summary>What can be said of a matrix as it stands: whether it is valid, and its root. Both are judged on the correlation scale, so units do not matter.</summary>
internal sealed class MatrixInspector(Workspace workspace, SpectralMap spectral, BlockSearch search, RepairInput input, bool relativeFloor)
{
    // Entries that should be equal may differ by this share, as when they were summed in different orders.
    private const double EntryRounding = 1e-12;

    private readonly Slab _roots = workspace.Reserve(input.Order), _rows = workspace.ReserveIntegers(input.Order);

    public MatrixCheck Check(ReadOnlySpan<double> matrix, bool unitDiagonal, Span<int> conflict)
    {
        (double least, double largest) = ExtremeEigenvalues(matrix);
        int count = FindConflict(matrix, unitDiagonal, input.Floor, conflict);
        conflict[..count].Sort();
        return new MatrixCheck { ConflictCount = count, LeastEigenvalue = least, LargestEigenvalue = largest };
    }

    /// <summary>Writes F by rows, and returns its columns: the Cholesky factor of a definite matrix, and otherwise the principal components.</summary>
    public int Root(ReadOnlySpan<double> matrix, Span<double> root)
    {
        int n = input.Order, columns = n;
        if (FindConflict(matrix, unitDiagonal: false, floor: 0, _rows.Integers) > 0)
        {
            throw new ArgumentException("The matrix is not symmetric and positive semidefinite, so it has no root. Repair it first.", nameof(matrix));
        }

        using Lender.Loan scaled = spectral.LendMatrix(), factor = spectral.LendVectors(), values = spectral.LendValues();
        Scale(matrix, 0, scaled.Span, slack: -2 * input.Rounding);
        bool definite = !_roots.Span.Contains(0) && spectral.Algebra.Cholesky(n, scaled.Span, n);
        Scale(matrix, 0, scaled.Span, slack: 0);
        definite = definite && spectral.Algebra.Cholesky(n, scaled.Span, n);
        if (!definite)
        {
            columns = Components(scaled.Span, values.Span[..n], factor.Span, matrix);
        }

        ReadOnlySpan<double> roots = _roots;
        for (int i = 0; i < n; i++)
        {
            for (int c = 0; c < columns; c++)
            {
                // Adding zero turns −0 into 0.
                root[(i * columns) + c] = (roots[i] * (!definite ? factor.Span[i + ((columns - 1 - c) * n)] : c <= i ? scaled.Span[i + (c * n)] : 0)) + 0.0;
            }
        }

        return columns;
    }

    // Writes the variables of a small block that is not valid, and returns their number.
    private int FindConflict(ReadOnlySpan<double> matrix, bool unitDiagonal, double floor, Span<int> conflict)
    {
        int n = input.Order;
        using Lender.Loan scaled = spectral.LendMatrix();
        for (int i = 0; i < n; i++)
        {
            if (matrix[i * (n + 1)] is var variance && (variance < (relativeFloor ? 0 : floor) || (floor > 0 && variance == 0) || (relativeFloor && floor > 1) || (unitDiagonal && Math.Abs(variance - 1) > EntryRounding)))
            {
                conflict[0] = i;
                return 1;
            }
        }

        Scale(matrix, floor, scaled.Span);
        ReadOnlySpan<double> roots = _roots;
        for (int j = 0; j < n; j++)
        {
            for (int i = j + 1; i < n; i++)
            {
                double below = matrix[i + (j * n)], reach = roots[i] * roots[j];
                if (Math.Abs(below - matrix[j + (i * n)]) > EntryRounding * reach || (reach == 0 && below != 0))
                {
                    (conflict[0], conflict[1]) = (j, i);
                    return 2;
                }
            }
        }

        using (Lender.Loan factor = spectral.LendVectors())
        {
            scaled.Span[..(n * n)].CopyTo(factor.Span);
            if (spectral.Algebra.Cholesky(n, factor.Span, n))
            {
                return 0;
            }
        }

        return search.Find(n, scaled.Span, conflict);
    }

    // A zero matrix gets one column of zeros, so that its root still has a shape.
    private int Components(Span<double> scaled, Span<double> values, Span<double> vectors, ReadOnlySpan<double> matrix)
    {
        int n = input.Order, first = 0;
        Scale(matrix, 0, scaled, slack: 0);
        for (int i = 0; i < n; i++)
        {
            scaled[i * (n + 1)] = _roots.Span[i] > 0 ? 1 : 0;
        }

        if (!spectral.Eigensolver.Decompose(n, scaled, values))
        {
            throw new ArithmeticException("The eigendecomposition for the root failed.");
        }

        while (first < n - 1 && values[first] <= 2 * input.Rounding)
        {
            first++;
        }

        spectral.Eigensolver.Vectors(n, scaled, first, n - first, vectors);
        for (int j = first; j < n; j++)
        {
            Span<double> column = vectors.Slice((j - first) * n, n);
            TensorPrimitives.Multiply(column, Math.CopySign(Math.Sqrt(Math.Max(0, values[j])), TensorPrimitives.Sum(column)), column);
        }

        return n - first;
    }

    private (double Least, double Largest) ExtremeEigenvalues(ReadOnlySpan<double> matrix)
    {
        int n = input.Order;
        using Lender.Loan average = spectral.LendMatrix(), values = spectral.LendValues();
        RepairInput.Symmetrise(n, matrix, average.Span);
        return n > 0 && spectral.Eigensolver.Decompose(n, average.Span, values.Span) ? (values.Span[0], values.Span[n - 1]) : (double.NaN, double.NaN);
    }

    // The usual slack is twice the rounding that a repair may leave, so that every repair's answer passes. A variable without variance is made independent.
    private void Scale(ReadOnlySpan<double> matrix, double floor, Span<double> scaled, double? slack = null)
    {
        int n = input.Order;
        Span<double> roots = _roots;
        for (int i = 0; i < n; i++)
        {
            roots[i] = Math.Sqrt(matrix[i * (n + 1)]);
        }

        RepairInput.Symmetrise(n, matrix, scaled);
        for (int j = 0; j < n; j++)
        {
            scaled[j * (n + 1)] = 1 + (slack ?? 2 * input.Rounding) - (floor == 0 || relativeFloor ? floor : floor / matrix[j * (n + 1)]);
            for (int i = j + 1; i < n; i++)
            {
                scaled[i + (j * n)] = CorrelationScale.Correlation(scaled[i + (j * n)], roots[i], roots[j]);
            }
        }

        DenseAlgebra.Mirror(n, scaled[..(n * n)]);
    }
}
