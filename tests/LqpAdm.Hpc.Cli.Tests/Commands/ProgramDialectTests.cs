using System.Text;
using LqpAdm.Hpc.Cli.Problems;

namespace LqpAdm.Hpc.Cli.Tests;

/// <summary>Problem files as other programs write them: what changes their meaning is obeyed or refused.</summary>
public class ProgramDialectTests : CommandTests
{
    [Theory]
    [InlineData("pulp-max.mps", "", "", 12, null)]
    [InlineData("pulp-max.mps", "*SENSE:Maximize", "* sense: max ", 12, null)]
    [InlineData("pulp-max.mps", "Maximize", "Minimize", 0, null)]
    [InlineData("pulp-max.mps", "Maximize", "Maximum flow, negated", 0, null)]
    [InlineData("pulp-max.mps", "ROWS", "OBJSENSE\n MIN\nROWS", 0, "opposite sense")]
    [InlineData("pulp-max.mps", " x ", " * ", 12, null)]
    [InlineData("fixed-blank-set-name.mps", "", "", -8, "'NARROW' is left out")]
    [InlineData("fixed-blank-column-name.mps", "", "", 2, null)]
    [InlineData("fixed-blank-column-name.mps", "NEED", "N ED", 2, null)]
    [InlineData("fixed-blank-column-name.mps", "RHS\n", "RHS\n    A  COST  -1\n    C  COST  0\n", 1, "left out")]
    [InlineData("ortools-unused-variable.mps", "", "", 2, "line 11: COLUMNS has no column named 'spare'")]
    [InlineData("quadobj-both-triangles.mps", "", "", -2.25, "read as QMATRIX")]
    [InlineData("quadobj-both-triangles.mps", "QUADOBJ", "BOUNDS\n FR b y\nQUADOBJ", -3, "read as QMATRIX")]
    public void AnMpsFileHasItsWritersObjective(string name, string before, string after, double objective, string? warning)
    {
        Outcome outcome = Solve(name, before, after).Solved();
        Assert.Equal(objective, outcome.Number("objective"), 1e-6);
        Assert.Equal(warning is null, Warnings(outcome).Length == 0);
        Assert.All(Warnings(outcome), given => Assert.Contains(warning!, given));
    }

    [Theory]
    [InlineData("integers-mark.dat-s", "", "", "line 7: integer")]
    [InlineData("integers-mark.dat-s", "*INTEGERS*", "* integer", "line 7: integer")]
    [InlineData("integers-mark.dat-s", "*INTEGERS*", "*INTEGER variables follow", "line 8: integer")]
    [InlineData("integers-mark.dat-s", "*INTEGERS*", "*RANK1*", "rank constraints")]
    [InlineData("quadobj-both-triangles.mps", "y x 1", "y x 0.5", "1 for 'x' and 'y', and 0.5 the other way round")]
    [InlineData("quadobj-both-triangles.mps", "QUADOBJ", "CSECTION k 0.0 QUAD", "line 7: the cones of CSECTION")]
    [InlineData("fixed-blank-column-name.mps", "              NEED", " NEED", "line 7")]
    public void AFileThatMeansSomethingElseIsRefused(string name, string before, string after, string message) =>
        Solve(name, before, after).Refused(message);

    [Fact]
    public void ACommentOnIntegersIsNoMark()
    {
        Outcome outcome = Solve("integers-mark.dat-s", "*INTEGERS*\n*1", "* Integer constraints were relaxed");
        Assert.Equal(0.5, outcome.Solved().Number("objective"), 1e-6);
    }

    [Fact]
    public void ARowOfRoundingErrorsIsEnforcedAndNamed()
    {
        Outcome outcome = Solve("noise-row.json", "", "").Solved();
        Assert.Contains("row 0 has only entries below 1e-13", Assert.Single(Warnings(outcome)));
        AssertNear([20.0 / 17, 12.0 / 17], Folder.Run("solve ./noise-row.json").Solved().Vector("x"));
        Assert.Empty(Warnings(Solve("noise-row.json", "[0.0], \"upper\": [0.0]", "[-1], \"upper\": [1]").Solved()));
    }

    [Fact]
    public void AFactorThatFillsInIsNotFormed()
    {
        Convexity convexity = Read(RandomGraph(excess: 0.5));
        long before = GC.GetAllocatedBytesForCurrentThread();
        convexity.Screen(new SolverOptions(), Assert.Fail);
        convexity.Settle(isAffordable: false, new SolverOptions(), Assert.Fail);

        // The factor alone would take over 50 MB.
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 15_000_000);
    }

    [Fact]
    public void NegativeCurvatureIsFoundWithoutAFactor() =>
        Files.AssertRefused(() => Read(RandomGraph(excess: -0.1)).Screen(new SolverOptions(), Assert.Fail), "not convex");

    [Fact]
    public void TheConvexityCheckHeedsTheTimeLimit()
    {
        Folder["p.qps"] = "ROWS\n N z\nCOLUMNS\n a z -1\n b z -1\nQUADOBJ\n a a 1\n a b 2\n b b 1\nENDATA";
        Outcome outcome = Folder.Run("solve ./p.qps --time-limit 0 --json");
        Assert.Equal("time-limit", outcome.Text("status"));
        Assert.Contains(Warnings(outcome), warning => warning.Contains("taken to be convex"));
    }

    [Fact]
    public void ASolveThatFactorisedPaysForTheProof()
    {
        Convexity convexity = Read("ROWS\n N z\nCOLUMNS\n a z -1\n b z -1\nQUADOBJ\n a a 1\n a b 2\n b b 1\nENDATA");
        convexity.Screen(new SolverOptions { TimeLimit = TimeSpan.Zero }, Assert.Fail);
        Files.AssertRefused(() => convexity.Settle(isAffordable: true, new SolverOptions(), Assert.Fail), "not convex");
    }

    // The Laplacian of a random graph, whose least eigenvalue is 0, plus a multiple of I. Its degrees differ, so it is not
    // diagonally dominant once its diagonal is scaled to 1.
    private static string RandomGraph(double excess)
    {
        const int Order = 10_000, Edges = 50_000;
        var random = new Random(1);
        HashSet<(int From, int To)> edges = [.. Enumerable.Range(0, Edges).Select(_ => (random.Next(Order), random.Next(Order)))];
        edges.UnionWith(Enumerable.Range(1, Order - 1).Select(i => (i - 1, i)));
        double[] diagonal = [.. Enumerable.Repeat(excess, Order)];
        var entries = new StringBuilder();
        foreach ((int i, int j) in edges.Where(edge => edge.From < edge.To))
        {
            diagonal[i]++;
            diagonal[j]++;
            entries.Append(FormattableString.Invariant($" x{i} x{j} -1\n"));
        }

        string columns = string.Concat(Enumerable.Range(0, Order).Select(i => $" x{i} z 1\n"));
        string squares = string.Concat(diagonal.Select((entry, i) => FormattableString.Invariant($" x{i} x{i} {entry}\n")));
        return $"ROWS\n N z\nCOLUMNS\n{columns}QUADOBJ\n{entries}{squares}ENDATA";
    }

    private static Convexity Read(string text) => MpsReader.Read("p", () => new StringReader(text)).ToProblem("p", Assert.Fail).Convexity!;

    private static string[] Warnings(Outcome outcome) =>
        [.. outcome.Json.GetProperty("warnings").EnumerateArray().Select(warning => warning.GetString()!)];

    private Outcome Solve(string name, string before, string after)
    {
        string text = File.ReadAllText(Files.Case(name));
        Assert.Contains(before, text);
        Folder[name] = before == "" ? text : text.Replace(before, after);
        return Folder.Run($"solve ./{name} --json");
    }
}
