namespace LqpAdm.Hpc.Cli.Tables;

/// <summary>Warns of entries that no estimate of a correlation has, and names the likely cause.</summary>
internal static class Plausibility
{
    // Stress tests and pairwise estimates overshoot 1 a little; rounding moves a diagonal less than this.
    private const double FarOutside = 1.5, DiagonalSlack = 0.01;

    public static void WarnUnlessCorrelations(Matrix matrix, Action<string> warn)
    {
        int odd = Enumerable.Range(0, matrix.Rows).FirstOrDefault(i => Math.Abs(matrix[i, i] - 1) > DiagonalSlack, -1);
        if (odd >= 0)
        {
            string remedy = matrix[odd, odd] == 100 ? "If the entries are percentages, add the % sign or divide them by 100. " : "";
            warn($"{matrix.Place(odd, odd)} is {matrix[odd, odd]}, but a correlation matrix has 1 there. {remedy}For a covariance matrix, use nearest-psd.");
        }

        (int worst, double largest, long far, long nonzero) = (-1, FarOutside, 0, 0);
        for (int i = 0; i < matrix.Rows; i++)
        {
            for (int j = 0; j < matrix.Columns; j++)
            {
                double size = i == j ? 0 : Math.Abs(matrix[i, j]);
                (far, nonzero) = (far + (size > FarOutside ? 1 : 0), nonzero + (size > 0 ? 1 : 0));
                (worst, largest) = size > largest ? ((i * matrix.Columns) + j, size) : (worst, largest);
            }
        }

        if (worst >= 0)
        {
            string cause = double.IsInteger(largest) && $"{largest}".All(digit => digit == '9') && (largest > 100 || matrix.Values[worst] < 0 || 2 * far <= nonzero)
                ? "It looks like a code for a missing value: write NA instead, and pass --missing-as-unknown."
                : odd >= 0 && matrix[odd, odd] != 100 ? "The entries may be covariances."
                : largest <= 100 ? $"{(2 * far > nonzero ? "The entries look like percentages" : "It may be a percentage")} without the % sign."
                : "It may have lost its decimal mark, or be a code for a missing value.";
            warn($"{matrix.Place(worst)} is {matrix.Values[worst]}, far outside [-1, 1]. {cause}");
        }
    }
}
