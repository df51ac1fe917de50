using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Solver;

namespace LqpAdm.Hpc.Nearest;

/// <summary>What both public repair solvers are: it owns the parts, and takes a solve from the caller's input to a guaranteed result.</summary>
internal sealed class MatrixRepair : IDisposable
{
    private static readonly NearestOptions s_unconstrained = new();

    private readonly Workspace _workspace = new();
    private readonly SolverOptions _options;
    private readonly NearestOptions _constraints;
    private readonly UsageGuard _guard;
    private readonly DenseAlgebra _algebra;
    private readonly Eigensolver _eigensolver;
    private readonly RepairInput _input;
    private readonly RepairKind _kind;
    private readonly CorrelationScale? _scale;
    private readonly MatrixInspector _inspector;
    private readonly ConflictFinder _conflicts;
    private readonly bool _unitDiagonal;
    private bool _warmingUp, _infeasible;

    /// <summary>Checks the arguments and reserves; nothing is rented until <see cref="Start"/>.</summary>
    public MatrixRepair(string owner, int order, SolverOptions? options, bool unitDiagonal)
    {
        _options = options ?? s_unconstrained;
        _constraints = options as NearestOptions ?? s_unconstrained;
        _options.Validate();
        RepairArguments.CheckShape(order, _constraints);
        RepairArguments.CheckKind(_constraints, _unitDiagonal = unitDiagonal);
        _guard = new UsageGuard(owner);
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
    }

    public string Provider => _eigensolver.Name;

    public static long GetWorkspaceBytes(int order, SolverOptions? options, bool unitDiagonal)
    {
        using var repair = new MatrixRepair(nameof(MatrixRepair), order, options, unitDiagonal);
        return repair._workspace.Bytes;
    }

    public MatrixRepair Start()
    {
        _workspace.Rent(_options.Pool);
        _algebra.Start();
        return this;
    }

    public SolveResult Solve(ReadOnlySpan<double> matrix, Span<double> destination, bool warm, CancellationToken cancellation)
    {
        using UsageGuard.Scope scope = _guard.Enter();
        return Repair(matrix, destination, warm, new Budget(_options, cancellation));
    }

    public MatrixCheck Check(ReadOnlySpan<double> matrix, Span<int> conflict)
    {
        using UsageGuard.Scope scope = _guard.Enter();
        RepairArguments.CheckMatrix(_input.Order, matrix);
        RepairArguments.CheckRoom(conflict.Length, _input.Order, nameof(conflict));
        return _inspector.Check(matrix, _unitDiagonal, conflict);
    }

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

        return !_infeasible ? 0
            : _kind is Shrinking shrinking && !_input.Contradictory ? _inspector.Check(shrinking.Target, _unitDiagonal, conflict).ConflictCount
            : _conflicts.Find(_kind, conflict);
    }

    public int Root(ReadOnlySpan<double> matrix, Span<double> root)
    {
        using UsageGuard.Scope scope = _guard.Enter();
        RepairArguments.CheckMatrix(_input.Order, matrix);
        RepairArguments.CheckRoom(root.Length, matrix.Length, nameof(root));
        RepairArguments.CheckApart(root, matrix, nameof(matrix));
        return _inspector.Root(matrix, root);
    }

    public int CopyLoadings(Span<double> loadings)
    {
        using UsageGuard.Scope scope = _guard.Enter();
        return (_constraints.Rank ?? _constraints.Factors) is null ? throw new InvalidOperationException("Only a solver with Rank or Factors has loadings.")
            : (_kind as FactorRepair)?.CopyLoadings(loadings) ?? 0;
    }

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

    public void Dispose()
    {
        if (_guard.TryDispose())
        {
            _algebra.Dispose();
            _workspace.Dispose();
        }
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
