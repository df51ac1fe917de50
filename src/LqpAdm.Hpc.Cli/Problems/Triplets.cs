using System.Runtime.InteropServices;

namespace LqpAdm.Hpc.Cli.Problems;

/// <summary>The entries of a sparse matrix, as a file lists them.</summary>
internal sealed class Triplets
{
    private readonly List<int> _rows = [], _columns = [];
    private readonly List<double> _values = [];

    public void Add(int row, int column, double value)
    {
        _rows.Add(row);
        _columns.Add(column);
        _values.Add(value);
    }

    public LinearMap ToMap(int rows, int columns, bool updatable = false) => LinearMap.Triplets(
        rows,
        columns,
        CollectionsMarshal.AsSpan(_rows),
        CollectionsMarshal.AsSpan(_columns),
        CollectionsMarshal.AsSpan(_values),
        updatable);

    /// <summary>The transpose of the matrix with so many rows and columns.</summary>
    public LinearMap ToTransposedMap(int rows, int columns) => LinearMap.Triplets(
        columns, rows, CollectionsMarshal.AsSpan(_columns), CollectionsMarshal.AsSpan(_rows), CollectionsMarshal.AsSpan(_values));
}
