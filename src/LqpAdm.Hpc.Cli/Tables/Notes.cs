namespace LqpAdm.Hpc.Cli.Tables;

/// <summary>The rows that a layout leaves over. Titles and notes are skipped with a warning; a row of data is refused.</summary>
internal static class Notes
{
    /// <param name="table">The table that the rows are from.</param>
    /// <param name="rows">The rows outside the matrix and its header.</param>
    /// <param name="width">The count of numbers from which a row is one of a matrix, and no detail such as a date.</param>
    public static void Skip(Table table, IEnumerable<TableRow> rows, int width)
    {
        List<TableRow> skipped = [.. rows.Where(row => !row.IsComment)];
        foreach (TableRow row in skipped)
        {
            if (row.HoldsEntries && row.Numbers >= Math.Max(2, width))
            {
                TableRow? divider = table.Rows.Find(line => line.Line > row.Line && line.IsHeading);
                throw table.Refuse(row, $"these numbers are cut off from the matrix{(divider is null ? "" : $", as {FirstWord(table, divider)}")}. Keep one matrix in a file, with numbers only.");
            }

            if (row.Find(row.Start, j => row.Kind(j) == CellKind.Error) is int error and >= 0)
            {
                throw table.Refuse(row, error, $"the error value {InputException.Quote(row.Text(error))} stands outside the matrix, where it may hide a label or an entry.");
            }

            if (DecoratedEntry(row) is int column and >= 0)
            {
                throw table.Refuse(row, column, $"{InputException.Quote(row.Text(column))} is not a number.");
            }
        }

        if (skipped.Count > 0)
        {
            string more = skipped.Count > 1 ? $" and {skipped.Count - 1} more" : "";
            table.Warn($"skipped {table.Place(skipped[0])} ({InputException.Quote(skipped[0].Text(skipped[0].Start))}){more}, outside the matrix.");
        }
    }

    /// <summary>The place and the text of the first cell that keeps a row from being one of entries.</summary>
    public static string FirstWord(Table table, TableRow row)
    {
        int column = row.Words > 0 ? row.Find(row.Start + 1, j => row.Kind(j) == CellKind.Text) : row.Start;
        return $"{table.Place(row, column)} holds {InputException.Quote(row.Text(column))}";
    }

    // The first decorated number of a row that, but for a label, holds nothing other than two or more numbers.
    private static int DecoratedEntry(TableRow row)
    {
        int[] decorated = [.. Enumerable.Range(row.Start, row.End - row.Start).Where(j => Decorations.IsDecoratedNumber(row, j))];
        return decorated.Length > 0 && decorated.Length + row.Numbers > 1 && decorated.Count(j => j > row.Start) == row.Words ? decorated[0] : -1;
    }
}
