namespace LqpAdm.Hpc.Tests.General;

/// <summary>Tests of what every method promises. They run with the solver's own choice, and again in a subclass with the paper's method.</summary>
public abstract class MethodTests
{
    protected virtual SolveMethod Method => SolveMethod.Auto;

    protected SolverOptions Options => new() { Method = Method };

    private protected Answer Solve(Problem problem, SolverOptions? options = null, double[]? start = null) => Answer.Of(problem, options ?? Options, start: start);
}
