using System.Numerics.Tensors;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Nearest;

/// <summary>
/// The methods of one solver, and the order in which they run. A method that was asked for runs alone. The automatic choice is a
/// list that starts with the method that suits the problem, and when one stalls, the next goes on from the same iterate.
/// </summary>
internal sealed class RepairMethods
{
    // Splitting needs three times the memory of Newton's method, which hardly ever needs its help when only the diagonal is constrained.
    private const int LargestPlainOrderWithSplitting = 400;

    // Such a repair needs the interior-point method only for variances that span ten decades or more, so it gets one only while that takes little memory.
    private const int LargestPlainOrderWithInteriorPoint = 16;

    // One penalty cannot suit variances that span this ratio, while Newton's preconditioner can. It then goes first, and is not cut short.
    private const double GradedSpan = 1e4;

    private readonly ScaledProblem _problem;
    private readonly Face _face;
    private readonly Iterate _iterate;
    private readonly OptimalityCheck _check;
    private readonly DualNewton? _newton;
    private readonly Stage[] _newtonFirst, _splittingFirst;
    private RepairInteriorPoint? _interiorPoint;

    /// <summary>Only reserves memory. Throws if the interior-point method is asked for at an order that it does not serve.</summary>
    public RepairMethods(Workspace workspace, SpectralMap spectral, ScaledProblem problem, Face face, Iterate iterate, OptimalityCheck check, SolverOptions options)
    {
        (_problem, _face, _iterate, _check) = (problem, face, iterate, check);
        int order = problem.Order;
        bool wide = problem.Described > order, small = order <= RepairInteriorPoint.LargestOrder;
        if (options.Method == SolveMethod.InteriorPoint && !small)
        {
            throw new ArgumentException(
                $"{nameof(options.Method)} {SolveMethod.InteriorPoint} repairs matrices up to order {RepairInteriorPoint.LargestOrder}, and this one has order {order}. Use {SolveMethod.Auto}.",
                nameof(options));
        }

        RepairInteriorPoint NewInteriorPoint() => _interiorPoint = new(workspace, problem, spectral, iterate, check, options.Observer);
        if (order == 0 || options.Method is not (SolveMethod.Auto or SolveMethod.Newton))
        {
            _newtonFirst = _splittingFirst = order == 0 ? []
                : [new(options.Method == SolveMethod.InteriorPoint ? NewInteriorPoint() : new SplittingRepair(workspace, spectral, problem, iterate, check, options))];
            return;
        }

        var projection = new ConeProjection(workspace, order, spectral, face, wide);
        var dual = new DualFunction(workspace, problem, projection, iterate);
        _newton = new DualNewton(problem, face, projection, dual, new NewtonSystem(workspace, problem, dual, projection), iterate, check, options.Observer);
        if (options.Method == SolveMethod.Newton || (!wide && order > LargestPlainOrderWithSplitting))
        {
            _newtonFirst = _splittingFirst = [new(_newton)];
            return;
        }

        var splitting = new DouglasRachford(workspace, problem, face, projection, iterate, check, options.Observer);
        _splittingFirst = (wide ? small : order <= LargestPlainOrderWithInteriorPoint)
            ? [new(splitting, IsBrief: true), new(_newton, IsBrief: true), new(NewInteriorPoint()), new(_newton), new(splitting)]
            : [new(splitting), new(_newton), new(splitting)];
        _newtonFirst = [new(_newton, IsBrief: wide), .. _splittingFirst];
    }

    /// <summary>Whether the automatic choice starts with Newton's method whatever the problem, so that warming up reaches it.</summary>
    public bool PrefersNewton { get; set; }

    public bool HasInteriorPoint => _interiorPoint is not null;

    /// <summary>The Newton systems that have been factorised so far.</summary>
    public long Factorisations => _interiorPoint?.Factorisations ?? 0;

    /// <summary>Starts from the point of the boxes nearest to the target, with no multiplier.</summary>
    public void StartCold()
    {
        foreach (Stage stage in _newtonFirst)
        {
            stage.Method.Forget();
        }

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
    /// <param name="budget">The limits of the whole solve.</param>
    /// <param name="iterations">Those that the solve has taken already.</param>
    /// <param name="warm">Whether the iterate is near the answer.</param>
    /// <param name="destination">The caller's result.</param>
    public SolveResult Run(in Budget budget, int iterations, bool warm, Span<double> destination)
    {
        _check.Start();
        bool graded = _problem.HasEqualWeights && !_problem.HasZeroWeights && IsGraded();
        Stage[] stages = PrefersNewton || _problem.IsProjection || graded || _face.Nullity > 0 ? _newtonFirst : _splittingFirst;
        for (int index = 0; ;)
        {
            Stage stage = graded && index == 0 ? new(stages[0].Method) : stages[index];
            SolveStatus status = Run(stage, budget, ref iterations, warm, destination);
            if (status == SolveStatus.Stalled && !stage.IsBrief && stage.Method.Name != SolveMethod.InteriorPoint && !_check.IsUnresolved)
            {
                status = Salvage(stage, budget, ref iterations, destination);
            }

            SolveStatus spent = budget.Check(iterations);

            // What one projection method cannot resolve, none can.
            do
            {
                index++;
            }
            while (index < stages.Length && _check.IsUnresolved && stages[index].Method.Name != SolveMethod.InteriorPoint);

            bool goesOn = index < stages.Length && status is SolveStatus.Stalled or SolveStatus.NumericalError;
            if (!goesOn && status == SolveStatus.Stalled && spent == SolveStatus.None && _face.Nullity > 0 && stages.Length > 1 && !_check.IsUnresolved)
            {
                // A face is known only to the square root of the rounding in its blocks, and that may have been what held the methods up.
                _face.Clear();
                StartCold();
                return Run(budget, iterations, warm: false, destination);
            }

            if (!goesOn || spent != SolveStatus.None)
            {
                return new() { Status = goesOn && status == SolveStatus.Stalled ? spent : status, Method = stage.Method.Name, Iterations = iterations };
            }

            warm = status == SolveStatus.Stalled;
            if (!warm)
            {
                StartCold();
            }
        }
    }

    private bool IsGraded()
    {
        ReadOnlySpan<double> diagonal = _problem.Target[.._problem.Order];
        return _problem.Described > _problem.Order && TensorPrimitives.Max(diagonal) > GradedSpan * TensorPrimitives.Min(diagonal) && TensorPrimitives.Min(diagonal) > 0;
    }

    // A stalled point may be provably near enough. If then only its eigenvalues fall short, by the rounding that enforcing the
    // boxes leaves, the method is run again with a margin over the floor.
    private SolveStatus Salvage(Stage stage, in Budget budget, ref int iterations, Span<double> destination)
    {
        Verdict verdict = _check.Judge(destination, allowGap: true);
        if (verdict != Verdict.Indefinite || _face.Nullity > 0 || budget.Check(iterations) != SolveStatus.None)
        {
            return verdict == Verdict.Accepted ? SolveStatus.Solved : SolveStatus.Stalled;
        }

        _check.ChooseMargins(_problem.Margins);
        _problem.Raise();
        SolveStatus status = Run(stage, budget, ref iterations, warm: true, destination);
        status = status == SolveStatus.Stalled && _check.Judge(destination, allowGap: true) == Verdict.Accepted ? SolveStatus.Solved : status;
        _problem.Restore();
        return status == SolveStatus.Infeasible ? SolveStatus.Stalled : status;
    }

    private SolveStatus Run(Stage stage, in Budget budget, ref int iterations, bool warm, Span<double> destination)
    {
        if (stage.Method != _newton)
        {
            // The other methods overwrite the eigenvectors that Newton's would resume from.
            _newton?.Forget();
        }

        SolveStatus status = stage.Method.Solve(budget, ref iterations, warm, stage.IsBrief, destination);
        if (status != SolveStatus.Infeasible || _face.Nullity == 0 || _newton is null || stage.Method.Name == SolveMethod.InteriorPoint)
        {
            return status;
        }

        // After facial reduction only a certificate on the whole cone counts.
        _face.Clear();
        StartCold();
        return budget.Check(iterations) is var spent and not SolveStatus.None ? spent : Run(stage, budget, ref iterations, warm: false, destination);
    }

    private readonly record struct Stage(IRepairMethod Method, bool IsBrief = false);
}
