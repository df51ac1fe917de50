using System.Globalization;
using LqpAdm.Hpc.Cli.Tables;

namespace LqpAdm.Hpc.Cli.Tests.Commands;

public class RepairOptionTests : CommandTests
{
    private const string Infeasible = ",A,B,C,D\nA,1,0.9,0.9,0.1\nB,0.9,1,-0.9,0.1\nC,0.9,-0.9,1,0.1\nD,0.1,0.1,0.1,1\n";

    public RepairOptionTests()
    {
        Folder["kalman.csv"] = "10000,90,0.07,2e-05\n90,1,-0.0004,1e-07\n0.07,-0.0004,1e-06,3e-10\n2e-05,1e-07,3e-10,1e-12\n";
        Folder["rounding.csv"] = "1,0.9,0.7\n0.9,1,-0.4\n0.7,-0.4,1\n";
        Folder.Save("cholesky.csv", Symmetric(6, (i, j) => i == j ? 1 : -0.6));
    }

    [Fact]
    public void CheckNamesAConflictAndChangesNothing()
    {
        Folder["in.csv"] = Infeasible;
        Outcome report = Folder.Run("check ./in.csv --json"), summary = Folder.Run("check ./in.csv");
        Assert.Equal((1, 1, false, Infeasible), (report.ExitCode, summary.ExitCode, report.Json.GetProperty("valid").GetBoolean(), Folder["in.csv"]));
        Assert.Equal("A B C", string.Join(' ', report.Json.GetProperty("conflict").EnumerateArray()));
        Assert.Contains("A, B and C are inconsistent", summary.Output);
        Assert.Equal([1, 2, 3], Folder.Run("check ./g.csv --json").Vector("conflict"));
        Assert.Equal(-0.8, Folder.Run("check ./g.csv --json").Number("leastEigenvalue"), 1e-12);
    }

    [Fact]
    public void CheckTellsCovariancesCorrelationsAndSingularMatricesApart()
    {
        (Folder["c.csv"], Folder["one.csv"], Folder["skew.csv"]) = ("4,1\n1,1\n", "1,1\n1,1\n", "1,0.5\n0.4,1\n");
        Assert.Empty(Folder.Run("check ./c.csv --json").Solved().Vector("conflict"));
        Assert.Contains("a covariance matrix", Folder.Run("check ./c.csv").Solved().Output);
        Assert.Contains("is 4, not 1", Folder.Run("check ./c.csv --correlation").Output);
        Assert.Contains("singular", Folder.Run("check ./one.csv").Solved().Output);
        Assert.Equal(1, Folder.Run("check ./one.csv --min-eigenvalue 1e-8").ExitCode);
        Assert.Contains("not symmetric", Folder.Run("check ./skew.csv").Output);
    }

    [Fact]
    public void AnInfeasibleRepairNamesItsVariables()
    {
        (Folder["in.csv"], Folder["mask.csv"]) = (Infeasible, ",A,B,C,D\nA,1,1,1,0\nB,1,1,1,0\nC,1,1,1,0\nD,0,0,0,1\n");
        Outcome block = Folder.Run("nearest-correlation ./in.csv --fixed ./mask.csv --json --root ./root.csv");
        Assert.Equal((1, "infeasible", "A B C"), (block.ExitCode, block.Text("status"), string.Join(' ', block.Json.GetProperty("conflict").EnumerateArray())));
        Assert.Contains("A, B and C", block.Error);
        Assert.DoesNotContain("root.csv", Folder.FileNames);
        Outcome variance = Folder.Run("nearest-psd ./kalman.csv --keep-diagonal --min-eigenvalue 1e-8 --json");
        Assert.Equal([4], variance.Vector("conflict"));
        Assert.Contains("variance 4 is 1E-12, which is under the floor", variance.Error);
    }

    [Fact]
    public void ShrinkingTakesTheLeastStepToItsTarget()
    {
        Assert.Equal(4.0 / 9, Folder.Run("nearest-correlation ./g.csv --shrink-to identity --json").Solved().Number("shrinkage"), 1e-14);
        Assert.Contains("shrinkage         0.4444444444", Folder.Run("nearest-psd ./g.csv --shrink-to identity").Solved().Error);
        Assert.Equal(0.49,
            Folder.Run("nearest-correlation ./g.csv --shrink-to identity --min-eigenvalue 0.015 --decimals 2").Solved().Matrix[0, 1]);

        // The target is matched by label. With 1 at (a, b), the way from (0, 1) to (0.5, 0.5) is valid only at its end.
        Folder["target.csv"] = ",c,b,a\nc,1,0.5,0.5\nb,0.5,1,1\na,0.5,1,1\n";
        AssertNear([1, 1, 0.5, 1, 1, 0.5, 0.5, 0.5, 1],
            Folder.Run("nearest-correlation ./h.csv --shrink-to ./target.csv").Solved().Matrix.Values);
        Folder["all.csv"] = "1,1,1\n1,1,1\n1,1,1\n";
        Outcome kept = Folder.Run("nearest-correlation ./g.csv --shrink-to identity --fixed ./all.csv --json");
        Assert.Equal((1, "infeasible", 3), (kept.ExitCode, kept.Text("status"), kept.Vector("conflict").Length));
        Folder.Run("nearest-correlation ./g.csv --shrink-to identity --weights ./all.csv").Refused("--shrink-to", "--weights");
        Folder.Run("nearest-correlation ./g.csv --shrink-to identity --rank 2").Refused("--shrink-to", "--rank");
        Folder.Run("nearest-correlation ./g.csv --shrink-to ./all.csv -o ./all.csv").Refused("overwritten");
    }

    [Fact]
    public void TheSummaryPointsToTheCorrelationScale()
    {
        Assert.Contains("--scale correlation", Folder.Run("nearest-psd ./kalman.csv --keep-diagonal").Solved().Error);
        Assert.DoesNotContain("--scale", Folder.Run("nearest-psd ./g.csv").Solved().Error);
        Matrix x = Folder.Run("nearest-psd ./kalman.csv --scale correlation").Solved().Matrix;
        Assert.Equal((10000, 1, 1e-6, 1e-12), (x[0, 0], x[1, 1], x[2, 2], x[3, 3]));
        Assert.Equal(-0.243878, x[1, 2] / 1e-3, 1e-6);
    }

    [Fact]
    public void TheSummarySaysThatAnAnswerIsSingular()
    {
        string summary = Folder.Run("nearest-correlation ./cholesky.csv").Solved().Error;
        Assert.All(["singular", "--min-eigenvalue", "--max-condition", "--decimals", "--root"], word => Assert.Contains(word, summary));
        Assert.DoesNotContain("singular", Folder.Run("nearest-correlation ./cholesky.csv --min-eigenvalue 1e-8").Solved().Error);
        Assert.Contains("condition number  50\n", Folder.Run("nearest-correlation ./cholesky.csv --max-condition 50").Solved().Error.ReplaceLineEndings("\n"));
    }

    [Theory]
    [InlineData("nearest-correlation ./cholesky.csv --decimals 1", 5)]
    [InlineData("nearest-correlation ./h.csv --max-condition 10 --decimals 2", 3)]
    [InlineData("nearest-correlation ./cholesky.csv --rank 2", 2)]
    [InlineData("nearest-correlation ./h.csv --factors 1", 4)]
    [InlineData("nearest-psd ./kalman.csv --scale correlation --min-eigenvalue 1e-6", 4)]
    public void TheRootSquaresToTheAnswer(string command, int columns)
    {
        Outcome outcome = Folder.Run($"{command} --root ./root.csv").Solved();
        Matrix x = outcome.Matrix;
        int labels = x.Names is null ? 0 : 1;
        double[][] rows = [.. Folder["root.csv"].Split('\n', StringSplitOptions.RemoveEmptyEntries).Skip(labels).Select(line => line.Split(',').Skip(labels).Select(Number).ToArray())];
        Assert.Equal((x.Rows, columns), (rows.Length, rows[0].Length));
        Assert.All(x.Values.Index(), entry =>
        {
            (int i, int j) = Math.DivRem(entry.Index, x.Rows);
            Assert.Equal(entry.Item, rows[i].Zip(rows[j], (one, other) => one * other).Sum(), 1e-12 * Math.Sqrt(x[i, i] * x[j, j]));
        });
        Assert.Equal(command.Contains("--rank") || command.Contains("--factors"), outcome.Error.Contains("verified local minimum"));
    }

    [Fact]
    public void ARoundedAnswerIsValidAsWritten()
    {
        double[] exact = Folder.Run("nearest-correlation ./rounding.csv").Solved().Matrix.Values;
        static double Determinant(double[] x) => 1 + (2 * x[1] * x[2] * x[5]) - (x[1] * x[1]) - (x[2] * x[2]) - (x[5] * x[5]);
        Assert.True(Determinant([.. exact.Select(entry => Math.Round(entry, 2))]) < 0);
        Outcome report = Folder.Run("nearest-correlation ./rounding.csv --decimals 2 -o ./out.csv --json").Solved();
        double[] x = Folder.Load("out.csv").Values;
        Assert.Matches(@"^(-?\d\.\d\d[,\n]){9}$", Folder["out.csv"]);
        Assert.True(Determinant(x) >= 0);
        AssertNear(exact, x, 0.0101);
        Assert.Equal(Math.Sqrt(x.Zip(Folder.Load("rounding.csv").Values, (one, other) => (one - other) * (one - other)).Sum()), report.Number("distance"), 1e-14);
    }

    [Theory]
    [InlineData("nearest-correlation", 0, 0)]
    [InlineData("nearest-correlation", 1, 0)]
    [InlineData("nearest-correlation --lower -0.333 --upper 0.456 --min-eigenvalue 0.01", 2, 0.01)]
    [InlineData("nearest-correlation --max-condition 30", 2, 0.05)]
    [InlineData("nearest-correlation --fixed ./mask.csv", 2, 0)]
    [InlineData("nearest-psd", 3, 0)]
    [InlineData("nearest-psd --scale correlation --lower -0.333 --upper 0.456", 2, 0)]
    public void RoundingKeepsTheConstraints(string command, int decimals, double floor)
    {
        // The fixed entry is a correlation of 1, which leaves no room for a floor.
        Folder.Save("in.csv", Symmetric(12, (i, j) => i <= 1 || i == j ? 1 : Math.Cos(i * (j + 1))));
        Folder.Save("mask.csv", Symmetric(12, (i, _) => i <= 1 ? 1 : 0));
        Folder.Run($"{command} ./in.csv --decimals {decimals} -o ./out.csv").Solved();
        Outcome check = Folder.Run($"check ./out.csv --min-eigenvalue {floor} --json").Solved();
        Matrix x = Folder.Load("out.csv");
        Assert.All(x.Values, entry => Assert.Equal(Math.Round(entry, decimals), entry));
        Assert.True(!command.Contains("--lower") || x.Values.All(entry => entry is 1 or (>= -0.333 and <= 0.456)));
        Assert.True(!command.Contains("--max-condition") || check.Number("largestEigenvalue") <= 30 * check.Number("leastEigenvalue"));
        Assert.True(!command.Contains("--fixed") || x[0, 1] == 1);
    }

    [Fact]
    public void ARoundingThatCannotBeValidWritesNothing()
    {
        // A definite matrix needs the unknown entry strictly between 0 and 1.
        Folder["gap.csv"] = "1,1,\n1,2,1\n,1,1\n";
        Outcome outcome = Folder.Run("nearest-psd ./gap.csv --complete max-det --decimals 0 -o ./out.csv");
        Assert.Equal(1, outcome.ExitCode);
        Assert.Contains("no valid matrix with 0 decimals", outcome.Error);
        Assert.DoesNotContain("out.csv", Folder.FileNames);
    }

    [Fact]
    public void MissingEntriesAreCompleted()
    {
        (Folder["chain.csv"], Folder["cycle.csv"]) = ("1,0.7,NA\n0.7,1,0.7\nNA,0.7,1\n", "1,0.9,NA,-0.9\n0.9,1,0.9,NA\nNA,0.9,1,0.9\n-0.9,NA,0.9,1\n");
        Assert.Equal(0.49, Folder.Run("nearest-correlation ./chain.csv --complete max-det").Solved().Matrix[0, 2], 1e-15);
        Assert.Equal(0, Folder.Run("nearest-correlation ./chain.csv --complete nearest").Solved().Matrix[0, 2]);
        Outcome cycle = Folder.Run("nearest-correlation ./cycle.csv --complete max-det --json");
        Assert.Equal([1, 2, 3, 4], cycle.Vector("conflict"));
        Assert.Contains("admit no definite completion", cycle.Error);
    }

    [Theory]
    [InlineData("--rank 2 --factors 1", "--rank cannot be combined with --factors")]
    [InlineData("--rank 2 --lower 0", "--rank cannot be combined with --lower")]
    [InlineData("--factors 1 --decimals 2", "--factors cannot be combined with --decimals")]
    [InlineData("--complete max-det --min-eigenvalue 0.1", "--complete max-det cannot be combined with --min-eigenvalue")]
    [InlineData("--max-condition 5 --method lqp-adm", "--max-condition cannot be combined with --method lqp-adm")]
    [InlineData("--max-condition 0.5", "--max-condition must be")]
    [InlineData("--complete max-det --decimals 0", "row 1, column 2 is 0.9, and must be kept")]
    [InlineData("--root ./g.csv", "would be overwritten")]
    public void WhatCannotBeDoneIsRefusedByName(string flags, string message) => Folder.Run($"nearest-correlation ./g.csv {flags}").Refused(message);

    private static double Number(string text) => double.Parse(text, CultureInfo.InvariantCulture);

    private static Matrix Symmetric(int n, Func<int, int, double> entry) =>
        new(n, n, [.. Enumerable.Range(0, n * n).Select(k => entry(Math.Max(k / n, k % n), Math.Min(k / n, k % n)))]);
}
