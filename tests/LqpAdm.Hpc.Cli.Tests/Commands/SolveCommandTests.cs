using System.Text.RegularExpressions;
using LqpAdm.Hpc.Cli.Tables;

namespace LqpAdm.Hpc.Cli.Tests;

public class SolveCommandTests : CommandTests
{
    private const string Pair = "'cones': [{'type': 'nonnegative', 'size': 2}]";

    [Theory]
    [InlineData("auto")]
    [InlineData("active-set")]
    [InlineData("interior-point")]
    [InlineData("lqp-adm")]
    [InlineData("li")]
    [InlineData("yuan-li")]
    [InlineData("padm")]
    [InlineData("adm")]
    public void EachMethodSolvesTwoBlocks(string method)
    {
        Outcome report = Folder.Run($"solve ./p.json -o ./s.json --json --method {method}").Solved();
        Assert.Equal(method == "auto" ? "active-set" : method, report.Text("method"));

        // f(x) = (2.9, 2.7) = Aᵀλ, and the slack of the second row is positive, so its multiplier is 0.
        var solution = new Outcome(0, Folder["s.json"], "");
        AssertNear([0.3, 0.7, 0.4, 0, 2.9, 0, -0.2], [.. solution.Vector("x"), .. solution.Vector("y"), .. solution.Vector("lambda")]);
    }

    // With M = I the answer is the projection of −q.
    [Theory]
    [InlineData("{'type': 'nonnegative', 'size': 2}", "[-1, 2]", new[] { 1.0, 0 })]
    [InlineData("{'type': 'free', 'size': 2}", "[-1, 2]", new[] { 1.0, -2 })]
    [InlineData("{'type': 'box', 'lower': [0, null, -1], 'upper': [1, 3, null]}", "[-5, 7, 4]", new[] { 1.0, -7, -1 })]
    [InlineData("{'type': 'box', 'size': 2, 'lower': -1}", "[5, -7]", new[] { -1.0, 7 })]
    [InlineData("{'type': 'box', 'lower': [-Infinity, 0], 'upper': [1, 'inf']}", "[5, -7]", new[] { -5.0, 7 })]
    [InlineData("{'type': 'second-order', 'size': 3}", "[-1, -3, -4]", new[] { 3, 1.8, 2.4 })]
    [InlineData("{'type': 'psd', 'size': 2}", "[-1, -2, -2, -1]", new[] { 1.5, 1.5, 1.5, 1.5 })]
    [InlineData("{'type': 'free', 'size': 1}, {'type': 'psd', 'size': 0}, {'type': 'nonnegative', 'size': 1}", "3", new[] { -3.0, 0 })]
    [InlineData("", "[]", new double[0])]
    public void ReadsEachCone(string cones, string q, double[] x)
    {
        Outcome solution = Solve($"{{'x': {{'cones': [{cones}], 'M': 1, 'q': {q}}}}}").Solved();
        AssertNear(x, solution.Vector("x"));
        Assert.Empty((double[])[.. solution.Vector("y"), .. solution.Vector("lambda")]);
    }

    [Theory]
    [InlineData("'A': [[1, 1]], 'b': [1]", 0, 1)]
    [InlineData("'A': [1, 1], 'b': 1, 'y': null, 'B': null, 'comment': 'NaN', /* 'Infinity */", 0, 1)]
    [InlineData("'A': [[1, -1]]", 11 / 6.0, 11 / 6.0)]
    [InlineData("'A': '2', 'b': ['2', '4.0'], 'remarks': 'numbers in quotes'", 1, 2)]
    [InlineData("'A': 2, 'b': [2, 4]", 1, 2)]
    [InlineData("'A': [], 'B': [], 'b': []", 4 / 3.0, 7 / 3.0)]
    [InlineData("'y': {'cones': {'type': 'nonnegative', 'size': 1}}, 'A': 1, 'B': [1, 0], 'b': [1, 2]", 1, 2)]
    [InlineData("'y': {'cones': [{'type': 'free', 'size': 3}], 'M': 1}, 'A': [[1, 1]], 'B': 0, 'b': [1]", 0, 1)]
    public void ReadsEachFormOfCoupling(string coupling, double first, double second) =>
        AssertNear([first, second], Solve($"{{'x': {{{Pair}, 'M': [[2, 1], [1, 2]], 'q': [-5, -6]}}, {coupling}}}").Solved().Vector("x"));

    // M is not symmetric, so a transposed reading gives another answer.
    [Theory]
    [InlineData("m.csv")]
    [InlineData("m.xlsx")]
    [InlineData("m.npy")]
    [InlineData("m.mtx.gz")]
    [InlineData("sparse.mtx")]
    public void ReadsMatricesAndVectorsBesideTheProblem(string name)
    {
        Folder.Save(name, new Matrix(2, 2, [2, 1, -1, 3]));
        Folder["sparse.mtx"] = "%%MatrixMarket matrix coordinate real general\n2 2 4\n2 2 3\n1 2 1\n2 1 -1\n1 1 2\n";
        Folder["q.csv"] = "-4\n-5\n";
        AssertNear([1, 2], Solve($"{{'x': {{{Pair}, 'M': '{name}', 'q': 'q.csv'}}}}").Solved().Vector("x"));
    }

    [Fact]
    public void ASparseMatrixIsNeverMadeDense()
    {
        const int N = 50_000;
        Folder["m.mtx"] = $"%%MatrixMarket matrix coordinate real symmetric\n{N} {N} {N + 1}\n{N} 1 1\n" + string.Concat(Enumerable.Range(1, N).Select(i => $"{i} {i} 2\n"));
        double[] x = Solve($"{{'x': {{'cones': [{{'type': 'nonnegative', 'size': {N}}}], 'M': 'm.mtx', 'q': -6}}}}").Solved().Vector("x");
        AssertNear([2, 3, 2], [x[0], x[N / 2], x[^1]], 1e-5);
    }

    [Theory]
    [InlineData("", "the file is empty")]
    [InlineData("{\n'x': [}", "line 2 is not valid JSON")]
    [InlineData("[]", "the problem is an array")]
    [InlineData("{}", "x is missing")]
    [InlineData("{'x': {}}", "x.cones is missing")]
    [InlineData("{'x': {'cones': [{'type': 'exp', 'size': 3}]}}", "x.cones[0].type is the string 'exp', but must be nonnegative")]
    [InlineData("{'x': {'cones': [{'type': 'free', 'size': -1}]}}", "x.cones[0].size is '-1'")]
    [InlineData("{'x': {'cones': [{'type': 'free', 'size': 1.5}]}}", "x.cones[0].size is '1.5'")]
    [InlineData("{'x': {'cones': [{'type': 'psd', 'size': 32767}]}}", "from 0 to 32766")]
    [InlineData("{'x': {'cones': [{'type': 'box', 'size': 2000000000}]}}", "a problem with 2000000000 variables")]
    [InlineData("{'x': {'cones': [{'type': 'free', 'size': 1, 'lower': [0]}]}}", "Only a box")]
    [InlineData("{'x': {'cones': [{'type': 'box', 'lower': [0, 2], 'upper': [1, 1]}]}}", "x.cones[0] is empty: lower[1] is 2")]
    [InlineData("{'x': {'cones': [{'type': 'box', 'lower': [0, 2], 'upper': [1]}]}}", "x.cones[0].upper has 1 entry, but the box has 2")]
    [InlineData("{'x': {'cones': [{'type': 'box', 'lower': [Infinity]}]}}", "x.cones[0].lower[0]")]
    [InlineData("{'x': {@, 'Q': [1, 1]}}", "x has the member 'Q'")]
    [InlineData("{'x': {@, 'q': [1, 1], 'q': [2, 2]}}", "'q' twice")]
    [InlineData("{'x': {@, '\\ud800': 1}}", "not a character")]
    [InlineData("{'x': {@, 'q': [1]}}", "x.q has 1 entry, but the cones of x have 2")]
    [InlineData("{'x': {@, 'q': [1, NaN]}}", "x.q[1] is the string 'NaN'")]
    [InlineData("{'x': {@, 'q': [1, null]}}", "x.q[1] is 'null'")]
    [InlineData("{'x': {@, 'M': [[1, 0], [1e999, 1]]}}", "x.M[1][0] is '1e999'")]
    [InlineData("{'x': {@, 'M': [[1, 0], [1]]}}", "x.M[1] has 1 entry")]
    [InlineData("{'x': {@, 'M': [1, 2]}}", "x.M has 1 row")]
    [InlineData("{'x': {@, 'M': true}}", "x.M is 'true'")]
    [InlineData("{'x': {@, 'M': 'none.csv'}}", "none.csv: there is no such file")]
    [InlineData("{'x': {@, 'M': 'g.csv'}}", "x.M has 3 columns")]
    [InlineData("{'x': {@, 'M': 'gap.csv'}}", "row 1, column 2 is missing")]
    [InlineData("{'x': {@, 'M': 'twice.mtx'}}", "line 4: row 1, column 2 is given twice")]
    [InlineData("{'x': {@, 'q': 'g.csv'}}", "one row or one column")]
    [InlineData("{'x': {@}, 'A': [[1, 1]], 'b': [1, 2]}", "b has 2 entries, but A has 1 row")]
    [InlineData("{'x': {@}, 'b': [1]}", "neither A nor B")]
    [InlineData("{'x': {@}, 'B': 1}", "B is given, but y is not")]
    [InlineData("{'x': {@}, 'y': {@}, 'A': [[1, 1]], 'B': 1}", "B has 2 rows, but A has 1")]
    public void RefusesByPath(string problem, string message)
    {
        Folder["gap.csv"] = "1,NA\n0,1\n";
        Folder["twice.mtx"] = "%%MatrixMarket matrix coordinate real symmetric\n2 2 2\n2 1 1\n1 2 1\n";
        Solve(problem.Replace("@", Pair)).Refused("problem.json: ", message);
    }

    [Fact]
    public void DamageIsSolvedOrRefusedButNeverCrashes()
    {
        string[] pieces = ["", "null", "[]", "{}", "[[]]", "-1", "0", "3", "1e308", "\"\"", "\"g.csv\"", "\"box\"", "\"psd\"", "true", "NaN"];
        string[] tokens = Regex.Split(Folder["p.json"], """(\[[-0-9., ]*\]|(?<=: )"\w+"|(?<=: )[0-9]+)""");
        var random = new Random(1);
        int refused = 0;
        for (int trial = 0; trial < 300; trial++)
        {
            string[] damaged = [.. tokens];

            // The values are the odd tokens; the even ones are the punctuation between them.
            damaged[(2 * random.Next(tokens.Length / 2)) + (trial % 8 == 0 ? 0 : 1)] = pieces[random.Next(pieces.Length)];
            Outcome outcome = Solve(string.Concat(damaged), "--max-iterations 20");
            Assert.True(outcome.ExitCode < 2 || outcome.Error.Contains("problem.json: "), outcome.Error);
            refused += outcome.ExitCode / 2;
        }

        Assert.InRange(refused, 200, 299);
    }

    [Fact]
    public void AnInfeasibleProblemWritesNothing()
    {
        Outcome outcome = Solve($"{{'x': {{{Pair}}}, 'A': [[1, 1]], 'b': [-1]}}", "-o ./s.json --json");
        Assert.Equal((1, "infeasible"), (outcome.ExitCode, outcome.Text("status")));
        Assert.DoesNotContain("s.json", Folder.FileNames);
    }

    [Fact]
    public void WarnsOfAnOperatorThatIsNotMonotone() =>
        Assert.Contains("not monotone", Solve($"{{'x': {{{Pair}, 'M': [[-1, 0.5], [0.5, -2]], 'q': [-1, -1]}}}}", "--max-iterations 200").Error);

    private Outcome Solve(string problem, string options = "")
    {
        Folder["problem.json"] = problem.Replace('\'', '"');
        return Folder.Run($"solve ./problem.json {options}");
    }
}
