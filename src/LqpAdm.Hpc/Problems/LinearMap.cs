using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Problems;

namespace LqpAdm.Hpc;

/// <summary>A matrix: A or B of the coupling, or M of an affine operator. Its entries are checked and copied when it is made.</summary>
public abstract class LinearMap
{
    private SparseRows? _compressed;

    private protected LinearMap(int rows, int columns) => (Rows, Columns) = (rows, columns);

    /// <summary>The length of a product.</summary>
    public int Rows { get; }

    /// <summary>The length of a vector that it multiplies.</summary>
    public int Columns { get; }

    /// <summary>How many entries a product reads, or −1 if the map is matrix-free.</summary>
    internal abstract long StoredEntries { get; }

    internal bool IsMatrixFree => StoredEntries < 0;

    /// <summary>The matrix in compressed rows with sorted columns. A matrix-free map has none.</summary>
    internal SparseRows Compressed => _compressed ??= Compress();

    /// <summary>Every entry, row after row, if the matrix is stored that way. Otherwise empty.</summary>
    internal virtual ReadOnlySpan<double> DenseValues => default;

    /// <summary>The values may change between solves, so a solver may rely on the pattern alone.</summary>
    internal virtual bool IsUpdatable => false;

    /// <summary>Rises whenever the values change. For a map made of others, that is at <see cref="Refresh"/>.</summary>
    internal int Version { get; private protected set; }

    /// <summary>No row has two nonzero entries, so AᵀHA is diagonal.</summary>
    internal virtual bool HasDisjointColumns => false;

    /// <summary>A multiple of the identity.</summary>
    public static LinearMap Identity(int size, double scale = 1)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(size);
        Require.Finite([scale], nameof(scale));
        return new ScaledIdentity(size, size, scale);
    }

    /// <summary>A diagonal matrix.</summary>
    public static LinearMap Diagonal(ReadOnlySpan<double> diagonal)
    {
        Require.Finite(diagonal, nameof(diagonal));
        return diagonal.IsEmpty || !diagonal.ContainsAnyExcept(diagonal[0])
            ? new ScaledIdentity(diagonal.Length, diagonal.Length, diagonal.IsEmpty ? 0 : diagonal[0])
            : new DiagonalMap(diagonal.ToArray());
    }

    /// <summary>A matrix given row after row. One that is mostly zero is stored as a sparse or diagonal one.</summary>
    public static LinearMap Dense(int rows, int columns, ReadOnlySpan<double> values) => Dense(rows, columns, values, updatable: false);

    /// <summary>A matrix given row after row. An updatable one keeps its zeros, and takes new values by <see cref="Update"/>.</summary>
    public static LinearMap Dense(int rows, int columns, ReadOnlySpan<double> values, bool updatable)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(rows);
        ArgumentOutOfRangeException.ThrowIfNegative(columns);
        Require.Length(values.Length, (long)rows * columns, nameof(values));
        Require.Finite(values, nameof(values));
        int nonzeros = values.Length - values.Count(0.0);
        return !updatable && (nonzeros <= Math.Max(rows, values.Length / 5) || columns < 8)
            ? SparseMap.Simplest(Patterns.Nonzeros(rows, columns, values))
            : new DenseMap(rows, columns, values.ToArray(), updatable);
    }

    /// <summary>
    /// A matrix in compressed sparse rows: row i has the entries from rowStarts[i] up to rowStarts[i + 1].
    /// They may come in any order, and repeated ones are added.
    /// </summary>
    public static LinearMap Sparse(int rows, int columns, ReadOnlySpan<int> rowStarts, ReadOnlySpan<int> columnIndices, ReadOnlySpan<double> values) =>
        Sparse(rows, columns, rowStarts, columnIndices, values, updatable: false);

    /// <summary>A matrix in compressed sparse rows. An updatable one keeps the zeros that are listed, and takes new values by <see cref="Update"/>.</summary>
    public static LinearMap Sparse(int rows, int columns, ReadOnlySpan<int> rowStarts, ReadOnlySpan<int> columnIndices, ReadOnlySpan<double> values, bool updatable)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(rows);
        Require.Length(rowStarts.Length, rows + 1L, nameof(rowStarts));
        for (int i = 0; i <= rows; i++)
        {
            if (i == 0 ? rowStarts[0] != 0 : rowStarts[i] < rowStarts[i - 1])
            {
                throw new ArgumentException($"rowStarts[{i}] is {rowStarts[i]}, but the starts must rise from 0.", nameof(rowStarts));
            }
        }

        Require.Length(values.Length, rowStarts[rows], nameof(values));
        return Triplets(rows, columns, Patterns.RowIndices(rowStarts), columnIndices, values, updatable);
    }

    /// <summary>
    /// A matrix with values[k] in row rowIndices[k] and column columnIndices[k]. The entries may come in any order, and repeated ones are added.
    /// An updatable one keeps the zeros that are listed, and takes new values by <see cref="Update"/>.
    /// </summary>
    public static LinearMap Triplets(
        int rows, int columns, ReadOnlySpan<int> rowIndices, ReadOnlySpan<int> columnIndices, ReadOnlySpan<double> values, bool updatable = false)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(rows);
        ArgumentOutOfRangeException.ThrowIfNegative(columns);
        Require.Length(rowIndices.Length, values.Length, nameof(rowIndices));
        var pattern = new TripletPattern(rows, columns, rowIndices, columnIndices);
        pattern.Fill(values);
        return updatable ? new UpdatableMap(pattern) : SparseMap.Simplest(Patterns.Nonzeros(pattern.Matrix));
    }

    /// <summary>A matrix known only by its products. Each callback gets a vector and overwrites the result.</summary>
    public static LinearMap MatrixFree(
        int rows, int columns, Action<ReadOnlySpan<double>, Span<double>> multiply, Action<ReadOnlySpan<double>, Span<double>> multiplyTransposed)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(rows);
        ArgumentOutOfRangeException.ThrowIfNegative(columns);
        ArgumentNullException.ThrowIfNull(multiply);
        ArgumentNullException.ThrowIfNull(multiplyTransposed);
        return new MatrixFreeMap(rows, columns, multiply, multiplyTransposed);
    }

    /// <summary>
    /// Gives an updatable map new values, in the order that it was made with, and allocates nothing. Every solver that uses the map sees them at
    /// its next solve; none may be solving now. If an exception is thrown, nothing has changed.
    /// </summary>
    /// <exception cref="InvalidOperationException">The map was not made updatable.</exception>
    public void Update(ReadOnlySpan<double> values)
    {
        if (!IsUpdatable)
        {
            throw new InvalidOperationException("This map's values are fixed. Make it by Dense, Sparse or Triplets, with updatable: true.");
        }

        Overwrite(values);
        Version++;
    }

    /// <summary>Brings a map that is made of others up to date with them.</summary>
    internal virtual void Refresh()
    {
    }

    /// <summary>result = addend + scale · Mv, or the same with Mᵀ. An empty addend is zero. The result overlaps neither input.</summary>
    internal abstract void Multiply(bool transposed, ReadOnlySpan<double> v, double scale, ReadOnlySpan<double> addend, Span<double> result);

    /// <summary>Adds Σⱼ Mᵢⱼ² weightⱼ to sumᵢ, or the same with Mᵀ. A matrix-free map estimates this.</summary>
    internal abstract void AddSquares(bool transposed, ReadOnlySpan<double> weight, Span<double> sum);

    /// <summary>Adds the number of nonzero entries in each row, or in each column.</summary>
    internal abstract void AddCounts(bool transposed, Span<double> count);

    /// <summary>Whether the map equals its transpose exactly, and always will.</summary>
    internal virtual bool IsSymmetric() =>
        Patterns.IsDiagonal(Compressed) || (!IsUpdatable && Patterns.AreEqual(Compressed, Transposed()));

    private protected virtual SparseRows Transposed() => Compressed.Transpose();

    private protected abstract SparseRows Compress();

    private protected virtual void Overwrite(ReadOnlySpan<double> values) => throw new System.Diagnostics.UnreachableException();
}
