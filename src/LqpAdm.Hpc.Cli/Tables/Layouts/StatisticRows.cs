using System.Text.RegularExpressions;

namespace LqpAdm.Hpc.Cli.Tables.Layouts;

/// <summary>
/// A table in which one column says what each row holds and another names its variable: the pivot tables of SPSS, jamovi and
/// JASP, and the matrix data sets of SAS and SPSS.
/// </summary>
internal static partial class StatisticRows
{
    // An observation number, a method, the variable and the statistic.
    private const int MostLeadingColumns = 4;

    public static Grid? Find(Table table)
    {
        int left = table.Rows.Min(row => row.Start);
        for (int statistic = left + MostLeadingColumns - 1; statistic >= left; statistic--)
        {
            // With both in the file, the command decides between correlations and covariances.
            foreach (Regex wanted in table.Options.Correlation ? [Correlation(), Covariance()] : (Regex[])[Covariance(), Correlation()])
            {
                if (Find(table, statistic, wanted) is Grid grid)
                {
                    return grid;
                }
            }
        }

        return null;
    }

    private static Grid? Find(Table table, int statistic, Regex wanted)
    {
        List<TableRow> rows = table.Rows;
        bool IsWanted(TableRow row) => row.Kind(statistic) == CellKind.Text && row.End > statistic + 1 && wanted.IsMatch(row.Text(statistic));
        int first = rows.FindIndex(0, Math.Min(rows.Count, Table.HeaderRows), row => IsWanted(row) && row.Kind(row.End - 1) != CellKind.Text);
        int top = first < 0 ? -1 : rows.FindLastIndex(first, row => row.Numbers == 0 && row.End > statistic + 2 && row.Kind(row.End - 1) == CellKind.Text);
        if (top < 0)
        {
            return null;
        }

        // Where the statistic comes before the variable, it may be written only once for a run of rows.
        TableRow header = rows[top];
        int label = rows[first].Kind(statistic + 1) == CellKind.Text ? statistic + 1 : statistic - 1;
        int left = header.Find(Math.Max(label, statistic) + 1, j => header.Kind(j) != CellKind.Empty);
        int end = rows.FindLastIndex(row => row.End > left) + 1;
        List<(TableRow Row, TableRow Named)> kept = [];
        (TableRow named, bool inRun) = (header, false);
        foreach (TableRow row in rows[(top + 1)..Math.Max(end, top + 1)])
        {
            named = row.Kind(label) != CellKind.Empty || label > statistic ? row : named;
            inRun = IsWanted(row) || (inRun && label > statistic && row.Kind(statistic) == CellKind.Empty);
            kept.AddRange(inRun ? [(row, named)] : []);
        }

        string[] names = header.Labels(left, header.End), labels = [.. kept.Select(line => NumberedVariables.Unnumbered(line.Named.Label(label)))];
        int unmatched = Labels.Match(names, [.. labels.Distinct()]).Count(i => i < 0);
        if (label < 0 || left < 0 || (unmatched > 0 && (labels.Length != names.Length || 2 * unmatched >= names.Length)))
        {
            return null;
        }

        if (labels.Length > names.Length)
        {
            throw table.Refuse(kept[names.Length].Row, $"there are more rows of {InputException.Quote(rows[first].Text(statistic))} than the {names.Length} variables. Keep one matrix in a file.");
        }

        if (kept.Find(line => line.Row.End > header.End).Row is TableRow wide)
        {
            throw table.Refuse(wide, wide.End - 1, "this entry has no label above it.");
        }

        if (end - top - 1 > kept.Count)
        {
            table.LeaveOut($"the rows of statistics other than {InputException.Quote(rows[first].Text(statistic))}");
        }

        Notes.Skip(table, [.. rows[..top], .. rows[end..]], names.Length);
        table.Note($"the rows marked {InputException.Quote(rows[first].Text(statistic))}");
        return new Grid(table, [.. kept.Select(line => line.Row)], left, names.Length) { RowLabels = labels, ColumnLabels = names, LabelPlace = Grid.PlaceOf(table, header, label) };
    }

    // SPSS translates its headings.
    [GeneratedRegex("^(?:r|rho|corr?)$|pearson|spearman|kendall|[ck]orr[eé]la", RegexOptions.IgnoreCase)]
    private static partial Regex Correlation();

    [GeneratedRegex("^cov$|^[ck]ovari", RegexOptions.IgnoreCase)]
    private static partial Regex Covariance();
}
