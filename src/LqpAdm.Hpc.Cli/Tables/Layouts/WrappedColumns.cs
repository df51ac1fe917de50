namespace LqpAdm.Hpc.Cli.Tables.Layouts;

/// <summary>
/// A wide matrix as R, pandas, Stata and SAS print it: a few columns at a time, each group under a header of its own. The later
/// groups of a triangle have only the later rows.
/// </summary>
internal static class WrappedColumns
{
    public static Grid? Find(Table table)
    {
        if (table.Source != TableSource.Printed)
        {
            return null;
        }

        List<Group> groups = [];
        List<TableRow> notes = [];
        List<string> names = [];

        // A line at the margin that begins as lines of entries do is one of them, whatever else it holds.
        HashSet<string> leading = [.. table.Rows.Where(row => row.HoldsEntries).Select(row => row.Text(0))];
        bool IsText(TableRow row) => IsWords(row) && (row.IsIndented || !leading.Contains(row.Text(0)));
        foreach ((int i, TableRow row) in table.Rows.Index())
        {
            if (i + 1 < table.Rows.Count && !IsText(table.Rows[i + 1]) && (IsText(row) || ContinuesCount(row, names)))
            {
                // pandas ends a header that is to be continued with a backslash.
                groups.Add(new Group(row, row.Labels(row.Start, row.End - (row.Text(row.End - 1) == "\\" ? 1 : 0)), []));
                names.AddRange(groups[^1].Names);
            }
            else
            {
                (groups.Count == 0 || IsText(row) || row.IsComment ? notes : groups[^1].Rows).Add(row);
            }
        }

        if (groups.Count == 0 || groups[0].Rows.Count == 0 || names.Distinct().Count() < names.Count)
        {
            return null;
        }

        // One group is a plain table, but for R's print of distances between numbered variables, whose header looks like entries.
        string[] labels = [.. groups[0].Rows.Select(row => row.Label(0))];
        bool numberedTriangle = Labels.AreCounting([names[0], .. labels]) && groups[0].Rows[0].End == 2;
        if ((groups.Count == 1 && !numberedTriangle) || Math.Abs(labels.Length - names.Count) > 1
            || !groups.TrueForAll(group => group.Rows.Count > 0 && group.Rows.Select(row => row.Label(0)).SequenceEqual(labels.TakeLast(group.Rows.Count))))
        {
            return null;
        }

        Notes.Skip(table, notes, groups[0].Names.Length);
        if (groups.Count > 1)
        {
            table.Note("in groups of columns");
        }

        return new Grid(table, [.. labels.Select((_, i) => Join(table, Pieces(table, groups, labels.Length - i), 1))], 0, names.Count)
        {
            RowLabels = [.. groups[0].Rows.Select(row => table.Name(row, 0))],
            ColumnLabels = [.. names],
            LabelPlace = Grid.PlaceOf(table, groups[0].Header, 0),
        };
    }

    /// <summary>One row of the cells of several, from a column on.</summary>
    public static TableRow Join(Table table, List<TableRow> pieces, int left)
    {
        var joined = new TableRow(table, pieces[0].Line, pieces.Sum(piece => piece.End - left));
        int column = 0;
        foreach (TableRow piece in pieces)
        {
            for (int j = left; j < piece.End; j++)
            {
                joined.Copy(column++, piece, j);
            }
        }

        return joined;
    }

    // A header or a title. A lone word at the margin is the label of a row that has no entries in this group.
    private static bool IsWords(TableRow row) => !row.IsComment && (row.IsHeading || (row.Numbers == 0 && row.End == row.Start + 1 && (row.IsIndented || row.Start > 0)));

    private static bool ContinuesCount(TableRow row, List<string> names) =>
        row.IsIndented && row.Value(row.Start) - names.Count is 0 or 1
        && row.Find(row.Start, j => row.Value(j) != row.Value(row.Start) + j - row.Start && row.Text(j) != "\\") < 0
        && Labels.AreCounting([.. names, .. row.Labels(row.Start, row.End).Where(name => name != "\\")]);

    // The lines that hold one row, which is counted from the bottom. Only the last with entries may be short.
    private static List<TableRow> Pieces(Table table, List<Group> groups, int fromEnd)
    {
        List<TableRow> pieces = [];
        bool ended = false;
        foreach (Group group in groups)
        {
            TableRow? piece = fromEnd <= group.Rows.Count ? group.Rows[^fromEnd] : null;
            int length = piece is null ? 0 : piece.End - 1;
            if (length > (ended ? 0 : group.Names.Length))
            {
                throw table.Refuse(piece!, ended ? "an earlier line of this row lacks entries, and does not show which." : $"the row has {length} entries under {group.Names.Length} labels.");
            }

            ended |= length < group.Names.Length;
            pieces.AddRange(piece is null ? [] : [piece]);
        }

        return pieces;
    }

    private sealed record Group(TableRow Header, string[] Names, List<TableRow> Rows);
}
