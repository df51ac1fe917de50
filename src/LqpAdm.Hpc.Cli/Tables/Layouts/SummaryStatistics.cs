using System.Text.RegularExpressions;

namespace LqpAdm.Hpc.Cli.Tables.Layouts;

/// <summary>Columns or rows of means, deviations and their like beside a labelled matrix.</summary>
internal static partial class SummaryStatistics
{
    // The two triangles of a printed matrix may be rounded differently.
    private const double Asymmetry = 0.01;

    public static bool IsName(string label) => Spells(label, OnlyStatistic()) || MayNameVariable(label);

    /// <summary>Whether a label is a statistic's name that variables have too, such as Return.</summary>
    public static bool MayNameVariable(string label) => Spells(label, StatisticOrVariable());

    /// <summary>Removes those that have the name of a statistic and no partner on the other side, if that leaves a square.</summary>
    public static Grid Strip(Grid grid)
    {
        if (grid is not { RowLabels: string[] down, ColumnLabels: string[] across })
        {
            return grid;
        }

        int[] spareRows = Unpartnered(down, across), spareColumns = Unpartnered(across, down);
        if (spareRows.Length + spareColumns.Length == 0)
        {
            return grid;
        }

        // A row and a column may be one variable whose name is spelled in two ways.
        (int Row, int Column)[] twins =
            [.. spareRows.SelectMany(i => spareColumns.Where(j => AreOneVariable(grid, i, j)).Select(j => (i, j)))];
        int[] rows = [.. Enumerable.Range(0, down.Length).Except(spareRows.Except(twins.Select(twin => twin.Row)))];
        int[] columns = [.. Enumerable.Range(0, across.Length).Except(spareColumns.Except(twins.Select(twin => twin.Column)))];
        string[] rowLabels = [.. rows.Select(i => down[i])], columnLabels = [.. columns.Select(j => across[j])];
        bool fits = down.Length == across.Length
            ? rows.Length == columns.Length && Labels.Match(rowLabels, columnLabels).Count(j => j < 0) <= twins.Length
            : rows.Length - columns.Length is 0 or 1;
        if (!fits || columns.Length == 0 || rows.Length + columns.Length == down.Length + across.Length)
        {
            return grid;
        }

        // In a row that ends early, statistics on the right would pass for entries.
        if (columns[^1] < grid.Width - 1 && rows.Select(i => grid.Body[i]).FirstOrDefault(row => row.Count < grid.Left + grid.Width) is TableRow cut)
        {
            throw grid.Table.Refuse(cut, $"the row has fewer fields than the header, so it does not show which is {InputException.Quote(across[^1])}.");
        }

        RefuseDoubtfulEnd(grid, rows, columns);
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

    private static bool Spells(string label, Regex name) => label.Length <= 32 && name.IsMatch(string.Concat(label.Where(char.IsLetter)));

    private static int[] Unpartnered(string[] labels, string[] partners) =>
        [.. Labels.Match(labels, partners).Index().Where(pair => pair.Item < 0 && IsName(labels[pair.Index])).Select(pair => pair.Index)];

    private static double Entry(Grid grid, int row, int column) => grid.Body[row].Value(grid.Left + column);

    // They are if they cross at a unit diagonal, or if no entry of the row contradicts the column's for the same variable.
    private static bool AreOneVariable(Grid grid, int row, int column)
    {
        (int Row, int Column)[] variables = [.. Labels.Match(grid.RowLabels!, grid.ColumnLabels!).Index().Where(match => match.Item >= 0)];
        bool Differ(double one, double other) => Math.Abs(one - other) > Asymmetry * Math.Max(Math.Abs(one), Math.Abs(other));
        return (row == column && Entry(grid, row, column) == 1)
            || !variables.Any(variable => Differ(Entry(grid, row, variable.Column), Entry(grid, variable.Row, column)));
    }

    // A triangle without its diagonal needs no column for the variable at one end, and no row for that at the other.
    private static void RefuseDoubtfulEnd(Grid grid, int[] rows, int[] columns)
    {
        bool showsDiagonal = rows.Zip(columns).Any(cell => !double.IsNaN(Entry(grid, cell.First, cell.Second)));
        if (rows.Length != columns.Length || showsDiagonal)
        {
            return;
        }

        bool IsBlank(Func<int, int, bool> side) => Enumerable.Range(0, rows.Length).All(i =>
            Enumerable.Range(0, rows.Length).All(j => !side(i, j) || double.IsNaN(Entry(grid, rows[i], columns[j]))));
        bool isLower = IsBlank((i, j) => j > i), isUpper = IsBlank((i, j) => j < i);
        string? DoubtfulRow(int i) => Doubtful(grid.RowLabels!, i, columns.Select(j => Entry(grid, i, j)));
        string? DoubtfulColumn(int j) => Doubtful(grid.ColumnLabels!, j, rows.Select(i => Entry(grid, i, j)));
        string? name = (isLower ? DoubtfulRow(rows[^1] + 1) : null) ?? (isUpper ? DoubtfulColumn(columns[^1] + 1) : null);
        if (name is not null)
        {
            throw new InputException(grid.Table.File, $"{InputException.Quote(name)} may be a statistic, or the last variable of this "
                + "triangle. Give a variable both a row and a column, or remove a statistic.");
        }
    }

    private static string? Doubtful(string[] labels, int index, IEnumerable<double> entries) =>
        index < labels.Length && MayNameVariable(labels[index]) && entries.All(entry => Math.Abs(entry) <= 1) ? labels[index] : null;

    [GeneratedRegex("""
        ^(m|mw|means?|average|avg|mdn|median|n|obs|observations|(m|mean)sd
        |sds?|(s|st|std|standard)(dev|deviations?)|std|σ|μ|cronbachs?(alpha|α)|α|ω|reliability|ave|vif)$
        """, RegexOptions.IgnoreCase | RegexOptions.IgnorePatternWhitespace | RegexOptions.ExplicitCapture)]
    private static partial Regex OnlyStatistic();

    [GeneratedRegex("""
        ^(count|min|minimum|max|maximum|range|se|var|variance|vol|volatility|(expected|mean)?returns?
        |sigma|skew|skewness|kurt|kurtosis|alpha|omega|cr)$
        """, RegexOptions.IgnoreCase | RegexOptions.IgnorePatternWhitespace | RegexOptions.ExplicitCapture)]
    private static partial Regex StatisticOrVariable();
}
