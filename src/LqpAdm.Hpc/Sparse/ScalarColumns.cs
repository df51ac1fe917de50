using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Dense;

namespace LqpAdm.Hpc.Sparse;

/// <summary>The short columns of a factor, entry by entry: right-looking elimination, in which every index is precomputed.</summary>
/// <remarks>The substitutions read one entry past the end of x.</remarks>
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
                pairs -= top;
                for (nint a = top; a < b; a++)
                {
                    lower[pairs[a]] -= entry * lower[a];
                }

                pairs += b;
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
                pairs -= top;
                for (nint a = top; a < b; a++)
                {
                    nint target = pairs[a];
                    lower[target] -= left * upper[a];
                    upper[target] -= right * lower[a];
                }

                pairs += b;
            }
        }

        return pairs;
    }

    /// <summary>
    /// Forward substitution with the first columns of L. In a band each unknown waits for the one before, so that one is
    /// handed on in a register, which takes a third of the time that memory would.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public void Forward(nint count, double* lower, double* x)
    {
        int* rowOf = rows, ends = starts + 1;
        double known = x[0];
        for (nint j = 0, at = 0; j < count;)
        {
            nint end = ends[j++];
            double next = x[j];
            if (at < end && rowOf[at] == j)
            {
                x[j] = next -= known * lower[at++];
            }

            for (; at < end; at++)
            {
                x[rowOf[at]] -= known * lower[at];
            }

            known = next;
        }
    }

    /// <summary>Back substitution with the first rows of D U.</summary>
    [MethodImpl(Compile.Hot)]
    public void Backward(nint count, double* upper, double* reciprocals, double* x)
    {
        int* rowOf = rows, tops = starts;
        double known = x[count];
        for (nint j = count - 1, at = tops[count] - 1; j >= 0; j--)
        {
            double sum = x[j] * reciprocals[j];
            nint top = tops[j];
            for (; at > top; at--)
            {
                sum -= upper[at] * x[rowOf[at]];
            }

            if (at == top)
            {
                nint row = rowOf[at];
                sum -= upper[at--] * (row == j + 1 ? known : x[row]);
            }

            x[j] = known = sum;
        }
    }
}
