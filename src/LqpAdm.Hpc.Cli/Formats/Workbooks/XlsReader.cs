using System.Globalization;
using System.Text;
using ExcelDataReader;
using LqpAdm.Hpc.Cli.Tables;

namespace LqpAdm.Hpc.Cli.Formats.Workbooks;

/// <summary>Reads the binary workbooks of Excel 97 to 2003.</summary>
internal static class XlsReader
{
    public static bool Recognises(InputFile file) => file.Head is [0xD0, 0xCF, 0x11, 0xE0, ..];

    public static void Read(Workbook book)
    {
        Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);
        using Stream stream = book.File.OpenSeekable();
        try
        {
            var records = new XlsRecords(book.File, stream);
            stream.Position = 0;
            using IExcelDataReader reader = ExcelReaderFactory.CreateBinaryReader(stream);
            int sheet = 0;
            do
            {
                if (book.Begin(reader.Name, reader.VisibleState == "visible") is Table table)
                {
                    ReadSheet(reader, new SheetRow(table), sheet, records);
                    if (records.FirstUncalculated(sheet) is var (row, column))
                    {
                        table.Fault = SheetRow.Uncached(table, row + 1, column);
                    }
                }

                sheet++;
            }
            while (reader.NextResult());
        }
        catch (Exception error) when (error is not (InputException or OutOfMemoryException))
        {
            // The libraries report damage with whatever exception they first run into.
            throw new InputException(book.File.Name, $"this is not a readable Excel workbook. {InputException.Printable(error.Message)}");
        }
    }

    private static void ReadSheet(IExcelDataReader reader, SheetRow row, int sheet, XlsRecords records)
    {
        for (int line = 1; reader.Read(); row.End(line++))
        {
            for (int column = 0; column < reader.FieldCount; column++)
            {
                switch (reader.GetValue(column))
                {
                    case null when records.IsError(sheet, line - 1, column):
                        row.AddError(column, "");
                        break;
                    case double number:
                        row.Add(column, number);
                        break;
                    case DateTime date:
                        row.Add(column, SheetRow.DateText(date));
                        break;
                    case object other:
                        row.Add(column, Convert.ToString(other, CultureInfo.InvariantCulture) ?? "");
                        break;
                }
            }
        }
    }
}
