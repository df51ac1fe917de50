using System.Globalization;
using System.Text.RegularExpressions;

namespace LqpAdm.Hpc.Cli.Tables.Layouts;

/// <summary>A matrix as MATLAB, Octave or Julia shows it: under its name or type, perhaps with a common factor, and in groups of columns.</summary>
internal static partial class MatlabPrint
{
    // "Columns 1 through 8" is the longest of the lines that are looked for.
    private const int LongestMark = 4;

    public static Grid? Find(Table table)
    {
        List<TableRow> rows = table.Rows;
        int first = rows.FindIndex(0, Math.Min(rows.Count, Table.HeaderRows), row => Is(Factor(), row) || Is(Columns(), row) || Is(Name(), row));
        if (first < 0 || rows.Take(first).Any(row => row.HoldsEntries))
        {
            return null;
        }

        if (Is(Name(), rows[first]))
        {
            rows.RemoveAt(first);
        }

        if (first < rows.Count && Is(Factor(), rows[first]))
        {
            table.Exponent = int.Parse(Factor().Match(rows[first].Phrase).Groups[1].Value, CultureInfo.InvariantCulture);
            table.Note($"times the common factor 1e{table.Exponent}");
            rows.RemoveAt(first);
        }

        if (first == rows.Count || !Is(Columns(), rows[first]))
        {
            return null;
        }

        List<List<TableRow>> blocks = [];
        int width = 0, blockWidth = 0, end = rows.FindLastIndex(row => row.End > 1 || row.Kind(0) != CellKind.Text) + 1;
        foreach (TableRow row in rows[first..end])
        {
            if (Is(Columns(), row))
            {
                blockWidth = row.Value(1) == width + 1 && row.Value(row.End - 1) > width ? (int)row.Value(row.End - 1) - width : throw table.Refuse(row, $"column {width + 1} should come next.");
                width += blockWidth;
                blocks.Add([]);
            }
            else
            {
                blocks[^1].Add(row.End == blockWidth ? row : throw table.Refuse(row, $"the row has {row.End} entries, but its group has {blockWidth} columns."));
            }
        }

        if (blocks.Exists(block => block.Count != blocks[0].Count || block.Count == 0))
        {
            throw table.Refuse(rows[end - 1], "the groups of columns do not all have the same rows.");
        }

        Notes.Skip(table, [.. rows[..first], .. rows[end..]], width);
        table.Note("in groups of columns");
        return new Grid(table, [.. blocks[0].Select((_, i) => WrappedColumns.Join(table, [.. blocks.Select(block => block[i])], 0))], 0, width);
    }

    private static bool Is(Regex mark, TableRow row) => row.End <= LongestMark && row.Numbers < row.End && mark.IsMatch(row.Phrase);

    [GeneratedRegex(@"^(?:[\w.]+ =|[0-9]+[×x][0-9]+ \S*(?:Matrix|Array|Symmetric)\{.*:)$")]
    private static partial Regex Name();

    [GeneratedRegex(@"^1(?:\.0*)?[eE]([-+]?[0-9]{1,3}) \*$")]
    private static partial Regex Factor();

    [GeneratedRegex("^Columns? [0-9]{1,6}(?: (?:through|and|to) [0-9]{1,6})?$")]
    private static partial Regex Columns();
}
