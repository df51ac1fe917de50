using System.Text.RegularExpressions;
using LqpAdm.Hpc.Cli.Tables;

namespace LqpAdm.Hpc.Cli.Formats.Arrays;

/// <summary>
/// A matrix in brackets: rows inside an outer pair, as JSON, NumPy, PyTorch and Mathematica write it, or one pair with
/// semicolons or new lines between the rows, as in MATLAB and Julia.
/// </summary>
internal static partial class PrintedArray
{
    public static bool Recognises(string head) => Opening().IsMatch(head);

    public static Matrix Read(string file, string text, ReadOptions options)
    {
        var table = new Table(file, "an array in brackets", TableSource.Array, options);
        Group opening = Opening().Match(text).Groups["open"] is { Success: true } found ? found : throw new InputException(file, "the brackets do not enclose one matrix.");
        bool nested = text.AsSpan(opening.Index + 1).TrimStart() is ['[' or '{', ..];
        List<Range> cells = [];
        int depth = 1, rowDepth = nested ? 2 : 1, at = opening.Index + 1;
        InputException Refuse(string cause) => new(file, $"line {text.AsSpan(0, Math.Min(at, text.Length)).Count('\n') + 1}: {cause}");
        for (char previous = '['; depth > 0; at++)
        {
            char c = at < text.Length ? text[at] : throw Refuse("the file ends before the last bracket is closed.");
            if (c is '[' or '{' && ++depth > rowDepth)
            {
                throw Refuse("the brackets are nested too deeply for a matrix.");
            }

            if (c is ']' or '}' ? depth-- == rowDepth : !nested && c is ';' or '\n')
            {
                AddRow(table, text, cells, nested);
            }
            else if (c == ',' && previous is ',' or '[' or '{')
            {
                throw Refuse("an entry is left out before a comma. Write a missing one as null or NaN.");
            }
            else if (!EndsCell(c))
            {
                int end = EndOfCell(text, at);
                cells.Add(depth == rowDepth && cells.Count < Limits.MaxLineLength ? at..end
                    : throw Refuse(text.AsSpan(at).StartsWith("...") ? "the matrix was printed with rows left out; save it to a file instead."
                        : depth == rowDepth ? $"the row is too long: the limit is {Limits.MaxLineLength} entries." : $"{InputException.Quote(text.AsSpan(at..end))} stands outside the rows."));
                at = end - 1;
            }

            previous = char.IsWhiteSpace(c) ? previous : c;
        }

        return Closing().IsMatch(text.AsSpan(at)) ? ToMatrix(table) : throw Refuse("more follows the array. Keep one matrix in a file.");
    }

    /// <summary>Rows of numbers are the matrix as they stand. With a header or labels, they are a table with labels, or a list of pairs.</summary>
    public static Matrix ToMatrix(Table table)
    {
        List<TableRow> rows = table.Rows;
        if (rows.Count == 0 || table.Options.Labels > LabelMode.None || rows[0].IsHeading || 2 * rows.Count(row => Decorations.IsWord(row, row.Start)) > rows.Count)
        {
            rows.RemoveAll(row => row.End == 0);
            return TableReader.Read(table);
        }

        return new TableReader(new Grid(table, rows, 0, rows.Max(row => row.Count))).Read();
    }

    private static bool EndsCell(char c) => char.IsWhiteSpace(c) || c is '[' or ']' or '{' or '}' or ',' or ';';

    private static int EndOfCell(string text, int start)
    {
        int end = start + 1;
        if (text[start] is '"' or '\'')
        {
            for (; end < text.Length && text[end] != text[start]; end += text[end] == '\\' ? 2 : 1)
            {
            }

            return Math.Min(end + 1, text.Length);
        }

        while (end < text.Length && !EndsCell(text[end]))
        {
            end++;
        }

        return end;
    }

    private static void AddRow(Table table, string text, List<Range> cells, bool evenIfEmpty)
    {
        var row = new TableRow(table, table.Rows.Count + 1, cells.Count);
        for (int j = 0; j < cells.Count; j++)
        {
            // An array has no other way to leave a cell empty. NumPy 2 prints the type around a number in a list.
            ReadOnlySpan<char> cell = text.AsSpan(cells[j]);
            row.Set(j, cell is "null" or "None" ? "" : cell is ['"' or '\'', .. var inner, '"' or '\''] ? Cell.Trim(Unquote(inner))
                : cell.StartsWith("np.float") && cell.IndexOf('(') is int open and > 0 && cell[^1] == ')' ? cell[(open + 1)..^1] : cell);
        }

        if (cells.Count > 0 || evenIfEmpty)
        {
            table.Add(row);
        }

        cells.Clear();
    }

    private static ReadOnlySpan<char> Unquote(ReadOnlySpan<char> inner) => !inner.Contains('\\') ? inner : Escape().Replace(inner.ToString(), match =>
        match.Length > 2 ? $"{(char)Convert.ToInt32(match.Value[2..], 16)}" : match.Value[1] switch { 'n' => "\n", 't' => "\t", char same => $"{same}" });

    // Two opening brackets, or one before a number if its partner ends the text. R's "[1,]" and a label like "[0,5)" are neither.
    [GeneratedRegex("""
        ^[\s\uFEFF]* (?>(?:(?:[#%]\ |//).*\n\s*)*) (?:[\w.]+\s*=\s*)? (?:[\w.]+\()?
        (?: (?<open>\[)\s*\[ | (?<open>\{)\s*\{ | (?<open>\[) \s*[-+.0-9] (?>[^\[\]()]*) (?:\][\s;)]*)?\z )
        """, RegexOptions.IgnorePatternWhitespace)]
    private static partial Regex Opening();

    [GeneratedRegex(@"^(?:,\s*\w+=(?:\([0-9, ]*\)|[\w.:'<>]+))*[\s);\0\u001A]*\z")]
    private static partial Regex Closing();

    [GeneratedRegex(@"\\(?:u[0-9a-fA-F]{4}|.)")]
    private static partial Regex Escape();
}
