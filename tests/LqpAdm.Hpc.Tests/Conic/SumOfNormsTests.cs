using LqpAdm.Hpc.Tests.General;

namespace LqpAdm.Hpc.Tests.Conic;

/// <summary>Sums of norms, as modelling tools state them: each norm is under a variable t that no bound holds.</summary>
public class SumOfNormsTests
{
    // Fermat's point of an equilateral triangle is its centre. The rows are (t, x − corner) − s = 0, with s in a cone.
    [Theory]
    [InlineData(double.NegativeInfinity, 1)]
    [InlineData(double.NegativeInfinity, 1000)]
    [InlineData(-1e6, 1)]
    public void AnEpigraphVariableNeedsNoBound(double lowest, double radius)
    {
        const int Corners = 3, Rows = 3 * Corners, Columns = 2 + Corners;
        double[] map = new double[Rows * Columns], b = new double[Rows];
        for (int k = 0; k < Corners; k++)
        {
            map[(3 * k * Columns) + 2 + k] = map[((3 * k) + 1) * Columns] = map[(((3 * k) + 2) * Columns) + 1] = 1;
            b[(3 * k) + 1] = 5 + (radius * Math.Cos(2 * Math.PI * k / Corners));
            b[(3 * k) + 2] = 2 + (radius * Math.Sin(2 * Math.PI * k / Corners));
        }

        Cone box = Cone.Box(Enumerable.Repeat(lowest, Columns).ToArray(), Enumerable.Repeat(double.PositiveInfinity, Columns).ToArray());
        var point = new Block(box, MonotoneOperator.Affine(null, new double[] { 0, 0, 1, 1, 1 }), LinearMap.Dense(Rows, Columns, map));
        Cone cones = Cone.Product([.. Enumerable.Repeat(Cone.SecondOrder(3), Corners)]);
        var norms = new Block(cones, MonotoneOperator.Zero, LinearMap.Identity(Rows, -1));
        Answer answer = Answer.Of(new Problem(point, norms, b, b), new() { Method = SolveMethod.InteriorPoint });
        Assert.Equal(SolveStatus.Solved, answer.Status);
        Assert.InRange(answer.Result.Iterations, 1, 15);
        Assert.Equal(5, answer.X[0], 1e-6 * radius);
        Assert.Equal(2, answer.X[1], 1e-6 * radius);
    }
}
