namespace LqpAdm.Hpc.Cli.Tests;

/// <summary>Problem files that each stand for a kind of difficulty get their true verdicts from both methods.</summary>
public class VerdictFileTests : CommandTests
{
    private static readonly string[] s_methods = ["auto", "interior-point"];

    public static TheoryData<string, string, double> Optima => ForEachMethod(
        // A coefficient of 1e9 must not excuse the rest of its row, nor hide a cost.
        ("big-row.json", 36.0),
        ("hidden-cost.json", 0),
        ("big-m.json", 0),

        // Feasible sets with no interior, and an optimum at a cone's apex.
        ("two-variables.json", 0),
        ("pinched.json", 0),
        ("apex.json", -1),

        // Optima that are far larger than the data.
        ("far.mps", 0),
        ("square.json", -640_000),

        // Entries of A near 1e-16.
        ("tiny-row.json", -19.3107143),
        ("tiny-entry.json", 22.37678188),

        // A portfolio in currency, and one with market impact as cones.
        ("budget.json", 9675.602844),
        ("impact.json", -0.0032601897));

    public static TheoryData<string, string, string> Hopeless => ForEachMethod(
        ("unbounded-lp.json", "unbounded"),
        ("unbounded-psd.json", "unbounded"),
        ("infeasible-cone.json", "infeasible"));

    // Six digits, or for a small optimum ten times the default tolerance.
    [Theory]
    [MemberData(nameof(Optima))]
    public void AProblemWithAnOptimumReachesIt(string file, string method, double optimum)
    {
        Outcome outcome = Solve(file, method).Solved();
        double objective = Path.GetExtension(file) == ".json"
            ? JsonObjective.At(File.ReadAllText(PathOf(file)), Folder["solution.json"])
            : outcome.Number("objective");
        Assert.Equal(optimum, objective, Math.Max(1e-6 * Math.Abs(optimum), 1e-7));
    }

    [Theory]
    [MemberData(nameof(Hopeless))]
    public void AProblemWithoutOneIsCertifiedPromptly(string file, string method, string status)
    {
        Outcome outcome = Solve(file, method);
        Assert.Equal(status, outcome.Text("status"));
        Assert.InRange(outcome.Number("iterations"), 0, 1000);
    }

    private static TheoryData<string, string, T> ForEachMethod<T>(params (string File, T Expected)[] cases)
    {
        var data = new TheoryData<string, string, T>();
        foreach ((string file, T expected) in cases)
        {
            Array.ForEach(s_methods, method => data.Add(file, method, expected));
        }

        return data;
    }

    private static string PathOf(string file) => Path.Combine(AppContext.BaseDirectory, "Verdicts", "Cases", file);

    private Outcome Solve(string file, string method) => Folder.Run($"solve --json -o ./solution.json --method {method}", PathOf(file));
}
