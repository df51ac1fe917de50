using System.Diagnostics;
using LqpAdm.Hpc.Perf.Sets;
using LqpAdm.Hpc.Tests.SecondOrder;

namespace LqpAdm.Hpc.Perf.Controllers;

/// <summary>Warm and cold solves along model-predictive controllers' sequences, beside OpenBLAS's dsyevd at order 50 in the same run.</summary>
internal static class ControllerLatency
{
    private const int PeerOrder = 50, Solves = 30_000;

    [Command("controllers")]
    public static void Run(string[] _)
    {
        using NativePeer peer = NativePeer.OpenBlas(PeerOrder, 1);
        double[] matrix = Engine.Workload.UniformMatrix(PeerOrder);
        double unit = 1e6 * Peers.Best(() => peer.Decompose(matrix), 2000);
        Console.WriteLine($"dsyevd at n = {PeerOrder}: {unit:0} µs\n");
        Console.WriteLine("| Problem | Solves | Median, µs | p99 | p99.9 | Maximum | Bytes | Median cold solve | Median over dsyevd |\n|---|--:|--:|--:|--:|--:|--:|--:|--:|");
        if (Environment.GetEnvironmentVariable("LQPADM_DATA") is { } data)
        {
            Print("lipmwalk, 16 variables and 32 rows", Controller.Read(Path.Combine(data, "control", "lipmwalk.json")), unit);
        }

        Print("Cart, 50 variables and 100 rows", Controller.Cart(50, 126), unit);
    }

    private static void Print(string name, Controller controller, double unit)
    {
        using var solver = new VariationalSolver(controller.Problem);
        solver.WarmUp();
        double[] cold = Time(controller, solver, warm: false, Solves / 10).Times;
        (double[] warm, long bytes) = Time(controller, solver, warm: true, Solves);
        double median = warm[Solves / 2];
        Console.WriteLine(
            $"| {name} | {Solves:N0} | {median:N1} | {warm[Solves / 100 * 99]:N1} | {warm[Solves / 1000 * 999]:N1} | {warm[^1]:N0} | {bytes} | {cold[cold.Length / 2]:N1} | {median / unit:0.00} |");
    }

    // The sequence is run again and again. Its first step is solved cold, and is not timed.
    private static (double[] Times, long Bytes) Time(Controller controller, VariationalSolver solver, bool warm, int solves)
    {
        double[] x = new double[controller.Problem.X.Size], lambda = new double[controller.Problem.Constraints], times = new double[solves];
        long bytes = -GC.GetAllocatedBytesForCurrentThread();
        for (int step = 0, count = 0; count < solves; step = (step + 1) % controller.Steps)
        {
            controller.GoTo(step);
            bool fresh = !warm || step == 0;
            x.AsSpan(0, fresh ? x.Length : 0).Clear();
            lambda.AsSpan(0, fresh ? lambda.Length : 0).Clear();
            long started = Stopwatch.GetTimestamp();
            SolveStatus status = (fresh ? solver.Solve(x, [], lambda) : solver.SolveWarm(x, [], lambda)).Status;
            times[count] = status == SolveStatus.Solved ? 1e6 * (Stopwatch.GetTimestamp() - started) / Stopwatch.Frequency : throw new InvalidOperationException($"Step {step} ended with {status}.");
            count += step > 0 ? 1 : 0;
        }

        bytes += GC.GetAllocatedBytesForCurrentThread();
        Array.Sort(times);
        return (times, bytes);
    }
}
