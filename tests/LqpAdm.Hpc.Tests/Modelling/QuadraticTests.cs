using System.Numerics.Tensors;
using LqpAdm.Hpc.Cones;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Problems;
using LqpAdm.Hpc.Tests.General;

namespace LqpAdm.Hpc.Tests.Modelling;

/// <summary>Quadratic operators in each of their forms, and the objective of a result.</summary>
public class QuadraticTests
{
    private const int Order = 12;
    private const double Inf = double.PositiveInfinity;

    private static readonly SolveMethod[] s_methods = [SolveMethod.Auto, SolveMethod.LqpAdm, SolveMethod.InteriorPoint];
    private static readonly string[] s_parts = ["upper", "lower", "whole"];
    private static readonly double[] s_answer = [.. Enumerable.Range(0, Order).Select(i => Math.Cos(i))];

    public static TheoryData<SolveMethod> Methods => [.. s_methods];

    public static TheoryData<string, string> FixedForms => Every.Pair(s_parts, ["dense", "triplets"]);

    public static TheoryData<string, string, SolveMethod> UpdatedForms => Every.Triple(s_parts, ["dense", "triplets"], s_methods);

    [Theory]
    [MemberData(nameof(Methods))]
    public void TheUpperTriangleThatOsqpTakesIsMirrored(SolveMethod method)
    {
        LinearMap triangle = LinearMap.Dense(2, 2, [2, 1, 0, 2]);
        double[] q = [-3, -3];
        Answer quadratic = Answer.Of(Rowless(MonotoneOperator.Quadratic(triangle, q), 2), new() { Method = method });
        quadratic.AssertAt([1, 1]);
        Assert.Equal(-3, quadratic.Result.Objective, 1e-7);

        Answer affine = Answer.Of(Rowless(MonotoneOperator.Affine(triangle, q), 2), new() { Method = method });
        affine.AssertAt([0.75, 1.5]);
        Assert.Equal(double.NaN, affine.Result.Objective);
    }

    [Theory]
    [MemberData(nameof(FixedForms))]
    public void EachPartOfAFixedMatrixStandsForTheWhole(string part, string storage)
    {
        double[] p = Definite(1), q = Array.ConvertAll(Times(p, s_answer), entry => -entry);
        Answer answer = Answer.Of(Rowless(MonotoneOperator.Quadratic(Map(p, part, storage, updatable: false), q), Order));
        answer.AssertAt(s_answer);
        Assert.Equal(Value(p, q, s_answer), answer.Result.Objective, 1e-7);
    }

    // The second block is a sum with a quadratic term, and row bounds pad it. The row binds, with the multiplier 1.
    [Theory]
    [MemberData(nameof(UpdatedForms))]
    public void UpdatesStaySymmetricAndAllocateNothing(string part, string storage, SolveMethod method)
    {
        LinearMap map = Map(Definite(0), part, storage, updatable: true);
        double[] q = new double[Order], y = new double[Order], lambda = new double[1], lower = [s_answer.Sum()];
        var sum = MonotoneOperator.Sum(MonotoneOperator.Quadratic(map), MonotoneOperator.Affine(LinearMap.Identity(Order), q));
        var block = new Block(Cone.Free(Order), sum, LinearMap.Dense(1, Order, [.. Enumerable.Repeat(1.0, Order)]));
        var problem = new Problem(null, block, lower, default);
        Assert.True(HasSymmetricJacobian(problem.Lowered.Y));
        using var solver = new VariationalSolver(problem, new() { Method = method });
        for (int step = 1; step < 5; step++)
        {
            double[] p = Definite(step), values = Values(p, part, storage);
            double[] total = [.. p.Select((entry, k) => k % (Order + 1) == 0 ? entry + 1 : entry)];
            Array.ConvertAll(Times(total, s_answer), entry => 1 - entry).CopyTo(q, 0);
            long before = GC.GetAllocatedBytesForCurrentThread();
            map.Update(values);
            SolveResult result = solver.SolveWarm([], y, lambda);
            long allocated = GC.GetAllocatedBytesForCurrentThread() - before;

            // The first steps may initialise types.
            Assert.True(step < 3 || allocated == 0, $"{allocated} bytes in step {step}");
            Assert.Equal(SolveStatus.Solved, result.Status);
            Assert.Equal([.. s_answer, 1], [.. y, lambda[0]], (double a, double b) => Math.Abs(a - b) < 1e-6);
            Assert.Equal(Value(total, q, y), result.Objective, 1e-10);
        }
    }

    [Fact]
    public void AnUpdatableAffineTermMakesASumUnsymmetric()
    {
        LinearMap map = Map(Definite(0), "whole", "dense", updatable: true);
        var sum = MonotoneOperator.Sum(MonotoneOperator.Quadratic(map), MonotoneOperator.Affine(map));
        Assert.False(HasSymmetricJacobian(new Block(Cone.Free(Order), sum)));
        Assert.Equal(double.NaN, Answer.Of(Rowless(sum, Order)).Result.Objective);
    }

    [Fact]
    public void TrianglesThatDifferByRoundingAreAveraged()
    {
        LinearMap whole = MonotoneOperator.Quadratic(LinearMap.Dense(3, 3, [2, 1, 1e-17, 1 + 4e-12, 2, 0, 0, 0, 2])).Matrix!;
        Assert.True(whole.IsSymmetric());
        Assert.Equal([2, 1 + 2e-12, 5e-18], whole.Compressed.ValuesOf(0).ToArray(), (a, b) => Math.Abs(a - b) <= 1e-15 * a);
    }

    [Fact]
    public void AnAmbiguousMatrixIsRefused()
    {
        AssertRefused("entry (0, 1) is 1 and entry (1, 0) is -1", LinearMap.Dense(2, 2, [2, 1, -1, 2]));
        AssertRefused("entry (0, 1) is 1 and entry (1, 0) is 1.001", LinearMap.Dense(2, 2, [2, 1, 1.001, 2], updatable: true));
        AssertRefused("entry (0, 1) is 3 and entry (1, 0) is 0", LinearMap.Triplets(3, 3, [0, 2], [1, 1], [3, 4]));
        AssertRefused("must be square", LinearMap.Dense(1, 2, [1, 1]));
        AssertRefused("two products differ", Planted.MatrixFree(2, 2, [2, 1, 0, 2]));

        static void AssertRefused(string fragment, LinearMap map) =>
            Assert.Contains(fragment, Assert.Throws<ArgumentException>(() => MonotoneOperator.Quadratic(map)).Message);
    }

    [Fact]
    public void AnUnsymmetricUpdateIsRefusedUntilItIsMended()
    {
        LinearMap map = LinearMap.Dense(2, 2, [1, 0, 0, 1], updatable: true);
        Problem problem = Rowless(MonotoneOperator.Quadratic(map, new double[] { -3, -3 }), 2);
        using var solver = new VariationalSolver(problem);
        map.Update([2, 1, 0.5, 2]);
        double[] x = [7, 8];
        Assert.Contains("symmetric or one triangle", Assert.Throws<ArgumentException>(() => solver.Solve(x, [], [])).Message);
        Assert.Throws<ArgumentException>(() => solver.SolveWarm(x, [], []));
        Assert.Equal([7, 8], x);
        map.Update([2, 0, 1, 2]);
        Answer.Of(solver, problem).AssertAt([1, 1]);
    }

    // Minimise ½yᵀ[2 1; 1 2]y − 3y₀ − 3y₁ with y₀ + y₁ ≤ 1.
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void AMatrixFreeQuadraticHasAnObjective(bool isSum)
    {
        double[] q = [-3, -3];
        MonotoneOperator function = isSum
            ? MonotoneOperator.Sum(
                MonotoneOperator.Quadratic(Planted.MatrixFree(2, 2, [1, 1, 1, 1]), q), MonotoneOperator.Affine(LinearMap.Identity(2)))
            : MonotoneOperator.Quadratic(Planted.MatrixFree(2, 2, [2, 1, 1, 2]), q);
        var block = new Block(Cone.Free(2), function, LinearMap.Dense(1, 2, [1, 1]));
        SolveResult result = Answer.Of(new Problem(null, block, default, (double[])[1])).Result;
        Assert.Equal(SolveStatus.Solved, result.Status);
        Assert.Equal(-2.25, result.Objective, 1e-6);
    }

    // (x₀ − x₁)² is flat along (1, 1), where the linear term falls.
    [Theory]
    [MemberData(nameof(Methods))]
    public void ARowlessQuadraticThatRunsOffIsUnbounded(SolveMethod method)
    {
        LinearMap p = LinearMap.Dense(2, 2, [1, -1, -1, 1]), skew = LinearMap.Dense(2, 2, [0, 0, 0, 0], updatable: true);
        double[] q = [-1, -2];
        (MonotoneOperator Function, SolveStatus Status)[] cases =
        [
            (MonotoneOperator.Quadratic(p, q), SolveStatus.Unbounded),
            (MonotoneOperator.Sum(MonotoneOperator.Quadratic(p), MonotoneOperator.Affine(null, q)), SolveStatus.Unbounded),
            (MonotoneOperator.Sum(MonotoneOperator.Quadratic(p, q), MonotoneOperator.Affine(skew)), SolveStatus.Infeasible),
            (MonotoneOperator.Affine(p, q), SolveStatus.Infeasible),
        ];
        foreach ((MonotoneOperator function, SolveStatus status) in cases)
        {
            Answer answer = Answer.Of(new Problem(new Block(Cone.Nonnegative(2), function)), new() { Method = method });
            Assert.Equal((status, double.NaN), (answer.Status, answer.Result.Objective));
            Assert.True(answer.X[0] > 0);
            Assert.Equal(1, answer.X[1] / answer.X[0], 1e-12);
        }
    }

    // Minimise x² + 3y with x + y = 4 and 0 ≤ y: x = 1.5.
    [Theory]
    [MemberData(nameof(Methods))]
    public void TheObjectiveIsThatOfTheReturnedPointInBothBlocks(SolveMethod method)
    {
        var x = new Block(Cone.Free(1), MonotoneOperator.Affine(LinearMap.Identity(1, 2)), LinearMap.Identity(1));
        var y = new Block(Cone.Box((double[])[0], (double[])[Inf]), MonotoneOperator.Affine(null, (double[])[3]), LinearMap.Identity(1));
        var problem = new Problem(x, y, (double[])[4]);
        Assert.Equal(9.75, Answer.Of(problem, new() { Method = method }).Result.Objective, 1e-6);
        for (int limit = 1; limit < 6; limit++)
        {
            Answer cut = Answer.Of(problem, new() { Method = method, MaxIterations = limit });
            Assert.Equal((cut.X[0] * cut.X[0]) + (3 * cut.Y[0]), cut.Result.Objective, 1e-12);
        }
    }

    [Fact]
    public void ACallbackAndARepairHaveNoObjective()
    {
        var linear = MonotoneOperator.Quadratic(null, (double[])[-1]);
        var sum = MonotoneOperator.Sum(linear, MonotoneOperator.Separable((u, f) => u.CopyTo(f)));
        SolveResult general = Answer.Of(Rowless(sum, 1)).Result;
        using var repair = new NearestCorrelationSolver(2);
        SolveResult repaired = repair.Solve([1, 2, 2, 1], new double[4]);
        Assert.All([general, repaired], result => Assert.Equal((SolveStatus.Solved, double.NaN), (result.Status, result.Objective)));
    }

    [Fact]
    public void AGeneralSolverIgnoresTheExtrasOfNearestOptions()
    {
        Problem problem = Rowless(MonotoneOperator.Quadratic(LinearMap.Identity(2), new double[] { -3, 4 }), 2);
        Answer.Of(problem, new NearestOptions { Rank = 1, MinEigenvalue = 0.5 }).AssertAt([3, -4]);
    }

    private static Problem Rowless(MonotoneOperator function, int size) => new(new Block(Cone.Free(size), function));

    private static bool HasSymmetricJacobian(Block block)
    {
        using var workspace = new Workspace();
        var model = new BlockModel(block, isSecond: false, 0, block.Map?.Rows ?? 0, new ConeScratch(workspace, null!, 0));
        return new Jacobian(workspace, model).IsSymmetric;
    }

    // Symmetric and diagonally dominant.
    private static double[] Definite(int seed) =>
        [.. Places("whole").Select(at => at.Row == at.Column ? Order : Math.Sin(seed + ((at.Row + 1) * (at.Column + 1))))];

    private static bool IsIn(string part, int row, int column) => part == "whole" || (part == "upper" ? row <= column : row >= column);

    private static (int Row, int Column)[] Places(string part) =>
        [.. Enumerable.Range(0, Order * Order).Select(k => Math.DivRem(k, Order)).Where(at => IsIn(part, at.Quotient, at.Remainder))];

    private static double[] Values(double[] p, string part, string storage) =>
        [.. Places(storage == "dense" ? "whole" : part).Select(at => IsIn(part, at.Row, at.Column) ? p[(at.Row * Order) + at.Column] : 0)];

    private static LinearMap Map(double[] p, string part, string storage, bool updatable)
    {
        int[] rows = [.. Places(part).Select(at => at.Row)], columns = [.. Places(part).Select(at => at.Column)];
        double[] values = Values(p, part, storage);
        return storage == "dense"
            ? LinearMap.Dense(Order, Order, values, updatable)
            : LinearMap.Triplets(Order, Order, rows, columns, values, updatable);
    }

    private static double[] Times(double[] p, double[] u) => [.. p.Chunk(Order).Select(row => TensorPrimitives.Dot<double>(row, u))];

    private static double Value(double[] p, double[] q, double[] u) => Times(p, u).Select((entry, i) => ((entry / 2) + q[i]) * u[i]).Sum();
}
