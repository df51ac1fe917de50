using LqpAdm.Hpc.Cones;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Problems;
using LqpAdm.Hpc.Solver;
using LqpAdm.Hpc.Splitting;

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
    private readonly Eigensolver _eigensolver;
    private readonly Problem _problem;
    private readonly MethodSchedule _methods;
    private readonly ProblemModel _model;
    private readonly Slab _point, _rows;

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
            throw new ArgumentException("The Newton method serves matrix repairs only. Use Auto for a general problem.", nameof(options));
        }

        (_problem, _options) = (problem, options);
        Problem lowered = problem.Lowered;
        int order = Math.Max(1, Math.Max(ConeLayout.LargestPsdOrder(problem.X.Cone), ConeLayout.LargestPsdOrder(problem.Y.Cone)));
        _algebra = new DenseAlgebra(_workspace, order, options.Threads);
        _eigensolver = options.Provider.CreateSolver(_workspace, _algebra, order, options.Threads);
        var spectral = new SpectralMap(_workspace, _algebra, _eigensolver, order);
        _model = new ProblemModel(_workspace, lowered, new ConeScratch(_workspace, spectral, 0));
        _methods = new MethodSchedule(_workspace, lowered, _model, options, predictor);
        (_point, _rows) = (_workspace.Reserve(_model.Length), _workspace.Reserve(2L * Slacks));
        try
        {
            if (rent)
            {
                _workspace.Rent(options.Pool);
                _algebra.Start();
                _methods.Open();
            }
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    /// <summary>The eigensolver in use on PSD cones: managed, mkl, openblas, or a library's path.</summary>
    public string Provider => _eigensolver.Name;

    internal Engine Engine => _methods.Splitting!.Engine;

    // The variables that stand for row bounds. They follow y, and the caller never sees them.
    private int Slacks => _model.Variables - _model.FirstSlack;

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
    /// <param name="x">The first block's variables; for <see cref="SolveStatus.Unbounded"/>, its part of the direction.</param>
    /// <param name="y">The second block's variables, likewise.</param>
    /// <param name="lambda">The multipliers; for <see cref="SolveStatus.Infeasible"/>, the Farkas certificate.</param>
    /// <param name="cancellation">Checked after each iteration, and within long ones.</param>
    public SolveResult Solve(Span<double> x, Span<double> y, Span<double> lambda, CancellationToken cancellation = default) =>
        Run(x, y, lambda, warm: false, cancellation);

    /// <summary>
    /// As <see cref="Solve"/>, but also uses what the last solve knew: its active set and factors, or its R, S, H and acceleration
    /// history. For a problem whose data drift.
    /// </summary>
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
        double[] x = new double[_problem.X.Size], y = new double[_problem.Y.Size], lambda = new double[_problem.Constraints];
        _methods.Observe(null);
        try
        {
            var clock = new WarmUpClock();
            for (int round = 0; round == 0 || !clock.IsOver(); round++)
            {
                Array.ForEach(round % 4 == 1 ? [] : new[] { x, y, lambda }, Array.Clear);
                Iterate(x, y, lambda, warm: round % 2 == 1, WarmUpClock.NewBudget(round));
            }
        }
        finally
        {
            _methods.Observe(_options.Observer);
            _methods.Forget();
        }
    }

    /// <summary>Returns the workspace to its pool. A second call does nothing.</summary>
    public void Dispose()
    {
        if (_guard.TryDispose())
        {
            _methods.Dispose();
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
        Check(x, _problem.X.Size, nameof(x));
        Check(y, _problem.Y.Size, nameof(y));
        Check(lambda, _problem.Constraints, nameof(lambda));
        Require.Apart(x, nameof(x), y, nameof(y));
        Require.Apart(x, nameof(x), lambda, nameof(lambda));
        Require.Apart(y, nameof(y), lambda, nameof(lambda));
        _model.Load();

        int shown = x.Length + y.Length, n = _model.Variables;
        Span<double> w = _point.Span;
        x.CopyTo(w);
        y.CopyTo(w[x.Length..]);
        lambda.CopyTo(w[n..]);
        if (Slacks > 0)
        {
            _model.FitSlacks(w, _rows.Span[..Slacks], _rows.Span[Slacks..]);
        }

        long decompositions = _eigensolver.Count;
        SolveResult result = _methods.Solve(w, warm, budget);
        w[..x.Length].CopyTo(x);
        w[x.Length..shown].CopyTo(y);
        w[n..].CopyTo(lambda);
        return result with
        {
            Eigendecompositions = _eigensolver.Count - decompositions,
            WorstEntry = result.WorstEntry >= n ? result.WorstEntry - Slacks : result.WorstEntry,
        };
    }

    private void Check(ReadOnlySpan<double> point, int length, string name)
    {
        Require.Length(point.Length, length, name);
        Require.Finite(point, name);
        Require.Apart(point, name, _problem.RightSide.Span, "b");
        Require.Apart(point, name, _problem.X.Function.Offset.Span, "q");
        Require.Apart(point, name, _problem.Y.Function.Offset.Span, "q");
    }
}
