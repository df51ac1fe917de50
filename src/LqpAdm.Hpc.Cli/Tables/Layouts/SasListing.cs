using System.Text.RegularExpressions;

namespace LqpAdm.Hpc.Cli.Tables.Layouts;

/// <summary>The listing of SAS's PROC CORR: simple statistics, a title, and the coefficients with p-values and counts on the lines beneath them.</summary>
internal static partial class SasListing
{
    private const int LongestTitle = 12;

    /// <summary>Leaves only the headers and the lines of coefficients.</summary>
    public static void Strip(Table table)
    {
        List<TableRow> rows = table.Rows;
        int title = table.Source == TableSource.Printed ? rows.FindIndex(row => Kind(row) is not null) : -1;
        if (title < 0)
        {
            return;
        }

        // The variables are the words of the headers, each of which also begins a line.
        List<TableRow> rest = rows[(title + 1)..];
        HashSet<string> leading = [.. rest.Where(row => row.End > 1).Select(row => row.Text(0))];
        bool IsHeader(TableRow row) => row.Numbers == 0 && row.Labels(0, row.End).All(leading.Contains);
        HashSet<string> names = [.. rest.Where(IsHeader).SelectMany(row => row.Labels(0, row.End))], seen = [];
        List<TableRow> kept = [];
        foreach ((int i, TableRow row) in rest.Index())
        {
            if (Kind(row) is string kind && kind != Kind(rows[title]))
            {
                throw table.Refuse(row, "a second kind of coefficient begins here. Keep one matrix in a file.");
            }

            // The line beneath a variable's may begin with its description, which is often its name again.
            if (IsHeader(row) && (row.End > 1 || !seen.Contains(row.Text(0)) || rest[i - 1].Text(0) != row.Text(0)))
            {
                seen.Clear();
                kept.Add(row);
            }
            else if (names.Contains(row.Text(0)) && seen.Add(row.Text(0)))
            {
                kept.Add(row);
            }
        }

        if (kept.Count > 0 && rows.Count(row => row.Numbers > 0 && Kind(row) is null) > kept.Count(row => row.Numbers > 0))
        {
            table.LeaveOut("the statistics around the coefficients");
        }

        if (kept.Count > 0)
        {
            table.Note("SAS listing");
            rows.Clear();
            rows.AddRange(kept);
        }
    }

    private static string? Kind(TableRow row) =>
        row is { Words: >= 2, End: <= LongestTitle } && row.Text(0) is "Pearson" or "Spearman" or "Kendall" && Title().Match(row.Phrase) is { Success: true } title ? title.Value : null;

    [GeneratedRegex(@"^\w+ (?:Tau b )?(?:Partial )?Correlation Coefficients")]
    private static partial Regex Title();
}
