using System.Numerics.Tensors;
using LqpAdm.Hpc.Tests.General;

namespace LqpAdm.Hpc.Tests.Modelling;

/// <summary>Row bounds, triplets, sums and updates, through the public API.</summary>
public class StatementTests
{
    private const double Inf = double.PositiveInfinity;

    public static TheoryData<SolveMethod> Methods => [SolveMethod.Auto, SolveMethod.LqpAdm, SolveMethod.InteriorPoint];

    private static void AssertRefused(string fragment, Action call) => Assert.Contains(fragment, Assert.ThrowsAny<ArgumentException>(call).Message);

    private static void AssertNear(double[] expected, IEnumerable<double> actual) => Assert.Equal(expected, actual, (a, b) => Math.Abs(a - b) < 1e-6);

    private static void Cube(ReadOnlySpan<double> u, Span<double> f) => TensorPrimitives.Pow(u, 3, f);

    // The point (1, 2) and the multipliers (1, −2, 0) are planted: one row at its lower bound, one at its upper bound, and one slack.
    [Theory]
    [InlineData("one block")]
    [InlineData("affine")]
    [InlineData("matrix-free")]
    [InlineData("separable")]
    [InlineData("pattern")]
    [InlineData("sum")]
    public void RowBoundsHoldWithAnySecondBlock(string kind)
    {
        double[] lower = [3, -Inf, -9], upper = [7, -1, 9];
        var x = new Block(Cone.Free(1), MonotoneOperator.Affine(LinearMap.Identity(1), new[] { -2.0 }), LinearMap.Dense(3, 1, [1, 1, 1]));
        MonotoneOperator g = kind switch
        {
            "matrix-free" => MonotoneOperator.Sum(MonotoneOperator.Affine(Planted.MatrixFree(1, 1, [2])), MonotoneOperator.Affine(null, new[] { -1.0 })),
            "separable" => MonotoneOperator.Separable((u, f) => f[0] = (u[0] * u[0]) - 1, (u, d) => d[0] = 2 * u[0]),
            "pattern" => MonotoneOperator.Sparse(1, [0], [0], (u, f) => f[0] = (u[0] * u[0]) - 1),
            "sum" => MonotoneOperator.Sum(MonotoneOperator.Separable(Cube), MonotoneOperator.Affine(LinearMap.Identity(1), new[] { -7.0 })),
            _ => MonotoneOperator.Affine(LinearMap.Identity(1, 2), new[] { -1.0 }),
        };
        Problem problem = kind == "one block"
            ? new(new Block(Cone.Free(2), MonotoneOperator.Affine(LinearMap.Diagonal([1, 2]), new[] { -2.0, -1 }), LinearMap.Dense(3, 2, [1, 1, 1, -1, 1, 0])), null, lower, upper)
            : new(x, new Block(Cone.Nonnegative(1), g, kind == "matrix-free" ? Planted.MatrixFree(3, 1, [1, -1, 0]) : LinearMap.Dense(3, 1, [1, -1, 0])), lower, upper);
        foreach (SolveMethod method in kind == "matrix-free" ? [SolveMethod.Auto] : new[] { SolveMethod.LqpAdm, SolveMethod.InteriorPoint })
        {
            Answer answer = Answer.Of(problem, new() { Method = method });
            Assert.Equal(SolveStatus.Solved, answer.Status);
            AssertNear([1, 2, 1, -2, 0], [.. answer.X, .. answer.Y, .. answer.Lambda]);
        }
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void BoundsChangeInPlaceAndBadOnesAreNamed(SolveMethod method)
    {
        double[] lower = [-Inf, 1], upper = [Inf, 1];
        var block = new Block(Cone.Free(2), MonotoneOperator.Affine(LinearMap.Identity(2)), LinearMap.Dense(2, 2, [1, -1, 1, 1]));
        var problem = new Problem(block, null, lower, upper);
        using var solver = new VariationalSolver(problem, new() { Method = method });
        Answer.Of(solver, problem).AssertAt([0.5, 0.5]);
        foreach (double bad in new[] { 2, double.NaN, Inf })
        {
            lower[1] = bad;
            AssertRefused("row 1", () => Answer.Of(solver, problem));
            AssertRefused("row 1", () => _ = new Problem(block, null, lower, upper));
        }

        (lower[0], lower[1]) = (2, -Inf);
        Answer.Of(solver, problem).AssertAt([1, -1]);
        Answer.Of(new Problem(block, null, default, new[] { -2.0, 5 })).AssertAt([-1, 1]);
        AssertRefused("upper has 1 entries", () => _ = new Problem(block, null, lower, new double[1]));
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void UpdatesGiveWhatANewProblemWouldAndAllocateNothing(SolveMethod method)
    {
        // M starts as a multiple of the identity and turns unsymmetric, and A and B start with zeros.
        double[] m = [2, 0, 0, 2], a = [1, 0, 0, 0], b = [0, 1, 0], q = [-1, -2], lower = [1, -Inf], upper = [1, 0.5];
        LinearMap[] Maps(bool updatable) =>
            [LinearMap.Triplets(2, 2, [0, 0, 1, 1], [0, 1, 0, 1], m, updatable), LinearMap.Dense(2, 2, a, updatable), LinearMap.Sparse(2, 2, [0, 2, 3], [1, 0, 1], b, updatable)];
        Problem State(LinearMap[] maps) => new(
            new Block(Cone.Nonnegative(2), MonotoneOperator.Affine(maps[0], q), maps[1]),
            new Block(Cone.Free(2), MonotoneOperator.Sum(MonotoneOperator.Affine(maps[0], q), MonotoneOperator.Affine(LinearMap.Identity(2), q)), maps[2]),
            lower,
            upper);
        LinearMap[] maps = Maps(updatable: true);
        using var solver = new VariationalSolver(State(maps), new() { Method = method });
        double[] x = new double[2], y = new double[2], lambda = new double[2];
        var random = new Random(1);
        for (int step = 0; step < 12; step++)
        {
            long before = GC.GetAllocatedBytesForCurrentThread();
            maps[0].Update(m);
            maps[1].Update(a);
            maps[2].Update(b);
            SolveStatus status = (step % 3 == 0 ? solver.Solve(x, y, lambda) : solver.SolveWarm(x, y, lambda)).Status;
            long allocated = GC.GetAllocatedBytesForCurrentThread() - before;
            Assert.Equal((SolveStatus.Solved, 0), (status, step < 2 ? 0 : allocated));
            Answer fresh = Answer.Of(State(Maps(updatable: false)));
            AssertNear([.. fresh.X, .. fresh.Y], [.. x, .. y]);
            foreach (double[] values in new[] { m, a, b, q })
            {
                TensorPrimitives.Add(values, [.. values.Select(_ => 0.2 * random.NextDouble())], values);
            }
        }
    }

    [Fact]
    public void ARefusedUpdateChangesNothing()
    {
        LinearMap repeated = LinearMap.Triplets(2, 2, [0, 1, 0], [0, 1, 0], [1, 4, 1], updatable: true), dense = LinearMap.Dense(2, 2, [2, 0, 0, 4], updatable: true);
        AssertRefused("values[2] is NaN", () => repeated.Update([7, 7, double.NaN]));
        AssertRefused("values[0] and the entries that repeat it", () => repeated.Update([1e308, 7, 1e308]));
        AssertRefused("has 2 entries, but 3", () => repeated.Update([7, 7]));
        AssertRefused("values[3]", () => dense.Update([7, 7, 7, Inf]));
        Assert.Throws<InvalidOperationException>(() => LinearMap.Dense(1, 1, [1]).Update([2]));
        Assert.All([repeated, dense], map => Answer.Of(new Problem(new Block(Cone.Free(2), MonotoneOperator.Affine(map, new[] { -2.0, -2 })))).AssertAt([1, 0.5]));
    }

    [Fact]
    public void BadPatternsAndSumsAreNamed()
    {
        AssertRefused("rowIndices[1] is 2", () => LinearMap.Triplets(2, 2, [0, 2], [0, 0], [1, 1]));
        AssertRefused("columnIndices[0] is -1", () => LinearMap.Triplets(2, 2, [0, 1], [-1, 0], [1, 1]));
        AssertRefused("values[1] is NaN", () => LinearMap.Triplets(2, 2, [0, 1], [0, 0], [1, double.NaN]));
        AssertRefused("rowIndices has 1 entries", () => LinearMap.Triplets(2, 2, [0], [0, 0], [1, 1]));
        AssertRefused("columnIndices[1] is 3", () => MonotoneOperator.Sparse(3, [0, 1], [0, 3], Cube));
        AssertRefused("order 3", () => _ = new Block(Cone.Free(2), MonotoneOperator.Sparse(3, [0], [0], Cube)));
        AssertRefused("terms[1] is for 3", () => MonotoneOperator.Sum(MonotoneOperator.Affine(LinearMap.Identity(2)), MonotoneOperator.Affine(null, new double[3])));
    }

    [Fact]
    public void TripletsAndTheirSquaresMatchAFullMatrix()
    {
        var random = new Random(2);
        for (int trial = 0; trial < 200; trial++)
        {
            int rows = random.Next(1, 20), columns = random.Next(1, 20), count = random.Next(2 * rows * columns);
            int[] places = [.. Enumerable.Range(0, count).Select(_ => random.Next(rows * columns))];
            double[] values = [.. places.Select(_ => (double)random.Next(-2, 3))], full = new double[rows * columns];
            Array.ForEach([.. places.Zip(values)], entry => full[entry.First] += entry.Second);
            int[] i = [.. places.Select(k => k / columns)], j = [.. places.Select(k => k % columns)];
            LinearMap updated = LinearMap.Triplets(rows, columns, i, j, new double[count], updatable: true);
            updated.Update(values);
            foreach (LinearMap map in new[] { LinearMap.Triplets(rows, columns, i, j, values), updated, LinearMap.Dense(rows, columns, full) })
            {
                bool transposed = trial % 2 == 1;
                double[] v = [.. Enumerable.Range(1, transposed ? rows : columns).Select(k => (double)k)], product = new double[transposed ? columns : rows], squares = [.. product];
                map.Multiply(transposed, v, 1, default, product);
                map.AddSquares(transposed, v, squares);
                Assert.Equal(Planted.Times(full, v, product.Length, transposed), product);
                Assert.Equal(Planted.Times([.. full.Select(entry => entry * entry)], v, product.Length, transposed), squares);
                (transposed ? map.Compressed.Transpose() : map.Compressed).Multiply(v, 1, default, squares);
                Assert.Equal(product, squares);
            }
        }
    }

    [Fact]
    public void DantzigsTransportProblemNeedsNoJacobian()
    {
        // The shipments on six routes, then the prices at two plants and three markets.
        double[] costs = [0.225, 0.153, 0.162, 0.225, 0.162, 0.126], supply = [350, 600], demand = [325, 300, 275];
        void Conditions(ReadOnlySpan<double> u, Span<double> f)
        {
            supply.CopyTo(f[6..]);
            TensorPrimitives.Negate(demand, f[8..]);
            for (int k = 0; k < 6; k++)
            {
                f[k] = costs[k] + u[6 + (k / 3)] - u[8 + (k % 3)];
                f[6 + (k / 3)] -= u[k];
                f[8 + (k % 3)] += u[k];
            }
        }

        Answer answer = Answer.Of(new Problem(new Block(Cone.Nonnegative(11), MonotoneOperator.General(Conditions))));
        Assert.Equal(SolveStatus.Solved, answer.Status);
        Assert.Equal(153.675, TensorPrimitives.Dot<double>(costs, answer.X.AsSpan(..6)), 1e-5);
        Assert.InRange(answer.Result.Iterations, 1, 99);
    }

    [Fact]
    public void ANonlinearObstacleProblemSolvesFromItsPatternAlone()
    {
        Obstacle small = new(30), large = new(60);
        Answer answer = Answer.Of(small.Problem);
        Assert.Equal(SolveStatus.Solved, answer.Status);
        Assert.InRange(small.Error(answer.X), 0, 1e-6);

        // Four times the variables would need sixteen times the memory if it grew with n².
        Assert.InRange(VariationalSolver.GetWorkspaceBytes(large.Problem), 0, 6 * VariationalSolver.GetWorkspaceBytes(small.Problem));
    }
}
