using System.Text.RegularExpressions;

namespace LqpAdm.Hpc.Cli.Tables.Layouts;

/// <summary>Columns or rows of means, deviations and their like beside a labelled matrix.</summary>
internal static partial class SummaryStatistics
{
    public static bool IsName(string label) => label.Length <= 32 && Name().IsMatch(string.Concat(label.Where(char.IsLetter)));

    /// <summary>Removes those that have the name of a statistic and no partner on the other side, if that leaves a square.</summary>
    public static Grid Strip(Grid grid)
    {
        if (grid is not { RowLabels: string[] down, ColumnLabels: string[] across })
        {
            return grid;
        }

        int[] rows = Variables(down, across), columns = Variables(across, down);
        string[] rowLabels = [.. rows.Select(i => down[i])], columnLabels = [.. columns.Select(j => across[j])];
        bool fits = down.Length == across.Length ? !Labels.Match(rowLabels, columnLabels).Contains(-1) && rows.Length == columns.Length : rows.Length - columns.Length is 0 or 1;
        if (!fits || columns.Length == 0 || rows.Length + columns.Length == down.Length + across.Length)
        {
            return grid;
        }

        // In a row that ends early, statistics on the right would pass for entries.
        if (columns[^1] < grid.Width - 1 && rows.Select(i => grid.Body[i]).FirstOrDefault(row => row.Count < grid.Left + grid.Width) is TableRow cut)
        {
            throw grid.Table.Refuse(cut, $"the row has fewer fields than the header, so it does not show which is {InputException.Quote(across[^1])}.");
        }

        LeaveOut(grid.Table, [.. across.Except(columnLabels), .. down.Except(rowLabels)]);
        return grid with { Body = [.. rows.Select(i => grid.Body[i].Pick(columns.Select(j => grid.Left + j)))], Left = 0, Width = columns.Length, RowLabels = rowLabels, ColumnLabels = columnLabels };
    }

    public static void LeaveOut(Table table, string[] names)
    {
        if (names.Length > 0)
        {
            table.LeaveOut($"the statistics {string.Join(", ", names.Select(name => InputException.Quote(name)))}");
            table.Note("beside summary statistics");
        }
    }

    private static int[] Variables(string[] labels, string[] partners) =>
        [.. Labels.Match(labels, partners).Index().Where(match => match.Item >= 0 || !IsName(labels[match.Index])).Select(match => match.Index)];

    [GeneratedRegex("""
        ^(m|mw|means?|average|avg|mdn|median|n|obs|observations|count|min|minimum|max|maximum|range|se|var|variance|vol|volatility
        |(m|mean)sd|(expected|mean)?returns?
        |sds?|(s|st|std|standard)(dev|deviations?)|std|sigma|σ|μ|skew|skewness|kurt|kurtosis|(cronbachs?)?(alpha|α)|ω|omega|reliability|cr|ave|vif)$
        """, RegexOptions.IgnoreCase | RegexOptions.IgnorePatternWhitespace | RegexOptions.ExplicitCapture)]
    private static partial Regex Name();
}
