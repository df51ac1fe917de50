using System.Globalization;
using System.Text.RegularExpressions;

namespace LqpAdm.Hpc.Cli.Tables.Layouts;

/// <summary>The APA style: the rows name and number the variables, and the header has only their numbers, perhaps beside M and SD.</summary>
internal static partial class NumberedVariables
{
    // A number, a name and a handful of statistics.
    private const int MostLeadingColumns = 12;

    public static Grid? Find(Table table)
    {
        List<TableRow> rows = table.Rows;
        for (int top = 0; top < Math.Min(rows.Count - 2, Table.HeaderRows) && (top == 0 || !rows[top - 1].HoldsEntries); top++)
        {
            TableRow header = rows[top];
            int first = header.Find(header.Start, j => j >= header.Start + MostLeadingColumns || Is(header, j, 1)), count = 0;
            while (first >= 0 && Is(header, first + count, count + 1))
            {
                count++;
            }

            if (count > 0 && Find(table, top, first, count) is Grid grid)
            {
                return grid;
            }
        }

        return null;
    }

    /// <summary>A label without the number before it, as in "2. Credit" and "(2) Credit".</summary>
    public static string Unnumbered(string label) => Numbered().Match(label) is { Success: true } match && match.Groups["mark"].Success ? match.Groups["name"].Value : label;

    private static Grid? Find(Table table, int top, int first, int count)
    {
        // The number may have a column to itself. Printed text has no empty cells above the labels.
        List<TableRow> rows = table.Rows;
        TableRow header = rows[top], lead = rows[top + 1];
        bool apart = Is(lead, lead.Start, 1) && lead.Kind(lead.Start + 1) == CellKind.Text;
        int label = lead.Start + (apart ? 1 : 0), shift = table.Source == TableSource.Printed ? label + 1 - header.Find(0, j => j == first || SummaryStatistics.IsName(header.Text(j))) : 0;
        int left = first + shift;
        bool IsVariable(TableRow row, int i) => row.Kind(label) == CellKind.Text && (apart ? Is(row, label - 1, i + 1) : row.Start == label);
        List<TableRow> body = [.. rows.Skip(top + 1).Take(count + 1).TakeWhile(IsVariable)];

        // A triangle's last column, which would hold only the diagonal, is often left out.
        bool numbered = apart || body.Take(count).Index().All(row => NumberOf(row.Item.Label(label)) == row.Index + 1);
        bool MayBeVariable(string name) => !SummaryStatistics.IsName(name) || SummaryStatistics.MayNameVariable(name);
        bool IsLast(TableRow row) => numbered
            ? apart || NumberOf(row.Label(label)) == count + 1
            : row.Numbers >= count && MayBeVariable(row.Label(label));
        if (body.Count > count && !IsLast(body[^1]))
        {
            body.RemoveAt(count);
        }

        int[] others = [.. Enumerable.Range(label + 1, Math.Max(0, header.End + shift - label - 1)).Where(j => (j < left || j >= left + count) && header.Kind(j - shift) != CellKind.Empty)];
        bool isPlain = body.Count == count && !apart && others.Length == 0 && (header.Start == first || header.IsComment) && lead.Kind(left) >= CellKind.Number;
        if (isPlain || left <= label || body.Count < Math.Max(2, count) || !others.All(j => SummaryStatistics.IsName(header.Text(j - shift)))
            || (!numbered && !LooksSymmetric(body, left, count)) || body.Exists(row => HasStrayCell(row, label, left, count, others)))
        {
            return null;
        }

        List<TableRow> below = rows[(top + 1 + body.Count)..], statistics = below.FindAll(row => row.Start <= label && SummaryStatistics.IsName(row.Label(row.Start)));
        Notes.Skip(table, [.. rows[..top], .. below.Except(statistics)], 2);
        SummaryStatistics.LeaveOut(table, [.. others.Select(j => header.Text(j - shift)), .. statistics.Select(row => row.Label(row.Start))]);
        table.Note("numbered variables");
        string[] names = [.. body.Select(row => numbered && !apart ? Numbered().Match(row.Label(label)).Groups["name"].Value : row.Label(label))];
        return new Grid(table, body, left, count) { RowLabels = names, ColumnLabels = names[..count], LabelPlace = Grid.PlaceOf(table, null, label) };
    }

    // Without numbers on the rows, only a correlation's diagonal tells the header from a row of entries that happens to count.
    private static bool LooksSymmetric(List<TableRow> body, int left, int count) =>
        body.Take(count).Index().All(row => row.Item.Value(left + row.Index) is 1 or double.NaN) && (count > 1 || body[0].Kind(left) < CellKind.Number);

    // A cell under no heading, or a row that ends before the statistics on its right, which would then pass for entries.
    private static bool HasStrayCell(TableRow row, int label, int left, int count, int[] others) =>
        (others.Length > 0 && others[^1] >= row.Count && others[^1] > left)
        || row.Find(label + 1, j => (j < left || j >= left + count) && row.Kind(j) != CellKind.Empty && !others.Contains(j)) >= 0;

    private static bool Is(TableRow row, int column, int number) => row.Text(column).AsSpan().TrimStart("([").TrimEnd(".)]").SequenceEqual(number.ToString(CultureInfo.InvariantCulture));

    private static int NumberOf(string label) => Numbered().Match(label) is { Success: true } match ? int.Parse(match.Groups["number"].Value, CultureInfo.InvariantCulture) : 0;

    [GeneratedRegex(@"^[(\[]?(?<number>[0-9]{1,5})(?:(?<mark>[.)\]]+)\s*(?![0-9])|(?<mark>[.)\]]+)?\s+)(?<name>\S.*)$", RegexOptions.Singleline)]
    private static partial Regex Numbered();
}
