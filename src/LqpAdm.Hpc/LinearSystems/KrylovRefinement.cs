using System.Numerics.Tensors;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.LinearSystems;

/// <summary>
/// Iterative refinement by generalised conjugate residuals (GCR), with the shifted factors as the preconditioner. Plain refinement
/// stands still along each eigenvalue that is under the shift, where this spends one step. The two parts of a residual, the
/// variables' and the rows', have targets of their own, since they can lie many decades apart.
/// </summary>
internal sealed class KrylovRefinement(Workspace workspace, LinearSystem system, int order, int positive)
{
    private const int MaxSteps = 6;

    // Refinement ends after two steps that each leave more than this share of the residual.
    private const double SlowProgress = 0.8;

    // A step that leaves this share of its square may be a huge one along a null vector, and is not taken.
    private const double Useless = 0.99;

    private readonly Slab _residual = workspace.Reserve(order), _directions = workspace.Reserve((long)MaxSteps * order), _images = workspace.Reserve((long)MaxSteps * order);

    /// <summary>The largest entries of the two parts of the last residual.</summary>
    public (double Variables, double Rows) Errors { get; private set; }

    /// <summary>The steps that the last solve took after its first substitution.</summary>
    public int Steps { get; private set; }

    /// <summary>Solves until both parts of the residual are under their targets, which are positive, or it stops falling.</summary>
    public void Solve(ReadOnlySpan<double> side, Span<double> solution, (double Variables, double Rows) targets)
    {
        Span<double> residual = _residual.Span;
        side.CopyTo(solution);
        system.Substitute(solution);
        FindResidual(side, solution);
        double ratio = targets.Variables / targets.Rows, weight = ratio * ratio, last = double.NaN;
        Steps = 0;
        for (int slow = 0; Steps < MaxSteps && slow < 2 && (Errors.Variables > targets.Variables || Errors.Rows > targets.Rows); Steps++)
        {
            Span<double> direction = Column(_directions, Steps), image = Column(_images, Steps);
            last = Steps == 0 ? Dot(residual, residual, weight) : last;
            residual.CopyTo(direction);
            system.Substitute(direction);
            system.Multiply(direction, image);
            for (int k = 0; k < Steps; k++)
            {
                double overlap = Dot(image, Column(_images, k), weight);
                TensorPrimitives.MultiplyAdd(Column(_images, k), -overlap, image, image);
                TensorPrimitives.MultiplyAdd(Column(_directions, k), -overlap, direction, direction);
            }

            double inverse = 1 / Math.Sqrt(Dot(image, image, weight)), length = inverse * Dot(image, residual, weight);
            if (!double.IsFinite(length))
            {
                break;
            }

            TensorPrimitives.Multiply(image, inverse, image);
            TensorPrimitives.Multiply(direction, inverse, direction);

            double left = last - (length * length);
            slow += left > SlowProgress * SlowProgress * last ? 1 : 0;
            if (slow < 2 && left < Useless * last)
            {
                TensorPrimitives.MultiplyAdd(direction, length, solution, solution);
                TensorPrimitives.MultiplyAdd(image, -length, residual, residual);
                Errors = (Vectors.MaxAbs(residual[..positive]), Vectors.MaxAbs(residual[positive..]));
                last = Dot(residual, residual, weight);
            }
            else
            {
                slow = 2;
            }
        }

        // The recurrence drifts from the true residual when the factors are poor.
        if (Steps > 1)
        {
            FindResidual(side, solution);
        }
    }

    private void FindResidual(ReadOnlySpan<double> side, ReadOnlySpan<double> solution)
    {
        Span<double> residual = _residual.Span;
        system.Multiply(solution, residual);
        TensorPrimitives.Subtract(side, residual, residual);
        Errors = (Vectors.MaxAbs(residual[..positive]), Vectors.MaxAbs(residual[positive..]));
    }

    private Span<double> Column(Slab columns, int index) => columns.Span.Slice(index * order, order);

    private double Dot(ReadOnlySpan<double> a, ReadOnlySpan<double> b, double rowWeight) =>
        TensorPrimitives.Dot(a[..positive], b[..positive]) + (rowWeight * TensorPrimitives.Dot(a[positive..], b[positive..]));
}
