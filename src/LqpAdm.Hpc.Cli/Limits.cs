namespace LqpAdm.Hpc.Cli;

/// <summary>The sizes that the tool refuses before it allocates.</summary>
internal static class Limits
{
    /// <summary>One more, and LAPACK's workspace size overflows 32 bits.</summary>
    public const int MaxOrder = 32766;

    /// <summary>The characters in a line. A row of the largest order, with every digit, has under a million.</summary>
    public const int MaxLineLength = 1 << 24;

    /// <summary>The rows of a table: enough for a list of all pairs of order 5,000.</summary>
    public const int MaxRows = 1 << 25;

    /// <summary>The cells in a sheet's row: twice what Excel allows.</summary>
    public const int MaxSheetColumns = 1 << 15;

    /// <summary>The characters in a sheet's cell: twice what Excel allows.</summary>
    public const int MaxCellLength = 1 << 16;

    /// <summary>What any compressed file may unpack to if it is read as a stream, and if it may have to be held in memory.</summary>
    public const long StreamedBytes = 1L << 30, HeldBytes = 1L << 28;

    /// <summary>Beyond that, how many times its own size. Deflate reaches 1,000 on one repeated byte, and under 100 on real matrices.</summary>
    public const int MaxExpansion = 200;

    public static InputException LongLine(string file, int line) => new(file, $"line {line} is too long: the limit is {MaxLineLength} characters.");

    public static void RequireMemory(string file, string what, double bytes)
    {
        // Asking the runtime is slow beside a small problem, and the process could not have started with less than this.
        if (bytes > 16e6 && GC.GetGCMemoryInfo().TotalAvailableMemoryBytes is long available && bytes > available)
        {
            throw new InputException(file, $"{what} needs about {bytes / 1e9:0.##} GB of memory, and {available / 1e9:0.##} GB is available.");
        }
    }

    /// <summary>The same for a size that the library works out, and may find too large for its arrays.</summary>
    public static void RequireWorkspace(string file, string what, Func<long> bytes) =>
        RequireMemory(file, what, InputException.FromLibrary($"{file}: {what} cannot be solved", bytes));

    public static void RequireArray(string file, string what, double doubles)
    {
        if (doubles > Array.MaxLength)
        {
            throw new InputException(file, $"{what} is too large: it has more than {Array.MaxLength} entries.");
        }

        RequireMemory(file, what, doubles * sizeof(double));
    }
}
