using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Nearest;

/// <summary>
/// Finishes a repair whose heavy entries pull so hard that the pull of the light ones is lost in rounding. As the ratio of the weights grows, the answer
/// tends to a limit, in which the light entries take whatever freedom the heavy ones leave. So the problem is solved twice with the light weights
/// raised to where they can be resolved, the second time nearer to the true ones. If the two answers agree, that limit has been reached.
/// </summary>
internal sealed class WeightContinuation(Workspace workspace, ScaledProblem problem, Iterate iterate, OptimalityCheck check, RepairMethods methods)
{
    // How many times greater the ratio of the hardest pull to the least weight is in the second solve than in the first.
    private const double Approach = 10;

    // The distance from the limit falls as one over that ratio, so these are as great as leaves room for the second solve.
    private static readonly Attempt s_interior = new(Ratio: 1e11, Band: 1e7, AsGiven: true);

    // Projections resolve less. If the heavier entries decide the light ones, it is best to raise as few weights as possible.
    private static readonly Attempt s_fewWeights = new(Ratio: 5e8, Band: 1);

    // If the light entries have freedom, their weights must keep their proportions, and finding them takes a wider margin over rounding.
    private static readonly Attempt s_inProportion = new(Ratio: 1e7, Band: 1e3);

    private readonly Slab _firstAnswer = workspace.Reserve(problem.Described > problem.Order ? problem.Described : 0);

    /// <summary>Goes on from the result of a run of the methods, if light entries stalled it. If it solves, the destination holds the lower triangle.</summary>
    public SolveResult Finish(SolveResult result, in Budget budget, Span<double> destination)
    {
        double ratio = check.UnresolvedRatio;
        result = Try(result, ratio, methods.HasInteriorPoint ? s_interior : s_fewWeights, budget, destination);
        return Try(result, ratio, s_inProportion, budget, destination);
    }

    private SolveResult Try(SolveResult result, double ratio, Attempt attempt, in Budget budget, Span<double> destination)
    {
        if (result.Status != SolveStatus.Stalled || !(ratio > attempt.Ratio * Approach))
        {
            return result;
        }

        double factor = ratio / attempt.Ratio;

        // The second solve goes this share of the way to the true weights. The error of a wrong proportion changes only by that share.
        double share = Math.Log(Approach) / Math.Log(factor);
        double allowed = check.LightTolerance * (problem.RaiseLightWeights(factor, attempt.Band, power: 1, attempt.AsGiven) ? 1 : share);
        result = Resume(result, budget, destination);
        if (result.Status == SolveStatus.Solved)
        {
            iterate.Matrix.CopyTo(_firstAnswer);
            problem.RaiseLightWeights(factor, attempt.Band, power: 1 - share, attempt.AsGiven);
            result = Resume(result, budget, destination);
            if (result.Status == SolveStatus.Solved && !(check.LargestChange(_firstAnswer, iterate.Matrix) <= allowed))
            {
                result = result with { Status = SolveStatus.Stalled };
            }
        }

        problem.RaiseLightWeights(factor, attempt.Band, power: 0, attempt.AsGiven);
        return result;
    }

    private SolveResult Resume(SolveResult result, in Budget budget, Span<double> destination) =>
        budget.Check(result.Iterations) is var spent and not SolveStatus.None ? result with { Status = spent } : methods.Run(budget, result.Iterations, warm: true, destination);

    // The ratio in the first solve, and how many times the least weight another may be and still be raised in proportion.
    // The interior-point method resolves a ratio of the weights as given, and the projections one of the scaled weights.
    private readonly record struct Attempt(double Ratio, double Band, bool AsGiven = false);
}
