using System.Buffers;
using System.Globalization;
using System.Text;
using LqpAdm.Hpc.Cli.Tables;

namespace LqpAdm.Hpc.Cli.Formats;

/// <summary>Writes UTF-8 text with decimal points, each number in the fewest digits that read back exactly.</summary>
internal static class DelimitedWriter
{
    private const int NumberLength = 32, EntriesPerBatch = 1 << 18;

    private static readonly SearchValues<char> NeedQuotes = SearchValues.Create("\",;|\t\r\n");

    public static void Write(Stream stream, Matrix matrix, char separator)
    {
        if (matrix.ColumnLabels is string[] labels)
        {
            string[] header = matrix.RowLabels is null ? labels : [matrix.Corner, .. labels];
            stream.Write(Encoding.UTF8.GetBytes(string.Join(separator, header.Select(Field)) + "\n"));
        }

        // Finding the shortest digits costs more than a repair of a nearly valid matrix, so large ones use every core.
        int batch = Math.Clamp(EntriesPerBatch / matrix.Columns, 1, matrix.Rows);
        ArrayBufferWriter<byte>[] lines = [.. Enumerable.Range(0, batch).Select(_ => new ArrayBufferWriter<byte>())];
        for (int first = 0; first < matrix.Rows; first += batch)
        {
            int count = Math.Min(batch, matrix.Rows - first);
            bool parallel = batch < matrix.Rows;
            if (parallel)
            {
                Parallel.For(0, count, i => FormatRow(lines[i], matrix, first + i, separator));
            }

            for (int i = 0; i < count; i++)
            {
                if (!parallel)
                {
                    FormatRow(lines[i], matrix, first + i, separator);
                }

                stream.Write(lines[i].WrittenSpan);
            }
        }
    }

    private static void FormatRow(ArrayBufferWriter<byte> line, Matrix matrix, int row, char separator)
    {
        line.ResetWrittenCount();
        if (matrix.RowLabels is string[] labels)
        {
            Encoding.UTF8.GetBytes(Field(labels[row]) + separator, line);
        }

        // Without an exponent, the largest number has 309 digits before its point.
        (string? format, int room) = (matrix.NumberFormat, NumberLength + (matrix.Decimals + 309 ?? 0));
        for (int j = 0; j < matrix.Columns; j++)
        {
            Span<byte> free = line.GetSpan(room);
            matrix[row, j].TryFormat(free, out int length, format, CultureInfo.InvariantCulture);
            free[length] = (byte)(j + 1 < matrix.Columns ? separator : '\n');
            line.Advance(length + 1);
        }
    }

    // Every usual separator is quoted, since a spreadsheet in another locale would split there and run what follows.
    private static string Field(string label)
    {
        string text = Labels.Escape(label);
        return text.AsSpan().ContainsAny(NeedQuotes) ? $"\"{text.Replace("\"", "\"\"")}\"" : text;
    }
}
