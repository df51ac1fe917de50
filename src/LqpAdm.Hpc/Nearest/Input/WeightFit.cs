using System.Numerics.Tensors;

namespace LqpAdm.Hpc.Nearest;

/// <summary>
/// Fits w_ij ≈ d_i d_j by least squares on the logarithms. The congruence X → DXD keeps the cone, and leaves only the
/// part of the weights that is not of rank one: none at all for per-variable weights, or for relative errors in a covariance.
/// </summary>
internal static class WeightFit
{
    // An uneven diagonal has its own cost, so a fit that leaves more than this share of the weights' variance is dropped.
    private const double LargestUnexplainedShare = 0.6;

    // If the mean squared error in the logarithms is over this, the weights stay far apart, and an uneven diagonal adds to that trouble
    // more than the fit takes away. Such a fit may leave only this share, as one does that removes the units of a covariance matrix.
    private const double RoughFit = 0.5, RoughUnexplainedShare = 0.02;

    // The mean squared error in the logarithms under which the weights that are left count as equal.
    private const double ExactFit = 1e-6;

    // How far the fit may widen the span of the diagonal, as the logarithm of the ratio of two standard deviations.
    private const double AllowedSpread = 5;

    // Gauss-Seidel stops at rounding, or when the pattern is so sparse that a rough fit must do.
    private const int MostSweeps = 60;
    private const double SettledChange = 1e-14;

    /// <summary>Writes d, with geometric mean one, and returns the factor that is left over: w_ij ≈ factor · d_i d_j. The other spans are scratch, of n², n and n.</summary>
    public static double Run(
        RepairInput input, bool evenRows, Span<double> fit, Span<double> counted, Span<double> logSums, Span<double> degrees)
    {
        int n = input.Order;
        ReadOnlySpan<double> weights = input.Weights, lower = input.Lower, upper = input.Upper;
        logSums.Clear();
        degrees.Clear();
        double squares = 0;
        for (int j = 0; j < n; j++)
        {
            for (int i = j; i < n; i++)
            {
                int k = Packed.Index(n, i, j);
                bool counts = weights[k] > 0 && lower[k] < upper[k];
                counted[i + (j * n)] = counted[j + (i * n)] = counts ? 1 : 0;
                if (counts)
                {
                    double log = Math.Log(weights[k]);
                    squares += (i == j ? 1 : 2) * log * log;
                    (logSums[j], degrees[j]) = (logSums[j] + log, degrees[j] + 1);
                    (logSums[i], degrees[i]) = i == j ? (logSums[i], degrees[i]) : (logSums[i] + log, degrees[i] + 1);
                }
            }
        }

        double total = TensorPrimitives.Sum(degrees);
        double flat = total > 0 ? TensorPrimitives.Sum(logSums) / (2 * total) : 0;
        fit.Fill(flat);
        Relax(n, counted, logSums, degrees, fit);

        double unexplained = squares - (2 * TensorPrimitives.Dot(fit, logSums));
        double allowedShare = unexplained > RoughFit * total ? RoughUnexplainedShare : LargestUnexplainedShare;
        if (evenRows || unexplained > allowedShare * (squares - (4 * flat * flat * total)))
        {
            fit.Fill(flat);
        }
        else
        {
            if (unexplained > ExactFit * total)
            {
                Compromise(input, fit);
            }

            LimitSpread(input, fit, degrees);
        }

        double mean = TensorPrimitives.Sum(fit) / n;
        foreach (ref double value in fit)
        {
            value = Math.Exp(value - mean);
        }

        return Math.Exp(2 * mean);
    }

    // Gauss-Seidel on the normal equations, which converges in a few sweeps when most entries count.
    private static void Relax(int n, ReadOnlySpan<double> counted, ReadOnlySpan<double> logSums, ReadOnlySpan<double> degrees, Span<double> logs)
    {
        double largest = double.MaxValue;
        for (int sweep = 0; sweep < MostSweeps && largest > SettledChange; sweep++)
        {
            largest = 0;
            for (int i = 0; i < n; i++)
            {
                if (degrees[i] > 0)
                {
                    ReadOnlySpan<double> row = counted.Slice(i * n, n);
                    double change = (logSums[i] - (degrees[i] * logs[i]) - TensorPrimitives.Dot(row, logs)) / (degrees[i] + row[i]);
                    logs[i] += change;
                    largest = Math.Max(largest, Math.Abs(change));
                }
            }
        }
    }

    // Weights that stay unequal go to the splitting method. That slows alike with the spread of the weights and with that of the
    // diagonal, so it is fastest halfway between the fit and the scaling that makes the diagonal even.
    private static void Compromise(RepairInput input, Span<double> logs)
    {
        double sum = 0, count = 0;
        for (int i = 0; i < logs.Length; i++)
        {
            (sum, count) = LogDeviation(input, i) is double own ? (sum + own + logs[i], count + 1) : (sum, count);
        }

        for (int i = 0; i < logs.Length; i++)
        {
            logs[i] -= LogDeviation(input, i) is double own ? (own + logs[i] - (sum / count)) / 2 : 0;
        }
    }

    // A few extreme weights can bend the fit until the scaled diagonal spans many decades, which costs the small rows
    // their accuracy. So the fit may not widen that span by much. A row that the weights say nothing about goes in the middle.
    private static void LimitSpread(RepairInput input, Span<double> logs, ReadOnlySpan<double> degrees)
    {
        double least = double.MaxValue, most = double.MinValue, leastScaled = double.MaxValue, mostScaled = double.MinValue;
        for (int i = 0; i < logs.Length; i++)
        {
            if (LogDeviation(input, i) is double own && degrees[i] > 0)
            {
                (least, most) = (Math.Min(least, own), Math.Max(most, own));
                (leastScaled, mostScaled) = (Math.Min(leastScaled, own + logs[i]), Math.Max(mostScaled, own + logs[i]));
            }
        }

        double middle = (leastScaled + mostScaled) / 2, reach = (AllowedSpread + (most - least)) / 2;
        for (int i = 0; i < logs.Length && least <= most; i++)
        {
            if (LogDeviation(input, i) is double own)
            {
                logs[i] = degrees[i] > 0 ? Math.Clamp(logs[i], middle - reach - own, middle + reach - own) : middle - own;
            }
        }
    }

    private static double? LogDeviation(RepairInput input, int i) =>
        Math.Abs(RepairInput.Clip(input.Target[i], input.Lower[i], input.Upper[i])) is > 0 and double variance ? 0.5 * Math.Log(variance) : null;
}
