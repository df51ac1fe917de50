using System.Numerics.Tensors;
using LqpAdm.Hpc.Kernels;

namespace LqpAdm.Hpc.Splitting;

/// <summary>Moves a caller's start into the cone: well inside for a callback, which may be singular on the boundary.</summary>
internal static class StartingPoint
{
    // The search for a margin covers any units in use.
    private const int MaxDecades = 40;

    // An operator that grows by more in one decade is faster than cubic, and would soon overflow.
    private const double SteepestGrowth = 1e3;

    public static void Admit(BlockStep block)
    {
        if (!block.Model.IsCallback)
        {
            block.Model.Layout.Project(block.Current);
            return;
        }

        // An entry on the boundary moves in by the mean entry. A start of zeros says nothing of the units, so then the problem is asked.
        double typical = TensorPrimitives.SumOfMagnitudes(block.Current) / block.Model.Size;
        block.Model.Layout.MoveInside(block.Current, typical > LqpRoot.Floor ? typical : FindMargin(block));
    }

    // Along a ray into the cone, a monotone f has a component that only rises. The margin is the decade in which that is zero, but
    // no more than makes Au as large as b. If there is no zero, it is as near to the latter as f allows.
    private static double FindMargin(BlockStep block)
    {
        double sideSquare = Vectors.Square(block.Coupling.RightSide, block.Coupling.Shape);
        double feasible = Math.Sqrt(sideSquare / TensorPrimitives.Sum(block.Metric.Gram));
        bool isCoupled = double.IsNormal(feasible);
        double margin = isCoupled ? Math.Min(1, feasible) : 1;
        double value = ValueAlongRay(block, margin);
        if (value > 0 && FindZeroBelow(block, margin) is double zero)
        {
            return zero;
        }

        for (int decade = 0; decade < MaxDecades && (isCoupled ? 10 * margin <= feasible : value < 0); decade++)
        {
            double next = ValueAlongRay(block, 10 * margin);
            if (!(value < 0 ? next < 0 : next <= SteepestGrowth * value))
            {
                return margin;
            }

            margin *= 10;
            value = next;
        }

        return isCoupled ? margin : 1;
    }

    private static double? FindZeroBelow(BlockStep block, double margin)
    {
        for (int decade = 0; decade < MaxDecades; decade++, margin /= 10)
        {
            if (!(ValueAlongRay(block, margin / 10) > 0))
            {
                return margin;
            }
        }

        return null;
    }

    private static double ValueAlongRay(BlockStep block, double margin)
    {
        using ScratchVectors.Loan first = block.Scratch.Lend(), second = block.Scratch.Lend(), value = block.Scratch.Lend();
        Span<double> point = first.Span, direction = second.Span;
        point.Clear();
        direction.Clear();
        block.Model.Layout.MoveInside(point, margin);
        block.Model.Layout.Project(direction);
        TensorPrimitives.Subtract(point, direction, direction);
        block.Model.Evaluate(point, value.Span);
        return TensorPrimitives.Dot(direction, value.Span) / margin;
    }
}
