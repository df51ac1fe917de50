using System.Buffers.Binary;
using System.Globalization;
using System.IO.Compression;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.RegularExpressions;
using LqpAdm.Hpc.Cli.Tables;

namespace LqpAdm.Hpc.Cli.Formats.Arrays;

/// <summary>NumPy's array format, versions 1 to 3, and its zip archives of arrays.</summary>
internal static partial class Npy
{
    private static ReadOnlySpan<byte> Magic => [0x93, (byte)'N', (byte)'U', (byte)'M', (byte)'P', (byte)'Y'];

    public static bool Recognises(InputFile file) => file.Head.AsSpan().StartsWith(Magic);

    public static bool Recognises(ZipArchive zip) => zip.Entries.Any(IsArray);

    public static Matrix Read(InputFile file, ReadOptions options) => Read(file.Name, file.Open, options);

    /// <summary>Reads the array of an .npz file that is named, or the only one that can be the matrix.</summary>
    public static Matrix Read(InputFile file, ZipArchive zip, string? name, ReadOptions options)
    {
        if (name is null && zip.GetEntry("format.npy") is not null && zip.GetEntry("shape.npy") is not null)
        {
            throw new InputException(file.Name, "this is a SciPy sparse matrix, which is not read. Export it with scipy.io.mmwrite(\"matrix.mtx\", scipy.sparse.load_npz(FILE)).");
        }

        NamedArray Describe(ZipArchiveEntry entry)
        {
            Stream Open() => file.Unpack(entry, Limits.StreamedBytes);
            using Stream stream = Open();
            string header = ReadHeader(file.Name, stream);
            return new NamedArray(entry.FullName[..^4], TypeIn(header) is null ? null : ShapeIn(header), () => Read(file.Name, Open, options));
        }

        return NamedArray.Choose(file.Name, [.. zip.Entries.Where(IsArray).Select(Describe)], name, options);
    }

    public static void Write(Stream stream, Matrix matrix)
    {
        const int HeaderLength = 118;
        string header = $"{{'descr': '{(BitConverter.IsLittleEndian ? '<' : '>')}f8', 'fortran_order': False, 'shape': ({matrix.Rows}, {matrix.Columns}), }}";
        stream.Write([.. Magic, 1, 0, HeaderLength, 0, .. Encoding.ASCII.GetBytes(header.PadRight(HeaderLength - 1) + "\n")]);
        for (int i = 0; i < matrix.Rows; i++)
        {
            stream.Write(MemoryMarshal.AsBytes(matrix.Values.AsSpan(i * matrix.Columns, matrix.Columns)));
        }
    }

    private static bool IsArray(ZipArchiveEntry entry) => entry.FullName.EndsWith(".npy", StringComparison.Ordinal);

    private static BinaryNumbers? TypeIn(string header) => Type().Match(header).Groups is var parts ? BinaryNumbers.Of(parts[2].Value, parts[1].Value == ">") : null;

    private static (long Rows, long Columns)? ShapeIn(string header) => Shape().Match(header) is { Success: true, Groups: var sizes }
        ? (long.Parse(sizes[1].Value, CultureInfo.InvariantCulture), sizes[2].Success ? long.Parse(sizes[2].Value, CultureInfo.InvariantCulture) : 1) : null;

    private static Matrix Read(string file, Func<Stream> open, ReadOptions options)
    {
        using Stream stream = open();
        string header = ReadHeader(file, stream);
        BinaryNumbers type = TypeIn(header)
            ?? throw new InputException(file, $"the header's type {InputException.Quote(Type().Match(header).Groups[2].Value)} is not supported. Save the array as float64.");
        Match order = Order().Match(header);
        if (!order.Success || ShapeIn(header) is not var (rows, columns) || (options.Symmetric && !Shape().Match(header).Groups[2].Success))
        {
            throw new InputException(file, $"the header does not describe an array with two dimensions: {InputException.Printable(header).Trim()}");
        }

        options.Admit(file, rows, columns);
        if (stream.CanSeek && stream.Length - stream.Position != rows * columns * type.Size)
        {
            throw new InputException(file, $"the header promises {rows * columns * type.Size} bytes of entries, but {stream.Length - stream.Position} follow it.");
        }

        var matrix = new Matrix((int)rows, (int)columns, new double[rows * columns]) { Layout = "NumPy array" };
        type.Read(stream, matrix.Values, order.Groups[1].Value == "True" ? matrix.Rows : null);

        // Reading to the end also makes gzip verify its checksum.
        return stream.ReadByte() < 0 ? matrix : throw new InputException(file, "more data follows the array.");
    }

    private static string ReadHeader(string file, Stream stream)
    {
        byte[] start = new byte[12];
        stream.ReadExactly(start, 0, 8);
        stream.ReadExactly(start, 8, start[6] == 1 ? 2 : 4);
        uint length = BinaryPrimitives.ReadUInt32LittleEndian(start.AsSpan(8));
        if (start[6] is < 1 or > 3 || length > ushort.MaxValue)
        {
            throw new InputException(file, $"the .npy header is damaged, or its version ({start[6]}) is not supported.");
        }

        byte[] header = new byte[length];
        stream.ReadExactly(header);
        return Encoding.Latin1.GetString(header);
    }

    [GeneratedRegex("""['"]descr['"]\s*:\s*['"]([<>|=]?)([^'"]*)""")]
    private static partial Regex Type();

    [GeneratedRegex("""['"]fortran_order['"]\s*:\s*(True|False)""")]
    private static partial Regex Order();

    [GeneratedRegex("""['"]shape['"]\s*:\s*\(\s*([0-9]{1,18})L?\s*,\s*(?:([0-9]{1,18})L?\s*,?\s*)?\)""")]
    private static partial Regex Shape();
}
