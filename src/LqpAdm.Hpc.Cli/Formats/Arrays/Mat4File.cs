using System.Buffers.Binary;
using System.Text;
using LqpAdm.Hpc.Cli.Tables;

namespace LqpAdm.Hpc.Cli.Formats.Arrays;

/// <summary>MATLAB's Level 4 MAT-file, which <c>save -v4</c> writes. Each variable has a header of five integers.</summary>
internal sealed class Mat4File(InputFile file, Stream stream, ReadOptions options)
{
    private const int HeaderLength = 20, Text = 1, Sparse = 2;

    // MATLAB's names have at most 63 characters, but other writers set no limit.
    private const int LongestName = 256;

    // The types of number, by the tens digit of the header's first integer.
    private static readonly string[] Types = ["f8", "f4", "i4", "i2", "u2", "u1"];

    /// <summary>The format has no signature, so this takes a header that makes sense, and a name of the length that it gives.</summary>
    public static bool Recognises(InputFile file) =>
        Parse(file.Head) is Header header && file.Head.AsSpan(HeaderLength).IndexOf((byte)0) == header.NameLength - 1;

    public static Matrix Read(InputFile file, string? name, ReadOptions options)
    {
        using Stream stream = file.OpenSeekable();
        return NamedArray.Choose(file.Name, new Mat4File(file, stream, options).List(), name, options);
    }

    private static Header? Parse(byte[] bytes)
    {
        if (bytes.Length < HeaderLength)
        {
            return null;
        }

        // The digits of the first integer are the byte order, a zero, the type of number and the kind of matrix.
        bool bigEndian = BinaryPrimitives.ReadInt32BigEndian(bytes) / 1000 == 1;
        int Field(int index) => bigEndian
            ? BinaryPrimitives.ReadInt32BigEndian(bytes.AsSpan(index * sizeof(int)))
            : BinaryPrimitives.ReadInt32LittleEndian(bytes.AsSpan(index * sizeof(int)));
        (int type, int kind) = Math.DivRem(Field(0) - (bigEndian ? 1000 : 0), 10);
        return BinaryNumbers.Of(Types.ElementAtOrDefault(type) ?? "", bigEndian) is BinaryNumbers numbers
            && (kind, Field(1), Field(2), Field(3), Field(4)) is ( >= 0 and <= Sparse, >= 0, >= 0, 0 or 1, > 1 and <= LongestName)
            ? new Header(numbers, kind, Field(1), Field(2), Field(3) == 1, Field(4))
            : null;
    }

    private List<NamedArray> List()
    {
        List<NamedArray> arrays = [];
        while (stream.Position < stream.Length)
        {
            Header header = Parse(Bytes(HeaderLength)) ?? throw new InvalidDataException();
            string name = Encoding.Latin1.GetString(Bytes(header.NameLength)).TrimEnd('\0');
            long start = stream.Position;
            double end = start + ((double)header.Rows * header.Columns * header.Numbers.Size * (header.IsComplex ? 2 : 1));
            (long, long)? shape = end <= stream.Length ? Shape(header, start) : throw new EndOfStreamException();
            arrays.Add(new NamedArray(name, shape, () => Read(name, header, start, shape)));
            stream.Position = (long)end;
        }

        return arrays;
    }

    // A sparse matrix is stored as three columns: rows, columns and values. Their last row holds its size. A complex one has a fourth.
    private (long, long)? Shape(Header header, long start) => header switch
    {
        { IsComplex: true } or { Kind: Text } => null,
        { Kind: Sparse, Rows: > 0, Columns: 3 } => (LastOfColumn(header, start, 0), LastOfColumn(header, start, 1)),
        { Kind: Sparse } => null,
        _ => (header.Rows, header.Columns),
    };

    private long LastOfColumn(Header header, long start, int column)
    {
        double[] last = new double[1];
        stream.Position = start + ((((column + 1L) * header.Rows) - 1) * header.Numbers.Size);
        header.Numbers.Read(stream, last);
        return (long)last[0];
    }

    private Matrix Read(string name, Header header, long start, (long, long)? shape)
    {
        if (shape is not var (rows, columns))
        {
            throw new InputException(file.Name, $"{InputException.Quote(name)} is not a real matrix.");
        }

        options.Admit(file.Name, rows, columns);
        Limits.RequireArray(file.Name, InputException.Quote(name), (double)header.Rows * header.Columns);
        double[] stored = new double[header.Rows * header.Columns];
        stream.Position = start;
        header.Numbers.Read(stream, stored, header.Rows);
        bool sparse = header.Kind == Sparse;
        var matrix = new Matrix((int)rows, (int)columns, sparse ? new double[rows * columns] : stored) { Layout = "MATLAB variable" };
        for (int k = 0; sparse && k < stored.Length - 3; k += 3)
        {
            matrix.SetCountingFromOne(stored[k], stored[k + 1], stored[k + 2]);
        }

        return matrix;
    }

    private byte[] Bytes(int count)
    {
        byte[] bytes = new byte[count];
        stream.ReadExactly(bytes);
        return bytes;
    }

    private sealed record Header(BinaryNumbers Numbers, int Kind, int Rows, int Columns, bool IsComplex, int NameLength);
}
