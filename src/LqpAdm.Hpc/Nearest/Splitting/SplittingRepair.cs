using System.Numerics.Tensors;
using LqpAdm.Hpc.Cones;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Problems;
using LqpAdm.Hpc.Splitting;

namespace LqpAdm.Hpc.Nearest;

/// <summary>
/// The scaled problem as an instance of the alternating-direction engine: minimise ½ Σ h (Y − Target)² with X PSD, Y in the boxes and
/// X = Y, on whole matrices. The multiplier λ of X − Y = 0 is −S. It starts from the iterate and leaves its last point there.
/// </summary>
internal sealed class SplittingRepair : IRepairMethod
{
    private readonly ScaledProblem _problem;
    private readonly Iterate _iterate;
    private readonly Slab _weights, _lower, _upper, _offset;
    private readonly Engine _engine;
    private readonly SplittingRule _rule;

    /// <summary>Only reserves memory, and touches none until a solve. The options' method must be one of the paper's five.</summary>
    public SplittingRepair(Workspace workspace, SpectralMap spectral, ScaledProblem problem, Iterate iterate, OptimalityCheck check, SolverOptions options)
    {
        (_problem, _iterate, Name) = (problem, iterate, options.Method);
        int size = problem.Order * problem.Order;
        (_weights, _offset, _lower, _upper) = (workspace.Reserve(size), workspace.Reserve(size), workspace.Reserve(size), workspace.Reserve(size));
        var x = new Block(Cone.Psd(problem.Order), MonotoneOperator.Zero, LinearMap.Identity(size));
        var y = new Block(
            new BoxCone(_lower.Memory, _upper.Memory), MonotoneOperator.Affine(new DiagonalMap(_weights.Memory), _offset.Memory), LinearMap.Identity(size, -1));
        _engine = new Engine(workspace, spectral, new Problem(x, y), options);
        _rule = new SplittingRule(workspace, _engine, spectral, problem, iterate, check);
    }

    public SolveMethod Name { get; }

    public SolveStatus Solve(in Budget budget, ref int iterations, bool warm, bool brief, Span<double> destination)
    {
        Load();
        SolveResult result = _engine.Run(_rule, budget, iterations, warm);
        iterations = result.Iterations;
        if (result.Status == SolveStatus.Solved)
        {
            _rule.Result.CopyTo(destination);
        }

        return result.Status;
    }

    /// <summary>Keeps the next warm solve from using the penalty of the last.</summary>
    public void Forget() => _engine.Forget();

    private void Load()
    {
        int n = _problem.Order;
        Expand(_problem.Weights, 1, _weights);
        Expand(_problem.Lower, double.NegativeInfinity, _lower);
        Expand(_problem.Upper, double.PositiveInfinity, _upper);
        Packed.ToFull(n, _problem.Target, _offset);
        TensorPrimitives.Multiply(_offset.Span, _weights.Span, _offset.Span);
        TensorPrimitives.Negate(_offset.Span, _offset.Span);
        _engine.Coupling.Shape.Fill(1);
        foreach (BlockStep block in _engine.Blocks)
        {
            block.Metric.Prepare(_engine.Coupling.Shape);
            Packed.ToFull(n, _iterate.Matrix, block.Current);
        }

        Vectors.Clamp(_engine.Blocks[1].Current, _lower, _upper);
        Span<double> lambda = _engine.Iterates.Current[_engine.Coupling.Range];
        Packed.ToFull(n, _iterate.Multiplier, lambda);
        TensorPrimitives.Negate(lambda, lambda);
    }

    private void Expand(ReadOnlySpan<double> described, double otherwise, Span<double> full)
    {
        int n = _problem.Order;
        if (described.Length > n)
        {
            Packed.ToFull(n, described, full);
            return;
        }

        full.Fill(otherwise);
        for (int i = 0; i < n; i++)
        {
            full[i * (n + 1)] = described[i];
        }
    }
}
