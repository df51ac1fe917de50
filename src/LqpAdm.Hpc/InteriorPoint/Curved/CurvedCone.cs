namespace LqpAdm.Hpc.InteriorPoint.Curved;

/// <summary>What a cone writes into K, which is equilibrated. The triplets are taken in the order of <see cref="CurvedPattern.List"/>.</summary>
internal ref struct KktEntries
{
    /// <summary>K's diagonal, and its regularisation, by unknown.</summary>
    public Span<double> Diagonal, Shift;

    /// <summary>The triplets that are still to be written.</summary>
    public Span<double> Values;

    /// <summary>By variable: J's diagonal, the factor that equilibrates, and the unknown.</summary>
    public ReadOnlySpan<double> Own, Scale;
    public ReadOnlySpan<int> Places;

    /// <summary>The next extra unknowns with a positive and a negative pivot.</summary>
    public int Positive, Negative;
}

/// <summary>
/// One curved cone of the primal-dual method, with its slack s and its dual z. Its methods mean what <see cref="Barrier"/>'s do,
/// and their spans hold this cone alone. The identity e is (1, 0, …) or I, and the central path is s ∘ z = μe.
/// </summary>
internal abstract class CurvedCone(Range range)
{
    /// <summary>Where the cone lies in u.</summary>
    public Range Range { get; } = range;

    public abstract int Degree { get; }

    /// <summary>⟨s, z⟩, ⟨Δs, z⟩, ⟨s, Δz⟩ and ⟨Δs, Δz⟩, as of the last <see cref="Follow"/>.</summary>
    protected (double Now, double Primal, double Dual, double Both) Products { get; set; }

    /// <summary>A bound on the magnitude of the eigenvalues.</summary>
    public abstract double Norm(ReadOnlySpan<double> v);

    /// <summary>Sets s to u, or to primal · e if u is empty, and z to dual · e. Returns s.</summary>
    public abstract ReadOnlySpan<double> Start(ReadOnlySpan<double> u, double primal, double dual);

    public abstract double SubtractDual(Span<double> force);

    /// <summary>Finds the scaling at s and z. False if rounding has taken either out of the cone.</summary>
    public abstract bool Scale();

    /// <summary>Writes J's diagonal plus the Hessian into K, unless the cone is eliminated.</summary>
    public abstract void Assemble(ref KktEntries entries);

    public abstract void Aim(double target, double secondOrder, Span<double> side);

    /// <summary>Finds Δs and Δz, and lowers each length to where s or z would reach the boundary, to about this relative accuracy.</summary>
    public abstract void Follow(ReadOnlySpan<double> step, ReadOnlySpan<double> multiplierStep, double accuracy, ref double primal, ref double dual);

    public double GapAfter(double primal, double dual) => Products.Now + (primal * Products.Primal) + (dual * (Products.Dual + (primal * Products.Both)));

    /// <summary>Whether a step of this length leaves s, or z, inside, for a cone whose <see cref="Follow"/> only estimates.</summary>
    public virtual bool Admits(double length, bool dual) => true;

    public abstract void Advance(double primal, double dual);
}
