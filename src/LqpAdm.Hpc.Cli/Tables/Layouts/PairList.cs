namespace LqpAdm.Hpc.Cli.Tables.Layouts;

/// <summary>One pair of variables and its value on each line, as R's melt, pandas' stack, PLINK and databases write them.</summary>
internal sealed class PairList
{
    // Enough rows to tell the columns apart, and to reach the second variable of a large matrix from both ends of the list.
    private const int SampleRows = 1000;

    // The two triangles of a computed matrix may differ in their last digits.
    private const double Rounding = 1e-12;

    private readonly Table _table;
    private readonly List<TableRow> _rows;
    private readonly int _first, _second;
    private int _top, _end;

    private PairList(Table table, List<TableRow> rows, int top, int end, (int First, int Second) keys) =>
        (_table, _rows, _top, _end, _first, _second) = (table, rows, top, end, keys.First, keys.Second);

    public static Grid? Find(Table table)
    {
        if (table.Rows.Exists(row => row.Numbers > PairColumns.MostColumns))
        {
            return null;
        }

        List<TableRow> rows = table.Rows.FindAll(row => !row.IsComment);

        // A printed title may have more words than a record has fields.
        IEnumerable<int> ends = rows.Where(row => row.Numbers > 0).Select(row => row.End).DefaultIfEmpty();
        int width = table.Source == TableSource.Printed ? ends.CountBy(length => length).MaxBy(count => (count.Value, count.Key)).Key : ends.Max();
        if (table.Source == TableSource.Printed && width == 2 && rows.Count > 3 && rows.Find(row => row.Numbers > 0) is { End: 3, IsIndented: false })
        {
            // pandas prints the first label only where it changes.
            (rows, width) = (rows.ConvertAll(row => row is { End: 2, IsIndented: true } ? row.Pick([-1, 0, 1]) : row), 3);
        }

        // In a table no taller than a matrix, every row with a number must be a record.
        bool small = ends.Count() <= width + 1;
        bool IsRecord(TableRow row) => row.Numbers > 0 && (small || (table.Source == TableSource.Printed ? row.End == width : row.End >= 3));
        int top = rows.FindIndex(IsRecord), end = rows.FindLastIndex(IsRecord) + 1;
        if (width is < 3 or > PairColumns.MostColumns)
        {
            return null;
        }

        // pandas heads the values of a stacked matrix with a 0.
        if (end > top + 1 && rows[top] is { Numbers: 1 } head && head.End == width && head.Text(head.End - 1) == "0" && !head.Labels(0, head.End - 1).Any(text => text != "" && rows.Skip(top + 1).Any(row => row.Find(0, j => row.Text(j) == text) >= 0)))
        {
            top++;
        }

        bool headed = rows.Take(top).Any(row => row.End >= width - 1 && (row.Numbers > 0 ? row.Text(row.End - 1) == "0" : row.Labels(2, row.End).Any(PairColumns.NamesValues)));
        List<TableRow> sample = [.. rows[top..end].Where((row, i) => (i < SampleRows || i >= end - top - SampleRows) && IsRecord(row))];
        return sample.Count > 0 && PairColumns.Keys(sample, width, headed) is { } keys ? new PairList(table, rows, top, end, keys).Read(sample, width) : null;
    }

    private Grid? Read(List<TableRow> sample, int width)
    {
        // A record at either end may hold no number, and still names a variable that others name.
        HashSet<string> known = [.. sample.SelectMany(row => new[] { row.Text(_first), row.Text(_second) }).Where(text => text != "")];
        bool Belongs(TableRow row) => (known.Contains(row.Text(_first)) || known.Contains(row.Text(_second))) && row.End > _second && row.Find(_second + 1, j => PairColumns.NamesValues(row.Text(j))) < 0;
        if (_rows.Take(_top).Any(row => row.Numbers == 0 && Enumerable.Range(0, row.End).Count(j => j != _first && j != _second && known.Contains(row.Text(j))) > 1))
        {
            // A header that repeats the labels is a matrix's.
            return null;
        }

        while (_top > 0 && Belongs(_rows[_top - 1]))
        {
            _top--;
        }

        while (_end < _rows.Count && Belongs(_rows[_end]))
        {
            _end++;
        }

        // R leaves out the heading of its row names, and a rule may stand under the header.
        TableRow? header = _rows.Take(_top).LastOrDefault(row => row.Labels(0, row.End).Any(text => text.Any(char.IsLetterOrDigit))) is TableRow above && above.End >= width - 1 ? above : null;
        int shift = header is not null && header.Count == sample[0].Count - 1 && _first > 0 ? 1 : 0, right = Math.Max(width, (header?.End ?? 0) + shift);
        string Heading(int column) => header?.Text(column - shift) ?? "";
        if (header is null && _end - _top == width && sample.TrueForAll(row => row.Numbers == width))
        {
            throw _table.Refuse(_rows[_top], "this may be a list of pairs or a matrix that is not symmetric. Give a list a header, such as i,j,value; pass --labels none for a matrix.");
        }

        int[] others = [.. Enumerable.Range(0, right).Where(j => j != _first && j != _second && sample.Exists(row => row.Kind(j) != CellKind.Empty))];
        int value = PairColumns.Value(_table, sample, others, _first, Heading);
        List<TableRow> records = _rows[_top.._end];
        if (records.Find(row => row.End > (header is null ? right : Math.Max(header.End + shift, value + 1)) || (_table.Source == TableSource.Printed ? row.End != width : row.Count <= value)) is TableRow odd)
        {
            throw _table.Refuse(odd, "the row does not have the fields of the others in this list of pairs.");
        }

        Grid grid = Arrange(records, value);
        Notes.Skip(_table, [.. _rows[.._top].Where(row => row != header), .. _rows[_end..]], 2);
        if (others.Where(j => j != value && (j > _first || Heading(j) != "")).ToArray() is [_, ..] skipped)
        {
            _table.LeaveOut(string.Join(", ", skipped.Select(j => Heading(j) == "" ? _table.ColumnPlace(j) : InputException.Quote(Heading(j)))));
        }

        if (Heading(value).ToUpperInvariant() is [.., 'R' or '^', '2'])
        {
            _table.Warn($"{InputException.Quote(Heading(value))} holds squared correlations, which have lost their signs. They are read as they stand.");
        }

        _table.Note($"a list of pairs with values in {_table.ColumnPlace(value)}");
        return grid;
    }

    private Grid Arrange(List<TableRow> records, int value)
    {
        (string[] names, (int Row, int Column)[] pairs) = Number(records);
        int order = names.Length;
        _table.Options.Admit(_table.File, order, order);
        if (names.GroupBy(Labels.Loose).FirstOrDefault(alike => alike.Count() > 1) is { } twins)
        {
            _table.Warn($"{InputException.Quote(twins.First())} and {InputException.Quote(twins.Last())} are read as two variables. If they are one, spell them alike.");
        }

        var cells = new TableRow?[order * order];
        foreach ((TableRow record, (int i, int j)) in records.Zip(pairs))
        {
            RequireAgreement(cells[(i * order) + j], record, value, mirrored: false);
            RequireAgreement(cells[(j * order) + i], record, value, mirrored: i != j);
            cells[(i * order) + j] = record;
        }

        List<TableRow> body = [];
        for (int i = 0; i < order; i++)
        {
            body.Add(new TableRow(_table, records[0].Line, order));
            for (int j = 0; j < order; j++)
            {
                (TableRow? own, TableRow? mirror) = (cells[(i * order) + j], cells[(j * order) + i]);
                if ((own is null || (own.Kind(value) <= CellKind.Missing && mirror?.Kind(value) > CellKind.Missing) ? mirror : own) is TableRow source)
                {
                    body[i].Copy(j, source, value);
                }
            }
        }

        return new Grid(_table, body, 0, order) { RowLabels = names, ColumnLabels = names, FromPairs = true, LabelPlace = $"{_table.ColumnPlace(_first)} and {_table.ColumnPlace(_second)}" };
    }

    // A missing value gives way to its mirror image, as where one triangle was blanked before the matrix was listed.
    private void RequireAgreement(TableRow? earlier, TableRow record, int value, bool mirrored)
    {
        if (earlier is null)
        {
            return;
        }

        (double one, double other) = (earlier.Value(value), record.Value(value));
        bool agree = double.IsNaN(one) || double.IsNaN(other) ? mirrored || earlier.Text(value) == record.Text(value)
            : one == other || Math.Abs(one - other) <= Rounding * Math.Min(Math.Abs(one), Math.Abs(other));
        if (!agree)
        {
            throw _table.Refuse(record, value, $"this pair is listed twice with different values: {InputException.Quote(record.Text(value))} here, and {InputException.Quote(earlier.Text(value))} in {_table.Place(earlier)}.");
        }
    }

    // The variables in the order of the matrix that was listed: by number, or as they first appear.
    private (string[] Names, (int Row, int Column)[] Pairs) Number(List<TableRow> records)
    {
        string previous = "";
        string Key(TableRow row, int column) => _table.Name(row, column) is { Length: > 0 } name ? Accents.Compose(name)
            : column == _first && previous != "" ? previous
            : throw _table.Refuse(row, column, "the label of a pair is missing.");
        (string First, string Second)[] keys = [.. records.Select(row => (previous = Key(row, _first), Key(row, _second)))];

        (string[] Names, (int Row, int Column)[] Pairs) InOrder(IEnumerable<string> labels)
        {
            string[] names = [.. labels.Distinct()];
            if (names.All(name => Cell.Parse(name, out _) >= CellKind.Number))
            {
                names = [.. names.OrderBy(name => Cell.Parse(name, out double number) >= CellKind.Number ? number : 0)];
            }

            Dictionary<string, int> index = names.Index().ToDictionary(name => name.Item, name => name.Index);
            return (names, Array.ConvertAll(keys, key => (index[key.First], index[key.Second])));
        }

        // In a lower triangle, the second label of a pair is the earlier variable.
        (string[] Names, (int Row, int Column)[] Pairs) upper = InOrder(keys.SelectMany(key => new[] { key.First, key.Second }));
        if (upper.Pairs.All(pair => pair.Row <= pair.Column))
        {
            return upper;
        }

        (string[] Names, (int Row, int Column)[] Pairs) lower = InOrder(keys.SelectMany(key => new[] { key.Second, key.First }));
        return lower.Pairs.All(pair => pair.Row >= pair.Column) ? lower : upper;
    }
}
