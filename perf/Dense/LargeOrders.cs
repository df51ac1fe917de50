using System.Buffers;
using System.Globalization;
using LqpAdm.Hpc.Cli.Formats;
using LqpAdm.Hpc.Cli.Tables;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Perf.Engine;
using LqpAdm.Hpc.Perf.Tool;

namespace LqpAdm.Hpc.Perf.Dense;

/// <summary>
/// The two public plain repairs in calls of the faster peer's dsyevd. All take turns on touched memory, and each one's best time counts.
/// </summary>
internal static class LargeOrders
{
    private const string Bccd16 = "bccd16";

    /// <summary>dense-table [--sizes 500,1000,2000,4000,bccd16] [--threads 1,2] [--peers mkl,openblas]</summary>
    [Command("dense-table")]
    public static void Run(string[] args)
    {
        string[] sizes = Option(args, "--sizes", "500,1000,2000,4000," + Bccd16), peers = Option(args, "--peers", "mkl,openblas");
        using (var small = new NearestCorrelationSolver(ManagedEigensolver.LeastTwistedOrder, new NearestOptions { Provider = EigenProvider.Managed, Method = SolveMethod.Newton }))
        {
            small.WarmUp();
        }

        List<string> rows = [];
        foreach (string size in sizes)
        {
            double[] matrix = size == Bccd16 ? MatrixFile.Read(FileBenchmarks.Source, new ReadOptions()).Values : Workload.UniformMatrix(Number(size));
            rows.AddRange(Option(args, "--threads", "1,2").Select(threads => $"| {size} | {threads} | {Measure(matrix, Number(threads), peers)} |"));
        }

        Console.Write($"\n| Matrix | Threads | {string.Join(", ms | ", peers)}, ms ");
        Console.WriteLine("| PSD, ms | Calls | Correlation, ms | Calls | Its memory, n² doubles |");
        Console.WriteLine("|--:" + string.Concat(Enumerable.Repeat("|--:", 6 + peers.Length)) + "|");
        rows.ForEach(Console.WriteLine);
    }

    /// <summary>The comma-separated values after a flag.</summary>
    public static string[] Option(string[] args, string flag, string otherwise) =>
        (Array.IndexOf(args, flag) is var at and >= 0 ? args[at + 1] : otherwise).Split(',');

    public static int Number(string text) => int.Parse(text, CultureInfo.InvariantCulture);

    /// <summary>Enough rounds for a steady best time at small orders, and one where a round takes many seconds.</summary>
    public static int Rounds(int n) => n <= 700 ? 30 : n <= 1400 ? 9 : n <= 2500 ? 3 : 1;

    private static string Measure(double[] matrix, int threads, string[] peerNames)
    {
        // The last row's arrays may take half the machine's memory.
        GC.Collect();
        int n = (int)Math.Sqrt(matrix.Length);
        var options = new NearestOptions { Provider = EigenProvider.Managed, Threads = threads, Pool = new TouchedPool() };
        double[] output = options.Pool.Rent(n * n);
        using var projector = new NearestPsdSolver(n, options);
        using var solver = new NearestCorrelationSolver(n, options);
        NativePeer[] peers = Array.ConvertAll(peerNames, name => name == "mkl" ? NativePeer.Mkl(n, threads) : NativePeer.OpenBlas(n, threads));
        Action[] work =
        [
            () => Require(projector.Solve(matrix, output).Status == SolveStatus.Solved),
            () => Require(solver.Solve(matrix, output).Status == SolveStatus.Solved),
            .. peers.Select(peer => (Action)(() => peer.Decompose(matrix))),
        ];

        // A native library's idle threads spin for up to 0.2 s, on the cores that the next in turn needs. So turns are few.
        List<double>[] times = Array.ConvertAll(work, _ => new List<double>());
        int turns = Math.Min(3, Rounds(n));
        for (int turn = 0; turn < turns * work.Length; turn++)
        {
            Thread.Sleep(threads > 1 ? 200 : 0);
            times[turn % work.Length].AddRange(Enumerable.Range(0, Rounds(n) / turns).Select(_ => IterationClock.Seconds(work[turn % work.Length])));
        }

        double[] ms = Array.ConvertAll(times, list => 1e3 * list.Min());
        Array.ForEach(peers, peer => peer.Dispose());
        double call = ms[2..].Min(), memory = 2 + (NearestCorrelationSolver.GetWorkspaceBytes(n, options) / (8.0 * n * n));
        return $"{string.Join(" | ", ms[2..].Select(Format))} | {Format(ms[0])} | {ms[0] / call:F2} | {Format(ms[1])} | {ms[1] / call:F2} | {memory:F1}";
    }

    private static string Format(double ms) => ms < 100 ? $"{ms:F1}" : $"{ms:N0}";

    private static void Require(bool succeeded)
    {
        if (!succeeded)
        {
            throw new InvalidOperationException("A repair failed.");
        }
    }

    private sealed class TouchedPool : ArrayPool<double>
    {
        public override double[] Rent(int minimumLength)
        {
            var array = new double[minimumLength];
            Array.Fill(array, 1);
            return array;
        }

        public override void Return(double[] array, bool clearArray = false)
        {
        }
    }
}
