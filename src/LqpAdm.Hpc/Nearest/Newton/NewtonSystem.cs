using System.Numerics.Tensors;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Nearest;

/// <summary>Solves (∇²φ + damping · I) d = −∇φ roughly, by conjugate gradients with a diagonal preconditioner.</summary>
internal sealed class NewtonSystem(Workspace workspace, DualFunction dual, ConeProjection projection, int capacity)
{
    private const int MaxSteps = 200;

    private readonly Slab _direction = workspace.Reserve(capacity), _residual = workspace.Reserve(capacity), _search = workspace.Reserve(capacity);
    private readonly Slab _product = workspace.Reserve(capacity), _inverse = workspace.Reserve(capacity), _shift = workspace.Reserve(capacity);
    private readonly Slab _rows = workspace.Reserve(3 * projection.Order);

    public Span<double> Direction => _direction.Span[..dual.Point.Length];

    /// <summary>Stops when the residual has shrunk by <paramref name="reduction"/>, or the time is up. Any step so far is a descent direction.</summary>
    public void Solve(double damping, double reduction, in Budget budget)
    {
        int n = projection.Order, count = dual.Point.Length;
        Span<double> direction = Direction, residual = _residual.Span[..count], search = _search.Span[..count];
        Span<double> product = _product.Span[..count], inverse = _inverse.Span[..count], shift = _shift.Span[..count];
        ReadOnlySpan<double> curvature = dual.Curvature;
        ProjectionJacobian.EstimateDiagonal(projection, inverse, _rows);
        for (int k = 0; k < count; k++)
        {
            // Infinite curvature gives a zero in the preconditioner, which keeps that entry out of the search.
            inverse[k] = 1 / (inverse[k] + curvature[k] + damping);
            shift[k] = inverse[k] == 0 ? 0 : curvature[k] + damping;
        }

        direction.Clear();
        TensorPrimitives.Negate(dual.Gradient, residual);
        TensorPrimitives.Multiply(residual, inverse, search);
        double energy = Packed.Dot(n, residual, search), goal = energy * reduction * reduction;
        for (int step = 0; step < MaxSteps && energy > goal && (step == 0 || budget.Check(0) == SolveStatus.None); step++)
        {
            ProjectionJacobian.Apply(projection, search, product);
            TensorPrimitives.MultiplyAdd(search, shift, product, product);
            double length = energy / Packed.Dot(n, search, product);
            if (!(length > 0 && double.IsFinite(length)))
            {
                return;
            }

            TensorPrimitives.MultiplyAdd(search, length, direction, direction);
            TensorPrimitives.MultiplyAdd(product, -length, residual, residual);
            TensorPrimitives.Multiply(residual, inverse, product);
            double previous = energy;
            energy = Packed.Dot(n, residual, product);
            TensorPrimitives.MultiplyAdd(search, energy / previous, product, search);
        }
    }
}
