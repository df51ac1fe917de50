using System.Numerics.Tensors;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Dense;

/// <summary>
/// Functions of a symmetric matrix that act on its eigenvalues. Each reads the source's lower triangle, may work in
/// place, and writes an exactly symmetric result. Each returns false, writing nothing, if the decomposition fails.
/// </summary>
internal sealed class SpectralMap
{
    private readonly Slab _matrix, _vectors, _values;
    private readonly Lender _matrixLender, _vectorsLender, _valuesLender;

    public SpectralMap(Workspace workspace, DenseAlgebra algebra, Eigensolver eigensolver, int maxOrder)
    {
        (Algebra, Eigensolver) = (algebra, eigensolver);
        _matrixLender = new(_matrix = workspace.Reserve((long)maxOrder * maxOrder));
        _vectorsLender = new(_vectors = workspace.Reserve((long)maxOrder * maxOrder));
        _valuesLender = new(_values = workspace.Reserve(maxOrder));
    }

    public DenseAlgebra Algebra { get; }

    public Eigensolver Eigensolver { get; }

    /// <summary>The eigenvalues of the last source, ascending, until <see cref="LendValues"/> is called.</summary>
    public ReadOnlySpan<double> Eigenvalues => _values;

    /// <summary>Lends maxOrder² doubles. The functions of this class need all three scratches, and throw while one is lent.</summary>
    public Lender.Loan LendMatrix() => _matrixLender.Lend();

    /// <summary>Lends another maxOrder² doubles.</summary>
    public Lender.Loan LendVectors() => _vectorsLender.Lend();

    /// <summary>What <see cref="LendVectors"/> lends, for eigenvectors that are kept from one call to the next. Throws while that is lent.</summary>
    public Span<double> PeekVectors()
    {
        _vectorsLender.RequireFree();
        return _vectors;
    }

    /// <summary>Lends maxOrder doubles.</summary>
    public Lender.Loan LendValues() => _valuesLender.Lend();

    /// <summary>The nearest matrix with no eigenvalue under <paramref name="floor"/>.</summary>
    public bool Project(int n, ReadOnlySpan<double> source, Span<double> destination, double floor = 0)
    {
        destination = destination[..(n * n)];
        if (!Decompose(n, source))
        {
            return false;
        }

        // X = A + Σ (floor − λ) v vᵀ over the eigenvalues under the floor, or floor·I + Σ (λ − floor) v vᵀ over those above.
        int under = CountUnder(n, floor);
        if (under <= n - under)
        {
            FormFactor(n, 0, under, floor, fourthRoot: false);
            if (!source.Overlaps(destination, out int offset) || offset != 0)
            {
                CopyLower(n, source, destination);
            }

            Square(n, under, 1, destination);
        }
        else
        {
            FormFactor(n, under, n - under, floor, fourthRoot: false);
            Square(n, n - under, 0, destination);
            for (int i = 0; i < n; i++)
            {
                destination[i * (n + 1)] += floor;
            }
        }

        return true;
    }

    /// <summary>The square root of the positive semidefinite part.</summary>
    public bool SquareRoot(int n, ReadOnlySpan<double> source, Span<double> destination)
    {
        destination = destination[..(n * n)];
        if (!Decompose(n, source))
        {
            return false;
        }

        int negative = CountUnder(n, 0);
        FormFactor(n, negative, n - negative, 0, fourthRoot: true);
        Square(n, n - negative, 0, destination);
        return true;
    }

    // One copy of everything is faster while the matrix is in the cache, and is the only safe way if the two overlap.
    private static void CopyLower(int n, ReadOnlySpan<double> source, Span<double> destination)
    {
        if (n * n <= Product.CachedEntries || source.Overlaps(destination))
        {
            source[..(n * n)].CopyTo(destination);
            return;
        }

        for (int j = 0; j < n; j++)
        {
            source.Slice(j * (n + 1), n - j).CopyTo(destination[(j * (n + 1))..]);
        }
    }

    private bool Decompose(int n, ReadOnlySpan<double> source)
    {
        _matrixLender.RequireFree();
        _vectorsLender.RequireFree();
        _valuesLender.RequireFree();
        CopyLower(n, source, _matrix);
        return Eigensolver.Decompose(n, _matrix, _values);
    }

    private int CountUnder(int n, double level)
    {
        ReadOnlySpan<double> values = Eigenvalues[..n];
        int count = 0;
        while (count < n && values[count] < level)
        {
            count++;
        }

        return count;
    }

    // Leaves in the second scratch the chosen eigenvectors, each scaled by a root of its eigenvalue's distance from the level.
    private void FormFactor(int n, int first, int count, double level, bool fourthRoot)
    {
        Span<double> vectors = _vectors;
        ReadOnlySpan<double> values = Eigenvalues.Slice(first, count);
        Eigensolver.Vectors(n, _matrix, first, count, vectors);
        for (int j = 0; j < count; j++)
        {
            double root = Math.Sqrt(Math.Abs(values[j] - level));
            Span<double> column = vectors.Slice(j * n, n);
            TensorPrimitives.Multiply(column, fourthRoot ? Math.Sqrt(root) : root, column);
        }
    }

    private void Square(int n, int rank, double beta, Span<double> destination)
    {
        Algebra.MultiplyLower(n, rank, 1, _vectors, n, false, _vectors, n, true, beta, destination, n);
        DenseAlgebra.Mirror(n, destination);
    }
}
