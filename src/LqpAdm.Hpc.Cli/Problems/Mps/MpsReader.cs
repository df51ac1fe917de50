using System.Text.RegularExpressions;

namespace LqpAdm.Hpc.Cli.Problems;

/// <summary>Reads the sections of an MPS or QPS file, in free or fixed format.</summary>
internal sealed partial class MpsReader(Lines lines, bool fixedColumns)
{
    // As in CPLEX and HiGHS, a bound or right side this large is infinite.
    private const double Infinite = 1e20;

    private const string NoIntegers = "integer and semi-continuous variables are not supported.";

    private readonly MpsModel _model = new();
    private readonly HashSet<(int Row, int Column)> _entries = [];
    private readonly Dictionary<string, string> _sets = [];
    private string _section = "";
    private string? _objectiveName;

    // The column or the set that was last named in this section. A line that leaves the name blank repeats it.
    private string? _lastName;

    // The sense as OBJSENSE gives it, and as PuLP's comment does.
    private bool? _maximise;
    private (bool Maximise, int Line)? _commentedSense;

    // The columns that only BOUNDS names.
    private readonly List<(string Name, int Line)> _unused = [];

    /// <summary>Only a name with a space needs fixed columns, and then the free reading fails. If both do, the one that got further is reported.</summary>
    public static MpsModel Read(string file, Func<TextReader> open)
    {
        using TextReader first = open(), second = open();
        Lines free = new(file, first), inColumns = new(file, second);
        try
        {
            return new MpsReader(free, fixedColumns: false).Read();
        }
        catch (InputException refusal)
        {
            try
            {
                return new MpsReader(inColumns, fixedColumns: true).Read();
            }
            catch (InputException) when (inColumns.Number <= free.Number)
            {
                throw refusal;
            }
        }
    }

    private static string Quote(string name) => InputException.Quote(name);

    private MpsModel Read()
    {
        while (lines.Next() is string line)
        {
            string[] words = MpsFields.Free(line);
            if (IsComment(line, words))
            {
                NoteSense(line);
            }
            else if (StartSection(words, indented: char.IsWhiteSpace(line[0])))
            {
                _lastName = null;
            }
            else
            {
                string[]? fields = fixedColumns ? MpsFields.Fixed(line) : words;
                ReadData(WithoutComment(WithColumn(line, fields ?? throw lines.Refuse("the fields are not in their fixed columns."))));
            }
        }

        SettleSense();
        WarnOfUnusedColumns();
        return _section != "ENDATA" ? throw lines.Refuse("the file ends without ENDATA, so it seems cut short.")
            : _model.Columns.Count == 0 ? throw lines.Refuse("the problem has no columns.")
            : _objectiveName is not null && _model.Objective is null ? throw lines.Refuse($"OBJNAME is {Quote(_objectiveName)}, but no N row that follows it has that name.")
            : _model;
    }

    // An indented star is a comment too, unless it is the name of a column.
    private bool IsComment(string line, string[] words)
    {
        bool IsEntry() => _section == "COLUMNS" ? words.Length is 3 or 5 && IsPair(words[1], words[2]) : _model.Columns.ContainsKey("*");
        return line[0] == '*' || (words[0] == "*" && !IsEntry());
    }

    private bool IsPair(string row, string value) => _model.Rows.ContainsKey(row) && !double.IsNaN(Lines.Parse(value));

    private void NoteSense(string comment)
    {
        if (SenseComment().Match(comment) is { Success: true } sense)
        {
            _commentedSense ??= (sense.Groups["max"].Success, lines.Number);
        }
    }

    private void SettleSense()
    {
        _model.Maximise = _maximise ?? _commentedSense?.Maximise ?? false;
        if (_commentedSense is var (maximise, line) && maximise != _model.Maximise)
        {
            _model.Warnings.Add($"line {line}: this comment gives the opposite sense to OBJSENSE, which is obeyed.");
        }
    }

    private void WarnOfUnusedColumns()
    {
        if (_unused is [var (name, line), ..])
        {
            string others = _unused.Count > 1 ? $", as are {_unused.Count - 1} more" : "";
            _model.Warnings.Add(
                $"line {line}: COLUMNS has no column named {Quote(name)}. It is taken for a variable with no entries{others}.");
        }
    }

    // A line of COLUMNS with a blank name has an even number of fields, and starts with a row.
    private string[] WithColumn(string line, string[] fields)
    {
        bool isBlank = _section == "COLUMNS" && MpsFields.LacksName(line) && fields.Length >= 2 && IsPair(fields[0], fields[1]);
        return isBlank && _lastName is not null && WithoutComment([_lastName, .. fields]) is { Length: 3 or 5 } named ? named : fields;
    }

    private bool StartSection(string[] words, bool indented)
    {
        string word = words[0].ToUpperInvariant();
        bool alone = words.Length == 1, leads = alone || _section == "" || (!indented && words.Length == 2);
        switch (word)
        {
            case "NAME" when _section is "" or "ENDATA" or "OBJSENSE":
            case "ROWS" or "COLUMNS" or "RHS" or "RANGES" or "BOUNDS" or "QUADOBJ" or "QMATRIX" or "ENDATA" when alone:
                _section = word;
                return true;
            case "OBJSENSE" or "OBJSENS" or "OBJNAME" when leads:
                _section = word == "OBJNAME" ? word : "OBJSENSE";
                if (!alone)
                {
                    ReadData(words[1..]);
                }

                return true;
            case "QSECTION" when leads && (alone || Row(words[1]) == _model.Objective):
                _section = "QUADOBJ";
                return true;
            case "QSECTION" or "QCMATRIX" when leads:
                throw lines.Refuse("quadratic constraints are not supported.");
            case "CSECTION" when leads || (!indented && double.IsNaN(Lines.Parse(words[^1]))):
                throw lines.Refuse("the cones of CSECTION are not read from an MPS file. Save the problem as CBF.");
            case "SOS" or "SETS" or "INDICATORS" or "GENCONS" or "PWLOBJ" or "LAZYCONS" or "USERCUTS" when leads:
                throw lines.Refuse($"the section {word} is not supported.");
            default:
                return alone && _section is not ("OBJSENSE" or "OBJNAME") ? throw lines.Refuse($"{Quote(words[0])} is neither a section of an MPS file nor a whole entry.") : false;
        }
    }

    // From the third field on, a dollar sign starts a comment, unless it starts a name.
    private string[] WithoutComment(string[] fields) =>
        [.. fields.TakeWhile((field, i) => i < 2 || field[0] != '$' || _model.Rows.ContainsKey(field) || _model.Columns.ContainsKey(field))];

    private void ReadData(string[] fields)
    {
        switch (_section, fields)
        {
            case ("OBJSENSE", [string sense]):
                _maximise = sense.ToUpperInvariant() switch
                {
                    "MAX" or "MAXIMIZE" or "MAXIMISE" => true,
                    "MIN" or "MINIMIZE" or "MINIMISE" => false,
                    _ => throw lines.Refuse($"OBJSENSE is {Quote(sense)}, but must be MIN or MAX."),
                };
                break;
            case ("OBJNAME", [string name]) when _model.Rows.Count == 0:
                _objectiveName = name;
                break;
            case ("ROWS", [string type, string name]):
                AddRow(type.ToUpperInvariant(), name);
                break;
            case ("COLUMNS", [_, "'MARKER'" or "MARKER", string marker]) when !_model.Rows.ContainsKey(fields[1]):
                throw lines.Refuse(marker.Contains("INT", StringComparison.Ordinal) ? NoIntegers : $"the marker {Quote(marker)} is not supported.");
            case ("COLUMNS", { Length: 3 or 5 }):
                _lastName = fields[0];
                _model.Columns.TryAdd(fields[0], new MpsColumn(_model.Columns.Count));
                ForPairs(fields, (row, value) => AddEntry(row, fields[0], lines.Finite(value)));
                break;
            case ("RHS" or "RANGES", { Length: >= 2 and <= 5 }):
                if (IsFirstSet(fields.Length % 2 == 1 ? fields[0] : null))
                {
                    ForPairs(fields, SetSide);
                }

                break;
            case ("BOUNDS", { Length: >= 2 and <= 4 }):
                SetBound(fields[0].ToUpperInvariant(), fields[1..]);
                break;
            case ("QUADOBJ" or "QMATRIX", { Length: 3 or 5 }):
                ForPairs(fields, (other, value) => AddQuadratic(fields[0], other, lines.Finite(value)));
                break;
            default:
                throw lines.Refuse(_section switch
                {
                    "" or "NAME" => "an MPS file starts with NAME and ROWS, and this is neither.",
                    "ENDATA" => "there is more after ENDATA.",
                    _ => $"this is not an entry of the {_section} section: it has {fields.Length} fields.",
                });
        }
    }

    // The pairs of a name and a number that end a line.
    private static void ForPairs(string[] fields, Action<string, string> read)
    {
        for (int k = fields.Length % 2; k < fields.Length; k += 2)
        {
            read(fields[k], fields[k + 1]);
        }
    }

    private void AddRow(string type, string name)
    {
        var row = new MpsRow(type is "N" or "E" or "L" or "G" ? type[0] : throw lines.Refuse($"the row type {Quote(type)} is not N, E, L or G."), _model.Constraints.Count);
        if (!_model.Rows.TryAdd(name, row))
        {
            throw lines.Refuse($"there is already a row named {Quote(name)}.");
        }

        if (row.Type != 'N')
        {
            _model.Constraints.Add((name, row));
        }
        else if (name == (_objectiveName ?? name))
        {
            _model.Objective ??= row;
        }
    }

    private void AddEntry(string rowName, string columnName, double value)
    {
        (MpsRow row, MpsColumn column) = (Row(rowName), Column(columnName));
        if ((row.Type != 'N' || row == _model.Objective) && !_entries.Add((row.Type == 'N' ? -1 : row.Index, column.Index)))
        {
            throw lines.Refuse($"column {Quote(columnName)} already has an entry in row {Quote(rowName)}.");
        }

        if (row == _model.Objective)
        {
            column.Cost = value;
        }
        else if (row.Type != 'N')
        {
            _model.Matrix.Add(row.Index, column.Index, value);
        }
    }

    private void SetSide(string name, string text)
    {
        MpsRow row = Row(name);
        if ((_section == "RHS" ? row.Side : row.Range) is not null)
        {
            throw lines.Refuse($"{_section} gives row {Quote(name)} twice.");
        }

        double value = row == _model.Objective ? lines.Finite(text) : Bound(text);
        (row.Side, row.Range, row.Line) = _section == "RHS" ? ((double?)value, row.Range, lines.Number) : (row.Side, value, lines.Number);
    }

    // The fields are the set, which may be left out, the column, and a value. A type that needs no value may still have one.
    private void SetBound(string type, string[] fields)
    {
        bool valued = type is "LO" or "UP" or "FX";
        if (!valued && type is not ("FR" or "MI" or "PL"))
        {
            throw lines.Refuse(type is "BV" or "LI" or "UI" or "SC" or "SI" ? NoIntegers : $"the bound type {Quote(type)} is not LO, UP, FX, FR, MI or PL.");
        }

        bool hasSet = fields.Length == 3 || (fields.Length == 2 && !valued && (_model.Columns.ContainsKey(fields[1]) || !_model.Columns.ContainsKey(fields[0])));
        double value = fields.Length > (hasSet ? 2 : 1) ? Bound(fields[^1]) : valued ? throw lines.Refuse($"the bound {type} needs a value.") : 0;
        if (IsFirstSet(hasSet ? fields[0] : null))
        {
            MpsColumn column = BoundedColumn(fields[hasSet ? 1 : 0]);
            column.Lower = type is "LO" or "FX" ? value : type is "FR" or "MI" ? double.NegativeInfinity : column.Lower;
            column.Upper = type is "UP" or "FX" ? value : type is "FR" or "PL" ? double.PositiveInfinity : column.Upper;
            column.Line = lines.Number;
        }
    }

    // OR-Tools and others give a variable that no row uses its bounds alone.
    private MpsColumn BoundedColumn(string name)
    {
        if (_model.Columns.TryAdd(name, new MpsColumn(_model.Columns.Count)))
        {
            _unused.Add((name, lines.Number));
        }

        return Column(name);
    }

    private void AddQuadratic(string first, string second, double value)
    {
        if (!_model.Hessian.TryAdd(Column(first).Index, Column(second).Index, value, lines.Number, ofTriangle: _section == "QUADOBJ"))
        {
            throw lines.Refuse($"the entry for {Quote(first)} and {Quote(second)} was given before. QUADOBJ lists one triangle, and QMATRIX both.");
        }
    }

    // A section may hold several named sets of values, of which the first is the problem's.
    private bool IsFirstSet(string? given)
    {
        string? name = _lastName = given ?? _lastName;
        if (name is null || _sets.TryAdd(_section, name) || _sets[_section] == name)
        {
            return true;
        }

        if (_sets.TryAdd($"{_section} {name}", name))
        {
            _model.Warnings.Add($"line {lines.Number}: only the first set in {_section}, {Quote(_sets[_section])}, is used. {Quote(name)} is left out.");
        }

        return false;
    }

    private double Bound(string text) => Lines.Parse(text) is double value && Math.Abs(value) >= Infinite ? value * double.PositiveInfinity : lines.Finite(text);

    private MpsRow Row(string name) => _model.Rows.GetValueOrDefault(name) ?? throw lines.Refuse($"ROWS has no row named {Quote(name)}.");

    private MpsColumn Column(string name) => _model.Columns.GetValueOrDefault(name) ?? throw lines.Refuse($"COLUMNS has no column named {Quote(name)}.");

    // PuLP states the sense in a comment alone, and leaves the costs as they are.
    [GeneratedRegex(@"^\s*\*\s*SENSE\s*:\s*(?:(?<max>max)|min)(?:imi[sz]e)?\s*$", RegexOptions.IgnoreCase)]
    private static partial Regex SenseComment();
}
