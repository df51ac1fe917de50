using LqpAdm.Hpc.Cones;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Problems;

namespace LqpAdm.Hpc.Splitting;

/// <summary>An engine with memory and dense kernels of its own, and the checks that a problem and a method must pass to get one.</summary>
internal sealed class EngineHost : IDisposable
{
    private readonly Workspace _workspace = new();
    private readonly Problem _problem;
    private readonly DenseAlgebra _algebra;
    private readonly Eigensolver _eigensolver;

    /// <summary>Only reserves memory.</summary>
    public EngineHost(Problem problem, SolverOptions? options, PredictorKind? predictor = null)
    {
        ArgumentNullException.ThrowIfNull(problem);
        options ??= new SolverOptions();
        options.Validate();
        if (options.Method == SolveMethod.Newton)
        {
            throw new ArgumentException("The Newton method serves matrix repairs only. Use LqpAdm for a general problem.", nameof(options));
        }

        (_problem, Options) = (problem, options.Method == SolveMethod.Auto ? options with { Method = SolveMethod.LqpAdm } : options);
        int psdOrder = Math.Max(1, Math.Max(ConeLayout.LargestPsdOrder(problem.X.Cone), ConeLayout.LargestPsdOrder(problem.Y.Cone)));
        int newtonOrder = new[] { problem.X.Size, problem.Y.Size }.Where(size => size <= PredictorChoice.LargestBlock).DefaultIfEmpty().Max();
        _algebra = new DenseAlgebra(_workspace, Math.Max(psdOrder, newtonOrder), options.Threads);
        _eigensolver = options.Provider.CreateSolver(_workspace, _algebra, psdOrder, options.Threads);
        Engine = new Engine(_workspace, new SpectralMap(_workspace, _algebra, _eigensolver, psdOrder), problem, Options, predictor);
    }

    public SolverOptions Options { get; }

    public Engine Engine { get; }

    public string Provider => _eigensolver.Name;

    public long WorkspaceBytes => _workspace.Bytes;

    /// <summary>Rents the memory and equilibrates. If that throws, the memory is returned.</summary>
    public void Open()
    {
        try
        {
            CheckWeights(_problem.Penalties.Span, _problem.Constraints, nameof(Problem.Penalties));
            Array.ForEach(Engine.Blocks, block => CheckWeights(block.Model));
            _workspace.Rent(Options.Pool);
            _algebra.Start();
            Equilibration.Apply([Engine.Blocks[0].Metric, Engine.Blocks[1].Metric], Engine.Coupling, _problem.Penalties.Span, Options.Equilibrate);
            Array.ForEach(Engine.Blocks, CheckMethod);
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public void Dispose()
    {
        _algebra.Dispose();
        _workspace.Dispose();
    }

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
        if (!Options.Method.HasCorrection() && metric.Freezes)
        {
            throw new ArgumentException(
                $"{Options.Method} has no correction step, so it must solve block {metric.Model.Name} exactly. That takes a diagonal or separable block, "
                + $"or stored matrices and a Jacobian with at most {PredictorChoice.LargestBlock} variables. Use LqpAdm or Li.");
        }

        for (int j = 0; j < metric.Model.Size && Options.Method == SolveMethod.Adm; j++)
        {
            if (!(metric.Gram[j] > 0 || (!metric.Model.IsCallback && metric.Own[j] > 0)))
            {
                throw new ArgumentException(
                    $"Adm has no proximal term, so each variable needs a place in the coupling or in M, and {metric.Model.Name}[{j}] has none. Use Padm or LqpAdm.");
            }
        }

        if (Options.Method == SolveMethod.Adm && !block.IsDefinite())
        {
            throw new ArgumentException(
                $"Adm has no proximal term, so M + AᵀHA must be positive definite, and for block {metric.Model.Name} it is not. Use Padm or LqpAdm.");
        }
    }
}
