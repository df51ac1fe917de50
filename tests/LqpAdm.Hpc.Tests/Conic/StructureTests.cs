using System.Numerics.Tensors;
using LqpAdm.Hpc.Tests.General;

namespace LqpAdm.Hpc.Tests.Conic;

/// <summary>Each way in which a curved cone enters Newton's equations, on problems whose answers are known in closed form.</summary>
public class StructureTests
{
    private static readonly SolverOptions s_options = new() { Method = SolveMethod.InteriorPoint };

    private static readonly Dictionary<string, Func<Problem>> s_paths = new()
    {
        ["second-order"] = () => new Planted(1, ConeKind.SecondOrder, ConeKind.Product, Shape.Weak, 16, 8).Problem(),
        ["eliminated"] = () => Bisection(20, out _, out _),
        ["rotated"] = () => new Planted(2, ConeKind.Psd, ConeKind.Box, Shape.Scalar, 25, 9).Problem(),
        ["kept"] = () => new Planted(3, ConeKind.Psd, ConeKind.Free, Shape.Strong, 16, 6).Problem(),
        ["infeasible"] = () => new Hopeless(1, ConeKind.Psd, 9, 5, SolveStatus.Infeasible, onBoundary: false).Problem,
        ["unbounded"] = () => new Hopeless(1, ConeKind.Psd, 9, 5, SolveStatus.Unbounded, onBoundary: false).Problem,
    };

    public static TheoryData<string> Paths => [.. s_paths.Keys];

    [Theory]
    [MemberData(nameof(Paths))]
    public void ASolveAllocatesNothingAndRepeatsOnAnyPool(string path)
    {
        Problem problem = s_paths[path]();
        Answer expected = Answer.Of(problem, s_options);
        Assert.Contains(expected.Status, new[] { SolveStatus.Solved, SolveStatus.Infeasible, SolveStatus.Unbounded });
        using var solver = new VariationalSolver(problem, s_options with { Provider = TestProvider.Current, Pool = new HostilePool() });
        for (int round = 0; round < 2; round++)
        {
            double[] x = new double[problem.X.Size], y = new double[problem.Y.Size], lambda = new double[problem.Constraints];
            long before = GC.GetAllocatedBytesForCurrentThread();
            SolveResult result = solver.Solve(x, y, lambda);
            Assert.Equal(0, round * (GC.GetAllocatedBytesForCurrentThread() - before));
            Assert.Equal(expected.Result, result);
            Assert.Equal<double>([.. expected.X, .. expected.Y, .. expected.Lambda], [.. x, .. y, .. lambda]);
        }
    }

    // Lovász (1979). Each edge is given in one triangle only, and the larger order is past those that are screened or multiplied whole.
    [Theory]
    [InlineData(5)]
    [InlineData(71)]
    public void AnOddCycleHasItsThetaNumber(int n)
    {
        int[] all = [.. Enumerable.Range(0, n)];
        LinearMap rows = LinearMap.Triplets(
            n + 1, n * n, [.. all, .. all.Select(_ => n)], [.. all.Select(i => (i * n) + ((i + 1) % n)), .. all.Select(i => i * (n + 1))], [.. Enumerable.Repeat(1.0, 2 * n)]);
        var block = new Block(Cone.Psd(n), MonotoneOperator.Affine(null, Enumerable.Repeat(-1.0, n * n).ToArray()), rows);
        Answer answer = Answer.Of(new Problem(block, null, all.Select(_ => 0.0).Append(1).ToArray()), s_options);
        Assert.Equal(SolveStatus.Solved, answer.Status);
        Assert.Equal(1, answer.X.Sum() / (n * Math.Cos(Math.PI / n) / (1 + Math.Cos(Math.PI / n))), 1e-7);
    }

    // The row eeᵀ has rank one and leaves no interior. Once it is updated to a matrix of full rank that X = eeᵀ meets, the least is 0.
    [Fact]
    public void ARowOfRankOneIsFoundAfreshAtEachUpdate()
    {
        const int N = 24;
        Problem problem = Bisection(N, out LinearMap rows, out double[] values);
        double Cost(Answer answer) => answer.Status == SolveStatus.Solved ? TensorPrimitives.Dot<double>(CycleLaplacian(N), answer.X) : double.NaN;
        using var solver = new VariationalSolver(problem, s_options with { Tolerance = 1e-7 });
        Assert.Equal(2 * N * (1 - Math.Cos(2 * Math.PI / N)), Cost(Answer.Of(solver, problem)), 1e-6);
        for (int i = 0; i < N; i++)
        {
            values[N + (i * (N + 1))] = 1 - N + (i % 2 == 0 ? 1 : -1);
        }

        rows.Update(values);
        Assert.Equal(0, Cost(Answer.Of(solver, problem)), 1e-6);
    }

    // The least of Σ 2Xᵢ[0, 1] with a unit diagonal in the first block and the next blocks' diagonals chained to it.
    [Fact]
    public void AChainOfSmallBlocksHasASparseSchurComplement()
    {
        const int Blocks = 1000;
        (int Row, int Column, double Value)[] entries = [.. Enumerable.Range(0, 2 * Blocks).SelectMany(row => new[] { (row, Diagonal(row), 1.0), (row, Diagonal(row - 2), -1.0) }).Where(entry => entry.Item2 >= 0)];
        static int Diagonal(int k) => k < 0 ? -1 : (k / 2 * 4) + (k % 2 * 3);
        LinearMap rows = LinearMap.Triplets(2 * Blocks, 4 * Blocks, [.. entries.Select(e => e.Row)], [.. entries.Select(e => e.Column)], [.. entries.Select(e => e.Value)]);
        double[] cost = [.. Enumerable.Range(0, 4 * Blocks).Select(k => k % 4 is 1 or 2 ? 1.0 : 0)], sides = [1, 1, .. new double[(2 * Blocks) - 2]];
        var problem = new Problem(new Block(Cone.Product([.. Enumerable.Repeat(Cone.Psd(2), Blocks)]), MonotoneOperator.Affine(null, cost), rows), null, sides);
        Assert.InRange(VariationalSolver.GetWorkspaceBytes(problem, s_options), 0, 6 << 20);
        Answer answer = Answer.Of(problem, s_options);
        Assert.Equal(SolveStatus.Solved, answer.Status);
        Assert.All(answer.X, (entry, k) => Assert.Equal(1 - (2 * cost[k]), entry, 1e-5));
    }

    // The projection of (0, v) on the cone is (‖v‖, v)/2.
    [Fact]
    public void ALargeSecondOrderConeIsNeverADenseBlock()
    {
        const int N = 10_000;
        double[] v = Planted.Gaussians(new Random(1), N - 1), q = [0, .. v.Select(entry => -entry)];
        var problem = new Problem(new Block(Cone.SecondOrder(N), MonotoneOperator.Affine(LinearMap.Identity(N), q)));
        Assert.InRange(VariationalSolver.GetWorkspaceBytes(problem, s_options), 0, 1000 * N);
        double norm = TensorPrimitives.Norm<double>(v);
        Answer.Of(problem, s_options).AssertAt([1, .. v.Select(entry => entry / norm)], unit: norm / 2);
    }

    [Theory]
    [InlineData(12, false)]
    [InlineData(120, true)]
    public void ARepairStaysWithThePapersMethod(int n, bool tooLarge)
    {
        double[] target = [.. CycleLaplacian(n).Select(entry => 1 - entry)];
        Block Side(Cone cone, double sign) => new(cone, MonotoneOperator.Affine(LinearMap.Identity(n * n), target), LinearMap.Identity(n * n, sign));
        var problem = new Problem(Side(Cone.Psd(n), 1), Side(Cone.Nonnegative(n * n), -1), new double[n * n]);
        SolveResult result = Answer.Of(problem, new() { MaxIterations = 2 }).Result;
        Assert.Equal((SolveMethod.LqpAdm, 0), (result.Method, result.Factorisations));
        Exception? refusal = Record.Exception(() => VariationalSolver.GetWorkspaceBytes(problem, s_options));
        Assert.Equal(tooLarge, refusal is ArgumentException && refusal.Message.Contains("PSD cone is too large"));
    }

    [Fact]
    public void AColumnOfSpheresCarriesItsWeight()
    {
        var stack = new SphereStack(1, width: 1, height: 500, stir: 0);
        Answer answer = Answer.Of(stack.InImpulses());
        Assert.Equal(SolveStatus.Solved, answer.Status);
        Assert.All(Enumerable.Range(0, 500), k => Assert.Equal(1, answer.X[3 * k] / (SphereStack.Fall * stack.Masses.Skip(k).Sum()), 1e-6));
    }

    [Theory]
    [InlineData(0.05, false)]
    [InlineData(1, true)]
    public void FiveHundredSpheresObeyCoulombsLaw(double stir, bool withVelocities)
    {
        var stack = new SphereStack(2, width: 5, height: 20, stir);
        Answer answer = Answer.Of(withVelocities ? stack.WithVelocities() : stack.InImpulses(), s_options);
        Assert.Equal(SolveStatus.Solved, answer.Status);
        Assert.InRange(answer.Result.Factorisations, 1, 45);

        // Each impulse and each slip is in the cone, and no contact does work.
        double[] slips = stack.Slips(answer.X);
        Assert.All(answer.X.Concat(slips).Chunk(3), v => Assert.InRange(double.Hypot(v[1], v[2]) - v[0], double.MinValue, 1e-7));
        Assert.All(answer.X.Chunk(3).Zip(slips.Chunk(3)), pair => Assert.Equal(0, TensorPrimitives.Dot<double>(pair.First, pair.Second), 1e-7 * (1 + pair.First[0])));
    }

    private static double[] CycleLaplacian(int n) => [.. Enumerable.Range(0, n * n).Select(k => Math.Abs((k / n) - (k % n)) is var apart && apart == 0 ? 2.0 : apart == 1 || apart == n - 1 ? -1 : 0)];

    // The least of ⟨L, X⟩ with a unit diagonal and ⟨eeᵀ, X⟩ = 0, which for a cycle is n times L's second eigenvalue.
    private static Problem Bisection(int n, out LinearMap rows, out double[] values)
    {
        int[] diagonal = [.. Enumerable.Range(0, n)], whole = [.. Enumerable.Range(0, n * n)];
        values = [.. Enumerable.Repeat(1.0, n + (n * n))];
        rows = LinearMap.Triplets(n + 1, n * n, [.. diagonal, .. whole.Select(_ => n)], [.. diagonal.Select(i => i * (n + 1)), .. whole], values, updatable: true);
        return new(new Block(Cone.Psd(n), MonotoneOperator.Affine(null, CycleLaplacian(n)), rows), null, diagonal.Select(_ => 1.0).Append(0).ToArray());
    }
}
