using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Cones;

/// <summary>What the PSD cones of one solver use in turn: the kernels, and three matrices that hold nothing between calls.</summary>
internal sealed class PsdScratch(Workspace workspace, SpectralMap spectral, int maxOrder)
{
    private readonly Slab _first = workspace.Reserve((long)maxOrder * maxOrder), _second = workspace.Reserve((long)maxOrder * maxOrder);
    private readonly Slab _third = workspace.Reserve((long)maxOrder * maxOrder), _values = workspace.Reserve(maxOrder);

    public DenseAlgebra Algebra => spectral.Algebra;

    public Lanczos Lanczos { get; } = new(workspace, maxOrder);

    public Span<double> First(int n) => _first.Span[..(n * n)];

    public Span<double> Second(int n) => _second.Span[..(n * n)];

    public Span<double> Third(int n) => _third.Span[..(n * n)];

    /// <summary>
    /// Finds the eigenvectors of a matrix, which is overwritten. Returns the eigenvalues, ascending, or none on a failure.
    /// </summary>
    public ReadOnlySpan<double> Decompose(int n, Span<double> matrix, Span<double> vectors)
    {
        if (!spectral.Eigensolver.Decompose(n, matrix, _values))
        {
            return default;
        }

        spectral.Eigensolver.Vectors(n, matrix, 0, n, vectors);
        return _values.Span[..n];
    }

    /// <summary>The lower triangle of the symmetric part of left · rightᵀ, for factors of so many columns.</summary>
    public void SymmetricProduct(int n, int terms, ReadOnlySpan<double> left, ReadOnlySpan<double> right, Span<double> product)
    {
        Algebra.MultiplyLower(n, terms, 0.5, left, n, false, right, n, true, 0, product, n);
        Algebra.MultiplyLower(n, terms, 0.5, right, n, false, left, n, true, 1, product, n);
    }
}
