namespace LqpAdm.Hpc.Verdicts;

/// <summary>Remembers when an error last fell by a worthwhile factor, so that a method can tell that it has stopped converging.</summary>
/// <param name="gain">The share of the record under which an error counts as progress.</param>
internal struct StallMonitor(double gain)
{
    /// <summary>The usual gain: one bit.</summary>
    public const double Halving = 0.5;

    /// <summary>The error at the last progress.</summary>
    public double Best { get; private set; } = double.PositiveInfinity;

    /// <summary>The iteration of the last progress.</summary>
    public int BestAt { get; private set; }

    /// <summary>Starts afresh, with the given error as the one to beat.</summary>
    public void Restart(int iteration = 0, double best = double.PositiveInfinity) => (Best, BestAt) = (best, iteration);

    /// <summary>Takes in an iteration's error, and returns the iterations since the last progress. NaN is no progress.</summary>
    public int Observe(int iteration, double error)
    {
        if (error < gain * Best)
        {
            Restart(iteration, error);
        }

        return iteration - BestAt;
    }
}
