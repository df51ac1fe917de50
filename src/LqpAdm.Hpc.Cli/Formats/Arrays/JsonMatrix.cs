using System.Text.Json;
using System.Text.RegularExpressions;
using LqpAdm.Hpc.Cli.Problems;
using LqpAdm.Hpc.Cli.Tables;
using LqpAdm.Hpc.Cli.Tables.Layouts;

namespace LqpAdm.Hpc.Cli.Formats.Arrays;

/// <summary>JSON with objects in it: each orientation of a pandas data frame, records of pairs, or an array of rows beside its labels.</summary>
internal sealed partial class JsonMatrix(string file, ReadOptions options)
{
    private readonly Table _table = new(file, "JSON", TableSource.Array, options);

    public static bool Recognises(string head) => Opening().IsMatch(head);

    public static Matrix Read(string file, Func<TextReader> open, string? name, ReadOptions options)
    {
        using JsonDocument document = JsonPlace.Parse(file, open);
        try
        {
            return new JsonMatrix(file, options).Read(document.RootElement, name);
        }
        catch (InvalidOperationException error) when (error.TargetSite?.DeclaringType?.Assembly == typeof(JsonElement).Assembly)
        {
            throw new InputException(file, $"this JSON is not a table. {error.Message}");
        }
    }

    private static bool IsArrayOf(JsonElement value, JsonValueKind kind) => value.ValueKind == JsonValueKind.Array && value.GetArrayLength() > 0 && value[0].ValueKind == kind;

    private static bool IsScalar(JsonElement value) => value.ValueKind is not (JsonValueKind.Array or JsonValueKind.Object);

    private static bool IsFlat(JsonElement value) => value.ValueKind == JsonValueKind.Array ? value.EnumerateArray().All(IsScalar)
        : value.ValueKind == JsonValueKind.Object && value.EnumerateObject().All(member => IsScalar(member.Value));

    // The levels of a MultiIndex come as an array.
    private static string Label(JsonElement value) => value.ValueKind == JsonValueKind.Array ? string.Join(" / ", value.EnumerateArray().Select(Label)) : value.ToString();

    [GeneratedRegex("""^[\s\uFEFF]*(?:\[\s*)?\{\s*"(?>[^"\\]|\\.)*"\s*:""")]
    private static partial Regex Opening();

    [GeneratedRegex("^(?:labels|names|variables|assets|tickers|symbols|factors|ids|columns|colnames|index|rows|rownames)$", RegexOptions.IgnoreCase)]
    private static partial Regex LabelsMember();

    private Matrix Read(JsonElement root, string? name)
    {
        if (root.ValueKind == JsonValueKind.Array)
        {
            return FromRecords([.. root.EnumerateArray()], null);
        }

        JsonProperty[] members = [.. root.EnumerateObject()];
        if (name is null && members.All(member => IsFlat(member.Value) && member.Value.ValueKind == members[0].Value.ValueKind))
        {
            return members[0].Value.ValueKind == JsonValueKind.Array ? FromColumns(members)
                : options.Symmetric ? FromRecords([.. members.Select(member => member.Value)], [.. members.Select(member => member.Name)])
                : throw new InputException(file, "an object of objects does not say which are the rows. Write an array of rows.");
        }

        JsonProperty[] labels = Array.FindAll(members, member => member.Value.ValueKind == JsonValueKind.Array && LabelsMember().IsMatch(member.Name)
            && !IsArrayOf(member.Value, JsonValueKind.Object) && !(IsArrayOf(member.Value, JsonValueKind.Array) && IsArrayOf(member.Value[0], JsonValueKind.Number)));
        List<NamedArray> arrays = [.. members.Where(member => !labels.Any(list => list.Name == member.Name)).Select(member => Candidate(member, labels))];
        return NamedArray.Choose(file, arrays, name, options);
    }

    // Records and nested objects count as square, since only reading them shows their shape.
    private NamedArray Candidate(JsonProperty member, JsonProperty[] labels)
    {
        JsonElement value = member.Value;
        bool nested = IsArrayOf(value, JsonValueKind.Object) || (value.ValueKind == JsonValueKind.Object && member.Name != "schema" && value.EnumerateObject().Any(inner => !IsScalar(inner.Value)));
        return IsArrayOf(value, JsonValueKind.Array) ? new(member.Name, (value.GetArrayLength(), options.Symmetric ? value.GetArrayLength() : 2), () => FromRows(value, labels))
            : new(member.Name, nested ? (2, 2) : null, () => nested ? Read(value, null) : throw new InputException(file, $"{InputException.Quote(member.Name)} is not an array of rows."));
    }

    private Matrix FromRows(JsonElement rows, JsonProperty[] lists)
    {
        foreach (JsonElement row in rows.EnumerateArray())
        {
            Add([.. row.EnumerateArray()]);
        }

        string[]? Side(bool down) => lists.Where(list => list.Name.ToUpperInvariant() is var name && (down ? !name.StartsWith("COL", StringComparison.Ordinal) : name is not ("INDEX" or ['R', 'O', 'W', ..])))
            .Select(list => list.Value.EnumerateArray().Select(Label).ToArray()).FirstOrDefault();
        (string[]? rowLabels, string[]? columnLabels, int width) = (Side(down: true), Side(down: false), _table.Rows.Max(row => row.Count));
        if (lists.Length == 0)
        {
            return PrintedArray.ToMatrix(_table);
        }

        if (columnLabels?.Length == width && _table.Rows.TrueForAll(row => row.Kind(0) == CellKind.Text))
        {
            return UnderHeader(columnLabels);
        }

        return (rowLabels?.Length ?? _table.Rows.Count) == _table.Rows.Count && (columnLabels?.Length ?? width) == width
            ? new TableReader(new Grid(_table, _table.Rows, 0, width) { RowLabels = rowLabels, ColumnLabels = columnLabels, LabelPlace = string.Join(" and ", lists.Select(list => InputException.Quote(list.Name))) }).Read()
            : throw new InputException(file, $"the labels do not fit the {_table.Rows.Count} rows and {width} columns.");
    }

    private Matrix FromColumns(JsonProperty[] columns)
    {
        JsonElement[][] cells = Array.ConvertAll(columns, column => column.Value.EnumerateArray().ToArray());
        if (Array.FindIndex(cells, column => column.Length != cells[0].Length) is int odd and >= 0)
        {
            throw new InputException(file, $"{InputException.Quote(columns[odd].Name)} has {cells[odd].Length} entries, but {InputException.Quote(columns[0].Name)} has {cells[0].Length}.");
        }

        return FromFrame([.. columns.Select(column => column.Name)], Enumerable.Range(0, cells[0].Length).Select(i => Array.ConvertAll(cells, column => column[i])), null);
    }

    private Matrix FromRecords(JsonElement[] records, string[]? rowLabels)
    {
        // A record may leave out its empty cells. Where the records are named, their names give the order.
        string[] keys = [.. records.SelectMany(record => record.EnumerateObject().Select(member => member.Name)).Distinct()];
        keys = rowLabels is not null && rowLabels.Intersect(keys).Count() >= Math.Max(1, keys.Length - 1) && records.All(record => record.EnumerateObject().All(member => member.Value.ValueKind != JsonValueKind.String))
            ? [.. rowLabels.Union(keys)] : keys;
        Limits.RequireArray(file, $"a table of {records.Length} records with {keys.Length} keys", 2.0 * records.Length * keys.Length);
        Dictionary<string, int> columns = keys.Index().ToDictionary(key => key.Item, key => key.Index);
        JsonElement[] Cells(JsonElement record, int i)
        {
            var cells = new JsonElement[keys.Length];
            foreach (JsonProperty member in record.EnumerateObject())
            {
                ref JsonElement cell = ref cells[columns[member.Name]];
                cell = cell.ValueKind == JsonValueKind.Undefined ? member.Value : throw new InputException(file, $"row {i + 1} has {InputException.Quote(member.Name)} twice.");
            }

            return cells;
        }

        return FromFrame(keys, records.Select(Cells), rowLabels);
    }

    // Named columns. Without names for the rows, one column may hold them, or the frame be a list of pairs.
    private Matrix FromFrame(string[] keys, IEnumerable<JsonElement[]> rows, string[]? rowLabels)
    {
        foreach (JsonElement[] row in rows)
        {
            Add(row);
        }

        List<TableRow> body = _table.Rows;
        int[] texts = [.. Enumerable.Range(0, keys.Length).Where(j => rowLabels is null && 2 * body.Count(row => row.Kind(j) == CellKind.Text) > body.Count)];
        if (texts.Length > 1 || (rowLabels is null && keys.Length - texts.Length != body.Count && options.Symmetric))
        {
            return UnderHeader(keys);
        }

        int[] numeric = [.. Enumerable.Range(0, keys.Length).Except(texts)];
        return new TableReader(Layout.Square(new Grid(_table, body.ConvertAll(row => row.Pick(numeric)), 0, numeric.Length)
        {
            RowLabels = texts is [int column] ? [.. body.Select(row => _table.Name(row, column))] : rowLabels,
            ColumnLabels = Array.ConvertAll(numeric, j => keys[j]),
            LabelPlace = "the keys",
        })).Read();
    }

    private Matrix UnderHeader(string[] keys)
    {
        var header = new TableRow(_table, 0, keys.Length);
        Array.ForEach([.. keys.Index()], key => header.Set(key.Index, key.Item));
        _table.Rows.Insert(0, header);
        _table.Rows.RemoveAll(row => row.End == 0);
        return TableReader.Read(_table);
    }

    private void Add(JsonElement[] cells)
    {
        var row = new TableRow(_table, _table.Rows.Count + 1, cells.Length);
        for (int j = 0; j < cells.Length; j++)
        {
            row.Set(j, Cell.Trim(cells[j].ToString()));
        }

        _table.Add(row);
    }
}
