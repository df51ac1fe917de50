using System.Diagnostics;
using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Perf.Engine;

namespace LqpAdm.Hpc.Perf.Dense;

/// <summary>Each stage of a projection on one thread, beside the least time that the machine's arithmetic or memory allows it.</summary>
internal static class StageProfile
{
    /// <summary>dense-stages [--sizes 500,1000,2000,4000]</summary>
    [Command("dense-stages")]
    public static void Run(string[] args)
    {
        Console.WriteLine("| n | Stage | ms | Limit | Share of the limit | In single precision, ms |\n|--:|---|--:|---|--:|--:|");
        Array.ForEach(LargeOrders.Option(args, "--sizes", "500,1000,2000,4000"), size => Profile(LargeOrders.Number(size)));
    }

    private static void Profile(int n)
    {
        using var workspace = new Workspace();
        using var algebra = new DenseAlgebra(workspace, n, 1);
        var solver = new ManagedEigensolver(workspace, algebra, n);
        Slab matrix = workspace.Reserve(n * n), vectors = workspace.Reserve(n * n), values = workspace.Reserve(n);
        workspace.Rent(null);
        double[] input = Workload.UniformMatrix(n);
        Dictionary<(string Stage, Precision Precision), double> best = [];
        long last = 0;
        void Note(string stage)
        {
            double seconds = Stopwatch.GetElapsedTime(last).TotalSeconds;
            best[(stage, solver.Precision)] = Math.Min(seconds, best.GetValueOrDefault((stage, solver.Precision), seconds));
            last = Stopwatch.GetTimestamp();
        }

        solver.Observer = stage => Note(stage.ToString());
        for (int round = 0; round < 2 * (LargeOrders.Rounds(n) + 1); round++)
        {
            input.CopyTo(matrix.Span);
            last = Stopwatch.GetTimestamp();
            solver.Decompose(n, matrix, values, (Precision)(round % 2));
            solver.Vectors(n, matrix, 0, n / 2, vectors);
            algebra.MultiplyLower(n, n / 2, 1, vectors, n, false, vectors, n, true, 0, matrix, n, solver.Precision);
            Note("Product");
        }

        // The one-stage sweep reads a triangle that shrinks, and does most of its reading when that is three quarters as wide.
        var peak = new Peak(algebra, matrix, 9 * (n * n / 32));
        algebra.Run(ref peak);
        double cube = Math.Pow(n, 3), bytesPerSecond = peak.BytesPerSecond;
        foreach (((string stage, _), double seconds) in best.Where(entry => entry.Key.Precision == Precision.Double))
        {
            double flops = stage switch
            {
                nameof(EigenStage.Tridiagonalisation) or nameof(EigenStage.BandReduction) => 4 * cube / 3,
                nameof(EigenStage.BulgeChase) => 7.0 * n * n * Band.Width,
                nameof(EigenStage.BackTransformation) => best.ContainsKey((nameof(EigenStage.BulgeChase), Precision.Double)) ? 2 * cube : cube,
                "Product" => cube / 2,
                _ => 0,
            };

            // Half of the sweep's arithmetic waits on memory, and the other half is a product.
            (string limit, double least) = stage == nameof(EigenStage.Tridiagonalisation)
                ? ($"{bytesPerSecond / 1e9:F0} GB/s, then arithmetic", (8 * cube / 6 / bytesPerSecond) + (flops / 2 / peak.Flops))
                : ($"{peak.Flops / 1e9:F0} Gflop/s", flops / peak.Flops);
            string single = best.TryGetValue((stage, Precision.Single), out double time) ? $"{1e3 * time:F1}" : "";
            Console.WriteLine($"| {n} | {stage} | {1e3 * seconds:F1} | {(flops > 0 ? $"{limit} | {least / seconds:P0}" : "O(n²) divisions | ")} | {single} |");
        }
    }

    private static double Least(Action work) => Enumerable.Range(0, 100).Min(_ => IterationClock.Seconds(work));

    // The micro-kernel's speed on operands in the first-level cache, and that of reading some entries again and again.
    private unsafe struct Peak(DenseAlgebra algebra, Slab memory, int entries) : IKernel
    {
        public double Flops { get; private set; }

        public double BytesPerSecond { get; private set; }

        public void Run<T>()
            where T : struct, ILanes<T>
        {
            const int Depth = 128, Calls = 1000;
            int height = MicroKernel<T, double>.Height, width = MicroKernel<T, double>.Width;
            double* a = algebra.Scratch(0), b = a + (height * Depth), c = b + (width * Depth);
            new Span<double>(a, (height + width) * Depth).Fill(0.1);
            var kernel = new MicroKernel<T, double> { A = a, StrideA = height, B = new(b, width, 1), C = c, StrideC = height, Depth = Depth, Alpha = 1 };
            Flops = 2.0 * height * width * Depth * Calls / Least(() =>
            {
                for (int call = 0; call < Calls; call++)
                {
                    kernel.Run(height, width);
                }
            });
            (Slab slab, int half) = (memory, entries / 2 & -Raw.Line);
            BytesPerSecond = 16.0 * half / Least(() => Read<T>(Raw.Address(slab), half));
        }

        [MethodImpl(Compile.Hot)]
        private static double Read<T>(double* entries, int half)
            where T : struct, ILanes<T> => Householder<T, double>.Dot(entries, entries + half, half);
    }
}
