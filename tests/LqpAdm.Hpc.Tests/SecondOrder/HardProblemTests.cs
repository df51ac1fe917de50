using System.Numerics.Tensors;
using LqpAdm.Hpc.Tests.General;

namespace LqpAdm.Hpc.Tests.SecondOrder;

/// <summary>Ill-conditioned and degenerate problems at default settings, each with the factorisations that it may take.</summary>
public class HardProblemTests
{
    public static TheoryData<ConeKind, Shape> Boxes => Every.Pair([ConeKind.Orthant, ConeKind.Free, ConeKind.Box], Enum.GetValues<Shape>());

    [Theory]
    [InlineData(200)]
    [InlineData(650)]
    [InlineData(1000)]
    [InlineData(3000)]
    public void ABeamSagsByItsKnownAmount(int n)
    {
        Answer answer = AssertSolved(HardModels.Beam(n), 35), again = Answer.Of(HardModels.Beam(n), start: answer.X);
        Assert.Equal(1, answer.X.Max() * 384 / 5, 1e-4);
        Assert.Equal((SolveStatus.Solved, 0), (again.Status, again.Result.Iterations));
    }

    [Fact]
    public void TorsionHasItsKnownProfile()
    {
        (Problem problem, double[] expected) = HardModels.Torsion(100_000);
        Assert.InRange(AssertSolved(problem, 25).X.Zip(expected, (a, b) => Math.Abs(a - b)).Max(), 0, 1e-8);
    }

    [Fact]
    public void NeitherPlayerOfAGameCanGain()
    {
        const int N = 60;
        (Problem problem, double[] payoff) = HardModels.Game(N, 1);
        double[] x = AssertSolved(problem, 18).X;
        Assert.Equal(Planted.Times(payoff, x.AsSpan(N), N).Min(), Planted.Times(payoff, x.AsSpan(0, N), N, transposed: true).Max(), 1e-8);
    }

    [SkippableTheory]
    [InlineData("SiouxFalls", 4231335.28710744, false)]
    [InlineData("Anaheim", 1286032.17109603, true)]
    public void TrafficReachesItsEquilibrium(string name, double objective, bool withDerivative)
    {
        var network = new RoadNetwork(Prerequisite.Data("traffic"), name);
        double[] totals = AssertSolved(network.Problem(withDerivative), 50).Y;
        Assert.InRange(network.RelativeGap(totals), -1e-8, 1e-8);
        Assert.Equal(1, network.Beckmann(totals) / objective, 1e-9);
    }

    [Theory]
    [MemberData(nameof(Boxes))]
    public void PlantedProblemsAreSolvedWithAnyKindOfOperator(ConeKind cone, Shape shape)
    {
        var planted = new Planted((7 * (int)cone) + (int)shape, cone, ConeKind.Box, shape, 20, 12, 6);
        var options = new SolverOptions { Method = SolveMethod.InteriorPoint, Pool = new HostilePool() };
        MonotoneOperator Callback(PlantedBlock block) => MonotoneOperator.General((u, f) => block.Apply(u).CopyTo(f), (_, jacobian) => block.M.CopyTo(jacobian));
        foreach (Problem problem in new[] { planted.Problem(), planted.Problem(Callback) })
        {
            Answer answer = Answer.Of(problem, options);
            Optimality.AssertSolved(planted, answer);
            Assert.InRange(answer.Result.Factorisations, 1, 25);
        }
    }

    // log p + c = λ, so the least weights lie far below the tolerance, where the logarithm is steepest.
    [Theory]
    [InlineData(20)]
    [InlineData(30)]
    [InlineData(100)]
    public void EntropyOverManyDecadesGivesTheGibbsWeights(double span)
    {
        double[] c = [.. Enumerable.Range(0, 20).Select(i => span * i / 19)], weights = [.. c.Select(cost => Math.Exp(-cost))];
        MonotoneOperator entropy = MonotoneOperator.Sum(MonotoneOperator.Separable(TensorPrimitives.Log, TensorPrimitives.Reciprocal), MonotoneOperator.Affine(null, c));
        var problem = new Problem(new Block(Cone.Nonnegative(20), entropy, LinearMap.Dense(1, 20, [.. c.Select(_ => 1.0)])), null, new double[] { 1 });
        Answer.Of(problem, new() { Method = SolveMethod.InteriorPoint }).AssertAt([.. weights.Select(weight => weight / weights.Sum())]);
    }

    [Fact]
    public void ActiveVariablesLieExactlyOnTheirBounds()
    {
        var planted = new Planted(3, ConeKind.Orthant, ConeKind.Orthant, Shape.Strong, 20, 6);
        Answer answer = Answer.Of(planted.Problem(), new() { Method = SolveMethod.InteriorPoint });
        Assert.Equal(planted.X.Point.Select(u => u == 0), answer.X.Select(u => u == 0));
    }

    private static Answer AssertSolved(Problem problem, int factorisations)
    {
        Answer answer = Answer.Of(problem);
        Assert.Equal((SolveStatus.Solved, SolveMethod.InteriorPoint, false), (answer.Status, answer.Result.Method, answer.Result.NonMonotone));
        Assert.InRange(answer.Result.Factorisations, 1, factorisations);
        return answer;
    }
}
