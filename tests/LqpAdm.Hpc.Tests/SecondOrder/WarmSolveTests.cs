using LqpAdm.Hpc.Tests.General;

namespace LqpAdm.Hpc.Tests.SecondOrder;

/// <summary>Re-solves from the last active set and its factors.</summary>
public class WarmSolveTests
{
    [SkippableFact]
    public void AWalkingRobotIsQuickerWarm() => AssertFollows(Controller.Read(Prerequisite.Data("control/lipmwalk.json")), 0.6);

    [Fact]
    public void ACartIsQuickerWarm() => AssertFollows(Controller.Cart(50, 30), 0.25);

    [Fact]
    public void ASmallChangeNeedsNoFactorisationAndALargeOneIsStillRight()
    {
        var planted = new Planted(5, ConeKind.Orthant, ConeKind.Box, Shape.Strong, 30, 10);
        Problem problem = planted.Problem();
        using var solver = new VariationalSolver(problem, new() { Method = SolveMethod.InteriorPoint });
        Answer answer = Answer.Of(solver, problem);
        var random = new Random(1);
        foreach ((double change, long most) in new[] { (1e-4, 1L), (1e-4, 0), (1e-3, 0), (10, 2 * answer.Result.Factorisations) })
        {
            planted.X.Q.Select(q => q + (change * Planted.Gauss(random))).ToArray().CopyTo(planted.X.Q, 0);
            answer = answer with { Result = solver.SolveWarm(answer.X, answer.Y, answer.Lambda) };
            Optimality.AssertSolved(planted, answer);
            Assert.InRange(answer.Result.Factorisations, 0, most);
        }
    }

    [Fact]
    public void NewValuesOfAMatrixReplaceTheFactors()
    {
        LinearMap row = LinearMap.Dense(1, 2, [1, 1], updatable: true);
        var problem = new Problem(new Block(Cone.Nonnegative(2), MonotoneOperator.Affine(LinearMap.Identity(2)), row), null, new double[] { 5 });
        using var solver = new VariationalSolver(problem);
        Answer answer = Answer.Of(solver, problem);
        foreach (double a in new[] { 2, 3, -1 })
        {
            row.Update([1, a]);
            (answer with { Result = solver.SolveWarm(answer.X, [], answer.Lambda) }).AssertAt(a < 0 ? [5, 0] : [5 / (1 + (a * a)), 5 * a / (1 + (a * a))]);
        }
    }

    [Theory]
    [InlineData(ConeKind.Orthant)]
    [InlineData(ConeKind.Product)]
    public void SolvesThatALimitCutsShortAddUpToAnAnswer(ConeKind cone)
    {
        var planted = new Planted(6, cone, ConeKind.Box, Shape.Strong, 20, 8);
        Problem problem = planted.Problem();
        using var solver = new VariationalSolver(problem, new() { MaxIterations = 2 });
        Answer answer = Answer.Of(solver, problem);
        foreach (double change in new[] { 0.0, 5 })
        {
            planted.X.Q[0] += change;
            for (int call = 0; call == 0 || (call < 40 && answer.Status == SolveStatus.IterationLimit); call++)
            {
                answer = answer with { Result = solver.SolveWarm(answer.X, answer.Y, answer.Lambda) };
            }

            Optimality.AssertSolved(planted, answer);
        }
    }

    [Fact]
    public void ASolveThatIsCutBeforeItsFirstAssessmentStillReportsAPoint()
    {
        var planted = new Planted(5, ConeKind.Orthant, ConeKind.Box, Shape.Strong, 30, 10);
        Problem problem = planted.Problem();
        using var solver = new VariationalSolver(problem, new() { Method = SolveMethod.InteriorPoint });
        double[] x = new double[problem.X.Size], y = new double[problem.Y.Size], lambda = new double[problem.Constraints];
        SolveResult cancelled = solver.Solve(x, y, lambda, new CancellationToken(canceled: true));
        Assert.Equal(SolveStatus.Cancelled, cancelled.Status);
        Assert.InRange(cancelled.Accuracy, 1e-8, double.MaxValue);
    }

    [Theory]
    [InlineData(ConeKind.Orthant)]
    [InlineData(ConeKind.Product)]
    public void ShortCallsEndSolvedThoughTheDataJumpBetweenThem(ConeKind cone)
    {
        for (int jumpAt = 1; jumpAt < 12; jumpAt++)
        {
            var planted = new Planted(6, cone, ConeKind.Box, Shape.Strong, 20, 8);
            Problem problem = planted.Problem();
            using var solver = new VariationalSolver(problem, new() { Method = SolveMethod.InteriorPoint, MaxIterations = 1 });
            Answer answer = Answer.Of(solver, problem);
            for (int call = 1; call <= jumpAt || (call < 200 && answer.Status == SolveStatus.IterationLimit); call++)
            {
                double[] q = planted.X.Q;
                q.Select(cost => call == jumpAt ? -100 * cost : cost).ToArray().CopyTo(q, 0);
                answer = answer with { Result = solver.SolveWarm(answer.X, answer.Y, answer.Lambda) };
                Assert.True(double.IsFinite(answer.Result.Accuracy));
            }

            Assert.Equal(SolveStatus.Solved, answer.Status);
        }
    }

    [Fact]
    public void ANonlinearProblemStartsNearItsLastAnswer()
    {
        double[] capacity = [150];
        Problem market = Models.Cournot(150), problem = new(market.X, market.Y, capacity);
        using var solver = new VariationalSolver(problem);
        Answer answer = Answer.Of(solver, problem);
        long cold = answer.Result.Factorisations;
        capacity[0] = 150.01;
        answer = answer with { Result = solver.SolveWarm(answer.X, answer.Y, answer.Lambda) };
        Assert.InRange(answer.Result.Factorisations, 1, cold / 2);
        (answer with { X = [.. answer.X.Select(output => output / 100)] }).AssertAt([.. Answer.Of(problem, new() { Method = SolveMethod.LqpAdm }).X.Select(output => output / 100)]);
    }

    [Fact]
    public void AColdSolveUsesAStartThatIsNearlyRight()
    {
        var planted = new Planted(5, ConeKind.Orthant, ConeKind.Box, Shape.Strong, 30, 10);
        using var solver = new VariationalSolver(planted.Problem(), new() { Method = SolveMethod.InteriorPoint });
        (double[] x, double[] y, double[] lambda) = ([.. planted.X.Point.Select(u => 1.0001 * u)], [.. planted.Y.Point], [.. planted.Lambda]);
        var answer = new Answer(solver.Solve(x, y, lambda), x, y, lambda);
        Optimality.AssertAtPlantedPoint(planted, answer);
        Assert.Equal(1, answer.Result.Factorisations);
    }

    [Fact]
    public void ASteepOperatorIsFollowedThroughLargeJumps()
    {
        double[] target = [1], x = [0];
        using var solver = new VariationalSolver(new Problem(new Block(Cone.Nonnegative(1), MonotoneOperator.Separable((u, f) => f[0] = Math.Pow(u[0], 4) - target[0]))));
        foreach (double root in new[] { 1, 30, 0.5, 100, 2, 0.1, 50 })
        {
            target[0] = Math.Pow(root, 4);
            Assert.Equal(SolveStatus.Solved, solver.SolveWarm(x, [], []).Status);
            Assert.Equal(1, x[0] / root, 1e-4);
        }
    }

    [Fact]
    public void TheStoredZerosOfUpdatableMatricesChangeNoAnswer()
    {
        var f = MonotoneOperator.Affine(LinearMap.Dense(3, 3, [0.015625, 0, 0, 0, 0.0087890625, 0, 0, 0, 64], updatable: true), new[] { -1.625, -0.28125, 16 });
        var block = new Block(Cone.Nonnegative(3), f, LinearMap.Dense(1, 3, [-0.5, 0, 0], updatable: true));
        Answer.Of(new Problem(block, null, new double[] { -40 }), new() { Method = SolveMethod.InteriorPoint }).AssertAt([80, 32, 0]);
    }

    private static void AssertFollows(Controller controller, double share)
    {
        var options = new SolverOptions { Method = SolveMethod.InteriorPoint };
        using VariationalSolver warm = new(controller.Problem, options), cold = new(controller.Problem, options);
        controller.GoTo(0);
        Answer answer = Answer.Of(warm, controller.Problem);
        (long warmWork, long coldWork) = (0, 0);
        for (int step = 1; step < controller.Steps; step++)
        {
            controller.GoTo(step);
            Answer fresh = Answer.Of(cold, controller.Problem);
            long before = GC.GetAllocatedBytesForCurrentThread();
            SolveResult result = warm.SolveWarm(answer.X, [], answer.Lambda);
            Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
            Assert.Equal((SolveStatus.Solved, SolveStatus.Solved), (result.Status, fresh.Status));
            Assert.InRange(Math.Max(controller.Violation(answer.X, answer.Lambda), controller.Violation(fresh.X, fresh.Lambda)), 0, 1e-7);
            (warmWork, coldWork) = (warmWork + result.Factorisations, coldWork + fresh.Result.Factorisations);
        }

        Assert.InRange(warmWork, 0, share * coldWork);
    }
}
