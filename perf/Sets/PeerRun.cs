namespace LqpAdm.Hpc.Perf.Sets;

/// <summary>A peer's best time on one problem, and how it ended if it tells.</summary>
internal sealed record PeerRun(double Seconds, string Outcome = "")
{
    public static PeerRun None { get; } = new(double.NaN);
}
