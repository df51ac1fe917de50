using System.IO.Compression;
using System.Security;
using System.Text;
using LqpAdm.Hpc.Cli.Tables;

namespace LqpAdm.Hpc.Cli.Tests;

/// <summary>Workbooks and archives as other programs lay them out, built without the tool's own writers.</summary>
internal static class Books
{
    private const string Main = "xmlns=\"http://schemas.openxmlformats.org/spreadsheetml/2006/main\"";
    private const string Links = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";

    public static byte[] Zip(params (string Name, byte[] Bytes)[] parts)
    {
        using var stream = new MemoryStream();
        using (var zip = new ZipArchive(stream, ZipArchiveMode.Create))
        {
            foreach ((string name, byte[] bytes) in parts)
            {
                using Stream part = zip.CreateEntry(name).Open();
                part.Write(bytes);
            }
        }

        return stream.ToArray();
    }

    public static byte[] Xlsx(params (string Name, string Rows)[] sheets) => Xlsx(xml => xml, sheets);

    /// <summary>A workbook with the shared strings a and b, whose styles 1 and 2 are a date and a percentage. Each part passes through an edit.</summary>
    public static byte[] Xlsx(Func<string, string> edit, params (string Name, string Rows)[] sheets)
    {
        string Each(Func<int, string> element) => string.Concat(Enumerable.Range(0, sheets.Length).Select(element));
        (string Name, string Xml)[] parts =
        [
            ("xl/workbook.xml", $"<workbook {Main} xmlns:r=\"{Links}\"><sheets>{Each(i => $"<sheet name=\"{sheets[i].Name}\" sheetId=\"{i + 1}\" r:id=\"s{i}\"/>")}</sheets></workbook>"),
            ("xl/_rels/workbook.xml.rels", $"<Relationships xmlns=\"http://schemas.openxmlformats.org/package/2006/relationships\">{Each(i => $"<Relationship Id=\"s{i}\" Type=\"{Links}/worksheet\" Target=\"worksheets/sheet{i}.xml\"/>")}</Relationships>"),
            ("xl/sharedStrings.xml", $"<sst {Main}><si><t>a</t></si><si><r><t>b</t></r><rPh><t>bee</t></rPh></si></sst>"),
            ("xl/styles.xml", $"<styleSheet {Main}><numFmts><numFmt numFmtId=\"164\" formatCode=\"[$-409]mmm\\-yy\"/><numFmt numFmtId=\"165\" formatCode=\"[Red]0%&quot; days&quot;\"/></numFmts><cellXfs><xf numFmtId=\"0\"/><xf numFmtId=\"164\"/><xf numFmtId=\"165\"/></cellXfs></styleSheet>"),
            .. sheets.Select((sheet, i) => ($"xl/worksheets/sheet{i}.xml", $"<worksheet {Main}><sheetData>{sheet.Rows}</sheetData></worksheet>")),
        ];
        return Zip([.. parts.Select(part => (part.Name, Encoding.UTF8.GetBytes(edit(part.Xml))))]);
    }

    /// <summary>The rows of a sheet, from cells between commas. A cell that begins with = is a formula without a result.</summary>
    public static string XlsxRows(string text) => string.Concat(text.Split('\n').Select((line, i) => $"<row r=\"{i + 1}\">" + string.Concat(line.Split(',').Select((cell, j) =>
        $"<c r=\"{Table.ColumnLetters(j)}{i + 1}\"" + cell switch
        {
            "" => "/>",
            ['#', ..] => $" t=\"e\"><v>{cell}</v></c>",
            ['=', .. string formula] => $"><f>{formula}</f><v></v></c>",
            _ => IsNumber(cell) ? $"><v>{cell}</v></c>" : $" t=\"inlineStr\"><is><t>{SecurityElement.Escape(cell)}</t></is></c>",
        })) + "</row>"));

    public static byte[] Ods(string rows) => Zip(("content.xml", Encoding.UTF8.GetBytes(
        $"""<o:document-content xmlns:o="urn:o" xmlns:t="urn:t" xmlns:x="urn:x"><o:body><o:spreadsheet><t:table t:name="Sheet1">{rows}</t:table></o:spreadsheet></o:body></o:document-content>""")));

    /// <summary>The same for OpenDocument, padded with empty cells to the sheet's edges as LibreOffice does.</summary>
    public static string OdsRows(string text) => string.Concat(text.Split('\n').Select(line => "<t:table-row>" + string.Concat(line.Split(',').Select(cell => cell switch
    {
        "" => "<t:table-cell/>",
        ['#', ..] => $"""<t:table-cell t:formula="of:=1/0" o:value-type="float" o:value="0"><x:p>{cell}</x:p></t:table-cell>""",
        ['=', ..] => $"""<t:table-cell t:formula="of:{cell}"/>""",
        _ when IsNumber(cell) => $"""<t:table-cell o:value-type="float" o:value="{cell}"><x:p>rounded</x:p></t:table-cell>""",
        _ => $"""<t:table-cell o:value-type="string"><o:annotation><x:p>remark</x:p></o:annotation><x:p>{SecurityElement.Escape(cell)}</x:p></t:table-cell>""",
    })) + """<t:table-cell t:number-columns-repeated="16000"/></t:table-row>"""))
        + """<t:table-row t:number-rows-repeated="1048000"><t:table-cell t:number-columns-repeated="16384"/></t:table-row>""";

    /// <summary>A Level 5 MAT-file of double matrices, whose entries are given by columns.</summary>
    public static byte[] Mat(bool compressed, params (string Name, int Rows, double[] Values)[] variables) =>
    [
        .. Encoding.ASCII.GetBytes("MATLAB 5.0 MAT-file".PadRight(124)), 0, 1, .. "IM"u8,
        .. variables.Select(variable => Element(14, [
            .. Element(6, [6, 0, 0, 0, 0, 0, 0, 0]),
            .. Element(5, [.. BitConverter.GetBytes(variable.Rows), .. BitConverter.GetBytes(variable.Values.Length / variable.Rows)]),
            .. Element(1, Encoding.ASCII.GetBytes(variable.Name)),
            .. Element(9, [.. variable.Values.SelectMany(BitConverter.GetBytes)])]))
            .SelectMany(element => compressed && Packed(element, stream => new ZLibStream(stream, CompressionLevel.Fastest)) is byte[] packed ? [15, 0, 0, 0, .. BitConverter.GetBytes(packed.Length), .. packed] : element),
    ];

    public static byte[] Gzip(byte[] bytes) => Packed(bytes, stream => new GZipStream(stream, CompressionLevel.Optimal));

    private static bool IsNumber(string cell) => double.TryParse(cell, System.Globalization.CultureInfo.InvariantCulture, out double value) && double.IsFinite(value);

    private static byte[] Element(int type, byte[] data) => [.. BitConverter.GetBytes(type), .. BitConverter.GetBytes(data.Length), .. data, .. new byte[-data.Length & 7]];

    private static byte[] Packed(byte[] bytes, Func<Stream, Stream> compressor)
    {
        using var stream = new MemoryStream();
        using (Stream packing = compressor(stream))
        {
            packing.Write(bytes);
        }

        return stream.ToArray();
    }
}
