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

        if (MatlabPrint.Find(table) is Grid printed)
        {
            return printed;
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
    public static Grid Square(Grid grid) => grid.Table.Options.Symmetric ? OpenTriangle.Close(SummaryStatistics.Strip(grid)) : grid;
}
