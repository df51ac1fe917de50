using System.Numerics.Tensors;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Nearest;

/// <summary>
/// The methods of one solver, as a list of stages that only goes forward: when one stalls, the next goes on from the same iterate.
/// A method that was asked for is the only stage.
/// </summary>
internal sealed class RepairMethods
{
    // Splitting needs three times the memory of Newton's method, which hardly ever needs its help when only the diagonal is constrained.
    private const int LargestPlainOrderWithSplitting = 400;

    // Such a repair needs the interior-point method only for variances that span ten decades, so it gets one only while that is small.
    private const int LargestPlainOrderWithInteriorPoint = 16;

    // One penalty cannot suit variances that span this ratio, while Newton's preconditioner can. It then goes first, and is not cut short.
    private const double GradedSpan = 1e4;

    private readonly ScaledProblem _problem;
    private readonly Face _face;
    private readonly Iterate _iterate;
    private readonly OptimalityCheck _check;
    private readonly DualNewton? _newton;
    private readonly RepairInteriorPoint? _interiorPoint;
    private readonly Stage[] _stages;

    /// <summary>Only reserves memory.</summary>
    public RepairMethods(
        Workspace workspace,
        SpectralMap spectral,
        ScaledProblem problem,
        Face face,
        Iterate iterate,
        OptimalityCheck check,
        SolverOptions options)
    {
        (_problem, _face, _iterate, _check) = (problem, face, iterate, check);
        int order = problem.Order;
        bool wide = problem.Described > order;
        bool automatic = options.Method == SolveMethod.Auto && (wide || order <= LargestPlainOrderWithSplitting);
        bool small = order <= (wide ? RepairInteriorPoint.LargestOrder : LargestPlainOrderWithInteriorPoint);
        if (order > 0 && (options.Method == SolveMethod.InteriorPoint || (automatic && small)))
        {
            _interiorPoint = new(workspace, problem, spectral, iterate, check, options.Observer);
        }

        if (order == 0 || options.Method is not (SolveMethod.Auto or SolveMethod.Newton))
        {
            _stages = order == 0 ? []
                : _interiorPoint is not null ? [new(_interiorPoint)]
                : [new(new SplittingRepair(workspace, spectral, problem, iterate, check, options))];
            return;
        }

        var projection = new ConeProjection(workspace, order, spectral, face, wide);
        var dual = new DualFunction(workspace, problem, projection, iterate);
        var system = new NewtonSystem(workspace, problem, dual, projection);
        _newton = new DualNewton(problem, face, projection, dual, system, iterate, check, options.Observer);
        ConeSplitting? splitting = automatic ? new(workspace, problem, face, projection, iterate, check, options.Observer) : null;
        Stage[] brief = _interiorPoint is null ? [] : [new(_newton, IsBrief: true), new(_interiorPoint)];
        _stages = splitting is null
            ? [new(_newton)]
            : [new(_newton, IsBrief: wide), new(splitting, IsBrief: small), .. brief, new(_newton), new(splitting)];
    }

    /// <summary>Whether the automatic choice starts with Newton's method whatever the problem, so that warming up reaches it.</summary>
    public bool PrefersNewton { get; set; }

    public bool HasInteriorPoint => _interiorPoint is not null;

    /// <summary>The Newton systems that have been factorised so far.</summary>
    public long Factorisations => _interiorPoint?.Factorisations ?? 0;

    public void StartCold()
    {
        foreach (Stage stage in _stages)
        {
            stage.Method.Forget();
        }

        _iterate.StartCold(_problem);
    }

    /// <summary>When the status is <see cref="SolveStatus.Solved"/>, the destination holds the lower triangle of the checked result.</summary>
    /// <param name="budget">The limits of the whole solve.</param>
    /// <param name="iterations">Those that the solve has taken already.</param>
    /// <param name="warm">Whether the iterate is near the answer.</param>
    /// <param name="destination">The caller's result.</param>
    public SolveResult Run(in Budget budget, int iterations, bool warm, Span<double> destination)
    {
        SolveResult result = RunStages(budget, iterations, warm, destination);

        // A face is known only to the square root of the rounding in its blocks. That may have held the methods up, or given a false
        // certificate, so the whole cone has the last word.
        bool doubtful = result.Status == SolveStatus.Infeasible
            ? result.Method != SolveMethod.InteriorPoint
            : result.Status == SolveStatus.Stalled && _stages.Length > 1 && !_check.IsUnresolved;
        if (!doubtful || _face.Nullity == 0 || _newton is null)
        {
            return result;
        }

        if (budget.Check(result.Iterations) is var spent and not SolveStatus.None)
        {
            return result with { Status = spent };
        }

        _face.Clear();
        StartCold();
        return RunStages(budget, result.Iterations, warm: false, destination);
    }

    private SolveResult RunStages(in Budget budget, int iterations, bool warm, Span<double> destination)
    {
        _check.Start();
        bool graded = IsGraded();
        int first = _stages.Length == 1 || PrefersNewton || _problem.IsProjection || graded || _face.Nullity > 0 ? 0 : 1;
        SolveResult result = default;
        for (int index = first; index < _stages.Length; index++)
        {
            Stage stage = graded && index == 0 ? new(_stages[0].Method) : _stages[index];
            if (_check.IsUnresolved && stage.Method != _interiorPoint)
            {
                // What one projection method cannot resolve, none can.
                continue;
            }

            if (index > first && budget.Check(iterations) is var spent and not SolveStatus.None)
            {
                return result.Status == SolveStatus.Stalled ? result with { Status = spent } : result;
            }

            if (result.Status == SolveStatus.NumericalError)
            {
                StartCold();
            }

            SolveStatus status =
                RunStage(stage, budget, ref iterations, index == first ? warm : result.Status == SolveStatus.Stalled, destination);
            result = new SolveResult { Status = status, Method = stage.Method.Name, Iterations = iterations };
            if (status is not (SolveStatus.Stalled or SolveStatus.NumericalError))
            {
                break;
            }
        }

        return result;
    }

    private bool IsGraded()
    {
        ReadOnlySpan<double> diagonal = _problem.Target[.._problem.Order];
        return _problem is { HasEqualWeights: true, HasZeroWeights: false } && _problem.Described > _problem.Order
            && TensorPrimitives.Min(diagonal) is > 0 and double least && TensorPrimitives.Max(diagonal) > GradedSpan * least;
    }

    private SolveStatus RunStage(Stage stage, in Budget budget, ref int iterations, bool warm, Span<double> destination)
    {
        if (stage.Method != _newton)
        {
            // The other methods overwrite the eigenvectors that Newton's would resume from.
            _newton?.Forget();
        }

        SolveStatus status = stage.Method.Solve(budget, ref iterations, warm, stage.IsBrief, destination);
        if (status != SolveStatus.Stalled || stage.IsBrief || stage.Method == _interiorPoint || _check.IsUnresolved)
        {
            return status;
        }

        // A stalled point may be provably near enough.
        Verdict verdict = _check.Judge(destination, allowGap: true);
        if (verdict != Verdict.Indefinite || _face.Nullity > 0 || budget.Check(iterations) != SolveStatus.None)
        {
            return verdict == Verdict.Accepted ? SolveStatus.Solved : SolveStatus.Stalled;
        }

        // Only its eigenvalues fall short, by the rounding that enforcing the boxes leaves. So the method goes on with a margin over the
        // floor.
        _check.ChooseMargins(_problem.Margins);
        _problem.Raise();
        status = stage.Method.Solve(budget, ref iterations, warm: true, brief: false, destination);
        status = status == SolveStatus.Stalled && _check.Judge(destination, allowGap: true) == Verdict.Accepted ? SolveStatus.Solved : status;
        _problem.Restore();
        return status == SolveStatus.Infeasible ? SolveStatus.Stalled : status;
    }

    private readonly record struct Stage(IRepairMethod Method, bool IsBrief = false);
}
