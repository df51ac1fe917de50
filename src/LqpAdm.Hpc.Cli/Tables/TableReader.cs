using System.Globalization;
using LqpAdm.Hpc.Cli.Observations;
using LqpAdm.Hpc.Cli.Tables.Layouts;

namespace LqpAdm.Hpc.Cli.Tables;

/// <summary>Turns the cells of a <see cref="Grid"/> into a matrix. Each is used, or refused by its place.</summary>
internal sealed class TableReader(Grid grid)
{
    private readonly Table _table = grid.Table;
    private readonly List<TableRow> _body = grid.Body;
    private readonly int _width = grid.Width, _left = grid.Left;

    // Where each kind of cell was first seen.
    private readonly (TableRow Row, int Column)?[] _seen = new (TableRow, int)?[(int)CellKind.CommaOrGroup + 1];

    public static Matrix Read(Table table)
    {
        try
        {
            return new TableReader(table.Options.Observations ? ObservationTable.Find(table) : Layout.Find(table)).Read();
        }
        catch (InputException refusal) when (table.Options is { Symmetric: true, OnlyEmptyGaps: false })
        {
            throw ObservationTable.Explain(table, refusal);
        }
    }

    public Matrix Read()
    {
        Survey();
        CellKind? grouped = ChooseGroupedKind();
        string[]? rowLabels = grid.RowLabels, columnLabels = grid.ColumnLabels;
        bool symmetric = _table.Options.Symmetric;
        int[]? order = symmetric && rowLabels is not null && columnLabels is not null ? MatchColumns(rowLabels, ref columnLabels) : null;
        RequireShape();

        // An upper triangle that was written without padding: each row starts at the diagonal. A symmetric matrix with empty
        // cells in its lower right corner has the same outline.
        bool ragged = symmetric && _width > 1 && !grid.FromPairs && _body.Index().All(row => Length(row.Item) == _width - row.Index) && !ReadsAsItStands();
        int Column(int i, int j) => _left + (order?[j] ?? j) - (ragged ? i : 0) is int column && column >= _left ? column : -1;
        var matrix = new Matrix(_body.Count, _width, new double[_body.Count * _width]);
        bool inPlace = !ragged && (grouped is null || _seen[(int)grouped] is null) && (order is null || order.Index().All(match => match.Item == match.Index));
        for (int i = 0; i < _body.Count; i++)
        {
            TableRow row = _body[i];
            Span<double> entries = matrix.Values.AsSpan(i * _width, _width);
            for (int j = inPlace && row.TryCopyNumbers(_left, entries) ? _width : 0; j < _width; j++)
            {
                int column = Column(i, j);
                entries[j] = row.Kind(column) == grouped ? Math.Round(row.Value(column) * 1000) : row.Value(column);
            }
        }

        bool lower = symmetric && matrix.TriangleIs(lower: false, double.NaN);
        bool triangle = _width > 1 && (lower || (symmetric && matrix.TriangleIs(lower: true, double.NaN)));
        if (!ragged)
        {
            RequireWholeRows(triangle && lower);
        }

        if (triangle)
        {
            matrix.Mirror(lower);
        }

        RequireEmptyGaps(matrix, Column, triangle);
        for (int k = 0; _table.Exponent != 0 && k < matrix.Values.Length; k++)
        {
            matrix.Values[k] = Scale(matrix.Values[k], _table.Exponent);
        }

        return matrix with
        {
            RowLabels = rowLabels,
            ColumnLabels = columnLabels,
            Corner = grid.Corner,
            FromTriangle = triangle,
            FromPairs = grid.FromPairs,
            IsPartOfFile = _table.HoldsMore,
            Layout = _table.Layout + (!triangle ? "" : lower ? ", lower triangle" : ", upper triangle") + (_table.HasStars ? ", significance marks ignored" : ""),
            LabelPlace = grid.LabelPlace,
        };
    }

    // Shifts the decimal exponent, since multiplying would round a second time.
    private static double Scale(double value, int exponent)
    {
        string[] parts = value.ToString(CultureInfo.InvariantCulture).Split('E');
        return double.IsFinite(value) ? double.Parse($"{parts[0]}E{exponent + (parts is [_, string own] ? int.Parse(own, CultureInfo.InvariantCulture) : 0)}", CultureInfo.InvariantCulture) : value;
    }

    private int Length(TableRow row) => grid.Length(row);

    private bool ReadsAsItStands() => _body.TrueForAll(row => row.Count >= _left + _width) && (_body[0].Kind(_left) == CellKind.Empty
        || _body.Index().All(row => Enumerable.Range(0, row.Index).All(j => row.Item.Value(_left + j).Equals(_body[j].Value(_left + row.Index)))));

    // A row that lacks separators, unlike one with an empty cell, does not say which of its entries is missing.
    private void RequireWholeRows(bool lowerTriangle)
    {
        int diagonal = lowerTriangle && _table.Source == TableSource.Printed && _body.Index().Any(row => row.Item.Count - _left > row.Index) ? 1 : 0;
        if (_body.Index().FirstOrDefault(row => row.Item.Count - _left < (lowerTriangle ? row.Index + diagonal : _width)).Item is TableRow cut)
        {
            throw _table.Refuse(cut, $"the row has {Length(cut)} entries, too few for a matrix with {_width} columns. Write a missing entry as an empty cell or NA.");
        }
    }

    // Where a gap means something, NA may only fill the diagonal or pad a triangle. No vector or rectangle may have an error value.
    private void RequireEmptyGaps(Matrix matrix, Func<int, int, int> columnOf, bool triangle)
    {
        ReadOptions options = _table.Options;
        if ((options.OnlyEmptyGaps || !(options.Symmetric || options.Observations)) && _seen[(int)CellKind.Error] is var (line, field))
        {
            throw _table.Refuse(line, field, $"{InputException.Quote(line.Text(field))} is an error value, not a number.");
        }

        for (int k = 0; options.OnlyEmptyGaps && _seen[(int)CellKind.Missing] is not null && k < matrix.Values.Length; k++)
        {
            (int i, int j) = Math.DivRem(k, _width);
            bool padding = triangle && _body[j].Kind(columnOf(j, i)) != CellKind.Missing;
            if (i != j && !padding && _body[i].Kind(columnOf(i, j)) == CellKind.Missing)
            {
                throw _table.Refuse(_body[i], columnOf(i, j), $"{InputException.Quote(_body[i].Text(columnOf(i, j)))} marks a missing value. Give a number; only an empty cell means no bound, or not fixed.");
            }
        }
    }

    private void Survey()
    {
        foreach (TableRow row in _body)
        {
            for (CellKind kind = CellKind.Missing; kind <= CellKind.CommaOrGroup; kind++)
            {
                _seen[(int)kind] ??= row.IndexOf(kind, _left, _width) is int column and >= 0 ? (row, column) : null;
            }
        }

        if (_seen[(int)CellKind.Text] is var (line, field))
        {
            string hint = line.Text(field) is "..." or "…" or "⋯" or "⋮" ? " The matrix was printed with entries left out; save it to a file instead."
                : (line == _body[0] && grid.ColumnLabels is null) || (field == _left && grid.RowLabels is null) ? " If it is a label, say where the labels are with --labels." : "";
            throw _table.Refuse(line, field, $"{InputException.Quote(line.Text(field))} is not a number.{hint}");
        }
    }

    // The kind of cell whose mark groups thousands, if any does.
    private CellKind? ChooseGroupedKind()
    {
        string? Place(CellKind kind) => _seen[(int)kind] is var (row, column) ? $"{_table.Place(row, column)} ({InputException.Quote(row.Text(column))})" : null;
        string? point = Place(CellKind.Point) ?? Place(CellKind.GroupedWithPoint), comma = Place(CellKind.Comma) ?? Place(CellKind.GroupedWithComma);
        if (point is not null && comma is not null)
        {
            throw new InputException(_table.File, $"{point} has a decimal point, but {comma} has a decimal comma. Use one of them throughout.");
        }

        if (_table.Options.Decimal != DecimalMark.Auto || (Place(CellKind.GroupedWithPoint) ?? Place(CellKind.GroupedWithComma)) is not null)
        {
            return comma is not null || (point is null && _table.Options.Decimal == DecimalMark.Comma) ? CellKind.PointOrGroup : CellKind.CommaOrGroup;
        }

        return Place(comma is null ? CellKind.CommaOrGroup : CellKind.PointOrGroup) is string doubtful
            ? throw new InputException(_table.File, $"{doubtful} is ambiguous: its mark may be decimal or may group thousands. Pass --decimal point or --decimal comma.")
            : null;
    }

    // The column of each row's variable, or null to take the columns as they stand.
    private int[]? MatchColumns(string[] rowLabels, ref string[] columnLabels)
    {
        int[] order = Labels.Match(rowLabels, columnLabels);
        int lone = Array.IndexOf(order, -1);
        if (lone < 0 && order.Length == columnLabels.Length)
        {
            columnLabels = rowLabels;
            return order;
        }

        if (order.All(j => j < 0) || (Labels.AreCounting(rowLabels) && order.Length == columnLabels.Length))
        {
            return null;
        }

        if (lone < 0)
        {
            string extra = columnLabels[Enumerable.Range(0, columnLabels.Length).Except(order).First()];
            throw new InputException(_table.File, $"the matrix is not square: column {InputException.Quote(extra)} has no row of that name.");
        }

        string cause = $"row {InputException.Quote(rowLabels[lone])} has no column of that name";
        if (order.Length != columnLabels.Length || order.Index().Any(match => match.Item >= 0 && match.Item != match.Index))
        {
            throw _table.Refuse(_body[lone], $"{cause}.");
        }

        _table.Warn($"{_table.Place(_body[lone])}: {cause}; it is taken to be {InputException.Quote(columnLabels[lone])}, in the same position.");
        return null;
    }

    private void RequireShape()
    {
        if (_table.Options.Symmetric && _body.Count != _width)
        {
            int usual = _body.CountBy(Length).MaxBy(length => length.Value).Key;
            throw usual == _body.Count && _body.Find(row => Length(row) > usual) is TableRow odd
                ? _table.Refuse(odd, $"the row has {Length(odd)} entries, but the matrix has {usual} rows.")
                : new InputException(_table.File, $"the matrix is not square: from {_table.Place(_body[0])} to {_table.Place(_body[^1])} it has {_body.Count} rows and {_width} columns."
                    + (Math.Abs(_body.Count - _width) == 1 ? " If the first row or column holds labels, say so with --labels." : "")
                    + (_width > _body.Count + 1 && _width <= 2 * _body.Count ? " If commas are also its decimal marks, save it with semicolons between the fields." : ""));
        }

        _table.Options.Admit(_table.File, _body.Count, _width);
    }
}
