using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Nearest;
using LqpAdm.Hpc.Solver;

namespace LqpAdm.Hpc;

/// <summary>
/// A solver for the valid matrix nearest to a given one, in a weighted Frobenius norm: a <see cref="NearestCorrelationSolver"/> or a
/// <see cref="NearestPsdSolver"/>. All memory is rented at construction, so nothing else allocates. One solver serves one thread at a
/// time.
/// </summary>
public abstract class NearestSolver : IDisposable
{
    private static readonly NearestOptions s_unconstrained = new();

    private readonly Workspace _workspace = new();
    private readonly SolverOptions _options;
    private readonly NearestOptions _constraints;
    private readonly UsageGuard _guard;
    private readonly DenseAlgebra _algebra;
    private readonly Eigensolver _eigensolver;
    private readonly RepairInput _input;
    private readonly IRepairKind _kind;
    private readonly CorrelationScale? _scale;
    private readonly MatrixInspector _inspector;
    private readonly ConflictFinder _conflicts;
    private readonly bool _unitDiagonal;
    private bool _warmingUp, _infeasible;

    // A solver that does not rent only knows the size of its workspace.
    private protected NearestSolver(int order, SolverOptions? options, bool unitDiagonal, bool rents)
    {
        options = options is { Method: SolveMethod.ActiveSet } ? options with { Method = SolveMethod.InteriorPoint } : options;
        _options = options ?? s_unconstrained;
        _constraints = options as NearestOptions ?? s_unconstrained;
        _options.Validate();
        RepairArguments.CheckShape(order, _constraints);
        RepairArguments.CheckKind(_constraints, _unitDiagonal = unitDiagonal);
        _guard = new UsageGuard(GetType().Name);
        _algebra = new DenseAlgebra(_workspace, order, _options.Threads);
        _eigensolver = _options.Provider.CreateSolver(_workspace, _algebra, order, _options.Threads);
        var spectral = new SpectralMap(_workspace, _algebra, _eigensolver, order);
        _scale = _constraints.CorrelationScale && !unitDiagonal ? new CorrelationScale(_workspace, order, _constraints) : null;
        _input = new RepairInput(_workspace, order, _constraints, unitDiagonal || _scale is not null);
        _kind = (_options.Observer is null ? _options : _options with { Observer = Observe }) switch
        {
            NearestOptions kind when order > 0 && (kind.Rank ?? kind.Factors) is not null => new FactorRepair(_workspace, spectral, _input, kind),
            NearestOptions { Completion: Completion.MaxDeterminant } kind when order > 0 => new MaxDetCompletion(_workspace, spectral, _input, kind),
            NearestOptions kind when order > 0 && double.IsFinite(kind.MaxCondition) => new ConditionRepair(_workspace, spectral, _input, kind),
            NearestOptions { ShrinkTo.IsEmpty: false } kind when order > 0 => new Shrinking(_workspace, spectral, _input, kind),
            var convex => new ConvexRepair(_workspace, spectral, _input, convex),
        };
        var search = new BlockSearch(_workspace, spectral, order);
        _inspector = new MatrixInspector(_workspace, spectral, search, _input, relativeFloor: _scale is not null);
        _conflicts = new ConflictFinder(_workspace, spectral, _input, search, _constraints);
        if (rents)
        {
            _workspace.Rent(_options.Pool);
            _algebra.Start();
        }
    }

    /// <summary>Who computes this solver's eigendecompositions: "managed", "mkl", "openblas" or a library's path.</summary>
    public string Provider => _eigensolver.Name;

    private protected long WorkspaceBytes => _workspace.Bytes;

    /// <summary>Repairs a matrix from a cold start, so that the result never depends on an earlier call.</summary>
    /// <param name="matrix">Order × order finite values. The two triangles are averaged.</param>
    /// <param name="destination">
    /// Receives the result. Whatever the status, it is exactly symmetric and positive semidefinite to rounding, and a correlation matrix
    /// has an exact unit diagonal.
    /// </param>
    /// <param name="cancellation">Ends the solve with <see cref="SolveStatus.Cancelled"/>.</param>
    /// <exception cref="ArgumentException">A length is wrong, the spans overlap, or a value is not allowed. Nothing was written.</exception>
    public SolveResult Solve(ReadOnlySpan<double> matrix, Span<double> destination, CancellationToken cancellation = default)
    {
        using UsageGuard.Scope scope = _guard.Enter();
        return Repair(matrix, destination, warm: false, new Budget(_options, cancellation));
    }

    /// <summary>Repairs a matrix starting from where the last solve ended, which is faster when the matrix has changed little.</summary>
    /// <inheritdoc cref="Solve"/>
    public SolveResult SolveWarm(ReadOnlySpan<double> matrix, Span<double> destination, CancellationToken cancellation = default)
    {
        using UsageGuard.Scope scope = _guard.Enter();
        return Repair(matrix, destination, warm: true, new Budget(_options, cancellation));
    }

    /// <summary>Says whether a matrix is valid for this solver and its floor, and if not, which variables are at fault.</summary>
    /// <param name="matrix">Order × order finite values.</param>
    /// <param name="conflict">Room for order indices. Receives, ascending from 0, a small set of variables whose block is invalid by itself.</param>
    /// <exception cref="ArgumentException">A length is wrong, or a value is not finite.</exception>
    public MatrixCheck Check(ReadOnlySpan<double> matrix, Span<int> conflict)
    {
        using UsageGuard.Scope scope = _guard.Enter();
        RepairArguments.CheckMatrix(_input.Order, matrix);
        RepairArguments.CheckRoom(conflict.Length, _input.Order, nameof(conflict));
        return _inspector.Check(matrix, _unitDiagonal, conflict);
    }

    /// <summary>
    /// After <see cref="SolveStatus.Infeasible"/>, finds a small set of variables whose constraints already contradict each other.
    /// </summary>
    /// <param name="conflict">Room for order indices. Receives the variables, ascending from 0.</param>
    /// <returns>Their number, which is 0 after any other status.</returns>
    public int FindConflict(Span<int> conflict)
    {
        using UsageGuard.Scope scope = _guard.Enter();
        RepairArguments.CheckRoom(conflict.Length, _input.Order, nameof(conflict));
        if (_infeasible && _scale?.Conflict is (int first, int second))
        {
            int count = first == second ? 1 : 2;
            (conflict[0], conflict[count - 1]) = (first, second);
            return count;
        }

        if (_infeasible && _kind is Shrinking shrinking && !_input.Contradictory)
        {
            return _inspector.Check(shrinking.Target, _unitDiagonal, conflict).ConflictCount;
        }

        return _infeasible ? _conflicts.Find(_kind, conflict) : 0;
    }

    /// <summary>Finds an F with FFᵀ equal to a valid matrix, even a singular one, as a simulation needs.</summary>
    /// <param name="matrix">A positive semidefinite matrix, such as the result of a solve.</param>
    /// <param name="root">Room for order × order values. Receives F by rows, with no gaps. For a definite matrix it is the Cholesky factor.</param>
    /// <returns>The number of columns of F.</returns>
    /// <exception cref="ArgumentException">A length is wrong, the spans overlap, or the matrix is not valid. Nothing was written.</exception>
    public int Root(ReadOnlySpan<double> matrix, Span<double> root)
    {
        using UsageGuard.Scope scope = _guard.Enter();
        RepairArguments.CheckMatrix(_input.Order, matrix);
        RepairArguments.CheckRoom(root.Length, matrix.Length, nameof(root));
        RepairArguments.CheckApart(root, matrix, nameof(matrix));
        return _inspector.Root(matrix, root);
    }

    /// <summary>
    /// Pays now for compilation and the first touch of memory, by a second or two of made-up solves. The next starts cold.
    /// </summary>
    public void WarmUp()
    {
        using UsageGuard.Scope scope = _guard.Enter();
        int n = _input.Order;
        double[] matrix = new double[n * n], destination = new double[n * n];
        var rehearsal = new Rehearsal(n, _constraints.Fixed);
        var clock = new WarmUpClock();
        try
        {
            _warmingUp = true;
            for (int round = 0; round == 0 || !clock.IsOver(); round++)
            {
                bool warm = round % 4 > 0;
                _kind.Rehearse(round);
                rehearsal.Draw(matrix, nearLast: warm);
                for (int k = 0; k < matrix.Length && !warm && _kind is MaxDetCompletion; k++)
                {
                    // A completion only gets to work on known entries that are valid.
                    matrix[k] /= k % (n + 1) == 0 ? 1 : 3 * n;
                }

                Repair(matrix, destination, warm, WarmUpClock.NewBudget(round));
            }
        }
        finally
        {
            _warmingUp = _infeasible = false;
            _kind.Forget();
        }
    }

    /// <summary>Returns the workspace to its pool. A second call does nothing.</summary>
    public void Dispose()
    {
        if (_guard.TryDispose())
        {
            _algebra.Dispose();
            _workspace.Dispose();
        }

        GC.SuppressFinalize(this);
    }

    private protected int WriteLoadings(Span<double> loadings)
    {
        using UsageGuard.Scope scope = _guard.Enter();
        return (_constraints.Rank ?? _constraints.Factors) is null
            ? throw new InvalidOperationException("Only a solver with Rank or Factors has loadings.")
            : (_kind as FactorRepair)?.CopyLoadings(loadings) ?? 0;
    }

    private void Observe(IterationInfo info)
    {
        if (!_warmingUp)
        {
            _options.Observer!(info);
        }
    }

    private SolveResult Repair(ReadOnlySpan<double> matrix, Span<double> destination, bool warm, in Budget budget)
    {
        RepairArguments.CheckSolve(_input.Order, _constraints, matrix, destination);
        if (_input.UnitDiagonal)
        {
            RepairArguments.CheckTargetVariances(_input.Order, _constraints);
        }
        else if (_kind is MaxDetCompletion)
        {
            RepairArguments.CheckVariancesKnown(_input.Order, _constraints);
        }

        long decompositions = _eigensolver.Count;
        _infeasible = false;
        _input.Read(_scale is null ? matrix : _scale.Read(matrix), destination);
        SolveResult result = _kind.Solve(destination, warm, budget);
        result = result with
        {
            Status = _scale?.Conflict is null ? result.Status : SolveStatus.Infeasible,
            Eigendecompositions = _eigensolver.Count - decompositions,
            Distance = _input.Distance(destination),
        };
        _scale?.Restore(matrix, destination);
        DenseAlgebra.Mirror(_input.Order, destination);
        _infeasible = result.Status == SolveStatus.Infeasible;
        return result;
    }
}
