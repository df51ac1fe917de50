using static LqpAdm.Hpc.Tests.Nearest.Repair;

namespace LqpAdm.Hpc.Tests.Nearest;

/// <summary>Light entries add next to nothing to the distance, and <see cref="SolveStatus.Solved"/> must vouch for them all the same.</summary>
public class HeavyWeightTests
{
    // Order 60 is past the interior-point method. The weights between the blocks are the heavy weight to the given power.
    public static TheoryData<int, double, double> Blocks
    {
        get
        {
            TheoryData<int, double, double> data = [];
            foreach (double weight in new[] { 1e4, 1e7, 1e9 })
            {
                foreach (double power in new[] { 0, 0.5, 1 })
                {
                    data.Add(6, weight, power);
                    data.Add(60, weight, power);
                }
            }

            return data;
        }
    }

    [Theory]
    [MemberData(nameof(Blocks))]
    public void AHeavyBlockDoesNotEraseALightOne(int n, double weight, double power)
    {
        (double[] matrix, NearestOptions options, double[] answer) = TwoBlocks(n, weight, power);
        (SolveResult result, double[] x) = Correlation(matrix, options);
        Guarantees.AssertSolved(matrix, options, true, result, x);

        // The check holds a light entry to 1e-5, and to four times that after a long run, which the heaviest weight can take.
        Guarantees.AssertClose(answer, x, weight > 1e7 ? 4e-5 : 1e-5);
    }

    // These weights are an outer product, which the scaling makes nearly equal. Raising the least scaled ones solves only nine in ten.
    [Fact]
    public void WeightsThatAreLightByTheirRowsAreRaisedToo()
    {
        int solved = 0;
        for (int k = 0; k < 200; k++)
        {
            (double[] matrix, NearestOptions options, double[] answer) = TwoBlocks(6, 1e9 * (1 + (0.003 * k)), 0.5);
            (SolveResult result, double[] x) = Correlation(matrix, options);
            if (result.Status == SolveStatus.Solved)
            {
                Guarantees.AssertClose(answer, x, 4e-5);
                solved++;
            }
        }

        Assert.InRange(solved, 189, 200);
    }

    [Theory]
    [MemberData(nameof(SmallCaseTests.Methods), MemberType = typeof(SmallCaseTests))]
    public void NoMethodCallsAnErasedBlockSolved(SolveMethod method)
    {
        (double[] matrix, NearestOptions options, double[] answer) = TwoBlocks(6, 1e7, 0);
        (SolveResult result, double[] x) = Correlation(matrix, options with { Method = method, MaxIterations = 3000 });
        Guarantees.AssertValid(x, unitDiagonal: true);
        if (result.Status == SolveStatus.Solved)
        {
            Guarantees.AssertClose(answer, x, 1e-5);
        }
        else
        {
            Assert.Contains(result.Status, new[] { SolveStatus.Stalled, SolveStatus.IterationLimit });
        }
    }

    [Theory]
    [InlineData(1e2)]
    [InlineData(1e4)]
    public void LightEntriesReachTheirPlantedValuesAroundAConflictOfHeavyOnes(double weight)
    {
        for (int seed = 0; seed < 40; seed++)
        {
            PlantedRepair.Create(seed, maxOrder: 14, weightDecades: 0.5, blockWeight: weight).AssertSolved(SolveMethod.Auto, 4e-5);
        }
    }

    [Fact]
    public void ATinyWeightIsAsGoodAsNoneWhereTheOthersDecideTheEntry()
    {
        const int N = 60;
        var random = new Random(3);
        double[] matrix = Uniform(N, random);
        bool[] doubtful = Symmetric(N, (i, j) => i != j && random.Next(10) == 0);
        NearestOptions Weighted(double weight) => Options with { Weights = Array.ConvertAll(doubtful, mark => mark ? weight : 1) };
        (SolveResult result, double[] x) = Correlation(matrix, Weighted(1e-8));
        Guarantees.AssertSolved(matrix, Weighted(1e-8), true, result, x);
        Guarantees.AssertClose(Correlation(matrix, Weighted(0)).X, x, 1e-5);
    }

    // Two invalid blocks of three in an identity matrix. Nothing couples them, so each has its own answer whatever the weights.
    private static (double[] Matrix, NearestOptions Options, double[] Answer) TwoBlocks(int n, double weight, double power)
    {
        double[] Join(double[] first, double[] second) =>
            Symmetric(n, (i, j) => i == j ? 1 : i < 3 ? first[(i * 3) + j] : i < 6 && j >= 3 ? second[((i - 3) * 3) + j - 3] : 0);
        NearestOptions options = Options with { Weights = Symmetric(n, (i, j) => i < 3 ? weight : j < 3 ? Math.Pow(weight, power) : 1) };
        return (Join(G, H), options, Join(Triple(0.5, 0.5, -0.5), Triple(0.76068985, 0.15729811, 0.76068985)));
    }
}
