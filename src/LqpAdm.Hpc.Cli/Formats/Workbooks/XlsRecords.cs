using System.Buffers.Binary;
using OpenMcdf;

namespace LqpAdm.Hpc.Cli.Formats.Workbooks;

/// <summary>
/// What ExcelDataReader does not tell, from the BIFF records themselves: it shows an error value as an empty cell, and a formula that
/// was never calculated as an empty cell or 0. Like it, this counts worksheets only.
/// </summary>
internal sealed class XlsRecords
{
    private const int Formula = 0x06, EndOfFile = 0x0A, Password = 0x2F, BoundSheet = 0x85;
    private const int RecalculationId = 0x1C1, BooleanOrError = 0x205, BeginningOfFile = 0x809;

    // The first byte of a formula's result that is no number, and the flags that ask for a calculation on loading.
    private const byte ErrorResult = 2, BlankResult = 3, CalculateFlags = 3;

    private readonly HashSet<(int Sheet, int Row, int Column)> _errors = [];
    private readonly Dictionary<int, (int Row, int Column)> _firstPlaceholders = [];
    private bool _wasCalculated;

    public XlsRecords(InputFile file, Stream stream)
    {
        byte[] bytes = ReadWorkbook(file, stream);
        List<int> starts = [];
        for (int at = 0, sheet = -1, depth = 0; at + 4 <= bytes.Length;)
        {
            int type = Short(bytes.AsSpan(at));
            ReadOnlySpan<byte> data = bytes.AsSpan(at + 4, Math.Min(Short(bytes.AsSpan(at + 2)), bytes.Length - at - 4));
            sheet = type == BeginningOfFile && depth == 0 ? starts.IndexOf(at) : sheet;
            depth += type == BeginningOfFile ? 1 : type == EndOfFile ? -1 : 0;
            switch (type)
            {
                case Password:
                    throw Locked(file);
                case BoundSheet when data is [_, _, _, _, _, 0, ..]:
                    starts.Add(BinaryPrimitives.ReadInt32LittleEndian(data));
                    break;
                case BooleanOrError when data is [_, _, _, _, _, _, _, 1, ..]:
                    _errors.Add((sheet, Short(data), Short(data[2..])));
                    break;
                case Formula:
                    AddFormula(sheet, data);
                    break;
                case RecalculationId:
                    // Only programs that calculate write this record.
                    _wasCalculated = true;
                    break;
            }

            at += 4 + data.Length;
        }
    }

    public bool IsError(int sheet, int row, int column) => _errors.Count > 0 && _errors.Contains((sheet, row, column));

    /// <summary>A sheet's first formula, if no program has calculated the workbook.</summary>
    public (int Row, int Column)? FirstUncalculated(int sheet) =>
        !_wasCalculated && _firstPlaceholders.TryGetValue(sheet, out (int, int) cell) ? cell : null;

    private static byte[] ReadWorkbook(InputFile file, Stream stream)
    {
        using RootStorage root = RootStorage.Open(stream, StorageModeFlags.LeaveOpen);
        if (!root.TryOpenStream("Workbook", out CfbStream? records) && !root.TryOpenStream("Book", out records))
        {
            throw root.ContainsEntry("EncryptedPackage")
                ? Locked(file)
                : new InputException(file.Name, "this Office file is not a workbook.");
        }

        using (records)
        {
            return file.ReadAll(records);
        }
    }

    private static InputException Locked(InputFile file) =>
        new(file.Name, "the workbook is encrypted or protected. Save a copy without the password, as .xlsx or CSV.");

    private static int Short(ReadOnlySpan<byte> bytes) => BinaryPrimitives.ReadUInt16LittleEndian(bytes);

    // The record holds the row, the column, the format, eight bytes of result, and flags.
    private void AddFormula(int sheet, ReadOnlySpan<byte> data)
    {
        (int row, int column) = (Short(data), Short(data[2..]));
        ReadOnlySpan<byte> result = data[6..14];
        if (result is [ErrorResult, .., 0xFF, 0xFF])
        {
            _errors.Add((sheet, row, column));
        }

        // Libraries that cannot calculate store a blank, or store 0 and ask for a calculation.
        if (result is [BlankResult, .., 0xFF, 0xFF] || (!result.ContainsAnyExcept((byte)0) && (data[14] & CalculateFlags) != 0))
        {
            _firstPlaceholders.TryAdd(sheet, (row, column));
        }
        else
        {
            _wasCalculated = true;
        }
    }
}
