using LqpAdm.Hpc.Perf.Engine;

namespace LqpAdm.Hpc.Perf.Nearest;

/// <summary>The other kinds of repair on one thread, timed in calls of OpenBLAS's dsyevd on a uniform matrix of the same order.</summary>
internal static class KindRuns
{
    private const int N = 500, Rounds = 9;

    [Command("repair-kinds")]
    public static void Run(string[] _)
    {
        double[] uniform = Workload.UniformMatrix(N), decaying = Symmetric((i, j) => 0.5 + (0.5 * Math.Exp(-0.05 * (i - j))));
        using NativePeer peer = NativePeer.OpenBlas(N, 1);
        var options = new NearestOptions { Provider = EigenProvider.Managed };
        (string Name, double[] Matrix, NearestOptions Options)[] cases =
        [
            ("Rank 2", decaying, options with { Rank = 2 }),
            ("Rank 5", decaying, options with { Rank = 5 }),
            ("Rank 20", decaying, options with { Rank = 20 }),
            ("5 factors", decaying, options with { Factors = 5 }),
            ("Condition number 100, uniform entries", uniform, options with { MaxCondition = 100 }),
            ("Completion of a band of 20", decaying, options with { Completion = Completion.MaxDeterminant, Weights = Symmetric((i, j) => i - j <= 20 ? 1 : 0) }),
        ];
        Console.WriteLine($"| n = {N} | ms | Calls | Distance | Workspace, n² doubles |\n|---|--:|--:|--:|--:|");
        foreach ((string name, double[] matrix, NearestOptions kind) in cases)
        {
            using var solver = new NearestCorrelationSolver(N, kind);
            double[] answer = new double[N * N];
            SolveResult result = default;
            solver.WarmUp();
            double[] times = RepairRuns.Medians(Rounds, () => result = solver.Solve(matrix, answer), () => peer.Decompose(uniform));
            (double solve, double call) = (times[0], times[1]);
            string distance = result.Status == SolveStatus.Solved ? $"{result.Distance:F6}" : throw new InvalidOperationException($"{name}: {result.Status}.");
            Console.WriteLine($"| {name} | {1e3 * solve:F0} | {solve / call:F1} | {distance} | {NearestCorrelationSolver.GetWorkspaceBytes(N, kind) / (8.0 * N * N):F0} |");
        }
    }

    private static double[] Symmetric(Func<int, int, double> entry) => [.. Enumerable.Range(0, N * N).Select(k => entry(Math.Max(k / N, k % N), Math.Min(k / N, k % N)))];
}
