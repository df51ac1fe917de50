using System.Diagnostics;
using System.Globalization;
using LqpAdm.Hpc.Perf.Engine;

namespace LqpAdm.Hpc.Perf.Nearest;

/// <summary>
/// Repairs on one thread, timed in calls of the faster dsyevd of MKL and OpenBLAS. These runs also report decompositions, distances and
/// peak memory, and take turns with their peers so that a drift in the machine's speed cancels.
/// </summary>
internal static class RepairRuns
{
    private static readonly NearestOptions s_managed = new() { Provider = EigenProvider.Managed };

    /// <summary>The uniform matrix with each provider and in R.</summary>
    public static void Run() => Uniform(500);

    /// <summary>Warm against cold solves. The arguments are the orders.</summary>
    [Command("repair-stream")]
    public static void Stream(string[] orders)
    {
        Console.WriteLine("\n| Uniform, drifting | Cold, µs | Warm, µs | Ratio | Decompositions, cold | Warm |\n|---|--:|--:|--:|--:|--:|");
        Array.ForEach(orders.Length > 0 ? Array.ConvertAll(orders, order => int.Parse(order, CultureInfo.InvariantCulture)) : [10, 50, 200], Drifting);
    }

    /// <summary>One uniform matrix of each order, each in a process of its own so that the peak is its own.</summary>
    public static void Large(string[] orders)
    {
        if (orders is [var only])
        {
            int n = int.Parse(only, CultureInfo.InvariantCulture);
            (SolveResult result, double seconds, long peak) = SolveOnce(Workload.UniformMatrix(n), n);
            Console.WriteLine(
                $"| {n:N0} | {seconds:F2} | {1e9 * seconds / Math.Pow(n, 3):F2} | {result.Eigendecompositions} | {peak / 1e6:N0} | {peak / (8.0 * n * n):F1} "
                + $"| {NearestCorrelationSolver.GetWorkspaceBytes(n, s_managed) / (8.0 * n * n):F2} |");
            return;
        }

        Console.WriteLine("| n | Seconds | ns / n³ | Decompositions | Peak, MB | Peak, n² doubles | Workspace, n² doubles |\n|--:|--:|--:|--:|--:|--:|--:|");
        foreach (string order in orders.Length > 0 ? orders : ["500", "1000", "2000", "3000", "5000"])
        {
            using Process child = Process.Start("dotnet", [typeof(RepairRuns).Assembly.Location, "large", order]);
            child.WaitForExit();
        }
    }

    private static void Uniform(int n)
    {
        double[] matrix = Workload.UniformMatrix(n), repaired = new double[n * n];
        using NativePeer mkl = NativePeer.Mkl(n, 1), openBlas = NativePeer.OpenBlas(n, 1);
        Console.WriteLine($"\n| Uniform, n = {n} | ms | Calls | Decompositions | Distance |\n|---|--:|--:|--:|--:|");
        double call = 0;
        foreach (EigenProvider provider in new[] { NativePeer.MklProvider, EigenProvider.OpenBlas, EigenProvider.Managed })
        {
            using var solver = new NearestCorrelationSolver(n, s_managed with { Provider = provider });
            solver.WarmUp();
            SolveResult result = default;
            double[] times = Medians(9, () => result = Solved(solver.Solve(matrix, repaired)), () => mkl.Decompose(matrix), () => openBlas.Decompose(matrix));
            call = Math.Min(times[1], times[2]);
            Console.WriteLine($"| {provider} | {1e3 * times[0]:F0} | {times[0] / call:F1} | {result.Eigendecompositions} | {result.Distance:F9} |");
        }

        foreach (NearPd peer in new[] { NearPd.Run(matrix, n, 100), NearPd.Run(matrix, n, 10_000) })
        {
            Console.WriteLine($"| nearPD, {(peer.Converged ? "converged" : "not converged")} | {1e3 * peer.Seconds:F0} | {peer.Seconds / call:F0} | {peer.Iterations} | {peer.Distance:F9} |");
        }
    }

    private static void Drifting(int n)
    {
        double[] matrix = Workload.UniformMatrix(n), repaired = new double[n * n];
        using NearestCorrelationSolver cold = new(n, s_managed), warm = new(n, s_managed);
        warm.WarmUp();
        var random = new Random(1);
        void Drift()
        {
            for (int k = 0; k < matrix.Length; k++)
            {
                matrix[k] += k % (n + 1) == 0 ? 0 : random.Next(2) == 0 ? 1e-4 : -1e-4;
            }

            Hpc.Dense.DenseAlgebra.Mirror(n, matrix);
        }

        (int rounds, long coldCount, long warmCount) = (40_000 / n, 0, 0);
        double[] times = Medians(
            rounds, Drift, () => coldCount += Solved(cold.Solve(matrix, repaired)).Eigendecompositions, () => warmCount += Solved(warm.SolveWarm(matrix, repaired)).Eigendecompositions);
        Console.WriteLine($"| n = {n} | {1e6 * times[1]:N1} | {1e6 * times[2]:N1} | {times[2] / times[1]:F2} | {(double)coldCount / rounds:F1} | {(double)warmCount / rounds:F1} |");
    }

    // The code is compiled on a small problem, but the time includes the first touch of the workspace.
    private static (SolveResult Result, double Seconds, long PeakBytes) SolveOnce(double[] matrix, int n)
    {
        using (var small = new NearestCorrelationSolver(100, s_managed))
        {
            small.WarmUp();
        }

        using var solver = new NearestCorrelationSolver(n, s_managed);
        double[] repaired = new double[n * n];
        SolveResult result = default;
        double seconds = Medians(1, () => result = Solved(solver.Solve(matrix, repaired)))[0];
        using var process = Process.GetCurrentProcess();
        return (result, seconds, process.PeakWorkingSet64);
    }

    /// <summary>Runs the actions in turn, and returns each one's median seconds.</summary>
    public static double[] Medians(int rounds, params Action[] actions)
    {
        double[][] times = Array.ConvertAll(actions, _ => new double[rounds]);
        for (int round = 0; round < rounds; round++)
        {
            for (int k = 0; k < actions.Length; k++)
            {
                times[k][round] = IterationClock.Seconds(actions[k]);
            }
        }

        return Array.ConvertAll(times, IterationClock.Median);
    }

    public static SolveResult Solved(SolveResult result) =>
        result.Status == SolveStatus.Solved ? result : throw new InvalidOperationException($"A solve ended with {result.Status}.");
}
