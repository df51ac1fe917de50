using System.IO.Compression;
using LqpAdm.Hpc.Cli.Tables;

namespace LqpAdm.Hpc.Cli.Formats.Workbooks;

/// <summary>Chooses one sheet of a workbook of any format: the one that is named, or the only visible one with numbers.</summary>
internal sealed class Workbook(InputFile file, string? wanted, ReadOptions options)
{
    private readonly List<string> _names = [];
    private readonly List<(string Name, Table Table)> _read = [];

    public InputFile File => file;

    /// <summary>The table to fill with the next sheet's cells, or null if they are not needed.</summary>
    public Table? Begin(string name, bool visible)
    {
        _names.Add(name);
        if (wanted is null ? !visible : !wanted.Equals(name, StringComparison.OrdinalIgnoreCase))
        {
            return null;
        }

        _read.Add((name, new Table($"{file.Name}#{InputException.Printable(name)}", $"sheet {InputException.Quote(name)}", TableSource.Sheet, options)));
        return _read[^1].Table;
    }

    public XmlPart Open(ZipArchiveEntry entry) => new(file, entry);

    public Table Choose()
    {
        List<(string Name, Table Table)> found = _read.Count > 1 ? _read.FindAll(page => page.Table.Fault is not null || page.Table.Rows.Exists(row => row.Numbers > 0)) : _read;
        if (found.Count > 1 && found.FindAll(page => page.Table.Rows.Exists(row => row.Find(0, j => row.Kind(j) >= CellKind.Number) >= 0)) is [_] numeric)
        {
            // A cover sheet with a broken formula does not compete with a matrix.
            found = numeric;
        }

        string List(IEnumerable<string> sheets) => string.Join(", ", sheets.Select(name => InputException.Quote(name)));
        Table table = found switch
        {
            [var only] => only.Table,
            [] => throw new InputException(file.Name, $"{(wanted is null ? "no visible sheet holds numbers" : $"there is no sheet {InputException.Quote(wanted)}")}. The sheets are {List(_names)}."),
            _ => throw new InputException(file.Name, $"several sheets hold numbers: {List(found.Select(page => page.Name))}. Name one, as in \"{found[0].Table.File}\"."),
        };
        table.HoldsMore = _names.Count > 1 + _read.Count(page => page.Table != table && page.Table.Rows.Count == 0);
        return table;
    }
}
