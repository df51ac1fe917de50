using System.Buffers.Binary;
using System.IO.Compression;
using System.Text;
using LqpAdm.Hpc.Cli.Tables;

namespace LqpAdm.Hpc.Cli.Formats.Arrays;

/// <summary>MATLAB's Level 5 MAT-file, which versions 5 to 7.2, Octave and SciPy write: real matrices, dense or sparse, compressed or not.</summary>
internal sealed class MatFile(InputFile file, Stream stream, ReadOptions options)
{
    private const int HeaderLength = 128, MatrixElement = 14, CompressedElement = 15;
    private const int SparseClass = 5, LastNumericClass = 15, OpaqueClass = 17, LogicalFlag = 0x200, ComplexFlag = 0x800;

    // Flags, dimensions and names are far shorter.
    private const int LongestField = 1024;

    // The element types that are numbers, by their code.
    private static readonly string[] Types = ["", "i1", "u1", "i2", "u2", "i4", "u4", "f4", "", "f8", "", "", "i8", "u8"];

    private readonly bool _bigEndian = file.Head[HeaderLength - 1] == 'I';

    public static bool Recognises(InputFile file) => Version(file) is [0, 1, (byte)'I', (byte)'M'] or [1, 0, (byte)'M', (byte)'I'];

    /// <summary>Whether the header's version is that of 7.3, whatever its text says. An HDF5 file follows such a header.</summary>
    public static bool IsHdf5(InputFile file) => Version(file) is [0, 2, (byte)'I', (byte)'M'] or [2, 0, (byte)'M', (byte)'I'];

    public static Matrix Read(InputFile file, string? name, ReadOptions options)
    {
        using Stream stream = file.OpenSeekable();
        return NamedArray.Choose(file.Name, new MatFile(file, stream, options).List(), name, options);
    }

    // The header ends with the version, and two letters that show the byte order.
    private static ReadOnlySpan<byte> Version(InputFile file) =>
        file.Head.Length >= HeaderLength ? file.Head.AsSpan(HeaderLength - 4, 4) : [];

    private List<NamedArray> List()
    {
        List<NamedArray> arrays = [];
        for (long next = HeaderLength; next < stream.Length;)
        {
            long start = stream.Position = next;
            stream.Position += sizeof(uint);
            next += (2 * sizeof(uint)) + (long)Word(stream);
            Head head = next <= stream.Length ? Open(start, (_, head) => head) : throw new EndOfStreamException();

            // MATLAB keeps the insides of its objects in an array without a name.
            arrays.AddRange(head.Name == "" ? [] : [new NamedArray(head.Name, head.Shape, () => Open(start, ReadMatrix))]);
        }

        return arrays;
    }

    private T Open<T>(long start, Func<Stream, Head, T> read)
    {
        stream.Position = start;
        (uint type, _) = (Word(stream), Word(stream));
        using Stream? unpacked = type == CompressedElement ? file.Bounded(new ZLibStream(stream, CompressionMode.Decompress, leaveOpen: true), Limits.StreamedBytes) : null;
        (type, _) = unpacked is null ? (type, 0) : (Word(unpacked), Word(unpacked));
        Stream data = type == MatrixElement ? unpacked ?? stream : throw new InvalidDataException();
        int flags = Numbers(data, LongestField) is [double first, ..] ? (int)first : throw new InvalidDataException(), kind = flags & 0xFF;
        double[] size = kind == OpaqueClass ? [] : Numbers(data, LongestField);
        string name = Encoding.Latin1.GetString([.. Numbers(data, LongestField).Select(code => (byte)code)]);
        return read(data, new Head(name, flags, kind is >= SparseClass and <= LastNumericClass && size is [double rows, double columns] ? ((long)rows, (long)columns) : null));
    }

    private Matrix ReadMatrix(Stream data, Head head)
    {
        if (head.Shape is not var (rows, columns) || (head.Flags & ComplexFlag) != 0)
        {
            throw new InputException(file.Name, $"{InputException.Quote(head.Name)} is not a real matrix with two dimensions. Save the matrix as a variable of its own, outside any struct, cell array or table.");
        }

        options.Admit(file.Name, rows, columns);
        int count = (int)(rows * columns);
        bool logical = (head.Flags & LogicalFlag) != 0;
        Tag first = ReadTag(data);

        // Octave gives a sparse logical matrix the class of a dense one. Only the indices that it starts with tell them apart.
        bool sparse = (head.Flags & 0xFF) == SparseClass || (logical && first.Type == "i4");
        double[] values = sparse ? ReadSparse(data, first, (int)rows, (int)columns, logical) : Numbers(data, first, count, (int)rows);

        // Reading to the end makes zlib verify its checksum.
        if (data != stream)
        {
            data.CopyTo(Stream.Null);
        }

        return values.Length == count ? new Matrix((int)rows, (int)columns, values) { Layout = "MATLAB variable" } : throw new InvalidDataException();
    }

    // Compressed sparse columns: the row of each entry, where each column starts, and the entries.
    private double[] ReadSparse(Stream data, Tag first, int rows, int columns, bool logical)
    {
        double[] dense = new double[rows * columns], indices = Numbers(data, first, dense.Length), starts = Numbers(data, columns + 1);

        // MATLAB tags the entries of a logical matrix as doubles, and stores a byte for each.
        Tag tag = ReadTag(data);
        bool areBytes = logical && (tag.Bytes == indices.Length || tag.Bytes == starts.LastOrDefault());
        double[] entries = Numbers(data, areBytes ? tag with { Type = "u1" } : tag, dense.Length);
        for (int j = 0; j < columns; j++)
        {
            if (starts.Length <= columns || !(starts[j] >= 0 && starts[j] <= starts[j + 1] && starts[j + 1] <= Math.Min(indices.Length, entries.Length)))
            {
                throw new InvalidDataException();
            }

            for (int k = (int)starts[j]; k < starts[j + 1]; k++)
            {
                dense[indices[k] >= 0 && indices[k] < rows ? ((int)indices[k] * columns) + j : throw new InvalidDataException()] = entries[k];
            }
        }

        return dense;
    }

    // Up to four bytes share eight with their tag; longer elements are padded to a multiple of eight.
    private Tag ReadTag(Stream data)
    {
        uint word = Word(data);
        bool small = word > ushort.MaxValue;
        long bytes = small ? word >> 16 : Word(data);
        return new Tag(Types.ElementAtOrDefault((int)(word & ushort.MaxValue)) ?? "", bytes, small ? sizeof(uint) - bytes : -bytes & 7);
    }

    private double[] Numbers(Stream data, int most) => Numbers(data, ReadTag(data), most);

    private double[] Numbers(Stream data, Tag tag, int most, int? columnHeight = null)
    {
        BinaryNumbers type = BinaryNumbers.Of(tag.Type, _bigEndian) ?? throw new InvalidDataException();
        long count = tag.Bytes / type.Size;
        bool fits = tag.Padding >= 0 && tag.Bytes % type.Size == 0 && (columnHeight is null ? count <= most : count == most);
        double[] values = fits ? new double[count] : throw new InvalidDataException();
        type.Read(data, values, columnHeight);
        data.ReadAtLeast(new byte[tag.Padding], (int)tag.Padding, throwOnEndOfStream: false);
        return values;
    }

    private uint Word(Stream data)
    {
        Span<byte> bytes = stackalloc byte[sizeof(uint)];
        data.ReadExactly(bytes);
        return _bigEndian ? BinaryPrimitives.ReadUInt32BigEndian(bytes) : BinaryPrimitives.ReadUInt32LittleEndian(bytes);
    }

    private sealed record Tag(string Type, long Bytes, long Padding);

    private sealed record Head(string Name, int Flags, (long Rows, long Columns)? Shape);
}
