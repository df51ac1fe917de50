using LqpAdm.Hpc.Cones;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Problems;
using LqpAdm.Hpc.Solver;
using LqpAdm.Hpc.Splitting;
using LqpAdm.Hpc.Verdicts;

namespace LqpAdm.Hpc;

/// <summary>
/// Solves a <see cref="Problem"/>. Construction rents all the memory, and a solve allocates none. One solver serves one thread at a time.
/// </summary>
public sealed class VariationalSolver : IDisposable
{
    private readonly UsageGuard _guard = new(nameof(VariationalSolver));
    private readonly Workspace _workspace = new();
    private readonly SolverOptions _options;
    private readonly DenseAlgebra _algebra;
    private readonly SplittingSolver _splitting;
    private readonly ProblemModel _model;
    private readonly Slab _point;

    /// <summary>Sets the problem up.</summary>
    /// <exception cref="ArgumentException">A setting is out of range, or the method cannot serve the problem.</exception>
    public VariationalSolver(Problem problem, SolverOptions? options = null)
        : this(problem, options, null)
    {
    }

    internal VariationalSolver(Problem problem, SolverOptions? options, PredictorKind? predictor, bool rent = true)
    {
        ArgumentNullException.ThrowIfNull(problem);
        options ??= new SolverOptions();
        options.Validate();
        if (options.Method == SolveMethod.Newton)
        {
            throw new ArgumentException("The Newton method serves matrix repairs only. Use LqpAdm for a general problem.", nameof(options));
        }

        _options = options.Method == SolveMethod.Auto ? options with { Method = SolveMethod.LqpAdm } : options;
        int order = Math.Max(1, Math.Max(ConeLayout.LargestPsdOrder(problem.X.Cone), ConeLayout.LargestPsdOrder(problem.Y.Cone)));
        _algebra = new DenseAlgebra(_workspace, order, options.Threads);
        Eigensolver eigensolver = options.Provider.CreateSolver(_workspace, _algebra, order, options.Threads);
        var spectral = new SpectralMap(_workspace, _algebra, eigensolver, order);
        _model = new ProblemModel(_workspace, problem, new ConeScratch(_workspace, spectral, 0));
        _splitting = new SplittingSolver(_workspace, spectral, problem, _options, predictor, new Checker(_workspace, _model, options.Tolerance));
        (_point, Provider) = (_workspace.Reserve(Engine.Iterates.Length), eigensolver.Name);
        try
        {
            if (rent)
            {
                _workspace.Rent(options.Pool);
                _algebra.Start();
                _splitting.Open();
            }
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    /// <summary>The eigensolver in use on PSD cones: managed, mkl, openblas, or a library's path.</summary>
    public string Provider { get; }

    internal Engine Engine => _splitting.Engine;

    /// <summary>The bytes that a solver would ask of the pool. Nothing is rented.</summary>
    public static long GetWorkspaceBytes(Problem problem, SolverOptions? options = null)
    {
        using var solver = new VariationalSolver(problem, options, null, rent: false);
        return solver._workspace.Bytes;
    }

    /// <summary>
    /// Solves from the point in the spans, which may be zeros or lie outside the cones, and overwrites it with the answer.
    /// The result depends on nothing from an earlier call. If an exception is thrown, the spans are untouched and the solver stays usable.
    /// </summary>
    /// <param name="x">The first block's variables.</param>
    /// <param name="y">The second block's variables.</param>
    /// <param name="lambda">The multipliers; for <see cref="SolveStatus.Infeasible"/>, the Farkas certificate.</param>
    /// <param name="cancellation">Checked after each iteration.</param>
    public SolveResult Solve(Span<double> x, Span<double> y, Span<double> lambda, CancellationToken cancellation = default) =>
        Run(x, y, lambda, warm: false, cancellation);

    /// <summary>As <see cref="Solve"/>, but also keeps the R, S, H and acceleration history of the last solve. For a problem whose q, b or bounds drift.</summary>
    /// <inheritdoc cref="Solve"/>
    public SolveResult SolveWarm(Span<double> x, Span<double> y, Span<double> lambda, CancellationToken cancellation = default) =>
        Run(x, y, lambda, warm: true, cancellation);

    /// <summary>
    /// Pays now for compilation and for the first touch of the workspace, by solving the problem from zeros until the
    /// runtime has stopped compiling. The observer is not called, and the next solve starts cold.
    /// </summary>
    public void WarmUp()
    {
        using UsageGuard.Scope scope = _guard.Enter();
        double[] x = new double[Engine.Blocks[0].Model.Size], y = new double[Engine.Blocks[1].Model.Size], lambda = new double[Engine.Coupling.Count];
        Engine.Observer = null;
        try
        {
            var clock = new WarmUpClock();
            for (int round = 0; round == 0 || !clock.IsOver(); round++)
            {
                Array.ForEach([x, y, lambda], Array.Clear);
                Iterate(x, y, lambda, warm: round % 2 == 1, WarmUpClock.NewBudget(round));
            }
        }
        finally
        {
            Engine.Observer = _options.Observer;
            Engine.Forget();
        }
    }

    /// <summary>Returns the workspace to its pool. A second call does nothing.</summary>
    public void Dispose()
    {
        if (_guard.TryDispose())
        {
            _splitting.Dispose();
            _algebra.Dispose();
            _workspace.Dispose();
        }
    }

    private SolveResult Run(Span<double> x, Span<double> y, Span<double> lambda, bool warm, CancellationToken cancellation)
    {
        using UsageGuard.Scope scope = _guard.Enter();
        return Iterate(x, y, lambda, warm, new Budget(_options, cancellation));
    }

    private SolveResult Iterate(Span<double> x, Span<double> y, Span<double> lambda, bool warm, in Budget budget)
    {
        (BlockStep first, BlockStep second, Coupling coupling) = (Engine.Blocks[0], Engine.Blocks[1], Engine.Coupling);
        Check(x, first.Model.Size, nameof(x));
        Check(y, second.Model.Size, nameof(y));
        Check(lambda, coupling.Count, nameof(lambda));
        Require.Apart(x, nameof(x), y, nameof(y));
        Require.Apart(x, nameof(x), lambda, nameof(lambda));
        Require.Apart(y, nameof(y), lambda, nameof(lambda));
        _model.Load();

        Span<double> w = _point.Span;
        x.CopyTo(w[first.Model.Range]);
        y.CopyTo(w[second.Model.Range]);
        lambda.CopyTo(w[coupling.Range]);
        SolveResult result = _splitting.Solve(w, warm, budget);
        w[first.Model.Range].CopyTo(x);
        w[second.Model.Range].CopyTo(y);
        w[coupling.Range].CopyTo(lambda);
        return result;
    }

    private void Check(ReadOnlySpan<double> point, int length, string name)
    {
        Require.Length(point.Length, length, name);
        Require.Finite(point, name);
        Require.Apart(point, name, Engine.Coupling.RightSide, "b");
        foreach (BlockStep block in Engine.Blocks)
        {
            Require.Apart(point, name, block.Model.Function.Offset.Span, "q");
        }
    }
}
