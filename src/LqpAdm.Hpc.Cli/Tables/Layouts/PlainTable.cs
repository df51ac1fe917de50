namespace LqpAdm.Hpc.Cli.Tables.Layouts;

/// <summary>A rectangle of entries with at most one header and one column of labels, between titles and notes.</summary>
internal sealed class PlainTable
{
    private readonly Table _table;
    private readonly List<TableRow> _above, _below;
    private TableRow? _header;

    private PlainTable(Table table)
    {
        _table = table;
        List<TableRow> rows = table.Rows;
        int last = rows.FindLastIndex(row => row.HoldsEntries);
        if (last < 0)
        {
            throw new InputException(table.File, rows.Count == 0 ? "the file is empty." : $"no row of numbers was found; {Notes.FirstWord(table, rows[^1])}.");
        }

        int first = rows.FindIndex(rows.FindLastIndex(last, row => row.IsHeading) + 1, row => row.HoldsEntries);
        (_above, Body, _below) = (rows[..first], rows[first..(last + 1)], rows[(last + 1)..]);
        Body.RemoveAll(row => row.IsComment);
    }

    private List<TableRow> Body { get; }

    // The first column of entries, and one past the last.
    private int Left { get; set; }

    private int Right { get; set; }

    private string[]? ColumnLabels { get; set; }

    private string[]? RowLabels => LabelColumn is int column ? [.. Body.Select(row => row.Label(column))] : null;

    private int? LabelColumn { get; set; }

    private LabelMode Mode => _table.Options.Labels;

    public static Grid Find(Table table) => new PlainTable(table).Find();

    private Grid Find()
    {
        FindColumns();
        FindHeader();
        AdoptRowsWithoutNumbers(_below);
        if (_table.Source == TableSource.Printed && RowLabels is string[] labels && _above.Find(row => row.HoldsEntries && row != _header && labels.Contains(row.Label(0))) is TableRow earlier)
        {
            throw _table.Refuse(earlier, "this row comes again below, but the groups of columns do not fit together.");
        }

        Notes.Skip(_table, [.. _above.Where(row => row != _header), .. _below], Right - Left);
        string corner = _header is { IsComment: false } && LabelColumn is int column && !ColumnLabels!.Contains(_header.Label(column)) ? _header.Label(column) : "";
        var grid = new Grid(_table, Body, Left, Right - Left) { RowLabels = RowLabels, ColumnLabels = ColumnLabels, Corner = corner, LabelPlace = Grid.PlaceOf(_table, _header, LabelColumn) };
        if (Mode == LabelMode.Auto)
        {
            DoubtfulLabels.Refuse(grid, _header, LabelColumn);
        }

        return grid;
    }

    private bool LacksAllEntries(TableRow row) =>
        row.Words == 0 && row.Kind(row.End - 1) == CellKind.Missing && (row.Kind(row.Start) == CellKind.Missing || row.Start == LabelColumn);

    private int CountText(int column) => Body.Count(row => row.Kind(column) == CellKind.Text);

    private void FindColumns()
    {
        // Details of an export, such as "Rows,4", may stand directly above a matrix without labels.
        while (Body is [{ Numbers: 1 } top, _, ..] && top.Kind(top.Start) == CellKind.Text && top.End < Body[1].End && 2 * CountText(top.Start) < Body.Count)
        {
            _above.Add(top);
            Body.RemoveAt(0);
        }

        (Left, Right) = (Body.Min(row => row.Start), Body.Max(row => row.End));
        if (Mode is LabelMode.Rows or LabelMode.Both || (Mode == LabelMode.Auto && 2 * CountText(Left) > Body.Count))
        {
            LabelColumn = Left++;
        }

        List<int> texts = [];
        while (Mode == LabelMode.Auto && Right - Left > 1 && Body.Count > 1 && CountText(Right - 1) == Body.Count)
        {
            texts.Add(--Right);
        }

        // Labels may stand on the right, in the column that best tells the rows apart.
        LabelColumn ??= texts.Count == 0 ? null : texts.MaxBy(column => Body.DistinctBy(row => row.Text(column)).Count());
        foreach (int column in texts.FindAll(column => column != LabelColumn))
        {
            _table.Warn($"skipped the column of text that starts at {_table.Place(Body[0], column)}.");
        }
    }

    private void FindHeader()
    {
        if (Mode is LabelMode.None or LabelMode.Rows)
        {
            return;
        }

        // Of several lines above the entries (groups, names, units), the header is the one that best repeats the row labels.
        string[] rowLabels = RowLabels ?? [];
        (TableRow Row, string[] Names, int Matches)[] candidates = [.. _above.TakeLast(8).Where(row => !LacksAllEntries(row)).Select(row => (row, names: NamesIn(row)))
            .Where(line => line.names is not null)
            .Select(line => (line.row, line.names!, Labels.Match(rowLabels, line.names!).Count(j => j >= 0)))];
        if (Mode == LabelMode.Auto && Array.FindAll(candidates, line => line.Matches == 0 && IsProse(line.Row)) is [.., var comment] comments)
        {
            candidates = [.. candidates.Except(comments)];
            if (candidates.Length == 0 && rowLabels.Length == 0 && !comment.Names.Any(name => name.Contains(':')))
            {
                _table.Warn($"{_table.Place(comment.Row)} is a comment, and was skipped. If it holds the labels, pass --labels columns.");
            }
        }

        if (candidates.Length > 0)
        {
            (_header, ColumnLabels, _) = candidates.Reverse().MaxBy(line => (line.Matches, line.Names.Distinct().Count()));
        }

        if (Body.Count > 1 && (_header is null ? Mode != LabelMode.Auto || FirstRowIsNumericHeader() : LabelColumn is int column && Body[0].Kind(column) == CellKind.Empty && FirstRowIsNumericHeader()))
        {
            _header = Body[0];
            Body.RemoveAt(0);

            // Numbers above numbered rows may leave out the corner too.
            bool lacksCorner = Mode == LabelMode.Auto && LabelColumn is null && _header.Start == Left && _header.End == Right - 1 && Right - Left == Body.Count + 1;
            ColumnLabels = NamesIn(_header) ?? _header.Labels(Left, lacksCorner ? _header.End : Right);
        }

        if (Mode == LabelMode.Auto && LabelColumn is null && FirstColumnIsNumericLabels())
        {
            LabelColumn = Left++;
            ColumnLabels = ColumnLabels?.Length > Right - Left ? ColumnLabels[1..] : ColumnLabels;
        }

        Right = Math.Max(Right, Left + (ColumnLabels?.Length ?? 0));
    }

    // A # in a cell of its own is the corner of a header.
    private bool IsProse(TableRow row) => row.IsComment && (_table.Source == TableSource.Printed || row.Text(row.Start).Length > 1);

    // The column names in a row, if it has one for each column. R leaves out the corner, and NumPy writes a comment.
    private string[]? NamesIn(TableRow row)
    {
        int width = Right - Left, start = row.Start + (row.Text(row.Start) is "#" or "%" ? 1 : 0);
        bool textFollows = Body.Exists(line => line.End > Right);
        if (width < 1 || (row.IsComment && row.End - start != width && row.End - start != Right))
        {
            return null;
        }

        // Printed above a triangle without its diagonal, the first name stands where a corner would.
        bool lacksCorner = row.IsIndented && LabelColumn == 0 && row.End == Right && row.Text(0) != row.Text(1)
            && _table.Rows[_table.Rows.IndexOf(row) + 1].Text(0) == row.Text(0);
        string[]? names = lacksCorner ? row.Labels(0, row.End)
            : row.End >= Right && row.Start <= Left + 1 && (start <= Left || !row.IsComment) ? row.Labels(Left, textFollows ? Right : row.End)
            : row.End - start == width || (row.End - start == width - 1 && row.Words > 0) ? row.Labels(start, row.End)
            : null;
        if (row.IsComment && names is [['#', ' ', .. string name], ..])
        {
            names[0] = name;
        }

        // A title that separators happen to cut into pieces is no header.
        bool fits = names?.Length == width
            || (names?.Length == width - 1 && LabelColumn is null && width == Body.Count + 1)
            || (names?.Length > width && LabelColumn is not null && Labels.Match(RowLabels!, names).Any(j => j >= 0))
            || (names?.Length == width + 1 && names.Length == Body.Count && Body.TrueForAll(line => line.Count >= row.End));
        return fits ? names : null;
    }

    private bool FirstRowIsNumericHeader()
    {
        TableRow top = Body[0];
        if (LabelColumn is int column)
        {
            return top.Kind(column) == CellKind.Empty || (NamesIn(top) is string[] names && !Labels.Match(RowLabels![1..], names).Contains(-1) && Body.Count > names.Length);
        }

        if (_table.Options.Symmetric && top.End - top.Start == Body.Count - 1 && top.Start == Left && Body.Count > 2 && Labels.AreCounting(top.Labels(Left, top.End)))
        {
            return Right - Left == Body.Count - 1 || Labels.AreCounting(FirstColumn(1));
        }

        // The corner may state the order of a correlation matrix whose variables are numbered.
        bool FramesUnitDiagonal() => Body.Index().Skip(1).All(row => row.Item.Value(Left + row.Index) == 1);
        if (top.Kind(Left) is not (CellKind.Empty or CellKind.Text) || Right - Left < 2)
        {
            return Body.Count > 3 && top.Value(Left) == Body.Count - 1 && Labels.AreCounting(top.Labels(Left + 1, Right)) && Labels.AreCounting(FirstColumn(1)) && FramesUnitDiagonal()
                && Body.Exists(row => row.Find(Left, j => Math.Abs(row.Value(j)) is > 0 and < 1) >= 0);
        }

        // A symmetric matrix whose first entry is missing looks just like this. So numbers count as labels only when they
        // are whole, or when what they frame has a unit diagonal and they could not be correlations themselves.
        string[] across = top.Labels(Left + 1, Right), down = FirstColumn(1);
        double[] values = [.. Enumerable.Range(Left + 1, across.Length).Select(top.Value)];
        if (values.All(value => Math.Abs(value) <= 1) && Body.Index().All(row => row.Item.Kind(Left + row.Index) <= CellKind.Missing))
        {
            return false;
        }

        return (Labels.AreCounting(across) && Labels.AreCounting(down))
            || (across.Length > 1 && across.Distinct().Count() == across.Length && across.Length == down.Length && !Labels.Match(down, across).Contains(-1)
                && (values.All(double.IsInteger) || (values.Any(value => value > 1) && FramesUnitDiagonal())));
    }

    private bool FirstColumnIsNumericLabels()
    {
        if (_table.Options.Symmetric && Right - Left != Body.Count + 1)
        {
            return false;
        }

        string[] down = FirstColumn(0);
        return _header is null
            ? _table.Options.Symmetric && Body.Count > 2 && Labels.AreCounting(down)
            : ColumnLabels!.Length < Right - Left || ColumnLabels[0] == ""
                || (_table.Options.Symmetric && (Labels.AreCounting(down) || !Labels.Match(down, ColumnLabels[1..]).Contains(-1)));
    }

    private string[] FirstColumn(int skip) => [.. Body.Skip(skip).Select(row => row.Label(Left))];

    // A row at the edge of the matrix may hold no number at all: its entries are missing, or it is the tip of a triangle.
    private void AdoptRowsWithoutNumbers(List<TableRow> below)
    {
        bool Belongs(TableRow row) => row != _header
            && (LabelColumn is int column ? row.Start == column && (LacksAllEntries(row) || (row.Words == 0 && ColumnLabels?.Contains(row.Label(column)) == true))
                : LacksAllEntries(row) && (Body.Count < Right - Left || !_table.Options.Symmetric));
        while (_above.Count > 0 && Belongs(_above[^1]) && _above[^1].Line > (_header?.Line ?? 0))
        {
            Body.Insert(0, _above[^1]);
            _above.RemoveAt(_above.Count - 1);
        }

        for (; below.Count > 0 && Belongs(below[0]); below.RemoveAt(0))
        {
            Body.Add(below[0]);
        }
    }
}
