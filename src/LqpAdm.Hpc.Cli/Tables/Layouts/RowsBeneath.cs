namespace LqpAdm.Hpc.Cli.Tables.Layouts;

/// <summary>A journal's table, with p-values or standard errors in rows without a label beneath the coefficients.</summary>
internal static class RowsBeneath
{
    /// <summary>Removes those rows, if the labelled ones are as many as the columns and nearly each has one beneath it.</summary>
    public static void Strip(Table table)
    {
        List<TableRow> rows = table.Rows;
        int left = rows.Min(row => row.Start);
        bool IsLabelled(TableRow row) => row.Start == left && row.Kind(left) == CellKind.Text && row.End > left + 1 && !Decorations.IsWord(row, left + 1);
        for (int top = 0; top < Math.Min(rows.Count - 2, Table.HeaderRows) && (top == 0 || !rows[top - 1].HoldsEntries); top++)
        {
            // The last column of a triangle may be left out, and its tip has nothing beneath it.
            string[] names = rows[top].Labels(left + 1, rows[top].End);
            int columns = names.Count(name => !SummaryStatistics.IsName(name));
            if (columns > 1 && rows.Count - top >= 2 * columns && IsLabelled(rows[top + 1]) && rows.Skip(top + 1).Count(IsLabelled) is int order && order - columns is 0 or 1
                && Enumerable.Range(top + 1, rows.Count - top - 2).Count(i => IsLabelled(rows[i]) && rows[i + 1].Start > left) >= order - 1
                && !rows.Skip(top + 1).Any(row => row.Start > left && Decorations.IsWord(row, row.Start))
                && (rows[top].Numbers >= columns || names.All(name => SummaryStatistics.IsName(name) || rows.Exists(row => row.Label(left) == name))))
            {
                int line = rows[top].Line;
                table.LeaveOut($"the rows without a label, from {table.Place(rows.Skip(top + 1).First(row => row.Start > left))} on");
                table.Note("with statistics beneath each row");
                rows.RemoveAll(row => row.Line > line && row.Start > left);
                return;
            }
        }
    }
}
