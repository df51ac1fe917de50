using System.Numerics.Tensors;
using LqpAdm.Hpc.Cli;

namespace LqpAdm.Hpc.Perf.Engine;

/// <summary>Time per iteration and memory on sparse problems, against crossing as many bytes as the iteration uses, once.</summary>
internal static class SparseScaling
{
    // The first iterations are left out, since the acceleration's history is not yet full.
    private const int Iterations = 50, Skipped = 15;

    // Doubles for each variable, at one constraint to two variables: in the arrays that each iteration reads, and in those that it writes.
    // The rest of the workspace serves set-up, reviews of the metric and the checks of a point.
    private const int Read = 55;
    private const double Written = 13.5;

    public static void Run(IEnumerable<int> sizes)
    {
        Console.WriteLine("| Variables | Set-up, s | Bytes a variable | Iteration, ms | ns a variable | Streaming, ms | Ratio |\n|--:|--:|--:|--:|--:|--:|--:|");
        foreach (int variables in sizes)
        {
            (double setUp, long bytes, double iteration) = Measure(variables);
            GC.Collect();
            double streaming = TimeStreaming(Read * (long)variables, (long)(Written * variables));
            Console.WriteLine(
                $"| {variables:N0} | {setUp:0.00} | {bytes / variables} | {1e3 * iteration:G3} | {1e9 * iteration / variables:0} | {1e3 * streaming:G3} | {iteration / streaming:0.00} |");
        }
    }

    /// <summary>Half the variables have a non-symmetric tridiagonal M, and A has three entries a row. The rest are its slacks, with a diagonal cost.</summary>
    public static (Problem Problem, long DataBytes) Generate(int variables)
    {
        int n = variables / 2;
        var random = new Random(1);
        double[] Draw(double shift) => [.. Enumerable.Range(0, n).Select(_ => random.NextDouble() + shift)];
        LinearMap Band(int[] offsets, double[] means) => LinearMap.Sparse(
            n,
            n,
            [.. Enumerable.Range(0, n + 1).Select(i => 3 * i)],
            [.. Enumerable.Range(0, 3 * n).Select(k => ((k / 3) + offsets[k % 3] + n) % n)],
            [.. Enumerable.Range(0, 3 * n).Select(k => means[k % 3] * (0.9 + (0.2 * random.NextDouble())))]);
        var x = new Block(Cone.Nonnegative(n), MonotoneOperator.Affine(Band([-1, 0, 1], [-1.2, 2.5, -0.4]), Draw(-0.8)), Band([0, 3, 100], [1, 0.5, 0.7]));
        var y = new Block(Cone.Nonnegative(n), MonotoneOperator.Affine(LinearMap.Diagonal(Draw(0.1)), Draw(0)), LinearMap.Identity(n));

        // M, A and Aᵀ in compressed rows, the diagonal, both q, and b.
        return (new Problem(x, y, Draw(0.2)), n * ((3L * ((3 * (sizeof(double) + sizeof(int))) + sizeof(int))) + (4 * sizeof(double))));
    }

    // The time is a mean, so the occasional stopping tests are in it. Adaptation is off, or it would keep emptying the history.
    private static (double SetUp, long Bytes, double Iteration) Measure(int variables)
    {
        (Problem problem, long dataBytes) = Generate(variables);
        var clock = new IterationClock(Iterations);
        var options = new SolverOptions { Method = SolveMethod.LqpAdm, MaxIterations = Iterations, Tolerance = 1e-14, Adapt = false, Observer = clock.Observe, Pool = new ExactPool() };
        VariationalSolver? created = null;
        double setUp = IterationClock.Seconds(() => created = new VariationalSolver(problem, options));
        using VariationalSolver solver = created!;
        double[] x = new double[problem.X.Size], y = new double[problem.Y.Size], lambda = new double[problem.Constraints];
        double MeanIteration()
        {
            Array.ForEach([x, y, lambda], Array.Clear);
            solver.Solve(x, y, lambda);
            return clock.Intervals.Skip(Skipped).Average();
        }

        return (setUp, dataBytes + VariationalSolver.GetWorkspaceBytes(problem, options), Best(MeanIteration));
    }

    private static double TimeStreaming(long length, long written)
    {
        var array = new double[length];
        Array.Fill(array, 1);
        return Best(() => IterationClock.Seconds(() =>
        {
            TensorPrimitives.Negate(array.AsSpan(0, (int)written), array.AsSpan(0, (int)written));
            _ = TensorPrimitives.Sum(array.AsSpan((int)written));
        }));
    }

    // The best of three runs or three seconds, whichever is more. That leaves out compilation, page faults and a busy neighbour.
    private static double Best(Func<double> measure)
    {
        List<double> times = [];
        for (double spent = 0; spent < 3 || times.Count < 3;)
        {
            spent += IterationClock.Seconds(() => times.Add(measure()));
        }

        return times.Min();
    }
}
