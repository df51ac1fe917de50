using LqpAdm.Hpc.Kernels;

namespace LqpAdm.Hpc.Problems;

/// <summary>A sparse matrix. It is kept by rows and by columns, so that both products only gather.</summary>
internal class SparseMap : LinearMap
{
    private readonly SparseRows _rows, _columns;

    protected SparseMap(SparseRows rows, Span<int> transposedPlaces = default)
        : base(rows.RowCount, rows.ColumnCount)
    {
        (_rows, _columns) = (rows, rows.Transpose(transposedPlaces));
        HasDisjointColumns = Patterns.LongestRow(rows) <= 1;
    }

    internal override long StoredEntries => _rows.EntryCount;

    internal override bool HasDisjointColumns { get; }

    /// <summary>The map of a matrix whose values will not change: a diagonal one if it can be.</summary>
    public static LinearMap Simplest(SparseRows matrix) => Patterns.IsDiagonal(matrix)
        ? Diagonal([.. Enumerable.Range(0, matrix.RowCount).Select(i => matrix.ValuesOf(i) is [double entry] ? entry : 0)])
        : new SparseMap(matrix);

    internal override void Multiply(bool transposed, ReadOnlySpan<double> v, double scale, ReadOnlySpan<double> addend, Span<double> result) =>
        (transposed ? _columns : _rows).Multiply(v, scale, addend, result);

    internal override void AddSquares(bool transposed, ReadOnlySpan<double> weight, Span<double> sum) => (transposed ? _columns : _rows).AddSquares(weight, sum);

    internal override void AddCounts(bool transposed, Span<double> count)
    {
        for (int i = 0; i < count.Length; i++)
        {
            count[i] += (transposed ? _columns : _rows).ColumnsOf(i).Length;
        }
    }

    private protected override SparseRows Compress() => _rows;

    private protected override SparseRows Transposed() => _columns;
}
