namespace LqpAdm.Hpc.Tests.General;

/// <summary>One huge number in the data must not excuse the other rows and variables.</summary>
public class MixedScaleTests : MethodTests
{
    public static TheoryData<double> Huge => [1e4, 1e9, 1e12, 1e30];

    // Maximise 3x₁ + 5x₂ with x₁ ≤ 4, 2x₂ ≤ 12 and 3x₁ + 2x₂ ≤ 18, which gives (2, 6).
    [Theory]
    [MemberData(nameof(Huge))]
    public void ALooseRowChangesNothing(double bound) => Solve(Inequalities([-3, -5], [1, 0, 0, 2, 3, 2, 1, 1], [4, 12, 18, bound])).AssertAt([2, 6]);

    [Theory]
    [MemberData(nameof(Huge))]
    public void ARowMayBeLoosenedAndTightenedInPlace(double bound)
    {
        double[] b = [4, 12, 18, bound];
        Problem problem = Inequalities([-3, -5], [1, 0, 0, 2, 3, 2, 1, 1], b);
        using var solver = new VariationalSolver(problem, Options);
        Answer loose = Answer.Of(solver, problem), tight = Answer.Of(solver, problem);
        b[3] = 7;
        long before = GC.GetAllocatedBytesForCurrentThread();
        SolveResult result = solver.SolveWarm(tight.X, tight.Y, tight.Lambda);
        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
        (tight with { Result = result }).AssertAt([1, 6]);
        b[3] = bound;
        Assert.Equal(loose.Result, Answer.Of(solver, problem).Result);
    }

    // The last row's variable has a cost or a cap when the solver is made, and is a slack only afterwards.
    [Theory]
    [InlineData(1, double.PositiveInfinity)]
    [InlineData(0, 1)]
    public void AVariableMayBecomeASlackInPlace(double cost, double cap)
    {
        double[] costs = [0, 0, 0, cost], upper = [double.PositiveInfinity, double.PositiveInfinity, double.PositiveInfinity, cap];
        var slacks = new Block(Cone.Box(new double[4], upper), MonotoneOperator.Affine(null, costs), LinearMap.Identity(4));
        var problem = new Problem(Inequalities([-3, -5], [1, 0, 0, 2, 3, 2, 1, 1], new double[4]).X, slacks, new[] { 4, 12, 18, 1e30 });
        using var solver = new VariationalSolver(problem, Options);
        (costs[3], upper[3]) = (0, double.PositiveInfinity);
        Answer answer = Answer.Of(solver, problem);
        answer.AssertAt([2, 6]);
        Assert.Equal(Solve(problem).Result, answer.Result);
    }

    [Theory]
    [MemberData(nameof(Huge))]
    public void AProhibitiveCostChangesNothing(double cost) => Solve(Inequalities([-3, -5, cost], [1, 0, -1, 0, 2, -1, 3, 2, -1], [4, 12, 18])).AssertAt([2, 6, 0]);

    [Theory]
    [MemberData(nameof(Huge))]
    public void ALooseRowHidesNoContradiction(double bound) =>
        Assert.Equal(SolveStatus.Infeasible, Solve(Inequalities([1, 1], [1, 1, -1, -1, 1, 0], [1, -2, bound]), Options with { Tolerance = 1e-4 }).Status);

    [Theory]
    [InlineData(1e6)]
    [InlineData(1e12)]
    public void AHugeVariableDoesNotBlurItsNeighbours(double size)
    {
        Answer answer = Solve(Models.Complementarity([2, 1, 0, 1, 2, 0, 0, 0, 1], [-5, -6, -size]));
        (answer with { X = [answer.X[0], answer.X[1], answer.X[2] / size] }).AssertAt([4.0 / 3, 7.0 / 3, 1]);
    }

    // Only a slack earns its row a low penalty. Here x₁ and x₂ must themselves be huge.
    [Fact]
    public void AnEquationWithAHugeRightSideIsStillEnforced()
    {
        LinearMap rows = LinearMap.Dense(3, 4, [1, 1, 1, 0, 0, 0, 1, 1, 0, 0, 1, -1]);
        var block = new Block(Cone.Nonnegative(4), MonotoneOperator.Affine(null, new double[] { 1, 2, 1, 1 }), rows);
        Answer answer = Solve(new Problem(block, null, new[] { 1e7 + 2, 3, 1 }), Options with { MaxIterations = 100 });
        (answer with { X = [answer.X[0] / 1e7, answer.X[1] / 1e7, answer.X[2], answer.X[3]] }).AssertAt([1, 0, 2, 1]);
    }

    [Fact]
    public void RightSidesMaySpanEightDecades()
    {
        const int Rows = 30, Columns = 20;
        for (int seed = 0; seed < 5; seed++)
        {
            var random = new Random(seed);
            double[] Draw(int count, Func<double, double> shape) => [.. Enumerable.Range(0, count).Select(_ => shape(random.NextDouble()))];
            double[] cost = Draw(Columns, u => -u), a = Draw(Rows * Columns, u => u), b = Draw(Rows, u => Math.Pow(10, 8 * u));
            Answer answer = Solve(Inequalities(cost, a, b));
            Assert.Equal(SolveStatus.Solved, answer.Status);
            Assert.All(Planted.Times(a, answer.X, Rows), (used, i) => Assert.Equal(1, (used + answer.Y[i]) / b[i], 1e-7));
            Assert.All(Planted.Times(a, answer.Lambda, Columns, transposed: true), (price, j) => Assert.Equal(0, Math.Min(answer.X[j], cost[j] - price), 1e-7));
        }
    }

    // Minimise costᵀx with Ax ≤ b and x ≥ 0.
    private static Problem Inequalities(double[] cost, double[] a, double[] b) => new(
        new Block(Cone.Nonnegative(cost.Length), MonotoneOperator.Affine(null, cost), LinearMap.Dense(b.Length, cost.Length, a)),
        new Block(Cone.Nonnegative(b.Length), MonotoneOperator.Zero, LinearMap.Identity(b.Length)),
        b);

    public sealed class ByLqpAdm : MixedScaleTests
    {
        protected override SolveMethod Method => SolveMethod.LqpAdm;
    }
}
