namespace LqpAdm.Hpc.Cli.Tables.Layouts;

/// <summary>Refuses labels that stand for data. Taken as labels, a first row and column of decorated numbers would lose a variable.</summary>
internal static class DoubtfulLabels
{
    public static void Refuse(Grid grid, TableRow? header, int? labelColumn)
    {
        Table table = grid.Table;
        List<(TableRow Row, int Column)> labels = header is null ? [] : [.. Enumerable.Range(header.Start, header.End - header.Start).Select(j => (header, j))];
        labels.AddRange(labelColumn is int column ? grid.Body.Select(row => (row, column)) : []);
        labels.ForEach(label => table.Name(label.Row, label.Column));
        if (header is null || grid.Body.Count == 0)
        {
            return;
        }

        // The labels are in doubt if the corner could be the first entry of the diagonal.
        int corner = grid.Left - 1;
        if (header.Kind(corner) == CellKind.Text && labelColumn == corner && grid.Body.TrueForAll(row => Math.Abs(row.Value(corner)) <= 1)
            && !(grid.Width > 1 && Labels.AreCounting(grid.RowLabels!) && char.IsLetter(header.Text(corner)[0])) && header.Numbers > 0)
        {
            throw NotANumber(table, header, corner);
        }

        bool statesOrder = header.Value(corner) == grid.Width && labels.Exists(label => Decorations.IsWord(label.Row, label.Column) && !Decorations.MentionsNumber(label.Row, label.Column));
        bool isEntry = (header.Kind(corner) >= CellKind.Number && !statesOrder) || (Decorations.IsDecoratedNumber(header, corner) && grid.Corner != "");
        bool isBlank = corner >= 0 && header.Kind(corner) <= CellKind.Missing && grid.Body[0].Kind(grid.Left) <= CellKind.Missing;
        bool allAlike = labelColumn is not null && grid.Width > 1 && header.Start == corner && header.End == grid.Left + grid.Width
            && labels.TrueForAll(label => label.Row.Text(label.Column) == labels[^1].Row.Text(labels[^1].Column) || label == (header, corner));
        if (labels.Find(label => label != (header, corner) && (allAlike || (isEntry && Decorations.MentionsNumber(label.Row, label.Column))
            || (isBlank && Decorations.IsDecoratedNumber(label.Row, label.Column)))) is (TableRow row, int field))
        {
            throw NotANumber(table, row, field);
        }
    }

    private static InputException NotANumber(Table table, TableRow row, int column) =>
        table.Refuse(row, column, $"{InputException.Quote(row.Text(column))} is not a number. If it is a label, say where the labels are with --labels.");
}
