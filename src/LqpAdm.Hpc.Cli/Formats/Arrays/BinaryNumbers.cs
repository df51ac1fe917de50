using System.Buffers.Binary;

namespace LqpAdm.Hpc.Cli.Formats.Arrays;

/// <summary>A binary type of number, named as NumPy does: f, i or u, and the size in bytes.</summary>
internal sealed record BinaryNumbers(int Size, bool BigEndian, Func<ReadOnlySpan<byte>, double> Decode)
{
    public static BinaryNumbers? Of(string code, bool bigEndian)
    {
        Func<ReadOnlySpan<byte>, double>? decode = code switch
        {
            "f8" => BinaryPrimitives.ReadDoubleLittleEndian,
            "f4" => bytes => BinaryPrimitives.ReadSingleLittleEndian(bytes),
            "f2" => bytes => (double)BinaryPrimitives.ReadHalfLittleEndian(bytes),
            "i8" => bytes => BinaryPrimitives.ReadInt64LittleEndian(bytes),
            "i4" => bytes => BinaryPrimitives.ReadInt32LittleEndian(bytes),
            "i2" => bytes => BinaryPrimitives.ReadInt16LittleEndian(bytes),
            "i1" => bytes => (sbyte)bytes[0],
            "u8" => bytes => BinaryPrimitives.ReadUInt64LittleEndian(bytes),
            "u4" => bytes => BinaryPrimitives.ReadUInt32LittleEndian(bytes),
            "u2" => bytes => BinaryPrimitives.ReadUInt16LittleEndian(bytes),
            "u1" or "b1" => bytes => bytes[0],
            _ => null,
        };
        return decode is null ? null : new BinaryNumbers(code[1] - '0', bigEndian, decode);
    }

    /// <summary>Fills a matrix by rows from a stream that has it by rows, or else by columns of a given height.</summary>
    public void Read(Stream stream, double[] values, int? columnHeight = null)
    {
        int rows = columnHeight ?? 1, columns = values.Length / rows;
        byte[] chunk = new byte[Math.Min(1 << 16, (long)values.Length * Size)];
        for (int done = 0; done < values.Length;)
        {
            int length = Math.Min(chunk.Length / Size, values.Length - done) * Size;
            stream.ReadExactly(chunk, 0, length);
            for (int at = 0; at < length; at += Size, done++)
            {
                Span<byte> bytes = chunk.AsSpan(at, Size);
                if (BigEndian)
                {
                    bytes.Reverse();
                }

                values[rows > 1 ? (done % rows * columns) + (done / rows) : done] = Decode(bytes);
            }
        }
    }
}
