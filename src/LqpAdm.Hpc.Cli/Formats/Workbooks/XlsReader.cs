using System.Buffers.Binary;
using System.Globalization;
using System.Text;
using ExcelDataReader;
using LqpAdm.Hpc.Cli.Tables;
using OpenMcdf;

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
            HashSet<(int Sheet, int Row, int Column)> errors = FindErrors(book.File, stream);
            stream.Position = 0;
            using IExcelDataReader reader = ExcelReaderFactory.CreateBinaryReader(stream);
            int sheet = 0;
            do
            {
                if (book.Begin(reader.Name, reader.VisibleState == "visible") is Table table)
                {
                    ReadSheet(reader, new SheetRow(table), sheet, errors);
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

    private static void ReadSheet(IExcelDataReader reader, SheetRow row, int sheet, HashSet<(int, int, int)> errors)
    {
        for (int line = 1; reader.Read(); row.End(line++))
        {
            for (int column = 0; column < reader.FieldCount; column++)
            {
                switch (reader.GetValue(column))
                {
                    case null when errors.Count > 0 && errors.Contains((sheet, line - 1, column)):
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

    // ExcelDataReader shows an error value as an empty cell, so the BIFF records are searched for them. Like it, this counts worksheets only.
    private static HashSet<(int, int, int)> FindErrors(InputFile file, Stream stream)
    {
        const int Formula = 0x06, EndOfFile = 0x0A, Password = 0x2F, BoundSheet = 0x85, BooleanOrError = 0x205, BeginningOfFile = 0x809;
        using RootStorage root = RootStorage.Open(stream, StorageModeFlags.LeaveOpen);
        InputException Locked() => new(file.Name, "the workbook is encrypted or protected. Save a copy without the password, as .xlsx or CSV.");
        using Stream records = root.TryOpenStream("Workbook", out CfbStream? found) || root.TryOpenStream("Book", out found) ? found
            : throw (root.ContainsEntry("EncryptedPackage") ? Locked() : new InputException(file.Name, "this Office file is not a workbook."));
        byte[] bytes = file.ReadAll(records);
        List<int> starts = [];
        HashSet<(int, int, int)> errors = [];
        for (int at = 0, sheet = -1, depth = 0; at + 4 <= bytes.Length;)
        {
            int type = Short(bytes.AsSpan(at));
            ReadOnlySpan<byte> data = bytes.AsSpan(at + 4, Math.Min(Short(bytes.AsSpan(at + 2)), bytes.Length - at - 4));
            sheet = type == BeginningOfFile && depth == 0 ? starts.IndexOf(at) : sheet;
            depth += type == BeginningOfFile ? 1 : type == EndOfFile ? -1 : 0;
            switch (type)
            {
                case Password:
                    throw Locked();
                case BoundSheet when data is [_, _, _, _, _, 0, ..]:
                    starts.Add(BinaryPrimitives.ReadInt32LittleEndian(data));
                    break;
                case BooleanOrError when data is [_, _, _, _, _, _, _, 1, ..]:
                case Formula when data is [_, _, _, _, _, _, 2, _, _, _, _, _, 0xFF, 0xFF, ..]:
                    errors.Add((sheet, Short(data), Short(data[2..])));
                    break;
            }

            at += 4 + data.Length;
        }

        return errors;
    }

    private static int Short(ReadOnlySpan<byte> bytes) => BinaryPrimitives.ReadUInt16LittleEndian(bytes);
}
