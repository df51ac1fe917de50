using LqpAdm.Hpc.Cli.Formats;

namespace LqpAdm.Hpc.Cli.Problems;

/// <summary>Reads the Conic Benchmark Format: the version, the sections that give the problem's structure, and then its data.</summary>
internal sealed class CbfReader(string file, Lines lines)
{
    private const int LatestVersion = 3;

    private readonly CbfFields _fields = new(lines);
    private readonly CbfSpace _variables = new(index => $"x[{index}]", "matrix variable");
    private readonly CbfSpace _rows = new(index => $"row {index}", "matrix constraint");

    // The line on which each section began.
    private readonly Dictionary<string, int> _sections = [];
    private double? _sign;

    public static CbfModel Read(string file, Func<TextReader> open, Action<string> warn)
    {
        using TextReader text = open();
        var lines = new Lines(file, text);
        CbfModel model = new CbfReader(file, lines).Read();
        if (text is BoundedText { EndedWithinLine: true })
        {
            warn($"{file}: line {lines.Number}: the last line has no line break, so the file may be cut short.");
        }

        return model;
    }

    private CbfModel Read()
    {
        ReadVersion();
        string? section = NextSection();
        for (; section is not null && !CbfCoordinates.IsSection(section); section = NextSection())
        {
            StructureReader(section)();
        }

        CbfModel model = EndStructure();
        var coordinates = new CbfCoordinates(lines, _fields, model);
        for (; section is not null; section = NextSection())
        {
            if (!CbfCoordinates.IsSection(section))
            {
                // A section that is unknown or unsupported is refused as such.
                _ = StructureReader(section);
                throw lines.Refuse($"{section} must come before the sections of coordinates.");
            }

            coordinates.Read(section);
        }

        RequireData(_rows.Scalars, "CON", ["ACOORD", "FCOORD", "BCOORD"]);
        RequireData(_rows.MatrixEntries, "PSDCON", ["HCOORD", "DCOORD"]);
        return model;
    }

    private void ReadVersion()
    {
        _fields.NextLine("VER, with which a CBF file begins");
        if (!_fields.Line.Equals("VER", StringComparison.OrdinalIgnoreCase))
        {
            throw _fields.Misshapen();
        }

        _sections.Add("VER", lines.Number);
        WholeLine("the version", 1, LatestVersion);
    }

    private string? NextSection()
    {
        if (!_fields.TryNextLine())
        {
            return null;
        }

        string section = _fields.Line.ToString().ToUpperInvariant();
        return _sections.TryAdd(section, lines.Number)
            ? section
            : throw lines.Refuse($"{section} was given before, on line {_sections[section]}.");
    }

    private Action StructureReader(string section) => section switch
    {
        "OBJSENSE" => ReadSense,
        "VAR" => () => ReadCones(section, _variables, "variables"),
        "CON" => () => ReadCones(section, _rows, "rows"),
        "PSDVAR" => () => ReadOrders(section, _variables),
        "PSDCON" => () => ReadOrders(section, _rows),
        "INT" => ReadIntegers,
        "POWCONES" or "POW*CONES" => throw lines.Refuse($"power cones ({section}) are not supported."),
        "CHANGE" => throw lines.Refuse("a sequence of problems (CHANGE) is not supported. Give each problem a file of its own."),
        _ => throw lines.Refuse(NoSection(section)),
    };

    private string NoSection(string line)
    {
        string found = InputException.Quote(_fields.Line);
        string first = line.Split((char[]?)null, 2)[0];
        string previous = _sections.Where(section => section.Value < lines.Number).MaxBy(section => section.Value).Key;
        return !char.IsAsciiLetter(first[0]) || CbfConeKind.Find(first) is not null
            ? $"expected a section, but found {found}. {previous} has more lines than it declares."
            : $"{found} is not a section of CBF. A section's name stands alone on its line.";
    }

    private void ReadSense()
    {
        _fields.NextLine("MIN or MAX");
        _sign = _fields.Line.ToString().ToUpperInvariant() switch
        {
            "MIN" => 1,
            "MAX" => -1,
            _ => throw _fields.Misshapen(),
        };
    }

    private void ReadCones(string section, CbfSpace space, string members)
    {
        _fields.NextLine($"the numbers of {members} and of cones");
        int total = _fields.Whole($"the number of {members}", 0, int.MaxValue);
        int count = _fields.Whole("the number of cones", 0, int.MaxValue);
        _fields.EndLine();
        RequireRoom(total);

        int header = lines.Number;
        string form = $"a cone of {section} (kind, size), of which line {header} declares {count}";
        for (int cone = 0; cone < count; cone++)
        {
            _fields.NextLine(form);
            (CbfConeKind kind, int size) = ReadCone();
            if (size > total - space.Scalars)
            {
                throw lines.Refuse($"the cones hold more than the {total} {members} that line {header} declares.");
            }

            space.AddCone(kind, size);
        }

        if (space.Scalars < total)
        {
            throw lines.Refuse($"the cones hold {space.Scalars} {members}, but line {header} declares {total}.");
        }
    }

    private (CbfConeKind Kind, int Size) ReadCone()
    {
        ReadOnlySpan<char> name = _fields.Word();
        if (CbfConeKind.Find(name) is not CbfConeKind kind)
        {
            // One word alone is the next section, come too early.
            throw name.Length == _fields.Line.Length ? _fields.Misshapen() : lines.Refuse(CbfConeKind.WhyNot(name.ToString()));
        }

        int size = _fields.Whole("the cone's size", kind.LeastSize, int.MaxValue);
        _fields.EndLine();
        return (kind, size);
    }

    private void ReadOrders(string section, CbfSpace space)
    {
        int count = WholeLine($"the number of matrices of {section}", 0, int.MaxValue);
        for (int matrix = 0; matrix < count; matrix++)
        {
            int order = WholeLine($"the order of matrix {matrix} of {section}", 1, Limits.MaxOrder);
            RequireRoom((double)order * order);
            space.AddMatrix(order);
        }
    }

    private void ReadIntegers()
    {
        if (WholeLine("the number of integer variables", 0, int.MaxValue) > 0)
        {
            throw new InputException(file, $"line {_sections["INT"]}: integer variables (INT) are not supported.");
        }
    }

    private int WholeLine(string what, int least, int most)
    {
        _fields.NextLine(what);
        int value = _fields.Whole(what, least, most);
        _fields.EndLine();
        return value;
    }

    private void RequireRoom(double more) =>
        StatedProblem.RequireRoom($"{file}: line {lines.Number}", more + _variables.Size + _rows.Size, "variables and rows");

    private CbfModel EndStructure()
    {
        if (_sign is not double sign)
        {
            throw lines.Refuse("OBJSENSE is missing. It must come before the sections of coordinates.");
        }

        return _variables.Size > 0
            ? new CbfModel(_variables, _rows, sign)
            : throw lines.Refuse("there are no variables. VAR or PSDVAR must declare them before the sections of coordinates.");
    }

    // The format has no end mark, so constraints with no data at all are the only sign of a file that is cut between sections.
    private void RequireData(int rows, string declaration, string[] sections)
    {
        if (rows > 0 && !sections.Any(_sections.ContainsKey))
        {
            throw lines.Refuse($"the file has {declaration} but ends with no {string.Join(" or ", sections)}, so it seems cut short.");
        }
    }
}
