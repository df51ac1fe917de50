using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Problems;
using LqpAdm.Hpc.Verdicts;

namespace LqpAdm.Hpc.InteriorPoint;

/// <summary>The regularised primal-dual interior-point method. It owns the parts, and takes a solve through its phases.</summary>
internal sealed class InteriorPointSolver : IMethod
{
    // The bounds keep fourteen numbers for each variable in one array.
    private const int MostUnknowns = 150_000_000;

    private readonly ProblemModel _model;
    private readonly Incumbent _incumbent;
    private readonly DenseAlgebra _algebra;
    private readonly Linearisation _at;
    private readonly KktSystem _system;
    private readonly Metric _metric;
    private readonly IterationLog _log = new();
    private readonly PathFollower _path;
    private readonly ActiveSetSolver? _activeSet;
    private readonly DataSnapshot _snapshot;
    private long _version;

    // These outlast a run, so that a warm solve can go on.
    private Phase _phase;
    private Ending _ending;
    private bool _hasDirection;

    private InteriorPointSolver(Workspace workspace, Incumbent incumbent, Linearisation at, KktLayout layout, SolverOptions options)
    {
        _model = incumbent.Checker.Model;
        _incumbent = incumbent;
        _at = at;
        Layout = layout;
        Observer = options.Observer;
        _algebra = new DenseAlgebra(workspace, layout.Analysis.LargestFront, options.Threads);
        _system = new KktSystem(workspace, _algebra, _model, at, layout);
        _metric = new Metric(workspace, _model, incumbent.Checker.Equilibration, at, layout);
        bool hasActiveSets = !_model.HasCallback && layout.Cones.Length == 0;
        _activeSet = hasActiveSets ? new ActiveSetSolver(workspace, incumbent, at, layout, _system, _metric, _log) : null;
        var scratch = new StartScratch(workspace, _model, layout);
        _path = new PathFollower(workspace, scratch, incumbent, at, layout, _system, _metric, _log, _activeSet);
        _snapshot = new DataSnapshot(workspace, scratch, _model, at);
    }

    /// <summary>What a run leaves for the next.</summary>
    private enum Ending
    {
        /// <summary>At most an active set.</summary>
        Nothing,

        Answer,

        /// <summary>An iterate of a path or of Newton's method, which a limit has cut short.</summary>
        Cut,

        /// <summary>No verdict, with all phases done. If the budget was spent too, the caller has only been told of that.</summary>
        Stall,
    }

    /// <summary>The phases of a solve, in their order. One that does not apply is passed over, and none is returned to.</summary>
    private enum Phase
    {
        /// <summary>Pivots from the last solve's active set.</summary>
        LastActiveSet,

        /// <summary>On cones, takes whole Newton steps from the point that the last solve returned.</summary>
        Newton,

        /// <summary>Follows the central path from near the point that the last solve returned.</summary>
        WarmPath,

        /// <summary>Chooses the units, and tries whether the caller's start is an answer, or a few pivots from one.</summary>
        Start,

        /// <summary>Follows the central path from Mehrotra's starting point.</summary>
        Path,

        /// <summary>Settles whether the rows can be met, without the operator, which may lead the iterates elsewhere.</summary>
        Feasibility,
    }

    public KktLayout Layout { get; }

    public Action<IterationInfo>? Observer
    {
        get => _log.Observer;
        set => _log.Observer = value;
    }

    /// <summary>Whether the problem is affine and on boxes, so that a warm solve can start from the last active set.</summary>
    public bool HasActiveSets => _activeSet is not null;

    // A whole step needs an operator that is defined outside the cones.
    private bool HasNewtonSteps => Layout.Cones.Length > 0 && !_model.HasCallback;

    /// <summary>Analyses the problem and reserves memory. Null, with the reason, if the method cannot serve it within the limits.</summary>
    public static InteriorPointSolver? Create(
        Workspace workspace, Incumbent incumbent, SolverOptions options, FactorLimits limits, out string? obstacle)
    {
        ProblemModel model = incumbent.Checker.Model;
        obstacle = model.Length > MostUnknowns ? "it has too many unknowns"
            : model.IsMatrixFree ? "its matrices must be stored, not matrix-free"
            : !Array.TrueForAll(model.Blocks, Jacobian.Exists)
                ? "an operator has neither a Jacobian nor a pattern that makes differences affordable"
            : null;
        if (obstacle is not null)
        {
            return null;
        }

        int mark = workspace.Mark;
        var at = new Linearisation(workspace, model);
        var layout = new KktLayout(workspace, model, at, limits);
        obstacle = layout.Obstacle;
        if (obstacle is not null)
        {
            workspace.CancelSince(mark);
            return null;
        }

        return new(workspace, incumbent, at, layout, options);
    }

    /// <summary>Whether the last run stalled, and the data are still the same.</summary>
    public bool IsStalled() => _ending == Ending.Stall && _snapshot.Compare() == DataChange.None;

    public void Open() => _algebra.Start();

    public void Dispose() => _algebra.Dispose();

    /// <summary>A run is never cut short for its work, since it would leave little of use.</summary>
    public SolveResult Run(ReadOnlySpan<double> start, bool warm, in Budget budget, int iterationsSoFar, double workLimit)
    {
        long factorisations = _system.Linear.Factorisations;
        _log.Count = iterationsSoFar;
        _path.NonMonotone = false;

        // Until this run has ended, what it remembers is no start for the next: a callback may throw.
        Ending last = warm ? _ending : Ending.Nothing;
        _ending = Ending.Nothing;
        if (!warm || last is Ending.Cut or Ending.Stall)
        {
            _activeSet?.Forget();
        }

        if (_version != _model.Version && (last == Ending.Cut || _activeSet is { IsKnown: true }))
        {
            LoadSystem();
        }

        SolveStatus status = GoOn(last, start, budget);
        while (status == SolveStatus.None)
        {
            status = Review(RunPhase(start, warm, isNear: last is Ending.Answer or Ending.Cut, budget));
        }

        // A limit may come before any point was worth an assessment.
        if (!_incumbent.HasPoint)
        {
            _incumbent.Offer(_at.Point, SolveMethod.InteriorPoint);
        }

        Remember(status);
        _activeSet?.End(_incumbent.Point);
        return new()
        {
            Status = status,
            Method = SolveMethod.InteriorPoint,
            Iterations = _log.Count,
            Factorisations = _system.Linear.Factorisations - factorisations,
            NonMonotone = _path.NonMonotone,
        };
    }

    private static bool IsLimit(SolveStatus status) =>
        status is SolveStatus.IterationLimit or SolveStatus.TimeLimit or SolveStatus.Cancelled;

    // Goes on from an unfinished run if the data allow it. Gives the status of the solve, or None with the phase that comes next.
    private SolveStatus GoOn(Ending last, ReadOnlySpan<double> start, in Budget budget)
    {
        DataChange change = last is Ending.Cut or Ending.Stall ? _snapshot.Compare() : DataChange.Structure;
        if (change == DataChange.None)
        {
            _incumbent.IsOverruled = _phase == Phase.Feasibility && _hasDirection;
            _path.InitialPoint.Offer(start, _incumbent);
            return last == Ending.Stall ? SolveStatus.Stalled
                : Review(_phase == Phase.Newton ? _path.Newton.Run(budget) : _path.Follow(budget));
        }

        // The path of other data is a warm one, whose stall proves nothing.
        if (last == Ending.Cut && change == DataChange.Values && _phase is Phase.WarmPath or Phase.Path && _path.TakesInChange())
        {
            _phase = Phase.WarmPath;
            return Review(_path.Follow(budget));
        }

        // Newton's vain steps still count, or short calls on drifting data might take nothing else.
        if (last != Ending.Cut || _phase != Phase.Newton || _path.Newton.IsConverging)
        {
            _path.Newton.Forget();
        }

        _phase = Phase.LastActiveSet;
        _at.IgnoresOperator = false;
        return SolveStatus.None;
    }

    private void Remember(SolveStatus status)
    {
        bool isOnPath = _phase is Phase.WarmPath or Phase.Path or Phase.Feasibility && _path.HasStarted;
        _ending = _incumbent.HasAnswer ? (_at.IgnoresOperator ? Ending.Nothing : Ending.Answer)
            : IsLimit(status) && (isOnPath || _phase == Phase.Newton) ? Ending.Cut
            : status == SolveStatus.Stalled ? Ending.Stall
            : Ending.Nothing;
        if (_ending is Ending.Cut or Ending.Stall)
        {
            _snapshot.Take();
        }
    }

    private SolveStatus RunPhase(ReadOnlySpan<double> start, bool warm, bool isNear, in Budget budget) => _phase switch
    {
        Phase.LastActiveSet when _activeSet is { IsKnown: true } => _activeSet.Run(start, budget),
        Phase.Newton when isNear && HasNewtonSteps => AdmitNear(start) ? SolveStatus.Solved : _path.Newton.Run(budget),
        Phase.WarmPath when isNear => AdmitNear(start) ? SolveStatus.Solved : _path.RunNear(budget),
        Phase.Start => Start(start, mayPivot: !warm, budget),
        Phase.Path => _path.Run(budget),
        Phase.Feasibility => SeekFeasibility(start, budget),
        _ => SolveStatus.None,
    };

    // Takes the outcome of a phase. Gives the status of the solve, or None after moving on to a later phase. A limit, an answer and a
    // proof of infeasibility end the solve. A direction leads to the last phase, and so does a stall of the path with the rows unmet.
    private SolveStatus Review(SolveStatus outcome)
    {
        if (IsLimit(outcome))
        {
            return outcome;
        }

        bool hasAnswer = _incumbent.HasAnswer && outcome is not (SolveStatus.None or SolveStatus.Unbounded);
        if (outcome == SolveStatus.Infeasible || (hasAnswer && _phase != Phase.Feasibility))
        {
            return outcome;
        }

        if (_phase == Phase.Feasibility)
        {
            bool isFeasible = _incumbent.Infeasibility <= _incumbent.Checker.Tolerance;
            return isFeasible && _hasDirection && _incumbent.Certificate.StillHolds() ? SolveStatus.Unbounded : SolveStatus.Stalled;
        }

        _hasDirection = outcome == SolveStatus.Unbounded;
        _incumbent.IsOverruled |= _hasDirection;
        bool rowsAreMet = _incumbent.Best.RowError <= _incumbent.Checker.Tolerance;
        if (!_hasDirection && ((_phase == Phase.Path && rowsAreMet) || (_phase >= Phase.Start && outcome == SolveStatus.NumericalError)))
        {
            return outcome;
        }

        _phase = _hasDirection ? Phase.Feasibility : _phase + 1;
        return SolveStatus.None;
    }

    // True if the start is an answer still. A callback keeps the units of its cold start, for its values near an answer show no size.
    private bool AdmitNear(ReadOnlySpan<double> start)
    {
        _activeSet?.Forget();
        _path.WarmStart.Admit(start);
        if (!_model.HasCallback)
        {
            _metric.Fit();
        }

        LoadSystem();
        _incumbent.Offer(_at.Point, SolveMethod.InteriorPoint);
        if (_incumbent.IsSettled)
        {
            _activeSet?.Guess(_incumbent.Point);
        }

        return _incumbent.IsSettled;
    }

    // A warm solve has had its pivots by now. With more, short calls could go round for ever.
    private SolveStatus Start(ReadOnlySpan<double> start, bool mayPivot, in Budget budget)
    {
        _activeSet?.Forget();
        if (!_path.InitialPoint.Admit(start))
        {
            return SolveStatus.NumericalError;
        }

        _metric.Fit();
        LoadSystem();
        _path.InitialPoint.Offer(start, _incumbent);
        if (_incumbent.IsSettled)
        {
            _activeSet?.Guess(_incumbent.Point);
            return SolveStatus.Solved;
        }

        if (_activeSet is null || !mayPivot || !start.ContainsAnyExcept(0))
        {
            return SolveStatus.None;
        }

        SolveStatus status = _activeSet.TryStart(start, budget);
        if (status == SolveStatus.None)
        {
            _activeSet.Forget();
            _path.InitialPoint.Admit(start);
        }

        return status;
    }

    private SolveStatus SeekFeasibility(ReadOnlySpan<double> start, in Budget budget)
    {
        _at.IgnoresOperator = true;
        _activeSet?.Forget();
        _path.InitialPoint.Admit(start);
        LoadSystem();
        return _path.Run(budget);
    }

    private void LoadSystem()
    {
        _system.Load(_metric.Scale);
        _activeSet?.Invalidate();
        _version = _model.Version;
    }
}
