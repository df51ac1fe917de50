namespace LqpAdm.Hpc.Cli.Problems;

/// <summary>Splits a line of an MPS file into its fields.</summary>
internal static class MpsFields
{
    // Where each field of the fixed format starts, and then the card's sequence number. A field may run on to the blank before the next.
    private static readonly int[] Starts = [1, 4, 14, 24, 39, 49, 72];

    public static string[] Free(string line) => line.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries);

    /// <summary>Whether a line goes on only after the place of the first name.</summary>
    public static bool LacksName(string line) => line.AsSpan().IndexOfAnyExcept(' ') >= Starts[2] - 1;

    /// <summary>The fields that are not blank, whose names may hold spaces. Null if the line does not keep to the columns.</summary>
    public static string[]? Fixed(string line)
    {
        line = line.PadRight(Starts[^1]);
        return Array.TrueForAll(Starts, start => line[start - 1] == ' ')
            ? [.. Starts.Zip(Starts[1..], (start, end) => line[start..end].Trim()).Where(field => field.Length > 0)]
            : null;
    }
}
