using static LqpAdm.Hpc.Tests.Nearest.Repair;

namespace LqpAdm.Hpc.Tests.Nearest;

/// <summary>What a long-running, many-threaded host relies on: no allocation, repeatable results, and any pool.</summary>
public class EmbeddingTests
{
    private const int N = 10;

    private static readonly double[] s_matrix = Uniform(N, new Random(7));

    public static TheoryData<string> Paths => [.. Problems().Keys];

    [Theory]
    [MemberData(nameof(Paths))]
    public void ASolveAllocatesNothing(string path)
    {
        (double[] matrix, NearestOptions options, SolveStatus status) = Problems()[path];
        int observed = 0;
        using var solver = new NearestPsdSolver(N, options with { Observer = info => observed = info.Iteration });
        double[] x = new double[N * N];
        long allocated = 0;
        SolveResult result = default;
        for (int round = 0; round < 2; round++)
        {
            allocated = GC.GetAllocatedBytesForCurrentThread();
            solver.SolveWarm(matrix, x);
            solver.SolveWarm(matrix, x);
            result = solver.Solve(matrix, x);
            allocated = GC.GetAllocatedBytesForCurrentThread() - allocated;
        }

        Assert.Equal((status, result.Iterations, 0), (result.Status, observed, allocated));
    }

    [Theory]
    [MemberData(nameof(Paths))]
    public void NeitherAHostilePoolNorAnEarlierSolveChangesTheResult(string path)
    {
        (double[] matrix, NearestOptions options, _) = Problems()[path];
        (SolveResult expected, double[] expectedMatrix) = Psd(matrix, options);
        var pool = new HostilePool();
        double[] x = [.. matrix.Select(_ => double.NaN)];
        using (var solver = new NearestPsdSolver(N, options with { Pool = pool }))
        {
            for (int round = 0; round < 2; round++)
            {
                Assert.Equal(expected, solver.Solve(matrix, x));
                Assert.Equal(expectedMatrix, x);
                solver.Solve(Uniform(N, new Random(8)), x);
            }
        }

        Assert.Equal((0, NearestPsdSolver.GetWorkspaceBytes(N, options)), (pool.Outstanding, pool.RequestedBytes));
    }

    [Fact]
    public void SolversOnManyThreadsMatchTheirSerialResults()
    {
        double[][] inputs = [H, G], expected = [Correlation(H).X, Correlation(G).X];
        Parallel.For(0, 8, new ParallelOptions { MaxDegreeOfParallelism = 8 }, index =>
        {
            using var solver = new NearestCorrelationSolver(3, Options);
            double[] x = new double[9];
            for (int round = index; round < 500; round++)
            {
                solver.Solve(inputs[round % 2], x);
                Assert.Equal(expected[round % 2], x);
            }
        });
    }

    [Fact]
    public void TwoThreadsGiveTheSameAnswerAndRepeatBitForBit()
    {
        double[] matrix = Uniform(260, new Random(9)), threaded = Correlation(matrix, Options with { Threads = 2 }).X;
        Guarantees.AssertClose(Correlation(matrix).X, threaded, 1e-8);
        Assert.True(threaded.AsSpan().SequenceEqual(Correlation(matrix, Options with { Threads = 2 }).X));
    }

    [Fact]
    public void AMillionSolvesLeaveMemoryFlat()
    {
        var pool = new HostilePool();
        using var solver = new NearestPsdSolver(2, Options with { Pool = pool });
        double[] matrix = [1, 2, 2, 1], x = new double[4];
        solver.Solve(matrix, x);
        long rented = pool.RequestedBytes, allocated = GC.GetAllocatedBytesForCurrentThread(), solved = 0;
        for (int round = 0; round < 1_000_000; round++)
        {
            matrix[1] = matrix[2] = round % 1000 / 800.0;
            solved += solver.SolveWarm(matrix, x).Status == SolveStatus.Solved ? 1 : 0;
        }

        allocated = GC.GetAllocatedBytesForCurrentThread() - allocated;
        Assert.Equal((1_000_000, 0, rented), (solved, allocated, pool.RequestedBytes));
    }

    [Theory]
    [InlineData(SolveMethod.Newton)]
    [InlineData(SolveMethod.LqpAdm)]
    public void CancellationEndsTheSolveAtThatIteration(SolveMethod method)
    {
        using var source = new CancellationTokenSource();
        void Observe(IterationInfo info)
        {
            if (info.Iteration == 2)
            {
                source.Cancel();
            }
        }

        using var solver = new NearestCorrelationSolver(N, Options with { Method = method, Observer = Observe });
        double[] x = new double[N * N];
        SolveResult result = solver.Solve(s_matrix, x, source.Token);
        Assert.Equal((SolveStatus.Cancelled, 2), (result.Status, result.Iterations));
        Guarantees.AssertValid(x, unitDiagonal: true);
    }

    [Theory]
    [InlineData(SolveMethod.Newton)]
    [InlineData(SolveMethod.Adm)]
    [InlineData(SolveMethod.LqpAdm)]
    public void ADeadlineEndsTheIterationInWhichItPassesAndAWarmSolveGoesOn(SolveMethod method)
    {
        var limit = TimeSpan.FromMilliseconds(100);
        int delayed = 0;
        void Delay(IterationInfo info)
        {
            if (delayed == 0)
            {
                delayed = info.Iteration;
                Thread.Sleep(1.2 * limit);
            }
        }

        using var solver = new NearestCorrelationSolver(N, Options with { Method = method, TimeLimit = limit, Observer = Delay });
        double[] x = new double[N * N];
        SolveResult result = solver.Solve(s_matrix, x);
        Assert.Equal((SolveStatus.TimeLimit, delayed), (result.Status, result.Iterations));
        Guarantees.AssertValid(x, unitDiagonal: true);
        for (int attempt = 0; attempt < 100 && result.Status == SolveStatus.TimeLimit; attempt++)
        {
            result = solver.SolveWarm(s_matrix, x);
        }

        Guarantees.AssertSolved(s_matrix, Options, true, result, x);
    }

    [Fact]
    public void WarmingUpIsSilentAndLeavesNoTrace()
    {
        int observed = 0;
        using var solver = new NearestCorrelationSolver(N, Options with { Observer = _ => observed++ });
        solver.WarmUp();
        Assert.Equal(0, observed);
        double[] x = new double[N * N];
        Assert.Equal(Correlation(s_matrix).Result, solver.SolveWarm(s_matrix, x));
    }

    private static Dictionary<string, (double[] Matrix, NearestOptions Options, SolveStatus Status)> Problems()
    {
        NearestOptions kept = Options with { KeepDiagonal = true };
        double[] weights = Symmetric(N, (i, j) => (double)((i + j) % 4)), singular = Symmetric(N, (i, j) => i < 4 ? Math.Cos(i - j) : s_matrix[(i * N) + j]);
        return new()
        {
            ["valid"] = (Symmetric(N, (i, j) => i == j ? 1 : 0.5), kept, SolveStatus.Solved),
            ["projection"] = (s_matrix, Options, SolveStatus.Solved),
            ["newton"] = (s_matrix, kept with { MinEigenvalue = 0.01 }, SolveStatus.Solved),
            ["row weights"] = (s_matrix, kept with { Weights = Symmetric(N, (i, j) => (1.0 + i) * (1 + j)) }, SolveStatus.Solved),
            ["singular block"] = (singular, kept with { Fixed = Symmetric(N, (i, _) => i < 4) }, SolveStatus.Solved),
            ["weights and bounds"] = (s_matrix, kept with { Weights = weights, Lower = new[] { -0.2 } }, SolveStatus.Solved),
            ["proximal newton"] = (s_matrix, kept with { Weights = weights, Method = SolveMethod.Newton }, SolveStatus.Solved),
            ["every method in turn"] = (s_matrix, kept with { Weights = Symmetric(N, (i, j) => Math.Pow(10, ((i * j) + (3 * (i + j))) % 7)), Lower = new[] { -0.2 } }, SolveStatus.Solved),
            ["every method stalls"] = (s_matrix, kept with { Weights = weights, Tolerance = 1e-30 }, SolveStatus.Stalled),
            ["interior point"] = (s_matrix, kept with { Weights = weights, Lower = new[] { -0.2 }, Method = SolveMethod.InteriorPoint }, SolveStatus.Solved),
            ["continuation"] = (s_matrix, kept with { Weights = Symmetric(N, (i, j) => i + j == 7 ? 1e-20 : 1) }, SolveStatus.Solved),
            ["lqp-adm"] = (s_matrix, kept with { Method = SolveMethod.LqpAdm }, SolveStatus.Solved),
            ["infeasible"] = (s_matrix, kept with { Upper = new[] { -0.2 } }, SolveStatus.Infeasible),
            ["empty box"] = (s_matrix, kept with { Lower = new[] { 0.2 }, Upper = new[] { 0.1 } }, SolveStatus.Infeasible),
            ["limit"] = (s_matrix, kept with { MaxIterations = 2 }, SolveStatus.IterationLimit),
            ["stall"] = (s_matrix, kept with { Tolerance = 1e-30 }, SolveStatus.Stalled),
        };
    }
}
