namespace LqpAdm.Hpc.Tests.General;

/// <summary>Bad input gets an error that names the cause, and loses nothing.</summary>
public class MisuseTests
{
    private static readonly Block s_block = new(Cone.Nonnegative(2), MonotoneOperator.Zero, LinearMap.Identity(2));

    [Fact]
    public void BadPartsAreRefusedWhenMade()
    {
        Refused("values[1]", () => LinearMap.Dense(1, 2, [1, double.NaN]));
        Refused("values has 3", () => LinearMap.Dense(2, 2, [1, 2, 3]));
        Refused("diagonal[0]", () => LinearMap.Diagonal([double.PositiveInfinity]));
        Refused("scale", () => LinearMap.Identity(2, double.NaN));
        Refused("columnIndices[1]", () => LinearMap.Sparse(1, 2, [0, 2], [0, 2], [1, 1]));
        Refused("columnIndices[0]", () => LinearMap.Sparse(1, 2, [0, 1], [-1], [1]));
        Refused("rowStarts[2]", () => LinearMap.Sparse(2, 2, [0, 2, 1], [0], [1]));
        Refused("values has 1", () => LinearMap.Sparse(1, 2, [0, 2], [0], [1]));
        Refused("size", () => Cone.Nonnegative(-1));
        Refused("32766", () => Cone.Psd(32767));
        Refused("Entry 1 of the box", () => Cone.Box(new double[] { 0, 2 }, new double[] { 1, 1 }));
        Refused("square", () => MonotoneOperator.Affine(LinearMap.Dense(1, 2, [1, 2])));
        Refused("q has 3", () => _ = new Block(Cone.Free(2), MonotoneOperator.Affine(null, new double[3])));
        Refused("order 3", () => _ = new Block(Cone.Free(2), MonotoneOperator.Affine(LinearMap.Identity(3))));
        Refused("3 columns", () => _ = new Block(Cone.Free(2), MonotoneOperator.Zero, LinearMap.Identity(3)));
        Refused("b has 1", () => _ = new Problem(s_block, null, new double[1]));
        Refused("B has 1", () => _ = new Problem(s_block, new Block(Cone.Free(1), MonotoneOperator.Zero, LinearMap.Identity(1))));
    }

    [Fact]
    public void BadSettingsAreRefusedAtConstructionAndNothingStaysRented()
    {
        var pool = new HostilePool();
        var options = new SolverOptions { Pool = pool };
        var matrixFree = new Block(Cone.Free(2), MonotoneOperator.Zero, Planted.MatrixFree(2, 2, [1, 0, 0, 1]));
        void Construct(string cause, Problem problem, SolverOptions settings) => Refused(cause, () => new VariationalSolver(problem, settings).Dispose());
        Construct("Tolerance", new(s_block), options with { Tolerance = double.NaN });
        Construct("Relaxation", new(s_block), options with { Relaxation = 2 });
        Construct("Damping", new(s_block), options with { Damping = 1 });
        Construct("BarrierWeight", new(s_block), options with { BarrierWeight = 0 });
        Construct("MaxIterations", new(s_block), options with { MaxIterations = 0 });
        Construct("Threads", new(s_block), options with { Threads = 0 });
        Construct("Newton", new(s_block), options with { Method = SolveMethod.Newton });
        Construct("no correction step", new(matrixFree), options with { Method = SolveMethod.YuanLi });
        Construct("x[0] has none", new(new Block(Cone.Free(1), MonotoneOperator.Zero)), options with { Method = SolveMethod.Adm });
        Construct("positive definite", new(new Block(Cone.Nonnegative(2), MonotoneOperator.Zero, LinearMap.Dense(1, 2, [1, 1]))), options with { Method = SolveMethod.Adm });
        Construct("Penalties[1]", new(s_block) { Penalties = new double[] { 1, 0 } }, options);
        Construct("uniform", new(new Block(Cone.SecondOrder(2), MonotoneOperator.Zero) { ProximalWeights = new double[] { 1, 2 } }), options);
        Assert.Equal(0, pool.Outstanding);
    }

    [Fact]
    public void BadArgumentsLeaveTheBuffersAndTheSolverAsTheyWere()
    {
        double[] q = [-5, -6], b = [1, 2], x = [7, 8], lambda = [9, 10];
        using var solver = new VariationalSolver(new Problem(new Block(Cone.Nonnegative(2), MonotoneOperator.Affine(null, q), LinearMap.Identity(2)), null, b));
        Refused("x has 3", () => solver.Solve(new double[3], [], lambda));
        Refused("lambda has 0", () => solver.Solve(x, [], []));
        Refused("overlap", () => solver.Solve(x, [], x));
        Refused("overlap", () => solver.Solve(q, [], lambda));
        Refused("lambda[1]", () => solver.Solve(x, [], [0, double.PositiveInfinity]));
        b[1] = double.NaN;
        Refused("b[1]", () => solver.Solve(x, [], lambda));
        Assert.Equal([7, 8, 9, 10], [.. x, .. lambda]);
        b[1] = 2;
        Assert.Equal(SolveStatus.Solved, solver.Solve(x, [], lambda).Status);
    }

    [Fact]
    public void NaNInQIsRefusedAndTheNextSolveSucceeds()
    {
        double[] q = [double.NaN, -6], x = [0, 0];
        using var solver = new VariationalSolver(Models.Complementarity([2, 1, 1, 2], q));
        Refused("q[0]", () => solver.Solve(x, [], []));
        q[0] = -5;
        Assert.Equal(SolveStatus.Solved, solver.Solve(x, [], []).Status);
        Assert.Equal(4.0 / 3, x[0], 1e-7);
    }

    [Fact]
    public void ConcurrentUseAndUseAfterDisposeThrow()
    {
        VariationalSolver? solver = null;
        Exception? fromOtherThread = null;
        void Intrude(IterationInfo info)
        {
            var thread = new Thread(() => fromOtherThread = Record.Exception(() => solver!.Solve([0, 0], [], [])));
            thread.Start();
            thread.Join();
        }

        solver = new VariationalSolver(Models.Complementarity([2, 1, 1, 2], [-5, -6]), new() { Observer = Intrude });
        Assert.Equal(SolveStatus.Solved, solver.Solve([0, 0], [], []).Status);
        Assert.IsType<InvalidOperationException>(fromOtherThread);
        solver.Dispose();
        solver.Dispose();
        Assert.Throws<ObjectDisposedException>(() => solver.Solve([0, 0], [], []));
    }

    private static void Refused(string cause, Action action) => Assert.Contains(cause, Assert.ThrowsAny<ArgumentException>(action).Message, StringComparison.Ordinal);
}
