using System.Numerics.Tensors;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Nearest;

/// <summary>Solves (∇²φ + damping · I) d = −∇φ roughly, by conjugate gradients with a diagonal preconditioner, or a <see cref="BlockPreconditioner"/>.</summary>
internal sealed class NewtonSystem(Workspace workspace, ScaledProblem problem, DualFunction dual, ConeProjection projection) : INewtonModel
{
    // Past this many steps a new linearisation helps more than a better solution of this one.
    private const int MaxSteps = 200;

    // The products may be in single precision while the Hessian's diagonal stands this far over a float's rounding.
    private const double LeastSingleCurvature = 1e-4;

    private readonly TruncatedCg _cg = new(workspace, problem.Described);
    private readonly Slab _inverse = workspace.Reserve(problem.Described), _shift = workspace.Reserve(problem.Described);
    private readonly Slab _rows = workspace.Reserve(3 * projection.Order);
    private readonly SparseJacobian _sparse = new(workspace, problem, projection);
    private readonly BlockPreconditioner _blocks = new(workspace, problem, projection);

    /// <summary>The conjugate gradient steps of the last system.</summary>
    public int Steps { get; private set; }

    public ReadOnlySpan<double> Direction => _cg.Step;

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
        Span<double> inverse = _inverse.Span[..count], shift = _shift.Span[..count];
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

        _cg.Solve(this, dual.Gradient, double.PositiveInfinity, reduction, MaxSteps, budget);
        Steps = _cg.Products;
    }

    public void Multiply(ReadOnlySpan<double> direction, Span<double> product)
    {
        if (_sparse.Applies)
        {
            _sparse.Apply(direction, product);
        }
        else
        {
            ProjectionJacobian.Apply(projection, direction, product);
        }

        TensorPrimitives.MultiplyAdd(direction, _shift.Span[..product.Length], product, product);
    }

    public void Precondition(ReadOnlySpan<double> residual, Span<double> result)
    {
        ReadOnlySpan<double> inverse = _inverse.Span[..result.Length];
        TensorPrimitives.Multiply(residual, inverse, result);
        _blocks.Apply(residual, inverse, result);
    }

    public double Dot(ReadOnlySpan<double> left, ReadOnlySpan<double> right) => Packed.Dot(projection.Order, left, right);
}
