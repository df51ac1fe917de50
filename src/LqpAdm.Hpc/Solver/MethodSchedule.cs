using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.InteriorPoint;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Splitting;
using LqpAdm.Hpc.Verdicts;

namespace LqpAdm.Hpc.Solver;

/// <summary>
/// The methods of one general solver, and the order in which they run. A method that was asked for runs alone. The automatic choice
/// goes by the problem's structure and by counted work, never by the clock, so that a solve repeats bit for bit.
/// </summary>
internal sealed class MethodSchedule : IDisposable
{
    // About three minutes of one core. A heavier factorisation is not worth analysing to its end.
    private const double HeaviestFactorisation = 1e13;

    // The paper's method may spend this share of the interior-point method's expected work, in case the problem is easy.
    private static double TrialShare => Tuning.Get("SHARE", 0.4);

    // Few problems are solved in fewer iterations than this, so a shorter trial is not begun.
    private static double ShortestTrial => Tuning.Get("TRIAL", 60);

    private static readonly SolverOptions s_defaults = new();

    private readonly InteriorPointSolver? _interior;
    private readonly Slab? _start;
    private readonly double _interiorWork;
    private readonly bool _triesSplitting;
    private SolveMethod _lastAnswerBy;

    /// <summary>Only reserves memory.</summary>
    /// <exception cref="ArgumentException">The method cannot serve the problem.</exception>
    public MethodSchedule(Workspace workspace, SpectralMap spectral, Problem problem, ProblemModel model, SolverOptions options, PredictorKind? predictor)
    {
        var checker = new Checker(workspace, model, options.Tolerance);
        bool auto = options.Method == SolveMethod.Auto;
        if (options.Method == SolveMethod.InteriorPoint || (auto && predictor is null && !SetsPaperParameters(problem, options)))
        {
            _interior = InteriorPointSolver.Create(workspace, model, checker, options, auto ? HeaviestFactorisation : double.PositiveInfinity, out string? obstacle);
            if (_interior is null && !auto)
            {
                throw new ArgumentException($"The interior-point method cannot serve this problem: {obstacle}. Use Auto or LqpAdm.", nameof(options));
            }
        }

        // On a convex quadratic program the interior-point method needs no second opinion, so there the other only has its trial.
        _triesSplitting = auto && _interior is not null && TrialShare * (_interiorWork = Work.OfInteriorPoint(model, _interior.Pattern)) > ShortestTrial * SplittingWork(model);
        bool backsUp = auto && _interior is { IsQuadraticProgram: false };
        if (_interior is null || _triesSplitting || backsUp)
        {
            predictor = _interior is null || backsUp ? predictor : PredictorKind.Explicit;
            Splitting = new SplittingSolver(workspace, spectral, problem, auto ? options with { Method = SolveMethod.LqpAdm } : options, predictor, checker);
            _start = _interior is null ? null : workspace.Reserve(model.Length);
        }
    }

    public SplittingSolver? Splitting { get; }

    public void Observe(Action<IterationInfo>? observer)
    {
        Splitting?.Observer = observer;
        _interior?.Observer = observer;
    }

    /// <summary>Finishes the set-up, once the workspace is rented.</summary>
    public void Open()
    {
        Splitting?.Open();
        _interior?.Open();
    }

    /// <summary>Solves from w = (x, y, λ), and overwrites it.</summary>
    public SolveResult Solve(Span<double> w, bool warm, in Budget budget)
    {
        // Until this solve has ended well, what the methods remember is no start for the next.
        (SolveMethod last, _lastAnswerBy) = (warm ? _lastAnswerBy : SolveMethod.Auto, SolveMethod.Auto);
        SolveResult result = _interior is null ? Splitting!.Solve(w, warm, budget) : Splitting is null ? _interior.Solve(w, last != SolveMethod.Auto, budget, 0) : Relay(w, last, budget);
        _lastAnswerBy = result.Status is SolveStatus.Solved or SolveStatus.IterationLimit or SolveStatus.TimeLimit or SolveStatus.Cancelled ? result.Method : SolveMethod.Auto;
        return result;
    }

    /// <summary>Makes the next solve cold.</summary>
    public void Forget()
    {
        _lastAnswerBy = SolveMethod.Auto;
        Splitting?.Forget();
    }

    public void Dispose()
    {
        Splitting?.Dispose();
        _interior?.Dispose();
    }

    private static bool SetsPaperParameters(Problem problem, SolverOptions options) =>
        !(problem.Penalties.IsEmpty && problem.X.ProximalWeights.IsEmpty && problem.Y.ProximalWeights.IsEmpty && options.Equilibrate && options.Adapt && options.Accelerate)
        || (options.Relaxation, options.Damping, options.BarrierWeight) != (s_defaults.Relaxation, s_defaults.Damping, s_defaults.BarrierWeight);

    private static double SplittingWork(ProblemModel model) => Work.OfSplittingIteration(model);

    private static SolveResult Join(SolveResult first, SolveResult second) => second with
    {
        Factorisations = first.Factorisations + second.Factorisations,
        NonMonotone = first.NonMonotone || second.NonMonotone,
    };

    // A trial of the paper's method, then the interior-point method, then the paper's method again if that finds nothing.
    private SolveResult Relay(Span<double> w, SolveMethod last, in Budget budget)
    {
        (InteriorPointSolver interior, SplittingSolver splitting, Slab start) = (_interior!, Splitting!, _start!);
        SolveResult result = default;
        w.CopyTo(start);
        bool resumesInterior = last == SolveMethod.InteriorPoint && interior.HasActiveSets, resumesSplitting = last != SolveMethod.Auto && !resumesInterior;
        if (resumesSplitting || (_triesSplitting && !resumesInterior))
        {
            double work = (resumesSplitting ? 1 : TrialShare) * _interiorWork;
            result = splitting.Solve(w, last == SolveMethod.LqpAdm, budget, 0, (long)Math.Min(work, long.MaxValue / 2));
            if (result.Status is not (SolveStatus.IterationLimit or SolveStatus.Stalled) || budget.Check(result.Iterations) != SolveStatus.None)
            {
                return result;
            }

            start.Span.CopyTo(w);
        }

        result = Join(result, interior.Solve(w, resumesInterior, budget, result.Iterations));
        if (result.Status is not (SolveStatus.Stalled or SolveStatus.NumericalError) || interior.IsQuadraticProgram || budget.Check(result.Iterations) != SolveStatus.None)
        {
            return result;
        }

        // The second opinion's point replaces the first only if it comes with a verdict.
        SolveResult second = Join(result, splitting.Solve(start, warm: false, budget, result.Iterations, (long)Math.Min(Work.SecondOpinion(_interiorWork), long.MaxValue / 2)));
        if (second.Status is SolveStatus.Solved or SolveStatus.Infeasible or SolveStatus.Unbounded)
        {
            start.Span.CopyTo(w);
            return second;
        }

        SolveStatus spent = budget.Check(second.Iterations);
        return result with { Status = spent == SolveStatus.None ? result.Status : spent, Iterations = second.Iterations, Factorisations = second.Factorisations, NonMonotone = second.NonMonotone };
    }
}
