using LqpAdm.Hpc.Cli.Tables;

namespace LqpAdm.Hpc.Cli.Observations;

/// <summary>The layout of a table with observations in rows and variables in columns. It sets the columns of text aside.</summary>
internal sealed class ObservationTable
{
    /// <summary>What to say of a file that is refused as a matrix, and may hold observations.</summary>
    public const string Hint = "For observations in rows, pass --from-data to nearest-correlation or nearest-psd.";

    private readonly Table _table;
    private readonly List<TableRow> _body;
    private readonly TableRow? _header;
    private readonly int _left, _right, _headerShift;

    private ObservationTable(Table table, ObservationRows rows)
    {
        _table = table;
        _body = rows.Body;
        _header = rows.Header;
        _left = rows.Left;
        _right = _body.Max(row => row.End);
        if (_header is not null)
        {
            _headerShift = FindHeaderShift(_header);
            _left = Math.Min(_left, _header.IsComment ? _left : _header.Start + _headerShift);
            _right = Math.Max(_right, _header.End + _headerShift);
        }
    }

    public static Grid Find(Table table) =>
        table.Fault is null ? new ObservationTable(table, new ObservationRows(table)).Find() : throw table.Fault;

    /// <summary>The refusal of a table as a matrix, with the way to read it if it has the outline of observations.</summary>
    public static InputException Explain(Table table, InputException refusal)
    {
        List<TableRow> rows = table.Rows.FindAll(row => row is { Numbers: > 1, Words: 0 });
        if (2 * rows.Count <= table.Rows.Count)
        {
            return refusal;
        }

        int width = rows.Max(row => row.Numbers);
        if (rows.TrueForAll(row => RowNames.IsDate(row.Text(row.Start)) || RowNames.IsDate(row.Value(row.Start))) && rows.Count != width)
        {
            return new InputException(table.File, $"this is a table of {rows.Count} dated rows, and not a matrix. {Hint}");
        }

        return Math.Abs(rows.Count - width) > 1 ? new InputException($"{refusal.Message} {Hint}") : refusal;
    }

    // R leaves out the corner, printed text cannot show an empty one, and NumPy puts a # before the names.
    private int FindHeaderShift(TableRow header)
    {
        bool MayBeLabelled(TableRow row) => row.Count >= _right
            && (row.Kind(_left) == CellKind.Text || (row.Kind(_left) <= CellKind.Number && row.Kind(_right - 1) != CellKind.Text));
        bool lacksCorner = _table.Source != TableSource.Sheet && header.Count == _right - 1 && _body.TrueForAll(MayBeLabelled);
        if (_table.Source != TableSource.Printed)
        {
            return lacksCorner && !RowNames.IsHeading(header.Text(0)) ? 1 : 0;
        }

        return header.End - (header.IsComment ? 1 : 0) <= _right ? _right - header.End
            : throw _table.Refuse(header, "the header has more words than the table has columns. Put a name with spaces in quotes.");
    }

    private Grid Find()
    {
        int[] columns = [.. Enumerable.Range(_left, _right - _left)
            .Where(j => _header is null || Heading(j) != "" || Count(j, CellKind.Empty) < _body.Count)];
        int[] texts = _table.Options.Labels switch
        {
            LabelMode.None or LabelMode.Columns => [],
            LabelMode.Rows or LabelMode.Both => [columns[0], .. columns[1..].Where(IsText)],
            _ => Array.FindAll(columns, IsText),
        };
        int[] variables = [.. columns.Except(texts)];
        if (variables.Length == 0)
        {
            throw new InputException(_table.File, "no column of observations was found.");
        }

        RequireWholeRows();
        RequireHeadings(variables.Where(j => j > columns[0]));
        int[] dates = Array.FindAll(texts, HoldsDates);
        RequireOneCalendar(dates, variables[0]);
        int? label = texts.Length == 0 ? null : dates.FirstOrDefault(texts[0]);
        foreach (int j in texts.Where(j => j != label && !dates.Contains(j)))
        {
            _table.Warn($"skipped {Name(j)}, which holds text.");
        }

        bool together = variables[^1] - variables[0] == variables.Length - 1;
        return new Grid(
            _table, together ? _body : _body.ConvertAll(row => row.Pick(variables)), together ? variables[0] : 0, variables.Length)
        {
            RowLabels = label is int column
                ? [.. _body.Select(row => string.Join(' ', dates.DefaultIfEmpty(column).Select(row.Label)))]
                : null,
            ColumnLabels = _header is null ? null : Array.ConvertAll(variables, Heading),
            LabelPlace = Grid.PlaceOf(_table, _header, label),
        };
    }

    private string Heading(int column)
    {
        string heading = _header?.Label(column - _headerShift) ?? "";
        return _header is { IsComment: true } && column - _headerShift == _header.Start ? heading[1..].Trim() : heading;
    }

    private string Name(int column) =>
        Heading(column) == "" ? _table.ColumnPlace(column) : $"the column {InputException.Quote(Heading(column))}";

    private int Count(int column, CellKind kind) => _body.Count(row => row.Kind(column) == kind);

    private bool HoldsDates(int column) => 2 * _body.Count(row => RowNames.IsDate(row.Text(column))) > Count(column, CellKind.Text);

    // Text among numbers, or an amount such as $1.50, does not make a column one of text. Such a cell is refused by its place.
    private bool IsText(int column)
    {
        int texts = Count(column, CellKind.Text);
        if (texts == 0)
        {
            return false;
        }

        int numbers = _body.Count(row => row.Kind(column) >= CellKind.Number);
        bool mayHoldLabels = column == _left && numbers < texts && !_body.Exists(row => row.Kind(column) > CellKind.Number);
        return (numbers == 0 || mayHoldLabels)
            && (HoldsDates(column) || 2 * _body.Count(row => Decorations.IsDecoratedNumber(row, column)) <= texts);
    }

    // A short row does not say which of its observations is missing. One without numbers says nothing at all.
    private void RequireWholeRows()
    {
        _body.RemoveAll(row => row.Count < _right && row is { Numbers: 0, Words: 0 });
        int fields = _header is null ? _body.CountBy(row => row.Count).MaxBy(count => count.Value).Key : _header.Count + _headerShift;
        if (_table.Source != TableSource.Sheet && _body.Find(row => row.End > fields) is TableRow wide)
        {
            throw _table.Refuse(
                wide, $"the row has {wide.End} fields, but the table has {fields}. Put a field with a separator in it in quotes.");
        }
    }

    private void RequireHeadings(IEnumerable<int> variables)
    {
        if (_header is not null && variables.FirstOrDefault(j => Heading(j) == "", -1) is int unnamed and >= 0)
        {
            throw _table.Refuse(_header, unnamed, "this column has no name, so it may not be a variable. Name it, or remove it.");
        }
    }

    // Some terminals export a column of dates before each series.
    private void RequireOneCalendar(int[] dates, int firstVariable)
    {
        foreach (int j in dates.Where(j => j > firstVariable && dates[0] < firstVariable))
        {
            if (_body.Find(row => row.Kind(j) == CellKind.Text && row.Text(j) != row.Text(dates[0])) is TableRow row)
            {
                throw _table.Refuse(row, j, "this date is not that of its row. Put all series on one column of dates.");
            }
        }
    }
}
