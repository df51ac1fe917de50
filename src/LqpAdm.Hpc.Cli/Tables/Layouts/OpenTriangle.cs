namespace LqpAdm.Hpc.Cli.Tables.Layouts;

/// <summary>
/// A labelled triangle without the row or the column that would hold only a diagonal entry, as R prints distances: the rows
/// run from the second variable, and the columns stop before the last.
/// </summary>
internal static class OpenTriangle
{
    /// <summary>Adds the empty row and column.</summary>
    public static Grid Close(Grid grid)
    {
        if (grid is not { RowLabels: [_, ..] down, ColumnLabels: [_, ..] across } || down.SequenceEqual(across))
        {
            return grid;
        }

        // Rows numbered from 0 and columns from 1, or one entry between two names, are offset only if no diagonal shows.
        bool showsDiagonal = grid.Body[0].Value(grid.Left) == 1;
        bool offset = down.Length == across.Length && (down.Length > 1 ? !(showsDiagonal && Labels.AreCounting(down) && Labels.AreCounting(across))
            : !showsDiagonal && grid is { Table.Source: TableSource.Printed, Corner: "" } && !Labels.AreCounting(down) && down[0] is not ['[', ..] && across[0] is not ['[', ..]);
        if (Joined(across, down, offset) is string[] lower && Holds(grid, (i, j) => j <= i + lower.Length - down.Length))
        {
            return Rebuild(grid, lower, lower.Length - down.Length, _ => 0, ragged: true);
        }

        if (Joined(down, across, offset) is not string[] upper)
        {
            return grid;
        }

        // Without empty cells to pad them, the rows of an upper triangle all start at the left.
        int skipped = upper.Length - across.Length;
        return Holds(grid, (i, j) => j + skipped >= i) && grid.Body.TrueForAll(row => row.Count >= grid.Left + grid.Width) ? Rebuild(grid, upper, 0, _ => skipped, ragged: false)
            : offset && grid.Body.Index().All(row => row.Item.Count - grid.Left == grid.Width - row.Index) ? Rebuild(grid, upper, 0, i => i + 1, ragged: false)
            : grid;
    }

    // All the variables, if the first list may lack the last of them and the second may lack the first.
    private static string[]? Joined(string[] early, string[] late, bool offset)
    {
        string[] all = offset || late.Length < early.Length ? [early[0], .. late] : late;
        return (offset || Math.Abs(early.Length - late.Length) == 1) && all.Distinct().Count() == all.Length
            && Labels.Match(early, all).Index().All(match => match.Item == match.Index) && Labels.Match([early[0]], all[1..])[0] < 0 ? all : null;
    }

    private static bool Holds(Grid grid, Func<int, int, bool> inside) =>
        grid.Body.Index().All(row => row.Item.Find(grid.Left, j => j < grid.Left + grid.Width && row.Item.Kind(j) > CellKind.Missing && !inside(row.Index, j - grid.Left)) < 0);

    private static Grid Rebuild(Grid grid, string[] names, int firstRow, Func<int, int> firstColumn, bool ragged)
    {
        List<TableRow> body = [];
        for (int i = 0; i < names.Length; i++)
        {
            TableRow? source = grid.Body.ElementAtOrDefault(i - firstRow);
            int shift = firstColumn(i), given = source is null ? 0 : Math.Min(source.Count - grid.Left, grid.Width);

            // A short row of a lower triangle stays short, so that one with too few entries is still noticed.
            var row = new TableRow(grid.Table, (source ?? grid.Body[0]).Line, ragged && grid.Table.Source == TableSource.Printed ? Math.Max(given, 0) : names.Length);
            for (int j = 0; j < given; j++)
            {
                row.Copy(shift + j, source!, grid.Left + j);
            }

            body.Add(row);
        }

        return grid with { Body = body, Left = 0, Width = names.Length, RowLabels = names, ColumnLabels = names };
    }
}
