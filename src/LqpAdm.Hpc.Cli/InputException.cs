namespace LqpAdm.Hpc.Cli;

/// <summary>Bad input or usage. The message is complete as it stands, and the tool exits with code 2.</summary>
internal sealed class InputException(string message) : Exception(message)
{
    public InputException(string file, string cause)
        : this($"{file}: {cause}")
    {
    }

    /// <summary>
    /// Hands the user's data or options to the library, and turns its refusal of them into bad input. An exception that the
    /// runtime raises inside the library, such as a slice out of range, is no refusal and stays an internal fault.
    /// </summary>
    /// <param name="file">The file to blame, or null for the command line.</param>
    /// <param name="call">A call that validates its arguments, such as a constructor.</param>
    public static T FromLibrary<T>(string? file, Func<T> call)
    {
        try
        {
            return call();
        }
        catch (Exception refusal) when (refusal is ArgumentException or NotSupportedException or DllNotFoundException && IsDeliberate(refusal))
        {
            // The name of the library's parameter means nothing on a command line.
            string cause = refusal.Message.Split(" (Parameter '")[0];
            throw file is null ? new InputException(cause) : new InputException(file, cause);
        }
    }

    /// <summary>A user's text as a message shows it: in quotes, short, and without control characters.</summary>
    public static string Quote(ReadOnlySpan<char> text) => $"'{Printable(text.Length > 40 ? $"{text[..37]}..." : text.ToString())}'";

    public static string Printable(string text) => string.Concat(text.Select(c => char.IsControl(c) ? ' ' : c));

    // Thrown by the library's own code, or by a guard such as ArgumentOutOfRangeException.ThrowIfNegative.
    private static bool IsDeliberate(Exception error) =>
        error.TargetSite?.DeclaringType is Type thrower && (thrower.Assembly == typeof(SolverOptions).Assembly || thrower.IsAssignableTo(typeof(ArgumentException)));
}
