using System.Numerics.Tensors;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Nearest;

/// <summary>Solves BUB = R on a small set of entries, for the symmetric U that is zero elsewhere, by a Cholesky factorisation with one row for each entry.</summary>
internal sealed class PatternSystem
{
    // The factor of this many entries takes 18 MB and about a billion multiplications.
    private const int MostEntries = 1500;

    private readonly DenseAlgebra _algebra;
    private readonly Slab _factor, _places, _side;
    private readonly int _n;
    private int _count;

    public PatternSystem(Workspace workspace, DenseAlgebra algebra, int order)
    {
        (_algebra, _n, Capacity) = (algebra, order, Math.Min(Packed.Length(order) / 2, MostEntries));
        (_factor, _places, _side) = (workspace.Reserve(Capacity * Capacity), workspace.ReserveIntegers(2 * Capacity), workspace.Reserve(Capacity));
    }

    public int Capacity { get; }

    /// <summary>Chooses the entries at which a mask has a value. False if they are too many.</summary>
    public bool Choose(ReadOnlySpan<double> mask, double value)
    {
        Span<int> places = _places.Integers;
        _count = 0;
        for (int j = 0; j < _n; j++)
        {
            for (int i = j; i < _n; i++)
            {
                if (mask[i + (j * _n)] == value && _count++ < Capacity)
                {
                    (places[(2 * _count) - 2], places[(2 * _count) - 1]) = (i, j);
                }
            }
        }

        return _count <= Capacity;
    }

    /// <summary>Factorises the system of a positive definite B. False if rounding has made it singular.</summary>
    public bool Factorise(ReadOnlySpan<double> b)
    {
        (int n, int m) = (_n, _count);
        ReadOnlySpan<int> places = _places.Integers;
        Span<double> factor = _factor;
        for (int q = 0; q < m; q++)
        {
            ReadOnlySpan<double> one = b.Slice(places[2 * q] * n, n), other = b.Slice(places[(2 * q) + 1] * n, n);
            for (int p = q; p < m; p++)
            {
                (int i, int j) = (places[2 * p], places[(2 * p) + 1]);
                factor[p + (q * m)] = (one[i] * other[j]) + (one[j] * other[i]);
            }
        }

        return _algebra.Cholesky(m, factor, m);
    }

    /// <summary>Replaces R, of which only the chosen entries count, by U.</summary>
    public void Solve(Span<double> matrix)
    {
        (int n, int m) = (_n, _count);
        ReadOnlySpan<int> places = _places.Integers;
        ReadOnlySpan<double> factor = _factor;
        Span<double> side = _side.Span[..m];
        for (int p = 0; p < m; p++)
        {
            side[p] = matrix[places[2 * p] + (places[(2 * p) + 1] * n)];
        }

        for (int p = 0; p < m; p++)
        {
            side[p] /= factor[p * (m + 1)];
            TensorPrimitives.MultiplyAdd(factor.Slice((p * (m + 1)) + 1, m - p - 1), -side[p], side[(p + 1)..], side[(p + 1)..]);
        }

        matrix.Clear();
        for (int p = m - 1; p >= 0; p--)
        {
            side[p] = (side[p] - (p + 1 < m ? TensorPrimitives.Dot(factor.Slice((p * (m + 1)) + 1, m - p - 1), side[(p + 1)..]) : 0)) / factor[p * (m + 1)];
            matrix[places[2 * p] + (places[(2 * p) + 1] * n)] += side[p];
            matrix[places[(2 * p) + 1] + (places[2 * p] * n)] += side[p];
        }
    }
}
