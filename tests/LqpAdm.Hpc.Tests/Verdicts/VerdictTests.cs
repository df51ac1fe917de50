using LqpAdm.Hpc.Tests.General;
using LqpAdm.Hpc.Tests.SecondOrder;

namespace LqpAdm.Hpc.Tests.Verdicts;

/// <summary>Cases at the edges of the verdicts, for both methods.</summary>
public class VerdictTests
{
    public static TheoryData<SolveMethod> Methods => [SolveMethod.Auto, SolveMethod.LqpAdm, SolveMethod.InteriorPoint];

    // x − y = (1, 1) with y ≥ 0. The second force, −x₁ − 0.7, is negative at every feasible point, and nothing holds x₂ back.
    [Theory]
    [MemberData(nameof(Methods))]
    public void ASkewOperatorThatKeepsPushingIsUnbounded(SolveMethod method)
    {
        var x = new Block(Cone.Free(2), MonotoneOperator.Affine(LinearMap.Dense(2, 2, [0, 1, -1, 0]), new[] { -0.3, -0.7 }), LinearMap.Identity(2));
        Answer answer = Answer.Of(new Problem(x, new Block(Cone.Nonnegative(2), MonotoneOperator.Zero, LinearMap.Identity(2, -1)), new double[] { 1, 1 }), new() { Method = method });
        Assert.Equal(SolveStatus.Unbounded, answer.Status);
        Assert.InRange(answer.Result.Iterations, 1, 200);
        Assert.Equal((0, 0), (answer.X[0], answer.Y[0]));
        Assert.Equal(1, answer.Y[1] / answer.X[1], 1e-13);
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void ADirectionOfDescentDoesNotHideInfeasibleRows(SolveMethod method)
    {
        var block = new Block(Cone.Nonnegative(3), MonotoneOperator.Affine(null, new double[] { -1, 0, 0 }), LinearMap.Dense(2, 3, [1, -1, 0, 0, 0, 1]));
        Assert.Equal(SolveStatus.Infeasible, Answer.Of(new Problem(block, null, new[] { 0, -1e-3 }), new() { Method = method }).Status);
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void ARightSideThatIsOnlyRoundingMakesNothingInfeasible(SolveMethod method)
    {
        var block = new Block(Cone.Free(1), MonotoneOperator.Affine(LinearMap.Identity(1), new double[] { -2 }), LinearMap.Dense(2, 1, [0, 1]));
        Answer.Of(new Problem(block, null, default, new[] { -3e-17, 1 }), new() { Method = method }).AssertAt([1]);
    }

    [Theory]
    [InlineData(650, SolveMethod.LqpAdm)]
    [InlineData(3000, SolveMethod.LqpAdm)]
    [InlineData(12_000, SolveMethod.InteriorPoint)]
    public void AnAnswerFarAwayIsNoProofThatThereIsNone(int n, SolveMethod method)
    {
        Answer answer = Answer.Of(HardModels.Beam(n), new() { Method = method, MaxIterations = 300 });
        Assert.DoesNotContain(answer.Status, new[] { SolveStatus.Infeasible, SolveStatus.Unbounded });
        Assert.False(answer.Status == SolveStatus.Solved && Math.Abs((answer.X.Max() * 384 / 5) - 1) > 1e-4);
    }

    // The start misses the second row by 1e-9, which its multiplier turns into an error of 1e-3 in the objective.
    [Theory]
    [MemberData(nameof(Methods))]
    public void LargeMultipliersDoNotHideAGap(SolveMethod method)
    {
        const double Tilt = 1e-6;
        var block = new Block(Cone.Free(2), MonotoneOperator.Affine(null, new double[] { 0, 1 }), LinearMap.Dense(2, 2, [1, 0, 1, Tilt]));
        using var solver = new VariationalSolver(new Problem(block, null, new[] { 1, 1 + Tilt }), new() { Method = method, MaxIterations = 300 });
        double[] x = [1, 1.001], lambda = [-1 / Tilt, 1 / Tilt];
        SolveResult result = solver.Solve(x, [], lambda);
        Assert.NotEqual(0, result.Iterations);
        Assert.False(result.Status == SolveStatus.Solved && Math.Abs(x[1] - 1) > 1e-6);
    }

    // The start is at the lower bound, with a force toward the upper one. The cone beside it makes this a conic program.
    [Theory]
    [MemberData(nameof(Methods))]
    public void AForceAwayFromABoundIsNotExcusedInAConicProgram(SolveMethod method)
    {
        var block = new Block(Cone.Product(Cone.Box(new double[1], new double[] { 5 }), Cone.SecondOrder(2)), MonotoneOperator.Affine(null, new double[] { -1, 1, 0 }));
        Answer.Of(new Problem(block), new() { Method = method }).AssertAt([5, 0, 0]);
    }

    // Make up to 80 for a demand of 90, where production needs a set-up y with x ≤ 1e8·y, and a shortfall costs 1e8.
    [Fact]
    public void ABigMBesideABigPenaltyIsSolved()
    {
        Cone box = Cone.Box(new double[4], new[] { 80, double.PositiveInfinity, 1, double.PositiveInfinity });
        var costs = MonotoneOperator.Affine(null, new[] { 1, 0.01, 500, 1e8 });
        var block = new Block(box, costs, LinearMap.Dense(2, 4, [1, -1, 0, 1, 1, 0, -1e8, 0]));
        var problem = new Problem(block, null, new[] { 90, double.NegativeInfinity }, new double[] { 90, 0 });
        Answer.Of(problem, new()).AssertAt([80, 0, 8e-7, 10]);
    }

    [Fact]
    public void TheWorstEntryIsARowOfTheCallersProblem()
    {
        var block = new Block(Cone.Free(2), MonotoneOperator.Affine(LinearMap.Identity(2)), LinearMap.Dense(2, 2, [1, 0, 0, 1]));
        SolveResult result = Answer.Of(new Problem(block, null, new double[] { 0, 7 }, new double[] { 0, 7 }), new() { Method = SolveMethod.LqpAdm, MaxIterations = 1 }).Result;
        Assert.Equal((SolveStatus.IterationLimit, 3), (result.Status, result.WorstEntry));
    }
}
