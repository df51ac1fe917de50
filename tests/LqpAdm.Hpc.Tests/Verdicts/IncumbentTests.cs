using static LqpAdm.Hpc.Tests.Verdicts.Interval;

namespace LqpAdm.Hpc.Tests.Verdicts;

/// <summary>A solve returns the best point that it was offered, and describes that point.</summary>
public class IncumbentTests
{
    private static readonly SolveResult s_cutShort = new() { Status = SolveStatus.IterationLimit };

    // Minimise x with x = 1.
    private static readonly DenseProblem s_line = new(Nonnegative) { Q = [1], A = [[1]], B = [1] };

    [Fact]
    public void WithoutAVerdictTheMostAccuratePointIsReturned()
    {
        for (int seed = 0; seed < SeededProblem.Kinds; seed++)
        {
            var random = new Random(seed);
            SeededProblem planted = SeededProblem.Of(seed);
            using var rig = new CheckerRig(planted.Problem);
            double[][] points = [.. Enumerable.Range(0, 12).Select(_ => rig.Point(planted.Perturbed(random.NextDouble(), random).U))];
            double[][] failing = [.. points.Where(point => rig.Checker.Assess(point).Accuracy > CheckerRig.Tolerance)];
            double least = failing.Min(point => rig.Incumbent.Offer(point, SolveMethod.LqpAdm).Accuracy);

            double[] w = new double[points[0].Length];
            SolveResult result = rig.Incumbent.Conclude(s_cutShort, w);
            Assert.Equal((SolveStatus.IterationLimit, least), (result.Status, result.Accuracy));
            Assert.Equal(least, rig.Checker.Assess(w).Accuracy);
        }
    }

    [Fact]
    public void TheResultDescribesTheBestPointAndNotTheLast()
    {
        using var rig = new CheckerRig(s_line);
        rig.Incumbent.Offer([3, 1], SolveMethod.LqpAdm);
        rig.Incumbent.Offer([1.25, 1.125], SolveMethod.InteriorPoint);
        rig.Incumbent.Offer([double.NaN, 1], SolveMethod.LqpAdm);
        rig.Incumbent.Offer([5, 4], SolveMethod.LqpAdm);

        double[] w = new double[2];
        SolveResult result = rig.Incumbent.Conclude(s_cutShort, w);
        Assert.Equal([1.25, 1.125], w);
        Assert.Equal(CheckerRig.Assess(s_line, [1.25], [1.125]).Accuracy, result.Accuracy);
        Assert.Equal((SolveMethod.InteriorPoint, 0.25, 0.125), (result.Method, result.PrimalResidual, result.DualResidual));
    }

    [Fact]
    public void AnAnswerMakesACutSolveSolved()
    {
        using var rig = new CheckerRig(s_line);
        rig.Incumbent.Offer([1, 1], SolveMethod.LqpAdm);
        rig.Incumbent.Offer([3, 1], SolveMethod.LqpAdm);
        Assert.Equal(SolveStatus.Solved, rig.Incumbent.Conclude(s_cutShort, new double[2]).Status);
    }

    // The interior-point method leaves the start for the central path, and one iteration does not bring it back.
    [Fact]
    public void ACutSolveReturnsAStartThatIsBetterThanItsIterates()
    {
        var problem = new DenseProblem { Cones = [new(2)], Q = [1, 0], A = [[0, 1]], B = [1] };
        using var solver = new VariationalSolver(problem.ToProblem(), new() { Method = SolveMethod.InteriorPoint, MaxIterations = 1 });
        double[] x = [1 + 1e-6, 1], lambda = [1];
        double accuracy = CheckerRig.Assess(problem, x, lambda).Accuracy;

        SolveResult result = solver.Solve(x, [], lambda);
        Assert.Equal((SolveStatus.IterationLimit, accuracy), (result.Status, result.Accuracy));
        Assert.Equal([1 + 1e-6, 1], x);
    }
}
