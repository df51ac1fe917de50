using LqpAdm.Hpc.Splitting;

namespace LqpAdm.Hpc.Tests.General;

/// <summary>A solve's result with its point.</summary>
internal sealed record Answer(SolveResult Result, double[] X, double[] Y, double[] Lambda)
{
    public SolveStatus Status => Result.Status;

    /// <summary>Solves on a new solver, from zeros unless x is given.</summary>
    public static Answer Of(Problem problem, SolverOptions? options = null, PredictorKind? predictor = null, double[]? start = null)
    {
        using var solver = new VariationalSolver(problem, (options ?? new()) with { Provider = TestProvider.Current }, predictor);
        return Of(solver, problem, start);
    }

    public static Answer Of(VariationalSolver solver, Problem problem, double[]? start = null)
    {
        double[] x = start is null ? new double[problem.X.Size] : [.. start], y = new double[problem.Y.Size], lambda = new double[problem.Constraints];
        return new(solver.Solve(x, y, lambda), x, y, lambda);
    }

    /// <summary>Solved, with x at the expected point.</summary>
    public void AssertAt(double[] expected, double unit = 1)
    {
        Assert.Equal((SolveStatus.Solved, expected.Length), (Status, X.Length));
        Assert.All(X, (value, i) => Assert.Equal(expected[i], value / unit, 1e-7));
    }
}
