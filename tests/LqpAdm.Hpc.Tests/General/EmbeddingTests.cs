using System.Numerics.Tensors;

namespace LqpAdm.Hpc.Tests.General;

/// <summary>No allocation, any pool and any thread, on each path through the engine.</summary>
public class EmbeddingTests : MethodTests
{
    private static readonly Dictionary<string, (Problem Problem, SolveStatus Status)> s_problems = new()
    {
        ["closed form"] = (new Planted(1, ConeKind.Psd, ConeKind.Box, Shape.Scalar, 16, null).Problem(), SolveStatus.Solved),
        ["newton"] = (new Planted(2, ConeKind.Product, ConeKind.SecondOrder, Shape.Weak, 16, 8).Problem(), SolveStatus.Solved),
        ["explicit"] = (Models.Cournot(150), SolveStatus.Solved),
        ["separable"] = (new(new Block(Cone.Nonnegative(3), MonotoneOperator.Separable(TensorPrimitives.Log), LinearMap.Identity(3)), null, new double[] { 1, 2, 3 }), SolveStatus.Solved),
        ["matrix-free"] = (
            new(new Block(Cone.Free(2), MonotoneOperator.Zero, LinearMap.MatrixFree(2, 2, TensorPrimitives.Negate, TensorPrimitives.Negate)), null, new double[] { 1, 2 }), SolveStatus.Solved),
        ["infeasible"] = (new(new Block(Cone.Psd(2), MonotoneOperator.Zero, LinearMap.Dense(1, 4, [1, 0, 0, 1])), null, new double[] { -1 }), SolveStatus.Infeasible),
    };

    public static TheoryData<string> Paths => [.. s_problems.Keys];

    [Theory]
    [MemberData(nameof(Paths))]
    public void ASolveAllocatesNothing(string path)
    {
        (Problem problem, SolveStatus status) = s_problems[path];
        int observed = 0;
        using var solver = new VariationalSolver(problem, Options with { Provider = TestProvider.Current, Observer = info => observed = info.Iteration });
        (_, double[] x, double[] y, double[] lambda) = Answer.Of(solver, problem);
        double[][] parts = [x, y, lambda];
        Action<double[]> clear = Array.Clear;
        solver.SolveWarm(x, y, lambda);

        long before = GC.GetAllocatedBytesForCurrentThread();
        Array.ForEach(parts, clear);
        solver.SolveWarm(x, y, lambda);
        Array.ForEach(parts, clear);
        SolveResult result = solver.Solve(x, y, lambda);
        long allocated = GC.GetAllocatedBytesForCurrentThread() - before;
        Assert.Equal((status, result.Iterations, 0), (result.Status, observed, allocated));
    }

    [Theory]
    [MemberData(nameof(Paths))]
    public void NoPoolThreadOrEarlierSolveChangesTheResult(string path)
    {
        Problem problem = s_problems[path].Problem;
        Answer expected = Solve(problem);
        Parallel.For(0, 8, seed =>
        {
            var pool = new HostilePool();
            var options = Options with { Provider = TestProvider.Current, Pool = pool };
            using (var solver = new VariationalSolver(problem, options))
            {
                for (int round = 0; round < 2; round++)
                {
                    Answer answer = Answer.Of(solver, problem);
                    Assert.Equal(expected.Result, answer.Result);
                    Assert.Equal<double>([.. expected.X, .. expected.Y, .. expected.Lambda], [.. answer.X, .. answer.Y, .. answer.Lambda]);
                    Answer.Of(solver, problem, Planted.Gaussians(new Random(seed), problem.X.Size));
                }
            }

            Assert.Equal((0, VariationalSolver.GetWorkspaceBytes(problem, options)), (pool.Outstanding, pool.RequestedBytes));
        });
    }

    [Fact]
    public void WarmingUpIsSilentAndLeavesNoTrace()
    {
        int observed = 0;
        Problem problem = Models.Cournot(150);
        using var solver = new VariationalSolver(problem, Options with { Observer = _ => observed++ });
        solver.WarmUp();
        SolveResult result = solver.SolveWarm(new double[5], [0], [0]);
        Assert.Equal((Solve(problem).Result, result.Iterations), (result, observed));
    }

    public sealed class ByLqpAdm : EmbeddingTests
    {
        protected override SolveMethod Method => SolveMethod.LqpAdm;
    }
}
