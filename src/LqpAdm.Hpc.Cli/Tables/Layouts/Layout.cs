namespace LqpAdm.Hpc.Cli.Tables.Layouts;

/// <summary>
/// Finds the matrix in a table. Each layout has a recogniser of its own, which changes nothing unless it sees that layout's
/// signature. What none of them takes is a <see cref="PlainTable"/>.
/// </summary>
internal static class Layout
{
    public static Grid Find(Table table)
    {
        if (table.Fault is not null)
        {
            throw table.Fault;
        }

        Comments.Settle(table);
        if (IsEvidentSquare(table.Rows))
        {
            return PlainTable.Find(table);
        }

        if (MatlabPrint.Find(table) is Grid printed)
        {
            return printed;
        }

        if (table.Options.Symmetric)
        {
            Ornaments.Strip(table);
        }

        // The other layouts rest on rows and columns being the same variables. --labels says that the table is a plain one.
        if (table.Options is not { Symmetric: true, Labels: LabelMode.Auto } || table.Rows.Count == 0)
        {
            return PlainTable.Find(table);
        }

        SasListing.Strip(table);
        SpacedLabels.Join(table);
        RowsBeneath.Strip(table);
        return Square(WrappedColumns.Find(table) ?? StatisticRows.Find(table) ?? NumberedVariables.Find(table)
            ?? PairList.Find(table) ?? LabelColumns.Find(table) ?? PlainTable.Find(table));
    }

    /// <summary>Makes a labelled grid square where its labels show how.</summary>
    public static Grid Square(Grid grid) => grid.Table.Options.Symmetric ? OtherDiagonal.Empty(OpenTriangle.Close(SummaryStatistics.Strip(grid))) : grid;

    // Most files are a full square of numbers, bare or under a header that repeats its labels. Compiling the recognisers would
    // double the time to read a small one. Three numbered pairs are a square too, but its first row is not its first column.
    private static bool IsEvidentSquare(List<TableRow> rows)
    {
        int edge = rows.Count > 1 && rows[1].Kind(0) == CellKind.Text ? 1 : 0;
        for (int i = edge; i < rows.Count; i++)
        {
            if (rows[i].End != rows.Count || rows[i].Numbers != rows.Count - edge || rows[0].Text(i) != rows[i].Text(0))
            {
                return false;
            }
        }

        return rows.Count > 1 && rows[0].End == rows.Count;
    }
}
