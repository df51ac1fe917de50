using System.Numerics.Tensors;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Problems;

namespace LqpAdm.Hpc.Verdicts;

/// <summary>
/// Looks for a point of the cones that meets the rows, by the accelerated projected gradient method (FISTA) on ‖Au − b‖² in H.
/// A direction proves a problem unbounded only beside such a point. A method's own iterates are no witness: they run off, until
/// their terms excuse any residual, and a skew operator can keep them off the rows for ever.
/// </summary>
internal sealed class FeasibilitySearch(Workspace workspace, ProblemModel model, Checker checker)
{
    // The checker costs a few iterations, so it is asked this seldom.
    private const int CheckInterval = 25;

    private readonly Slab _point = workspace.Reserve(model.Length), _ahead = workspace.Reserve(model.Variables), _next = workspace.Reserve(model.Variables);
    private readonly Slab _shortfall = workspace.Reserve(model.Rows), _spare = workspace.Reserve(model.Rows);

    /// <summary>Whether it finds one within so many iterations, and in time. The checker's last point is then the search's.</summary>
    public bool Finds(int iterations, in Budget budget)
    {
        Span<double> u = _point.Span[..model.Variables], ahead = _ahead.Span, next = _next.Span;
        ReadOnlySpan<double> weights = checker.Scaling.Variables;
        _point.Span.Clear();
        ahead.Clear();
        double lipschitz = 1;
        for (int k = 1, age = 0; k <= iterations && budget.Check(0) == SolveStatus.None; k++, age++)
        {
            model.Couple(ahead, -1, model.RightSide, _shortfall, _spare);
            TensorPrimitives.Multiply(_shortfall, checker.Scaling.Rows, _shortfall.Span);
            foreach (BlockModel block in model.Blocks)
            {
                Span<double> own = next[block.Range];
                block.Map.Multiply(transposed: true, _shortfall, 1 / lipschitz, default, own);
                TensorPrimitives.Divide(own, weights[block.Range], own);
                TensorPrimitives.Add(own, ahead[block.Range], own);
                block.Layout.Project(own);
            }

            // A step along which A curves more than was assumed is not taken, and the momentum starts afresh.
            TensorPrimitives.Subtract(next, ahead, ahead);
            model.Couple(ahead, 1, default, _shortfall, _spare);
            if (Vectors.Square(_shortfall, checker.Scaling.Rows) > lipschitz * Vectors.Square(ahead, weights))
            {
                (lipschitz, age) = (2 * lipschitz, -1);
                u.CopyTo(ahead);
                continue;
            }

            // So it does when the gradient opposes it: O'Donoghue and Candès's restart, which makes the convergence linear on a polyhedron.
            TensorPrimitives.Multiply(ahead, weights, ahead);
            TensorPrimitives.Subtract(next, u, u);
            age = TensorPrimitives.Dot(ahead, u) < 0 ? 0 : age;
            double momentum = age / (age + 3.0);
            Vectors.Combine(1, next, momentum, u, ahead);
            next.CopyTo(u);
            if (k % CheckInterval == 0 && IsFeasible())
            {
                return true;
            }
        }

        return false;
    }

    private bool IsFeasible()
    {
        foreach (BlockModel block in model.Blocks)
        {
            block.Layout.MoveInside(_point.Span[block.Range]);
        }

        checker.Judge(_point);
        return checker.IsFeasible;
    }
}
