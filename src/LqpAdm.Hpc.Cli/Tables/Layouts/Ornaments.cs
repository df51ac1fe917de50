namespace LqpAdm.Hpc.Cli.Tables.Layouts;

/// <summary>What a typeset table has that holds no data: rules across it, and stars that a space parts from their numbers.</summary>
internal static class Ornaments
{
    public static void Strip(Table table)
    {
        List<TableRow> rows = table.Rows;
        rows.RemoveAll(IsRule);
        for (int i = 0; table.Source == TableSource.Printed && i < rows.Count; i++)
        {
            TableRow row = rows[i];
            bool IsStars(int column) => row.Kind(column) == CellKind.Text && row.Kind(column - 1) >= CellKind.Number && row.Text(column).All(c => c == '*');
            if (row.Words > 0 && row.Find(1, IsStars) >= 0 && row.Find(1, j => row.Kind(j) == CellKind.Text && !IsStars(j)) < 0)
            {
                rows[i] = row.Pick(Enumerable.Range(0, row.End).Where(j => !IsStars(j)));
                table.HasStars = true;
            }
        }
    }

    // Three dashes alone may be the tip of a triangle.
    private static bool IsRule(TableRow row) => row.Numbers == 0 && row.Phrase is { Length: > 3 }
        && row.Find(row.Start, j => row.Text(j) is not { Length: >= 3 } text || text.AsSpan().ContainsAnyExcept("-=_:+")) < 0;
}
