using System.Numerics.Tensors;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.LinearSystems;

/// <summary>
/// Iterative refinement by generalised conjugate residuals (GCR), with the shifted factors as the preconditioner. Plain refinement
/// stands still along each eigenvalue that is under the shift, where this spends one step.
/// </summary>
internal sealed class KrylovRefinement(Workspace workspace, LinearSystem system, int order, int positive)
{
    // Each step costs a substitution. Needing more shows that the shifts are wrong.
    private const int MaxSteps = 6;

    // A step that leaves this share of the residual's square may be a huge one along a null vector. It is not taken, and is the last.
    private const double Useless = 0.99;

    private readonly Slab _residual = workspace.Reserve(order);
    private readonly Slab _directions = workspace.Reserve((long)MaxSteps * order);
    private readonly Slab _images = workspace.Reserve((long)MaxSteps * order);

    // The images' weighted squares.
    private readonly double[] _squares = new double[MaxSteps];

    /// <summary>Refines until both parts of the residual are under their targets, which are positive, or it stops falling.</summary>
    public SolveAccuracy Refine(ReadOnlySpan<double> side, Span<double> solution, Targets targets)
    {
        Span<double> residual = _residual.Span;
        FindResidual(side, solution);
        Targets errors = SizesOf(residual);
        double rowWeight = Math.Pow(targets.Variables / targets.Rows, 2);
        int steps = 0;
        for (; steps < MaxSteps && (errors.Variables > targets.Variables || errors.Rows > targets.Rows); steps++)
        {
            Span<double> direction = Column(_directions, steps), image = Column(_images, steps);
            FindDirection(steps, rowWeight);
            (_squares[steps], double overlap, double square) = Products(image, residual, rowWeight);
            double length = overlap / _squares[steps];
            bool gains = square - (length * overlap) < Useless * square;

            // The recurrence does not see the rounding that a huge step brings into the residual.
            double rounding = Doubles.Epsilon * Math.Abs(length) * Vectors.MaxAbs(direction);
            if (!gains || rounding > Math.Max(errors.Variables, errors.Rows))
            {
                break;
            }

            TensorPrimitives.MultiplyAdd(direction, length, solution, solution);
            TensorPrimitives.MultiplyAdd(image, -length, residual, residual);
            errors = SizesOf(residual);
        }

        // The recurrence drifts from the true residual when the factors are poor.
        if (steps > 1)
        {
            FindResidual(side, solution);
            errors = SizesOf(residual);
        }

        return new(errors, SizesOf(solution));
    }

    // The preconditioned residual, with an image that is orthogonal to the earlier ones.
    private void FindDirection(int step, double rowWeight)
    {
        Span<double> direction = Column(_directions, step), image = Column(_images, step);
        system.Solve(_residual, direction, targets: null);
        system.Multiply(direction, image);
        for (int k = 0; k < step; k++)
        {
            double overlap = Dot(image, Column(_images, k), rowWeight) / _squares[k];
            TensorPrimitives.MultiplyAdd(Column(_images, k), -overlap, image, image);
            TensorPrimitives.MultiplyAdd(Column(_directions, k), -overlap, direction, direction);
        }
    }

    // The weighted aᵀa, aᵀb and bᵀb.
    private (double, double, double) Products(ReadOnlySpan<double> a, ReadOnlySpan<double> b, double rowWeight)
    {
        Sums<double> variables = Vectors.Gram(a[..positive], b[..positive]), rows = Vectors.Gram(a[positive..], b[positive..]);
        return (variables.A + (rowWeight * rows.A), variables.B + (rowWeight * rows.B), variables.C + (rowWeight * rows.C));
    }

    private void FindResidual(ReadOnlySpan<double> side, ReadOnlySpan<double> solution)
    {
        system.Multiply(solution, _residual);
        TensorPrimitives.Subtract(side, _residual, _residual.Span);
    }

    private Targets SizesOf(ReadOnlySpan<double> v) => new(Vectors.MaxAbs(v[..positive]), Vectors.MaxAbs(v[positive..]));

    private Span<double> Column(Slab columns, int index) => columns.Span.Slice(index * order, order);

    private double Dot(ReadOnlySpan<double> a, ReadOnlySpan<double> b, double rowWeight) =>
        TensorPrimitives.Dot(a[..positive], b[..positive]) + (rowWeight * TensorPrimitives.Dot(a[positive..], b[positive..]));
}
