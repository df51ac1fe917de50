using System.Text.RegularExpressions;

namespace LqpAdm.Hpc.Cli.Tables;

/// <summary>Numbers with something attached. Marks of significance are read past; anything else must at least not pass for a label or a note.</summary>
internal static partial class Decorations
{
    private const string Stars = "*∗⁎＊†‡§ᵃᵇᶜᵈ";

    /// <summary>Reads a number that is followed by stars, daggers or raised footnote letters, as in .85** and 0.85^{*}.</summary>
    public static bool TryParseStarred(ReadOnlySpan<char> text, ref CellKind kind, ref double value)
    {
        ReadOnlySpan<char> starred = text.TrimEnd('}'), bare = starred.TrimEnd(Stars);
        if (bare.Length == starred.Length)
        {
            return false;
        }

        // "2020*" is a label, and "1.0e+03 *" is MATLAB's common factor.
        CellKind found = Cell.Parse(bare.TrimEnd("^{").TrimEnd(), out double number);
        if (found < CellKind.Number || (found == CellKind.Number && Math.Abs(number) > 1) || (bare.Contains('e') && text.EndsWith(" *")))
        {
            return false;
        }

        (kind, value) = (found, number);
        return true;
    }

    /// <summary>Whether a cell of text is a number with little else, such as 0.9a, &lt;.001, $12 or 0.85 (0.02).</summary>
    public static bool IsDecoratedNumber(TableRow row, int column) =>
        row.Kind(column) == CellKind.Text && row.Text(column) is string text && Amount().Match(text) is { Success: true } amount
        && !text[..amount.Index].Any(char.IsLetter) && text.Count(char.IsLetter) <= 3;

    /// <summary>Whether a cell is text with a letter, and no decorated number.</summary>
    public static bool IsWord(TableRow row, int column) => row.Kind(column) == CellKind.Text && row.Text(column).Any(char.IsLetter) && !IsDecoratedNumber(row, column);

    /// <summary>Whether a cell of text has a fraction, a percentage or a sum of money anywhere in it.</summary>
    public static bool MentionsNumber(TableRow row, int column) => row.Kind(column) == CellKind.Text && Amount().IsMatch(row.Text(column));

    // A date or a version such as 31.12.2024 has two marks, and is none.
    [GeneratedRegex(@"(?<![0-9.])[0-9]*[.,][0-9]+(?![0-9]*\.[0-9])|[0-9] ?%|\p{Sc} ?[0-9]")]
    private static partial Regex Amount();
}
