using LqpAdm.Hpc.Cli.Tables;
using nietras.SeparatedValues;

namespace LqpAdm.Hpc.Cli.Formats;

/// <summary>Reads text whose fields are separated by tabs, semicolons, bars, commas or runs of white space.</summary>
internal static class DelimitedReader
{
    private const string Separators = "\t;|, ";

    /// <param name="file">The name for messages.</param>
    /// <param name="sample">The start of the text, by which the separator is chosen.</param>
    /// <param name="text">All of it.</param>
    /// <param name="options">What is expected of it.</param>
    public static Table Read(string file, string sample, TextReader text, ReadOptions options)
    {
        char? declared = sample is ['s' or 'S', 'e' or 'E', 'p' or 'P', '=', char named, '\r' or '\n', ..] && Separators.Contains(named) ? named : null;
        char separator = declared ?? ChooseSeparator(sample);
        var table = NewTable(file, separator, options);
        foreach (TableRow row in Split(table, text, separator).Skip(declared is null ? 0 : 1))
        {
            table.Add(row);
        }

        return table;
    }

    private static Table NewTable(string file, char separator, ReadOptions options) =>
        new(file, $"text with {separator switch { '\t' => "tabs", ';' => "semicolons", '|' => "bars", ',' => "commas", _ => "spaces" }}", separator == ' ' ? TableSource.Printed : TableSource.Delimited, options);

    // The separator that cuts the most rows into numbers wins. White space must win clearly, since it also
    // separates the words of a label and cannot mark an empty cell.
    private static char ChooseSeparator(string sample)
    {
        char[] present = [.. Separators.Where(sample.Contains)];
        bool hasTabs = present.Contains('\t');
        return present.Length < 2 ? present.FirstOrDefault(',') : present.MaxBy(separator =>
        {
            (long numbers, long cells) = (0, 0);
            try
            {
                foreach (TableRow row in Split(NewTable("", separator, new ReadOptions()), new StringReader(sample), separator))
                {
                    numbers += row.End > 1 && (row.Numbers > 2 * row.Words || ((separator != ' ' || !hasTabs) && IsRecord(row))) ? row.Numbers : 0;
                    cells += row.Count;
                }
            }
            catch (InputException)
            {
                // The sample may end inside quotes; a fault that is real is met again when the file is read.
            }

            return separator == ' ' ? (numbers, 0) : (2 * numbers, cells);
        });
    }

    // A row of a list of pairs has more labels than numbers. A label that holds a separator is a sign of the wrong one.
    private static bool IsRecord(TableRow row) => row.Words > 0 && row.Kind(row.End - 1) >= CellKind.Error && row.Find(0, j => row.Kind(j) == CellKind.Text && (!Decorations.IsWord(row, j) || row.Text(j).AsSpan().ContainsAny("\t;|,"))) < 0;

    private static IEnumerable<TableRow> Split(Table table, TextReader text, char separator)
    {
        var options = new SepReaderOptions(new Sep(separator)) { HasHeader = false, DisableColCountCheck = true };
        using SepReader reader = Guard(table, 1, () => options.From(new Lines(table.File, text, tabsAsSpaces: separator == ' ')));
        for (int line = 1; Guard(table, line, reader.MoveNext); line += 1 + reader.Current.Span.Count('\n'))
        {
            yield return ToRow(table, line, reader.Current, collapse: separator == ' ');
        }
    }

    private static T Guard<T>(Table table, int line, Func<T> step)
    {
        try
        {
            return step();
        }
        catch (NotSupportedException)
        {
            throw new InputException(table.File, $"line {line} is longer than the limit of {Limits.MaxLineLength} characters, or opens a quote that is never closed.");
        }
    }

    private static TableRow ToRow(Table table, int line, SepReader.Row fields, bool collapse)
    {
        int count = fields.ColCount;
        for (int i = 0; collapse && i < fields.ColCount; i++)
        {
            count -= fields[i].Span.IsEmpty ? 1 : 0;
        }

        TableRow row = new(table, line, count) { IsIndented = collapse && fields[0].Span.IsEmpty };
        bool spansLines = fields.Span.ContainsAny('\n', '\r');
        for (int i = 0, column = 0; column < count; i++)
        {
            ReadOnlySpan<char> field = fields[i].Span;
            if (collapse && field.IsEmpty)
            {
                continue;
            }

            field = Cell.Trim(field);
            if (field is ['"', .. var inner, '"'])
            {
                field = Cell.Trim(inner.Contains('"') ? inner.ToString().Replace("\"\"", "\"") : inner);
            }
            else if (spansLines && field.ContainsAny('\n', '\r'))
            {
                throw table.Refuse(row, column, "a quote opens here and is not closed. Put the whole field in quotes, and double each quote inside it.");
            }

            row.Set(column++, field);
        }

        return row;
    }

    // Refuses a line at the limit, before the splitter has made room for all its fields.
    private sealed class Lines(string file, TextReader text, bool tabsAsSpaces) : TextReader
    {
        private int _line = 1, _length;

        public override int Read(Span<char> buffer)
        {
            Span<char> read = buffer[..text.Read(buffer[..Math.Min(buffer.Length, 1 << 16)])];
            if (tabsAsSpaces)
            {
                read.Replace('\t', ' ');
            }

            _line += read.Count('\n');
            _length = read.LastIndexOfAny('\n', '\r') is int last and >= 0 ? read.Length - last - 1 : _length + read.Length;
            return _length <= Limits.MaxLineLength ? read.Length : throw Limits.LongLine(file, _line);
        }
    }
}
