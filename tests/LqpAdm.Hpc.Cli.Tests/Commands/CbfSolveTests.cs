using System.IO.Compression;
using System.Text;
using LqpAdm.Hpc.Cli.Problems;
using LqpAdm.Hpc.Cli.Tables;
using LqpAdm.Hpc.Tests;

namespace LqpAdm.Hpc.Cli.Tests;

/// <summary>solve on CBF files: answers, starts and certificates in the file's terms.</summary>
public class CbfSolveTests : CommandTests
{
    // A conic program's point may have only half the digits of its objective.
    private const double PointTolerance = 1e-4;

    private static readonly Dictionary<string, Known> Answers = new()
    {
        ["linear"] = new(CbfFiles.Linear, 17, [1, -2, 0, 4], [], [2, -1, 1, 0]),
        ["disc"] = new(CbfFiles.Disc, 24, [3, 4], [], [5, -3, -4]),
        ["norm"] = new(CbfFiles.Norm, 5, [5, 3, 4], [], [0.6, 0.8]),
        ["rotated variables"] = new(CbfFiles.RotatedVariables, 4, [2, 1, 2], [], [2]),
        ["rotated rows"] = new(CbfFiles.RotatedRows, 5, [3, 1], [], [0, 1, 2, -2]),
        ["rotated both"] = new(CbfFiles.RotatedBoth, 5, [3, 1], [], [0, 1, 2, -2]),
        ["matrix variable"] = new(CbfFiles.MatrixVariable, 5, [0], [2, 1, 1, 0.5], [2.5]),
        ["inequality"] = new(CbfFiles.Inequality, 4, [2, 0.5], [], [1, -2, -2, 4]),
        ["inequality with slacks"] = new(CbfFiles.Inequality.Replace("F 2", "L+ 2"), 4, [2, 0.5], [], [1, -2, -2, 4]),
        ["inequality and rows"] = new(CbfFiles.InequalityAndRows, -4, [2, 0.5, 4, 3], [], [0, 1, 0, 1, 2, -2, 1, -2, -2, 4]),
        ["inequality and rows with slacks"] =
            new(CbfFiles.InequalityAndRows.Replace("F 4", "L+ 4"), -4, [2, 0.5, 4, 3], [], [0, 1, 0, 1, 2, -2, 1, -2, -2, 4]),
        ["no rows"] = new(CbfFiles.Text("VER;1|OBJSENSE;MIN|VAR;2 1;Q 2|OBJACOORD;1;0 1|OBJBCOORD;3"), 3, [0, 0], [], []),
    };

    public static TheoryData<string> Names => [.. Answers.Keys];

    [Theory]
    [MemberData(nameof(Names))]
    public void TheAnswerIsInTheFilesTerms(string name)
    {
        Known known = Answers[name];
        Assert.Equal(known.Objective, Solve(known.Text).Solved().Number("objective"), 1e-6);
        var solution = new Outcome(0, Folder["s.json"], "");
        AssertNear(known.X, solution.Vector("x"), PointTolerance);
        AssertNear(known.Y, solution.Vector("y"), PointTolerance);
        AssertNear(known.Lambda, solution.Vector("lambda"), PointTolerance);
    }

    [Theory]
    [MemberData(nameof(Names))]
    public void ASolutionAsAStartIsTheLibrarysAnswerAgain(string name)
    {
        Solve(Answers[name].Text).Solved();
        StatedProblem stated = Read();
        Point<double> answer = Point<double>.For(stated.Problem);
        using var solver = new VariationalSolver(stated.Problem, new SolverOptions());
        stated.Solve(solver, answer);

        Point<double> start = SolutionFile.Read(Folder.PathOf("s.json"), stated, Assert.Fail);
        AssertNear(answer.X, start.X);
        AssertNear(answer.Y, start.Y);

        // The library's multiplier of a matrix constraint may have a skew part, which means nothing and is not kept.
        AssertNear(stated.ToFile(answer).Lambda, stated.ToFile(start).Lambda);
        Assert.Equal(Answers[name].Objective, Folder.Run("solve ./p.cbf --start ./s.json --json").Solved().Number("objective"), 1e-6);
    }

    [Fact]
    public void OnlyAnInequalityInFreeVariablesIsStatedByItsDual()
    {
        Folder["p.cbf"] = CbfFiles.Inequality;
        Assert.Equal(2, Read().Problem.Constraints);
        Folder["p.cbf"] = Answers["inequality with slacks"].Text;
        Assert.Equal(4, Read().Problem.Constraints);
    }

    // The rows (a, −1) cannot be in QR. Only the second has a weight, and the rotation would give the first one too.
    [Theory]
    [InlineData("", "")]
    [InlineData("|PSDCON;1;1", "|DCOORD;1;0 0 0 1")]
    public void AConflictNamesTheFilesRows(string structure, string data)
    {
        string rows = "ACOORD;1;0 0 1|BCOORD;1;1 -1";
        Outcome outcome = Solve(CbfFiles.Text($"VER;1|OBJSENSE;MIN|VAR;1 1;F 1|CON;2 1;QR 2{structure}|{rows}{data}"));
        Assert.Equal("infeasible", outcome.Text("status"));
        double[] weights = Certificate(outcome).Vector("lambda");
        Assert.Equal(0, weights[0] / weights[1], 1e-9);
        Assert.True(weights[1] > 0);
        Assert.Contains("The conflict involves row 1", outcome.Error);
    }

    [Theory]
    [InlineData("F 1")]
    [InlineData("L+ 1")]
    public void AConflictNamesAMatrixConstraint(string cone)
    {
        Outcome outcome = Solve(CbfFiles.Text($"VER;1|OBJSENSE;MIN|VAR;1 1;{cone}|PSDCON;1;2|HCOORD;1;0 0 0 0 1|DCOORD;1;0 1 1 -1"));
        Assert.Equal("infeasible", outcome.Text("status"));
        Assert.True(Certificate(outcome).Vector("lambda")[3] > 0);
        Assert.Contains("entry (1, 1) of matrix constraint 0", outcome.Error);
    }

    // Each maximises x[0], which nothing bounds above.
    [Theory]
    [InlineData("VAR;1 1;L+ 1|OBJACOORD;1;0 1")]
    [InlineData("VAR;2 1;QR 2|CON;1 1;L= 1|OBJACOORD;1;0 1|ACOORD;1;0 1 1|BCOORD;1;0 -1")]
    [InlineData("VAR;1 1;F 1|CON;2 1;Q 2|OBJACOORD;1;0 1|ACOORD;1;0 0 1|BCOORD;1;1 1")]
    [InlineData("VAR;1 1;F 1|PSDCON;1;2|OBJACOORD;1;0 1|HCOORD;2;0 0 0 0 1;0 0 1 1 1|DCOORD;1;0 1 0 1")]
    public void ADirectionMovesTheFilesVariables(string sections)
    {
        Outcome outcome = Solve(CbfFiles.Text("VER;1|OBJSENSE;MAX", sections));
        Assert.Equal("unbounded", outcome.Text("status"));
        Assert.True(Certificate(outcome).Vector("x")[0] > 0);
        Assert.Contains("The direction moves x[0]. ", outcome.Error);
    }

    [Theory]
    [InlineData("rotated both", "x[0] with x[1]|x[0] with x[1]|row 1 with row 2|row 1 with row 2|row 3|row 0|row 1 with row 2")]
    [InlineData("matrix variable", "x[0]|entry (0, 0) of matrix variable 0|entry (0, 1) of matrix variable 0")]
    [InlineData("inequality and rows", "row 0|row 1|row 2|row 3 with row 4|row 3 with row 4|row 5|entry (0, 0) of matrix constraint 0")]
    public void TheLibrarysEntriesAreNamedInTheFilesTerms(string name, string first)
    {
        Folder["p.cbf"] = Answers[name].Text;
        StatedProblem stated = Read();
        int entries = stated.Problem.X.Size + stated.Problem.Y.Size + stated.Problem.Constraints;
        Assert.StartsWith(first, string.Join('|', Enumerable.Range(0, entries).Select(stated.Describe)));
    }

    [Fact]
    public async Task GzipAndStandardInputAreKnownByContent()
    {
        string text = "# A comment\n" + CbfFiles.Disc;
        using (var packed = new GZipStream(File.Create(Folder.PathOf("p.gz")), CompressionLevel.Fastest))
        {
            packed.Write(Encoding.UTF8.GetBytes(text));
        }

        Assert.Equal(24, Folder.Run("solve ./p.gz --json").Solved().Number("objective"), 1e-6);
        Outcome piped = await Folder.Launch("solve - --json", async process =>
        {
            await process.StandardInput.WriteAsync(text);
            process.StandardInput.Close();
        });
        Assert.Equal(24, piped.Solved().Number("objective"), 1e-6);
    }

    [SkippableTheory]
    [InlineData("conic/sambal.cbf.gz", 3.96822061)]
    [InlineData("conic/chainsing_1000_3.cbf.gz", 30.18015678)]
    public void PublicProblemsReachTheirKnownOptima(string path, double optimum) =>
        Assert.Equal(1, Folder.Run("solve --json", Prerequisite.Data(path)).Solved().Number("objective") / optimum, 1e-6);

    private static Outcome Certificate(Outcome report) => new(0, report.Json.GetProperty("certificate").GetRawText(), "");

    private StatedProblem Read() => ProblemReader.Read(Folder.PathOf("p.cbf"), new ReadOptions(), Assert.Fail);

    private Outcome Solve(string text)
    {
        Folder["p.cbf"] = text;
        return Folder.Run("solve ./p.cbf -o ./s.json --json");
    }

    private sealed record Known(string Text, double Objective, double[] X, double[] Y, double[] Lambda);
}
