using LqpAdm.Hpc.ActiveSet;
using LqpAdm.Hpc.InteriorPoint;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Problems;
using LqpAdm.Hpc.Splitting;
using LqpAdm.Hpc.Verdicts;

namespace LqpAdm.Hpc.Solver;

/// <summary>
/// The methods of one general solver, and the order in which they run. A method that was asked for runs alone. The automatic choice
/// goes by the problem's structure and by counted work, never by the clock, so that a solve repeats bit for bit.
/// </summary>
internal sealed class MethodSchedule : IDisposable
{
    // In case the problem is easy, the paper's method is tried in slices of this share of the interior-point method's expected work.
    // It goes on for as long as its rate would have it finish first.
    private const double TrialShare = 0.15;

    // A slice of fewer iterations than this would show no rate, so then there is no trial.
    private const double ShortestTrial = 20;

    // After the interior-point method has failed, the paper's gets slices of so many iterations, for as long as each halves its error.
    // It starts from the best point if that has half the digits, and otherwise from the caller's.
    private const double SecondOpinionSlice = 200;

    private readonly Incumbent _incumbent;
    private readonly InteriorPointSolver? _interior;
    private readonly DualActiveSet? _activeSet;
    private readonly IMethod[] _methods;
    private readonly double _interiorWork, _iterationWork;

    // The point that the last solve returned, and the method whose run it ended with, unless that left nothing to go on from.
    private readonly Slab _returned;
    private IMethod? _last;
    private bool _wasCut;

    // These run on over however many solves a limit cuts them into: the trial's work, and the second opinion's present slice.
    private double _trialWork, _errorBeforeSlice;
    private int _sliceIterations;
    private bool _isOpinionCut;

    // The solve so far.
    private SolveResult _total;
    private IMethod? _running;

    /// <summary>Only reserves memory.</summary>
    /// <exception cref="ArgumentException">The method cannot serve the problem.</exception>
    public MethodSchedule(Workspace workspace, Problem problem, ProblemModel model, SolverOptions options, PredictorKind? predictor)
    {
        _incumbent = new Incumbent(workspace, new Checker(workspace, model, options.Tolerance));
        _returned = workspace.Reserve(model.Length);
        _iterationWork = Work.OfSplittingIteration(model);
        bool isAuto = options.Method == SolveMethod.Auto;
        if (options.Method is SolveMethod.InteriorPoint or SolveMethod.ActiveSet)
        {
            _interior = InteriorPointSolver.Create(workspace, _incumbent, options, FactorLimits.None, out string? obstacle)
                ?? throw new ArgumentException(
                    $"The interior-point method cannot serve this problem: {obstacle}. Use Auto or LqpAdm.", nameof(options));
        }
        else if (isAuto && predictor is null && !MethodChoice.IsPapersAlone(problem, model, options))
        {
            _interior = InteriorPointSolver.Create(workspace, _incumbent, options, Work.Limits(model), out _);
        }

        _interiorWork = _interior is null ? 0 : Work.OfInteriorPoint(model, _interior.Layout);
        if (_interior is { HasActiveSets: true } && options.Method != SolveMethod.InteriorPoint)
        {
            SlackColumns? columns = MethodChoice.ForActiveSet(model, isAuto ? _interiorWork : double.PositiveInfinity);
            _activeSet = columns is null ? null : new DualActiveSet(workspace, _incumbent, columns, options);
        }

        if (_interior is null || isAuto)
        {
            // Where there are active sets, or the operator is constant, what factorisations can do is left to the interior-point method.
            predictor = _interior is not null && (_interior.HasActiveSets || model.IsConstant) ? PredictorKind.Explicit : predictor;
            options = isAuto ? options with { Method = SolveMethod.LqpAdm } : options;
            Splitting = new SplittingSolver(workspace, model.Scratch.Spectral, problem, options, predictor, _incumbent);
        }

        _methods = [.. new IMethod?[] { _activeSet, Splitting, _interior }.OfType<IMethod>()];
    }

    public SplittingSolver? Splitting { get; }

    public void Observe(Action<IterationInfo>? observer) => Array.ForEach(_methods, method => method.Observer = observer);

    /// <summary>Finishes the set-up, once the workspace is rented.</summary>
    public void Open()
    {
        Splitting?.Open(lazily: _interior is not null);
        _interior?.Open();
        _activeSet?.Open();
    }

    /// <summary>Solves from w = (x, y, λ), and overwrites it with the answer, a certificate or the best point.</summary>
    public SolveResult Solve(Span<double> w, bool warm, in Budget budget)
    {
        // Until this solve has ended well, what the methods remember is no start for the next.
        IMethod? last = warm ? _last : null;
        _last = null;
        _total = default;
        _incumbent.Reset();

        // A cut solve returns its best point, but goes on from its last, or short calls might never add up.
        bool goesOn = _wasCut && last is not null && last == Splitting && IsAsReturned(w);
        ReadOnlySpan<double> start = goesOn ? Splitting!.LastPoint : w;
        if (!TryActiveSet(w, last, budget))
        {
            last = last == _activeSet ? null : last;
            if (_interior is not null && Splitting is not null)
            {
                Relay(w, start, last, budget);
            }
            else
            {
                Run(_methods[^1], start, last is not null, budget);
            }
        }

        SolveResult result = _incumbent.Conclude(_total, w);
        _wasCut = result.Status is SolveStatus.IterationLimit or SolveStatus.TimeLimit or SolveStatus.Cancelled;
        _last = _wasCut || result.Status == SolveStatus.Solved ? _running : null;
        if (_wasCut)
        {
            w.CopyTo(_returned);
        }

        return result;
    }

    /// <summary>Makes the next solve cold.</summary>
    public void Forget() => _last = null;

    public void Dispose() => Array.ForEach(_methods, method => method.Dispose());

    private bool IsAsReturned(ReadOnlySpan<double> w)
    {
        ProblemModel model = _incumbent.Checker.Model;
        return w[..model.FirstSlack].SequenceEqual(_returned.Span[..model.FirstSlack])
            && w[model.RowRange].SequenceEqual(_returned.Span[model.RowRange]);
    }

    // True if the solve is over. A method that took over and was cut short goes on instead, so that short calls add up.
    private bool TryActiveSet(ReadOnlySpan<double> w, IMethod? last, in Budget budget) =>
        _activeSet is not null && !(_wasCut && last is not null && last != _activeSet) && Run(_activeSet, w, last == _activeSet, budget);

    // A trial of the paper's method, then the interior-point method, then the paper's method again if that finds nothing.
    private void Relay(ReadOnlySpan<double> w, ReadOnlySpan<double> trialStart, IMethod? last, in Budget budget)
    {
        InteriorPointSolver interior = _interior!;
        _isOpinionCut = _isOpinionCut && _wasCut && last == Splitting && interior.IsStalled();
        if (_isOpinionCut)
        {
            GiveSecondOpinion(trialStart, SolveStatus.Stalled, budget);
            return;
        }

        bool resumesInterior = last == interior;
        _trialWork = _wasCut && last == Splitting ? _trialWork : 0;
        bool triesSplitting = last is null ? TrialShare * _interiorWork > ShortestTrial * _iterationWork
            : !resumesInterior && _trialWork < _interiorWork;
        bool isOver = triesSplitting && Try(trialStart, last == Splitting, last is null ? TrialShare : 1, budget);
        _trialWork += _total.Iterations * _iterationWork;
        if (isOver || Run(interior, w, resumesInterior, budget) || _incumbent.HasAnswer)
        {
            return;
        }

        bool isNear = _incumbent.Best.Accuracy < Math.Sqrt(_incumbent.Checker.Tolerance);
        (_errorBeforeSlice, _sliceIterations) = (double.PositiveInfinity, 0);
        GiveSecondOpinion(isNear ? _incumbent.Point : w, _total.Status, budget);
    }

    private void GiveSecondOpinion(ReadOnlySpan<double> start, SolveStatus failure, in Budget budget)
    {
        for (bool warm = _isOpinionCut; ; warm = true)
        {
            int before = _total.Iterations;
            bool isOver = Run(Splitting!, start, warm, budget, SecondOpinionSlice * _iterationWork);
            _sliceIterations += _total.Iterations - before;
            _isOpinionCut = isOver && _total.Status is SolveStatus.IterationLimit or SolveStatus.TimeLimit or SolveStatus.Cancelled;
            if (isOver && (!_isOpinionCut || _sliceIterations < SecondOpinionSlice))
            {
                return;
            }

            if ((!isOver && _total.Status != SolveStatus.IterationLimit)
                || !(_incumbent.Last.Accuracy < StallMonitor.Halving * _errorBeforeSlice))
            {
                _total = _total with { Status = failure };
                return;
            }

            (_errorBeforeSlice, _sliceIterations) = (_incumbent.Last.Accuracy, 0);
            if (isOver)
            {
                return;
            }

            start = Splitting!.LastPoint;
        }
    }

    private bool Try(ReadOnlySpan<double> start, bool warm, double share, in Budget budget)
    {
        for (double spent = share; !Run(Splitting!, start, warm, budget, share * _interiorWork); spent += share)
        {
            double done = Math.Log(_incumbent.Best.Accuracy) / Math.Log(_incumbent.Checker.Tolerance);
            if (_total.Status != SolveStatus.IterationLimit || !(done > spent) || spent > 1)
            {
                return false;
            }

            start = Splitting!.LastPoint;
            warm = true;
        }

        return true;
    }

    // True if the solve is over: with a verdict, or at one of the caller's limits.
    private bool Run(IMethod method, ReadOnlySpan<double> start, bool warm, in Budget budget, double workLimit = double.PositiveInfinity)
    {
        _running = method;
        SolveResult run = method.Run(start, warm, budget, _total.Iterations, workLimit);
        if (run.Status == SolveStatus.Stalled && double.IsNaN(_incumbent.Last.Accuracy))
        {
            run = run with { Status = SolveStatus.NumericalError };
        }

        bool hasVerdict = run.Status is SolveStatus.Solved or SolveStatus.Infeasible or SolveStatus.Unbounded;
        bool handsOver = method == _activeSet && run.Status is (SolveStatus.Stalled or SolveStatus.NumericalError);
        SolveStatus spent = hasVerdict || handsOver ? SolveStatus.None : budget.Check(run.Iterations);
        _total = run with
        {
            Status = spent == SolveStatus.None || run.Status == SolveStatus.NumericalError ? run.Status : spent,
            Factorisations = _total.Factorisations + run.Factorisations,
            NonMonotone = _total.NonMonotone || run.NonMonotone,
        };
        return hasVerdict || spent != SolveStatus.None;
    }
}
