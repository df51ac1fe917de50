namespace LqpAdm.Hpc.Problems;

/// <summary>The Mu + q of an operator. A null M or an empty q is zero.</summary>
internal sealed class AffinePart
{
    // The caller's vectors, which may change in place. Unless there is just one of full length, q is a copy of their sum.
    private readonly ReadOnlyMemory<double>[] _offsets;
    private readonly double[]? _sum;

    public AffinePart(LinearMap? matrix, ReadOnlyMemory<double> offset)
        : this(matrix, offset.IsEmpty ? [] : [offset], offset.Length)
    {
    }

    private AffinePart(LinearMap? matrix, ReadOnlyMemory<double>[] offsets, int size)
    {
        (Matrix, _offsets) = (matrix, offsets);
        _sum = offsets.Length > 1 || offsets.Any(offset => offset.Length < size) ? new double[size] : null;
        Offset = _sum ?? offsets.FirstOrDefault();
    }

    public static AffinePart Zero { get; } = new(null, default);

    public LinearMap? Matrix { get; }

    public ReadOnlyMemory<double> Offset { get; }

    public bool IsZero => Matrix is null && Offset.IsEmpty;

    /// <summary>The sum of the matrices, of which several must all be stored, and of the parts' offsets.</summary>
    public static AffinePart Sum(LinearMap[] matrices, IEnumerable<AffinePart> parts)
    {
        ReadOnlyMemory<double>[] offsets = [.. parts.SelectMany(part => part._offsets)];
        LinearMap? matrix = matrices.Length > 1 ? AssembledMap.Of(matrices[0].Rows, matrices[0].Rows, [.. matrices.Select(map => (map, 0))]) : matrices.FirstOrDefault();
        return new AffinePart(matrix, offsets, offsets.FirstOrDefault().Length);
    }

    /// <summary>The same on a longer vector, whose further entries it ignores and maps to zero.</summary>
    public AffinePart Padded(int size) => new(
        Matrix switch
        {
            null or { StoredEntries: 0 } => null,
            { IsMatrixFree: true } map => new MatrixFreeMap(
                size, size, PaddedProduct(map, transposed: false), PaddedProduct(map, transposed: true))
            {
                IsKnownSymmetric = map.IsSymmetric(),
            },
            var map => AssembledMap.Of(size, size, (map, 0)),
        },
        _offsets,
        size);

    /// <summary>Takes in changes to the caller's data. Only final values are stored, so solvers on several threads may all do this.</summary>
    public void Refresh()
    {
        Matrix?.Refresh();
        if (_sum is null)
        {
            return;
        }

        for (int i = 0; i < _offsets[0].Length; i++)
        {
            double sum = 0;
            foreach (ReadOnlyMemory<double> offset in _offsets)
            {
                sum += offset.Span[i];
            }

            _sum[i] = sum;
        }
    }

    private static Action<ReadOnlySpan<double>, Span<double>> PaddedProduct(LinearMap map, bool transposed) => (v, result) =>
    {
        map.Multiply(transposed, v[..map.Rows], 1, default, result[..map.Rows]);
        result[map.Rows..].Clear();
    };
}
