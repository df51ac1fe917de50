using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Nearest;

/// <summary>
/// Finishes a repair whose heavy entries pull so hard that the pull of the light ones is lost in rounding. As the ratio of the weights grows, the answer
/// tends to a limit, in which the light entries take whatever freedom the heavy ones leave. So the problem is solved twice with the light weights
/// raised to where they can be resolved, the second time nearer to the true ones. If the two answers agree, that limit has been reached.
/// </summary>
internal sealed class WeightContinuation(Workspace workspace, ScaledProblem problem, Iterate iterate, OptimalityCheck check, RepairMethods methods)
{
    // The ratio of the hardest pull to the least weight in the first solve, and how many times greater it is in the second.
    // The distance from the limit falls as one over the ratio, and the rounding in the light entries grows with it.
    private const double FirstRatio = 1e7, Approach = 10;

    private readonly Slab _firstAnswer = workspace.Reserve(problem.Described > problem.Order ? problem.Described : 0);

    /// <summary>Whether the last run of the methods was held up by light entries, and their weights leave room for both solves.</summary>
    public bool Applies => check.UnresolvedRatio > FirstRatio * Approach;

    /// <summary>Goes on from the iterate. When the status is <see cref="SolveStatus.Solved"/>, the destination holds the lower triangle of the result.</summary>
    public SolveResult Run(in Budget budget, int iterations, Span<double> destination)
    {
        double factor = check.UnresolvedRatio / FirstRatio;
        problem.RaiseLightWeights(factor, power: 1);
        SolveResult result = methods.Run(budget, iterations, warm: true, destination);
        if (result.Status == SolveStatus.Solved)
        {
            iterate.Matrix.CopyTo(_firstAnswer);
            problem.RaiseLightWeights(factor, power: 1 - (Math.Log(Approach) / Math.Log(factor)));
            SolveStatus spent = budget.Check(result.Iterations);
            result = spent == SolveStatus.None ? methods.Run(budget, result.Iterations, warm: true, destination) : result with { Status = spent };
            if (result.Status == SolveStatus.Solved && !(check.LargestChange(_firstAnswer, iterate.Matrix) <= check.LightTolerance))
            {
                result = result with { Status = SolveStatus.Stalled };
            }
        }

        problem.RaiseLightWeights(factor, power: 0);
        return result;
    }
}
