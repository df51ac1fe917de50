using System.Buffers.Binary;
using System.IO.Compression;
using System.Text;
using LqpAdm.Hpc.Cli.Tables;

namespace LqpAdm.Hpc.Cli.Formats.Arrays;

/// <summary>MATLAB's Level 5 MAT-file, which versions 5 to 7.2, Octave and SciPy write: real matrices, dense or sparse, compressed or not.</summary>
internal sealed class MatFile(InputFile file, Stream stream, ReadOptions options)
{
    private const int HeaderLength = 128, MatrixElement = 14, CompressedElement = 15;
    private const int SparseClass = 5, LastNumericClass = 15, OpaqueClass = 17, ComplexFlag = 0x800;

    // Flags, dimensions and names are far shorter.
    private const int LongestField = 1024;

    // The element types that are numbers, by their code.
    private static readonly string[] Types = ["", "i1", "u1", "i2", "u2", "i4", "u4", "f4", "", "f8", "", "", "i8", "u8"];

    private readonly bool _bigEndian = file.Head[HeaderLength - 1] == 'I';

    public static bool Recognises(InputFile file) => file.Head.Length >= HeaderLength && file.Head.AsSpan(HeaderLength - 4, 4) is [0, 1, (byte)'I', (byte)'M'] or [1, 0, (byte)'M', (byte)'I'];

    public static Matrix Read(InputFile file, string? name, ReadOptions options)
    {
        using Stream stream = file.OpenSeekable();
        return NamedArray.Choose(file.Name, new MatFile(file, stream, options).List(), name, options);
    }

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
        bool sparse = (head.Flags & 0xFF) == SparseClass;
        double[] values = sparse ? ReadSparse(data, (int)rows, (int)columns) : Numbers(data, count, (int)rows);

        // Reading to the end makes zlib verify its checksum.
        if (data != stream)
        {
            data.CopyTo(Stream.Null);
        }

        return values.Length == count ? new Matrix((int)rows, (int)columns, values) { Layout = "MATLAB variable" } : throw new InvalidDataException();
    }

    // Compressed sparse columns: the row of each entry, where each column starts, and the entries.
    private double[] ReadSparse(Stream data, int rows, int columns)
    {
        double[] dense = new double[rows * columns], indices = Numbers(data, dense.Length), starts = Numbers(data, columns + 1), entries = Numbers(data, dense.Length);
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

    // One element. Up to four bytes share eight with their tag; longer ones are padded to a multiple of eight.
    private double[] Numbers(Stream data, int most, int? columnHeight = null)
    {
        uint tag = Word(data);
        bool small = tag > ushort.MaxValue;
        long bytes = small ? tag >> 16 : Word(data), padding = small ? sizeof(uint) - bytes : -bytes & 7;
        BinaryNumbers type = BinaryNumbers.Of(Types.ElementAtOrDefault((int)(tag & ushort.MaxValue)) ?? "", _bigEndian) ?? throw new InvalidDataException();
        long count = bytes / type.Size;
        double[] values = padding >= 0 && bytes % type.Size == 0 && (columnHeight is null ? count <= most : count == most) ? new double[count] : throw new InvalidDataException();
        type.Read(data, values, columnHeight);
        data.ReadAtLeast(new byte[padding], (int)padding, throwOnEndOfStream: false);
        return values;
    }

    private uint Word(Stream data)
    {
        Span<byte> bytes = stackalloc byte[sizeof(uint)];
        data.ReadExactly(bytes);
        return _bigEndian ? BinaryPrimitives.ReadUInt32BigEndian(bytes) : BinaryPrimitives.ReadUInt32LittleEndian(bytes);
    }

    private sealed record Head(string Name, int Flags, (long Rows, long Columns)? Shape);
}
