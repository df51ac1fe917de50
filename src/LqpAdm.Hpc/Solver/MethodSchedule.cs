using System.Numerics.Tensors;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.InteriorPoint;
using LqpAdm.Hpc.Kernels;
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
    // A factor is not worth having if the paper's method could run so many iterations for the cost, or if it takes over 2 GB and
    // several times the memory of all the vectors.
    private const double LongestAlternative = 1e6, SpareEntries = 1 << 28, SpareEntriesPerUnknown = 400;

    // In case the problem is easy, the paper's method is tried in slices of this share of the interior-point method's expected work.
    // It goes on for as long as its rate would have it finish first.
    private const double TrialShare = 0.15;

    // A slice of fewer iterations than this would show no rate, so then there is no trial.
    private const double ShortestTrial = 20;

    // After the interior-point method has failed, the paper's gets this multiple of its work, and at least that of a few seconds.
    private const double SecondOpinion = 2, LeastSecondOpinion = 1e10;

    // A linear conic program that stalls with half its digits lacks an interior, which stops the paper's method too. So that gets only
    // about a millisecond at least, to go on from the point that was reached.
    private const double LeastFinish = 1e7;

    // A matrix whose other entries add up to no more than this share of the diagonal has a condition number of at most 20 or so.
    private const double Dominance = 0.9;

    private static readonly SolverOptions s_defaults = new();

    private readonly Checker _checker;
    private readonly InteriorPointSolver? _interior;
    private readonly Slab? _start;
    private readonly double _interiorWork;
    private readonly bool _triesSplitting, _isConicProgram;
    private SolveMethod _lastAnswerBy;

    /// <summary>Only reserves memory.</summary>
    /// <exception cref="ArgumentException">The method cannot serve the problem.</exception>
    public MethodSchedule(Workspace workspace, SpectralMap spectral, Problem problem, ProblemModel model, SolverOptions options, PredictorKind? predictor)
    {
        Checker checker = _checker = new Checker(workspace, model, options.Tolerance);
        bool auto = options.Method == SolveMethod.Auto;
        double iterationWork = Work.OfSplittingIteration(model);
        if (options.Method == SolveMethod.InteriorPoint || (auto && predictor is null && !SetsPaperParameters(problem, options) && !IsDiagonallyDominant(model)))
        {
            (double, double) limit = auto
                ? (Work.FactorFlopsWithin(LongestAlternative * iterationWork), Math.Max(SpareEntries, SpareEntriesPerUnknown * model.Length))
                : (double.PositiveInfinity, double.PositiveInfinity);
            _interior = InteriorPointSolver.Create(workspace, model, checker, options, limit, out string? obstacle);
            if (_interior is null && !auto)
            {
                throw new ArgumentException($"The interior-point method cannot serve this problem: {obstacle}. Use Auto or LqpAdm.", nameof(options));
            }
        }

        _interiorWork = _interior is null ? 0 : Work.OfInteriorPoint(model, _interior.Pattern);
        _isConicProgram = model.IsConicProgram;
        _triesSplitting = auto && TrialShare * _interiorWork > ShortestTrial * iterationWork;
        if (_interior is null || auto)
        {
            // Where there are active sets, and on a linear conic program, what factorisations can do is left to the interior-point method.
            predictor = _interior is { HasActiveSets: true } || (_interior is not null && _isConicProgram) ? PredictorKind.Explicit : predictor;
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
        Splitting?.Open(lazily: _interior is not null);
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

    // Without rows, such a problem takes the paper's method a few dozen iterations and no factorisation.
    private static bool IsDiagonallyDominant(ProblemModel model) => model is { Rows: 0, HasCallback: false, IsMatrixFree: false } && Array.TrueForAll(model.Blocks, block =>
    {
        SparseRows matrix = block.Matrix.Compressed;
        for (int i = 0; i < block.Size; i++)
        {
            double diagonal = matrix.ColumnsOf(i).IndexOf(i) is >= 0 and var place ? matrix.ValuesOf(i)[place] : 0;
            if (!(TensorPrimitives.SumOfMagnitudes(matrix.ValuesOf(i)) - diagonal < Dominance * diagonal))
            {
                return false;
            }
        }

        return !block.Matrix.IsUpdatable;
    });

    private static long Limit(double work) => (long)Math.Min(work, long.MaxValue / 2);

    private static SolveResult Join(SolveResult first, SolveResult second) => second with
    {
        Factorisations = first.Factorisations + second.Factorisations,
        NonMonotone = first.NonMonotone || second.NonMonotone,
    };

    private SolveResult Try(Span<double> w, bool warm, double share, in Budget budget)
    {
        SolveResult result = default;
        for (double spent = share; ; spent += share, warm = true)
        {
            result = Join(result, Splitting!.Solve(w, warm, budget, result.Iterations, Limit(share * _interiorWork)));
            double done = Math.Log(_checker.Error) / Math.Log(_checker.Tolerance);
            if (result.Status != SolveStatus.IterationLimit || budget.Check(result.Iterations) != SolveStatus.None || !(done > spent))
            {
                return result;
            }
        }
    }

    // A trial of the paper's method, then the interior-point method, then the paper's method again if that finds nothing.
    private SolveResult Relay(Span<double> w, SolveMethod last, in Budget budget)
    {
        (InteriorPointSolver interior, SplittingSolver splitting, Slab start) = (_interior!, Splitting!, _start!);
        SolveResult result = default;
        w.CopyTo(start);
        bool resumesInterior = last == SolveMethod.InteriorPoint && (interior.CanStartNear || interior.IsInterrupted), resumesSplitting = last != SolveMethod.Auto && !resumesInterior;
        if (resumesSplitting || (_triesSplitting && !resumesInterior))
        {
            result = Try(w, last == SolveMethod.LqpAdm, resumesSplitting ? 1 : TrialShare, budget);
            if (result.Status is not (SolveStatus.IterationLimit or SolveStatus.Stalled) || budget.Check(result.Iterations) != SolveStatus.None)
            {
                return result;
            }

            start.Span.CopyTo(w);
        }

        result = Join(result, interior.Solve(w, resumesInterior, budget, result.Iterations));
        if (result.Status is not (SolveStatus.Stalled or SolveStatus.NumericalError) || budget.Check(result.Iterations) != SolveStatus.None)
        {
            return result;
        }

        // The second opinion's point replaces the first if it comes with a verdict or is nearer to passing.
        double firstError = _checker.Error;
        bool finishes = _isConicProgram && firstError * firstError <= _checker.Tolerance;
        if (finishes)
        {
            w.CopyTo(start);
        }

        double work = Math.Max(finishes ? LeastFinish : LeastSecondOpinion, SecondOpinion * _interiorWork);
        SolveResult second = Join(result, splitting.Solve(start, warm: false, budget, result.Iterations, Limit(work)));
        bool decided = second.Status is SolveStatus.Solved or SolveStatus.Infeasible or SolveStatus.Unbounded;
        if (decided || _checker.Error < firstError)
        {
            start.Span.CopyTo(w);
            result = second with { Status = decided ? second.Status : SolveStatus.Stalled };
        }

        SolveStatus spent = decided ? SolveStatus.None : budget.Check(second.Iterations);
        return result with { Status = spent == SolveStatus.None ? result.Status : spent, Iterations = second.Iterations, Factorisations = second.Factorisations, NonMonotone = second.NonMonotone };
    }
}
