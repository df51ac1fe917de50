using System.Runtime;
using LqpAdm.Hpc.Cli.Problems;

namespace LqpAdm.Hpc.Perf.Sets;

/// <summary>One method's outcome on one public problem, with the best time for set-up and solve together.</summary>
internal sealed record SetRun(SolveResult Result, double Error, double Seconds, bool IsRight)
{
    // A run that compiled something is repeated, unless it took so long that this hardly counts.
    private const double LongRun = 1;

    public bool IsWrong => !IsRight && Result.Status is SolveStatus.Solved or SolveStatus.Infeasible or SolveStatus.Unbounded;

    /// <summary>A Solved counts as right if its objective is within <paramref name="allowed"/> of the reference.</summary>
    public static SetRun Measure(StatedProblem stated, Reference reference, SolverOptions options, double allowed)
    {
        Point<double> point = Point<double>.For(stated.Problem);
        SolveResult result = default;
        long compiled = JitInfo.GetCompiledMethodCount();
        double seconds = Peers.Best(() => result = Solve(stated, options, point));
        if (JitInfo.GetCompiledMethodCount() > compiled && seconds < LongRun)
        {
            seconds = Math.Min(seconds, Peers.Best(() => Solve(stated, options, point)));
        }

        double objective = stated.Objective(point)!.Value;
        bool right = result.Status == reference.Status && (result.Status != SolveStatus.Solved || reference.Accepts(objective, allowed));
        return new SetRun(result, reference.Error(objective), seconds, right);
    }

    public static SolveResult Solve(StatedProblem stated, SolverOptions options, Point<double> point)
    {
        Array.Clear(point.X);
        Array.Clear(point.Y);
        Array.Clear(point.Lambda);
        using var solver = new VariationalSolver(stated.Problem, options);
        return stated.Solve(solver, point);
    }
}
