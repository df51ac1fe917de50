using System.Globalization;
using System.IO.Compression;
using static LqpAdm.Hpc.Tests.Nearest.Repair;

namespace LqpAdm.Hpc.Tests.Nearest;

/// <summary>The work and the memory of constrained repairs, at orders where the sparse and single-precision products run.</summary>
public class ConstrainedWorkTests
{
    private const int N = 130;

    private static readonly double[] s_matrix = [.. Gram(N, N / 2, new Random(1)).Zip(Uniform(N, new Random(2)), (valid, noise) => (0.85 * valid) + (0.15 * noise))];

    [Theory]
    [InlineData("weights")]
    [InlineData("bounds")]
    [InlineData("unknowns")]
    public void MostStepsOfSplittingNeedNoDecomposition(string kind)
    {
        var random = new Random(3);
        NearestOptions options = kind switch
        {
            "weights" => Options with { Weights = Symmetric(N, (_, _) => 1 + (9 * random.NextDouble())) },
            "bounds" => Options with { Lower = new[] { -0.2 }, Upper = new[] { 0.25 } },
            _ => Options with { Weights = Symmetric(N, (i, j) => i != j && random.Next(5) == 0 ? 0.0 : 1) },
        };
        Assert.InRange(AssertAgreesWith(SolveMethod.Newton, s_matrix, options).Eigendecompositions, 1, 20);
    }

    // The rows of the late starters lie mostly on the negative side. With plain steps on their diagonal, this takes 53 iterations.
    [Fact]
    public void SeriesThatStartLateDoNotSlowARepairWeightedByCounts()
    {
        const int Series = 200, Days = 120;
        var random = new Random(4);
        int[] starts = [.. Enumerable.Range(0, Series).Select(_ => random.Next(Days - 8))];
        double[] market = [.. Enumerable.Range(0, Days).Select(_ => random.NextDouble())];
        double[] returns =
            [.. market.SelectMany((move, day) => starts.Select(start => day < start ? double.NaN : move + random.NextDouble()))];
        (double[] matrix, double[] counts) = (new double[Series * Series], new double[Series * Series]);
        Pairwise.Correlations(returns, Series, matrix, counts);
        Assert.InRange(AssertAgreesWith(SolveMethod.Newton, matrix, Options with { Weights = counts }).Iterations, 1, 46);
    }

    [Theory]
    [InlineData(13, 130)]
    [InlineData(10, 65)]
    [InlineData(60, 130)]
    public void FixedBlocksThatContradictTheDataAreSolvedByNewtonsMethod(int size, int period)
    {
        // The blocks' variables are scattered. The last block is too large for the sparse product.
        int Place(int i) => i * 7 % N;
        bool[] mask = Symmetric(N, (i, j) => i != j && Place(i) / period == Place(j) / period && Place(i) % period < size && Place(j) % period < size);
        double[] matrix = [.. s_matrix.Select((entry, k) => mask[k] ? 0.8 : entry)];
        NearestOptions options = Options with { Fixed = mask };
        (SolveResult result, double[] x) = Correlation(matrix, options);
        Guarantees.AssertSolved(matrix, options, true, result, x);
        Assert.Equal(SolveMethod.Newton, result.Method);
        Assert.InRange(result.Iterations, 1, 14);

        // A bound that holds anyway sends the same problem to the splitting method.
        Guarantees.AssertClose(Correlation(matrix, options with { Lower = new[] { -2.0 } }).X, x, 1e-6);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1e-4)]
    public void ABandedGeneticMatrixKeepsItsZeros(double floor)
    {
        double[] matrix = ReadCase("ld-band.txt.gz");
        NearestOptions options = Options with { Fixed = Array.ConvertAll(ReadCase("ld-band-zeros.txt.gz"), mark => mark != 0), MinEigenvalue = floor };
        (SolveResult result, double[] x) = Correlation(matrix, options);
        Guarantees.AssertSolved(matrix, options, true, result, x);

        // The answer without a floor, shrunk towards the identity by the floor, bounds the distance with one.
        double offDiagonal = Math.Sqrt(Dot(matrix, matrix) - Order(matrix));
        Assert.InRange(result.Distance, 12.507651 - 2e-6, 12.507651 + 2e-6 + (floor * offDiagonal));
    }

    [Fact]
    public void NoMixOfConstraintsReservesOver35SquaresOfTheOrder()
    {
        const int Order = 1000;
        double[] values = new double[Order * Order];
        NearestOptions options = Options with { Weights = values, Lower = values, Upper = values, Fixed = new bool[Order * Order] };
        Assert.InRange(NearestCorrelationSolver.GetWorkspaceBytes(Order, options), 0, 35L * sizeof(double) * Order * Order);
    }

    [Fact]
    public void SparseAndSinglePrecisionProductsAllocateNothing()
    {
        bool[] mask = Symmetric(N, (i, _) => i < 10);
        double[] matrix = [.. s_matrix.Select((entry, k) => mask[k] ? 0.5 : entry)], lower = [0], x = new double[N * N];
        using var solver = new NearestCorrelationSolver(N, Options with { Fixed = mask, Lower = lower, Tolerance = 1e-4 });
        foreach ((double bound, SolveMethod method) in new[] { (double.NegativeInfinity, SolveMethod.Newton), (-0.2, SolveMethod.Adm) })
        {
            lower[0] = bound;
            solver.Solve(matrix, x);
            long before = GC.GetAllocatedBytesForCurrentThread();
            SolveResult result = solver.Solve(matrix, x);
            Assert.Equal((0, SolveStatus.Solved, method), (GC.GetAllocatedBytesForCurrentThread() - before, result.Status, result.Method));
        }
    }

    [Fact]
    public void TheInteriorPointMethodIsRefusedByNameAtAnOrderThatItDoesNotServe()
    {
        var refusal = Assert.Throws<ArgumentException>(() => new NearestPsdSolver(N, Options with { Method = SolveMethod.InteriorPoint }));
        Assert.Contains(nameof(SolveMethod.InteriorPoint), refusal.Message, StringComparison.Ordinal);
    }

    private static SolveResult AssertAgreesWith(SolveMethod other, double[] matrix, NearestOptions options)
    {
        (SolveResult result, double[] x) = Correlation(matrix, options);
        Guarantees.AssertSolved(matrix, options, true, result, x);
        Assert.Equal(Correlation(matrix, options with { Method = other }).Result.Distance, result.Distance, 1e-6 * result.Distance);
        return result;
    }

    private static double[] ReadCase(string name)
    {
        using Stream packed = typeof(ConstrainedWorkTests).Assembly.GetManifestResourceStream(name)!;
        using var reader = new StreamReader(new GZipStream(packed, CompressionMode.Decompress));
        return Array.ConvertAll(reader.ReadToEnd().Split([' ', '\n'], StringSplitOptions.RemoveEmptyEntries), field => double.Parse(field, CultureInfo.InvariantCulture));
    }
}
