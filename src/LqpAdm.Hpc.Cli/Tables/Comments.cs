namespace LqpAdm.Hpc.Cli.Tables;

/// <summary>
/// Tells comments from rows whose label begins like one, as "% change" and "# of kids" do. A row with such a mark is data if its label
/// is used elsewhere, or if it has the shape of the rows of entries and the table has room for it.
/// </summary>
internal sealed class Comments
{
    private readonly Table _table;
    private readonly bool _hasUnmarkedEntries;

    // The peers are the rows of entries that have a label and no mark. There are none if most rows of entries have no label.
    private readonly List<TableRow> _peers;
    private readonly HashSet<(int Start, int Labels)> _peerShapes;
    private readonly int _mostNumbers, _shortestEnd;

    // The last unmarked line above the peers, which is a header or a title. No row of entries comes before it.
    private readonly int _headerLine;

    // Whether the peers are a whole matrix by themselves.
    private readonly bool _isComplete;

    // The variables that are expected, the texts of unmarked rows, and the marked labels that have been found.
    private readonly HashSet<string> _names = new(EqualityComparer<string>.Create(
        (one, other) => Accents.Compose(one!) == Accents.Compose(other!), name => Accents.Compose(name).GetHashCode()));

    private Comments(Table table)
    {
        _table = table;
        List<TableRow> unmarked = table.Rows.FindAll(row => !row.IsComment);
        List<TableRow> entries = unmarked.FindAll(row => IsPrinted ? row.HoldsEntries : HasEntry(row));
        List<TableRow> labelled = entries.FindAll(row => row.Kind(row.Start) == CellKind.Text);

        // A header such as "Variable, M, SD, 1, 2" holds numbers too.
        if (labelled is [TableRow top, TableRow next, ..] && Shape(top).Labels > Shape(next).Labels)
        {
            labelled.Remove(top);
            entries.Remove(top);
        }

        _hasUnmarkedEntries = entries.Count > 0;
        _peers = 2 * labelled.Count >= entries.Count ? labelled : [];
        _peerShapes = [.. _peers.Select(Shape)];
        _mostNumbers = _peers.Select(row => row.Numbers).DefaultIfEmpty().Max();
        _shortestEnd = _peers.Select(row => row.End).DefaultIfEmpty().Min();
        _headerLine = _peers is [TableRow first, ..] ? unmarked.TakeWhile(row => row != first).LastOrDefault()?.Line ?? 0 : 0;
        bool haveOneLabel = _peers.Count > 0 && _peerShapes.All(shape => shape.Labels == 1);
        _isComplete = table.Options.Symmetric && haveOneLabel && _peers.Count >= _mostNumbers;
        _names.UnionWith(table.Options.Variables.Concat(unmarked.SelectMany(row => Texts(row, row.Start))));
    }

    private bool IsPrinted => _table.Source == TableSource.Printed;

    /// <summary>Records which marked rows are data, and removes the comments that would break up a layout.</summary>
    public static void Settle(Table table)
    {
        if (table.Rows.FindAll(row => row.IsComment) is [_, ..] marked)
        {
            var comments = new Comments(table);
            comments.SettleWhole(marked.FindAll(row => !comments.IsCut(row)));
            marked.FindAll(row => comments.IsCut(row) && row.Kind(row.End - 1) != CellKind.Text).ForEach(comments.SettleCut);
            comments.RemoveInner();
        }
    }

    private static bool HasEntry(TableRow row) => row.Numbers > 0 || row.Kind(row.End - 1) == CellKind.Missing;

    private static bool IsBareMark(string text) => text is "#" or "%";

    private static string Label(TableRow row) => row.Text(row.Start);

    private static string LabelWithoutMark(TableRow row) => Label(row)[1..].TrimStart();

    // Where the row starts, and with how many cells of text.
    private static (int Start, int Labels) Shape(TableRow row)
    {
        int end = row.Start;
        while (row.Kind(end) == CellKind.Text)
        {
            end++;
        }

        return (row.Start, end - row.Start);
    }

    private static IEnumerable<string> Texts(TableRow row, int start) =>
        Enumerable.Range(start, (row.Words > 0 ? row.End : row.Start + 1) - start)
            .Where(j => row.Kind(j) == CellKind.Text)
            .Select(row.Text);

    // "# a,b,0.5" may be a row of a that was switched off. "% sales,sales,0.5" cannot: that would be a diagonal entry other than 1.
    private static bool IsPairedWithItsStem(TableRow row) =>
        Shape(row).Labels == 2 && row.Text(row.Start + 1) == LabelWithoutMark(row) && row.Value(row.Start + 2) is < 1 or > 1;

    // White space cuts the mark off its label, unless the label is in quotes.
    private bool IsCut(TableRow row) => IsPrinted && IsBareMark(Label(row));

    private void SettleWhole(List<TableRow> marked)
    {
        // A marked label is a name if it also stands later in a row, or starts both a header and a row of entries.
        IEnumerable<string> headings = marked.Where(row => !HasEntry(row) && row.Words > 0).Select(Label);
        _names.UnionWith(marked.SelectMany(row => Texts(row, row.Start + 1)).Where(text => text is ['#' or '%', ' ', ..]));
        _names.UnionWith(headings.Intersect(marked.Where(HasEntry).Select(Label)));
        _names.UnionWith(marked.Where(IsPairedWithItsStem).Select(Label));
        foreach (TableRow row in marked.Where(IsRowOfEntries))
        {
            _table.KeepAsData(row);
            _names.Add(Label(row));
        }

        // A header may begin with such a label too.
        marked.FindAll(row => _names.Contains(Label(row)) && !IsBareMark(Label(row))).ForEach(_table.KeepAsData);
        if (marked.Find(row => row.IsComment && HasShapeOfPeers(row)) is TableRow skipped)
        {
            string label = InputException.Quote(Label(skipped));
            _table.Warn($"{_table.Place(skipped)} ({label}) is skipped as a comment, though it has the fields of a row.");
        }
    }

    private bool IsRowOfEntries(TableRow row)
    {
        if (_names.Contains(Label(row)) && HasEntry(row))
        {
            return true;
        }

        bool isLongest = _hasUnmarkedEntries && row.Numbers > _mostNumbers;
        bool isSwitchedOff = _names.Contains(LabelWithoutMark(row));

        // A pair of which neither variable is known has no tie to the list.
        bool isTied = Shape(row).Labels == 1 || !_hasUnmarkedEntries || Texts(row, row.Start + 1).Any(_names.Contains);
        return HasShapeOfPeers(row) && isTied && (isLongest || !(_isComplete || isSwitchedOff));
    }

    private bool HasShapeOfPeers(TableRow row)
    {
        // A mark alone before numbers is the corner of a header that numbers the columns.
        if (row.Line < _headerLine || (row.Words == 0 && IsBareMark(Label(row))))
        {
            return false;
        }

        if (!_hasUnmarkedEntries)
        {
            return row.Numbers > 0;
        }

        // The rows of a triangle grow or shrink by one from line to line, and a pair may lack its value.
        bool Continues(TableRow peer) => peer.End - row.End == Math.Abs(peer.Line - row.Line);
        bool isLongEnough = row.End >= _shortestEnd || (_peers is [TableRow first, ..] && (Continues(first) || Continues(_peers[^1])));
        bool isBarePair = row.End == row.Start + 2 && row.Count > row.End && _names.Contains(row.Text(row.Start + 1));
        return _peerShapes.Contains(Shape(row)) && (HasEntry(row) ? isLongEnough : isBarePair);
    }

    // Only a header can show that the words after a mark are a label.
    private void SettleCut(TableRow row)
    {
        if (_peers.Count == 0 && _hasUnmarkedEntries)
        {
            return;
        }

        string[] start = row.Labels(0, row.Words == 0 ? 1 : 2);
        bool Names(TableRow header) => header.Line < row.Line
            && (IsCut(header) ? header.IsIndented && !row.IsIndented : header.Words > 0)
            && header.Find(0, j => header.Labels(j, j + start.Length).SequenceEqual(start)) >= 0;
        if (_table.Rows.Take(Table.HeaderRows).FirstOrDefault(Names) is TableRow named)
        {
            _table.KeepAsData(row);
            _table.KeepAsData(named);
        }
        else if (_isComplete ? MayEndTriangle(row) : MayPairNewVariable(row))
        {
            throw _table.Refuse(row, "this may be a comment, or a row whose label has a space. Quote the label, or remove the line.");
        }
    }

    // Those at the top stay, as do all in a table without row labels: one of them may hold the column labels.
    private void RemoveInner()
    {
        if (_peers.Count > 0 && _table.Options.Labels == LabelMode.Auto && _table.Rows.Find(row => !row.IsComment) is TableRow first)
        {
            HashSet<string> labels = [.. _peers.Select(Label)];
            _table.Rows.RemoveAll(row => row.IsComment && row.Line > first.Line && !MayBeHeader(row, labels));
        }
    }

    private bool MayBeHeader(TableRow row, HashSet<string> labels) =>
        (!IsPrinted && IsBareMark(Label(row)) && row.End > row.Start + 1)
        || (row.Numbers == 0 && Texts(row, row.Start + 1).Count(labels.Contains) > 1);

    private bool MayEndTriangle(TableRow row) =>
        _peers[^1].End > _shortestEnd && row.Line > _peers[^1].Line && row.Numbers == _mostNumbers + 1;

    private bool MayPairNewVariable(TableRow row) =>
        _peerShapes.Contains((0, 2)) && row.Numbers == 1 && _names.Contains(row.Text(row.End - 2)) && !_names.Contains(row.Text(1));
}
