using System.Numerics;

namespace LqpAdm.Hpc.Tests.Verdicts.Tiny.Exact;

/// <summary>
/// The least-index criss-cross method for z ≥ 0, w = Mz + q ≥ 0 and zᵀw = 0. It is finite for a monotone M, however degenerate.
/// The dictionary holds integers over one common denominator, so every division is exact.
/// </summary>
internal sealed class CrissCross
{
    private readonly BigInteger[][] _dictionary;
    private readonly bool[] _zIsBasic;
    private BigInteger _denominator = 1;

    private CrissCross(BigInteger[][] dictionary)
    {
        _dictionary = dictionary;
        _zIsBasic = new bool[dictionary.Length];
    }

    private int Order => _dictionary.Length;

    /// <summary>Gives z, or null if no z ≥ 0 has w ≥ 0. The rows of [M q] are overwritten.</summary>
    public static Rational[]? Solve(BigInteger[][] augmented) => new CrissCross(augmented).Solve();

    private Rational[]? Solve()
    {
        for (int r = FirstNegativeRow(); r >= 0; r = FirstNegativeRow())
        {
            if (_dictionary[r][r].Sign > 0)
            {
                Pivot(r, r);
                continue;
            }

            int s = Array.FindIndex(_dictionary[r], entry => entry.Sign > 0);
            if (s < 0)
            {
                return null;
            }

            Exchange(r, s);
        }

        return [.. _dictionary.Select((row, i) => _zIsBasic[i] ? new Rational(row[Order], _denominator) : Rational.Zero)];
    }

    private int FirstNegativeRow() => Array.FindIndex(_dictionary, row => row[^1].Sign < 0);

    // A principal pivot of order two. The swaps put each variable back opposite its complement.
    private void Exchange(int r, int s)
    {
        Pivot(r, s);
        Pivot(s, r);
        (_dictionary[r], _dictionary[s]) = (_dictionary[s], _dictionary[r]);
        foreach (BigInteger[] row in _dictionary)
        {
            (row[r], row[s]) = (row[s], row[r]);
        }
    }

    private void Pivot(int r, int s)
    {
        BigInteger[] pivotRow = _dictionary[r];
        int sign = pivotRow[s].Sign;
        BigInteger pivot = BigInteger.Abs(pivotRow[s]);
        for (int j = 0; j <= Order; j++)
        {
            pivotRow[j] = sign * (j == s ? _denominator : -pivotRow[j]);
        }

        foreach (BigInteger[] row in _dictionary)
        {
            if (row != pivotRow)
            {
                Substitute(row, s, pivotRow, pivot);
            }
        }

        _denominator = pivot;
        _zIsBasic[r] = !_zIsBasic[r];
    }

    private void Substitute(BigInteger[] row, int s, BigInteger[] pivotRow, BigInteger pivot)
    {
        BigInteger factor = row[s];
        if (factor.IsZero && pivot == _denominator)
        {
            return;
        }

        row[s] = 0;
        for (int j = 0; j < row.Length; j++)
        {
            if (!row[j].IsZero || !pivotRow[j].IsZero)
            {
                row[j] = ((row[j] * pivot) + (factor * pivotRow[j])) / _denominator;
            }
        }
    }
}
