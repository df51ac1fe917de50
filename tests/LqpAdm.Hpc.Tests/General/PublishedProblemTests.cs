namespace LqpAdm.Hpc.Tests.General;

public class PublishedProblemTests : MethodTests
{
    [SkippableFact]
    public void EverySiconosComplementarityProblemIsSolved()
    {
        string[] files = Directory.GetFiles(Prerequisite.Data("lcp"), "*.dat");
        Assert.Equal(11, files.Length);
        Assert.All(files, file =>
        {
            (double[] m, double[] q) = Models.ReadComplementarity(file);
            Answer answer = Solve(Models.Complementarity(m, q));
            double[] product = Planted.Times(m, answer.X, q.Length);
            Assert.Equal(SolveStatus.Solved, answer.Status);
            Assert.All(answer.X, (z, i) => Assert.True(z >= 0 && Math.Abs(Math.Min(z, product[i] + q[i])) <= 1e-8 * (1 + q.Max(Math.Abs))));
            if (file.EndsWith("lcp_mmc.dat", StringComparison.Ordinal))
            {
                Assert.Equal(22, answer.X.Count(z => z > 1e-12));
                Assert.Equal(1, answer.X.Sum() / 0.00153002195098, 1e-7);
            }
        });
    }

    [Theory]
    [InlineData(1)]
    [InlineData(1e-6)]
    [InlineData(1e6)]
    public void BothCournotSolutionsAreMatchedInAnyUnits(double unit)
    {
        foreach ((double? capacity, double[] expected) in new (double?, double[])[]
        {
            (null, [36.932511, 41.818142, 43.706579, 42.659240, 39.178953]),
            (150, [23.588691, 28.684323, 32.021505, 33.287265, 32.418216]),
        })
        {
            Answer answer = Solve(Models.Cournot(capacity, unit), Options with { Tolerance = 1e-9 });
            Assert.Equal(SolveStatus.Solved, answer.Status);
            Assert.All(answer.X, (value, i) => Assert.Equal(expected[i], value / unit, 1e-6));
        }
    }

    [SkippableTheory]
    [InlineData(1)]
    [InlineData(1e-3)]
    public void SiouxFallsMatchesTheBestKnownFlows(double unit)
    {
        (Problem problem, double[] flows) = Models.SiouxFalls(Prerequisite.Data("traffic"), unit);
        Answer answer = Solve(problem, Options with { MaxIterations = 5000 });
        Assert.Equal((SolveStatus.Solved, 76), (answer.Status, flows.Length));
        Assert.All(answer.Y, (flow, k) => Assert.Equal(1, flow / flows[k], 1e-6));
    }

    public sealed class ByLqpAdm : PublishedProblemTests
    {
        protected override SolveMethod Method => SolveMethod.LqpAdm;
    }
}
