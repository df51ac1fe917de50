namespace LqpAdm.Hpc.Dense;

/// <summary>A symmetric eigendecomposition in two steps, so that a caller pays only for the eigenvectors it needs.</summary>
internal abstract class Eigensolver
{
    /// <summary>Who does the work: "managed", "mkl" and so on.</summary>
    public abstract string Name { get; }

    /// <summary>The decompositions so far.</summary>
    public long Count { get; private set; }

    /// <summary>The precision that the last decomposition had, and that its eigenvectors have.</summary>
    public Precision Precision { get; protected set; }

    /// <summary>
    /// Finds the eigenvalues, ascending, from the lower triangle of an n × n matrix, and overwrites the matrix.
    /// Returns false if the triangle holds NaN or infinity, or the method fails. A solver may be more precise than it is asked to be.
    /// </summary>
    public bool Decompose(int n, Span<double> matrix, Span<double> values, Precision precision = Precision.Double)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(n);
        Count++;
        return n == 0 || DecomposeCore(n, matrix[..checked(n * n)], values[..n], precision);
    }

    /// <summary>Whether a decomposition of this order would use single precision if it were allowed to.</summary>
    public virtual bool HasSinglePrecision(int n) => false;

    /// <summary>
    /// Writes <paramref name="count"/> eigenvectors of the last decomposition, from index <paramref name="first"/> on, as
    /// the columns of <paramref name="vectors"/>. The matrix must be as that left it. May be called more than once.
    /// </summary>
    public void Vectors(int n, ReadOnlySpan<double> matrix, int first, int count, Span<double> vectors)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(first);
        ArgumentOutOfRangeException.ThrowIfNegative(count);
        ArgumentOutOfRangeException.ThrowIfGreaterThan((long)first + count, n, nameof(count));
        if (count > 0)
        {
            VectorsCore(n, matrix[..checked(n * n)], first, count, vectors[..(n * count)]);
        }
    }

    /// <summary>Does <see cref="Decompose"/> for a positive order, on spans of exactly the right length.</summary>
    protected abstract bool DecomposeCore(int n, Span<double> matrix, Span<double> values, Precision precision);

    /// <summary>Does <see cref="Vectors"/> for a valid range that is not empty, on spans of exactly the right length.</summary>
    protected abstract void VectorsCore(int n, ReadOnlySpan<double> matrix, int first, int count, Span<double> vectors);
}
