using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Problems;
using LqpAdm.Hpc.Verdicts;

namespace LqpAdm.Hpc.Splitting;

/// <summary>One of the paper's five methods on a general problem: the engine with its scaling, start and stopping rule.</summary>
internal sealed class SplittingSolver : IMethod
{
    private readonly Problem _problem;
    private readonly SolverOptions _options;
    private readonly DenseAlgebra? _algebra;
    private readonly ResidualRule _rule;
    private readonly DiagonalScaling _scaling;

    /// <summary>Only reserves memory. The options' method must be one of the paper's five.</summary>
    public SplittingSolver(
        Workspace workspace, SpectralMap spectral, Problem problem, SolverOptions options, PredictorKind? predictor, Incumbent incumbent)
    {
        _problem = problem;
        _options = options;

        // The order of a dense algebra sets only the size of its team, which the eigensolver's may have too small for a factorisation.
        long teamOrder = (long)DenseAlgebra.RowsPerThread * Math.Min(options.Threads, Environment.ProcessorCount);
        long order = Math.Min(Math.Max(problem.X.Size, problem.Y.Size) + (long)problem.Constraints, teamOrder);
        _algebra = options.Threads > 1 ? new DenseAlgebra(workspace, (int)order, options.Threads) : null;
        Engine = new Engine(workspace, spectral, problem, options, predictor, _algebra);
        _rule = new ResidualRule(workspace, Engine, incumbent, options.Method);
        Checker checker = incumbent.Checker;
        _scaling = new DiagonalScaling(workspace, Engine, checker.Model, options.Equilibrate ? checker.Equilibration : null, problem);
    }

    public Engine Engine { get; }

    /// <summary>Where the last run ended, which need not be its best point.</summary>
    public ReadOnlySpan<double> LastPoint => Engine.Iterates.Predicted;

    public Action<IterationInfo>? Observer
    {
        get => Engine.Observer;
        set => Engine.Observer = value;
    }

    /// <summary>Equilibrates, once the workspace is rented. A method that may never run leaves that to its first solve.</summary>
    /// <exception cref="ArgumentException">A weight is out of range, or the method cannot serve the problem.</exception>
    public void Open(bool lazily = false)
    {
        CheckWeights(_problem.Penalties.Span, _problem.Constraints, nameof(Problem.Penalties));
        Array.ForEach(Engine.Blocks, block => CheckWeights(block.Model));
        if (Array.Exists(Engine.Blocks, block => block.Metric.Plan.Pattern is not null))
        {
            _algebra?.Start();
        }

        Engine.Meter.Start(new Budget(new SolverOptions(), CancellationToken.None));
        if (!lazily)
        {
            _scaling.FollowMatrices();
            Array.ForEach(Engine.Blocks, CheckMethod);
        }
    }

    /// <summary>A warm run keeps the R, S, H, factors and history of the last.</summary>
    public SolveResult Run(ReadOnlySpan<double> start, bool warm, in Budget budget, int iterationsSoFar, double workLimit)
    {
        _scaling.FollowMatrices();
        start.CopyTo(Engine.Iterates.Current);
        if (_scaling.FollowRightSide() && warm)
        {
            Engine.Iterates.Current.Clear();
            Engine.Forget();
        }

        StartingPoint.Admit(Engine.Blocks[0]);
        StartingPoint.Admit(Engine.Blocks[1]);
        return Engine.Run(_rule, budget, iterationsSoFar, warm, (long)Math.Min(workLimit, long.MaxValue / 2));
    }

    public void Dispose() => _algebra?.Dispose();

    private static void CheckWeights(ReadOnlySpan<double> weights, int length, string name)
    {
        Require.Length(weights.Length, weights.Length <= 1 ? weights.Length : length, name);
        Require.Positive(weights, name);
    }

    private static void CheckWeights(BlockModel model)
    {
        ReadOnlySpan<double> weights = model.Source.ProximalWeights.Span;
        CheckWeights(weights, model.Size, nameof(Block.ProximalWeights));
        if (weights.Length > 1 && !model.Layout.IsUniform(weights))
        {
            throw new ArgumentException($"The ProximalWeights of {model.Name} must be uniform within each PSD or second-order cone.");
        }
    }

    private void CheckMethod(BlockStep block)
    {
        BlockMetric metric = block.Metric;
        if (!_options.Method.HasCorrection() && metric.Freezes)
        {
            throw new ArgumentException(
                $"{_options.Method} has no correction step, so it must solve block {metric.Model.Name} exactly. "
                + "That takes a diagonal or separable block, or stored matrices and a Jacobian whose factors fit. Use LqpAdm or Li.");
        }

        for (int j = 0; j < metric.Model.Size && _options.Method == SolveMethod.Adm; j++)
        {
            if (!(metric.Gram[j] > 0 || (!metric.Model.IsCallback && metric.Curvature[j] > 0)))
            {
                throw new ArgumentException(
                    $"Adm has no proximal term, so each variable needs a place in the coupling or in M, "
                    + $"and {metric.Model.Name}[{j}] has none. Use Padm or LqpAdm.");
            }
        }

        if (_options.Method == SolveMethod.Adm && !block.IsDefinite())
        {
            throw new ArgumentException(
                $"Adm has no proximal term, so M + AᵀHA must be positive definite, "
                + $"and for block {metric.Model.Name} it is not. Use Padm or LqpAdm.");
        }
    }
}
