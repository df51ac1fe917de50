using System.Numerics.Tensors;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Problems;

namespace LqpAdm.Hpc.Splitting;

/// <summary>
/// The residual of each row and each variable against that entry's own terms. A test against the largest term of all would
/// let one loose bound of 1e9 excuse every other row. A matrix-free map does not show its terms, so what it touches is left out.
/// </summary>
internal static class EntrywiseResiduals
{
    /// <summary>The largest relative residual, after <see cref="Residuals.Measure"/>.</summary>
    public static double Largest(Engine engine, double pointSize)
    {
        // An entry's terms may all vanish at the answer. Its scale is then 1, or that of the smallest datum if that is more.
        Coupling coupling = engine.Coupling;
        double right = double.PositiveInfinity, offset = double.PositiveInfinity;
        for (int i = 0; i < coupling.RightSide.Length; i++)
        {
            right = LeastNonzero(right, coupling.RightSide[i] * coupling.Penalty[i] * coupling.RightSide[i]);
        }

        foreach (BlockStep block in engine.Blocks)
        {
            ReadOnlySpan<double> q = block.Model.Function.Offset.Span, scale = block.Metric.Scale;
            for (int j = 0; j < q.Length; j++)
            {
                offset = LeastNonzero(offset, q[j] / scale[j] * q[j]);
            }
        }

        double either = double.IsFinite(Math.Min(right, offset)) ? Math.Min(right, offset) : 1e-8 * pointSize * pointSize;
        (right, offset) = (double.IsFinite(right) ? right : either, double.IsFinite(offset) ? offset : either);
        double largest = Rows(engine, right);
        ReadOnlySpan<double> lambda = engine.Iterates.Predicted[coupling.Range];
        TensorPrimitives.Multiply(lambda, lambda, coupling.Spare);
        return Math.Max(largest, Math.Max(Variables(engine.Blocks[0], right, offset), Variables(engine.Blocks[1], right, offset)));
    }

    private static double LeastNonzero(double least, double value) => value > 0 && value < least ? value : least;

    private static double Rows(Engine engine, double leastSquare)
    {
        Coupling coupling = engine.Coupling;
        Span<double> squares = coupling.Spare;
        squares.Clear();
        foreach (BlockStep block in engine.Blocks)
        {
            if (block.Model.Map.IsMatrixFree)
            {
                return 0;
            }

            TensorPrimitives.Multiply(block.Predicted, block.Predicted, block.Subproblem.Delta);
            block.Model.Map.AddSquares(transposed: false, block.Subproblem.Delta, squares);
        }

        ReadOnlySpan<double> shortfall = coupling.Image, penalty = coupling.Penalty, b = coupling.RightSide;
        double largest = 0;
        for (int i = 0; i < squares.Length; i++)
        {
            double terms = Math.Sqrt(Math.Max(1, leastSquare / penalty[i]) + squares[i] + (b.IsEmpty ? 0 : b[i] * b[i]));
            largest = Math.Max(largest, Math.Abs(shortfall[i]) / terms);
        }

        return largest;
    }

    // A variable passes if its force is small beside the force's terms, or pushes it against a bound that it has all but reached.
    private static double Variables(BlockStep block, double leastPoint, double leastForce)
    {
        BlockModel model = block.Model;
        if (model.Map.IsMatrixFree || model.Matrix.IsMatrixFree)
        {
            return 0;
        }

        Span<double> step = block.Subproblem.Change, length = block.Subproblem.Delta;
        ReadOnlySpan<double> u = block.Predicted, scale = block.Metric.Scale, own = block.Metric.Curvature, q = model.Function.Offset.Span;
        TensorPrimitives.Multiply(u, u, length);
        step.Clear();
        model.Map.AddSquares(transposed: true, block.Coupling.Spare, step);
        model.Matrix.AddSquares(transposed: false, length, step);
        for (int j = 0; j < u.Length; j++)
        {
            double rest = model.IsCallback ? own[j] * u[j] : q.IsEmpty ? 0 : q[j];
            step[j] += Math.Max(1, leastForce * scale[j]) + (rest * rest);
            length[j] += Math.Max(1, leastPoint / scale[j]);
        }

        model.Layout.MakeUniform(step);
        model.Layout.MakeUniform(length);
        TensorPrimitives.Sqrt(step, step);
        TensorPrimitives.Sqrt(length, length);
        TensorPrimitives.Divide(length, step, step);
        TensorPrimitives.Multiply(step, block.Subproblem.Force, step);
        model.Layout.Residual(u, step);
        TensorPrimitives.Divide(step, length, step);
        return Vectors.MaxAbs(step);
    }
}
