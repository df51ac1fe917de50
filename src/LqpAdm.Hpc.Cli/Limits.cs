namespace LqpAdm.Hpc.Cli;

/// <summary>The sizes that the tool refuses before it allocates.</summary>
internal static class Limits
{
    /// <summary>One more, and LAPACK's workspace size overflows 32 bits.</summary>
    public const int MaxOrder = 32766;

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
