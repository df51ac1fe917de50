using System.Numerics.Tensors;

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
        var random = new Random(order);
        double Normal() => Math.Sqrt(-2 * Math.Log(1 - random.NextDouble())) * Math.Cos(2 * Math.PI * random.NextDouble());
        double[][] factors = [.. Enumerable.Range(0, order * 5 / 4).Select(_ => new[] { Normal(), Normal(), Normal() })];
        Series[] series = [.. Enumerable.Range(0, order).Select(_ =>
        {
            double market = 0.5 + random.NextDouble(), second = 0.5 * Normal(), third = 0.5 * Normal(), missing = 0.7 * random.NextDouble();
            return new Series(Array.ConvertAll(factors, f => random.NextDouble() < missing ? double.NaN : (market * f[0]) + (second * f[1]) + (third * f[2]) + Normal()));
        })];
        (double Correlation, int Count)[] pairs = [.. series.SelectMany(one => series.Select(other => Correlate(one, other)))];
        (int fewest, int most) = (pairs.Min(pair => pair.Count), pairs.Max(pair => pair.Count));
        return (Array.ConvertAll(pairs, pair => pair.Correlation), Array.ConvertAll(pairs, pair => 1 + (99.0 * (pair.Count - fewest) / (most - fewest))));
    }

    /// <summary>Symmetric weights 100^exponent, with no structure that a scaling of the rows could remove.</summary>
    public static double[] ScatteredWeights(int order, Func<Random, double> exponent)
    {
        var random = new Random(order);
        double[] weights = [.. Enumerable.Range(0, order * order).Select(_ => Math.Pow(100, exponent(random)))];
        Hpc.Dense.DenseAlgebra.Mirror(order, weights);
        return weights;
    }

    private static (double Correlation, int Count) Correlate(Series one, Series other)
    {
        double count = TensorPrimitives.Dot(one.Present, other.Present), sum = TensorPrimitives.Dot(one.Values, other.Present), otherSum = TensorPrimitives.Dot(one.Present, other.Values);
        double spread = TensorPrimitives.Dot(one.Squares, other.Present) - (sum * sum / count), otherSpread = TensorPrimitives.Dot(one.Present, other.Squares) - (otherSum * otherSum / count);
        return ((TensorPrimitives.Dot(one.Values, other.Values) - (sum * otherSum / count)) / Math.Sqrt(spread * otherSpread), (int)count);
    }

    // A missing observation is zero in all three arrays, so a dot product sums over those that two series share.
    private sealed class Series(double[] observations)
    {
        public double[] Present { get; } = Array.ConvertAll(observations, value => double.IsNaN(value) ? 0.0 : 1);

        public double[] Values { get; } = Array.ConvertAll(observations, value => double.IsNaN(value) ? 0 : value);

        public double[] Squares { get; } = Array.ConvertAll(observations, value => double.IsNaN(value) ? 0 : value * value);
    }
}
