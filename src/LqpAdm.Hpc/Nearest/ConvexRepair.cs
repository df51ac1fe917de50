using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Nearest;

/// <summary>The nearest matrix that is in the boxes and has no eigenvalue under the floor.</summary>
internal sealed class ConvexRepair : IRepairKind
{
    private readonly RepairInput _input;
    private readonly ScaledProblem _problem;
    private readonly Face _face;
    private readonly Iterate _iterate;
    private readonly ResultWriter _writer;
    private readonly OptimalityCheck _check;
    private readonly RepairMethods _methods;
    private readonly WeightContinuation _continuation;
    private readonly SolveMethod _choice;
    private bool _canStartWarm;

    public ConvexRepair(Workspace workspace, SpectralMap spectral, RepairInput input, SolverOptions options)
    {
        if (options.Method == SolveMethod.InteriorPoint && input.Order > RepairInteriorPoint.LargestOrder)
        {
            throw new ArgumentException(
                $"Method InteriorPoint repairs matrices up to order {RepairInteriorPoint.LargestOrder}, "
                + $"and this one has order {input.Order}. Use Auto.",
                nameof(options));
        }

        (_input, _choice) = (input, options.Method);
        _problem = new ScaledProblem(workspace, input, spectral);
        _face = new Face(workspace, _problem, spectral, possible: input.Described > input.Order);
        _iterate = new Iterate(workspace, input.Order);
        _writer = new ResultWriter(input, _problem, spectral);
        _check = new OptimalityCheck(workspace, _problem, _writer, _iterate, options.Tolerance);
        _methods = new RepairMethods(workspace, spectral, _problem, _face, _iterate, _check, options);
        _continuation = new WeightContinuation(workspace, _problem, _iterate, _check, _methods);
    }

    public SolveResult Solve(Span<double> destination, bool warm, in Budget budget)
    {
        var result = new SolveResult { Status = SolveStatus.Solved, Method = _choice == SolveMethod.Auto ? SolveMethod.Newton : _choice };
        return _input.Contradictory || (_input.Order > 0 && !_writer.MeetsFloor(destination)) ? Iterate(result, destination, warm, budget) : result;
    }

    public void Forget() => _methods.PrefersNewton = _canStartWarm = false;

    public void Rehearse(int round) => _methods.PrefersNewton = round % 8 >= 4;

    public void WriteCertificate(Span<double> certificate)
    {
        ReadOnlySpan<double> multiplier = _iterate.Multiplier, scales = _problem.Scales;
        for (int j = 0, n = _input.Order; j < n; j++)
        {
            for (int i = j; i < n; i++)
            {
                int k = Packed.Index(n, i, j);
                certificate[k] = multiplier[k] * scales[i] * scales[j];
            }
        }
    }

    private SolveResult Iterate(SolveResult result, Span<double> destination, bool warm, in Budget budget)
    {
        // Until this solve has ended well, the iterate is no start for the next.
        (warm, _canStartWarm) = (warm && _canStartWarm, false);
        _problem.Load(destination);
        _face.Clear();
        SolveStatus early = _input.Contradictory || _problem.Contradictory ? SolveStatus.Infeasible
            : _problem.HasFixedEntries ? _face.Find(budget)
            : SolveStatus.None;
        if (!warm || early == SolveStatus.Infeasible)
        {
            _methods.StartCold();
        }

        long factorisations = _methods.Factorisations;
        result = early == SolveStatus.None ? _methods.Run(budget, iterations: 0, warm, destination) : result with { Status = early };
        result = _continuation.Finish(result, budget, destination);
        if (result.Status != SolveStatus.Solved)
        {
            // A cold start that a limit has left untouched is far outside the cone, and there is no time to try the small lifts.
            bool untouched = !warm && early is SolveStatus.TimeLimit or SolveStatus.Cancelled;
            _writer.WriteValid(_iterate.Matrix, destination, firstLift: untouched ? 1 : 0);
            _check.Measure(destination);
        }

        _canStartWarm = result.Status is SolveStatus.Solved or SolveStatus.IterationLimit or SolveStatus.TimeLimit or SolveStatus.Cancelled;
        return result with
        {
            PrimalResidual = _check.PrimalResidual,
            DualResidual = _check.DualResidual,
            Factorisations = _methods.Factorisations - factorisations,
        };
    }
}
