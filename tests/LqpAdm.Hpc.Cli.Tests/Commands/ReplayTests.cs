using System.Globalization;
using System.Text.Json;
using LqpAdm.Hpc.Cli.Problems;
using LqpAdm.Hpc.Cli.Tables;

namespace LqpAdm.Hpc.Cli.Tests;

/// <summary>Problems that the library writes and the tool solves, and the members of a file that they need.</summary>
public class ReplayTests : CommandTests
{
    private const double Inf = double.PositiveInfinity;
    private const int Size = 14, Rows = 3;

    // The tool must repeat the library's solve bit for bit, which any lost digit, zero, weight or start would prevent.
    [Theory]
    [InlineData("equations")]
    [InlineData("row bounds")]
    [InlineData("second block alone")]
    [InlineData("sum")]
    [InlineData("unsymmetric")]
    [InlineData("weights")]
    public void TheToolRepeatsTheLibrarysSolve(string kind)
    {
        var random = new Random(3);
        double[] Draw(int count) => [.. Enumerable.Range(0, count).Select(_ => random.NextDouble() - 0.5)];
        double[] Triangle() => [.. Draw(Size * Size).Select((entry, k) => k / Size == k % Size ? Size : k / Size < k % Size ? entry : 0)];
        double[] q = Draw(Size), low = [-Inf, -0.01, 0.3], high = [-0.1, Inf, 0.3], b = Draw(Rows);
        LinearMap p = LinearMap.Dense(Size, Size, Triangle(), updatable: true);
        LinearMap second = LinearMap.Triplets(Rows, Rows, [0, 1, 2, 0], [0, 1, 2, 2], [1, 1, 1, 1], updatable: true);
        Cone cone = Cone.Product(Cone.Nonnegative(2), Cone.Free(2), Cone.Product(Cone.Box(low, high), Cone.SecondOrder(3)), Cone.Psd(2));
        MonotoneOperator f = kind switch
        {
            "sum" => MonotoneOperator.Sum(MonotoneOperator.Quadratic(p, q), MonotoneOperator.Affine(LinearMap.Identity(Size), Draw(Size))),
            "unsymmetric" => MonotoneOperator.Affine(p, q),
            _ => MonotoneOperator.Quadratic(p, q),
        };
        bool isWeighted = kind == "weights";
        var x = new Block(cone, f, LinearMap.Dense(Rows, Size, Draw(Rows * Size))) { ProximalWeights = isWeighted ? [0.7] : (double[])[] };
        var y = new Block(Cone.Free(Rows), MonotoneOperator.Affine(LinearMap.Diagonal([1, 2, 1.0 / 3])), second);
        Problem problem = kind switch
        {
            "row bounds" => new(x, y, low, high),
            "second block alone" => new(null, x, lower: default, upper: b),
            _ => new(x, y, b) { Penalties = isWeighted ? [1, 2, 3] : (double[])[] },
        };

        // The data change after the problem is made, and no solver has seen them when it is written.
        p.Update(Triangle());
        second.Update([2, 3, 0.1, 0]);
        (q[0], high[0], b[1]) = (-Math.PI, -0.2, 0.25);
        Point<double> point = new(Draw(problem.X.Size), Draw(problem.Y.Size), Draw(Rows));
        Save(problem, point);
        using var solver = new VariationalSolver(problem);
        SolveResult result = solver.Solve(point.X, point.Y, point.Lambda);

        Outcome report = Folder.Run("solve ./step.json -o ./s.json --json").Solved();
        var solution = new Outcome(0, Folder["s.json"], "");
        Assert.All(point.Parts, part => Assert.Equal(part.Items, solution.Vector(part.Key)));
        Assert.Equal(result.Iterations, report.Number("iterations"));
        JsonElement objective = report.Json.GetProperty("objective");
        Assert.Equal(kind == "unsymmetric", objective.ValueKind == JsonValueKind.Null);
        Assert.Equal(result.Objective, objective.ValueKind == JsonValueKind.Null ? double.NaN : objective.GetDouble());
    }

    [Fact]
    public void EveryDoubleComesBackExactlyInAnyCulture()
    {
        var random = new Random(5);
        double[] values =
        [
            double.Epsilon, double.MaxValue, double.MinValue, -0.0, 0.1, 1e23, 2.2250738585072014e-308,
            .. Enumerable.Range(0, 20_000).Select(_ => BitConverter.Int64BitsToDouble(random.NextInt64())).Where(double.IsFinite),
        ];
        var function = MonotoneOperator.Affine(LinearMap.Diagonal(values), values);
        CultureInfo.CurrentCulture = new CultureInfo("") { NumberFormat = { NumberDecimalSeparator = ",", NegativeSign = "~" } };
        Save(new Problem(new Block(Cone.Free(values.Length), function)), new(values, [], []));
        CultureInfo.CurrentCulture = CultureInfo.InvariantCulture;

        StatedProblem read = ProblemReader.Read(Folder.PathOf("step.json"), new ReadOptions(), Assert.Fail);
        Assert.Equal(values.Select(BitConverter.DoubleToInt64Bits), read.Start!.X.Select(BitConverter.DoubleToInt64Bits));
        string first = Folder["step.json"];
        Save(read.Problem, read.Start);
        Assert.Equal(first, Folder["step.json"]);
    }

    [Fact]
    public void AFailingStepKeepsItsVerdict()
    {
        double[] q = [-1];
        Assert.Equal("unbounded", Status(new Problem(new Block(Cone.Nonnegative(1), MonotoneOperator.Quadratic(null, q)))));
        Assert.Equal("infeasible", Status(new Problem(new Block(Cone.Nonnegative(1), MonotoneOperator.Affine(null, q)))));
        Assert.Equal("infeasible", Status(new Problem(new Block(Cone.Free(2), MonotoneOperator.Zero), b: q)));
        Assert.Equal("solved", Status(new Problem(null)));

        string? Status(Problem problem)
        {
            Save(problem, new([], [], []));
            return Folder.Run("solve ./step.json --json").Text("status");
        }
    }

    [Fact]
    public void NothingIsWrittenOfWhatAFileCannotHold()
    {
        using var stream = new MemoryStream();
        LinearMap free = LinearMap.MatrixFree(1, 1, (v, result) => v.CopyTo(result), (v, result) => v.CopyTo(result));
        Block[] blocks =
        [
            new(Cone.Free(1), MonotoneOperator.Separable((u, f) => u.CopyTo(f))),
            new(Cone.Free(1), MonotoneOperator.Quadratic(free)),
            new(Cone.Free(1), MonotoneOperator.Zero, free),
        ];
        Assert.All(blocks, block => Assert.Contains(
            "y has a callback or a matrix-free map",
            Assert.Throws<InvalidOperationException>(() => new Problem(null, block).WriteJson(stream)).Message));

        double[] q = [1], lower = [0], upper = [1], side = [1];
        var x = new Block(Cone.Box(lower, upper), MonotoneOperator.Affine(null, q), LinearMap.Identity(1));
        var problem = new Problem(x, null, side, upper);
        AssertRefused("x has 2 entries", () => problem.WriteJson(stream, [1, 2]));
        AssertRefused("lambda[0] is NaN", () => problem.WriteJson(stream, lambda: [double.NaN]));
        AssertRefused("Penalties[0] is 0", () => new Problem(x) { Penalties = lower }.WriteJson(stream));
        side[0] = 2;
        AssertRefused("bounds of row 0", () => problem.WriteJson(stream));
        lower[0] = 2;
        AssertRefused("box is empty", () => problem.WriteJson(stream));
        q[0] = double.NaN;
        AssertRefused("x's q[0] is NaN", () => problem.WriteJson(stream));
        Assert.Equal(0, stream.Length);

        static void AssertRefused(string fragment, Action write) =>
            Assert.Contains(fragment, Assert.Throws<ArgumentException>(write).Message);
    }

    // Without an operator, every start is an answer.
    [Fact]
    public void TheStartOptionReplacesTheFilesStart()
    {
        Folder["step.json"] = """{"x": {"cones": {"type": "free", "size": 1}}, "start": {"x": [3]}}""";
        Folder["s.json"] = """{"x": [5]}""";
        Assert.Equal([3.0], Folder.Run("solve ./step.json").Solved().Vector("x"));
        Assert.Equal([5.0], Folder.Run("solve ./step.json --start ./s.json").Solved().Vector("x"));
    }

    [Theory]
    [InlineData("'P': [[2, 1], [0, 2]]")]
    [InlineData("'M': [[2, 1], [1, 2]]")]
    public void AQuadraticHasAnObjectiveInBothReports(string matrix)
    {
        WritePair(matrix, "");
        Assert.Equal(-3, Folder.Run("solve ./step.json --json").Solved().Number("objective"), 1e-7);
        Assert.Matches(@"objective +-(3|2\.9999999)", Folder.Run("solve ./step.json").Solved().Error);
    }

    [Theory]
    [InlineData("'P': 1, 'M': 1", "", "x has both M and P")]
    [InlineData("'P': [[2, 1], [-1, 2]]", "", "x.P is refused. A quadratic's matrix must be symmetric or one triangle")]
    [InlineData("'P': [[2, 1]]", "", "x.P has 1 row")]
    [InlineData("'M': {'dense': [[1, 0], [0, 1]], 'updatable': 1}", "", "x.M.updatable is '1', but must be true or false")]
    [InlineData("'M': {'dense': 1}", "", "x.M.dense is '1', but must be an array")]
    [InlineData("'proximalWeights': [1, 0]", "", "x.proximalWeights must be positive")]
    [InlineData("'M': 1", "'A': 1, 'penalties': [1, 2, 3]", "penalties has 3 entries")]
    [InlineData("'M': 1", "'start': {'x': [1]}", "start.x has 1 entries, but the problem has 2")]
    public void ABadMemberIsNamed(string ofBlock, string ofRoot, string message)
    {
        WritePair(ofBlock, ofRoot);
        Folder.Run("solve ./step.json").Refused(message);
    }

    private void WritePair(string ofBlock, string ofRoot) =>
        Folder["step.json"] = $"{{'x': {{'cones': {{'type': 'free', 'size': 2}}, 'q': -3, {ofBlock}}}, {ofRoot}}}".Replace('\'', '"');

    private void Save(Problem problem, Point<double> start)
    {
        using FileStream file = File.Create(Folder.PathOf("step.json"));
        problem.WriteJson(file, start.X, start.Y, start.Lambda);
        Assert.True(file.CanWrite);
    }
}
