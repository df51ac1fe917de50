using static LqpAdm.Hpc.Tests.Nearest.Kinds.Plain;
using static LqpAdm.Hpc.Tests.Nearest.Repair;

namespace LqpAdm.Hpc.Tests.Nearest.Kinds;

public class CompletionTests
{
    private const double Unknown = double.NaN;

    [Fact]
    public void AChainIsCompletedByTheProduct() => Assert.Equal(0.49, Complete(Triple(0.7, Unknown, 0.7))[2], 1e-15);

    [Fact]
    public void ACycleOfFourIsCompleted()
    {
        double[] x = Complete(Cycle(0.8, 0.6, 0.7, 0.3));
        Assert.Equal(0.46841486, x[2], 1e-8);
        Assert.Equal(0.40145787, x[7], 1e-8);
    }

    // The answer is the one completion whose inverse is zero at the unknown entries, so the inverse is what is drawn.
    [Fact]
    public void PlantedAnswersAreFound() => Assert.All(Seeds(40), seed =>
    {
        var random = new Random(seed);
        int n = random.Next(2, 26), band = seed % 4 == 0 ? random.Next(1, 6) : 0;
        double density = random.NextDouble(), least = Math.Pow(10, random.Between(-6, 0));
        double[] precision = Symmetric(n, (i, j) => i != j && (band > 0 ? i - j <= band : random.NextDouble() < density) ? random.Between(-1, 1) : 0);
        (double[] values, double[][] vectors) = Eigen(precision);
        double[] r = Correlations(Compose([.. values.Select(value => 1 / (value - values[0] + least))], vectors));
        double[] roots = [.. values.Select(_ => Math.Pow(10, random.Between(-6, 6)))];
        double[] input = Symmetric(n, (i, j) => i == j || precision[(i * n) + j] != 0 ? r[(i * n) + j] * roots[i] * roots[j] : Unknown);
        Guarantees.AssertClose(r, Correlations(Complete(input)), 1e-7);
    });

    // Plain conjugate gradients cannot solve this one's Newton systems.
    [Theory]
    [InlineData(0.2)]
    [InlineData(0.7)]
    public void ANearlySingularMatrixWithScatteredGapsIsCompleted(double missing)
    {
        const int N = 30;
        var random = new Random(1);
        double[] singular = Correlations(RandomGram(N, missing < 0.5 ? 8 : 2, random));
        double[] input = Symmetric(N, (i, j) => i == j ? 1 : random.NextDouble() < missing ? Unknown : (1 - 1e-6) * singular[(i * N) + j]);
        (double[] values, double[][] vectors) = Eigen(Complete(input));
        double[] partial = Correlations(Compose([.. values.Select(value => 1 / value)], vectors));
        Assert.All(partial.Where((_, k) => double.IsNaN(input[k])), entry => Assert.Equal(0, entry, 1e-4));
    }

    [Fact]
    public void ANearlySingularChainIsCompleted() => Assert.Equal(0.5 * (1 - 1e-10), Complete(Triple(1 - 1e-10, Unknown, 0.5))[2], 1e-15);

    [Fact]
    public void KnownEntriesThatAdmitNoDefiniteCompletionAreNamed()
    {
        AssertRefused([0, 1], Triple(1, Unknown, 0.5));
        AssertRefused([0, 1, 2], G);
        AssertRefused([0, 1, 2], Triple(-0.5, -0.5, -0.5));
        AssertRefused([1], [1, Unknown, Unknown, 0]);

        // The angles of this cycle add up exactly, so its one completion has rank 2.
        AssertRefused([0, 1, 2, 3], Cycle(Math.Cos(0.4), Math.Cos(0.4), Math.Cos(0.4), Math.Cos(1.2)));

        // Each pair of this cycle is valid, and so is the cycle's tie to two more variables.
        double[] cycle = Cycle(0.9, 0.9, 0.9, -0.9);
        AssertRefused([1, 2, 3, 4], Symmetric(6, (i, j) => i is < 5 and > 0 && j > 0 ? cycle[((i - 1) * 4) + j - 1] : i == j ? 1 : i == j + 1 ? 0.3 : Unknown));
    }

    [Fact]
    public void AFixedEntryIsKnownWhateverItsWeight()
    {
        NearestOptions options = Hiding(Triple(Unknown, Unknown, 0.5)) with { Fixed = Symmetric(3, (i, j) => (i, j) == (1, 0)) };
        Guarantees.AssertClose(Triple(0.6, 0.3, 0.5), Correlation(Triple(0.6, 0, 0.5), options).X, 1e-15);
    }

    [Fact]
    public void AnUnknownVarianceIsRefused() =>
        Assert.Contains("Weights[1, 1]", Assert.Throws<ArgumentException>(() => Psd([1, 0, 0, 1], Hiding([1, 0, 0, Unknown]))).Message);

    private static double[] Cycle(double x12, double x23, double x34, double x14) => [1, x12, Unknown, x14, x12, 1, x23, Unknown, Unknown, x23, 1, x34, x14, Unknown, x34, 1];

    private static NearestOptions Hiding(double[] matrix) =>
        Options with { Completion = Completion.MaxDeterminant, Weights = Array.ConvertAll(matrix, entry => double.IsNaN(entry) ? 0.0 : 1) };

    private static double[] Filled(double[] matrix) => Array.ConvertAll(matrix, entry => double.IsNaN(entry) ? 7 : entry);

    private static void AssertRefused(int[] conflict, double[] matrix) => AssertConflict(conflict, Filled(matrix), Hiding(matrix));

    private static double[] Complete(double[] matrix)
    {
        (SolveResult result, double[] x) = Psd(Filled(matrix), Hiding(matrix) with { Pool = new HostilePool() });
        Assert.Equal((SolveStatus.Solved, 0), (result.Status, result.Distance));
        Guarantees.AssertValid(x, unitDiagonal: false);
        Assert.True(Guarantees.Factorises(x));
        return x;
    }
}
