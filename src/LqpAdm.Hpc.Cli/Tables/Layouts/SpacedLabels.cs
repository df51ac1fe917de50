namespace LqpAdm.Hpc.Cli.Tables.Layouts;

/// <summary>
/// Printed text whose labels have spaces and no quotes, such as "S&amp;P 500". Splitting cut them up. They are put together
/// again only if each header then spells the row labels exactly.
/// </summary>
internal static class SpacedLabels
{
    private const int MostWords = 8;

    public static void Join(Table table)
    {
        List<TableRow> rows = table.Rows;
        for (int top = 0; table.Source == TableSource.Printed && top < Math.Min(rows.Count - 1, Table.HeaderRows); top++)
        {
            TableRow first = rows[top + 1];
            for (int words = 1; rows[top].Kind(0) == CellKind.Text && rows[top].Text(0) == first.Text(0) && words <= Math.Min(MostWords, first.End - 1); words++)
            {
                // The first group of columns is a rectangle, or a lower triangle.
                int width = first.End - words;
                if (TryJoin(table, top, _ => width) || (width == 1 && TryJoin(table, top, i => i + 1)))
                {
                    return;
                }
            }
        }
    }

    private static bool TryJoin(Table table, int top, Func<int, int> entries)
    {
        List<TableRow> rows = table.Rows;
        List<string[]> labels = [];
        foreach (TableRow row in rows.Skip(top + 1).TakeWhile(row => row.IsIndented == rows[top + 1].IsIndented))
        {
            int words = row.End - entries(labels.Count);
            if (words is < 1 or > MostWords || row.Find(words, j => row.Kind(j) == CellKind.Text) >= 0)
            {
                break;
            }

            labels.Add(row.Labels(0, words));
        }

        if (labels.TrueForAll(label => label.Length == 1))
        {
            return false;
        }

        List<TableRow> joined = [];
        int at = top;
        for (int named = 0; named < labels.Count; at += labels.Count + 1)
        {
            int count = at + labels.Count < rows.Count ? Spelled(rows[at], labels, named) : 0;
            if (count == 0 || labels.Index().Any(label => !rows[at + 1 + label.Index].Labels(0, label.Item.Length).SequenceEqual(label.Item)))
            {
                return false;
            }

            joined.Add(Rebuild(table, rows[at], labels[named..(named + count)], rows[at].End));
            joined.AddRange(labels.Select((label, i) => Rebuild(table, rows[at + 1 + i], [label], label.Length)));
            named += count;
        }

        rows.RemoveRange(top, at - top);
        rows.InsertRange(top, joined);
        return true;
    }

    // How many labels, from a given one on, make up a header; 0 if it is anything else.
    private static int Spelled(TableRow header, List<string[]> labels, int first)
    {
        int next = first, column = 0, end = header.End - (header.Text(header.End - 1) == "\\" ? 1 : 0);
        while (next < labels.Count && column < end && header.Labels(column, column + labels[next].Length).SequenceEqual(labels[next]))
        {
            column += labels[next++].Length;
        }

        return column == end ? next - first : 0;
    }

    private static TableRow Rebuild(Table table, TableRow row, List<string[]> labels, int rest)
    {
        var joined = new TableRow(table, row.Line, labels.Count + row.End - rest) { IsIndented = row.IsIndented };
        for (int j = 0; j < labels.Count; j++)
        {
            joined.Set(j, string.Join(' ', labels[j]));
        }

        for (int j = rest; j < row.End; j++)
        {
            joined.Copy(labels.Count + j - rest, row, j);
        }

        return joined;
    }
}
