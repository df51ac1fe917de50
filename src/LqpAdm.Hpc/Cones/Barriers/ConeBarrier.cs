namespace LqpAdm.Hpc.Cones;

/// <summary>
/// The barrier of one cone, and how it enters K. The cone's unknowns there are not the entries of Δs, but its components in a basis B of
/// the cone's choice, Δs = Bc. In eigenvectors of H, the block BᵀHB is diagonal and holds each eigenvalue to full precision, where H
/// itself would lose the least under the rounding of the largest.
/// </summary>
internal abstract class ConeBarrier(Range range) : LogBarrier
{
    /// <summary>Where the cone lies in u.</summary>
    public Range Range { get; } = range;

    /// <summary>Where its components lie in a right side and in a step. Whoever lays K out sets this.</summary>
    public int FirstComponent { get; set; }

    /// <summary>The number of B's columns. A cone that is eliminated from K has none.</summary>
    public abstract int Components { get; }

    /// <summary>Whether BᵀHB is diagonal, and B orthogonal. Otherwise that block is dense.</summary>
    public abstract bool IsDiagonal { get; }

    /// <summary>
    /// A basis may stay sparse by having one column too many. Then so many of the last components must be orthogonal to
    /// <see cref="Constraint"/>.
    /// </summary>
    public virtual int ConstraintLength => 0;

    /// <summary>A unit vector, as of the last <see cref="LogBarrier.Scale"/>.</summary>
    public virtual ReadOnlySpan<double> Constraint => default;

    /// <summary>The rough flops that the cone adds to an iteration, at the pace of sparse products.</summary>
    public abstract double Work { get; }

    /// <summary>Whether <see cref="LogBarrier.Follow"/> only estimates the way to the boundary, so that a step must be admitted.</summary>
    public virtual bool EstimatesLengths => false;

    /// <summary>Whether a step of this length leaves s, or z, inside.</summary>
    public virtual bool Admits(double length, bool dual) => true;

    /// <summary>Sets s and z to these multiples of the point e at which e = −∇f(e), so that H is a multiple of the identity.</summary>
    public abstract void Centre(double primal, double dual);

    /// <summary>Appends the columns that one row of B has entries in.</summary>
    public abstract void ListBasis(int row, List<int> columns);

    /// <summary>
    /// Writes B's entries in the order of their listing, BᵀHB's diagonal, and its lower triangle by columns if it has one.
    /// </summary>
    public abstract void Assemble(Span<double> basis, Span<double> diagonal, Span<double> triangle);

    /// <summary>components = Bᵀv, for a v of the cone's size.</summary>
    public abstract void ToBasis(ReadOnlySpan<double> v, Span<double> components);

    /// <summary>v = B · components, after the components are made to meet their constraint.</summary>
    public abstract void FromBasis(Span<double> components, Span<double> v);
}
