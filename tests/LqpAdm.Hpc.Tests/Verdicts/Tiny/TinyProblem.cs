using LqpAdm.Hpc.Tests.Verdicts.Tiny.Exact;

namespace LqpAdm.Hpc.Tests.Verdicts.Tiny;

/// <summary>A tiny problem with its exact verdict, which judges a solve without any help from the library.</summary>
internal sealed class TinyProblem(TinyData data)
{
    private readonly ExactModel _exact = new(data);
    private readonly Certificates _certificates = new(data);

    public TinyProblem(TinyFamily family, int seed)
        : this(TinyGenerator.Draw(family, seed))
    {
    }

    public TinyData Data => data;

    public Truth Truth => _exact.Truth;

    public bool IsIllPosed() => _exact.IsIllPosed();

    public Problem Problem() => TinyStatement.ToProblem(data);

    /// <summary>The problem as a file for "lqpadm solve".</summary>
    public string ToJson() => TinyStatement.ToJson(data);

    /// <summary>Solves from zeros on a new solver, and judges the outcome.</summary>
    public Judgement Solve(SolverOptions options)
    {
        using var solver = new VariationalSolver(Problem(), options);
        double[] x = new double[data.Size];
        double[] lambda = new double[data.Rows.Length];
        return Judge(solver.Solve(x, [], lambda), x, lambda);
    }

    public Judgement Judge(SolveResult result, double[] x, double[] lambda) => Judge(result.Status, x, lambda);

    public Judgement Judge(SolveStatus status, double[] x, double[] lambda)
    {
        if (status is not (SolveStatus.Solved or SolveStatus.Infeasible or SolveStatus.Unbounded))
        {
            return new Judgement(IsIllPosed() ? Grade.IllPosed : Grade.NoVerdict, $"{status}, and the truth is {DescribeTruth()}");
        }

        // With no rows, the library calls a problem that has no solution Infeasible, and returns the direction in x.
        SolveStatus verdict = status == SolveStatus.Infeasible && data.Rows.Length == 0 ? SolveStatus.Unbounded : status;
        return Fault(verdict, x, lambda) is { } fault
            ? new Judgement(Grade.Wrong, $"{status}, but {fault}{(IsIllPosed() ? " (ill-posed)" : "")}")
            : new Judgement(Grade.Right, $"{status}");
    }

    private string? Fault(SolveStatus verdict, double[] x, double[] lambda) => verdict switch
    {
        _ when verdict != Truth.Status => $"the truth is {DescribeTruth()}",
        SolveStatus.Infeasible => NotFinite(lambda) ?? _certificates.FarkasFault(lambda),
        SolveStatus.Unbounded => NotFinite(x) ?? _certificates.DirectionFault(x),
        _ => NotFinite([.. x, .. lambda]) ?? _certificates.PrimalFault(x) ?? ObjectiveFault(x) ?? ConicFault(x, lambda),
    };

    private static string? NotFinite(double[] values) => values.All(double.IsFinite) ? null : "an entry is not finite";

    private string? ConicFault(double[] x, double[] lambda) => data.Curved is null ? null : _certificates.DualFault(x, lambda);

    private string? ObjectiveFault(double[] x)
    {
        if (Truth.Optimum is not { } optimum)
        {
            return null;
        }

        double error = (_exact.Objective(x) - optimum).ToDouble();
        double allowance = Certificates.Tolerance * Math.Max(1, Math.Abs(optimum.ToDouble()));
        return Math.Abs(error) <= allowance ? null : $"the objective is off by {error:G3} from {optimum}";
    }

    private string DescribeTruth() => Truth.Optimum is { } optimum ? $"{Truth.Status} at {optimum}" : $"{Truth.Status}";
}
