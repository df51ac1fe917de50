using System.Numerics.Tensors;
using LqpAdm.Hpc.Kernels;

namespace LqpAdm.Hpc.Cones;

/// <summary>
/// All that the solver asks of a cone. Every span has the cone's size. A numerical failure shows as NaN in the result.
/// </summary>
internal abstract class SimpleCone(int size) : Cone(size)
{
    /// <summary>The spacing of doubles at 1, rounded up.</summary>
    protected const double Epsilon = 2.25e-16;

    /// <summary>Whether the cone has a logarithmic term. Without one, μ is 0.</summary>
    public virtual bool HasBarrier => true;

    /// <summary>Throws if data that the caller may change has become invalid.</summary>
    public virtual void Validate()
    {
    }

    /// <summary>The Euclidean projection, in place.</summary>
    public abstract void Project(Span<double> u, ConeScratch scratch);

    /// <summary>Solves the equation over the cone. Unless this is a <see cref="CoordinateCone"/>, t and r are uniform.</summary>
    public void Solve(in ProximalEquation equation, Span<double> root, ConeScratch scratch)
    {
        if (equation.Barrier > 0)
        {
            SolveWithBarrier(equation, root, scratch);
        }
        else
        {
            LqpRoot.Unconstrained(equation, root);
            Project(root, scratch);
        }
    }

    /// <summary>
    /// The derivative at a root of the proximal, logarithmic and normal-cone terms: the symmetric W ≥ r with du = −(t + W)⁻¹dz.
    /// Along a direction in which the boundary holds the root, W is infinite, and a large multiple of t + r stands for that.
    /// </summary>
    /// <param name="equation">The equation that was solved.</param>
    /// <param name="root">Its root.</param>
    /// <param name="diagonal">Receives W's diagonal.</param>
    /// <param name="below">Receives the entries under the diagonal, row after row. It is empty for a <see cref="CoordinateCone"/>.</param>
    /// <param name="scratch">What the solver lends.</param>
    public abstract void Differentiate(in ProximalEquation equation, ReadOnlySpan<double> root, Span<double> diagonal, Span<double> below, ConeScratch scratch);

    /// <summary>
    /// Moves a point that is not strictly inside to about <paramref name="margin"/> inside, or just inside when that is 0.
    /// </summary>
    public abstract void MoveInside(Span<double> u, double margin, ConeScratch scratch);

    /// <summary>Replaces a step s by the natural residual u − P[u − s].</summary>
    public virtual void Residual(ReadOnlySpan<double> u, Span<double> step, ConeScratch scratch)
    {
        TensorPrimitives.Subtract(u, step, step);
        Project(step, scratch);
        TensorPrimitives.Subtract(u, step, step);
    }

    /// <summary>
    /// Splits the supremum of vᵀu over the set: returns its bounded part, and leaves in v the part along which it is unbounded.
    /// </summary>
    public virtual double Support(Span<double> v, ConeScratch scratch)
    {
        Project(v, scratch);
        return 0;
    }

    /// <summary>
    /// The largest entry of P[v] − v, for the projection P on the cone, or on its dual cone. Unless that is 0, the spare holds the vector.
    /// </summary>
    public virtual double Distance(ReadOnlySpan<double> v, bool dual, Span<double> spare, ConeScratch scratch)
    {
        // By Moreau's decomposition, what v has outside the dual cone is the projection of −v on the cone itself.
        TensorPrimitives.Multiply(v, dual ? -1 : 1, spare);
        Project(spare, scratch);
        if (!dual)
        {
            TensorPrimitives.Subtract(spare, v, spare);
        }

        return Vectors.MaxAbs(spare);
    }

    /// <summary>u ∘ v, which is tangent to the cone at u. The result shares no memory with the others.</summary>
    public virtual void JordanProduct(ReadOnlySpan<double> u, ReadOnlySpan<double> v, Span<double> result) =>
        TensorPrimitives.Multiply(u, v, result);

    /// <summary>Removes the part of v that is orthogonal to the whole cone.</summary>
    public virtual void ProjectOnSpan(Span<double> v)
    {
    }

    /// <summary>
    /// The cone's part in the interior-point method, at its place in u. Coordinates have none: one barrier holds all bounds.
    /// </summary>
    public virtual ConeBarrier CreateBarrier(Range range, BarrierMemory memory) => throw new System.Diagnostics.UnreachableException();

    internal override IEnumerable<SimpleCone> Factors() => [this];

    /// <summary>
    /// An eigenvalue of W on a conic piece, from the root's part u and Q's part q along the eigenvector, where s = au + q is the dual
    /// slack. It is r + s/u, which is exact when the root and Q commute, as they do for μ = 0 and at a solution.
    /// </summary>
    protected static double HessianEigenvalue(in ProximalEquation equation, double root, double q)
    {
        // W is stored whole, so a larger eigenvalue would drown the small ones in its rounding.
        const double Held = 1e7;
        double a = equation.Slope[0] + equation.Weight[0], dual = Math.Max(0, (a * root) + q);
        return equation.Weight[0] + (dual < Held * a * root ? dual / root : Held * a);
    }

    /// <summary>The LQP root, for a cone that <see cref="HasBarrier"/>.</summary>
    protected virtual void SolveWithBarrier(in ProximalEquation equation, Span<double> root, ConeScratch scratch) =>
        throw new System.Diagnostics.UnreachableException();

    /// <summary>How many entries <see cref="Differentiate"/> gives under the diagonal.</summary>
    public virtual int EntriesBelowDiagonal => (int)(Size * (Size - 1L) / 2);

    /// <summary>The rough flops of a root and a projection, beyond a few passes over the entries.</summary>
    public virtual double RootWork => 0;

    /// <summary>The rough flops of <see cref="Differentiate"/>, beyond writing its entries.</summary>
    public virtual double DerivativeWork => 0;

    /// <summary>Whether the cone is a product of intervals, so that each entry is projected on its own.</summary>
    public virtual bool IsCoordinatewise => false;

    /// <summary>Whether the cone is the whole space, so that no entry can have a bound.</summary>
    public virtual bool IsWholeSpace => false;

    /// <summary>Whether the cone is u ≥ 0, so that every entry has 0 as its only bound.</summary>
    public virtual bool IsOrthant => false;

    /// <summary>The order of the matrices in a PSD cone, and 0 for any other cone.</summary>
    public virtual int MatrixOrder => 0;

    /// <summary>The projection, kept just off any zero toward which damped steps would shrink into the slow subnormal range.</summary>
    public virtual void ProjectAboveUnderflow(Span<double> u, ConeScratch scratch) => Project(u, scratch);
}
