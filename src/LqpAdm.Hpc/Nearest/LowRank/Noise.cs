namespace LqpAdm.Hpc.Nearest;

/// <summary>Repeatable pseudo-random numbers from a linear congruential generator. Unlike <see cref="Random"/>, it restarts without allocating.</summary>
internal struct Noise
{
    private ulong _state;

    /// <summary>The next number, uniform on [−1, 1).</summary>
    public double Next()
    {
        _state = (_state * 6364136223846793005) + 1442695040888963407;
        return (long)_state / -(double)long.MinValue;
    }
}
