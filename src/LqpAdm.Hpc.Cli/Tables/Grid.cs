namespace LqpAdm.Hpc.Cli.Tables;

/// <summary>The plain rectangle of entries that a layout leaves: some rows of a table, from one column on, and their labels.</summary>
internal sealed record Grid(Table Table, List<TableRow> Body, int Left, int Width)
{
    public string[]? RowLabels { get; init; }

    public string[]? ColumnLabels { get; init; }

    /// <summary>The cell above the row labels.</summary>
    public string Corner { get; init; } = "";

    /// <summary>Where the labels stood in the file, such as "line 1 and field 1".</summary>
    public string LabelPlace { get; init; } = "";

    /// <summary>Whether the file listed pairs, and so names only the variables that it says something about.</summary>
    public bool FromPairs { get; init; }

    /// <summary>The usual <see cref="LabelPlace"/>: a header, a column, both or neither.</summary>
    public static string PlaceOf(Table table, TableRow? header, int? column) =>
        string.Join(" and ", new[] { header is null ? null : table.Place(header), column is int j ? table.ColumnPlace(j) : null }.OfType<string>());

    /// <summary>The cells of a row up to its last that is not empty.</summary>
    public int Length(TableRow row) => Math.Clamp(row.End - Left, 0, Width);
}
