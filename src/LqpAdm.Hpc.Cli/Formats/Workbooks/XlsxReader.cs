using System.Globalization;
using System.IO.Compression;
using System.Text;
using System.Text.RegularExpressions;
using LqpAdm.Hpc.Cli.Tables;

namespace LqpAdm.Hpc.Cli.Formats.Workbooks;

/// <summary>
/// Reads Open XML workbooks. The libraries on offer either hold a whole workbook in memory, or show error values and formulas
/// without a result as empty cells and visit every cell up to the last that is formatted.
/// </summary>
internal sealed partial class XlsxReader(Workbook book, ZipArchive zip)
{
    private readonly List<string> _strings = [];
    private readonly List<bool> _isDate = [];
    private readonly StringBuilder _text = new();
    private bool _from1904, _awaitsCalculation;

    public static bool Recognises(ZipArchive zip) => Entry(zip, "xl/workbook.xml") is not null;

    public void Read()
    {
        List<(string Name, bool Visible, string? Id)> sheets = [];
        Visit("xl/workbook.xml", xml =>
        {
            _from1904 |= xml.Name == "workbookPr" && xml["date1904"] is "1" or "true";
            _awaitsCalculation |= xml.Name == "calcPr" && xml["fullCalcOnLoad"] is "1" or "true";
            sheets.AddRange(xml.Name == "sheet" ? [(xml["name"] ?? "", xml["state"] is null or "visible", xml.Prefixed("id").FirstOrDefault())] : []);
        });
        List<(string? Id, string Type, string Path)> parts = [];
        Visit("xl/_rels/workbook.xml.rels", xml => parts.Add((xml["Id"], Path.GetFileName(xml["Type"] ?? ""), xml["Target"] is ['/', .. string rooted] ? rooted : $"xl/{xml["Target"]}")));
        Visit(parts.Find(part => part.Type == "sharedStrings").Path ?? "xl/sharedStrings.xml", xml => _strings.AddRange(xml.Name == "si" ? [RichText(xml)] : []));
        ReadStyles(parts.Find(part => part.Type == "styles").Path ?? "xl/styles.xml");
        foreach ((string name, bool visible, string? id) in sheets)
        {
            if (book.Begin(Unescape(name), visible) is Table table)
            {
                using XmlPart xml = book.Open(Entry(zip, parts.Find(part => part.Id == id).Path) ?? throw new InvalidDataException());
                ReadSheet(xml, table);
            }
        }
    }

    /// <summary>How Open XML spells a character that XML cannot hold.</summary>
    [GeneratedRegex("_x([0-9A-Fa-f]{4})_")]
    private static partial Regex Escaped();

    private static string Unescape(string text) => text.Contains("_x", StringComparison.Ordinal) ? Escaped().Replace(text, match => $"{(char)Convert.ToInt32(match.Groups[1].Value, 16)}") : text;

    private static ZipArchiveEntry? Entry(ZipArchive zip, string? path) => zip.Entries.FirstOrDefault(entry => entry.FullName.Replace('\\', '/').Equals(path, StringComparison.OrdinalIgnoreCase));

    private static int Whole(ReadOnlySpan<char> text) => int.TryParse(text, CultureInfo.InvariantCulture, out int value) && value >= 0 ? value : throw new InvalidDataException();

    private static int ColumnOf(string reference)
    {
        int column = 0;
        for (int k = 0; k < reference.Length && char.IsAsciiLetter(reference[k]) && column <= Limits.MaxSheetColumns; k++)
        {
            column = (26 * column) + char.ToUpperInvariant(reference[k]) - 'A' + 1;
        }

        return column - 1;
    }

    // What is left of a number format without its literals and colours has a letter of a date or a time.
    [GeneratedRegex("""^(?>"[^"]*"|[\\_*].|\[[^\]]*\]|[^ymdhs;])*[ymdhs]""", RegexOptions.IgnoreCase)]
    private static partial Regex DateFormat();

    private void Visit(string path, Action<XmlPart> visit)
    {
        using XmlPart? xml = Entry(zip, path) is ZipArchiveEntry entry ? book.Open(entry) : null;
        while (xml?.Next() == true)
        {
            visit(xml);
        }
    }

    // A date is stored as a number, and only its format tells it from one.
    private void ReadStyles(string path)
    {
        Dictionary<int, bool> custom = [];
        Visit(path, xml =>
        {
            string list = xml.Name;
            for (int mark = xml.Enter(); list is "numFmts" or "cellXfs" && xml.Next(mark);)
            {
                int id = Whole(xml["numFmtId"] ?? "0");
                if (xml.Name == "numFmt")
                {
                    custom[id] = DateFormat().IsMatch(xml["formatCode"] ?? "");
                }
                else if (xml.Name == "xf")
                {
                    _isDate.Add(custom.GetValueOrDefault(id, id is (>= 14 and <= 22) or (>= 45 and <= 47)));
                }
            }
        });
    }

    // The runs of a string, without their phonetic readings.
    private string RichText(XmlPart xml)
    {
        _text.Clear();
        for (int mark = xml.Enter(); xml.Next(mark);)
        {
            if (xml.Name is "t" or "rPh")
            {
                xml.Consume(xml.Name == "t" ? _text : null);
            }
        }

        return Unescape(_text.ToString());
    }

    private void ReadSheet(XmlPart xml, Table table)
    {
        var row = new SheetRow(table);
        (int Line, int Column)? firstFormula = null;
        bool calculated = !_awaitsCalculation;
        for (int line = 0; xml.Next();)
        {
            if (xml.Name != "row")
            {
                continue;
            }

            line = xml["r"] is string number ? Whole(number) : line + 1;
            for (int mark = xml.Enter(), column = -1; xml.Next(mark);)
            {
                if (xml.Name != "c")
                {
                    continue;
                }

                column = xml["r"] is string reference ? ColumnOf(reference) : column + 1;
                (string type, string? style) = (xml["t"] ?? "n", xml["s"]);
                (string? value, bool formula) = ReadCell(xml);
                if (formula)
                {
                    firstFormula ??= (line, column);
                    calculated |= value is not (null or "" or "0");
                    table.Fault ??= value is null || (value == "" && type is not ("str" or "inlineStr")) ? SheetRow.Uncached(table, line, column) : null;
                }

                Add(row, column, type, style, value ?? "");
            }

            row.End(line);
        }

        // Libraries that cannot calculate store 0 for every formula, and ask for a calculation when the file is opened.
        table.Fault ??= !calculated && firstFormula is var (atLine, atColumn) ? SheetRow.Uncached(table, atLine, atColumn) : null;
    }

    private (string? Value, bool Formula) ReadCell(XmlPart xml)
    {
        (string? value, bool formula) = (null, false);
        for (int mark = xml.Enter(); xml.Next(mark);)
        {
            formula |= xml.Name == "f";
            if (xml.Name == "v")
            {
                xml.Consume(_text.Clear());
                value = _text.ToString();
            }
            else if (xml.Name == "is")
            {
                value = RichText(xml);
            }
        }

        return (value, formula);
    }

    private void Add(SheetRow row, int column, string type, string? style, string value)
    {
        // The days from 1900 to 1904, and to the year 10000.
        const int Offset1904 = 1462, LastDay = 2_958_465;
        if (type == "e")
        {
            row.AddError(column, value);
        }
        else if (type == "n" && double.TryParse(value, NumberStyles.Float, CultureInfo.InvariantCulture, out double number))
        {
            if (style is not null && _isDate.ElementAtOrDefault(Whole(style)) && number is >= 0 and < LastDay - Offset1904)
            {
                row.Add(column, SheetRow.DateText(DateTime.FromOADate(number + (_from1904 ? Offset1904 : 0))));
            }
            else
            {
                row.Add(column, number);
            }
        }
        else if (value != "")
        {
            row.Add(column, type switch
            {
                "s" => _strings.ElementAtOrDefault(Whole(value)) ?? throw new InvalidDataException(),
                "b" => value is "1" or "true" ? bool.TrueString : bool.FalseString,
                "d" when DateTime.TryParse(value, CultureInfo.InvariantCulture, DateTimeStyles.RoundtripKind, out DateTime date) => SheetRow.DateText(date),
                "str" => Unescape(value),
                _ => value,
            });
        }
    }
}
