using static LqpAdm.Hpc.Tests.Nearest.Kinds.Plain;
using static LqpAdm.Hpc.Tests.Nearest.Repair;

namespace LqpAdm.Hpc.Tests.Nearest.Kinds;

/// <summary>What every kind of repair promises: no allocation, repeatable bits, a valid matrix at a limit, and clear refusals.</summary>
public class KindUsageTests
{
    private const int N = 12;

    private static readonly double[] s_ring = Symmetric(N, (i, j) => i - j is 0 or 1 or N - 1 ? 1.0 : 0);
    private static readonly double[] s_input = Symmetric(N, (i, j) => i == j ? 1 : 0.8 * Math.Cos(i * j));

    private static readonly Dictionary<string, NearestOptions> s_kinds = new()
    {
        ["cap"] = new() { MaxCondition = 20, Lower = new[] { -0.5 } },
        ["completion"] = new() { Completion = Completion.MaxDeterminant, Weights = s_ring },
        ["rank"] = new() { Rank = 3 },
        ["factors"] = new() { Factors = 2, Weights = Symmetric(N, (i, j) => 1.0 + i + j) },
        ["shrinking"] = new() { ShrinkTo = Symmetric(N, (i, j) => Math.Pow(0.5, i - j)) },
        ["conflict"] = new() { Upper = new[] { -0.3 } },
    };

    public static TheoryData<string> Kinds => [.. s_kinds.Keys];

    [Theory]
    [MemberData(nameof(Kinds))]
    public void NothingAllocatesAndAColdSolveRepeats(string kind)
    {
        int observed = 0;
        using var solver = new NearestCorrelationSolver(N, s_kinds[kind] with { Provider = TestProvider.Current, Pool = new HostilePool(), Observer = info => observed = info.Iteration });
        (double[] first, double[] x, double[] root, int[] conflict) = (new double[N * N], new double[N * N], new double[N * N], new int[N]);
        SolveResult result = solver.Solve(s_input, first);
        Assert.Equal((kind == "conflict" ? SolveStatus.Infeasible : SolveStatus.Solved, result.Iterations), (result.Status, observed));
        long allocated = 0;
        for (int round = 0; round < 2; round++)
        {
            allocated = GC.GetAllocatedBytesForCurrentThread();
            solver.FindConflict(conflict);
            solver.Check(s_input, conflict);
            solver.Root(first, root);
            result = solver.SolveWarm(s_input, x);
            solver.Solve(s_input, x);
            allocated = GC.GetAllocatedBytesForCurrentThread() - allocated;
        }

        Assert.Equal(0, allocated);
        Assert.Equal(first, x);
        Assert.True(kind is "conflict" or "completion" or "shrinking" || result is { Status: SolveStatus.Solved, Iterations: <= 2 },
            "The warm start did not help.");
    }

    [Theory]
    [InlineData("cap")]
    [InlineData("completion")]
    [InlineData("rank")]
    [InlineData("factors")]
    [InlineData("shrinking")]
    public void ALimitLeavesAValidMatrix(string kind)
    {
        foreach (NearestOptions options in new[] { s_kinds[kind] with { MaxIterations = 1 }, s_kinds[kind] with { TimeLimit = TimeSpan.Zero } })
        {
            (SolveResult result, double[] x) = Correlation(s_input, options with { Provider = TestProvider.Current });
            Assert.Equal(options.MaxIterations == 1 ? SolveStatus.IterationLimit : SolveStatus.TimeLimit, result.Status);
            Guarantees.AssertValid(x, unitDiagonal: true);
        }
    }

    [Fact]
    public void TinyOrdersAndHugeEntriesAreSafe()
    {
        NearestOptions[] kinds =
        [
            new() { MaxCondition = 5 },
            new() { Completion = Completion.MaxDeterminant },
            new() { Rank = 2 },
            new() { Factors = 1 },
            new() { ShrinkTo = new[] { 1.0 } },
        ];
        foreach (NearestOptions options in kinds)
        {
            Assert.Equal(SolveStatus.Solved, Correlation([], options).Result.Status);
            Assert.Equal([1], Correlation([3], options).X);
            Guarantees.AssertValid(Correlation(Triple(1e300, -1e300, 1e300), options with { MaxIterations = 50 }).X, unitDiagonal: true);
        }
    }

    [Fact]
    public void TheCorrelationScaleKeepsVariancesAndFixedEntriesExactly()
    {
        double[] roots = [.. Enumerable.Range(0, N).Select(i => Math.Pow(7, i - 6))], input = Symmetric(N, (i, j) => s_input[(i * N) + j] * roots[i] * roots[j]);
        NearestOptions options = Options with { Fixed = Symmetric(N, (i, j) => (i, j) == (5, 2)), Lower = new[] { -0.7 }, MaxCondition = 50 };
        (SolveResult result, double[] x) = Psd(input, options with { CorrelationScale = true });
        (SolveResult expected, double[] r) = Correlation(s_input, options);
        Assert.Equal((SolveStatus.Solved, SolveStatus.Solved), (expected.Status, result.Status));
        Assert.Equal(expected.Distance, result.Distance, 1e-7);
        Guarantees.AssertClose(r, Correlations(x), 1e-7);
        Assert.All(Enumerable.Range(0, N).Select(i => i * (N + 1)).Append((5 * N) + 2), k => Assert.Equal(input[k], x[k]));
    }

    [Fact]
    public void OptionsThatCannotBeCombinedAreRefusedByName()
    {
        static void Refused(NearestOptions options, params string[] names) =>
            Assert.All(names, name => Assert.Contains(name, Assert.ThrowsAny<ArgumentException>(() => new NearestCorrelationSolver(1, options)).Message));
        Refused(new() { Rank = 1, Factors = 1 }, "Rank", "Factors");
        Refused(new() { Rank = 1, MinEigenvalue = 0.1 }, "Rank", "MinEigenvalue");
        Refused(new() { Rank = 1, Fixed = new bool[1] }, "Rank", "Fixed");
        Refused(new() { Factors = 1, MaxCondition = 9 }, "Factors", "MaxCondition");
        Refused(new() { Factors = 1, Completion = Completion.MaxDeterminant }, "Factors", "MaxDeterminant");
        Refused(new() { Completion = Completion.MaxDeterminant, Upper = new double[1] }, "MaxDeterminant", "Upper");
        Refused(new() { MaxCondition = 9, Method = SolveMethod.Li }, "MaxCondition", "Method");
        Refused(new() { MaxCondition = double.NaN }, "MaxCondition");
        Refused(new() { Rank = 0 }, "Rank");
        Assert.Contains("NearestPsdSolver", Assert.Throws<ArgumentException>(() => new NearestPsdSolver(1, new NearestOptions { Rank = 1 })).Message);
    }

    [Fact]
    public void MisuseOfTheOtherMethodsIsRefused()
    {
        using var solver = new NearestCorrelationSolver(3, Options with { Rank = 2 });
        Assert.Throws<InvalidOperationException>(() => solver.CopyLoadings(new double[6]));
        Assert.Throws<ArgumentException>(() => solver.Check(G, new int[2]));
        Assert.Throws<ArgumentException>(() => solver.Check(Triple(0, double.NaN, 0), new int[3]));
        Assert.Throws<ArgumentException>(() => solver.Root(G, new double[9]));
        Assert.Throws<ArgumentException>(() => solver.FindConflict([]));
    }
}
