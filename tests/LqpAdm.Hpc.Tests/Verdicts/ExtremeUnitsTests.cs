using LqpAdm.Hpc.Tests.General;

namespace LqpAdm.Hpc.Tests.Verdicts;

/// <summary>Small problems with known verdicts whose data differ by many decades.</summary>
public class ExtremeUnitsTests
{
    private const double Infinity = double.PositiveInfinity;

    public static TheoryData<SolveMethod> Methods => VerdictTests.Methods;

    // The least x ≥ 0 with a·x ≥ 1e-9, and none with a·x ≤ −1e-9.
    [Theory]
    [InlineData(1e-9, 1)]
    [InlineData(1, 1e12)]
    public void ALargeCostDoesNotExcuseATinyRow(double a, double cost)
    {
        var block = new Block(Cone.Nonnegative(1), MonotoneOperator.Affine(null, new[] { cost }), LinearMap.Dense(1, 1, [a]));
        double[] side = [1e-9];
        foreach (SolveMethod method in new[] { SolveMethod.Auto, SolveMethod.LqpAdm })
        {
            Answer answer = Answer.Of(new Problem(block, null, side, new double[] { Infinity }), new() { Method = method });
            Assert.Equal(SolveStatus.Solved, answer.Status);
            Assert.Equal(1, answer.X[0] * a / side[0], 1e-6);
            Assert.Equal(SolveStatus.Infeasible, Answer.Of(new Problem(block, null, new[] { -Infinity }, new[] { -side[0] }), new() { Method = method }).Status);
        }
    }

    [Fact]
    public void APenaltyOfFourteenDecadesLeavesTheCheapVariableRight()
    {
        var block = new Block(Cone.Nonnegative(2), MonotoneOperator.Affine(null, new double[] { 1, 1e14 }), LinearMap.Dense(1, 2, [1, 1]));
        Answer.Of(new Problem(block, null, new double[] { 1 }, new double[] { Infinity })).AssertAt([1, 0]);
    }

    [Theory]
    [InlineData(2e-12, 4e-12, 2e4)]
    [InlineData(-Infinity, 1e-11, -2e7)]
    public void AVariableInTinyUnitsReachesTheRightBound(double lower, double upper, double cost)
    {
        var block = new Block(Cone.Box(new[] { 0, lower }, new[] { Infinity, upper }), MonotoneOperator.Affine(null, new[] { 0, cost }), LinearMap.Dense(1, 2, [-5e18, 0]));
        Answer answer = Answer.Of(new Problem(block, null, new double[] { 0 }, new double[] { 30_000_000 }));
        Assert.Equal(SolveStatus.Solved, answer.Status);
        Assert.Equal(1, answer.X[1] / (cost > 0 ? lower : upper), 1e-3);
    }

    // The rows add up to 0 = −2⁻²⁴.
    [Theory]
    [MemberData(nameof(Methods))]
    public void APointOfTheCostsScaleDoesNotHideInfeasibleRows(SolveMethod method)
    {
        double[] a = [.. new double[] { 1, 1, 1, -2, 1, -1, -1, -1, 2, -1 }.Select(entry => Math.ScaleB(entry, -61))];
        double[] q = [.. new double[] { 3, 3, 3, -6, 4 }.Select(entry => Math.ScaleB(entry, -16))];
        var block = new Block(Cone.Product(Cone.Nonnegative(2), Cone.Free(1), Cone.Nonnegative(2)), MonotoneOperator.Affine(null, q), LinearMap.Dense(2, 5, a));
        SolveStatus status = Answer.Of(new Problem(block, null, new[] { -Math.ScaleB(1, -24), 0 }), new() { Method = method, MaxIterations = 500 }).Status;
        Assert.Equal(SolveStatus.Infeasible, status);
    }

    // Nothing holds the first variable, and its cost is negative.
    [Theory]
    [MemberData(nameof(Methods))]
    public void AMultiplierDoesNotDrownATinyCost(SolveMethod method)
    {
        var function = MonotoneOperator.Affine(LinearMap.Dense(2, 2, [0, 0, 0, 3e-20]), new[] { -4e-16, 2e-15 });
        var block = new Block(Cone.Box(new[] { -40960.0, 0 }, new[] { Infinity, Infinity }), function, LinearMap.Dense(1, 2, [0, -768]));
        SolveStatus status = Answer.Of(new Problem(block, null, new double[] { 0 }), new() { Method = method, MaxIterations = 500 }).Status;
        Assert.Equal(SolveStatus.Unbounded, status);
    }

    // The answer may be out of reach, but the solve must end in good order, at a finite point.
    [Theory]
    [MemberData(nameof(Methods))]
    public void AConeThatIsMetFarAwayIsNotInfeasible(SolveMethod method) => Assert.All(MetFarAway(1e-8), problem =>
    {
        Answer answer = Answer.Of(problem, new() { Method = method, MaxIterations = 2000 });
        Assert.Contains(answer.Status, new[] { SolveStatus.Solved, SolveStatus.Stalled, SolveStatus.IterationLimit });
        Assert.All([.. answer.X, .. answer.Lambda, answer.Result.Accuracy], value => Assert.True(double.IsFinite(value)));
    });

    [Theory]
    [InlineData(SolveMethod.Auto)]
    [InlineData(SolveMethod.InteriorPoint)]
    public void AConeThatIsMetLessFarAwayIsSolved(SolveMethod method) =>
        Assert.All(MetFarAway(1e-3), problem => Assert.Equal(SolveStatus.Solved, Answer.Of(problem, new() { Method = method }).Status));

    [Fact]
    public void ShortCallsAddUpToACertificate()
    {
        var block = new Block(Cone.Nonnegative(2), MonotoneOperator.Affine(null, new double[] { -1, -1 }), LinearMap.Dense(1, 2, [1, -1]));
        using var solver = new VariationalSolver(new Problem(block, null, new double[] { 1 }), new() { MaxIterations = 3 });
        double[] x = new double[2], lambda = new double[1];
        SolveResult result = solver.Solve(x, [], lambda);
        for (int call = 0; call < 100 && result.Status == SolveStatus.IterationLimit; call++)
        {
            result = solver.SolveWarm(x, [], lambda);
        }

        Assert.Equal(SolveStatus.Unbounded, result.Status);
    }

    // X₁₁ = ε and X₁₂ = 1 need only X₂₂ ≥ 1/ε, and t − x = ε and y = 1 only t ≥ (1/ε + ε)/2.
    private static Problem[] MetFarAway(double epsilon) =>
    [
        new(new Block(Cone.Psd(2), MonotoneOperator.Zero, LinearMap.Dense(2, 4, [1, 0, 0, 0, 0, 0.5, 0.5, 0])), null, new[] { epsilon, 1 }),
        new(new Block(Cone.SecondOrder(3), MonotoneOperator.Zero, LinearMap.Dense(2, 3, [1, -1, 0, 0, 0, 1])), null, new[] { epsilon, 1 }),
    ];
}
