using static LqpAdm.Hpc.Tests.Nearest.Repair;

namespace LqpAdm.Hpc.Tests.Nearest;

/// <summary>Problems on which a single method stalls, or is tempted to a wrong verdict.</summary>
public class DegenerateTests
{
    [Fact]
    public void WeightsOverSixDecadesReachThePlantedAnswer()
    {
        for (int seed = 0; seed < 60; seed++)
        {
            PlantedRepair.Create(seed, maxOrder: 9, weightDecades: 6).AssertSolved(SolveMethod.Auto, 4e-5, distanceTolerance: 1e-5);
        }
    }

    [Fact]
    public void HardProblemsAroundAFeasiblePointAreSolvedAndNoFeasibleDirectionDescends()
    {
        for (int seed = 0; seed < 120; seed++)
        {
            var random = new Random(seed);
            int n = random.Next(3, 11);
            double[] deviations = [.. Enumerable.Range(0, n).Select(_ => seed % 4 == 0 ? Math.Pow(10, 5 * random.NextDouble()) : 1)];
            double[] units = Symmetric(n, (i, j) => deviations[i] * deviations[j]), rankOne = Gram(n, 1, random);
            double[] feasible = [.. Gram(n, n + 2, random).Zip(units, (entry, unit) => entry * unit)];
            bool[] mask = Symmetric(n, (i, j) => i == j || random.Next(5) == 0);
            double far = seed % 5 == 0 ? 1e4 : 1, width = seed % 2 == 0 ? 1e-5 : 0.3, decades = seed % 7;
            double[] widths = Symmetric(n, (i, j) => random.Next(3) == 0 ? width * units[(i * n) + j] : double.PositiveInfinity);
            double[] wanted = seed % 3 == 0 ? rankOne : Uniform(n, random), weights = Symmetric(n, (_, _) => Math.Pow(10, decades * random.NextDouble()));
            double[] matrix = [.. feasible.Select((entry, k) => mask[k] ? entry : far * wanted[k] * units[k])];
            NearestOptions options = Options with
            {
                Weights = weights,
                Fixed = mask,
                Lower = feasible.Zip(widths, (entry, gap) => entry - gap).ToArray(),
                Upper = feasible.Zip(widths, (entry, gap) => entry + gap).ToArray(),
            };
            (SolveResult result, double[] x) = Psd(matrix, options);
            Guarantees.AssertSolved(matrix, options, false, result, x);

            // Any matrix that meets the constraints serves as a witness: the known one, and the answer to another problem with them.
            NearestOptions relative = options with { Weights = units.Select(unit => 1 / unit).ToArray() };
            (SolveResult otherResult, double[] other) = Psd(matrix, relative);
            Guarantees.AssertSolved(matrix, relative, false, otherResult, other);
            Guarantees.AssertNoDescent(matrix, options, x, feasible, result.Distance);
            Guarantees.AssertNoDescent(matrix, options, x, other, result.Distance);
        }
    }

    [Theory]
    [InlineData(24, 3, 6)]
    [InlineData(40, 7, 10)]
    public void OverlappingSingularBlocksLeaveOnlyTheirOwnCompletion(int n, int rank, int band)
    {
        double[] answer = Gram(n, rank, new Random(n));
        bool[] mask = Symmetric(n, (i, j) => i - j <= band);
        double[] matrix = [.. answer.Select((entry, k) => mask[k] ? entry : 0)];
        NearestOptions options = Options with { Fixed = mask };
        (SolveResult result, double[] x) = Correlation(matrix, options);
        Guarantees.AssertSolved(matrix, options, true, result, x);
        Guarantees.AssertClose(answer, x, 1e-5);
    }

    [Fact]
    public void AFeasibleSetWithoutInteriorIsMostlySolvedAndNeverCalledInfeasible()
    {
        int unsolved = 0;
        for (int seed = 0; seed < 40; seed++)
        {
            var random = new Random(seed);
            int n = random.Next(6, 25), band = random.Next(2, 6);
            bool[] mask = Symmetric(n, (i, j) => seed % 2 == 0 ? i - j <= band : random.Next(2) == 0);
            double[] feasible = Gram(n, random.Next(1, band + 1), random), matrix = [.. feasible.Select((entry, k) => mask[k] ? entry : 0)];
            NearestOptions options = Options with { Fixed = mask, MaxIterations = 150 };
            (SolveResult result, double[] x) = Correlation(matrix, options);
            if (result.Status == SolveStatus.Solved)
            {
                Guarantees.AssertSolved(matrix, options, true, result, x);
                Guarantees.AssertNoDescent(matrix, options, x, feasible, result.Distance);
            }
            else
            {
                Assert.Contains(result.Status, new[] { SolveStatus.Stalled, SolveStatus.IterationLimit });
                Guarantees.AssertValid(x, unitDiagonal: true);
                unsolved++;
            }
        }

        // Six to eight end without an answer, as rounding decides.
        Assert.InRange(unsolved, 0, 10);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void FixedBlocksUnderGradedRowWeightsMeetTheFloorExactly(int seed)
    {
        // Too large for the interior-point method. Rounding in the heavy rows is more than the light rows can hide.
        const int N = 52;
        var random = new Random(seed);
        double[] rows = [.. Enumerable.Range(0, N).Select(_ => Math.Pow(10, 2 * random.NextDouble()))], valid = Gram(N, N, random), noise = Uniform(N, random);
        bool[] mask = Symmetric(N, (i, j) => i / 26 == j / 26);
        double[] matrix = [.. valid.Select((entry, k) => entry + (mask[k] ? 0 : 0.6 * noise[k]))];
        NearestOptions options = Options with { Fixed = mask, Weights = Symmetric(N, (i, j) => rows[i] * rows[j]) };
        (SolveResult result, double[] x) = Correlation(matrix, options);
        Guarantees.AssertSolved(matrix, options, true, result, x);
    }

    [Theory]
    [InlineData(SolveMethod.Auto)]
    [InlineData(SolveMethod.Adm)]
    [InlineData(SolveMethod.Newton)]
    public void AnUnknownEntryThatHasOneValueOnlyIsFound(SolveMethod method)
    {
        // The distance is of the order of the square of the error in x₁₃.
        (SolveResult result, double[] x) = Correlation(Triple(1, 0, 0.6), Options with { Method = method, Weights = Triple(1, 0, 1) });
        Assert.Equal(SolveStatus.Solved, result.Status);
        Assert.InRange(result.Distance, 0, 5e-8);
        Guarantees.AssertClose(Triple(1, 0.6, 0.6), x, 3e-4);
    }
}
