using System.Text.Json;

namespace LqpAdm.Hpc.Cli.Tests;

/// <summary>Row bounds, triplets, names and starts in solve's JSON files.</summary>
public class NamedProblemTests : CommandTests
{
    // The point nearest (3, 1) with wheat + rye ≤ 2 and wheat − rye ≤ 1 is (1.5, 0.5).
    private const string Farm = """
        { "x": { "cones": [{ "type": "free", "size": 2 }], "M": 1, "q": [-3, -1], "names": ["wheat", "rye"] },
          "A": { "rows": 2, "entries": [[1, 1, -1], [0, 0, 1], [0, 1, 1], [1, 0, 1]] },
          "b": { "lower": [null, -5], "upper": [2, 1] }, "rowNames": ["land", "balance"] }
        """;

    public NamedProblemTests() => Folder["farm.json"] = Farm;

    [Fact]
    public void RowBoundsShowNoSlacksAndNamesReachTheSolution()
    {
        Outcome solution = Folder.Run("solve ./farm.json").Solved();
        AssertNear([1.5, 0.5, -1, -0.5], [.. solution.Vector("x"), .. solution.Vector("y"), .. solution.Vector("lambda")]);
        Assert.Equal("""{"x":["wheat","rye"],"lambda":["land","balance"]}""", JsonSerializer.Serialize(solution.Json.GetProperty("names")));
    }

    [Theory]
    [InlineData("[null, -5]", "[null, 5]", "b is empty in row 'balance'")]
    [InlineData("[1, 1, -1]", "[1, 2, -1]", "A.entries[0][1] is '2', but must be a whole number from 0 to 1")]
    [InlineData("\"upper\"", "\"uper\"", "b has the member 'uper'")]
    [InlineData("\"rye\"", "\"wheat\"", "x.names[1] repeats the name 'wheat'")]
    [InlineData("\"land\", ", "", "rowNames has 1 name, but A has 2 rows")]
    public void BadBoundsEntriesAndNamesAreRefused(string before, string after, string message)
    {
        Folder["farm.json"] = Farm.Replace(before, after);
        Folder.Run("solve ./farm.json").Refused(message);
    }

    [Theory]
    [InlineData("""{"x": [1.5, 0.5], "lambda": [-1, -0.5]}""")]
    [InlineData("""{"x": [0.5, 7, 1.5], "y": [], "lambda": [-1, -0.5], "names": {"x": ["rye", "oats", "wheat"]}}""")]
    public void AStartAtTheAnswerTakesNoIterations(string start)
    {
        Folder["s.json"] = start;
        Assert.Equal(0, Folder.Run("solve ./farm.json --start ./s.json -o ./s.json --json").Solved().Number("iterations"));
        Folder.Run("solve ./farm.json --start ./s.json --trace ./s.json").Refused("overwritten");
    }

    [Theory]
    [InlineData("""{"x": [1]}""", "x has 1 entries, but the problem has 2")]
    [InlineData("""{"x": [1, null]}""", "x[1]")]
    [InlineData("""{"status": "solved"}""", "the start has the member 'status'")]
    public void ABadStartIsRefused(string start, string message)
    {
        Folder["s.json"] = start;
        Folder.Run("solve ./farm.json --start ./s.json").Refused("s.json", message);
    }

    [Fact]
    public void ASolveThatIsCutShortNamesItsWorstEntry()
    {
        Outcome outcome = Folder.Run("solve ./farm.json --method li --max-iterations 1 --json");
        Assert.Matches("^(variable '(wheat|rye)'|row '(land|balance)')$", outcome.Text("worst"));
        Assert.Contains($"Furthest from passing is {outcome.Text("worst")}.", outcome.Error);
        Assert.Contains("--method auto", outcome.Error);
    }
}
