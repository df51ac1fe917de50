using System.Globalization;
using System.Text.RegularExpressions;
using LqpAdm.Hpc.Cli.Tables;

namespace LqpAdm.Hpc.Cli.Formats;

/// <summary>The Matrix Market format, dense ("array") and sparse ("coordinate"). Constructing reads the banner and the size.</summary>
internal sealed partial class MatrixMarket
{
    private const string Banner = "%%MatrixMarket";

    private readonly string _file;
    private readonly TextReader _text;
    private readonly bool _pattern;

    // What an entry is multiplied by to give its mirror image; 0 when the file lists both.
    private readonly int _reflection;
    private int _line;

    public MatrixMarket(string file, TextReader text)
    {
        (_file, _text) = (file, text);
        Match first = Match.Empty;
        for (; !first.Success && text.ReadLine() is string line; _line++)
        {
            first = BannerLine().Match(line);
        }

        string[] banner = first.Groups[1].Value.ToLowerInvariant().Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries);
        if (banner is not [_, "matrix", "array" or "coordinate", "real" or "double" or "integer" or "unsigned-integer" or "pattern", "general" or "symmetric" or "hermitian" or "skew-symmetric"])
        {
            throw Refuse($"expected '{Banner} matrix', then array or coordinate, then real, integer or pattern, then general, symmetric or skew-symmetric.");
        }

        (IsSparse, _pattern) = (banner[2] == "coordinate", banner[2] == "coordinate" && banner[3] == "pattern");
        _reflection = banner[4] switch { "general" => 0, "skew-symmetric" => -1, _ => 1 };
        Span<double> size = stackalloc double[IsSparse ? 3 : 2];
        if (!Next(size))
        {
            throw Refuse("the file ends before the size of the matrix.");
        }

        (Rows, Columns) = (Whole(size[0], 0, int.MaxValue - 1, "the number of rows"), Whole(size[1], 0, int.MaxValue - 1, "the number of columns"));
        if (_reflection != 0 && Rows != Columns)
        {
            throw Refuse($"a {banner[4]} matrix must be square.");
        }

        Count = IsSparse ? Whole(size[2], 0, int.MaxValue, "the number of entries") : _reflection == 0 ? (long)Rows * Columns : (long)Rows * (Rows + _reflection) / 2;
    }

    public bool IsSparse { get; }

    public int Rows { get; }

    public int Columns { get; }

    /// <summary>The entries that the file lists.</summary>
    public long Count { get; }

    /// <summary>Whether a text has the banner among its first comments. People and programs indent it, or lose a percent sign.</summary>
    public static bool Recognises(string head)
    {
        foreach (ReadOnlySpan<char> line in head.AsSpan().EnumerateLines())
        {
            bool isBanner = line.Contains(Banner.AsSpan(2), StringComparison.OrdinalIgnoreCase) && BannerLine().IsMatch(line);
            if (isBanner || Cell.Trim(line) is not ([] or ['%' or '#', ..]))
            {
                return isBanner;
            }
        }

        return false;
    }

    public static void Write(Stream stream, Matrix matrix)
    {
        using var text = new StreamWriter(stream, bufferSize: 1 << 16, leaveOpen: true) { NewLine = "\n" };
        text.WriteLine($"{Banner} matrix array real general");
        text.WriteLine($"{matrix.Rows} {matrix.Columns}");
        string? format = matrix.NumberFormat;
        for (int j = 0; j < matrix.Columns; j++)
        {
            for (int i = 0; i < matrix.Rows; i++)
            {
                text.WriteLine(matrix[i, j].ToString(format, CultureInfo.InvariantCulture));
            }
        }
    }

    public Matrix ReadDense(ReadOptions options)
    {
        options.Admit(_file, Rows, Columns);
        var matrix = new Matrix(Rows, Columns, new double[Rows * Columns]) { Layout = $"Matrix Market, {(IsSparse ? "coordinate" : "array")}" };
        var listed = new System.Collections.BitArray(matrix.Values.Length);
        ReadEntries((i, j, value) =>
        {
            // Programs disagree on whether repeats add up or replace, so neither is assumed.
            matrix[i, j] = listed[(i * Columns) + j] ? throw Refuse($"{matrix.Place(i, j)} is given twice.") : value;
            listed[(i * Columns) + j] = true;
        });
        return matrix;
    }

    public LinearMap ReadSparse()
    {
        // The list below, the compressed rows, and the map's own two copies.
        Limits.RequireMemory(_file, $"a sparse matrix with {Count} entries", (Count * (_reflection == 0 ? 56.0 : 112.0)) + (12.0 * Rows) + (8.0 * Columns));
        List<(int Row, int Column, double Value, int Line)> entries = [];
        int[] starts = new int[Rows + 1];
        ReadEntries((i, j, value) =>
        {
            entries.Add((i, j, double.IsFinite(value) ? value : throw Refuse($"the entry is {value}, but must be a finite number."), _line));
            starts[i + 1]++;
        });
        for (int i = 0; i < Rows; i++)
        {
            starts[i + 1] += starts[i];
        }

        int[] next = [.. starts], columns = new int[entries.Count], lines = new int[entries.Count];
        double[] values = new double[entries.Count];
        foreach ((int row, int column, double value, int line) in entries)
        {
            int k = next[row]++;
            (columns[k], values[k], lines[k]) = (column, value, line);
        }

        // One past the last row in which each column was seen.
        int[] seen = new int[Columns];
        for (int i = 0; i < Rows; i++)
        {
            for (int k = starts[i]; k < starts[i + 1]; k++)
            {
                seen[columns[k]] = seen[columns[k]] <= i ? i + 1 : throw new InputException(_file, $"line {lines[k]}: row {i + 1}, column {columns[k] + 1} is given twice.");
            }
        }

        return LinearMap.Sparse(Rows, Columns, starts, columns, values);
    }

    [GeneratedRegex(@"^[\s\uFEFF]*(?:%%|(?=[%\s]*MatrixMarket\s+matrix\s))[%\s]*(MatrixMarket.*)", RegexOptions.IgnoreCase)]
    private static partial Regex BannerLine();

    // Visits each entry, counting from 0, and its mirror image where the file implies one.
    private void ReadEntries(Action<int, int, double> visit)
    {
        Span<double> fields = stackalloc double[!IsSparse ? 1 : _pattern ? 2 : 3];
        int skip = _reflection < 0 ? 1 : 0;
        (int i, int j) = (skip, 0);
        for (long done = 0; done < Count; done++)
        {
            if (!Next(fields))
            {
                throw Refuse($"the file ends after {done} of its {Count} entries.");
            }

            if (IsSparse)
            {
                (i, j) = (Whole(fields[0], 1, Rows, "the row") - 1, Whole(fields[1], 1, Columns, "the column") - 1);
            }

            double value = _pattern ? 1 : fields[^1];
            visit(i, j, value);
            if (_reflection != 0 && i != j)
            {
                visit(j, i, _reflection * value);
            }

            (i, j) = i + 1 < Rows ? (i + 1, j) : (_reflection == 0 ? 0 : j + 1 + skip, j + 1);
        }

        if (Next(fields))
        {
            throw Refuse($"there are more than the {Count} entries that the size line promises.");
        }
    }

    private InputException Refuse(string cause) => new(_file, $"line {_line}: {cause}");

    private int Whole(double value, int least, int most, string what) =>
        double.IsInteger(value) && value >= least && value <= most ? (int)value : throw Refuse($"{what} must be a whole number from {least} to {most}, not {value}.");

    private bool Next(Span<double> fields)
    {
        while (_text.ReadLine() is string text)
        {
            _line++;
            ReadOnlySpan<char> line = Cell.Trim(text);
            if (line is [] or ['%', ..])
            {
                continue;
            }

            int count = 0;
            foreach (Range range in line.SplitAny(' ', '\t'))
            {
                if (!line[range].IsEmpty && count++ < fields.Length
                    && Cell.Parse(line[range], out fields[count - 1]) is not (CellKind.Number or CellKind.Point or CellKind.PointOrGroup or CellKind.Missing))
                {
                    throw Refuse($"{InputException.Quote(line[range])} is not a number with a decimal point.");
                }
            }

            return count == fields.Length ? true : throw Refuse($"expected {fields.Length} numbers on the line, but found {count}.");
        }

        return false;
    }
}
