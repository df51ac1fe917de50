using LqpAdm.Hpc.Cli.Tables;

namespace LqpAdm.Hpc.Cli.Tests.Commands;

public class FromDataTests : CommandTests
{
    // Each pair shares two rows, on which its correlation is 1, 1 and −1.
    private const string Staggered =
        "Date,A,B,C\n2024-01-02,1,1,\n2024-01-03,2,3,\n2024-01-04,,1,5\n2024-01-05,,2,7\n2024-01-08,1,,9\n2024-01-09,4,,8\n";

    // Each file holds the series (0.5, 1.5, 2.5) and (0.5, 2.5, 1.5), whose variances are 1 and whose covariance is 0.5.
    [Theory]
    [InlineData("0.5,0.5\n1.5,2.5\n2.5,1.5\n", null)]
    [InlineData("A,B\n0.5,0.5\n1.5,2.5\nNA,#N/A\n2.5,1.5\n", "A B")]
    [InlineData("# A,B\n0.5,0.5\n1.5,2.5\n2.5,1.5\n", "A B")]
    [InlineData("Date;A;B\n01.01.2024;;\n02.01.2024;0,5;0,5\n03.01.2024;1,5;2,5\n04.01.2024;2,5;1,5\n", "A B")]
    [InlineData("Returns\nRows,3\n\n,A,B\n20240102,0.5,0.5\n20240103,1.5,2.5\n20240104,2.5,1.5\nSource: us\n", "A B")]
    [InlineData("Date,A,B\n45293,0.5,0.5\n45294,1.5,2.5\n45295,2.5,1.5\nMean,1.5,1.5\n", "A B")]
    [InlineData("\"A\",\"B\"\n\"1\",0.5,0.5\n\"2\",1.5,2.5\n\"3\",2.5,1.5\n", "A B")]
    [InlineData(",0,1\n0,0.5,0.5\n1,1.5,2.5\n2,2.5,1.5\n", "0 1")]
    [InlineData("0,1\n0.5,0.5\n1.5,2.5\n2.5,1.5\n", "0 1")]
    [InlineData("date,7203,10107\n2024-01,0.5,0.5\n2024-02,1.5,2.5\n2024-03,2.5,1.5\n", "7203 10107")]
    [InlineData("Price,Close,Close\nTicker,A,B\nDate,,\n2024-01-02,0.5,0.5\n2024-01-03,1.5,2.5\n2024-01-04,2.5,1.5\n", "A B")]
    [InlineData("Year,Month,A,Note,B\n2023,12,0.5,up,0.5\n2024,1,1.5,,2.5\n2024,2,2.5,down,1.5\nTotal,,4.5,,4.5\n", "A B")]
    [InlineData("Date,A,Date,B\n1/2/24,0.5,1/2/24,0.5\n1/3/24,1.5,1/3/24,2.5\nDate,A,Date,B\n1/4/24,2.5,1/4/24,1.5\n", "A B")]
    [InlineData("              A    Index\nDate\n2024-01-02  0.5  0.5\n2024-01-03  1.5  2.5\n2024-01-04  2.5  1.5\n", "A Index")]
    [InlineData("""[{"Date":1704153600,"A":0.5,"B":0.5},{"Date":1704240000,"A":1.5,"B":2.5},{"Date":1704326400,"A":2.5,"B":1.5}]""",
        "A B")]
    public void OnlyTheObservationsAreRead(string text, string? names)
    {
        Folder["in.csv"] = text;
        Folder.Run("nearest-psd ./in.csv --from-data -o ./out.npy").Solved();
        AssertNear([1, 0.5, 0.5, 1], Folder.Load("out.npy").Values, 1e-15);
        string header = Folder.Run("nearest-psd ./in.csv --from-data").Output.Split('\n')[0];
        Assert.Equal(names is null ? "1,0.5" : $",{names.Replace(' ', ',')}", header.TrimEnd());
    }

    [Theory]
    [InlineData("Date,A,B\n2024-01-02,n.a.,n.a.\n2024-01-03,1.5,2.5\n2024-01-04,2.5,1.5\n", "line 2, field 2")]
    [InlineData("Date,A,B\n2024-01-02,$0.5,0.5\n2024-01-03,$1.5,2.5\n2024-01-04,$2.5,1.5\n", "not a number")]
    [InlineData("Date,A,B\n2024-01-02,0.5,0.5\n2024-01-03,1.5\n2024-01-04,2.5,1.5\n", "line 3")]
    [InlineData("Date,A,B\n2024-01-02,0.5,0.5\n2024-01-03,1,5,2.5\n2024-01-04,2.5,1.5\n", "line 3")]
    [InlineData("Date,A,B\n2024-01-02,0.5,inf\n2024-01-03,1.5,2.5\n", "finite")]
    [InlineData("Date,A,B\n2024-01-02,0.5,0.5\n", "only one row")]
    [InlineData("A,B\n0.5,\n1.5,\n,2.5\n,1.5\n", "no pair")]
    [InlineData("Name,A,B\nx,0.5,0.5\ny,1.5,2.5\nMean,1,1.5\n", "line 4")]
    [InlineData("date,ticker,r\n2024-01-02,A,0.5\n2024-01-02,B,0.5\n2024-01-03,A,1.5\n2024-01-03,B,2.5\n", "several rows")]
    [InlineData(",2024-01-02,2024-01-03,2024-01-04\nA,0.5,1.5,2.5\nB,0.5,2.5,1.5\n", "Transpose")]
    [InlineData("Date,A,Date,B\n1/2/24,0.5,1/2/24,0.5\n1/3/24,1.5,1/4/24,2.5\n1/4/24,2.5,1/5/24,1.5\n", "line 3, field 3")]
    [InlineData("1,0.5,0.5\n2,1.5,2.5\n3,2.5,1.5\n", "--labels rows")]
    [InlineData("7203,10107\n0.5,0.5\n1.5,2.5\n2.5,1.5\n", "--labels")]
    [InlineData(",a,b\na,1,0.5\nb,0.5,1\n", "Leave out --from-data")]
    public void ADoubtfulTableIsRefusedByItsCause(string text, string cause)
    {
        Folder["in.csv"] = text;
        Folder.Run("nearest-correlation ./in.csv --from-data").Refused(cause);
    }

    [Theory]
    [InlineData("1,0.5,0.5\n2,1.5,2.5\n3,2.5,1.5\n", "rows", 2)]
    [InlineData("1,0.5,0.5\n2,1.5,2.5\n3,2.5,1.5\n", "none", 3)]
    [InlineData("7203,10107\n0.5,0.5\n1.5,2.5\n2.5,1.5\n", "columns", 2)]
    public void LabelsSettleTheDoubt(string text, string labels, int variables)
    {
        Folder["in.csv"] = text;
        var data = Folder.Run($"nearest-psd ./in.csv --from-data --labels {labels} --json").Solved().Json.GetProperty("data");
        Assert.Equal((3, variables), (data.GetProperty("observations").GetInt32(), data.GetProperty("variables").GetInt32()));
    }

    [Fact]
    public void TheDistanceIsFromThePairwiseMatrix()
    {
        Folder["in.csv"] = Staggered;
        Outcome run = Folder.Run("nearest-correlation ./in.csv --from-data").Solved();
        AssertNear([1, 0.5, -0.5, 0.5, 1, 0.5, -0.5, 0.5, 1], run.Matrix.Values);
        Assert.Contains("pairwise-complete correlations of 3 variables, from 6 observations with 6 gaps; a pair shares 2", run.Error);
        Assert.Equal(Math.Sqrt(1.5), Folder.Run("nearest-correlation ./in.csv --from-data --json").Number("distance"), 1e-7);
        Assert.Equal(
            2 * Math.Sqrt(1.5), Folder.Run("nearest-correlation ./in.csv --from-data --weights counts --json").Number("distance"), 1e-7);
        Folder.Run("nearest-correlation ./in.csv --from-data -o ./in.csv").Refused("overwritten");
        Folder.Run("nearest-correlation ./g.csv --weights counts").Refused("--from-data");
        Folder.Run("nearest-correlation ./g.csv --min-observations 5").Refused("--from-data");
    }

    [Fact]
    public void ScarcePairsAreUnknownAndConstantColumnsAreNamed()
    {
        Folder["in.csv"] = "A,B,C,Cash\n1,1,,0.1\n2,3,,0.1\n3,2,,0.1\n,1,1,0.1\n,3,2,0.1\n,2,3,0.1\n1,,9,0.1\n";
        Folder["two.csv"] = "A,B,C\n1,1,\n2,3,\n3,2,\n,1,1\n,3,2\n,2,3\n1,,9\n4,,8\n";
        Outcome run = Folder.Run("nearest-correlation ./in.csv --from-data --json").Solved();
        Assert.Equal("Cash", run.Json.GetProperty("data").GetProperty("constant")[0].GetString());
        Assert.Equal(4, run.Json.GetProperty("data").GetProperty("unknownPairs").GetInt32());
        Assert.Contains("'Cash'", run.Error);
        Matrix completed = Folder.Run("nearest-correlation ./two.csv --from-data --min-observations 3 --complete max-det").Solved().Matrix;
        AssertNear([1, 0.5, 0.25, 0.5, 1, 0.5, 0.25, 0.5, 1], completed.Values, 1e-12);
    }

    [Fact]
    public void ATableOfReturnsWithoutTheFlagNamesIt()
    {
        var random = new Random(1);
        string Returns() => string.Join(',', Enumerable.Range(0, 13).Select(_ => random.NextDouble() - 0.5));
        string Row(int day) => $"{new DateOnly(2024, 1, 1).AddDays(day):O},{Returns()}\n";
        Folder["in.csv"] = $"Date,A,B,C,D,E,F,G,H,I,J,K,L,M\n{string.Concat(Enumerable.Range(0, 60).Select(Row))}";
        Folder["bare.csv"] = "0.5,0.5\n1.5,2.5\n2.5,1.5\n0.1,0.2\n";
        Folder.Save("bare.npy", new Matrix(4, 2, new double[8]));
        Assert.All(["in.csv", "bare.csv", "bare.npy"], name => Folder.Run($"nearest-correlation ./{name}").Refused("--from-data"));
        Assert.DoesNotContain("pairs", Folder.Run("nearest-psd ./in.csv").Error);
    }
}
