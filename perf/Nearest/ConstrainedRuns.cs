using System.Globalization;
using LqpAdm.Hpc.Perf.Engine;

namespace LqpAdm.Hpc.Perf.Nearest;

/// <summary>Repairs of pairwise-complete correlations with weights, bounds or a mask, on one thread.</summary>
internal static class ConstrainedRuns
{
    /// <summary>The automatic choice, in calls of OpenBLAS's dsyevd on a uniform matrix of the same order. The argument is the order; 1,000 by default.</summary>
    [Command("constrained")]
    public static void InCalls(string[] arguments)
    {
        int n = Order(arguments, 1000);
        double[] uniform = Workload.UniformMatrix(n), repaired = new double[n * n];
        using NativePeer peer = NativePeer.OpenBlas(n, 1);
        Compile(SolveMethod.Auto);
        Console.WriteLine($"| Pairwise, n = {n} | Seconds | Calls | Iterations | Workspace, n² doubles |\n|---|--:|--:|--:|--:|");
        foreach ((string name, double[] matrix, NearestOptions options) in Problems(n).Take(5))
        {
            using var solver = new NearestCorrelationSolver(n, options);
            SolveResult result = default;
            double[] times = RepairRuns.Medians(3, () => result = RepairRuns.Solved(solver.Solve(matrix, repaired)), () => peer.Decompose(uniform));
            Console.WriteLine(
                $"| {name} | {times[0]:F2} | {times[0] / times[1]:F1} | {result.Iterations} | {NearestCorrelationSolver.GetWorkspaceBytes(n, options) / (8.0 * n * n):F1} |");
        }
    }

    /// <summary>The automatic choice beside the named methods. The argument is the order; 200 by default.</summary>
    [Command("repair-methods")]
    public static void ByMethod(string[] arguments)
    {
        int n = Order(arguments, 200);
        double[] repaired = new double[n * n];
        SolveMethod[] methods = [SolveMethod.Auto, SolveMethod.Newton, SolveMethod.Adm, SolveMethod.LqpAdm];
        Array.ForEach(methods, Compile);
        Console.WriteLine($"| Pairwise, n = {n}: ms | {string.Join(" | ", methods)} |\n|---|--:|--:|--:|--:|");
        foreach ((string name, double[] matrix, NearestOptions options) in Problems(n))
        {
            IEnumerable<string> cells = methods.Select(method =>
            {
                using var solver = new NearestCorrelationSolver(n, options with { Method = method });
                int rounds = method is SolveMethod.Auto or SolveMethod.Newton ? 3 : 1;
                return $"{1e3 * RepairRuns.Medians(rounds, () => RepairRuns.Solved(solver.Solve(matrix, repaired)))[0]:N0}";
            });
            Console.WriteLine($"| {name} | {string.Join(" | ", cells)} |");
        }
    }

    /// <summary>The pairwise correlations of 1,000 days beside their plain repair. The argument is the order; 3,000 by default.</summary>
    [Command("from-data")]
    public static void FromData(string[] arguments)
    {
        int n = Order(arguments, 3000);
        double[] returns = RepairInputs.LateStarts(n, days: 1000), repaired = new double[n * n];
        (double[] matrix, double[] counts) = RepairInputs.Correlate(n, returns);
        using var solver = new NearestCorrelationSolver(n, new NearestOptions { Provider = EigenProvider.Managed });
        double[] times = RepairRuns.Medians(
            1, () => Pairwise.Correlations(returns, n, matrix, counts), () => RepairRuns.Solved(solver.Solve(matrix, repaired)));
        Console.WriteLine($"{n} series of 1,000 days: correlations {times[0]:F2} s, repair {times[1]:F2} s");
    }

    private static int Order(string[] arguments, int usual) => arguments is [var given] ? int.Parse(given, CultureInfo.InvariantCulture) : usual;

    // A few iterations of each problem, at an order at which the same kernels run.
    private static void Compile(SolveMethod method)
    {
        const int N = 130;
        foreach ((_, double[] matrix, NearestOptions options) in Problems(N))
        {
            using var solver = new NearestCorrelationSolver(N, options with { Method = method, MaxIterations = 50 });
            solver.Solve(matrix, new double[N * N]);
        }
    }

    private static IEnumerable<(string Name, double[] Matrix, NearestOptions Options)> Problems(int n)
    {
        (double[] matrix, double[] counts) = RepairInputs.PairwiseComplete(n);
        var managed = new NearestOptions { Provider = EigenProvider.Managed };
        double[] known = Array.ConvertAll(RepairInputs.ScatteredWeights(n, random => random.Next(5)), weight => weight > 1 ? 1.0 : 0);
        bool[] block = [.. matrix.Select((_, k) => k / n < n / 10 && k % n < n / 10)];
        yield return ("Weights 1 to 100, by the number of observations", matrix, managed with { Weights = counts });
        (double[] late, double[] shared) = RepairInputs.Correlate(n, RepairInputs.LateStarts(n, days: 250));
        yield return ("250 days with late starts, weighted by the counts", late, managed with { Weights = shared });
        yield return ("Entries between −0.3 and 0.6", matrix, managed with { Lower = new[] { -0.3 }, Upper = new[] { 0.6 } });
        yield return ("A fifth of the entries unknown", matrix, managed with { Weights = known });
        yield return ("A tenth of the variables fixed at correlations of 0.7", [.. matrix.Select((entry, k) => block[k] ? 0.7 : entry)], managed with { Fixed = block });
        yield return ("Weights 1 to 100, log-uniform", matrix, managed with { Weights = RepairInputs.ScatteredWeights(n, random => random.NextDouble()) });
        yield return ("A fifth of the weights 100, the rest 1", matrix, managed with { Weights = RepairInputs.ScatteredWeights(n, random => random.Next(5) == 0 ? 1 : 0) });
    }
}
