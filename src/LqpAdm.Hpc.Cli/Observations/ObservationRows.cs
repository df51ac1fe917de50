using LqpAdm.Hpc.Cli.Tables;

namespace LqpAdm.Hpc.Cli.Observations;

/// <summary>Sorts the rows of a table into a header, observations, and the titles, notes and statistics around them.</summary>
internal sealed class ObservationRows
{
    private readonly Table _table;

    public ObservationRows(Table table)
    {
        _table = table;
        List<TableRow> rows = table.Rows;
        int end = rows.FindLastIndex(HoldsObservations) + 1;
        if (end == 0)
        {
            throw new InputException(table.File, rows.Count == 0 ? "the file is empty." : "no row of observations was found.");
        }

        int first = FindFirst(rows[..end]);
        List<TableRow> above = rows[..first];
        Body = rows[first..end].FindAll(row => !IsRemark(row));
        Left = Body.Min(row => row.Start);
        Header = Mode is LabelMode.None or LabelMode.Rows ? null : FindHeader(above) ?? TakeNumericHeader();

        // Files that were joined end to end repeat their header.
        Body.RemoveAll(row => row.IsHeading && row.Phrase == Header?.Phrase);
        if (Body.Find(row => row.IsComment) is TableRow marked && !Body.TrueForAll(row => row.IsComment))
        {
            throw table.Refuse(marked, "the line begins as a comment, but holds observations. Remove the mark or the line.");
        }

        SkipNotes([.. above.Where(row => row != Header), .. rows[end..]]);
        if (Mode == LabelMode.Auto)
        {
            SkipStatistics();
        }
    }

    public TableRow? Header { get; }

    public List<TableRow> Body { get; }

    /// <summary>The first column that is not empty.</summary>
    public int Left { get; }

    private LabelMode Mode => _table.Options.Labels;

    private static bool IsDated(TableRow row) => row.Kind(row.Start) == CellKind.Text && RowNames.IsDate(row.Text(row.Start));

    private static bool IsRemark(TableRow row) => row.IsComment && (row.Numbers < 2 || row.Words > 0);

    private static bool HoldsObservations(TableRow row) =>
        !IsRemark(row) && row.Numbers > 0 && (row.Numbers >= row.Words || IsDated(row) || HasFraction(row));

    private static bool HasFraction(TableRow row) =>
        row.Find(row.Start, j => row.Kind(j) >= CellKind.Number && !double.IsInteger(row.Value(j))) >= 0;

    // Details of an export, such as "Rows,250", hold numbers too. They stand above the header, or are narrower than the table.
    private static int FindFirst(List<TableRow> rows)
    {
        TableRow widest = rows.Where(HoldsObservations).MaxBy(row => row.End - row.Start)!;
        bool IsDetail(TableRow row) =>
            row.Kind(row.Start) == CellKind.Text && !IsDated(row) && row.Numbers == 1 && row.End < widest.End && !HasFraction(row);
        bool BeginsWithDate(TableRow row) => IsDated(row) && row.Start <= widest.Start && IsDated(widest);
        int first = rows.FindIndex(row => HoldsObservations(row) && !IsDetail(row));
        int header = rows.FindLastIndex(first, row => row.IsHeading && !BeginsWithDate(row) && 2 * row.End > widest.End);
        if (header >= 0 && rows[header].End >= widest.End - 1 && rows[header].Words > 1)
        {
            first = rows.FindIndex(header + 1, HoldsObservations);
        }

        // The first returns of a table of prices are all gaps.
        while (first > header + 1 && rows[first - 1] is var row && row.End > row.Start + 1 && (BeginsWithDate(row) || IsAllGaps(row)))
        {
            first--;
        }

        return first;
    }

    private static bool IsAllGaps(TableRow row) => row.Words == 0 && row.Kind(row.End - 1) == CellKind.Missing;

    // Whether the cells after the corner could name variables, as 7203 and 10107 do.
    private static bool HasNumericNames(TableRow row) =>
        row.Find(row.Start + 1, j => row.Kind(j) != CellKind.Text && !(double.IsInteger(row.Value(j)) && row.Value(j) >= 0)) < 0
        && row.Labels(row.Start, row.End).Distinct().Count() == row.End - row.Start;

    // Of several lines (fields, tickers, units), the header is the first that best tells the columns apart.
    private TableRow? FindHeader(List<TableRow> above)
    {
        int right = Body.Max(row => row.End);
        bool MayBeHeader(TableRow row) => row.IsComment
            ? (_table.Source != TableSource.Printed || Mode != LabelMode.Auto) && row.End >= right
            : 2 * row.End > right + Left && row.End > 1 && (row.Words > 0 || row.Start > Left);
        int Names(TableRow row) => Enumerable.Range(Left, right - Left).Select(row.Text).Where(name => name != "").Distinct().Count();
        return above.Where(MayBeHeader).MaxBy(row => (!row.IsComment, Names(row)));
    }

    private TableRow? TakeNumericHeader()
    {
        TableRow top = Body[0];
        if (Body.Count < 2 || (Mode == LabelMode.Auto && !IsNumericHeader(top, Body[1..])))
        {
            return null;
        }

        Body.RemoveAt(0);
        return top;
    }

    private bool IsNumericHeader(TableRow top, List<TableRow> rest)
    {
        if (!HasNumericNames(top) || IsDated(top) || RowNames.IsDate(top.Value(Left))
            || (top.Kind(Left) >= CellKind.Number && HasFraction(top)))
        {
            return false;
        }

        bool hasCorner = top.Kind(Left) switch
        {
            CellKind.Empty => rest.TrueForAll(row => row.Start == Left),
            CellKind.Text => RowNames.IsHeading(top.Text(Left)) || rest[0].Kind(Left) != CellKind.Text || IsDated(rest[0]),
            _ => false,
        };
        bool hasWord = top.Find(Left + 1, j => top.Kind(j) == CellKind.Text && rest.TrueForAll(row => row.Kind(j) != CellKind.Text)) >= 0;
        bool counts = Labels.AreCounting(top.Labels(top.Start, top.End));
        bool standsOut = rest.TrueForAll(row => row.Numbers < 2 || HasFraction(row));
        if (((hasCorner || counts) && standsOut) || (hasCorner && (counts || top.Start == Left)) || hasWord)
        {
            return true;
        }

        return standsOut || (counts && top.Numbers > 2 && top.Value(top.Start) == 0)
            ? throw _table.Refuse(top, "these whole numbers may be observations or the names of the variables. Say which with --labels.")
            : false;
    }

    private void SkipNotes(List<TableRow> notes)
    {
        notes.RemoveAll(row => row.IsComment || IsAllGaps(row) || (row.Words == 0 && row.Numbers == 0 && IsDated(row)));
        if (notes.Find(row => (HoldsObservations(row) && row.Numbers > 1) || (IsDated(row) && row.Words > 1)) is TableRow stray)
        {
            throw _table.Refuse(
                stray, "this row is cut off from the observations, or has text in place of numbers. Keep one table in a file.");
        }

        if (notes.Count > 0)
        {
            string more = notes.Count > 1 ? $" and {notes.Count - 1} more" : "";
            _table.Warn($"skipped {_table.Place(notes[0])} ({InputException.Quote(notes[0].Phrase)}){more}, outside the observations.");
        }
    }

    // Among rows that are dated or numbered, one that is named like a statistic cannot be an observation. Among named rows it might.
    private void SkipStatistics()
    {
        bool HasDigit(TableRow row) => row.Text(Left).Any(char.IsDigit);
        bool labelled = 2 * Body.Count(row => row.Kind(Left) == CellKind.Text) > Body.Count
            || (Header is not null && RowNames.IsHeading(Header.Text(Left)) && !Body.Exists(row => row.Kind(Left) > CellKind.Number));
        bool numbered = labelled && 2 * Body.Count(HasDigit) > Body.Count;
        foreach (TableRow row in Body.FindAll(row => labelled && row.Numbers > 0 && !HasDigit(row)))
        {
            bool statistic = RowNames.IsStatistic(row.Text(Left));
            if (numbered && statistic)
            {
                _table.Warn($"skipped {_table.Place(row)} ({InputException.Quote(row.Text(Left))}), as a statistic of the observations.");
                Body.Remove(row);
            }
            else if (statistic || (numbered && (row.Kind(Left) == CellKind.Text || row == Body[^1])))
            {
                throw _table.Refuse(row, "by its label, this row may not be an observation. Remove it, or pass --labels to have it read.");
            }
        }
    }
}
