namespace LqpAdm.Hpc.Cli.Tables;

internal enum TableSource
{
    /// <summary>Text with a separator between its fields.</summary>
    Delimited,

    /// <summary>Text with runs of white space between its fields, which cannot show an empty one.</summary>
    Printed,
    Sheet,

    /// <summary>Nested arrays, whose rows are counted instead of the file's lines.</summary>
    Array,
}

/// <summary>The rows of a text file or a sheet that are not empty, and what has been found out about their layout.</summary>
internal sealed class Table(string file, string format, TableSource source, ReadOptions options)
{
    /// <summary>How far down a header may stand.</summary>
    public const int HeaderRows = 32;

    // Orders up to this always fit in memory.
    private const int Margin = 1000;

    private readonly HashSet<string>.AlternateLookup<ReadOnlySpan<char>> _texts = new HashSet<string>().GetAlternateLookup<ReadOnlySpan<char>>();
    private readonly List<string> _layout = [format];
    private readonly HashSet<int> _keptLines = [];
    private long _cells, _checkedCells = 1 << 20;
    private int _admitted = Margin;

    public string File { get; } = file;

    public TableSource Source { get; } = source;

    public ReadOptions Options { get; } = options;

    public List<TableRow> Rows { get; } = [];

    /// <summary>Whether the next row is near enough to the top to be a header, whose numbers are labels and keep their spelling.</summary>
    public bool MayBeHeader => Rows.Count < HeaderRows;

    public bool HasStars { get; set; }

    /// <summary>The power of ten that the file takes out of all its entries.</summary>
    public int Exponent { get; set; }

    /// <summary>Whether the file holds data beside the matrix.</summary>
    public bool HoldsMore { get; set; }

    /// <summary>A fault that refuses the table if it is the one to be read, as one sheet of several need not be.</summary>
    public InputException? Fault { get; set; }

    /// <summary>The format, and each thing that was noted about the layout.</summary>
    public string Layout => string.Join(", ", _layout);

    public static string ColumnLetters(int column) => (column < 26 ? "" : ColumnLetters((column / 26) - 1)) + (char)('A' + (column % 26));

    public void Add(TableRow row)
    {
        // An array has no blank lines: each of its rows counts.
        if (row.End == 0 && Source != TableSource.Array)
        {
            return;
        }

        // Two long rows of numbers announce the order, so a matrix that is too large is refused without reading on.
        if (Options.Symmetric && Rows.Count > 0 && Math.Min(row.Numbers, Rows[^1].Numbers) is int order && order > _admitted + 1)
        {
            Options.Admit(File, order, order);
            _admitted = Math.Min(order + (order / 16), Limits.MaxOrder - 1);
        }

        // A row costs about as much as sixteen numbers, and a word as much as two.
        _cells += (Source == TableSource.Sheet ? row.End : row.Count) + (2L * row.Words) + 16;
        if (_cells > _checkedCells)
        {
            Limits.RequireArray(File, $"the table up to {Place(row)}", 2.0 * _cells);
            _checkedCells += _checkedCells / 8;
        }

        Rows.Add(Rows.Count < Limits.MaxRows ? row : throw Refuse(row, $"the table has more than {Limits.MaxRows} rows, which is the limit."));
    }

    /// <summary>One string for all cells with the same text, since a list of pairs repeats each label many times.</summary>
    public string Intern(ReadOnlySpan<char> text)
    {
        if (!_texts.TryGetValue(text, out string? known))
        {
            _texts.Set.Add(known = text.ToString());
        }

        return known;
    }

    /// <summary>Says that a row is no comment, though it begins like one. That holds for rows made from it too.</summary>
    public void KeepAsData(TableRow row) => _keptLines.Add(row.Line);

    public bool IsKeptAsData(TableRow row) => _keptLines.Contains(row.Line);

    /// <summary>Adds to the description of the layout.</summary>
    public void Note(string layout) => _layout.Add(layout);

    public void Warn(string message) => Options.Warn($"{File}: {message}");

    /// <summary>Tells the user of data that the layout shows to be no part of the matrix.</summary>
    public void LeaveOut(string what)
    {
        HoldsMore = true;
        Warn($"skipped {what}, as no part of the matrix.");
    }

    /// <summary>A cell that has been found to be a label. An error value stands for data, and is never one.</summary>
    public string Name(TableRow row, int column) => row.Kind(column) != CellKind.Error ? row.Label(column)
        : throw Refuse(row, column, $"the error value {InputException.Quote(row.Text(column))} stands where a label should be.");

    public string Place(TableRow row) => $"{(Source is TableSource.Sheet or TableSource.Array ? "row" : "line")} {row.Line}";

    public string Place(TableRow row, int column) => Place(row.Origin(column).Line, row.Origin(column).Column);

    public string Place(int line, int column) => Source switch
    {
        TableSource.Sheet => $"cell {ColumnLetters(column)}{line}",
        TableSource.Array => $"row {line}, item {column + 1}",
        _ => $"line {line}, field {column + 1}",
    };

    public string ColumnPlace(int column) => Source == TableSource.Sheet ? $"column {ColumnLetters(column)}" : $"field {column + 1}";

    public InputException Refuse(TableRow row, string cause) => new(File, $"{Place(row)}: {cause}");

    public InputException Refuse(TableRow row, int column, string cause) => new(File, $"{Place(row, column)}: {cause}");
}
