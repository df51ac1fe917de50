using static LqpAdm.Hpc.Tests.Nearest.Repair;

namespace LqpAdm.Hpc.Tests.Nearest;

public class RandomMixTests
{
    [Theory]
    [InlineData(SolveMethod.Auto, 400, 12)]
    [InlineData(SolveMethod.Auto, 10, 50)]
    [InlineData(SolveMethod.Newton, 200, 10)]
    [InlineData(SolveMethod.InteriorPoint, 100, 10)]
    [InlineData(SolveMethod.Adm, 40, 7)]
    [InlineData(SolveMethod.LqpAdm, 20, 6)]
    [InlineData(SolveMethod.Li, 20, 6)]
    [InlineData(SolveMethod.YuanLi, 20, 6)]
    [InlineData(SolveMethod.Padm, 20, 6)]
    public void MixesOfConstraintsReachThePointThatMeetsTheOptimalityConditions(SolveMethod method, int count, int maxOrder)
    {
        for (int seed = 0; seed < count; seed++)
        {
            // The interior-point method ends on the duality gap, where the check allows an entry four times as much.
            PlantedRepair.Create(seed, maxOrder).AssertSolved(method, method == SolveMethod.InteriorPoint ? 4e-5 : 1e-5);
        }
    }

    [Theory]
    [InlineData(30, 0)]
    [InlineData(250, 0.999)]
    public void APlainRepairMeetsTheOptimalityConditions(int n, double validShare)
    {
        // With a large valid share there is one negative eigenvalue, and the Newton step uses that side alone.
        var random = new Random(n);
        double[] noise = Uniform(n, random), matrix = Symmetric(n, (i, j) => i == j ? 1 : (-0.01 * validShare) + ((1 - validShare) * noise[(i * n) + j]));
        (SolveResult result, double[] x) = Correlation(matrix, Options with { Tolerance = 1e-11 });
        Guarantees.AssertSolved(matrix, Options, true, result, x);
        Assert.InRange(result.Eigendecompositions, 1, 7);
        Guarantees.AssertNearestCorrelation(matrix, x, 1e-8);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void AWarmStartReachesTheColdAnswerSooner(bool weighted)
    {
        const int N = 30;
        var random = new Random(5);
        double[] matrix = Uniform(N, random), x = new double[N * N];
        NearestOptions options = weighted ? Options with { Weights = Symmetric(N, (_, _) => 1 + (3 * random.NextDouble())) } : Options;
        using var solver = new NearestCorrelationSolver(N, options);
        solver.SolveWarm(matrix, x);
        for (int step = 0; step < 5; step++)
        {
            matrix = Symmetric(N, (i, j) => matrix[(i * N) + j] + (i == j ? 0 : 1e-4 * ((2 * random.NextDouble()) - 1)));
            SolveResult warm = solver.SolveWarm(matrix, x);
            (SolveResult cold, double[] expected) = Correlation(matrix, options);
            Guarantees.AssertSolved(matrix, options, true, warm, x);
            Guarantees.AssertClose(expected, x, 1e-6);
            Assert.InRange(warm.Eigendecompositions, 1, weighted ? cold.Eigendecompositions - 1 : cold.Eigendecompositions / 2);
        }

        Assert.Equal(1, solver.SolveWarm(matrix, x).Iterations);
    }

    [Theory]
    [InlineData(0.15)]
    [InlineData(1)]
    public void AStreamWithJumpsAndValidMatricesMeetsTheOptimalityConditionsAtEveryStep(double size)
    {
        // The size decides which side of the spectrum is the smaller.
        const int N = 40;
        var random = new Random(12);
        double[] matrix = Symmetric(N, (i, j) => i == j ? 1 : 2 * size * ((2 * random.NextDouble()) - 1)), identity = Symmetric(N, (i, j) => i == j ? 1.0 : 0), x = new double[N * N];
        using var solver = new NearestCorrelationSolver(N, Options);
        for (int step = 0; step < 40; step++)
        {
            double change = Math.Pow(10, -1 - (step % 8));
            matrix = Symmetric(N, (i, j) => matrix[(i * N) + j] + (i == j ? 0 : change * ((2 * random.NextDouble()) - 1)));
            if (step % 3 == 0)
            {
                Assert.Equal(0, solver.SolveWarm(identity, x).Iterations);
            }

            SolveResult result = solver.SolveWarm(matrix, x);
            Guarantees.AssertSolved(matrix, Options, true, result, x);
            Guarantees.AssertNearestCorrelation(matrix, x, 1e-6);
            Guarantees.AssertClose(Correlation(matrix, Options with { Tolerance = 1e-12 }).X, x, 3e-8);
            Assert.True(change > 1e-5 || result.Eigendecompositions == 1, "A slight change took more than one decomposition.");
        }
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void WeightsSpanningAHundredToOneTakeAtMostFortyDecompositions(bool twoLevels)
    {
        const int N = 60;
        var random = new Random(13);
        double[] matrix = Symmetric(N, (i, j) => i == j ? 1 : 0.3 + (0.4 * ((2 * random.NextDouble()) - 1)));
        NearestOptions options = Options with { Weights = Symmetric(N, (_, _) => Math.Pow(100, twoLevels ? random.Next(5) / 4 : random.NextDouble())) };
        (SolveResult result, double[] x) = Correlation(matrix, options);
        Guarantees.AssertSolved(matrix, options, true, result, x);
        Assert.InRange(result.Eigendecompositions, 1, 40);
    }

    [Fact]
    public void ValuesChangedInPlaceAreUsedAndAnyWarmStartIsHarmless()
    {
        const int N = 8;
        var random = new Random(6);
        double[] weights = new double[N * N], lower = [0], x = new double[N * N];
        bool[] mask = new bool[N * N];
        NearestOptions options = Options with { Weights = weights, Lower = lower, Fixed = mask };
        using var solver = new NearestCorrelationSolver(N, options);
        for (int step = 0; step < 60; step++)
        {
            double[] matrix = Uniform(N, random);
            Symmetric(N, (_, _) => step % 2 == 0 ? 1 : 0.2 + random.NextDouble()).CopyTo(weights, 0);
            Symmetric(N, (_, _) => step % 3 == 0 && random.Next(4) == 0).CopyTo(mask, 0);
            lower[0] = step % 5 == 0 ? -0.3 : double.NegativeInfinity;
            (SolveResult cold, double[] expected) = Correlation(matrix, options);
            SolveResult warm = solver.SolveWarm(matrix, x);
            if (cold.Status == SolveStatus.Solved)
            {
                Guarantees.AssertSolved(matrix, options, true, warm, x);
                Guarantees.AssertClose(expected, x, 1e-6);
            }
            else
            {
                // Only fixed entries can contradict each other or the bound.
                Assert.Equal((SolveStatus.Infeasible, SolveStatus.Infeasible, true), (cold.Status, warm.Status, mask.Contains(true)));
                Guarantees.AssertValid(x, unitDiagonal: true);
            }
        }
    }
}
