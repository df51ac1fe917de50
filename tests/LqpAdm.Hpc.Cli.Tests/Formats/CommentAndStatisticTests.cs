using LqpAdm.Hpc.Cli.Tables;

namespace LqpAdm.Hpc.Cli.Tests;

/// <summary>A line is a comment or a statistic only when it cannot be data.</summary>
public class CommentAndStatisticTests : CommandTests
{
    private static readonly double[] Entries = [1, 0.9, 0.2, 0.9, 1, 0.8, 0.2, 0.8, 1];

    [Theory]
    [InlineData("pct-pairs.csv", "% change")]
    [InlineData("hash-label.csv", "# of kids")]
    [InlineData("statistic-name.csv", "Returns")]
    public void AVariableThatLooksLikeSomethingElseIsChecked(string name, string label)
    {
        Outcome outcome = Folder.Run("check --correlation --json", Files.Case(name));
        Assert.Equal((1, false), (outcome.ExitCode, outcome.Json.GetProperty("valid").GetBoolean()));
        Assert.StartsWith("order 3", outcome.Text("read"));
        Assert.Contains(label, outcome.Json.GetProperty("conflict").EnumerateArray().Select(variable => variable.GetString()));
    }

    [Fact]
    public void ABoundOnAMarkedLabelHolds()
    {
        Matrix x = Folder.Run("nearest-correlation", Files.Case("pct3.csv"), "--upper", Files.Case("pct3-upper.csv")).Solved().Matrix;
        AssertNear([0.3, 0.5, 0.2], [x[0, 1], x[0, 2], x[1, 2]]);
    }

    [Fact]
    public void TheMatrixTellsWhichLinesOfItsBoundsAreComments()
    {
        Folder["m.csv"] = ",sales,% sales,age\nsales,1,0.1,0.6\n% sales,0.1,1,0.6\nage,0.6,0.6,1\n";
        Folder["u.csv"] = "a,b,value\nsales,age,0.5\n% sales,age,0.4\n# age,sales,0.1\n";
        Matrix x = Folder.Run("nearest-correlation ./m.csv --upper ./u.csv").Solved().Matrix;
        AssertNear([0.5, 0.4], [x[0, 2], x[1, 2]]);
    }

    [Theory]
    [InlineData("% a,b,c\n% a,1,0.9,0.2\nb,0.9,1,0.8\nc,0.2,0.8,1", "% a|b|c")]
    [InlineData("# a,b,c\n# a,1,0.9,0.2\nb,0.9,1,0.8\nc,0.2,0.8,1", "# a|b|c")]
    [InlineData(";% a;% b;% c\n% a;1;0,9;0,2\n% b;0,9;1;0,8\n% c;0,2;0,8;1", "% a|% b|% c")]
    [InlineData(",a,#,%\na,1,0.9,0.2\n#,0.9,1,0.8\n%,0.2,0.8,1", "a|#|%")]
    [InlineData("a,1\nb,0.9,1\n# c,0.2,0.8,1", "a|b|# c")]
    [InlineData("% a,1,0.9,0.2\nb,,1,0.8\nc,,,1", "% a|b|c")]
    [InlineData("a,1\nb,0.9,1\n% b,0.2,0.8,1", "a|b|% b")]
    [InlineData("# a note\na,a,1\na,b,0.9\nb,b,1\n% b,a,0.2\n% b,b,0.8\n% b,% b,1", "a|b|% b")]
    [InlineData("x,y,r,note\na,a,1,u\na,b,0.9,u\nb,b,1,u\n% c,a,0.2,u\n% c,b,0.8,\n% c,% c,1,u", "a|b|% c")]
    [InlineData("\"a\" \"% b\" \"c\"\n\"a\" 1 0.9 0.2\n\"% b\" 0.9 1 0.8\n\"c\" 0.2 0.8 1", "a|% b|c")]
    [InlineData("       a  b  % of c\na 1 0.9 0.2\nb 0.9 1 0.8\n% of c 0.2 0.8 1", "a|b|% of c")]
    [InlineData("       # of a  b  c\n# of a 1 0.9 0.2\nb 0.9 1 0.8\nc 0.2 0.8 1", "# of a|b|c")]
    [InlineData(",a,b,Vol\na,1,0.9,0.2\nb,0.9,1,0.8\nVolatility,0.2,0.8,1", "a|b|Volatility")]
    [InlineData(",Mean,a,b,Vol\na,5,1\nb,6,0.9,1\nVolatility,7,0.2,0.8,1", "a|b|Volatility")]
    public void ALabelIsDataWhateverItLooksLike(string text, string labels)
    {
        Matrix matrix = Files.Read(text);
        Assert.Equal(Entries, matrix.Values);
        Assert.Equal(labels.Split('|'), matrix.Names!);
    }

    [Theory]
    [InlineData("1,0.9,0.2\n# 1,0.5,0.5\n0.9,1,0.8\n0.2,0.8,1", null)]
    [InlineData("# days,250\n,a,b,c\na,1,0.9,0.2\nb,0.9,1,0.8\nc,0.2,0.8,1", null)]
    [InlineData("# from 250 days, 3\n  a b c\na 1 0.9 0.2\n% sample of 250\nb 0.9 1 0.8\nc 0.2 0.8 1", null)]
    [InlineData("# days,250\na,a,1\na,b,0.9\nb,b,1\na,c,0.2\nb,c,0.8\nc,c,1", null)]
    [InlineData(",M,1,2,3\n1. a,5,1\n# revised\n2. b,6,0.9,1\n3. c,7,0.2,0.8,1", "statistics 'M'")]
    [InlineData("Desk\n# a b c\na 1 0.9 0.2\nb 0.9 1 0.8\nc 0.2 0.8 1", "skipped line 1")]
    [InlineData("# n,250\n,M,1,2,3\n1. a,5,1\n2. b,6,0.9,1\n3. c,7,0.2,0.8,1", "statistics 'M'")]
    [InlineData("# source,desk,2024\na,a,1\na,b,0.9\nb,b,1\na,c,0.2\nb,c,0.8\nc,c,1", "line 1 ('# source') is skipped as a comment")]
    [InlineData(",a,b,c\na,1,0.9,0.2\n# b,0.5,1,0.5\nb,0.9,1,0.8\nc,0.2,0.8,1", "line 3 ('# b') is skipped as a comment")]
    [InlineData(",a,b,c\na,1,0.9,0.2\nb,0.9,1,0.8\nc,0.2,0.8,1\n# weights,1,2,3", "line 5 ('# weights') is skipped as a comment")]
    [InlineData("a,a,1\n# a,b,0.1\na,b,0.9\nb,b,1\na,c,0.2\nb,c,0.8\nc,c,1", "line 2 ('# a') is skipped as a comment")]
    [InlineData(",Return,a,b,c\na,0.1,1,0.9,0.2\nb,0.2,0.9,1,0.8\nc,0.3,0.2,0.8,1\nVol,,0.4,0.5,0.6", "statistics 'Return', 'Vol'")]
    [InlineData(",a,b,c\na,1,,\nb,0.9,1,\nc,0.2,0.8,1\nVol,0.4,0.5,0.6", "statistics 'Vol'")]
    [InlineData(",1,2,3\na,1,,\nb,0.9,1,\nc,0.2,0.8,1\nVol,0.4,0.5,0.6", "statistics 'Vol'")]
    public void WhatCannotBeDataIsSkipped(string text, string? warning)
    {
        List<string> warnings = [];
        Assert.Equal(Entries, Files.Read(text, new ReadOptions { Warn = warnings.Add }).Values);
        Assert.Equal(warning is null ? 0 : 1, warnings.Count);
        Assert.All(warnings, given => Assert.Contains(warning!, given));
    }

    [Theory]
    [InlineData("x,y,r,note\na,b,0.9,ok\n% c,a,0.2,ok", 5)]
    [InlineData("x,y,r\na,b,NA\n% c,a,0.2\n% c,b,0.8", 5)]
    [InlineData("x,y,r\na,b,0.9\n% c,a,\n% c,b,NA", 7)]
    [InlineData(",Return,b,c\nReturns,,0.9,0.2\nb,0.9,1,0.8\nc,0.2,0.8,1", 1)]
    public void AMissingEntryHidesNoVariable(string text, int missing)
    {
        Matrix matrix = Files.Read(text);
        Assert.Equal((3, missing), (matrix.Rows, matrix.Values.Count(double.IsNaN)));
    }

    [Fact]
    public void AVectorKeepsItsMarkedRows() =>
        Assert.Equal([1, 2, 3], Files.Read("age,1\n# of kids,2\n% change,3", new ReadOptions { Symmetric = false }).Values);

    [Theory]
    [InlineData("age pay 0.9\n% change age 0.9\n% change pay 0.2", "line 2: this may be a comment")]
    [InlineData("a 1\nb 0.9 1\n% change 0.2 0.8 1", "line 3: this may be a comment")]
    [InlineData(",a,b\na,-,\nb,0.9,-\nReturn,0.2,0.8", "'Return' may be a statistic")]
    [InlineData(",1,2\na,-,\nb,0.9,-\nReturn,0.2,0.8", "'Return' may be a statistic")]
    [InlineData(",a,b,Vol\na,,0.9,0.2\nb,,,0.8", "'Vol' may be a statistic")]
    [InlineData(",Return,b,c\nb,0.9,,\nc,0.2,0.8,\nVol,0.1,0.3,0.4", "'Vol' may be a statistic")]
    public void WhatMayBeEitherIsRefused(string text, string message) => Files.AssertRefused(() => Files.Read(text), message);
}
