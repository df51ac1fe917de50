using static LqpAdm.Hpc.Tests.Nearest.Kinds.Plain;
using static LqpAdm.Hpc.Tests.Nearest.Repair;

namespace LqpAdm.Hpc.Tests.Nearest.Kinds;

public class FactorTests
{
    // The principal components lead to a local minimum at 39.27, and most random starts to others.
    [SkippableFact]
    public void TheBestKnownMinimumOfRankThreeIsFound()
    {
        (SolveResult result, double[] x) = Correlation(Load("usgs13.csv"), Options with { Rank = 3 });
        Guarantees.AssertSolved(Load("usgs13.csv"), Options, unitDiagonal: true, result, x);
        Assert.InRange(result.Distance, 0, 39.2356585);
    }

    [Theory]
    [InlineData(2, 156.39239)]
    [InlineData(5, 78.828747)]
    [InlineData(20, 15.706871)]
    public void KnownDistancesAreReachedUnderARankLimit(int rank, double distance)
    {
        (SolveResult result, _) = Correlation(Symmetric(500, (i, j) => 0.5 + (0.5 * Math.Exp(-0.05 * (i - j)))), Options with { Rank = rank });
        Assert.Equal(SolveStatus.Solved, result.Status);
        Assert.InRange(result.Distance, 0.99 * distance, distance);
    }

    [SkippableTheory]
    [InlineData(1, 1.2885908)]
    [InlineData(2, 0.9425143)]
    public void KnownDistancesAreReachedWithFactors(int factors, double distance) =>
        Assert.InRange(AssertLocalMinimum(Load("beyu11.csv"), Options with { Factors = factors }), 0.99 * distance, distance);

    [Fact]
    public void SeededAnswersAreLocalMinima() => Assert.All(Seeds(40), seed =>
    {
        var random = new Random(seed);
        int n = random.Next(2, 11), k = random.Next(1, 5);
        double noise = random.Next(3) * 0.2, shrink = random.Between(0.5, 1), decades = random.Next(3), unknown = random.Next(2) * 0.2;
        double[] valid = Correlations(RandomGram(n, random.Next(1, n + 1), random));
        double[] input = Symmetric(n, (i, j) => i == j ? 1 : (shrink * valid[(i * n) + j]) + (noise * random.Between(-1, 1)));
        NearestOptions options = seed % 2 == 0 ? Options with { Rank = k } : Options with { Factors = k, MinEigenvalue = random.Next(2) * 0.1 };
        AssertLocalMinimum(input, decades == 0 ? options : options with { Weights = Symmetric(n, (_, _) => random.NextDouble() < unknown ? 0 : Math.Pow(10, -decades * random.NextDouble())) });
    });

    [Fact]
    public void AMatrixThatHasTheStructureIsRecovered()
    {
        double[] valid = Correlations(RandomGram(30, 3, new Random(1))), shrunk = Symmetric(30, (i, j) => i == j ? 1 : 0.8 * valid[(i * 30) + j]);
        Assert.All([3, 5, 99], k => Assert.InRange(Correlation(valid, Options with { Rank = k }).Result.Distance, 0, 1e-10));
        Assert.All([3, 5, 99], k => Assert.InRange(Correlation(shrunk, Options with { Factors = k }).Result.Distance, 0, 1e-6));
    }

    // A warm start from a matrix of ones is at rank 1, where the gradient vanishes for any input whose entries are all equal.
    [Fact]
    public void ASaddleIsLeft()
    {
        using var solver = new NearestCorrelationSolver(3, Options with { Rank = 2 });
        double[] x = new double[9];
        solver.Solve(Triple(1, 1, 1), x);
        Assert.Equal(SolveStatus.Solved, solver.SolveWarm(Triple(-0.5, -0.5, -0.5), x).Status);
        Guarantees.AssertClose(Triple(-0.5, -0.5, -0.5), x, 1e-7);
    }

    [Fact]
    public void LightEntriesAreResolvedOrTheSolveIsNotCalledSolved()
    {
        double[] input = Symmetric(6, (i, j) => i == j ? 1 : i < 3 ? G[(i * 3) + j] : j >= 3 ? H[((i - 3) * 3) + j - 3] : 0);
        foreach (double heavy in new[] { 1e2, 1e4, 1e7 })
        {
            (SolveResult result, double[] x) = Correlation(input, Options with { Rank = 2, Weights = Symmetric(6, (i, j) => i < 3 ? heavy : j >= 3 ? 1 : 0) });
            Assert.True(result.Status == SolveStatus.Solved ? Math.Abs(x[(3 * 6) + 4] - 0.760690) < 1e-5 : heavy > 1e4, $"{result.Status} at {heavy}");
        }
    }

    // The conditions are those of the constrained problem in F: a multiplier for each row, and a Lagrangian whose Hessian is not negative where the rows may move.
    private static double AssertLocalMinimum(double[] input, NearestOptions options)
    {
        int n = Order(input);
        using var solver = new NearestCorrelationSolver(n, options with { Pool = new HostilePool() });
        (double[] x, double[] f) = (new double[n * n], new double[n * n]);
        SolveResult result = solver.Solve(input, x);
        int k = solver.CopyLoadings(f);
        Guarantees.AssertSolved(input, options, true, result, x);
        double[] gram = Gram(n, k, f), h = Symmetric(n, (i, j) => i == j ? 0 : Math.Pow(Guarantees.At(options.Weights, (i * n) + j, 1), 2));
        Guarantees.AssertClose(x, Symmetric(n, (i, j) => i == j ? 1 : gram[(i * n) + j]), 1e-13);
        double Error(int i, int j) => h[(i * n) + j] * (x[(i * n) + j] - input[(i * n) + j]);
        double Sum(Func<int, double> term) => Enumerable.Range(0, n).Sum(term);
        double radius = 1 - options.MinEigenvalue;
        double[] multipliers = [.. Enumerable.Range(0, n).Select(i => -Sum(j => Error(i, j) * gram[(i * n) + j]) / radius)];
        for (int i = 0; i < n; i++)
        {
            double slack = radius - gram[i * (n + 1)];
            Assert.InRange(slack, -1e-13, options.Rank is null ? 1 : 1e-13);
            Assert.True(options.Rank is not null || (multipliers[i] > -1e-5 && multipliers[i] * slack < 1e-6), "A row's multiplier has the wrong sign, or acts inside the ball.");
            Assert.All(Enumerable.Range(0, k), c => Assert.Equal(0, Sum(j => Error(i, j) * f[(j * k) + c]) + (multipliers[i] * f[(i * k) + c]), 1e-6));
        }

        // A large penalty on the moves that change the length of a row at its limit stands in for leaving them out.
        double[] hessian = Symmetric(n * k, (one, other) =>
        {
            ((int i, int a), (int j, int b)) = (Math.DivRem(one, k), Math.DivRem(other, k));
            return i != j ? (a == b ? Error(i, j) : 0) + (h[(i * n) + j] * f[(j * k) + a] * f[(i * k) + b])
                : (a == b ? multipliers[i] : 0) + Sum(l => h[(i * n) + l] * f[(l * k) + a] * f[(l * k) + b]) + (radius - gram[i * (n + 1)] < 1e-6 ? 1e8 * f[one] * f[other] : 0);
        });
        Assert.True(Guarantees.Factorises(hessian, shift: -1e-5), "The answer is a saddle.");
        return result.Distance;
    }
}
