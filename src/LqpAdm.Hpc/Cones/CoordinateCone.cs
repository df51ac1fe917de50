namespace LqpAdm.Hpc.Cones;

/// <summary>A product of intervals: each coordinate has its own weights and its own root.</summary>
internal abstract class CoordinateCone(int size) : SimpleCone(size)
{
    /// <summary>The multiple of t + r that stands for an infinite W: a variable's step is then below its rounding.</summary>
    public const double Held = 1e24;

    // Long cones are cut into pieces, so that a chain of passes over one piece stays in the cache.
    private const int PieceLength = 2048;

    internal override IEnumerable<SimpleCone> Factors()
    {
        for (long first = 0; first < Size; first += PieceLength)
        {
            yield return Slice((int)first, (int)Math.Min(PieceLength, Size - first));
        }
    }

    protected abstract CoordinateCone Slice(int first, int length);

    public override int EntriesBelowDiagonal => 0;

    public override bool IsCoordinatewise => true;
}
