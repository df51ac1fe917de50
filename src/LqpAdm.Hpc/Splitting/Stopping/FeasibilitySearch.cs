using System.Numerics.Tensors;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Problems;
using LqpAdm.Hpc.Verdicts;

namespace LqpAdm.Hpc.Splitting;

/// <summary>
/// Looks for a point of the cones that meets the rows, by the accelerated projected gradient method (FISTA) on the equilibrated
/// ‖Au − b‖². A direction proves a problem unbounded only beside such a point. The method's own iterates are no witness: they run off,
/// and a skew operator can keep them off the rows for ever.
/// </summary>
internal sealed class FeasibilitySearch(Workspace workspace, ProblemModel model, Incumbent incumbent)
{
    // An assessment costs a few iterations, so it is asked for this seldom.
    private const int CheckInterval = 25;

    private readonly Slab _point = workspace.Reserve(model.Length);
    private readonly Slab _ahead = workspace.Reserve(model.Variables);
    private readonly Slab _next = workspace.Reserve(model.Variables);
    private readonly Slab _residual = workspace.Reserve(model.Rows);
    private readonly Slab _spare = workspace.Reserve(model.Rows);

    private ReadOnlySpan<double> Factors => incumbent.Checker.Equilibration.Factors;

    /// <summary>Whether it finds one within so many iterations, and in time.</summary>
    public bool Finds(int iterations, SolveMethod method, in Budget budget)
    {
        Span<double> u = _point.Span[..model.Variables], ahead = _ahead.Span, next = _next.Span;
        _point.Span.Clear();
        ahead.Clear();
        double lipschitz = 1;
        for (int k = 1, age = 0; k <= iterations && budget.Check(0) == SolveStatus.None; k++, age++)
        {
            TakeGradientStep(ahead, 1 / lipschitz, next);

            // A step along which A curves more than was assumed is not taken, and the momentum starts afresh.
            TensorPrimitives.Subtract(next, ahead, ahead);
            FindResidual(ahead, default);
            TensorPrimitives.Divide(ahead, Factors[..u.Length], ahead);
            if (TensorPrimitives.SumOfSquares<double>(_residual) > lipschitz * TensorPrimitives.SumOfSquares(ahead))
            {
                lipschitz *= 2;
                age = -1;
                u.CopyTo(ahead);
                continue;
            }

            // So it does when the gradient opposes it: O'Donoghue and Candès's restart, which converges linearly on a polyhedron.
            TensorPrimitives.Subtract(next, u, u);
            TensorPrimitives.Divide(ahead, Factors[..u.Length], ahead);
            age = TensorPrimitives.Dot(ahead, u) < 0 ? 0 : age;
            Vectors.Combine(1, next, age / (age + 3.0), u, ahead);
            next.CopyTo(u);
            if (k % CheckInterval == 0 && IsFeasible(method))
            {
                return true;
            }
        }

        return false;
    }

    private void FindResidual(ReadOnlySpan<double> u, ReadOnlySpan<double> rightSide)
    {
        model.Couple(u, -1, rightSide, _residual, _spare);
        TensorPrimitives.Multiply(_residual, Factors[model.RowRange], _residual.Span);
    }

    private void TakeGradientStep(ReadOnlySpan<double> from, double length, Span<double> to)
    {
        FindResidual(from, model.RightSide);
        TensorPrimitives.Multiply(_residual, Factors[model.RowRange], _residual.Span);
        foreach (BlockModel block in model.Blocks)
        {
            Span<double> own = to[block.Range];
            block.Map.Multiply(transposed: true, _residual, length, default, own);
            TensorPrimitives.Multiply(own, Factors[block.Range], own);
            TensorPrimitives.MultiplyAdd(own, Factors[block.Range], from[block.Range], own);
            block.Layout.Project(own);
        }
    }

    private bool IsFeasible(SolveMethod method)
    {
        foreach (BlockModel block in model.Blocks)
        {
            block.Layout.MoveInside(_point.Span[block.Range]);
        }

        return incumbent.OfferWitness(_point, method);
    }
}
