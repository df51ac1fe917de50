using LqpAdm.Hpc.Tests.General;

namespace LqpAdm.Hpc.Tests.Verdicts;

/// <summary>Minimise t − 2au with t ≥ u², stated as t + 1 ≥ ‖(t − 1, 2u)‖. The optimum, −a², lies far out on the cone's boundary.</summary>
public class SquareEpigraphTests
{
    [Theory]
    [InlineData(SolveMethod.Auto)]
    [InlineData(SolveMethod.InteriorPoint)]
    public void TheOptimumIsReachedOverFiveDecades(SolveMethod method)
    {
        IEnumerable<double> eightToADecade = Enumerable.Range(0, 41).Select(step => Math.Pow(10, step / 8.0));
        Assert.All([.. eightToADecade, 250, 800], a =>
        {
            Answer answer = Answer.Of(Square(a), new() { Method = method });
            Assert.Equal(SolveStatus.Solved, answer.Status);
            Assert.Equal(-1, (answer.X[1] - (2 * a * answer.X[0])) / (a * a), 1e-6);
        });
    }

    private static Problem Square(double a)
    {
        var cost = MonotoneOperator.Affine(null, new[] { -2 * a, 1 });
        var variables = new Block(Cone.Free(2), cost, LinearMap.Dense(3, 2, [0, -1, 0, -1, -2, 0]));
        var slacks = new Block(Cone.SecondOrder(3), MonotoneOperator.Zero, LinearMap.Identity(3));
        return new Problem(variables, slacks, new double[] { 1, -1, 0 });
    }
}
