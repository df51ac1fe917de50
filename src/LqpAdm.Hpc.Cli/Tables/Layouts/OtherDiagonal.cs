namespace LqpAdm.Hpc.Cli.Tables.Layouts;

/// <summary>A labelled matrix whose diagonal has no entries: it is printed as white space, or holds reliabilities in parentheses.</summary>
internal static class OtherDiagonal
{
    /// <summary>Gives each row an empty cell there.</summary>
    public static Grid Empty(Grid grid)
    {
        (List<TableRow> body, int left, int order) = (grid.Body, grid.Left, grid.Width);
        if (order < 2 || body.Count != order || grid.RowLabels is null || (grid.ColumnLabels is string[] across && !across.SequenceEqual(grid.RowLabels)))
        {
            return grid;
        }

        Grid Pick(Func<int, int, int> source) => grid with { Body = [.. body.Select((row, i) => row.Pick(Enumerable.Range(0, order).Select(j => source(i, j))))], Left = 0 };
        if (grid.Table.Options.Correlation && body[0].Text(left) is ['(', .., ')'] && body.Index().All(row => row.Item.Value(left + row.Index) is >= -1 and < 0))
        {
            grid.Table.LeaveOut("the numbers in parentheses on the diagonal");
            return Pick((i, j) => i == j ? -1 : left + j);
        }

        // Rows that are each one short lack the diagonal only if that makes the matrix symmetric.
        return grid.Table.Source != TableSource.Printed || grid.ColumnLabels is null ? grid
            : body.Index().All(row => grid.Length(row.Item) == order - 1 - row.Index) ? Pick((i, j) => j <= i ? -1 : left + j - i - 1)
            : body.Index().All(row => grid.Length(row.Item) == order - 1 && Enumerable.Range(0, row.Index).All(j => row.Item.Value(left + j) == body[j].Value(left + row.Index - 1)))
                ? Pick((i, j) => i == j ? -1 : left + j - (j > i ? 1 : 0))
            : grid;
    }
}
