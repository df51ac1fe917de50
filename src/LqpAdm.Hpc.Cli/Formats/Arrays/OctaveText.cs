using System.Globalization;
using System.Text.RegularExpressions;
using LqpAdm.Hpc.Cli.Tables;

namespace LqpAdm.Hpc.Cli.Formats.Arrays;

/// <summary>
/// What Octave's <c>save</c> writes by default. Each variable has lines such as "# type: sparse matrix", which look like comments but
/// say what its numbers mean.
/// </summary>
internal sealed partial class OctaveText(string file, Func<TextReader> open, ReadOptions options)
{
    private static readonly char[] Separators = [' ', '\t', ',', '\u00A0'];

    private enum Storage
    {
        Unread,
        Scalar,
        ByRows,
        ByColumns,
        Sparse,
        Diagonal,
        Range,
    }

    /// <summary>A name and a type alone may be anybody's comments, so the banner or a third line of Octave's must be there too.</summary>
    public static bool Recognises(string head) => head.Contains("type:", StringComparison.Ordinal) && Opening().IsMatch(head);

    public Matrix Read(string? name) => NamedArray.Choose(file, List(), name, options);

    private static string[] Words(string line) => line.Split(Separators, StringSplitOptions.RemoveEmptyEntries);

    private static double Number(string word) => Cell.Parse(word, out double value) >= CellKind.Number ? value : double.NaN;

    // The members of a struct or a cell array are written as variables are, and are listed as such.
    private List<NamedArray> List()
    {
        List<Variable> variables = [];
        foreach ((int number, string line) in Lines())
        {
            if (Keyword().Match(line) is { Success: true } keyword)
            {
                if (keyword.Groups["key"].Value == "name")
                {
                    variables.Add(new Variable(keyword.Groups["value"].Value, number));
                }

                variables.LastOrDefault()?.Keys.TryAdd(keyword.Groups["key"].Value, keyword.Groups["value"].Value);
            }
            else if (variables is [.., { FirstData: null } last] && line[0] is not ('#' or '%'))
            {
                last.FirstData = line;
            }
        }

        return variables.ConvertAll(variable => new NamedArray(variable.Name, variable.Shape, () => Read(variable)));
    }

    private Matrix Read(Variable variable)
    {
        if (variable.Shape is not var (rows, columns))
        {
            throw Refuse(variable, $"has Octave's type {InputException.Quote(variable.Type)}, and is not read as a real matrix. "
                + "Export it with: x = full(real(x)); save -v7 matrix.mat x");
        }

        options.Admit(file, rows, columns);
        IEnumerable<(int Number, string Line)> data = Lines()
            .SkipWhile(line => line.Number <= variable.Line)
            .TakeWhile(line => Keyword().Match(line.Line).Groups["key"].Value != "name")
            .Where(line => line.Line[0] is not ('#' or '%'));
        if (variable.Storage == Storage.ByRows)
        {
            Matrix read = ReadTable(data);
            return (read.Rows, read.Columns) == (rows, columns) ? read : throw Miscounted(variable);
        }

        var matrix = new Matrix((int)rows, (int)columns, new double[rows * columns]) { Layout = "Octave variable" };
        Fill(matrix, variable, [.. data.SelectMany(line => Words(line.Line).Select(word => Entry(word, line.Number)))]);
        return matrix;
    }

    // As in any other table, NaN may pad a triangle.
    private Matrix ReadTable(IEnumerable<(int Number, string Line)> data)
    {
        var table = new Table(file, "Octave variable", TableSource.Printed, options with { Labels = LabelMode.None });
        foreach ((int number, string line) in data)
        {
            string[] words = Words(line);
            var row = new TableRow(table, number, words.Length);
            for (int j = 0; j < words.Length; j++)
            {
                row.Set(j, words[j]);
            }

            table.Add(row);
        }

        return TableReader.Read(table);
    }

    private void Fill(Matrix matrix, Variable variable, double[] numbers)
    {
        double expected = variable.Storage switch
        {
            Storage.Scalar => 1,
            Storage.ByColumns => 2.0 + matrix.Values.Length,
            Storage.Sparse => 3 * variable.Key("nnz"),
            Storage.Diagonal => Math.Min(matrix.Rows, matrix.Columns),
            _ => 3,
        };
        if (numbers.Length != expected)
        {
            throw Miscounted(variable);
        }

        for (int k = 0; variable.Storage == Storage.Sparse && k < numbers.Length; k += 3)
        {
            matrix.SetCountingFromOne(numbers[k], numbers[k + 1], numbers[k + 2]);
        }

        for (int k = 0; variable.Storage is Storage.Scalar or Storage.Diagonal && k < numbers.Length; k++)
        {
            matrix[k, k] = numbers[k];
        }

        for (int k = 0; variable.Storage == Storage.ByColumns && k < matrix.Values.Length; k++)
        {
            matrix[k % matrix.Rows, k / matrix.Rows] = numbers[2 + k];
        }

        // Rounding must not take the last entry of a range past its limit.
        for (int k = 0; variable.Storage == Storage.Range && k < matrix.Columns; k++)
        {
            double entry = numbers[0] + (k * numbers[2]);
            matrix[0, k] = numbers[2] > 0 ? Math.Min(entry, numbers[1]) : Math.Max(entry, numbers[1]);
        }
    }

    private double Entry(string word, int line) => Cell.Parse(word, out double value) is CellKind.Missing or CellKind.Number
        or CellKind.Point or CellKind.PointOrGroup
        ? value
        : throw new InputException(file, $"line {line}: {InputException.Quote(word)} is not a number.");

    private IEnumerable<(int Number, string Line)> Lines()
    {
        using TextReader text = open();
        for (int number = 1; text.ReadLine() is string line; number++)
        {
            if (Cell.Trim(line).ToString() is { Length: > 0 } trimmed)
            {
                yield return (number, trimmed);
            }
        }
    }

    private InputException Miscounted(Variable variable) => Refuse(variable, "does not have as many numbers as its header says.");

    private InputException Refuse(Variable variable, string cause) =>
        new(file, $"line {variable.Line}: {InputException.Quote(variable.Name)} {cause}");

    [GeneratedRegex(@"^[#%]\s*(?<key>name|type|rows|columns|nnz|ndims):\s*(?<value>.*)$")]
    private static partial Regex Keyword();

    [GeneratedRegex("""
        ^[\s\uFEFF]* [#%]\s*Created\ by\ Octave .* \s+ [#%]\s*name: .* \s+ [#%]\s*type:
        | ^[\s\uFEFF]* [#%]\s*name: .* \s+ [#%]\s*type: .* \s+
          [#%]\s*(rows:\s*[0-9]+\s+[#%]\s*columns:|ndims:|nnz:|size:\s*[0-9]+\s+[#%]\s*orient:|base,)
        """, RegexOptions.IgnorePatternWhitespace | RegexOptions.ExplicitCapture | RegexOptions.Multiline | RegexOptions.NonBacktracking)]
    private static partial Regex Opening();

    [GeneratedRegex(@"^(global )?(float |u?int(8|16|32|64) )?", RegexOptions.ExplicitCapture)]
    private static partial Regex Qualifiers();

    private sealed record Variable(string Name, int Line)
    {
        // A limit that is within a few roundings of a step counts as reached.
        private const double RangeSlack = 1e-15;

        public Dictionary<string, string> Keys { get; } = [];

        public string? FirstData { get; set; }

        public string Type => Keys.GetValueOrDefault("type", "");

        public Storage Storage => Qualifiers().Replace(Type, "") switch
        {
            "scalar" or "bool" => Storage.Scalar,
            "matrix" or "bool matrix" => Keys.ContainsKey("ndims") ? Storage.ByColumns : Storage.ByRows,
            "sparse matrix" or "sparse bool matrix" => Storage.Sparse,
            "diagonal matrix" => Storage.Diagonal,
            "range" or "double_range" => Storage.Range,
            _ => Storage.Unread,
        };

        public (long Rows, long Columns)? Shape => (Storage, Array.ConvertAll(Words(FirstData ?? ""), Number)) switch
        {
            (Storage.Scalar, _) => (1, 1),
            (Storage.ByRows or Storage.Sparse or Storage.Diagonal, _) => Whole(Key("rows"), Key("columns")),
            (Storage.ByColumns, [double rows, double columns]) => Whole(rows, columns),
            (Storage.Range, [double first, double limit, double step]) => Whole(1, WholeSteps(limit - first, step) + 1),
            _ => null,
        };

        public double Key(string key) =>
            double.TryParse(Keys.GetValueOrDefault(key), CultureInfo.InvariantCulture, out double value) ? value : double.NaN;

        private static double WholeSteps(double length, double step) => Math.Floor(length / step * (1 + RangeSlack));

        private static (long, long)? Whole(double rows, double columns) =>
            double.IsInteger(rows) && double.IsInteger(columns) ? ((long)rows, (long)columns) : null;
    }
}
