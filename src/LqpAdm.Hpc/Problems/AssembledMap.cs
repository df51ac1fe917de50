namespace LqpAdm.Hpc.Problems;

/// <summary>A sum of stored maps, each moved right by its shift, that follows their updates.</summary>
internal sealed class AssembledMap : UpdatableMap
{
    private readonly LinearMap[] _parts;
    private readonly bool _isShifted;

    // Solvers on several threads may share the map, and each refreshes it.
    private readonly Lock _refreshing = new();
    private long _seenVersions = long.MinValue;

    private AssembledMap(TripletPattern pattern, LinearMap[] parts, bool isShifted)
        : base(pattern)
    {
        _parts = parts;
        _isShifted = isShifted;
        Refresh();
    }

    /// <summary>The sum as a map of the given shape. Parts that are smaller lie at its top.</summary>
    public static LinearMap Of(int rows, int columns, params (LinearMap Map, int Shift)[] parts)
    {
        TripletPattern pattern = Patterns.Union(rows, columns, parts.Select(part => (part.Map.Compressed, part.Shift)));
        LinearMap[] maps = [.. parts.Select(part => part.Map)];
        if (maps.Any(map => map.IsUpdatable))
        {
            return new AssembledMap(pattern, maps, parts.Any(part => part.Shift != 0));
        }

        AddUp(pattern, maps);
        return Simplest(Patterns.Nonzeros(pattern.Matrix));
    }

    // Opposite entries add the same values in the same order, so rounding keeps them equal.
    internal override bool IsSymmetric() =>
        base.IsSymmetric() || (Rows == Columns && !_isShifted && Array.TrueForAll(_parts, part => part.IsSymmetric()));

    internal override void Refresh()
    {
        lock (_refreshing)
        {
            long versions = 0;
            foreach (LinearMap part in _parts)
            {
                part.Refresh();
                versions += part.Version;
            }

            if (versions != _seenVersions)
            {
                AddUp(Pattern, _parts);
                Mirror();
                _seenVersions = versions;
                Version++;
            }
        }
    }

    private static void AddUp(TripletPattern pattern, LinearMap[] parts)
    {
        pattern.Matrix.Storage.Clear();
        int first = 0;
        foreach (LinearMap part in parts)
        {
            pattern.Add(first, part.Compressed.Values, pattern.Matrix.Storage);
            first += part.Compressed.EntryCount;
        }
    }
}
