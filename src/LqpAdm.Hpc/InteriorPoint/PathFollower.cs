using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Problems;
using LqpAdm.Hpc.Verdicts;

namespace LqpAdm.Hpc.InteriorPoint;

/// <summary>One run along the central path, from a starting point to a verdict or a stall.</summary>
internal sealed class PathFollower
{
    // Iterates that have diverged may be following a ray. A search costs several products, so
    // there is one only each time that they have grown by this factor.
    private const double Growth = 3;

    // Polishing costs a factorisation or two, so while the error stands still it is tried only at every so many offers.
    private const int PolishInterval = 7;

    // Once there is an answer, its natural error must halve at each step, as a mean over so many. Or else the solution is degenerate.
    private const int FinalPatience = 2;

    private readonly ProblemModel _model;
    private readonly Linearisation _at;
    private readonly KktSystem _system;
    private readonly Metric _metric;
    private readonly Incumbent _incumbent;
    private readonly IterationLog _log;
    private readonly ActiveSetSolver? _polisher;
    private readonly Iterate _iterate;
    private readonly PredictorCorrector _direction;
    private readonly LineSearch _steps;
    private PathProgress _progress;
    private StallMonitor _naturalError;
    private double _searchedSize;
    private int _offers;

    // The method's own estimate of the last iterate's error, and whether that iterate has been offered.
    private double _estimate;
    private bool _isOffered;

    /// <summary>Only reserves memory.</summary>
    public PathFollower(
        Workspace workspace,
        StartScratch scratch,
        Incumbent incumbent,
        Linearisation at,
        KktLayout layout,
        KktSystem system,
        Metric metric,
        IterationLog log,
        ActiveSetSolver? polisher)
    {
        _model = incumbent.Checker.Model;
        _incumbent = incumbent;
        _at = at;
        _system = system;
        _metric = metric;
        _log = log;
        _polisher = polisher;
        _iterate = new Iterate(workspace, _model, at, layout, system, metric);
        _direction = new PredictorCorrector(workspace, at, layout, system, _iterate, Tolerance);
        _steps = new LineSearch(workspace, _model, at, system, _iterate);
        InitialPoint = new InitialPoint(scratch, _model, at, layout, system, metric, _iterate);
        WarmStart = new WarmStart(scratch, _model, at, system, metric, _iterate);
        Newton = new SmoothingNewton(incumbent, at, metric, WarmStart, _iterate, _direction, log);
    }

    public InitialPoint InitialPoint { get; }

    public WarmStart WarmStart { get; }

    /// <summary>It shares the iterate, so no path can go on after it has run.</summary>
    public SmoothingNewton Newton { get; }

    /// <summary>Whether the last run got as far as its starting point.</summary>
    public bool HasStarted { get; private set; }

    /// <inheritdoc cref="LineSearch.NonMonotone"/>
    public bool NonMonotone
    {
        get => _steps.NonMonotone;
        set => _steps.NonMonotone = value;
    }

    private double Tolerance => _incumbent.Checker.Tolerance;

    // Whether a point of the path itself has passed. A polished one, or the caller's, may do so long before.
    private bool HasPassed => double.IsFinite(_naturalError.Best);

    /// <summary>
    /// Runs from the admitted point, where the system is loaded. While the operator is ignored, <see cref="SolveStatus.Solved"/> says
    /// only that the rows can be met.
    /// </summary>
    public SolveStatus Run(in Budget budget)
    {
        _iterate.Bounds.Reset();
        HasStarted = false;
        return _iterate.Degree > 0 && !InitialPoint.Find(budget) ? Failure(budget) : Begin(budget);
    }

    /// <summary>
    /// Runs from near the admitted point, where the system is loaded. <see cref="SolveStatus.None"/> if a cold start would do better.
    /// </summary>
    public SolveStatus RunNear(in Budget budget)
    {
        _iterate.Bounds.Reset();
        HasStarted = false;
        return WarmStart.Find() ? Begin(budget) : SolveStatus.None;
    }

    /// <summary>
    /// Measures the iterate of a cut run against new data. False if it is no start for them: because it has run off, or because it is
    /// too near the boundary for the residuals that they bring.
    /// </summary>
    public bool TakesInChange()
    {
        (double primal, double dual) = (_iterate.Primal, _iterate.Dual);
        _iterate.Bounds.Place(_at.Point);
        Vectors.Clamp(_at.Point[.._model.Variables], _model.Lower, _model.Upper);
        _at.Evaluate();
        _iterate.Measure();
        ForgetProgress();
        double growth = Math.Max(_iterate.Primal - primal, _iterate.Dual - dual) / _metric.Unit;
        return WarmStart.MuFor(growth) <= _iterate.Mu && _iterate.Size <= PredictorCorrector.Divergence * _iterate.FirstSize;
    }

    /// <summary>Goes on from the measured iterate.</summary>
    public SolveStatus Follow(in Budget budget)
    {
        _estimate = double.PositiveInfinity;
        _isOffered = false;
        SolveStatus status = SolveStatus.None;
        while (status == SolveStatus.None)
        {
            status = TakeStep(budget) ? Review(budget) : Failure(budget);
        }

        if (!_isOffered)
        {
            Offer();
        }

        if (status == SolveStatus.Stalled && _incumbent.HasAnswer && _incumbent.IsInDoubt)
        {
            _incumbent.Challenge(_at.Point, SolveMethod.InteriorPoint);
        }

        // A certificate overrules an answer that is in doubt.
        bool isOpen = status == SolveStatus.Stalled && (!_incumbent.HasAnswer || _incumbent.IsInDoubt);
        return isOpen && Refute(isLastResort: true) is var verdict and not SolveStatus.None ? verdict : status;
    }

    private SolveStatus Begin(in Budget budget)
    {
        _iterate.Start();
        _direction.Start();
        _steps.Start();
        _incumbent.Certificate.Reset();
        _searchedSize = PredictorCorrector.Divergence * _iterate.FirstSize / Growth;
        ForgetProgress();
        HasStarted = true;
        return budget.Check(_log.Count) == SolveStatus.IterationLimit ? SolveStatus.IterationLimit : Follow(budget);
    }

    private void ForgetProgress()
    {
        _progress = new();
        _naturalError = new(Math.Pow(StallMonitor.Halving, FinalPatience));
        _offers = 0;
        _iterate.KeepsRowResidual = false;
    }

    private bool TakeStep(in Budget budget)
    {
        if (_at.IsNonlinear)
        {
            _at.Differentiate();
            _metric.Refit();
            _system.Load(_metric.Scale);
            _iterate.Measure();
        }

        return _direction.Find(sharpens: HasPassed, budget) is { } lengths && _steps.Take(_direction.Step, _direction.Survey, lengths);
    }

    // An assessment costs a quarter of an iteration. So it is kept for iterates whose gap would pass, and for each that is better than
    // the next by the method's own estimate.
    private SolveStatus Review(in Budget budget)
    {
        double primal = _iterate.Primal / _iterate.FirstSize, dual = Math.Max(_iterate.Dual / _iterate.FirstSize, _iterate.RelativeGap);
        _log.Add(primal, dual);
        if (Math.Max(primal, dual) > _estimate && !_isOffered && _estimate < 1)
        {
            _incumbent.Offer(_steps.Previous, SolveMethod.InteriorPoint);
        }

        _estimate = Math.Max(primal, dual);
        _isOffered = false;
        if (_at.IgnoresOperator ? MeetsRows() : _iterate.RelativeGap <= Math.Max(Tolerance, Doubles.Epsilon) && Finishes(budget))
        {
            return SolveStatus.Solved;
        }

        if (_at.IgnoresOperator || _iterate.Size > Growth * _searchedSize)
        {
            _searchedSize = _iterate.Size;
            if (Refute(isLastResort: false) is var verdict and not SolveStatus.None)
            {
                return verdict;
            }
        }

        _iterate.KeepsRowResidual = RowsAreCloseEnough();

        // Once there is an answer, progress is in its natural error. The factor puts that below every accuracy that went before.
        double error = _incumbent.HasAnswer ? Tolerance * _incumbent.Best.NaturalError : _incumbent.Best.Accuracy;
        return _progress.HasStalled(_iterate, error) ? SolveStatus.Stalled : budget.Check(_log.Count);
    }

    // Where no point inside the cones meets the rows, λ diverges as their residual falls, and takes the digits of z with it.
    // A residual that would pass is therefore kept, which perturbs the problem into one with an interior.
    private bool RowsAreCloseEnough()
    {
        bool diverges = _iterate.HasCones && _iterate.LargestMultiplier > PredictorCorrector.Divergence * _iterate.FirstSize;
        if (!diverges || _at.IgnoresOperator || _iterate.RelativeRowGap >= Tolerance)
        {
            return false;
        }

        Assessment assessment = _isOffered ? _incumbent.Last : Offer();
        return assessment.RowError < Tolerance && assessment.WorstEntry < _model.Variables;
    }

    private Assessment Offer()
    {
        _isOffered = true;
        return _incumbent.Offer(_at.Point, SolveMethod.InteriorPoint);
    }

    private bool MeetsRows()
    {
        _isOffered = true;
        return _incumbent.OfferWitness(_at.Point, SolveMethod.InteriorPoint);
    }

    private bool Finishes(in Budget budget)
    {
        int idle = _naturalError.Observe(_offers++, Offer().NaturalError);
        if ((_incumbent.MeetsAim || idle % PolishInterval == 0) && _polisher?.Polish(_iterate.Bounds, budget) == true)
        {
            return true;
        }

        return _incumbent.MeetsAim || (HasPassed && idle >= FinalPatience && !_incumbent.IsInDoubt);
    }

    private SolveStatus Refute(bool isLastResort)
    {
        var candidates = new Candidates(_direction.Step[.._model.Length], _at.Point, isLastResort);
        return !_at.IgnoresOperator ? _incumbent.Certificate.Find(candidates)
            : _incumbent.Certificate.RefutesRows(candidates) ? SolveStatus.Infeasible
            : SolveStatus.None;
    }

    private SolveStatus Failure(in Budget budget) =>
        budget.Check(0) is var spent and not SolveStatus.None ? spent
        : _at.IsFinite() ? SolveStatus.Stalled
        : SolveStatus.NumericalError;
}
