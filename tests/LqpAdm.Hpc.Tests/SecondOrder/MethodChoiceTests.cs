using LqpAdm.Hpc.Tests.General;

namespace LqpAdm.Hpc.Tests.SecondOrder;

/// <summary>Which method the automatic choice gives a problem to.</summary>
public class MethodChoiceTests
{
    private static readonly Planted s_planted = new(1, ConeKind.Orthant, ConeKind.Box, Shape.Strong, 12, 5);

    [Fact]
    public void ThePapersParametersGetThePapersMethod()
    {
        Problem plain = s_planted.Problem(), penalised = new(plain.X, plain.Y, s_planted.B) { Penalties = new[] { 2.0 } };
        Assert.Equal(SolveMethod.ActiveSet, Answer.Of(plain).Result.Method);
        Assert.Equal(SolveMethod.LqpAdm, Answer.Of(penalised).Result.Method);
        SolverOptions[] settings = [new() { Relaxation = 1.5 }, new() { Damping = 0.9 }, new() { BarrierWeight = 0.3 }, new() { Accelerate = false }, new() { Adapt = false }];
        Assert.All(settings, options => Assert.Equal(Answer.Of(plain, options with { Method = SolveMethod.LqpAdm }).Result, Answer.Of(plain, options).Result));
    }

    [Fact]
    public void AMatrixFreeMapIsForThePapersMethodAlone()
    {
        Problem problem = s_planted.Problem(map: block => Planted.MatrixFree(s_planted.Rows, block.Size, block.Map));
        Assert.Equal(SolveMethod.LqpAdm, Answer.Of(problem).Result.Method);
        Assert.Contains("matrix-free", Assert.Throws<ArgumentException>(() => new VariationalSolver(problem, new() { Method = SolveMethod.InteriorPoint })).Message);
    }

    // Each variable is tied to three others at random, so the factor fills in. Weights over many decades make the problem hard.
    [Theory]
    [InlineData(0, SolveMethod.LqpAdm)]
    [InlineData(12, SolveMethod.InteriorPoint)]
    public void HeavyFillIsTriedWithoutFactorsFirst(double decades, SolveMethod expected)
    {
        const int N = 1500;
        var random = new Random(1);
        (int I, int J, double W)[] springs = [.. Enumerable.Range(0, 3 * N).Select(k => (k % N, random.Next(N), Math.Pow(10, decades * random.NextDouble())))];
        LinearMap m = LinearMap.Triplets(
            N, N, [.. springs.SelectMany(s => new[] { s.I, s.J, s.I, s.J })], [.. springs.SelectMany(s => new[] { s.I, s.J, s.J, s.I })], [.. springs.SelectMany(s => new[] { s.W, s.W, -s.W, -s.W })]);
        double[] q = [.. Planted.Gaussians(random, N).Select(entry => entry + 0.5)];
        List<IterationInfo> seen = [];
        SolveResult result = Answer.Of(new Problem(new Block(Cone.Nonnegative(N), MonotoneOperator.Affine(m, q))), new() { Observer = seen.Add }).Result;
        Assert.Equal((SolveStatus.Solved, SolveMethod.LqpAdm, expected), (result.Status, seen[0].Method, result.Method));
        Assert.Equal(Enumerable.Range(1, result.Iterations), seen.Select(info => info.Iteration));
    }

    [Fact]
    public void ADominantDiagonalNeedsNoInteriorPointMethod() =>
        Assert.Equal(SolveMethod.LqpAdm, Answer.Of(Models.Complementarity([4, -1, 1, 4], [-1, 1])).Result.Method);
}
