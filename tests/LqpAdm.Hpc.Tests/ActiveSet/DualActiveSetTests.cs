using LqpAdm.Hpc.Tests.General;
using LqpAdm.Hpc.Tests.SecondOrder;

namespace LqpAdm.Hpc.Tests.ActiveSet;

/// <summary>The dense active-set method, judged by the optimality conditions. LQPADM_SWEEP sets the count of seeds.</summary>
public class DualActiveSetTests
{
    private static readonly SolverOptions s_options = new() { Method = SolveMethod.ActiveSet };
    private static readonly int s_seeds = int.TryParse(Environment.GetEnvironmentVariable("LQPADM_SWEEP"), out int count) ? count : 300;

    // Odd seeds have a large skew part, for which the method has no objective to make it end.
    [Theory]
    [InlineData(0, 0.005)]
    [InlineData(1, 0.1)]
    public void DegenerateProblemsAreSolvedAndFewAreHandedOver(int firstSeed, double share)
    {
        int handedOver = 0;
        for (int seed = firstSeed; seed < s_seeds; seed += 2)
        {
            var drifting = new DriftingProblem(seed, updatable: false);
            Answer answer = Answer.Of(drifting.Problem, s_options);
            AssertSolved(drifting, answer, seed);
            handedOver += answer.Result.Method == SolveMethod.ActiveSet ? 0 : 1;
        }

        Assert.InRange(handedOver, 0, share * s_seeds / 2);
    }

    // The first pass pays for what the runtime allocates once, when it first runs a path.
    [Fact]
    public void ShortCallsThroughAnyChangesEndWithTheRightVerdictAndAllocateNothing()
    {
        for (int seed = 0; seed < s_seeds / 4; seed++)
        {
            FollowChanges(seed);
            Assert.Equal(0, FollowChanges(seed));
        }
    }

    [Fact]
    public void AColdSolveOwesNothingToEarlierOnes()
    {
        var drifting = new DriftingProblem(3, updatable: false);
        using var solver = new VariationalSolver(drifting.Problem, s_options);
        for (int round = 0; round < 5; round++)
        {
            Answer used = Answer.Of(solver, drifting.Problem), fresh = Answer.Of(drifting.Problem, s_options);
            Assert.Equal(fresh.Result, used.Result);
            Assert.Equal([.. fresh.X, .. fresh.Lambda], (double[])[.. used.X, .. used.Lambda]);
            drifting.DrawVectors();
        }
    }

    [Fact]
    public void AStartThatHoldsTheRightConstraintsNeedsNoStep()
    {
        var drifting = new DriftingProblem(6, updatable: false);
        Answer first = Answer.Of(drifting.Problem, s_options);
        using var solver = new VariationalSolver(drifting.Problem, s_options);
        SolveResult again = solver.Solve(first.X, [], first.Lambda);
        Assert.NotEqual(0, first.Result.Iterations);
        Assert.Equal((SolveStatus.Solved, SolveMethod.ActiveSet, 0), (again.Status, again.Method, again.Iterations));
    }

    // Minimise ½‖x‖² + s₁ − 3s₂ with x₁ + 2s₁ = 4, x₂ − s₂ = −1 and s ≥ 0. The first slack is loose, and so is the second.
    [Theory]
    [InlineData(4, 0.5, 1.75)]
    [InlineData(0.25, 0.25, 0)]
    public void ASlackWithACostPricesItsRow(double side, double x, double slack)
    {
        var curved = new Block(Cone.Free(2), MonotoneOperator.Affine(LinearMap.Identity(2)), LinearMap.Identity(2));
        var slacks = new Block(Cone.Nonnegative(2), MonotoneOperator.Affine(null, new double[] { 1, -3 }), LinearMap.Diagonal([2, -1]));
        Answer answer = Answer.Of(new Problem(curved, slacks, new[] { side, -1 }), s_options);
        Assert.Equal((SolveStatus.Solved, SolveMethod.ActiveSet), (answer.Status, answer.Result.Method));
        Assert.Equal([x, 3, slack, 4, x, 3], [.. answer.X, .. answer.Y, .. answer.Lambda], (a, b) => Math.Abs(a - b) < 1e-12);
    }

    [Fact]
    public void ASingularOperatorIsHandedOver()
    {
        var block = new Block(Cone.Nonnegative(2), MonotoneOperator.Affine(LinearMap.Dense(2, 2, [1, 1, 1, 1]), new double[] { -2, -1 }));
        Answer answer = Answer.Of(new Problem(block), s_options);
        answer.AssertAt([2, 0]);
        Assert.Equal(SolveMethod.InteriorPoint, answer.Result.Method);
    }

    [Fact]
    public void AControllerTakesFewStepsWarmAndNoFactorisation()
    {
        Controller controller = Controller.Cart(50, 30);
        using var solver = new VariationalSolver(controller.Problem);
        Answer answer = Answer.Of(solver, controller.Problem);
        int warm = 0, cold = 0;
        for (int step = 0; step < controller.Steps; step++)
        {
            controller.GoTo(step);
            SolveResult result = solver.SolveWarm(answer.X, [], answer.Lambda);
            Assert.Equal((SolveStatus.Solved, SolveMethod.ActiveSet, 0), (result.Status, result.Method, result.Factorisations));
            Assert.InRange(controller.Violation(answer.X, answer.Lambda), 0, 1e-7);
            warm += result.Iterations;
            cold += Answer.Of(controller.Problem).Result.Iterations;
        }

        Assert.InRange(warm, 1, cold / 3);
    }

    private static bool IsCut(SolveStatus status) => status is SolveStatus.IterationLimit or SolveStatus.Cancelled;

    private static void AssertSolved(DriftingProblem drifting, Answer answer, int seed)
    {
        Assert.True(answer.Status == SolveStatus.Solved, $"Seed {seed}: {answer.Result}");
        Assert.True(drifting.Residual(answer.X, answer.Lambda) < 1e-6, $"Seed {seed} is off.");
    }

    // Each call may take one or two steps, or is cancelled, and the data change between calls whether or not there was a verdict.
    // Returns the bytes that the calls allocated.
    private static long FollowChanges(int seed)
    {
        var random = new Random(seed);
        var drifting = new DriftingProblem(seed, updatable: true);
        using var solver = new VariationalSolver(drifting.Problem, s_options with { MaxIterations = 1 + (seed % 2) });
        Answer answer = Answer.Of(solver, drifting.Problem);
        Action[] changes = [drifting.Drift, drifting.DrawVectors, drifting.UpdateMatrices, drifting.Contradict];
        bool isFeasible = true;
        long allocated = 0;
        for (int round = 0; round < 12; round++)
        {
            int change = random.Next(changes.Length), calls = random.Next(2) == 0 ? 2 : 1000;
            changes[change]();
            isFeasible = change == 0 ? isFeasible : change < 3;
            long before = GC.GetAllocatedBytesForCurrentThread();
            SolveResult result = Resume(solver, answer, calls, cancelsFirst: random.Next(4) == 0);
            allocated += GC.GetAllocatedBytesForCurrentThread() - before;
            if (calls > 2 || !IsCut(result.Status))
            {
                Assert.True(result.Status == (isFeasible ? SolveStatus.Solved : SolveStatus.Infeasible), $"Seed {seed}: {result}");
                Assert.True(!isFeasible || drifting.Residual(answer.X, answer.Lambda) < 1e-6, $"Seed {seed} is off.");
            }
        }

        return allocated;
    }

    private static SolveResult Resume(VariationalSolver solver, Answer answer, int calls, bool cancelsFirst)
    {
        SolveResult result = solver.SolveWarm(answer.X, [], answer.Lambda, new CancellationToken(cancelsFirst));
        while (--calls > 0 && IsCut(result.Status))
        {
            result = solver.SolveWarm(answer.X, [], answer.Lambda);
        }

        return result;
    }
}
