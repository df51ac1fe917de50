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
    private bool _warmingUp;

    /// <summary>Checks the arguments and reserves; nothing is rented until <see cref="Start"/>.</summary>
    public MatrixRepair(string owner, int order, SolverOptions? options, bool unitDiagonal)
    {
        _options = options ?? s_unconstrained;
        _constraints = options as NearestOptions ?? s_unconstrained;
        _options.Validate();
        RepairArguments.CheckShape(order, _constraints);
        _guard = new UsageGuard(owner);
        _algebra = new DenseAlgebra(_workspace, order, _options.Threads);
        _eigensolver = _options.Provider.CreateSolver(_workspace, _algebra, order, _options.Threads);
        var spectral = new SpectralMap(_workspace, _algebra, _eigensolver, order);
        _input = new RepairInput(_workspace, order, _constraints, unitDiagonal);
        _kind = new ConvexRepair(_workspace, spectral, _input, _options.Observer is null ? _options : _options with { Observer = Observe });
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
                Repair(matrix, destination, warm, WarmUpClock.NewBudget(round));
            }
        }
        finally
        {
            _warmingUp = false;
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
        long decompositions = _eigensolver.Count;
        _input.Read(matrix, destination);
        SolveResult result = _kind.Solve(destination, warm, budget);
        DenseAlgebra.Mirror(_input.Order, destination);
        return result with { Eigendecompositions = _eigensolver.Count - decompositions, Distance = _input.Distance(destination) };
    }
}
