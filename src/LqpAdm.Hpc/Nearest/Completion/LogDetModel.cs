using System.Numerics.Tensors;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Nearest;

/// <summary>
/// The function −log det A of a positive definite A, of which only some entries are free. Its Hessian is D ↦ A⁻¹DA⁻¹ on those entries. The
/// preconditioner D ↦ ADA is at least the Hessian's inverse, and equals it when all entries are free. When the free entries or the others
/// are few, the Hessian's exact inverse can take its place. Matrices are stored in full.
/// </summary>
internal sealed class LogDetModel(Workspace workspace, DenseAlgebra algebra, int order) : INewtonModel
{
    private readonly Slab _point = workspace.Reserve(order * order), _inverse = workspace.Reserve(order * order);
    private readonly Slab _free = workspace.Reserve(order * order), _work = workspace.Reserve(order * order);
    private readonly PatternSystem _system = new(workspace, algebra, order);
    private Exact _exact;

    private enum Exact
    {
        No,
        OnFreeEntries,
        OnFixedEntries,
    }

    public Span<double> Point => _point.Span;

    public Span<double> Inverse => _inverse.Span;

    /// <summary>One where an entry is free, and zero elsewhere.</summary>
    public Span<double> Free => _free.Span;

    /// <summary>The function at a matrix; infinity if that is not positive definite. The Cholesky factor is kept for <see cref="Accept"/>.</summary>
    public double Evaluate(ReadOnlySpan<double> matrix)
    {
        Span<double> factor = _work;
        matrix.CopyTo(factor);
        if (!algebra.Cholesky(order, factor, order))
        {
            return double.PositiveInfinity;
        }

        double sum = 0;
        for (int i = 0; i < order; i++)
        {
            sum -= 2 * Math.Log(factor[i * (order + 1)]);
        }

        return sum;
    }

    /// <summary>Moves to the matrix that was last evaluated, and inverts it.</summary>
    public void Accept(ReadOnlySpan<double> matrix)
    {
        matrix.CopyTo(Point);
        _exact = Exact.No;
        algebra.InvertLower(order, _work, spare: Inverse);
        algebra.Gram(order, _work, Inverse);
    }

    /// <summary>Preconditions with the Hessian's exact inverse until the point moves, if that is within reach.</summary>
    public void TryExactInverse() =>
        _exact = _system.Choose(Free, 1) ? (_system.Factorise(Inverse) ? Exact.OnFreeEntries : Exact.No)
            : _system.Choose(Free, 0) && _system.Factorise(Point) ? Exact.OnFixedEntries : Exact.No;

    public void Multiply(ReadOnlySpan<double> direction, Span<double> product)
    {
        Congruence(Inverse, direction, product);
        TensorPrimitives.Multiply(product, Free, product);
    }

    public void Precondition(ReadOnlySpan<double> residual, Span<double> result)
    {
        if (_exact == Exact.OnFreeEntries)
        {
            residual.CopyTo(result);
            _system.Solve(result);
            return;
        }

        Congruence(Point, residual, result);
        if (_exact == Exact.OnFixedEntries)
        {
            // The answer is A(R − U)A, for the U on the fixed entries that makes it zero there.
            _system.Solve(result);
            TensorPrimitives.Subtract(residual, result, result);
            Congruence(Point, result, result);
        }

        TensorPrimitives.Multiply(result, Free, result);
    }

    private void Congruence(ReadOnlySpan<double> outer, ReadOnlySpan<double> inner, Span<double> result) =>
        algebra.Congruence(order, outer, transposed: false, inner, result, _work);
}
