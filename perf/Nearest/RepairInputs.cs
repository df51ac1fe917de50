namespace LqpAdm.Hpc.Perf.Nearest;

/// <summary>Correlations as they come from incomplete data, and weights for them.</summary>
internal static class RepairInputs
{
    /// <summary>
    /// Three factors and noise are observed 1.25 n times, and each variable misses up to 70% of its values. Each correlation is
    /// taken over the observations that both variables have, and its weight grows with their number from 1 to 100.
    /// </summary>
    public static (double[] Matrix, double[] Weights) PairwiseComplete(int order)
    {
        (double[] matrix, double[] counts) =
            Correlate(order, Returns(order, order * 5 / 4, (random, _, share) => random.NextDouble() < 0.7 * share));
        (double fewest, double most) = (counts.Min(), counts.Max());
        return (matrix, Array.ConvertAll(counts, count => 1 + (99 * (count - fewest) / (most - fewest))));
    }

    /// <summary>
    /// Returns by days, of which each series starts on a random day of the first nine tenths, and then misses one in ten.
    /// </summary>
    public static double[] LateStarts(int order, int days) =>
        Returns(order, days, (random, day, share) => day < 0.9 * share * days || random.NextDouble() < 0.1);

    public static (double[] Matrix, double[] Counts) Correlate(int order, double[] returns)
    {
        (double[] matrix, double[] counts) = (new double[order * order], new double[order * order]);
        Pairwise.Correlations(returns, order, matrix, counts);
        return (matrix, counts);
    }

    /// <summary>Symmetric weights 100^exponent, with no structure that a scaling of the rows could remove.</summary>
    public static double[] ScatteredWeights(int order, Func<Random, double> exponent)
    {
        var random = new Random(order);
        double[] weights = [.. Enumerable.Range(0, order * order).Select(_ => Math.Pow(100, exponent(random)))];
        Hpc.Dense.DenseAlgebra.Mirror(order, weights);
        return weights;
    }

    // Three factors and noise. Whether a value is a gap may depend on the day, and on a share that is drawn once for each series.
    private static double[] Returns(int order, int days, Func<Random, int, double, bool> isGap)
    {
        var random = new Random(order);
        double Normal() => Math.Sqrt(-2 * Math.Log(1 - random.NextDouble())) * Math.Cos(2 * Math.PI * random.NextDouble());
        double[][] factors = [.. Enumerable.Range(0, days).Select(_ => new[] { Normal(), Normal(), Normal() })];
        double[] returns = new double[days * order];
        for (int j = 0; j < order; j++)
        {
            double market = 0.5 + random.NextDouble(), second = 0.5 * Normal(), third = 0.5 * Normal(), share = random.NextDouble();
            foreach ((int day, double[] f) in factors.Index())
            {
                returns[(day * order) + j] = isGap(random, day, share)
                    ? double.NaN
                    : (market * f[0]) + (second * f[1]) + (third * f[2]) + Normal();
            }
        }

        return returns;
    }
}
