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

    internal override IEnumerable<SimpleCone> Factors() => [this];

    /// <summary>The LQP root, for a cone that <see cref="HasBarrier"/>.</summary>
    protected virtual void SolveWithBarrier(in ProximalEquation equation, Span<double> root, ConeScratch scratch) =>
        throw new System.Diagnostics.UnreachableException();
}
