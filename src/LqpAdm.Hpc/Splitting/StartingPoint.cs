using System.Numerics.Tensors;
using LqpAdm.Hpc.Kernels;

namespace LqpAdm.Hpc.Splitting;

/// <summary>Moves a caller's start into the cone: well inside for a callback, which may be singular on the boundary.</summary>
internal static class StartingPoint
{
    // The search for a margin covers any units in use, and a margin outside the last two numbers shows that b or A is zero.
    private const int MaxDecades = 40;
    private const double Tiny = 1e-100, Huge = 1e100;

    // An entry on the boundary moves in by this share of the mean entry: clear of a singularity, yet near the caller's point.
    private const double MarginShare = 0.1;

    // A force that grows by more in one decade is faster than cubic, and would soon overflow.
    private const double SteepestGrowth = 1e3;

    public static void Admit(BlockStep block)
    {
        if (!block.Model.IsCallback)
        {
            block.Model.Layout.Project(block.Current);
            return;
        }

        // A start of zeros says nothing of the units, so then the problem is asked.
        double typical = TensorPrimitives.SumOfMagnitudes(block.Current) / block.Model.Size;
        block.Model.Layout.MoveInside(block.Current, typical > LqpRoot.Floor ? MarginShare * typical : FindMargin(block));
    }

    // The force along the ray into the cone rises with the margin, for f is monotone. The margin is the decade where that force
    // is zero, but no more than makes Au as large as b. If there is no zero, it is as near to the latter as f allows.
    private static double FindMargin(BlockStep block)
    {
        double coupled = Math.Sqrt(Vectors.Square(block.Coupling.RightSide, block.Coupling.Shape) / TensorPrimitives.Sum(block.Metric.Gram));
        bool isCoupled = coupled is > Tiny and < Huge;
        double margin = isCoupled ? Math.Min(1, coupled) : 1, force = ForceAt(block, margin);
        if (force > 0 && FindZeroBelow(block, margin, force) is double zero)
        {
            return zero;
        }

        for (int decade = 0; decade < MaxDecades && (isCoupled ? 10 * margin <= coupled : force < 0); decade++)
        {
            double next = ForceAt(block, 10 * margin);
            if (!(force < 0 ? next < 0 : next <= SteepestGrowth * force))
            {
                return margin;
            }

            (margin, force) = (10 * margin, next);
        }

        return isCoupled ? margin : 1;
    }

    private static double? FindZeroBelow(BlockStep block, double margin, double force)
    {
        double drop = 0;
        for (int decade = 0; decade < MaxDecades; decade++)
        {
            double next = ForceAt(block, margin / 10);
            if (!(next > 0))
            {
                return margin;
            }

            // A force that levels off on the way to the boundary has no zero.
            if (force - next <= Math.Min(next, drop / 2))
            {
                break;
            }

            (margin, drop, force) = (margin / 10, force - next, next);
        }

        return null;
    }

    private static double ForceAt(BlockStep block, double margin)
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
