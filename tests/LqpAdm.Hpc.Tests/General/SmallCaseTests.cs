namespace LqpAdm.Hpc.Tests.General;

/// <summary>Starts, restarts, units and empty parts, on problems whose answers are known by hand.</summary>
public class SmallCaseTests : MethodTests
{
    public static TheoryData<double, double> Units => Every.Pair([1e-40, 1e-12, 1e-4, 1, 1e9, 1e40], [1e-40, 1e-12, 1, 1e5, 1e40]);

    [Theory]
    [InlineData(0, 0)]
    [InlineData(-1, 1)]
    [InlineData(1e12, 1e12)]
    public void AnyStartIsMovedInside(double first, double second)
    {
        MonotoneOperator callback = MonotoneOperator.General((x, f) =>
        {
            Assert.True(x[0] > 0 && x[1] > 0);
            (f[0], f[1]) = ((2 * x[0]) + x[1] - 5, x[0] + (2 * x[1]) - 6);
        });
        foreach (Problem problem in new[] { Models.Complementarity([2, 1, 1, 2], [-5, -6]), new(new Block(Cone.Nonnegative(2), callback)) })
        {
            Solve(problem, start: [first, second]).AssertAt([4.0 / 3, 7.0 / 3]);
        }
    }

    [Theory]
    [MemberData(nameof(Units))]
    public void UnitsDoNotChangeTheAnswer(double length, double force)
    {
        double k = force / length;
        Solve(Models.Complementarity([2 * k, k, k, 2 * k], [-5 * force, -6 * force])).AssertAt([4.0 / 3, 7.0 / 3], length);
        foreach (double row in new[] { 1e-20, 1, 1e20 })
        {
            Solve(Models.Budgeted(new double[3], length, force, row)).AssertAt([0.3, 0.7], length);
        }
    }

    [Theory]
    [InlineData(1e-200)]
    [InlineData(1e200)]
    public void PastTheRangeOfSquaresNoWrongPointIsSolved(double length)
    {
        Answer answer = Solve(Models.Complementarity([2, 1, 1, 2], [-5 * length, -6 * length]), Options with { MaxIterations = 1000 });
        Assert.True(answer.Status != SolveStatus.Solved || Math.Abs((answer.X[0] / length) - (4.0 / 3)) < 1e-6);
    }

    [Fact]
    public void ARestartAtTheSolutionStopsAtItsFirstCheck()
    {
        Problem problem = Models.Budgeted(new double[3]);
        using var solver = new VariationalSolver(problem, Options);
        Answer answer = Answer.Of(solver, problem);
        answer.AssertAt([0.3, 0.7]);
        SolveResult again = solver.SolveWarm(answer.X, answer.Y, answer.Lambda);
        Assert.Equal((SolveStatus.Solved, 0), (again.Status, again.Iterations));
    }

    [Fact]
    public void WarmSolvesFollowBAndAreQuicker()
    {
        var b = new double[3];
        Problem problem = Models.Budgeted(b);
        using var solver = new VariationalSolver(problem, Options);
        Answer answer = Answer.Of(solver, problem);
        int iterations = 0;
        for (int step = 1; step <= 20; step++)
        {
            // The cap on x₂ binds until it passes 0.75.
            b[2] = 0.7 + (0.005 * step);
            answer = answer with { Result = solver.SolveWarm(answer.X, answer.Y, answer.Lambda) };
            answer.AssertAt([1 - Math.Min(0.75, b[2]), Math.Min(0.75, b[2])]);
            iterations += answer.Result.Iterations;
        }

        Assert.InRange(iterations, 0, 20 * Answer.Of(solver, problem).Result.Iterations / 2);
    }

    [Fact]
    public void QAndBoundsMayChangeInPlace()
    {
        double[] q = [-1, -2], upper = [5, 5];
        var problem = new Problem(new Block(Cone.Box(new double[2], upper), MonotoneOperator.Affine(LinearMap.Identity(2), q)));
        using var solver = new VariationalSolver(problem, Options);
        Answer.Of(solver, problem).AssertAt([1, 2]);
        (q[0], upper[1]) = (-3, 0.5);
        Answer.Of(solver, problem).AssertAt([3, 0.5]);
    }

    [Fact]
    public void AnyPartMayBeEmpty()
    {
        var block = new Block(Cone.Free(2), MonotoneOperator.Affine(LinearMap.Identity(2), new double[] { -1, -2 }));
        Assert.Equal(SolveStatus.Solved, Solve(new Problem(null)).Status);
        Assert.Equal(SolveStatus.Solved, Solve(new Problem(new Block(Cone.Psd(0), MonotoneOperator.Zero), null, new double[2])).Status);
        Assert.Equal(SolveStatus.Infeasible, Solve(new Problem(null, null, new double[] { 1 })).Status);
        Answer second = Solve(new Problem(null, block)), both = Solve(new Problem(block, block));
        (second with { X = second.Y }).AssertAt([1, 2]);
        (both with { X = [.. both.X, .. both.Y] }).AssertAt([1, 2, 1, 2]);
    }

    [Fact]
    public void AnAnswerOfZeroIsReached()
    {
        Solve(Models.Complementarity([2, 1, 1, 2], [5, 6]), start: [3, 4]).AssertAt([0, 0]);
        Solve(Models.Complementarity([2, 1, -1, 2], [0, 0]), start: [3, 4]).AssertAt([0, 0]);
        Solve(Models.Complementarity([0, 0, 0, 0], [1, 2]), start: [3, 4]).AssertAt([0, 0]);
    }

    public sealed class ByLqpAdm : SmallCaseTests
    {
        protected override SolveMethod Method => SolveMethod.LqpAdm;
    }
}
