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

    [Fact]
    public void NoAnswerSurvivesADirection()
    {
        using var rig = new CheckerRig(s_line);
        rig.Incumbent.Offer([1, 1], SolveMethod.LqpAdm);
        rig.Incumbent.IsOverruled = true;
        Assert.Equal(SolveStatus.IterationLimit, rig.Incumbent.Conclude(s_cutShort, new double[2]).Status);
    }

    // The first point misses its rows by 1e-9. The second is exact, but its multipliers' rounding gives it the larger accuracy.
    [Fact]
    public void AnswersAreRankedByTheirMeasuredErrors()
    {
        using var rig = new CheckerRig(new DenseProblem(AtLeast(1), Free) { Q = [1, 0], A = [[1, -1], [1, -1]] });
        double first = rig.Incumbent.Offer([1, 1 + 1e-9, 0, 0], SolveMethod.LqpAdm).Accuracy;
        double second = rig.Incumbent.Offer([1, 1, 1e8, -1e8], SolveMethod.LqpAdm).Accuracy;
        Assert.InRange(second, first, CheckerRig.Tolerance);
        Assert.Equal(second, rig.Incumbent.Best.Accuracy);
    }

    // Minimise y with x ≤ 1 and x + 1e-9·y = 1 + 1e-9. The optimum is 1, but y = 0 misses the row by only 1e-9.
    [Theory]
    [InlineData(0.5, false)]
    [InlineData(0, true)]
    public void AnAnswerGivesWayToABetterPointAtAnotherObjective(double y, bool stands)
    {
        var problem = new DenseProblem(new(0, 1), Nonnegative, Free) { Q = [0, 1, 0], A = [[1, 0, -1], [0, 1e-9, 1]], B = [0, 1 + 1e-9] };
        using var rig = new CheckerRig(problem);
        rig.Incumbent.Offer([1, 0, 1, 0, 0], SolveMethod.InteriorPoint);
        rig.Incumbent.Challenge([1, y, 1, 5, 5], SolveMethod.InteriorPoint);
        Assert.Equal(stands, rig.Incumbent.HasAnswer);
    }

    // The start misses x = 1 − 3e-9 by less than the tolerance, but x ≥ 1 makes the problem infeasible.
    [Fact]
    public void AStartThatBarelyPassesDoesNotSettleALinearProgram()
    {
        var problem = new DenseProblem(AtLeast(1), Free) { A = [[1, -1], [0, 1]], B = [0, 1 - 3e-9] };
        using var solver = new VariationalSolver(problem.ToProblem(), new() { Method = SolveMethod.InteriorPoint });
        double[] x = [1, 1 - 3e-9], lambda = [0, 0];
        CheckerRig.AssertPasses(problem, x, lambda);
        Assert.Equal(SolveStatus.Infeasible, solver.Solve(x, [], lambda).Status);
    }

    // x − y = 0 and x − y = 1e-7 conflict, by little beside the terms of a point far out.
    [Fact]
    public void AWitnessFarOutMustMeetTheRowsMoreClosely()
    {
        using var rig = new CheckerRig(new DenseProblem(Free, Free, Fixed(1)) { A = [[1, -1, 0], [1, -1, 0]], B = [0, 1e-7] });
        Assert.False(rig.Incumbent.OfferWitness([1e5, 1e5, 1, 0, 0], SolveMethod.LqpAdm));
    }

    // t = u and v = 1 leave no point with t ≥ ‖(u, v)‖, but at t = 1e9 doubles cannot tell.
    [Fact]
    public void RoundingExcusesNoWitnessInACone()
    {
        using var rig = new CheckerRig(new DenseProblem { Cones = [new(3)], A = [[1, -1, 0], [0, 0, 1]], B = [0, 1] });
        Assert.False(rig.Incumbent.OfferWitness([1e9, 1e9, 1, 0, 0], SolveMethod.LqpAdm));
    }

    // The rows are met at x = −2, with the cone's tail at 2e8. The ray's margin comes from its first entry, which is lost in the cone's norm.
    [Fact]
    public void AnEntryThatAConeHidesMakesNoCertificate()
    {
        double[][] rows = [[1e8, 0, 0, 0, 1], [0, 0, -1, 1, 0], [-1, -1, 1, -1, 0]];
        using var rig = new CheckerRig(new DenseProblem(new(double.NegativeInfinity, -2), new(-2, 1), Free) { Cones = [new(2)], A = rows, B = [0, 0, 1] });
        rig.Factors();
        double[] ray = rig.Point(new double[5], [5e-15, -1, -1]);
        Assert.False(rig.Incumbent.Certificate.RefutesRows(new(ray, ray)));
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
