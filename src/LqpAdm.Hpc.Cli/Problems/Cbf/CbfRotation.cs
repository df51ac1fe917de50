namespace LqpAdm.Hpc.Cli.Problems;

/// <summary>
/// Takes the first two entries of each rotated cone to (u₁ + u₂, u₁ − u₂)/√2, which turns 2u₁u₂ ≥ ‖the rest‖² into a second-order cone.
/// The change is orthogonal and its own inverse, so it serves points, multipliers, rows and columns, in both directions.
/// </summary>
internal sealed class CbfRotation
{
    private static readonly double RootHalf = Math.Sqrt(0.5);

    private readonly int[] _firsts;
    private readonly bool[] _isFirst;

    public CbfRotation(CbfSpace space)
    {
        _firsts = [.. space.Cones.Where(cone => cone.Kind.IsRotated).Select(cone => cone.Start)];
        _isFirst = new bool[space.Size];
        Array.ForEach(_firsts, first => _isFirst[first] = true);
    }

    /// <summary>The first of the two entries that are mixed, if this is one of them.</summary>
    public int? PairOf(int entry) => _isFirst[entry] ? entry : entry > 0 && _isFirst[entry - 1] ? entry - 1 : null;

    /// <summary>A changed copy of a vector.</summary>
    public double[] Apply(ReadOnlySpan<double> values)
    {
        double[] changed = [.. values];
        foreach (int first in _firsts)
        {
            changed[first] = (RootHalf * values[first]) + (RootHalf * values[first + 1]);
            changed[first + 1] = (RootHalf * values[first]) - (RootHalf * values[first + 1]);
        }

        return changed;
    }

    /// <summary>The one or two entries of the change of a vector that has a single entry, written in room for two.</summary>
    public Span<(int Entry, double Value)> Spread(int entry, double value, Span<(int Entry, double Value)> room)
    {
        if (PairOf(entry) is not int first)
        {
            room[0] = (entry, value);
            return room[..1];
        }

        room[0] = (first, RootHalf * value);
        room[1] = (first + 1, RootHalf * (entry == first ? value : -value));
        return room[..2];
    }
}
