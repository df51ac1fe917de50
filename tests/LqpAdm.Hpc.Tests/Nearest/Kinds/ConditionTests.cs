using static LqpAdm.Hpc.Tests.Nearest.Kinds.Plain;
using static LqpAdm.Hpc.Tests.Nearest.Repair;

namespace LqpAdm.Hpc.Tests.Nearest.Kinds;

public class ConditionTests
{
    [SkippableTheory]
    [InlineData("high02", 10, 0.7873952141)]
    [InlineData("tyda99r1", 100, 1.4542145151)]
    public void KnownDistancesAreMatched(string name, double cap, double distance)
    {
        (SolveResult result, double[] x) = Correlation(Load($"{name}.csv"), Options with { MaxCondition = cap });
        Assert.Equal(SolveStatus.Solved, result.Status);
        Assert.Equal(distance, result.Distance, 1e-7);
        Assert.InRange(Condition(x), cap * (1 - 1e-6), cap);
    }

    // The input is made from an answer and its multipliers, so that the optimality conditions hold there by construction.
    [Fact]
    public void PlantedAnswersAreFound() => Assert.All(Seeds(40), seed =>
    {
        var random = new Random(seed);
        int n = random.Next(3, 21), rank = random.Next(1, n);
        bool unit = seed % 2 == 0, kept = unit || random.Next(2) == 0, floored = random.Next(4) == 0, boxed = random.Next(2) == 0;
        double level = Math.Pow(10, random.Between(-4, -0.5)), decades = random.Next(3), scale = unit ? 1 : Math.Pow(10, random.Between(-20, 20));
        double[] gram = unit ? Correlations(RandomGram(n, rank, random)) : RandomGram(n, rank, random);
        double[] x = Symmetric(n, (i, j) => unit && i == j ? 1 : scale * (((1 - level) * gram[(i * n) + j]) + (i == j ? level : 0)));
        (double[] values, double[][] vectors) = Eigen(x);
        double cap = values[^1] / values[0];
        double[] pushes = [.. values.Select((_, k) => k < n - rank ? scale * random.Between(0.05, 0.5) : 0)];
        pushes[^1] = -pushes.Sum() / cap * (floored ? 0.5 : 1);
        double[] s = Compose(pushes, vectors), weights = Symmetric(n, (_, _) => Math.Pow(10, decades * random.NextDouble()));
        int[] roles = Symmetric(n, (i, j) => i == j ? (kept ? 0 : 9) : boxed ? random.Next(20) : 9);
        double[] input = [.. x.Select((entry, k) => entry - (roles[k] == 0 ? 0 : (s[k] + (scale * (roles[k] == 1 ? 0.1 : roles[k] == 2 ? -0.1 : 0))) / weights[k] / weights[k]))];
        NearestOptions options = Options with
        {
            MaxCondition = cap,
            MinEigenvalue = floored ? values[0] : 0,
            KeepDiagonal = kept,
            Weights = decades > 0 ? weights : null,
            Fixed = boxed ? Array.ConvertAll(roles, role => role == 0) : null,
            Lower = boxed ? x.Select((entry, k) => roles[k] == 1 ? entry : double.NegativeInfinity).ToArray() : null,
            Upper = boxed ? x.Select((entry, k) => roles[k] == 2 ? entry : double.PositiveInfinity).ToArray() : null,
        };
        (SolveResult result, double[] answer) = unit ? Correlation(input, options) : Psd(input, options);
        if (result.Status == SolveStatus.Stalled && floored && kept && rank == 1)
        {
            // A known limit: the kept trace makes the floor and the cap the same constraint here.
            Guarantees.AssertValid(answer, unit, options.MinEigenvalue);
            return;
        }

        Guarantees.AssertSolved(input, options, unit, result, answer);
        Guarantees.AssertClose(x, answer, 1e-5 * scale);

        // Only constraints that leave no room under the cap excuse an excess, and then within the tolerance.
        Assert.InRange(Condition(answer), 1, boxed || floored ? cap * (1 + 1.01e-8) : cap);
    });

    [Fact]
    public void ACapOfOneLeavesAMultipleOfTheIdentity()
    {
        Assert.Equal(Triple(0, 0, 0), Correlation(G, Options with { MaxCondition = 1 }).X);
        (SolveResult result, double[] x) = Psd([1, 5, 5, 3], Options with { MaxCondition = 1 });
        Assert.Equal(SolveStatus.Solved, result.Status);
        Guarantees.AssertClose([2, 0, 0, 2], x, 1e-7);
    }

    [Fact]
    public void AMatrixWithinTheCapIsUnchanged() => Assert.Equal(Triple(0.1, 0.2, 0.3), Correlation(Triple(0.1, 0.2, 0.3), Options with { MaxCondition = 3 }).X);

    [Theory]
    [InlineData(1e8)]
    [InlineData(1e16)]
    [InlineData(1e300)]
    public void AHugeCapGivesThePlainRepairMadeDefinite(double cap)
    {
        (SolveResult result, double[] x) = Correlation(H, Options with { MaxCondition = cap });
        Assert.Equal(SolveStatus.Solved, result.Status);
        Guarantees.AssertClose(Correlation(H).X, x, 1e-6);
        Assert.InRange(Condition(x), 1, cap);
    }

    [Fact]
    public void ConflictsWithTheCapAreNamed()
    {
        NearestOptions options = Options with { MaxCondition = 10, KeepDiagonal = true };
        AssertConflict([0, 2], [1, 0, 0, 0, 5, 0, 0, 0, 11], options);

        // A correlation of 0.9 alone has the condition number 19.
        AssertConflict([1, 3], Symmetric(5, (i, j) => i == j ? 1 : (i, j) == (3, 1) ? 0.9 : 0.1), options with { Fixed = Symmetric(5, (i, j) => (i, j) is (3, 1) or (4, 0)) });
    }
}
