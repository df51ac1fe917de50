namespace LqpAdm.Hpc.Nearest;

/// <summary>Matrices made from the entries that an input keeps: its variances, and its fixed entries.</summary>
internal static class KeptEntries
{
    /// <summary>Writes the lower triangle of a diagonal matrix that has the kept variances and meets the floor: what is returned when nothing better is valid.</summary>
    public static void WriteDiagonal(this RepairInput input, Span<double> destination)
    {
        destination.Clear();
        for (int i = 0; i < input.Order; i++)
        {
            destination[i * (input.Order + 1)] = input.IsKept(i) ? input.Lower[i] : Math.Max(input.Target[i], input.Floor);
        }
    }

    /// <summary>Gives the lower triangle of a matrix that meets the floor the kept variances, by a congruence of X − floor · I, which keeps it valid.</summary>
    public static void ScaleToKeptDiagonal(this RepairInput input, Span<double> matrix)
    {
        int n = input.Order;
        for (int j = 0; j < n; j++)
        {
            if (input.IsKept(j))
            {
                // The slight shrinking leaves room for the rounding of the products.
                double excess = matrix[j * (n + 1)] - input.Floor;
                double factor = excess > 0 ? Math.Sqrt(Math.Max(0, input.Lower[j] - input.Floor)) / Math.Sqrt(excess) * (1 - input.Rounding) : 0;
                for (int i = 0; i < n; i++)
                {
                    matrix[Math.Max(i, j) + (Math.Min(i, j) * n)] *= factor;
                }

                matrix[j * (n + 1)] = input.Lower[j];
            }
        }
    }

    /// <summary>Writes both triangles of X − floor · I, over the standard deviations, with NaN for each entry that is not fixed.</summary>
    /// <param name="input">The problem.</param>
    /// <param name="slack">What is added to the diagonal.</param>
    /// <param name="roots">Receives the standard deviations. A variable that has none, or none kept, gets zero and is tied to no other.</param>
    /// <param name="matrix">Receives order² values.</param>
    public static void WriteFixedCorrelations(this RepairInput input, double slack, Span<double> roots, Span<double> matrix)
    {
        int n = input.Order;
        ReadOnlySpan<double> lower = input.Lower, upper = input.Upper;
        for (int i = 0; i < n; i++)
        {
            roots[i] = input.IsKept(i) ? Math.Sqrt(lower[i]) : 0;
            matrix[i * (n + 1)] = roots[i] > 0 ? 1 - (input.Floor / lower[i]) + slack : 1;
        }

        for (int j = 0, k = n; j < n; j++)
        {
            for (int i = j + 1; i < n; i++, k++)
            {
                bool known = lower[k] == upper[k] && roots[i] > 0 && roots[j] > 0;
                matrix[i + (j * n)] = matrix[j + (i * n)] = known ? CorrelationScale.Correlation(lower[k], roots[i], roots[j]) : double.NaN;
            }
        }
    }
}
