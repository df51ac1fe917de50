namespace LqpAdm.Hpc.Tests.Verdicts.Tiny;

/// <summary>The sweep's problems are those that it promises.</summary>
public class TinyGeneratorTests
{
    private const int Seeds = 150;

    [Theory]
    [InlineData(nameof(TinyFamily.Linear))]
    [InlineData(nameof(TinyFamily.Quadratic))]
    [InlineData(nameof(TinyFamily.Conic))]
    public void AFamilyHasSmallEntriesAndEveryKindOfBoundRowAndVerdict(string family)
    {
        TinyProblem[] problems = [.. Enumerable.Range(0, Seeds).Select(seed => new TinyProblem(Enum.Parse<TinyFamily>(family), seed))];
        TinyData[] drawn = [.. problems.Select(problem => problem.Data)];
        Assert.Equal([-2, -1, 0, 1, 2], drawn.SelectMany(Numbers).Distinct().Order());
        Assert.Equal(6, drawn.Max(data => data.Size));
        Assert.Equal(Enumerable.Range(0, 7), drawn.Select(data => data.Rows.Length).Distinct().Order());
        Assert.Equal(5, Kinds(drawn.SelectMany(data => data.Bounds)));
        Assert.Equal(5, Kinds(drawn.SelectMany(data => data.Rows).Select(row => row.Bounds)));
        Assert.Contains(drawn, data => data.Rows.Any(row => row.Entries.All(entry => entry == 0)));
        Assert.Contains(drawn, data => data.Rows.Distinct().Count() < data.Rows.Length);
        Assert.Equal(4, drawn.DistinctBy(data => (data.UsesEquations, data.UsesNamedCones)).Count());
        Assert.Equal(3, problems.DistinctBy(problem => problem.Truth.Status).Count());
    }

    [Fact]
    public void TheBigFamilyChangesOneCoefficientOfTheLinearOne()
    {
        for (int seed = 0; seed < Seeds; seed++)
        {
            IEnumerable<double> linear = Coefficients(TinyGenerator.Draw(TinyFamily.Linear, seed));
            IEnumerable<double> big = Coefficients(TinyGenerator.Draw(TinyFamily.BigCoefficient, seed));
            Assert.InRange(Math.Abs(Assert.Single(linear.Zip(big), pair => pair.First != pair.Second).Second), 1e4, 1e9);
        }
    }

    [Fact]
    public void TheJsonIsTheToolsFormat()
    {
        var data = new TinyData([1, -2], [Interval.AtLeast(0), Interval.AtMost(1)], [new([2, 0], Interval.AtLeast(-1))]);
        string expected = """
            {"x":{"cones":[{"type":"nonnegative","size":1},{"type":"box","lower":[null],"upper":[1]}],"q":[1,-2]},
            "A":[[2,0]],"b":{"lower":[-1],"upper":[null]}}
            """;
        Assert.Equal(expected.ReplaceLineEndings(""), new TinyProblem(data with { UsesNamedCones = true }).ToJson());
    }

    private static IEnumerable<double> Coefficients(TinyData data) =>
        [.. data.Q, .. data.Rows.SelectMany(row => row.Entries), .. (data.M ?? []).SelectMany(row => row)];

    private static IEnumerable<double> Numbers(TinyData data) => data.Bounds
        .Concat(data.Rows.Select(row => row.Bounds))
        .SelectMany(interval => new[] { interval.Lower, interval.Upper })
        .Where(double.IsFinite)
        .Concat(Coefficients(data));

    private static int Kinds(IEnumerable<Interval> intervals) =>
        intervals.DistinctBy(interval => (interval.Recession, interval.Lower == interval.Upper)).Count();
}
