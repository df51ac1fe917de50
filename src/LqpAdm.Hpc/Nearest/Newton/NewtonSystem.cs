using System.Numerics.Tensors;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Nearest;

/// <summary>Solves (∇²φ + damping · I) d = −∇φ roughly, by conjugate gradients with a diagonal preconditioner, or a <see cref="BlockPreconditioner"/>.</summary>
internal sealed class NewtonSystem(Workspace workspace, ScaledProblem problem, DualFunction dual, ConeProjection projection)
{
    // Past this many steps a new linearisation helps more than a better solution of this one.
    private const int MaxSteps = 200;

    // The products may be in single precision while the Hessian's diagonal stands this far over a float's rounding.
    private const double LeastSingleCurvature = 1e-4;

    private readonly Slab _direction = workspace.Reserve(problem.Described), _residual = workspace.Reserve(problem.Described), _search = workspace.Reserve(problem.Described);
    private readonly Slab _product = workspace.Reserve(problem.Described), _inverse = workspace.Reserve(problem.Described), _shift = workspace.Reserve(problem.Described);
    private readonly Slab _rows = workspace.Reserve(3 * projection.Order);
    private readonly SparseJacobian _sparse = new(workspace, problem, projection);
    private readonly BlockPreconditioner _blocks = new(workspace, problem, projection);

    /// <summary>The conjugate gradient steps of the last system.</summary>
    public int Steps { get; private set; }

    public Span<double> Direction => _direction.Span[..dual.Point.Length];

    /// <summary>Takes in the pattern of a new problem. On a face the blocks are singular, and their preconditioner would magnify rounding.</summary>
    public void Start(bool onFace)
    {
        Steps = 0;
        _sparse.Start();
        _blocks.Clear();
        if (problem.IsProjection && problem.HasFixedEntries && !onFace)
        {
            _blocks.Find();
        }
    }

    /// <summary>Stops when the residual has shrunk by <paramref name="reduction"/>, or the time is up. Any step so far is a descent direction.</summary>
    public void Solve(double damping, double reduction, in Budget budget)
    {
        int n = projection.Order, count = dual.Point.Length;
        Span<double> direction = Direction, residual = _residual.Span[..count], search = _search.Span[..count];
        Span<double> product = _product.Span[..count], inverse = _inverse.Span[..count], shift = _shift.Span[..count];
        ReadOnlySpan<double> curvature = dual.Curvature;
        ProjectionJacobian.EstimateDiagonal(projection, inverse, _rows);
        _blocks.Prepare(inverse);
        if (_sparse.Applies)
        {
            _sparse.Prepare();
            bool single = n >= ManagedEigensolver.LeastSingleOrder && TensorPrimitives.Min<double>(inverse) > LeastSingleCurvature;
            projection.JacobianPrecision = single ? Precision.Single : Precision.Double;
        }

        for (int k = 0; k < count; k++)
        {
            // Infinite curvature gives a zero in the preconditioner, which keeps that entry out of the search.
            inverse[k] = 1 / (inverse[k] + curvature[k] + damping);
            shift[k] = inverse[k] == 0 ? 0 : curvature[k] + damping;
        }

        direction.Clear();
        TensorPrimitives.Negate(dual.Gradient, residual);
        Precondition(residual, inverse, search);
        double energy = Packed.Dot(n, residual, search), goal = energy * reduction * reduction;
        for (Steps = 0; Steps < MaxSteps && energy > goal && (Steps == 0 || budget.Check(0) == SolveStatus.None); Steps++)
        {
            if (_sparse.Applies)
            {
                _sparse.Apply(search, product);
            }
            else
            {
                ProjectionJacobian.Apply(projection, search, product);
            }

            TensorPrimitives.MultiplyAdd(search, shift, product, product);
            double length = energy / Packed.Dot(n, search, product);
            if (!(length > 0 && double.IsFinite(length)))
            {
                return;
            }

            TensorPrimitives.MultiplyAdd(search, length, direction, direction);
            TensorPrimitives.MultiplyAdd(product, -length, residual, residual);
            Precondition(residual, inverse, product);
            double previous = energy;
            energy = Packed.Dot(n, residual, product);
            TensorPrimitives.MultiplyAdd(search, energy / previous, product, search);
        }
    }

    private void Precondition(ReadOnlySpan<double> residual, ReadOnlySpan<double> inverse, Span<double> result)
    {
        TensorPrimitives.Multiply(residual, inverse, result);
        _blocks.Apply(residual, inverse, result);
    }
}
