using System.IO.Compression;
using System.Security;
using System.Text.RegularExpressions;
using System.Xml;
using LqpAdm.Hpc.Cli.Tables;

namespace LqpAdm.Hpc.Cli.Formats.Workbooks;

/// <summary>Writes a workbook with one sheet. Labels are cells of type text, which Excel never runs.</summary>
internal static partial class XlsxWriter
{
    /// <summary>The columns of a sheet, less one for the labels.</summary>
    public const int MaxOrder = 16383;

    private const string Schemas = "http://schemas.openxmlformats.org";
    private const string ContentType = "application/vnd.openxmlformats-officedocument.spreadsheetml";

    public static void Write(Stream stream, Matrix matrix)
    {
        using var zip = new ZipArchive(stream, ZipArchiveMode.Create, leaveOpen: true);
        Part(zip, "[Content_Types].xml", xml => xml.Write($"""
            <Types xmlns="{Schemas}/package/2006/content-types">
            <Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>
            <Override PartName="/xl/workbook.xml" ContentType="{ContentType}.sheet.main+xml"/>
            <Override PartName="/xl/worksheets/sheet1.xml" ContentType="{ContentType}.worksheet+xml"/>
            </Types>
            """));
        Relationship(zip, "_rels/.rels", "officeDocument", "xl/workbook.xml");
        Relationship(zip, "xl/_rels/workbook.xml.rels", "worksheet", "worksheets/sheet1.xml");
        Part(zip, "xl/workbook.xml", xml => xml.Write($"""
            <workbook xmlns="{Schemas}/spreadsheetml/2006/main" xmlns:r="{Schemas}/officeDocument/2006/relationships">
            <sheets><sheet name="Matrix" sheetId="1" r:id="rId1"/></sheets>
            </workbook>
            """));
        Part(zip, "xl/worksheets/sheet1.xml", xml => WriteSheet(xml, matrix));
    }

    private static void WriteSheet(TextWriter xml, Matrix matrix)
    {
        int left = matrix.RowLabels is null ? 0 : 1, top = matrix.ColumnLabels is null ? 0 : 1;
        string[] letters = [.. Enumerable.Range(0, left + matrix.Columns).Select(Table.ColumnLetters)];
        xml.Write($"""<worksheet xmlns="{Schemas}/spreadsheetml/2006/main"><sheetData>""");
        for (int i = -top; i < matrix.Rows; i++)
        {
            xml.Write($"""<row r="{i + top + 1}">""");
            for (int j = -left; j < matrix.Columns; j++)
            {
                string? label = (i, j) switch
                {
                    (-1, -1) => matrix.Corner,
                    (-1, _) => matrix.ColumnLabels![j],
                    (_, -1) => matrix.RowLabels![i],
                    _ => null,
                };
                xml.Write(label is null
                    ? FormattableString.Invariant($"""<c r="{letters[j + left]}{i + top + 1}"><v>{matrix[i, j]}</v></c>""")
                    : $"""<c r="{letters[j + left]}{i + top + 1}" t="inlineStr"><is><t>{Text(label)}</t></is></c>""");
            }

            xml.Write("</row>");
        }

        xml.Write("</sheetData></worksheet>");
    }

    // An apostrophe of the label's own is escaped, or reading would take it away. Excel spells control characters as _x0000_,
    // so an underscore that would begin such a spelling needs one itself.
    private static string Text(string label) => string.Concat(SecurityElement.Escape(LikeAnEscape().Replace(label.StartsWith('\'') ? Labels.Escape(label) : label, "_x005F_"))
        .Select(c => c != '\r' && (XmlConvert.IsXmlChar(c) || char.IsSurrogate(c)) ? c.ToString() : $"_x{(int)c:X4}_"));

    [GeneratedRegex("_(?=x[0-9A-Fa-f]{4})")]
    private static partial Regex LikeAnEscape();

    private static void Relationship(ZipArchive zip, string name, string type, string target) => Part(zip, name, xml => xml.Write($"""
        <Relationships xmlns="{Schemas}/package/2006/relationships">
        <Relationship Id="rId1" Type="{Schemas}/officeDocument/2006/relationships/{type}" Target="{target}"/>
        </Relationships>
        """));

    private static void Part(ZipArchive zip, string name, Action<TextWriter> write)
    {
        using var xml = new StreamWriter(zip.CreateEntry(name, CompressionLevel.Fastest).Open(), bufferSize: 1 << 16);
        xml.Write("""<?xml version="1.0" encoding="UTF-8" standalone="yes"?>""");
        write(xml);
    }
}
