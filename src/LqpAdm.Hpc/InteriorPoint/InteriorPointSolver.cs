using System.Numerics.Tensors;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.InteriorPoint.Curved;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Problems;
using LqpAdm.Hpc.Verdicts;

namespace LqpAdm.Hpc.InteriorPoint;

/// <summary>The regularised primal-dual interior-point method: it iterates, and proposes points and rays to the checker.</summary>
internal sealed class InteriorPointSolver : IDisposable
{
    // Iterations without progress before the method gives up: far from the answer, and once it has begun to propose points.
    private const int Patience = 60, LatePatience = 8;
    private const double Progress = 0.9;

    // Iterates that have grown by this factor are taken for a ray.
    private const double Divergence = 100;

    // An objective can be a small difference of the terms that the gap is measured against. On boxes a tenth of the tolerance costs
    // a fraction of an iteration, so that is aimed at.
    private const double GapShare = 0.1;

    // The active-set method gets about half the factorisations of a cold solve. After so many steps without fewer contradictions,
    // it moves one variable at a time, which cannot cycle as blocks can.
    private static double MaxPivotSteps => Tuning.Get("PIV", 12);

    private static double BlockStrikes => Tuning.Get("STR", 2);

    private readonly ProblemModel _model;
    private readonly Checker _checker;
    private readonly DenseAlgebra _algebra;
    private readonly Linearisation _at;
    private readonly KktSystem _system;
    private readonly Equilibration _equilibration;
    private readonly Barrier[] _barriers;
    private readonly InitialPoint _start;
    private readonly PredictorCorrector _iteration;
    private readonly BoundBarrier _bounds;
    private readonly ActiveSetSolver? _activeSet;
    private readonly Proposals _proposals;
    private readonly Endgame? _endgame;
    private long _version;
    private bool _knowsActiveSet;
    private int _iterations;

    private InteriorPointSolver(Workspace workspace, ProblemModel model, Checker checker, Linearisation at, KktPattern pattern, SolverOptions options)
    {
        (_model, _checker, _at, Observer) = (model, checker, at, options.Observer);
        _algebra = new DenseAlgebra(workspace, pattern.Analysis.LargestFront, options.Threads);
        CurvedBarrier? curved = pattern.Curved is null ? null : new(workspace, model, at, pattern, options.Tolerance);
        _endgame = curved?.Endgame;
        _system = new KktSystem(workspace, _algebra, model, at, pattern, curved?.Terms);
        _equilibration = new Equilibration(workspace, model, at, pattern);
        BoundBarrier bounds = _bounds = new BoundBarrier(workspace, model);
        _barriers = curved is null ? [bounds] : [bounds, curved];
        _start = new InitialPoint(workspace, model, at, pattern, _system, _equilibration, _barriers);
        _iteration = new PredictorCorrector(workspace, model, at, _system, _equilibration, _barriers, bounds);
        _activeSet = model.HasCallback || model.Curved.Length > 0 ? null : new ActiveSetSolver(workspace, model, at, pattern, _system);
        IsQuadraticProgram = HasActiveSets && pattern.IsSymmetric;
        ExpectedWork = 15 * ((pattern.Analysis.FactorFlops / 8) + (20.0 * pattern.Analysis.FactorEntries) + (pattern.Curved?.Work ?? 0) + (2 * Solver.Work.OfSplittingIteration(model)));
        _proposals = new Proposals(workspace, model, checker, at, _equilibration);
    }

    public Action<IterationInfo>? Observer { get; set; }

    /// <summary>Whether the problem is affine and on boxes, so that a warm solve can start from the last active set.</summary>
    public bool HasActiveSets => _activeSet is not null;

    /// <summary>Whether its matrix is symmetric too.</summary>
    public bool IsQuadraticProgram { get; }

    /// <summary>The rough flops of a typical solve.</summary>
    public double ExpectedWork { get; }

    /// <summary>Analyses the problem and reserves memory. Null, with the reason, if the method cannot serve it within the limit on a factorisation.</summary>
    public static InteriorPointSolver? Create(Workspace workspace, ProblemModel model, Checker checker, SolverOptions options, double flopLimit, out string? obstacle)
    {
        obstacle = model.IsMatrixFree ? "its matrices must be stored, not matrix-free"
            : !Array.TrueForAll(model.Blocks, Jacobian.Exists) ? "an operator has neither a Jacobian nor a pattern that makes differences affordable"
            : null;
        if (obstacle is not null)
        {
            return null;
        }

        int mark = workspace.Mark;
        var at = new Linearisation(workspace, model);
        CurvedPattern? curved = model.Curved.Length > 0 ? new(model, at.Jacobians) : null;
        obstacle = curved?.Analyse(frugal: options.Method == SolveMethod.Auto);
        if (obstacle is null && new KktPattern(model, at.Jacobians, curved, flopLimit) is { Analysis.Fits: true } pattern)
        {
            return new(workspace, model, checker, at, pattern, options);
        }

        workspace.CancelSince(mark);
        obstacle ??= "its factor would be too large";
        return null;
    }

    public void Open() => _algebra.Start();

    public void Dispose() => _algebra.Dispose();

    /// <summary>Overwrites w with the answer, a certificate or the best point. Only a callback's part of the start is used.</summary>
    public SolveResult Solve(Span<double> w, bool warm, in Budget budget, int iterationsSoFar)
    {
        long factorisations = _system.Linear.Factorisations;
        (_iterations, _iteration.NonMonotone) = (iterationsSoFar, false);
        _proposals.Reset();
        _at.IgnoresOperator = false;
        (warm, _knowsActiveSet) = (warm && _knowsActiveSet, false);
        SolveStatus status = warm ? Resume(w, budget) : SolveStatus.None;
        status = status == SolveStatus.None ? Run(w, budget) : status;

        // Whether the rows can be met is settled best without the operator, which may pull the iterates elsewhere.
        if (!_proposals.HasSeenFeasible && status is SolveStatus.Unbounded or SolveStatus.Stalled)
        {
            _at.IgnoresOperator = true;
            _checker.Certificate.Reset();
            status = Run(w, budget) is var rows and not SolveStatus.Solved ? rows : status;
        }

        SolveResult result = _proposals.Conclude(w, status);
        _activeSet?.End(w);
        return result with
        {
            Method = SolveMethod.InteriorPoint,
            Iterations = _iterations,
            Factorisations = _system.Linear.Factorisations - factorisations,
            NonMonotone = _iteration.NonMonotone,
        };
    }

    private SolveStatus Run(ReadOnlySpan<double> w, in Budget budget)
    {
        if (Prepare(w) && !_at.IgnoresOperator && _proposals.StartPasses(w))
        {
            _at.Evaluate();
            _activeSet?.Guess();
            _knowsActiveSet = HasActiveSets;
            return SolveStatus.Solved;
        }

        if (!Begin(budget))
        {
            return Failure(budget);
        }

        var monitor = new StallMonitor(Progress);
        double size = Size(), firstGap = _iteration.Gap, gapTolerance = (HasActiveSets ? GapShare : 1) * _checker.Tolerance;
        bool late = false;
        int lateAnswers = 0;
        for (int iteration = 1; ; iteration++)
        {
            double before = Math.Max(_iteration.Primal, _iteration.Dual);
            Linearise();
            if (!_iteration.Iterate(budget))
            {
                return Failure(budget);
            }

            double scale = Math.Max(_equilibration.Unit, Math.Min(size, Size())), residual = Math.Max(_iteration.Primal, _iteration.Dual);
            _iterations++;
            Observer?.Invoke(new() { Iteration = _iterations, Method = SolveMethod.InteriorPoint, PrimalResidual = _iteration.Primal / scale, DualResidual = Math.Max(_iteration.Dual / scale, RelativeGap()) });
            double merit = (residual / scale) + (firstGap > 0 ? _iteration.Gap / firstGap : 0);
            bool near = _at.IgnoresOperator ? _iteration.Primal <= _checker.Tolerance * scale : RelativeGap() <= gapTolerance;
            _endgame?.ObserveGap(_iteration.Gap, _at.IgnoresOperator ? double.PositiveInfinity : RelativeGap());
            if (near && _proposals.Propose() is var error)
            {
                if (_at.IgnoresOperator ? _proposals.HasSeenFeasible
                    : _endgame?.IsOver(error, _checker.NaturalError) ?? (error <= _checker.Tolerance && (_checker.GapError <= gapTolerance || lateAnswers++ > 0)))
                {
                    SettleOnBounds();
                    return SolveStatus.Solved;
                }

                if (Tuning.Trace)
                {
                    Console.WriteLine($"   judged {error:0.0e0} {_checker.NaturalError:0.0e0} worst {_checker.WorstEntry} of {_model.Variables}");
                }

                if (!late)
                {
                    monitor.Restart(iteration);
                }

                (late, merit) = (true, error);
            }

            bool stalled = monitor.Observe(iteration, merit) > (late && near ? LatePatience : Patience);
            if ((stalled || (residual > 0.1 * before && Size() > Divergence * size)) && !_proposals.HasAnswer && _proposals.Refute(_iteration.Step) is var verdict and not SolveStatus.None)
            {
                return verdict;
            }

            if ((stalled ? SolveStatus.Stalled : budget.Check(_iterations)) is var end and not SolveStatus.None)
            {
                return end;
            }
        }
    }

    // Linearises at the admitted point, and equilibrates there.
    private bool Prepare(ReadOnlySpan<double> w)
    {
        _start.Admit(w);
        _at.Evaluate();
        _at.Differentiate();
        if (!_at.IgnoresOperator)
        {
            _equilibration.Fit();
        }

        LoadSystem();
        return Vectors.IndexOfNonFinite(_at.Residual) < 0;
    }

    private void LoadSystem()
    {
        _system.Load(_equilibration.Weights);
        _activeSet?.Invalidate();
        _version = _model.Version;
    }

    private bool Begin(in Budget budget)
    {
        int degree = 0;
        foreach (Barrier barrier in _barriers)
        {
            barrier.Reset();
            degree += barrier.Degree;
        }

        if (Vectors.IndexOfNonFinite(_at.Residual) >= 0 || (degree > 0 && !_start.Find(budget)))
        {
            return false;
        }

        _iteration.Start();
        return true;
    }

    // An answer with its active variables exactly on their bounds is the better one, if it passes too.
    private void SettleOnBounds()
    {
        if (_activeSet is not null && !_at.IgnoresOperator)
        {
            _bounds.GuessActive(_system.Scale, _activeSet.Sides);
            _activeSet.Invalidate();
            _knowsActiveSet = true;
            if (_bounds.Degree > 0)
            {
                _activeSet.Hold();
                _proposals.Propose();
            }
        }
    }

    private SolveStatus Resume(ReadOnlySpan<double> w, in Budget budget)
    {
        ActiveSetSolver activeSet = _activeSet!;
        if (_version != _model.Version)
        {
            LoadSystem();
        }

        _knowsActiveSet = _proposals.StartPasses(w);
        activeSet.Begin(w);
        double allowance = 0.01 * _checker.Tolerance * _equilibration.Unit;
        for (int step = 0, least = int.MaxValue, strikes = 0; !_knowsActiveSet; step++)
        {
            if (step == MaxPivotSteps || !activeSet.Step(0.1 * allowance, budget))
            {
                return SolveStatus.None;
            }

            int wrong = activeSet.Pivot(allowance, worstOnly: strikes >= BlockStrikes);
            if (Tuning.Trace)
            {
                Console.WriteLine($"   pivot {wrong}");
            }

            (least, strikes) = wrong < least ? (wrong, 0) : (least, strikes + 1);
            _knowsActiveSet = wrong == 0 && _proposals.Propose() <= _checker.Tolerance;
            _iterations++;
            Observer?.Invoke(new() { Iteration = _iterations, Method = SolveMethod.InteriorPoint, DualResidual = (double)wrong / Math.Max(1, _model.Variables) });
            if (!_knowsActiveSet && budget.Check(_iterations) is var spent and not SolveStatus.None)
            {
                _knowsActiveSet = true;
                return spent;
            }

            if (wrong == 0)
            {
                activeSet.Anchor();
            }
        }

        return SolveStatus.Solved;
    }

    private void Linearise()
    {
        if (_model.HasCallback && !_at.IgnoresOperator)
        {
            _at.Differentiate();
            _equilibration.Weigh();
            _system.Load(_equilibration.Weights);
            _iteration.Measure();
        }
    }

    // The equilibrated size of the point.
    private double Size()
    {
        int n = _model.Variables;
        return Math.Sqrt((Vectors.Square(_at.Point[..n], _equilibration.Weights) + Vectors.InverseSquare(_at.Point[n..], _equilibration.Weights[n..])) / Math.Max(1, _model.Length));
    }

    private double RelativeGap()
    {
        ReadOnlySpan<double> u = _at.Point[.._model.Variables];
        double terms = Math.Max(Math.Abs(TensorPrimitives.Dot(u, _at.Value)), Math.Abs(TensorPrimitives.Dot(u, _model.Offset)));
        return _iteration.Gap / Math.Max(terms, _equilibration.Unit * _equilibration.Unit);
    }

    private SolveStatus Failure(in Budget budget) =>
        budget.Check(0) is var spent and not SolveStatus.None ? spent : Vectors.IndexOfNonFinite(_at.Residual) >= 0 ? SolveStatus.NumericalError : SolveStatus.Stalled;
}
