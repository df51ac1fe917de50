using System.Numerics.Tensors;
using LqpAdm.Hpc.Kernels;

namespace LqpAdm.Hpc.Problems;

/// <summary>The whole matrix of a quadratic whose map is updatable. It follows the updates, and is always exactly symmetric.</summary>
internal sealed class SymmetricMap : LinearMap
{
    // The share of their length by which a matrix-free map's two products may differ.
    private const double ProductAgreement = 1e-6;

    private readonly LinearMap _source, _whole;
    private readonly Symmetriser _symmetriser;

    // Solvers on several threads may share the map, and each refreshes it.
    private readonly Lock _refreshing = new();

    private SymmetricMap(LinearMap source)
        : base(source.Rows, source.Rows)
    {
        _source = source;
        _symmetriser = new Symmetriser(source.Compressed);
        Version = source.Version;
        SparseRows whole = _symmetriser.Complete();
        _whole = source is DenseMap
            ? Dense(Rows, Rows, whole.Values, updatable: true)
            : Sparse(Rows, Rows, whole.Starts, whole.Columns, whole.Values, updatable: true);
    }

    internal override long StoredEntries => _whole.StoredEntries;

    internal override ReadOnlySpan<double> DenseValues => _whole.DenseValues;

    internal override bool IsUpdatable => true;

    internal override bool HasDisjointColumns => _whole.HasDisjointColumns;

    /// <summary>The symmetric map that a square one stands for.</summary>
    /// <exception cref="ArgumentException">The matrix is neither symmetric nor one triangle.</exception>
    public static LinearMap Of(LinearMap matrix) => matrix switch
    {
        _ when matrix.IsSymmetric() => matrix,
        { IsMatrixFree: true } => OfProducts(matrix),
        { IsUpdatable: true } => new SymmetricMap(matrix),
        _ => OfFixed(matrix),
    };

    internal override bool IsSymmetric() => true;

    internal override void Refresh()
    {
        lock (_refreshing)
        {
            if (Version != _source.Version)
            {
                _whole.Update(_symmetriser.Complete().Values);
                Version = _source.Version;
            }
        }
    }

    internal override void Multiply(
        bool transposed, ReadOnlySpan<double> v, double scale, ReadOnlySpan<double> addend, Span<double> result) =>
        _whole.Multiply(transposed, v, scale, addend, result);

    internal override void AddSquares(bool transposed, ReadOnlySpan<double> weight, Span<double> sum) =>
        _whole.AddSquares(transposed, weight, sum);

    internal override void AddCounts(bool transposed, Span<double> count) => _whole.AddCounts(transposed, count);

    private protected override SparseRows Compress() => _whole.Compressed;

    private static LinearMap OfFixed(LinearMap matrix)
    {
        int order = matrix.Rows;
        return matrix is DenseMap
            ? Dense(order, order, new Symmetriser(Patterns.Full(order, order, matrix.DenseValues.ToArray())).Complete().Values)
            : SparseMap.Simplest(Patterns.Nonzeros(new Symmetriser(matrix.Compressed).Complete()));
    }

    // Products cannot show a diagonal, so they cannot complete a triangle. One probe tells a triangle from a symmetric matrix.
    private static MatrixFreeMap OfProducts(LinearMap matrix)
    {
        int order = matrix.Rows;
        double[] probe = [.. Enumerable.Range(1, order).Select(i => Math.Sin(i))], image = new double[order], other = new double[order];
        Product(probe, image);
        matrix.Multiply(transposed: true, probe, 1, default, other);
        Require.Finite(image, "multiply");
        Require.Finite(other, "multiplyTransposed");
        if (order > 0 && TensorPrimitives.Distance<double>(image, other) > ProductAgreement * TensorPrimitives.Norm<double>(image))
        {
            throw new ArgumentException(
                "A quadratic's matrix-free map must be the whole symmetric matrix, but its two products differ.", nameof(matrix));
        }

        return new MatrixFreeMap(order, order, Product, Product) { IsKnownSymmetric = true };

        void Product(ReadOnlySpan<double> v, Span<double> result) => matrix.Multiply(transposed: false, v, 1, default, result);
    }
}
