using System.Numerics.Tensors;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Nearest;

/// <summary>
/// Finds a small principal block that is not positive definite, in a matrix on the correlation scale that is not. The smallest is NP-hard to find,
/// so past pairs and triples this is stepwise regression: add the variable with the least variance left until one has none, then drop all that are not needed.
/// </summary>
internal sealed class BlockSearch(Workspace workspace, SpectralMap spectral, int maxOrder)
{
    // Up to this order, trying every triple costs about as much as an eigendecomposition.
    private const int LargestOrderForTriples = 500;

    // The multiplications after which no further starting variable is tried.
    private const double MostWork = 3e8;

    private readonly Slab _left = workspace.Reserve(maxOrder), _integers = workspace.ReserveIntegers(maxOrder);

    /// <summary>Writes the block's rows, and returns their number. Zero means that, by rounding, no block fails after all.</summary>
    /// <param name="n">The order.</param>
    /// <param name="matrix">Both triangles, with a positive diagonal. It must not be the lent vectors of the spectral map.</param>
    /// <param name="best">Room for n rows.</param>
    public int Find(int n, ReadOnlySpan<double> matrix, Span<int> best)
    {
        if (n < 2 || WorstPair(n, matrix, best) <= 0)
        {
            return n < 2 ? 0 : 2;
        }

        int firstSeed = best[0], size = 0;
        if (n <= LargestOrderForTriples && FindTriple(n, matrix, best))
        {
            return 3;
        }

        using Lender.Loan scratch = spectral.LendVectors();
        Span<int> block = _integers.Integers[..n];
        int smallestPossible = n <= LargestOrderForTriples ? 4 : 3;
        double work = 0;

        // After the first start come the members of the best block, which are known to be involved, and then all variables.
        for (int start = 0, member = 0; start < n && work < MostWork && (size == 0 || size > smallestPossible);)
        {
            int seed = work == 0 ? firstSeed : member < size ? best[member++] : start++;
            int grown = Grow(n, matrix, seed, size == 0 ? n : Math.Min(n, 2 * size), block, scratch.Span, ref work);
            int pruned = grown == 0 ? 0 : Prune(n, matrix, block[..grown], scratch.Span);
            if (pruned > 0 && (size == 0 || pruned < size))
            {
                block[..pruned].CopyTo(best);
                (size, member) = (pruned, 0);
            }
        }

        return size;
    }

    // Returns the least variance that one variable leaves to another.
    private static double WorstPair(int n, ReadOnlySpan<double> matrix, Span<int> pair)
    {
        double least = double.PositiveInfinity;
        for (int j = 0; j < n; j++)
        {
            for (int i = j + 1; i < n; i++)
            {
                double entry = matrix[i + (j * n)], left = matrix[i * (n + 1)] - (entry * entry / matrix[j * (n + 1)]);
                if (left < least)
                {
                    (least, pair[0], pair[1]) = (left, j, i);
                }
            }
        }

        return least;
    }

    // The triple with the most negative determinant, if there is one.
    private bool FindTriple(int n, ReadOnlySpan<double> matrix, Span<int> triple)
    {
        Span<double> left = _left;
        double least = 0;
        for (int a = 0; a < n; a++)
        {
            ReadOnlySpan<double> first = matrix.Slice(a * n, n);
            for (int i = a + 1; i < n; i++)
            {
                left[i] = matrix[i * (n + 1)] - (first[i] * first[i] / first[a]);
            }

            for (int b = a + 1; b < n; b++)
            {
                ReadOnlySpan<double> second = matrix.Slice(b * n, n);
                double slope = first[b] / first[a], variance = left[b];
                for (int c = b + 1; c < n; c++)
                {
                    double covariance = second[c] - (slope * first[c]), determinant = (variance * left[c]) - (covariance * covariance);
                    if (determinant < least)
                    {
                        (least, triple[0], triple[1], triple[2]) = (determinant, a, b, c);
                    }
                }
            }
        }

        return least < 0;
    }

    // A Cholesky factorisation that always takes the least pivot. Returns the size of the block at which it fails, or 0.
    private int Grow(int n, ReadOnlySpan<double> matrix, int seed, int longest, Span<int> block, Span<double> factor, ref double work)
    {
        Span<double> left = _left.Span[..n];
        for (int i = 0; i < n; i++)
        {
            left[i] = matrix[i * (n + 1)];
        }

        for (int size = 0, pivot = seed; size < longest; size++, pivot = TensorPrimitives.IndexOfMin<double>(left))
        {
            block[size] = pivot;
            work += (size + 4.0) * n;
            if (!(left[pivot] > 0))
            {
                return size + 1;
            }

            Span<double> column = factor.Slice(size * n, n);
            matrix.Slice(pivot * n, n).CopyTo(column);
            for (int k = 0; k < size; k++)
            {
                TensorPrimitives.MultiplyAdd(factor.Slice(k * n, n), -factor[pivot + (k * n)], column, column);
            }

            TensorPrimitives.Divide(column, Math.Sqrt(left[pivot]), column);
            Vectors.AddProduct(left, -1, column, column, left);
            left[pivot] = double.PositiveInfinity;
        }

        return 0;
    }

    // Backward elimination by the sweep operator. With the others swept, the last row holds their coefficients and the negative variance that is left.
    private int Prune(int n, ReadOnlySpan<double> matrix, Span<int> block, Span<double> table)
    {
        int m = block.Length, last = m - 1;
        Span<double> dropped = _left.Span[..m];
        dropped.Clear();
        Gather(n, matrix, block, table);
        for (int k = 0; k < last; k++)
        {
            Sweep(m, table, k);
        }

        while (true)
        {
            (int cheapest, double cost) = (-1, -table[last * (m + 1)]);
            for (int k = 0; k < last; k++)
            {
                double rise = table[k + (last * m)] * table[k + (last * m)] / -table[k * (m + 1)];
                (cheapest, cost) = dropped[k] == 0 && rise < cost ? (k, rise) : (cheapest, cost);
            }

            if (cheapest < 0)
            {
                break;
            }

            Sweep(m, table, cheapest);
            dropped[cheapest] = 1;
        }

        int size = 0;
        for (int k = 0; k < m; k++)
        {
            if (dropped[k] == 0)
            {
                (block[size], block[k]) = (block[k], block[size]);
                size++;
            }
        }

        // Sweeping on tiny pivots loses digits, so the smaller block counts only if it really fails.
        Gather(n, matrix, block[..size], table);
        return spectral.Algebra.Cholesky(size, table, size) ? m : size;
    }

    /// <summary>Copies a principal block of a matrix of order n.</summary>
    public static void Gather(int n, ReadOnlySpan<double> matrix, ReadOnlySpan<int> block, Span<double> table)
    {
        for (int k = 0; k < block.Length * block.Length; k++)
        {
            table[k] = matrix[block[k % block.Length] + (block[k / block.Length] * n)];
        }
    }

    // Sweeping a variable twice takes it out again, but for the sign of its own row and column.
    private static void Sweep(int m, Span<double> table, int k)
    {
        Span<double> pivots = table.Slice(k * m, m);
        double pivot = pivots[k];
        for (int j = 0; j < m; j++)
        {
            if (j != k)
            {
                Span<double> column = table.Slice(j * m, m);
                TensorPrimitives.MultiplyAdd(pivots, -pivots[j] / pivot, column, column);
                column[k] = pivots[j] / pivot;
            }
        }

        TensorPrimitives.Divide(pivots, pivot, pivots);
        pivots[k] = -1 / pivot;
    }
}
