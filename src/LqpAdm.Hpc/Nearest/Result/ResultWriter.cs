using LqpAdm.Hpc.Dense;

namespace LqpAdm.Hpc.Nearest;

/// <summary>Turns a scaled matrix in the cone into the lower triangle of the caller's result, and tests that result's eigenvalues.</summary>
internal sealed class ResultWriter(RepairInput input, ScaledProblem problem, SpectralMap spectral)
{
    // For a matrix that is no answer, few factorisations matter more than a small lift. One that needs the largest is as good as lost.
    private const double LiftGrowth = 16, LargestLift = 1e3;

    /// <summary>
    /// Writes Z, with its diagonal raised by about the lift, in the caller's units. Kept diagonal entries are reached by a congruence, which stays in
    /// the cone, and so the lift becomes a slight shrinking of the entries off the diagonal.
    /// </summary>
    public void Write(ReadOnlySpan<double> matrix, double lift, bool clip, Span<double> destination)
    {
        int n = input.Order;
        using Lender.Loan scratch = spectral.LendValues();
        Span<double> factors = scratch.Span[..n];
        ReadOnlySpan<double> scales = problem.Scales, lower = input.Lower, upper = input.Upper, kept = problem.Lower;
        for (int i = 0; i < n; i++)
        {
            double diagonal = Math.Max(matrix[i], 0) + (lower[i] == upper[i] ? lift * Math.Sqrt(kept[i]) : lift);
            if (lower[i] == upper[i])
            {
                factors[i] = diagonal > 0 ? Math.Sqrt(kept[i]) / Math.Sqrt(diagonal) / scales[i] : 0;
                destination[i * (n + 1)] = lower[i];
            }
            else
            {
                factors[i] = diagonal > 0 ? 1 / scales[i] : 0;
                destination[i * (n + 1)] = ((diagonal + problem.Margins[i]) / scales[i] / scales[i]) + input.Floor;
            }
        }

        for (int j = 0; j < n - 1; j++)
        {
            int k = Packed.Column(n, j);
            Span<double> column = destination.Slice((j * (n + 1)) + 1, n - j - 1);
            ReadOnlySpan<double> from = matrix.Slice(k, column.Length), rows = factors[(j + 1)..];
            double factor = factors[j], limit = input.UnitDiagonal ? 1 : double.PositiveInfinity;
            for (int i = 0; i < column.Length; i++)
            {
                // Adding zero turns −0 into 0.
                column[i] = RepairInput.Clip((from[i] * factor * rows[i]) + 0.0, -limit, limit);
            }

            for (int i = 0; i < column.Length && clip && lower.Length > n; i++)
            {
                column[i] = RepairInput.Clip(column[i], lower[k + i], upper[k + i]);
            }
        }
    }

    /// <summary>Writes a result that has the kept diagonal and is in the cone, from any matrix at all. The boxes are not enforced.</summary>
    public void WriteValid(Span<double> matrix, Span<double> destination, double firstLift = 0)
    {
        for (double lift = firstLift; lift < LargestLift; lift = Math.Max(input.Rounding, LiftGrowth * lift))
        {
            Write(matrix, lift, clip: false, destination);
            if (MeetsFloor(destination))
            {
                return;
            }
        }

        matrix.Clear();
        Write(matrix, 0, clip: false, destination);
    }

    /// <inheritdoc cref="FloorTest.MeetsFloor"/>
    public bool MeetsFloor(ReadOnlySpan<double> result) => input.MeetsFloor(spectral, result);
}
