using System.Diagnostics;
using System.IO.Compression;

namespace LqpAdm.Hpc.Perf.Sets;

/// <summary>The peers' times on this machine, on one thread.</summary>
internal sealed class Peers : IDisposable
{
    // PIQP's recorded times are from a machine on which OpenBLAS's dsyevd took this long at this order.
    private const double RecordedSeconds = 0.019;
    private const int Order = 500;

    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory("lqpadm-sets-");
    private double? _slowdown, _startUp;

    /// <summary>The least time of several runs: as many as fit in a tenth of a second, up to 100.</summary>
    public static double Best(Action run, int leastRuns = 1)
    {
        double best = double.PositiveInfinity, total = 0;
        for (int count = 0; count < leastRuns || (count < 100 && total < 0.1); count++)
        {
            long start = Stopwatch.GetTimestamp();
            run();
            double seconds = (Stopwatch.GetTimestamp() - start) / (double)Stopwatch.Frequency;
            (best, total) = (Math.Min(best, seconds), total + seconds);
        }

        return best;
    }

    public double Piqp(Reference problem) => problem.PiqpSeconds * (_slowdown ??= Slowdown());

    /// <summary>CSDP at its defaults, less the time that its process takes on a problem of one variable.</summary>
    public double Csdp(Reference problem)
    {
        string path = Path.Combine(_folder.FullName, "problem.dat-s");
        File.WriteAllText(path, "1\n1\n1\n1\n1 1 1 1 1\n");
        _startUp ??= Best(() => RunCsdp(path), 10);
        using (Stream packed = new GZipStream(File.OpenRead(problem.Path), CompressionMode.Decompress), plain = File.Create(path))
        {
            packed.CopyTo(plain);
        }

        // Noise can leave nothing of a tiny problem's time.
        double seconds = Best(() => RunCsdp(path));
        return Math.Max(seconds - _startUp.Value, seconds / 10);
    }

    public void Dispose() => _folder.Delete(recursive: true);

    private static double Slowdown()
    {
        using NativePeer peer = NativePeer.OpenBlas(Order, 1);
        var random = new Random(1);
        double[] matrix = [.. Enumerable.Range(0, Order * Order).Select(_ => random.NextDouble() - 0.5)];
        double seconds = Best(() => peer.Decompose(matrix), 10);
        Console.WriteLine($"// dsyevd takes {seconds * 1e3:0.0} ms at n = {Order}, so PIQP's times are scaled by {seconds / RecordedSeconds:0.00}");
        return seconds / RecordedSeconds;
    }

    private void RunCsdp(string path)
    {
        var start = new ProcessStartInfo("csdp", [path]) { RedirectStandardOutput = true, WorkingDirectory = _folder.FullName };
        start.Environment["OPENBLAS_NUM_THREADS"] = start.Environment["OMP_NUM_THREADS"] = "1";
        using Process process = Process.Start(start)!;
        string output = process.StandardOutput.ReadToEnd();
        process.WaitForExit();

        // The codes below 10 are outcomes of a solve.
        if (process.ExitCode is < 0 or >= 10)
        {
            throw new InvalidOperationException($"csdp failed with code {process.ExitCode}: {output}");
        }
    }
}
