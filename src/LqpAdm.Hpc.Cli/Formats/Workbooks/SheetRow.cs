using System.Globalization;
using LqpAdm.Hpc.Cli.Tables;

namespace LqpAdm.Hpc.Cli.Formats.Workbooks;

/// <summary>Gathers the cells of a sheet's row that hold something. Empty ones cost nothing, however far out they stand.</summary>
internal sealed class SheetRow(Table table)
{
    private readonly List<(int Column, string? Text, double Number)> _cells = [];

    public bool IsEmpty => _cells.Count == 0;

    public static string DateText(DateTime date) => date.ToString(date.TimeOfDay == default ? "yyyy-MM-dd" : "s", CultureInfo.InvariantCulture);

    public static InputException Uncached(Table table, int line, int column) =>
        new(table.File, $"{table.Place(line, column)}: the formula has no stored result. Open the workbook in a spreadsheet program, recalculate it and save it.");

    public void Add(int column, double number) => Add(column, null, number);

    public void Add(int column, string text)
    {
        if (!Cell.Trim(text).IsEmpty)
        {
            Add(column, text, 0);
        }
    }

    /// <summary>Adds an error value. One in a spelling that is not known must not pass for text.</summary>
    public void AddError(int column, string text) => Add(column, Cell.Parse(text, out _) == CellKind.Error ? text : "#ERROR!");

    /// <summary>Adds the row to the table, as often as it is repeated, and begins another.</summary>
    public void End(int line, int repeats = 1)
    {
        for (int k = 0; k < repeats && !IsEmpty; k++)
        {
            var row = new TableRow(table, line + k, _cells[^1].Column + 1);
            foreach ((int column, string? text, double number) in _cells)
            {
                if (text is null)
                {
                    row.Set(column, CellKind.Number, number);
                }
                else
                {
                    row.Set(column, Cell.Trim(text));
                }
            }

            table.Add(row);
        }

        _cells.Clear();
    }

    private void Add(int column, string? text, double number)
    {
        if (column >= Limits.MaxSheetColumns)
        {
            throw new InputException(table.File, $"a row is too long: the limit is {Limits.MaxSheetColumns} cells.");
        }

        _cells.Add(column > (IsEmpty ? -1 : _cells[^1].Column) ? (column, text, number) : throw new InvalidDataException());
    }
}
