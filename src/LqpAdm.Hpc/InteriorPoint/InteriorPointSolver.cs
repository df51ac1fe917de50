using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.InteriorPoint.Curved;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Problems;
using LqpAdm.Hpc.Verdicts;

namespace LqpAdm.Hpc.InteriorPoint;

/// <summary>
/// The regularised primal-dual interior-point method. It owns the parts, and orders the runs of a solve: if it is warm, the last
/// active set and a path from near the last answer; then the central path, then the rows alone if their feasibility is in doubt.
/// </summary>
internal sealed class InteriorPointSolver : IDisposable
{
    // A path that jams has mostly begun far nearer to the boundary than the solution's size. The second begins this many times as far.
    private const double SecondBoldness = 1e3;

    // The bounds keep fourteen numbers for each variable in one array.
    private const int MostUnknowns = 150_000_000;

    private readonly ProblemModel _model;
    private readonly DenseAlgebra _algebra;
    private readonly Linearisation _at;
    private readonly KktSystem _system;
    private readonly Equilibration _equilibration;
    private readonly Proposals _proposals;
    private readonly PathFollower _path;
    private readonly ActiveSetSolver? _activeSet;
    private long _version;
    private bool _wasSolved;

    // How far the runs of a solve have got. They outlast a limit, so that a warm solve can go on with them.
    private bool _hasTriedRows, _hasRestarted;
    private SolveStatus _beforeRows;

    private InteriorPointSolver(Workspace workspace, ProblemModel model, Checker checker, Linearisation at, KktPattern pattern, SolverOptions options)
    {
        (_model, _at, Pattern) = (model, at, pattern);
        _algebra = new DenseAlgebra(workspace, pattern.Analysis.LargestFront, options.Threads);
        CurvedBarrier? curved = pattern.Curved is null ? null : new(workspace, model, at, pattern, options.Tolerance);
        _system = new KktSystem(workspace, _algebra, model, at, pattern, curved?.Terms);
        _equilibration = new Equilibration(workspace, model, at, pattern);
        _proposals = new Proposals(workspace, model, checker, at, _equilibration) { Observer = options.Observer };
        _activeSet = model.HasCallback || curved is not null ? null : new ActiveSetSolver(workspace, model, at, pattern, _system, _proposals, options.Tolerance);
        _path = new PathFollower(workspace, model, checker, at, pattern, _system, _equilibration, _proposals, curved) { Polisher = _activeSet };
    }

    public KktPattern Pattern { get; }

    public Action<IterationInfo>? Observer
    {
        get => _proposals.Observer;
        set => _proposals.Observer = value;
    }

    /// <summary>Whether the problem is affine and on boxes, so that a warm solve can start from the last active set.</summary>
    public bool HasActiveSets => _activeSet is not null;

    /// <summary>Whether a limit cut the last path short, so that a warm solve goes on along it.</summary>
    public bool IsInterrupted { get; private set; }

    /// <summary>Whether the cones are boxes, so that a warm solve can start near the last answer.</summary>
    public bool CanStartNear => _model.Conic.Length == 0;

    /// <summary>Analyses the problem and reserves memory. Null, with the reason, if the method cannot serve it within the limits on its factor.</summary>
    public static InteriorPointSolver? Create(Workspace workspace, ProblemModel model, Checker checker, SolverOptions options, (double Flops, double Entries) limit, out string? obstacle)
    {
        obstacle = model.Length > MostUnknowns ? "it has too many unknowns"
            : model.IsMatrixFree ? "its matrices must be stored, not matrix-free"
            : !Array.TrueForAll(model.Blocks, Jacobian.Exists) ? "an operator has neither a Jacobian nor a pattern that makes differences affordable"
            : null;
        if (obstacle is not null)
        {
            return null;
        }

        int mark = workspace.Mark;
        var at = new Linearisation(workspace, model);
        CurvedPattern? curved = model.Conic.Length > 0 ? new(model, at.Jacobians) : null;
        obstacle = curved?.Analyse(frugal: options.Method == SolveMethod.Auto);
        if (obstacle is null && new KktPattern(model, at.Jacobians, curved, limit.Flops) is { Analysis.Fits: true } pattern && pattern.Analysis.FactorEntries <= limit.Entries)
        {
            return new(workspace, model, checker, at, pattern, options);
        }

        workspace.CancelSince(mark);
        obstacle ??= "its factor would be too large";
        return null;
    }

    public void Open() => _algebra.Start();

    public void Dispose() => _algebra.Dispose();

    /// <summary>Overwrites w with the answer, a certificate or the best point. The count of iterations goes on from the one given.</summary>
    public SolveResult Solve(Span<double> w, bool warm, in Budget budget, int iterationsSoFar)
    {
        long factorisations = _system.Linear.Factorisations;
        _proposals.Reset(iterationsSoFar);
        _path.NonMonotone = false;
        (bool resumes, bool follows, IsInterrupted, _wasSolved) = (warm && IsInterrupted, warm && _wasSolved, false, false);
        if (warm && _version != _model.Version && (resumes || follows || _activeSet is { IsKnown: true }))
        {
            LoadSystem();
        }

        SolveStatus status = resumes ? AfterPath(_path.Resume(budget), w, budget) : SolveStatus.None;
        if (status == SolveStatus.None)
        {
            (_hasTriedRows, _hasRestarted) = (false, false);
            _at.Restore();
            status = warm && !resumes && _activeSet is { IsKnown: true } ? _activeSet.Run(w, _equilibration.Unit, budget) : status;
        }

        if (status == SolveStatus.None && follows && CanStartNear)
        {
            status = _path.RunNear(w, budget) is var near and not (SolveStatus.Stalled or SolveStatus.NumericalError) ? AfterPath(near, w, budget) : SolveStatus.None;
        }

        status = status == SolveStatus.None ? SolveCold(w, budget) : status;
        SolveResult result = _proposals.Conclude(w, status);
        _activeSet?.End(w);
        _wasSolved = result.Status == SolveStatus.Solved;
        return result with { Method = SolveMethod.InteriorPoint, Factorisations = _system.Linear.Factorisations - factorisations, NonMonotone = _path.NonMonotone };
    }

    private SolveStatus SolveCold(ReadOnlySpan<double> w, in Budget budget)
    {
        _activeSet?.Forget();
        bool admitted = _path.Admit(w);
        _equilibration.Fit();
        LoadSystem();
        if (!admitted)
        {
            return SolveStatus.NumericalError;
        }

        if (_proposals.StartPasses(w))
        {
            _activeSet?.Guess();
            return SolveStatus.Solved;
        }

        if (_activeSet is not null && w.ContainsAnyExcept(0))
        {
            if (_activeSet.TryStart(w, _equilibration.Unit, budget) is var pivoted and not SolveStatus.None)
            {
                return pivoted;
            }

            _activeSet.Forget();
            _path.Admit(w);
        }

        return AfterPath(_path.Run(1, budget), w, budget);
    }

    // Takes the status of a run, and makes whichever runs it calls for.
    private SolveStatus AfterPath(SolveStatus status, ReadOnlySpan<double> w, in Budget budget)
    {
        IsInterrupted = status is SolveStatus.IterationLimit or SolveStatus.TimeLimit or SolveStatus.Cancelled && _path.HasStarted && !_proposals.HasAnswer;
        bool feasible = _proposals.HasSeenFeasible;
        if (_at.IgnoresOperator && !IsInterrupted)
        {
            _at.Restore();
            status = status != SolveStatus.Solved ? status : _beforeRows == SolveStatus.Unbounded && _proposals.RayStillHolds() ? _beforeRows : SolveStatus.Stalled;
        }
        else if (status == SolveStatus.Stalled && _model.Conic.Length > 0)
        {
            // Without an interior the gap may never close, and then no point has been proposed, though the last may be a good one.
            _proposals.Propose();
            feasible = _proposals.HasSeenFeasible;
        }

        // Whether the rows can be met is settled best without the operator, which may pull the iterates elsewhere.
        if (!feasible && (status == SolveStatus.Unbounded || (status == SolveStatus.Stalled && !_hasTriedRows)))
        {
            (_beforeRows, _hasTriedRows) = (status, true);
            _at.IgnoreOperator(_model.Conic.Length == 0 ? _equilibration.Weights[_model.Variables..] : default);
            return AfterPath(RunAgain(w, 1, budget), w, budget);
        }

        if (feasible && status == SolveStatus.Stalled && HasActiveSets && !_proposals.HasAnswer && !_hasRestarted)
        {
            _hasRestarted = true;
            return AfterPath(RunAgain(w, SecondBoldness, budget), w, budget);
        }

        return status;
    }

    private SolveStatus RunAgain(ReadOnlySpan<double> w, double boldness, in Budget budget)
    {
        _proposals.ForgetRays();
        _path.Admit(w);
        LoadSystem();
        return _path.Run(boldness, budget);
    }

    private void LoadSystem()
    {
        _system.Load(_equilibration.Weights);
        _activeSet?.Invalidate();
        _version = _model.Version;
    }
}
