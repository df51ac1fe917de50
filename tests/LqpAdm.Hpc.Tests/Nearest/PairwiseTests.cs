namespace LqpAdm.Hpc.Tests.Nearest;

public class PairwiseTests
{
    private const double Gap = double.NaN;

    // Whole numbers keep the reference exact: its sums are those of the textbook formula, in 128-bit integers.
    [Theory]
    [InlineData(7, 12, 0L, 0, 1)]
    [InlineData(45, 300, 0L, 0, 1)]
    [InlineData(45, 300, 1L << 50, 0, 1)]
    [InlineData(45, 300, 0L, 100_000, 1)]
    [InlineData(3, 5000, 1L << 40, 7, 1)]
    [InlineData(170, 60, 1L << 30, 500, 2)]
    public void EveryPairMatchesExactArithmetic(int n, int rows, long mean, int trend, int threads)
    {
        var random = new Random(n);
        int[] starts = [.. Enumerable.Range(0, n).Select(_ => random.Next(rows))];
        double[] data = new double[rows * n];
        for (int k = 0; k < data.Length; k++)
        {
            data[k] = k / n < starts[k % n] || random.Next(10) == 0 ? Gap : mean + ((long)trend * (k / n)) + random.Next(-1000, 1000);
        }

        var options = new SolverOptions { Threads = threads, Pool = new HostilePool() };
        (double[] correlations, double[] covariances, double[] counts) = (new double[n * n], new double[n * n], new double[n * n]);
        Pairwise.Correlations(data, n, correlations, counts, 3, options);
        Pairwise.Covariances(data, n, covariances, new double[n * n], 3, options);
        for (int k = 0; k < n * n; k++)
        {
            (int i, int j) = Math.DivRem(k, n);
            int[] shared = [.. Enumerable.Range(0, rows).Where(t => !double.IsNaN(data[(t * n) + i] + data[(t * n) + j]))];
            if (shared.Length < 3)
            {
                Assert.Equal((0, i == j ? 1 : 0, 0), (counts[k], correlations[k], covariances[k]));
                continue;
            }

            Int128 Sum(Func<int, Int128> term) => shared.Aggregate(Int128.Zero, (sum, t) => sum + term(t));
            Int128 At(int t, int variable) => (long)data[(t * n) + variable];
            double Covariance(int a, int b) =>
                (double)((shared.Length * Sum(t => At(t, a) * At(t, b))) - (Sum(t => At(t, a)) * Sum(t => At(t, b)))) / shared.Length
                    / (shared.Length - 1);
            double unit = Math.Sqrt(Covariance(i, i) * Covariance(j, j));
            Assert.Equal(shared.Length, counts[k]);
            Assert.Equal(Covariance(i, j), covariances[k], 1e-13 * unit);
            Assert.Equal(Covariance(i, j) / unit, correlations[k], 1e-13);
        }
    }

    [Fact]
    public void AVariableThatIsConstantOnTheSharedRowsHasNoCorrelation()
    {
        double[] data = [0.1, 0.3, 1, 0.1, 0.3, 2, 0.1, 0.3, 4, 0.1, 7, Gap], matrix = new double[9], counts = new double[9];
        Pairwise.Correlations(data, 3, matrix, counts);
        Assert.Equal([1, 0, 0, 0, 1, 0, 0, 0, 1], matrix);
        Assert.Equal([0, 0, 0, 0, 4, 0, 0, 0, 3], counts);
        Pairwise.Covariances(data, 3, matrix, counts);
        Assert.Equal([4, 4, 3, 4, 4, 3, 3, 3, 3], counts);
        Assert.All(matrix.Where((_, k) => k is not (4 or 8)), entry => Assert.Equal(0, entry));
    }

    [Theory]
    [InlineData(1e-310, 1e300)]
    [InlineData(1, 1e-200)]
    public void UnitsAndOutliersElsewhereDoNotMatter(double unit, double otherUnit)
    {
        double[] data = [unit, otherUnit, 2 * unit, 3 * otherUnit, 3 * unit, 2 * otherUnit, 1e30 * unit, Gap], matrix = new double[4];
        Pairwise.Correlations(data, 2, matrix, new double[4]);
        Assert.Equal(0.5, matrix[1], 1e-12);
    }

    [Fact]
    public void MisuseIsRefusedBeforeAnythingIsWritten()
    {
        double[] matrix = [7, 7, 7, 7], counts = new double[4];
        Assert.Contains("[1, 0]",
            Assert.Throws<ArgumentException>(() => Pairwise.Correlations([1, 2, double.NegativeInfinity, 3], 2, matrix, counts)).Message);
        Assert.Throws<ArgumentException>(() => Pairwise.Correlations([1, 2, 3], 2, matrix, counts));
        Assert.Throws<ArgumentException>(() => Pairwise.Covariances(matrix, 2, matrix, counts));
        Assert.Throws<ArgumentOutOfRangeException>(() => Pairwise.Covariances([1, 2], 2, matrix, new double[3]));
        Assert.Throws<ArgumentOutOfRangeException>(() => Pairwise.Covariances([1, 2], 2, matrix, counts, minObservations: 1));
        Assert.Throws<ArgumentOutOfRangeException>(() => Pairwise.Covariances([], 0, [], []));
        Assert.Equal([7, 7, 7, 7], matrix);
        Pairwise.Correlations([], 2, matrix, counts);
        Assert.Equal([1, 0, 0, 1], matrix);
    }
}
