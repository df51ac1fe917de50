using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Dense;

namespace LqpAdm.Hpc.Sparse;

/// <summary>The short columns of a factor, entry by entry: right-looking elimination, in which every index is precomputed.</summary>
[method: MethodImpl(Compile.Inline)]
internal readonly unsafe struct ScalarColumns(int* starts, int* rows)
{
    /// <summary>Eliminates some columns of L D Lᵀ, and returns the pair targets of the next.</summary>
    [MethodImpl(Compile.Hot)]
    public int* Eliminate(nint from, nint to, int* pairs, double* lower, ref Pivots pivots)
    {
        double* diagonal = pivots.Values, magnitudes = pivots.Magnitudes;
        int* rowOf = rows, ends = starts + 1;
        for (nint j = from, b = starts[from]; j < to; j++)
        {
            double reciprocal = pivots.Accept(j, diagonal[j], magnitudes[j]);
            for (nint top = b, end = ends[j]; b < end; b++)
            {
                double entry = lower[b], multiplier = entry * reciprocal, term = entry * multiplier;
                nint row = rowOf[b];
                lower[b] = multiplier;
                diagonal[row] -= term;
                magnitudes[row] += Math.Abs(term);
                for (nint a = top; a < b; a++)
                {
                    double* target = lower + *pairs++;
                    *target = double.MultiplyAddEstimate(-entry, lower[a], *target);
                }
            }
        }

        return pairs;
    }

    /// <summary>The same for L D U.</summary>
    [MethodImpl(Compile.Hot)]
    public int* Eliminate(nint from, nint to, int* pairs, double* lower, double* upper, ref Pivots pivots)
    {
        for (nint j = from, b = starts[from]; j < to; j++)
        {
            double reciprocal = pivots.Accept(j, pivots.Values[j], pivots.Magnitudes[j]);
            for (nint top = b, end = starts[j + 1]; b < end; b++)
            {
                double left = lower[b], right = upper[b], term = left * (upper[b] = right * reciprocal);
                lower[b] = left * reciprocal;
                pivots.Values[rows[b]] -= term;
                pivots.Magnitudes[rows[b]] += Math.Abs(term);
                for (nint a = top; a < b; a++)
                {
                    nint target = *pairs++;
                    lower[target] = double.MultiplyAddEstimate(-left, upper[a], lower[target]);
                    upper[target] = double.MultiplyAddEstimate(-right, lower[a], upper[target]);
                }
            }
        }

        return pairs;
    }

    /// <summary>Forward substitution with the first columns of L.</summary>
    [MethodImpl(Compile.Hot)]
    public void Forward(nint count, double* lower, double* x)
    {
        int* rowOf = rows, ends = starts + 1;
        for (nint j = 0, at = 0; j < count; j++)
        {
            double known = -x[j];
            for (nint end = ends[j]; at < end; at++)
            {
                double* target = x + rowOf[at];
                *target = double.MultiplyAddEstimate(known, lower[at], *target);
            }
        }
    }

    /// <summary>Back substitution with the first rows of D U.</summary>
    [MethodImpl(Compile.Hot)]
    public void Backward(nint count, double* upper, double* reciprocals, double* x)
    {
        int* rowOf = rows, tops = starts;
        for (nint j = count - 1, at = tops[count] - 1; j >= 0; j--)
        {
            double sum = x[j] * reciprocals[j];
            for (nint top = tops[j]; at >= top; at--)
            {
                sum = double.MultiplyAddEstimate(-upper[at], x[rowOf[at]], sum);
            }

            x[j] = sum;
        }
    }
}
