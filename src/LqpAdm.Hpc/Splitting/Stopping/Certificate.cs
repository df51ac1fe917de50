using System.Numerics.Tensors;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Problems;

namespace LqpAdm.Hpc.Splitting;

/// <summary>Farkas certificates. On a problem with no feasible point the step of the iteration tends to one.</summary>
internal sealed class Certificate(Engine engine)
{
    /// <summary>How many times the problem's size the last candidate ruled out.</summary>
    public double Reach { get; private set; }

    /// <summary>
    /// Tests the last step, then the point itself, which is all the steps together. A certificate is written over the predicted
    /// point. In floating point it rules out a ball, not everything: it must reach 10⁸ times the size of the problem.
    /// </summary>
    public bool Holds(double coupledSize, double forceSize, double tolerance)
    {
        Reach = 0;
        foreach (double past in (ReadOnlySpan<double>)[1, 0])
        {
            if (engine.Coupling.Count > 0
                ? CouplingIsImpossible(past, coupledSize, tolerance)
                : IsImpossible(engine.Blocks[0], past, forceSize, tolerance) || IsImpossible(engine.Blocks[1], past, forceSize, tolerance))
            {
                return true;
            }
        }

        return false;
    }

    // δ with bᵀδ > sup δᵀ(Ax + By) over the cones. Sizes are in the diagonal of AᵀHA, for feasibility has nothing to do with f and g.
    private bool CouplingIsImpossible(double past, double size, double tolerance)
    {
        Coupling coupling = engine.Coupling;
        Span<double> lambda = engine.Iterates.Predicted[coupling.Range], delta = coupling.Image;
        Vectors.Combine(1, lambda, -past, engine.Iterates.Current[coupling.Range], delta);
        double gap = coupling.RightSide.IsEmpty ? 0 : TensorPrimitives.Dot(coupling.RightSide, delta), leak = 0;
        foreach (BlockStep block in engine.Blocks)
        {
            block.Model.Map.Multiply(transposed: true, delta, 1, default, block.Subproblem.Delta);
            gap -= block.Model.Layout.Support(block.Subproblem.Delta);
            TensorPrimitives.Multiply(block.Metric.Gram, coupling.Level, block.Subproblem.Change);
            block.Subproblem.Change.Replace(0, 1);
            leak += Vectors.InverseSquare(block.Subproblem.Delta, block.Subproblem.Change);
        }

        double reach = gap / (size * Math.Sqrt(leak));
        Reach = Math.Max(Reach, reach);
        return reach > 1e8 && gap > Math.Max(tolerance, 1e-12) * size * Math.Sqrt(Vectors.InverseSquare(delta, coupling.Penalty)) && Publish(delta, lambda);
    }

    // With no coupling: a direction v along which the set is unbounded, with vᵀ(Mu + q) < 0 at every u of the set.
    // An ill-conditioned M can put a solution very far out, so this must reach 10¹⁰, past which rounding would hide one.
    private static bool IsImpossible(BlockStep block, double past, double size, double tolerance)
    {
        BlockModel model = block.Model;
        if (model.IsCallback || model.Function.Offset.IsEmpty)
        {
            return false;
        }

        Span<double> v = block.Subproblem.Change, image = block.Subproblem.Delta;
        Vectors.Combine(1, block.Predicted, -past, block.Current, v);
        model.Layout.Support(v);
        model.Matrix.Multiply(transposed: true, v, 1, default, image);
        double gap = -TensorPrimitives.Dot(model.Function.Offset.Span, v) - model.Layout.Support(image);
        double data = Math.Sqrt(Vectors.InverseSquare(model.Function.Offset.Span, block.Metric.Scale));
        return gap > 1e10 * data * Math.Sqrt(Vectors.InverseSquare(image, block.Metric.Scale))
            && gap > Math.Max(tolerance, 1e-12) * size * Math.Sqrt(Vectors.Square(v, block.Metric.Scale))
            && Publish(v, block.Predicted);
    }

    private static bool Publish(ReadOnlySpan<double> certificate, Span<double> destination)
    {
        TensorPrimitives.Divide(certificate, Vectors.MaxAbs(certificate), destination);
        return true;
    }
}
