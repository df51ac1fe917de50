using System.Numerics.Tensors;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Nearest;

/// <summary>
/// The methods of one solver, and the order in which they run. A method that was asked for runs alone. The automatic choice starts with
/// the one that suits the problem, and when that stalls, the next goes on from the same iterate.
/// </summary>
internal sealed class RepairMethods
{
    // The engine needs over ten times the memory of Newton's method, which has no need of it when only the diagonal is constrained.
    private const int LargestPlainOrderWithEngine = 400;

    private readonly ScaledProblem _problem;
    private readonly Face _face;
    private readonly Iterate _iterate;
    private readonly OptimalityCheck _check;
    private readonly DualNewton _newton;
    private readonly SplittingRepair? _splitting;
    private readonly InteriorPoint? _interior;
    private readonly SolveMethod _choice;

    /// <summary>Only reserves memory.</summary>
    public RepairMethods(Workspace workspace, SpectralMap spectral, ScaledProblem problem, Face face, Iterate iterate, OptimalityCheck check, SolverOptions options)
    {
        (_problem, _face, _iterate, _check, _choice) = (problem, face, iterate, check, options.Method);
        int order = problem.Order;
        bool auto = _choice == SolveMethod.Auto, wide = problem.Described > order;
        var projection = new ConeProjection(workspace, order, spectral, face, wide);
        var dual = new DualFunction(workspace, problem, projection, iterate);
        _newton = new DualNewton(problem, face, projection, dual, new NewtonSystem(workspace, dual, projection, problem.Described), check, options.Observer);
        if (order > 0 && (auto ? wide || order <= LargestPlainOrderWithEngine : _choice != SolveMethod.Newton))
        {
            _splitting = new SplittingRepair(workspace, spectral, problem, iterate, check, auto ? options with { Method = SolveMethod.Adm } : options);
        }

        if (auto && wide && order <= InteriorPoint.LargestOrder)
        {
            _interior = new InteriorPoint(workspace, problem, spectral, iterate, check, options.Observer);
        }
    }

    private enum Stage
    {
        /// <summary>The engine, for as long as it converges fast.</summary>
        BriefEngine,
        Newton,
        Interior,
        Engine,
    }

    /// <summary>Whether the automatic choice starts with Newton's method whatever the problem, so that warming up reaches it.</summary>
    public bool PrefersNewton { get; set; }

    /// <summary>Starts from the point of the boxes nearest to the target, with no multiplier.</summary>
    public void StartCold()
    {
        _newton.Forget();
        _splitting?.Forget();
        _iterate.Multiplier.Clear();
        Span<double> start = _iterate.Matrix;
        _problem.Target.CopyTo(start);
        if (_problem.LargestPull > 1 || _problem.Described > _problem.Order)
        {
            TensorPrimitives.Clamp(start, -1, 1, start);
            Vectors.Clamp(start[.._problem.Described], _problem.Lower, _problem.Upper);
        }
    }

    /// <summary>When the status is <see cref="SolveStatus.Solved"/>, the destination holds the lower triangle of the checked result.</summary>
    public SolveResult Run(in Budget budget, bool warm, Span<double> destination)
    {
        int iterations = 0;
        for (Stage first = First(warm), stage = first; ;)
        {
            Stage? next = After(stage, first);
            SolveStatus status = Run(stage, budget, ref iterations, warm, destination);
            if (status == SolveStatus.Stalled && stage is Stage.Newton or Stage.Engine)
            {
                status = Salvage(stage, budget, ref iterations, destination);
            }

            SolveStatus spent = budget.Check(iterations);
            bool goesOn = next is not null && status is SolveStatus.Stalled or SolveStatus.NumericalError;
            if (!goesOn || spent != SolveStatus.None)
            {
                SolveMethod method = stage is Stage.Newton or Stage.Interior ? SolveMethod.Newton : _splitting!.Method;
                return new() { Status = goesOn && status == SolveStatus.Stalled ? spent : status, Method = method, Iterations = iterations };
            }

            (stage, warm) = (next!.Value, status == SolveStatus.Stalled);
            if (!warm)
            {
                StartCold();
            }
        }
    }

    // The engine knows nothing of a face. A stream that Newton's method had to finish stays with it.
    private Stage First(bool warm) => _choice switch
    {
        SolveMethod.Auto when _splitting is null || PrefersNewton || _problem.IsProjection || _face.Nullity > 0 || (warm && _newton.CanResume) => Stage.Newton,
        SolveMethod.Auto => Stage.BriefEngine,
        SolveMethod.Newton => Stage.Newton,
        _ => Stage.Engine,
    };

    private Stage? After(Stage stage, Stage first) => stage switch
    {
        Stage.BriefEngine => stage == first ? Stage.Newton : Stage.Interior,
        Stage.Newton when _interior is not null => stage == first ? Stage.BriefEngine : Stage.Interior,
        Stage.Newton when _splitting is not null => Stage.Engine,
        _ => null,
    };

    // A stalled point may be provably near enough. If then only its eigenvalues fall short, by the rounding that enforcing the
    // boxes leaves, the method is run again with a margin over the floor.
    private SolveStatus Salvage(Stage stage, in Budget budget, ref int iterations, Span<double> destination)
    {
        Verdict verdict = Reconsider(destination);
        if (verdict != Verdict.Indefinite || _face.Nullity > 0 || budget.Check(iterations) != SolveStatus.None)
        {
            return verdict == Verdict.Accepted ? SolveStatus.Solved : SolveStatus.Stalled;
        }

        _check.ChooseMargins(_problem.Margins);
        _problem.Raise();
        SolveStatus status = Run(stage, budget, ref iterations, warm: true, destination);
        status = status == SolveStatus.Stalled && Reconsider(destination) == Verdict.Accepted ? SolveStatus.Solved : status;
        _problem.Restore();
        return status == SolveStatus.Infeasible ? SolveStatus.Stalled : status;
    }

    private Verdict Reconsider(Span<double> destination) =>
        _check.Judge(destination) is var verdict and not Verdict.Inaccurate ? verdict : _check.Judge(destination, byGap: true);

    private SolveStatus Run(Stage stage, in Budget budget, ref int iterations, bool warm, Span<double> destination)
    {
        if (stage == Stage.Newton)
        {
            // The interior-point method is the better use of time, unless there is a face, which has no interior.
            SolveStatus status = _newton.Solve(budget, ref iterations, warm, impatient: _interior is not null && _face.Nullity == 0, destination);
            if (status != SolveStatus.Infeasible || _face.Nullity == 0)
            {
                return status;
            }

            // Only a certificate on the whole cone counts.
            _face.Clear();
            StartCold();
            return budget.Check(iterations) is var spent and not SolveStatus.None ? spent : Run(stage, budget, ref iterations, warm: false, destination);
        }

        _newton.Forget();
        return stage == Stage.Interior
            ? _interior!.Solve(budget, ref iterations, destination)
            : _splitting!.Solve(budget, ref iterations, warm, impatient: stage == Stage.BriefEngine, destination);
    }
}
