namespace LqpAdm.Hpc.Dense;

/// <summary>The sizes of the two-stage reduction: first to a band, by products, and then to tridiagonal form, by chasing bulges.</summary>
internal static class Band
{
    /// <summary>
    /// The diagonals below the main one. It is a whole number of the micro-kernel's strips at every width and precision, and enough
    /// for the first stage's products not to wait on memory. The second stage's cost grows with it.
    /// </summary>
    public const int Width = 48;

    /// <summary>The sweeps of the chase whose reflectors are applied at once, in twelve registers, and those that share a pass down the vectors.</summary>
    public const int GroupSweeps = 4, BlockSweeps = 32;

    /// <summary>The elements of a stored reflector, with the zeros that line it up with the others of its group.</summary>
    public const int SlotLength = Width + GroupSweeps - 1;

    /// <summary>The elements of a stored group: its reflectors, and their six inner products.</summary>
    public const int GroupLength = (GroupSweeps * SlotLength) + 8;

    /// <summary>The elements that the first stage works in: the matrix, five panels, one more for each part, and room for the small squares.</summary>
    public static long ScratchLength(int n, int parts) => (Raw.WholeLines(n) + ((5L + parts) * Width)) * (Raw.Stride(n) + Width);

    /// <summary>The elements that hold the chase's reflectors from a block of sweeps on.</summary>
    public static long ChaseLength(int n, int block = 0)
    {
        long steps = 0;
        for (int sweep = block * BlockSweeps; sweep < n - 1; sweep += BlockSweeps)
        {
            steps += Steps(n, sweep);
        }

        return steps * (BlockSweeps / GroupSweeps) * GroupLength;
    }

    /// <summary>The reflectors of a sweep: one for each block of rows below its column's diagonal.</summary>
    public static int Steps(int n, int sweep) => Raw.CeilingDivide(n - 1 - sweep, Width);
}
