namespace LqpAdm.Hpc.Cli.Tables.Layouts;

/// <summary>Several columns of labels before a square of entries, such as a sector and a name, or the levels of a pandas MultiIndex.</summary>
internal static class LabelColumns
{
    private const int MostLevels = 5;

    public static Grid? Find(Table table)
    {
        List<TableRow> rows = table.Rows.FindAll(row => !row.IsComment);
        if (rows.Count == 0)
        {
            return null;
        }

        int start = rows.Min(row => row.Start), right = rows.Max(row => row.Numbers > 0 || table.Source != TableSource.Printed ? row.End : 0);
        for (int left = start + 2; left <= start + MostLevels && right - left > 1; left++)
        {
            int end = rows.FindLastIndex(row => row.Numbers > 0 && row.End > left) + 1, first = end - (right - left);
            if (first is >= 0 and <= Table.HeaderRows && rows[first..end].Exists(row => row.Find(start, j => j >= left || row.Kind(j) == CellKind.Text) is int j && j >= 0 && j < left)
                && Find(table, rows, first, end, start, left) is Grid grid)
            {
                return grid;
            }
        }

        return null;
    }

    private static Grid? Find(Table table, List<TableRow> rows, int first, int end, int start, int left)
    {
        List<TableRow> body = rows[first..end], above = rows[..first];
        int order = body.Count;

        // A row above whose label also heads a column is the first of a plain matrix, which by symmetry repeats its first column.
        if (body.Exists(row => row.Words > left - start - 1 && row.Numbers == 0)
            || above.Exists(row => row.End > left && row.Kind(start) != CellKind.Empty && above.Exists(other => other.Line < row.Line
                && Labels.Match([row.Label(start)], other.Labels(table.Source == TableSource.Printed ? 0 : start + 1, left))[0] >= 0)))
        {
            return null;
        }

        // An outer level may be written only where it changes. Printed text has no empty cells above the labels.
        List<Level> levels = [];
        foreach (int column in Enumerable.Range(start, left - start))
        {
            string[] labels = Filled(body.Select(row => row.Label(column)));
            (TableRow? header, string[]? names) = above.Select(row => (row, names: Filled(table.Source == TableSource.Printed ? row.Labels(row.End - order, row.End) : row.Labels(left, left + order))))
                .LastOrDefault(line => labels[0] != "" && !Labels.Match(labels, line.names).Contains(-1));
            bool isText = body.Exists(row => row.Kind(column) == CellKind.Text) && !body.Exists(row => row.Kind(column) >= CellKind.Error || Decorations.IsDecoratedNumber(row, column));
            levels.Add(new Level(column, labels, header, names, isText || (column == start && Labels.AreCounting(labels))));
        }

        // Numbers are a level only in a MultiIndex, where each level has a header of its own.
        if (!levels.TrueForAll(level => level.IsText) && (levels.Exists(level => level.Header is null) || levels.DistinctBy(level => level.Header).Count() < levels.Count
            || !levels.Exists(level => level.Header!.Numbers == 0) || levels.Exists(level => level.Header!.Find(start, j => j < left && level.Header.Kind(j) >= CellKind.Error) >= 0)))
        {
            return null;
        }

        if (!levels.TrueForAll(level => level.IsText) && table.Source != TableSource.Printed && !AreNamedInOneColumn(levels, left))
        {
            return null;
        }

        // One level names the variables if it can, and otherwise all that the headers repeat.
        List<Level> repeated = levels.FindAll(level => level.Header is not null);
        bool headed = above.Exists(row => row.End - row.Start >= order);
        Level? unique = (headed ? repeated : levels).LastOrDefault(level => level.Labels.Distinct().Count() == order && (headed || body.TrueForAll(row => row.Kind(level.Column) == CellKind.Text)));
        List<Level> used = unique is null ? repeated : [unique];
        string[] Join(Func<Level, string[]> side) => [.. Enumerable.Range(0, order).Select(i => string.Join(" / ", used.Select(level => side(level)[i])))];
        if (Join(level => level.Labels).Distinct().Count() < order || above.Exists(row => row.HoldsEntries && !repeated.Exists(level => level.Header == row)))
        {
            return null;
        }

        body.ForEach(row => used.ForEach(level => table.Name(row, level.Column)));
        Notes.Skip(table, [.. above.Where(row => !repeated.Exists(level => level.Header == row) && !NamesLevels(row, left, above[^1])), .. rows[end..]], order);
        table.HoldsMore = true;
        table.Note($"{levels.Count} columns of labels");
        return new Grid(table, body, left, order)
        {
            RowLabels = Join(level => level.Labels),
            ColumnLabels = used[0].Header is null ? null : Join(level => level.Names!),
            LabelPlace = string.Join(", ", used.Select(level => Grid.PlaceOf(table, level.Header, level.Column))),
        };
    }

    // pandas puts the names of the levels in a row of their own, just above the entries.
    private static bool NamesLevels(TableRow row, int left, TableRow last) => row == last && row.End <= left && row.Numbers == 0;

    // The headers of a MultiIndex have their names in one column. A plain matrix's header and first row have them in two.
    private static bool AreNamedInOneColumn(List<Level> levels, int left) =>
        Enumerable.Range(0, left).Count(j => levels.Exists(level => level.Header!.Kind(j) != CellKind.Empty)) <= 1;

    private static string[] Filled(IEnumerable<string> labels)
    {
        string previous = "";
        return [.. labels.Select(label => previous = label == "" ? previous : label)];
    }

    private sealed record Level(int Column, string[] Labels, TableRow? Header, string[]? Names, bool IsText);
}
