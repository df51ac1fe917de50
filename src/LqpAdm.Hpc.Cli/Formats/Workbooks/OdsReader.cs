using System.Globalization;
using System.IO.Compression;
using System.Text;
using LqpAdm.Hpc.Cli.Tables;

namespace LqpAdm.Hpc.Cli.Formats.Workbooks;

/// <summary>Reads OpenDocument spreadsheets. A run of equal cells or rows is stored once, and an empty run is passed over at once.</summary>
internal static class OdsReader
{
    public static bool Recognises(ZipArchive zip) => zip.GetEntry("content.xml") is not null;

    public static void Read(Workbook book, ZipArchive zip)
    {
        using XmlPart xml = book.Open(zip.GetEntry("content.xml")!);
        HashSet<string?> hiddenStyles = [];
        for (string? style = null; xml.Next();)
        {
            if (xml.Name == "style")
            {
                style = Attribute(xml, "name");
            }
            else if (xml.Name == "table-properties" && style is not null && Attribute(xml, "display") == "false")
            {
                hiddenStyles.Add(style);
            }
            else if (xml.Name == "table" && book.Begin(Attribute(xml, "name") ?? "", !hiddenStyles.Contains(Attribute(xml, "style-name"))) is Table table)
            {
                ReadSheet(xml, table);
            }
        }
    }

    private static string? Attribute(XmlPart xml, string name) => xml.Prefixed(name).FirstOrDefault();

    private static int Repeats(XmlPart xml, string name) =>
        int.TryParse(Attribute(xml, name) ?? "1", CultureInfo.InvariantCulture, out int count) && count > 0 ? count : throw new InvalidDataException();

    // Runs of empty cells may add up to any number.
    private static int Advance(int position, int count) => (int)Math.Min((long)position + count, int.MaxValue / 2);

    private static void ReadSheet(XmlPart xml, Table table)
    {
        var row = new SheetRow(table);
        for (int sheet = xml.Enter(), line = 1; xml.Next(sheet);)
        {
            if (xml.Name != "table-row")
            {
                continue;
            }

            int repeats = Repeats(xml, "number-rows-repeated");
            for (int mark = xml.Enter(), column = 0; xml.Next(mark);)
            {
                column = xml.Name is "table-cell" or "covered-table-cell" ? ReadCells(xml, table, row, line, column) : column;
            }

            row.End(line, row.IsEmpty || repeats <= Limits.MaxSheetColumns ? repeats : throw new InputException(table.File, $"row {line} is repeated {repeats} times: the limit is {Limits.MaxSheetColumns}."));
            line = Advance(line, repeats);
        }
    }

    // Returns the column after the run.
    private static int ReadCells(XmlPart xml, Table table, SheetRow row, int line, int start)
    {
        int end = Advance(start, Repeats(xml, "number-columns-repeated"));
        List<string> types = xml.Prefixed("value-type");
        bool formula = Attribute(xml, "formula") is not null;
        string? type = types.FirstOrDefault(), stored = Attribute(xml, type is "date" or "boolean" or "string" ? $"{type}-value" : "value"), shown = Paragraphs(xml);
        table.Fault ??= formula && shown is null && stored is null ? SheetRow.Uncached(table, line, start) : null;

        // Some programs store an error as the number 0, and only show its text.
        bool error = types.Contains("error") || (formula && Cell.Parse(shown, out _) == CellKind.Error);
        string text = type == "date" && DateTime.TryParse(stored, CultureInfo.InvariantCulture, DateTimeStyles.RoundtripKind, out DateTime date) ? SheetRow.DateText(date)
            : (type == "boolean" ? stored : shown ?? stored) ?? "";
        double? number = type is "float" or "percentage" or "currency" && double.TryParse(stored, NumberStyles.Float, CultureInfo.InvariantCulture, out double parsed) ? parsed : null;
        for (int column = start; column < end && (error || number is not null || !Cell.Trim(text).IsEmpty); column++)
        {
            if (error)
            {
                row.AddError(column, shown ?? "");
            }
            else if (number is double value)
            {
                row.Add(column, value);
            }
            else
            {
                row.Add(column, text);
            }
        }

        return end;
    }

    // What a cell shows, without its comments and drawings; null if it has no paragraph.
    private static string? Paragraphs(XmlPart xml)
    {
        StringBuilder? text = null;
        for (int cell = xml.Enter(); xml.Next(cell);)
        {
            if (xml.Name != "p")
            {
                xml.Consume();
                continue;
            }

            text = text?.Append('\n') ?? new StringBuilder();
            for (int paragraph = xml.Enter(); xml.Next(paragraph, text); xml.RequireRoom(text))
            {
                text.Append(xml.Name switch { "tab" => '\t', "line-break" => '\n', _ => ' ' }, xml.Name switch { "s" => Math.Min(Repeats(xml, "c"), Limits.MaxCellLength), "tab" or "line-break" => 1, _ => 0 });
            }
        }

        return text?.ToString();
    }
}
