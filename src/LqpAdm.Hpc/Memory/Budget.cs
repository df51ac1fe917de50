using System.Diagnostics;

namespace LqpAdm.Hpc;

/// <summary>The limits of one solve. The clock starts at construction. One budget may span several methods.</summary>
internal readonly struct Budget(SolverOptions options, CancellationToken cancellation)
{
    private readonly long _started = options.TimeLimit >= TimeSpan.Zero ? Stopwatch.GetTimestamp() : 0;

    /// <summary>The limit that is spent after so many iterations in all, or <see cref="SolveStatus.None"/>.</summary>
    public SolveStatus Check(int iterations) =>
        cancellation.IsCancellationRequested ? SolveStatus.Cancelled
        : iterations >= options.MaxIterations ? SolveStatus.IterationLimit
        : options.TimeLimit >= TimeSpan.Zero && Stopwatch.GetElapsedTime(_started) >= options.TimeLimit ? SolveStatus.TimeLimit
        : SolveStatus.None;
}
