using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Nearest;

/// <summary>
/// Finishes a repair whose heavy entries pull so hard that the pull of the light ones is lost in rounding. As the ratio of the weights grows, the answer
/// tends to a limit, in which the light entries take whatever freedom the heavy ones leave. So the problem is solved twice with the light weights
/// raised to where they can be resolved, the second time nearer to the true ones. If the two answers agree, that limit has been reached.
/// </summary>
internal sealed class WeightContinuation(Workspace workspace, ScaledProblem problem, Iterate iterate, OptimalityCheck check, RepairMethods methods)
{
    // The ratio of the hardest pull to the least weight in the first solve. The distance from the limit falls as one over it, so it is
    // as great as leaves room for the second solve: by the interior-point method if there is one, and failing that by projections.
    private const double InteriorRatio = 1e11, ProjectionRatio = 1e7;

    // How many times greater that ratio is in the second solve.
    private const double Approach = 10;

    // No weight is raised past this share of the hardest pull, where it would begin to move the heavy entries.
    private const double Ceiling = 1e-4;

    private readonly Slab _firstAnswer = workspace.Reserve(problem.Described > problem.Order ? problem.Described : 0);

    /// <summary>Goes on from the result of a run of the methods, if light entries stalled it. If it solves, the destination holds the lower triangle.</summary>
    public SolveResult Finish(SolveResult result, in Budget budget, Span<double> destination)
    {
        double ratio = check.UnresolvedRatio;
        result = methods.HasInteriorPoint ? Try(result, ratio, InteriorRatio, budget, destination) : result;
        return Try(result, ratio, ProjectionRatio, budget, destination);
    }

    private SolveResult Try(SolveResult result, double ratio, double firstRatio, in Budget budget, Span<double> destination)
    {
        if (result.Status != SolveStatus.Stalled || !(ratio > firstRatio * Approach))
        {
            return result;
        }

        double factor = ratio / firstRatio, ceiling = Ceiling * ratio * problem.LeastWeight;

        // The second solve goes this share of the way to the true weights. The error of a wrong proportion changes only by that share.
        double share = Math.Log(Approach) / Math.Log(factor);
        double allowed = check.LightTolerance * (problem.RaiseLightWeights(factor, ceiling, power: 1) ? 1 : share);
        result = Resume(result, budget, destination);
        if (result.Status == SolveStatus.Solved)
        {
            iterate.Matrix.CopyTo(_firstAnswer);
            problem.RaiseLightWeights(factor, ceiling, power: 1 - share);
            result = Resume(result, budget, destination);
            if (result.Status == SolveStatus.Solved && !(check.LargestChange(_firstAnswer, iterate.Matrix) <= allowed))
            {
                result = result with { Status = SolveStatus.Stalled };
            }
        }

        problem.RaiseLightWeights(factor, ceiling, power: 0);
        return result;
    }

    private SolveResult Resume(SolveResult result, in Budget budget, Span<double> destination) =>
        budget.Check(result.Iterations) is var spent and not SolveStatus.None ? result with { Status = spent } : methods.Run(budget, result.Iterations, warm: true, destination);
}
