using LqpAdm.Hpc.Tests.General;

namespace LqpAdm.Hpc.Tests.Verdicts;

/// <summary>A term that is small beside its neighbours, or beside what it was in the last solve, still decides the answer.</summary>
public class HiddenTermTests
{
    public static TheoryData<SolveMethod> Methods => [SolveMethod.Auto, SolveMethod.InteriorPoint];

    // Minimise 1e10·t + x₁ + 2x₂ with t ≥ |s|, s = 1, x₁ + x₂ = 1 and x ≥ 0.
    [Theory]
    [MemberData(nameof(Methods))]
    public void AHugeCostOnAConeLeavesTheCheapVariablesRight(SolveMethod method)
    {
        var cost = MonotoneOperator.Affine(null, new[] { 1e10, 0, 1, 2 });
        LinearMap rows = LinearMap.Dense(2, 4, [0, 1, 0, 0, 0, 0, 1, 1]);
        var block = new Block(Cone.Product(Cone.SecondOrder(2), Cone.Nonnegative(2)), cost, rows);
        AssertSolvedAt([1, 1, 1, 0], Answer.Of(new Problem(block, null, new double[] { 1, 1 }), new() { Method = method }));
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void ARowThatShrinksBetweenSolvesStillBinds(SolveMethod method) =>
        AssertSolvedAt([1, 1], AfterShrinking(method, entry: 1e-8, side: 1e-8));

    [Theory]
    [MemberData(nameof(Methods))]
    public void ARowThatShrinksBetweenSolvesCanStillBeInfeasible(SolveMethod method) =>
        Assert.Equal(SolveStatus.Infeasible, AfterShrinking(method, entry: 1e-9, side: 3e-9).Status);

    // Minimise x + 2y with x + y = 2, y ≥ −1 and x, y ≥ 0. The second row then becomes entry·y ≥ side, for a warm solve.
    private static Answer AfterShrinking(SolveMethod method, double entry, double side)
    {
        LinearMap rows = LinearMap.Dense(2, 2, [1, 1, 0, 1], updatable: true);
        double[] lower = [2, -1];
        double[] upper = [2, double.PositiveInfinity];
        var block = new Block(Cone.Nonnegative(2), MonotoneOperator.Affine(null, new double[] { 1, 2 }), rows);
        var problem = new Problem(block, null, lower, upper);
        using var solver = new VariationalSolver(problem, new() { Method = method, Provider = TestProvider.Current });
        Answer answer = Answer.Of(solver, problem);
        AssertSolvedAt([2, 0], answer);

        rows.Update([1, 1, 0, entry]);
        lower[1] = side;
        return answer with { Result = solver.SolveWarm(answer.X, [], answer.Lambda) };
    }

    private static void AssertSolvedAt(double[] expected, Answer answer)
    {
        Assert.Equal(SolveStatus.Solved, answer.Status);
        Assert.All(expected, (value, j) => Assert.Equal(value, answer.X[j], 1e-6));
    }
}
