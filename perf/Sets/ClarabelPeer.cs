using System.Diagnostics;
using System.Runtime.CompilerServices;

namespace LqpAdm.Hpc.Perf.Sets;

/// <summary>Clarabel at its defaults on one thread, through clarabel_peer.py and the interpreter that LQPADM_PYTHON names.</summary>
internal static class ClarabelPeer
{
    private const string Script = "clarabel_peer.py";

    public static PeerRun Run(Reference problem)
    {
        string python = Environment.GetEnvironmentVariable("LQPADM_PYTHON") is { Length: > 0 } named ? named : "python3";
        var start = new ProcessStartInfo(python, [BesideThisFile(Script), problem.Path])
        {
            RedirectStandardOutput = true,
            Environment = { ["OPENBLAS_NUM_THREADS"] = "1", ["OMP_NUM_THREADS"] = "1", ["RAYON_NUM_THREADS"] = "1" },
        };
        using Process process = Process.Start(start)!;
        string output = process.StandardOutput.ReadToEnd();
        process.WaitForExit();
        if (process.ExitCode != 0 || output.Trim().Split('\t') is not [string status, string iterations, string objective, string seconds])
        {
            throw new InvalidOperationException(
                $"{Script} failed with code {process.ExitCode}. Set LQPADM_PYTHON to a Python with clarabel and scipy, or pass --no-peer.");
        }

        // Python writes nan and inf, which a failed solve may give.
        double error = objective.Contains('n') ? double.NaN : problem.Error(Reference.Number(objective));
        return new PeerRun(Reference.Number(seconds), $"{status} after {iterations}, error {error:0.0e+0}");
    }

    // The benchmarks run from the checkout that built them.
    private static string BesideThisFile(string name, [CallerFilePath] string source = "") =>
        Path.Combine(Path.GetDirectoryName(source)!, name);
}
