using System.Globalization;
using System.Runtime.InteropServices;

namespace LqpAdm.Hpc.Cli.Tables;

/// <summary>One line of a text file or one row of a sheet. Cells past its end are empty.</summary>
internal sealed class TableRow(Table table, int line, int count)
{
    // Labels stand in the first few columns. There a whole number keeps its leading zeros, and digits that a double would lose.
    private const int LabelColumns = 4, ExactDigits = 15;

    private readonly CellKind[] _kinds = new CellKind[count];
    private readonly double[] _values = new double[count];
    private readonly bool _keepSpelling = table.MayBeHeader;
    private string?[] _texts = [];
    private (int Line, int Column)[]? _origins;

    public int Line { get; } = line;

    /// <summary>The cells that the line has, empty ones included. A sheet's rows have no end.</summary>
    public int Count => table.Source == TableSource.Sheet ? int.MaxValue : _kinds.Length;

    /// <summary>The first cell that is not empty.</summary>
    public int Start { get; private set; }

    /// <summary>One past the last cell that is not empty.</summary>
    public int End { get; private set; }

    /// <summary>The cells that hold a number, or an error value in place of one.</summary>
    public int Numbers { get; private set; }

    /// <summary>The cells of text, apart from a leading one, which may be the row's label.</summary>
    public int Words { get; private set; }

    /// <summary>Whether white space comes before the first cell of printed text.</summary>
    public bool IsIndented { get; set; }

    /// <summary>Whether the row begins with a comment's mark, and <see cref="Comments"/> has not found that to be a label's.</summary>
    public bool IsComment => Text(Start) is "#" or "%" or ['#' or '%', ' ', ..] && !table.IsKeptAsData(this);

    public bool IsHeading => Words > Numbers && !IsComment;

    public bool HoldsEntries => Numbers > 0 && !IsHeading && !IsComment;

    /// <summary>The cells that are not past the end, with spaces between them.</summary>
    public string Phrase => string.Join(' ', Labels(Start, End));

    /// <summary>Sets a cell; cells are set from left to right.</summary>
    public void Set(int column, ReadOnlySpan<char> text)
    {
        CellKind kind = Cell.Parse(text, out double value);
        bool spelled = _keepSpelling || End == 0 || (column < LabelColumns && kind == CellKind.Number && text is ['0', _, ..] or { Length: > ExactDigits });
        if (kind < CellKind.Number)
        {
            spelled = kind != CellKind.Empty;
            if (kind == CellKind.Text && table.Options.Booleans && bool.TryParse(text, out bool truth))
            {
                (kind, value) = (CellKind.Number, truth ? 1 : 0);
            }
            else if (text is "---" && table.Options.Symmetric)
            {
                kind = CellKind.Missing;
            }
            else if (kind == CellKind.Text && Decorations.TryParseStarred(text, ref kind, ref value))
            {
                table.HasStars = true;
            }
        }

        if (spelled)
        {
            Spell(column, kind < CellKind.Number ? table.Intern(text) : text.ToString());
        }

        Set(column, kind, value);
    }

    public void Set(int column, CellKind kind, double value)
    {
        (_kinds[column], _values[column]) = (kind, value);
        if (kind != CellKind.Empty)
        {
            Numbers += kind >= CellKind.Error ? 1 : 0;
            Words += kind == CellKind.Text && End > 0 ? 1 : 0;
            Start = End == 0 ? column : Start;
            End = column + 1;
        }
    }

    /// <summary>Sets a cell to one of another row, and remembers where that stood in the file.</summary>
    public void Copy(int column, TableRow source, int from)
    {
        (_origins ??= new (int, int)[_kinds.Length])[column] = source.Origin(from);
        if (source.Spelling(from) is string text)
        {
            Spell(column, text);
        }

        Set(column, source.Kind(from), source.Value(from));
    }

    /// <summary>A row of some of these cells, in which -1 gives an empty one. It ends early where this one does.</summary>
    public TableRow Pick(IEnumerable<int> columns)
    {
        int[] present = [.. columns.TakeWhile(column => column < Count)];
        var row = new TableRow(table, Line, present.Length);
        for (int j = 0; j < present.Length; j++)
        {
            row.Copy(j, this, present[j]);
        }

        return row;
    }

    /// <summary>Where a cell stood in the file.</summary>
    public (int Line, int Column) Origin(int column) => column < _origins?.Length && column >= 0 && _origins[column].Line > 0 ? _origins[column] : (Line, Math.Max(column, 0));

    public CellKind Kind(int column) => (uint)column < (uint)End ? _kinds[column] : CellKind.Empty;

    public double Value(int column) => Kind(column) >= CellKind.Number ? _values[column] : double.NaN;

    public string Text(int column) => Spelling(column) ?? (Kind(column) >= CellKind.Number ? _values[column].ToString(CultureInfo.InvariantCulture) : "");

    /// <summary>The cells from one column up to another, as labels.</summary>
    public string[] Labels(int start, int end) => [.. Enumerable.Range(start, Math.Max(0, end - start)).Select(Label)];

    public string Label(int column) => Tables.Labels.Unescape(Text(column));

    /// <summary>The first column from a given one whose cell passes a test, or -1.</summary>
    public int Find(int start, Func<int, bool> test) => Enumerable.Range(start, Math.Max(0, End - start)).FirstOrDefault(test, -1);

    /// <summary>The first cell of a kind among some columns, or -1.</summary>
    public int IndexOf(CellKind kind, int start, int count) => Kinds(start, count).IndexOf((byte)kind) is int found and >= 0 ? start + found : -1;

    /// <summary>Copies the cells from a column on at once, if all are numbers.</summary>
    public bool TryCopyNumbers(int start, Span<double> entries) =>
        Kinds(start, entries.Length) is var kinds && kinds.Length == entries.Length && !kinds.ContainsAnyInRange((byte)CellKind.Empty, (byte)CellKind.Error)
        && _values.AsSpan(start, entries.Length).TryCopyTo(entries);

    private ReadOnlySpan<byte> Kinds(int start, int count) => start < End ? MemoryMarshal.AsBytes(_kinds.AsSpan(start, Math.Clamp(count, 0, End - start))) : [];

    private string? Spelling(int column) => (uint)column < (uint)_texts.Length ? _texts[column] : null;

    private void Spell(int column, string text)
    {
        if (column >= _texts.Length)
        {
            Array.Resize(ref _texts, Math.Min(2 * (column + 1), _kinds.Length));
        }

        _texts[column] = text;
    }
}
