using System.Globalization;
using System.Text.Json;
using System.Xml.Linq;

namespace LqpAdm.Hpc.Cli.Tests;

public class CommonOptionTests : CommandTests
{
    public static TheoryData<string> Solves => ["nearest-correlation ./h.csv", "nearest-psd ./g.csv --keep-diagonal --method lqp-adm", "solve ./p.json"];

    [Theory]
    [MemberData(nameof(Solves))]
    public void TheReportHasEveryFieldAndRepeatsStartColdAndAllocateNothing(string command)
    {
        Outcome report = Folder.Run($"{command} --json --repeat 3 --provider managed --trace ./t.csv").Solved();
        string[] fields = ["status", "method", "provider", "iterations", "eigendecompositions", "primalResidual", "dualResidual", "seconds", "allocatedBytes"];
        string[] expected = command[0] == 's'
            ? [.. fields, "objective", "accuracy", "factorisations", "setupSeconds", "warnings"]
            : [.. fields, "factorisations", "distance", "read", "warnings"];
        Assert.Equal(expected, report.Json.EnumerateObject().Select(field => field.Name));
        Assert.Equal(("solved", "managed", 0), (report.Text("status"), report.Text("provider"), report.Number("allocatedBytes")));
        Assert.InRange(Math.Max(report.Number("primalResidual"), report.Number("dualResidual")), 0, 1e-6);
        Assert.True(report.Number("seconds") > 0);

        Outcome once = Folder.Run($"{command} --json --provider managed");
        Assert.All((string[])["iterations", "dualResidual"], name => Assert.Equal(once.Number(name), report.Number(name)));
    }

    [Theory]
    [MemberData(nameof(Solves))]
    public void EachLimitHasItsStatus(string command)
    {
        foreach ((string limit, string status) in new[] { ("--max-iterations 1", "iteration-limit"), ("--time-limit 0", "time-limit") })
        {
            Outcome outcome = Folder.Run($"{command} --json {limit}");
            Assert.Equal((1, status), (outcome.ExitCode, outcome.Text("status")));
            Assert.Contains(limit.Split(' ')[0], outcome.Error);
        }
    }

    [Theory]
    [MemberData(nameof(Solves))]
    public void TheTraceAndThePlotShowTheIterations(string command)
    {
        double iterations = Folder.Run($"{command} --json --trace ./t.csv --plot ./p.svg").Solved().Number("iterations");
        string[][] lines = [.. Folder["t.csv"].TrimEnd().Split('\n').Select(line => line.Split(','))];
        Assert.Equal(["iteration", "method", "primalResidual", "dualResidual"], lines[0]);
        Assert.Equal(Enumerable.Range(1, (int)iterations).Select(i => $"{i}"), lines[1..].Select(line => line[0]));
        static double Worst(string[] line) => line[2..].Max(text => double.Parse(text, CultureInfo.InvariantCulture));
        Assert.True(Worst(lines[^1]) < 1e-3 * Worst(lines[1]));

        XElement svg = XElement.Parse(Folder["p.svg"]);
        Assert.Equal("svg", svg.Name.LocalName);
        Assert.Contains($"solved after {iterations} iterations", svg.Value);
    }

    [Theory]
    [InlineData("", "command")]
    [InlineData("repair ./h.csv", "repair")]
    [InlineData("nearest-correlation", "missing")]
    [InlineData("nearest-correlation ./none.csv", "none.csv: there is no such file")]
    [InlineData("nearest-correlation ./h.csv --tol 1", "no option '--tol'")]
    [InlineData("nearest-correlation ./h.csv --method fast", "one of auto, lqp-adm, li, yuan-li, padm, adm, newton")]
    [InlineData("nearest-correlation ./h.csv --tolerance 0", "--tolerance")]
    [InlineData("nearest-correlation ./h.csv --time-limit NaN", "--time-limit")]
    [InlineData("nearest-correlation ./h.csv --threads 0", "--threads")]
    [InlineData("nearest-correlation ./h.csv --repeat 0", "--repeat")]
    [InlineData("nearest-correlation ./h.csv --lower low", "--lower")]
    [InlineData("nearest-correlation ./h.csv --provider ./none.so", "none.so")]
    [InlineData("nearest-correlation ./h.csv -o ./x.pdf", "not a known format")]
    [InlineData("nearest-correlation ./h.csv -o ./none/x.csv", "folder does not exist")]
    [InlineData("nearest-correlation ./h.csv --trace ./h.csv", "named twice")]
    [InlineData("nearest-correlation ./h.csv --weights ./g.csv -o ./g.csv", "named twice")]
    [InlineData("nearest-correlation ./h.csv -o ./x.csv --trace ./x.csv", "named twice")]
    [InlineData("nearest-correlation ./h.csv --plot ./p.png", ".svg")]
    [InlineData("solve ./p.json -o ./p.json", "named twice")]
    [InlineData("solve ./p.json -o ./s.csv", ".json")]
    [InlineData("solve ./p.json --method newton", "newton")]
    [InlineData("reproduce --sizes 10,,20", "--sizes")]
    [InlineData("reproduce --sizes 32767", "--sizes")]
    [InlineData("reproduce --method newton", "newton")]
    public void BadUsageIsRefusedAndTouchesNothing(string commandLine, string cause)
    {
        (string, string)[] Contents() => [.. Folder.FileNames.Select(name => (name, Folder[name]))];
        (string, string)[] before = Contents();
        Folder.Run(commandLine).Refused(cause);
        Assert.Equal(before, Contents());
    }

    [Fact]
    public void AMatrixIsRepairedInPlace()
    {
        Folder.Run("nearest-correlation ./g.csv -o ./g.csv").Solved();
        Assert.Equal(0.5, Folder.Load("g.csv")[0, 1], 1e-7);
    }

    [Theory]
    [InlineData("")]
    [InlineData("nearest-correlation")]
    [InlineData("nearest-psd")]
    [InlineData("solve")]
    [InlineData("reproduce")]
    [InlineData("info")]
    public void TheExamplesInTheHelpAreValidCommandLines(string command)
    {
        string[] examples = [.. Folder.Run($"{command} --help").Solved().Output.Split("Examples:")[1].Split('\n').Where(line => line.StartsWith("  lqpadm ", StringComparison.Ordinal))];
        Assert.NotEmpty(examples);
        Assert.All(examples, example => Assert.Empty(Tool.Parse(example.Split(' ', StringSplitOptions.RemoveEmptyEntries)[1..], new Terminal(Stream.Null, TextWriter.Null)).Errors));
    }

    [Fact]
    public void TheProblemInTheHelpIsSolved()
    {
        string help = Folder.Run("solve --help").Output;
        Folder["help.json"] = help[help.IndexOf('{')..(help.LastIndexOf('}') + 1)];
        AssertNear([1.2, 0.8], Folder.Run("solve ./help.json").Solved().Vector("x"));
    }

    [Fact]
    public void InfoListsTheProvidersAndTheNamesTried()
    {
        Assert.Matches(@"vector width +\d+ bits[\s\S]*managed +built in[\s\S]*mkl[\s\S]*openblas", Folder.Run("info").Solved().Output);
        JsonElement missing = Folder.Run("info --provider ./none.so --json").Solved().Json.GetProperty("providers")[3];
        Assert.False(missing.GetProperty("found").GetBoolean());
        Assert.Contains("none.so", missing.GetProperty("tried")[0].GetString());
    }
}
