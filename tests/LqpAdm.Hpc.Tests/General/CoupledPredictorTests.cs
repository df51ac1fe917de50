using System.Numerics.Tensors;
using LqpAdm.Hpc.Splitting;

namespace LqpAdm.Hpc.Tests.General;

/// <summary>The paper's methods on blocks that need a factorisation: what is factorised, when, and how often.</summary>
public class CoupledPredictorTests
{
    private static readonly SolverOptions s_paper = new() { Method = SolveMethod.LqpAdm, MaxIterations = 2000 };

    public static TheoryData<int> Seeds => [.. Enumerable.Range(1, 20)];

    [Fact]
    public void IndependentSkewProgramsAreSolvedInAnyOrder() => AssertInAnyOrder(Boxed.Regions(126), Boxed.RegionsError);

    // The edge of the active set starts some hundreds of variables from its place.
    [Fact]
    public void TorsionMatchesItsClosedForm() => AssertInAnyOrder(Boxed.Torsion(5000), Boxed.TorsionError);

    // Without a correction, the iterate rests exactly on the bounds, and a full step overshoots to the other side of the box.
    [Theory]
    [InlineData(SolveMethod.Padm)]
    [InlineData(SolveMethod.Adm)]
    public void TheCentralPathIsFoundAfterFullStepsHaveOvershot(SolveMethod method)
    {
        Boxed model = Boxed.Torsion(20_000);
        Answer answer = Answer.Of(model.Problem(), s_paper with { Method = method, MaxIterations = 40 });
        Assert.Equal(SolveStatus.Solved, answer.Status);
        Assert.InRange(Boxed.TorsionError(model, answer.X), 0, 1e-7);
    }

    [Fact]
    public void APlateRestsOnItsObstacle() => AssertInAnyOrder(Boxed.Plate(30), Boxed.PlateError);

    [Theory]
    [InlineData(SolveMethod.LqpAdm)]
    [InlineData(SolveMethod.Li)]
    [InlineData(SolveMethod.YuanLi)]
    [InlineData(SolveMethod.Padm)]
    [InlineData(SolveMethod.Adm)]
    public void EveryMethodFactorisesALargeBlockWithADenseRow(SolveMethod method)
    {
        // A string under a load, whose mean is given. AᵀHA would be full.
        const int N = 5000;
        Boxed torsion = Boxed.Torsion(N);
        var block = new Block(Cone.Nonnegative(N), MonotoneOperator.Affine(torsion.Matrix(), torsion.Q), LinearMap.Dense(1, N, [.. torsion.Q.Select(_ => 1.0 / (N + 1))]));
        var problem = new Problem(block, null, new[] { 1.0 / 6 });
        Answer answer = Answer.Of(problem, s_paper with { Method = method });
        Assert.Equal(SolveStatus.Solved, answer.Status);
        Assert.All(answer.X, (u, i) => Assert.Equal(torsion.Upper[i] * (1 - torsion.Upper[i]), u, 1e-7));
        Assert.InRange(VariationalSolver.GetWorkspaceBytes(problem, s_paper with { Method = method }), 1, 1500 * N);
    }

    [Theory]
    [InlineData(SolveMethod.Padm)]
    [InlineData(SolveMethod.Adm)]
    public void FactorsAreKeptWhileNothingChanges(SolveMethod method)
    {
        var planted = new Planted(1, ConeKind.Free, ConeKind.Free, Shape.Strong, 30, 12);
        Problem problem = planted.Problem();
        using var solver = new VariationalSolver(problem, new() { Method = method, Adapt = false });
        Answer answer = Answer.Of(solver, problem);
        Optimality.AssertAtPlantedPoint(planted, answer);
        planted.B[0] += 1;
        SolveResult warm = solver.SolveWarm(answer.X, answer.Y, answer.Lambda);
        Assert.Equal((2, SolveStatus.Solved, 0, true), (answer.Result.Factorisations, warm.Status, warm.Factorisations, warm.Iterations > 0));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void ThePathAndTheFactorisationAllocateNothing(int threads)
    {
        Boxed model = Boxed.Torsion(2000);
        using var solver = new VariationalSolver(model.Problem(), s_paper with { Threads = threads });
        double[] x = new double[2000];
        SolveResult first = solver.Solve(x, [], []);
        Array.Clear(x);
        long before = GC.GetAllocatedBytesForCurrentThread();
        SolveResult second = solver.Solve(x, [], []);
        long allocated = GC.GetAllocatedBytesForCurrentThread() - before;
        Assert.Equal((SolveStatus.Solved, first, 0), (first.Status, second, allocated));
    }

    [Fact]
    public void AFactorThatCannotPayIsNeitherReservedNorUsed()
    {
        // A random pattern fills in, so the wait for a factorisation would outlast a short limit on the iterations.
        const int N = 1500;
        var random = new Random(1);
        var model = new Boxed(N, i => (Math.Sin(i), 0, 1));
        for (int k = 0; k < 4 * N; k++)
        {
            (int i, int j) = (k / 4, random.Next(N));
            model.Entries.AddRange([(i, i, 1), (i, j, 0.5), (j, i, -0.5)]);
        }

        Problem problem = model.Problem();
        Answer answer = Answer.Of(problem, s_paper with { MaxIterations = 200 });
        Assert.Equal((SolveStatus.Solved, 0), (answer.Status, answer.Result.Factorisations));
        Assert.InRange(VariationalSolver.GetWorkspaceBytes(problem, s_paper with { MaxIterations = 200 }), 1, 1000 * N);
        Assert.InRange(VariationalSolver.GetWorkspaceBytes(problem, s_paper with { Method = SolveMethod.Padm }), 2000 * N, long.MaxValue);
    }

    [Fact]
    public void AFactorThatCannotFitIsRefusedBeforeItIsBuilt()
    {
        const int Order = 400;
        LinearMap trace = LinearMap.Triplets(1, Order * Order, new int[Order], [.. Enumerable.Range(0, Order).Select(i => i * (Order + 1))], [.. Enumerable.Repeat(1.0, Order)]);
        var problem = new Problem(new Block(Cone.Psd(Order), MonotoneOperator.Zero, trace), null, new double[] { 1 });
        Assert.Contains("factors fit", Assert.Throws<ArgumentException>(() => new VariationalSolver(problem, new() { Method = SolveMethod.Padm })).Message, StringComparison.Ordinal);
    }

    // The Jacobian is asked for just before each factorisation, so it can cancel from within an iteration.
    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    [InlineData(8)]
    public void CancellingEndsTheInnerIteration(int atFactorisation)
    {
        using var source = new CancellationTokenSource();
        int asked = 0;
        void Evaluate(ReadOnlySpan<double> u, Span<double> f) => (f[0], f[1]) = (Math.Exp(u[0]) + u[1] - 1e4, Math.Exp(u[1]) - u[0]);
        void Differentiate(ReadOnlySpan<double> u, Span<double> j)
        {
            (j[0], j[1], j[2], j[3]) = (Math.Exp(u[0]), 1, -1, Math.Exp(u[1]));
            if (++asked == atFactorisation)
            {
                source.Cancel();
            }
        }

        using var solver = new VariationalSolver(new Problem(new Block(Cone.Nonnegative(2), MonotoneOperator.General(Evaluate, Differentiate))), s_paper);
        double[] x = [30, 30], f = new double[2];
        SolveResult result = solver.Solve(x, [], [], source.Token);
        Assert.Equal((SolveStatus.Cancelled, atFactorisation, atFactorisation, true), (result.Status, asked, result.Factorisations, x.Min() > 0));
        Assert.Equal(SolveStatus.Solved, solver.SolveWarm(x, [], []).Status);
        Evaluate(x, f);
        Assert.InRange(TensorPrimitives.Norm(f), 0, 1e-3);
    }

    [Fact]
    public void ACallbackWithoutAJacobianIsSolvedInTensOfIterations()
    {
        // Dantzig's transport problem, with its shipments, and the prices at two plants and three markets.
        double[] cost = [0.225, 0.153, 0.162, 0.225, 0.162, 0.126], net = [350, 600, -325, -300, -275];
        MonotoneOperator balance = MonotoneOperator.General((u, f) =>
        {
            net.CopyTo(f[6..]);
            for (int e = 0; e < 6; e++)
            {
                (int plant, int market) = (6 + (e / 3), 8 + (e % 3));
                (f[e], f[plant], f[market]) = (cost[e] + u[plant] - u[market], f[plant] - u[e], f[market] + u[e]);
            }
        });
        Answer answer = Answer.Of(new Problem(new Block(Cone.Nonnegative(11), balance)), s_paper with { MaxIterations = 50 });
        Assert.Equal(SolveStatus.Solved, answer.Status);
        Assert.Equal(153.675, TensorPrimitives.Dot(cost, answer.X.AsSpan(0, 6)), 1e-5);
    }

    // A planted vertex, with rows that are equations, active, slack, or have only huge or infinite bounds.
    [Theory]
    [MemberData(nameof(Seeds))]
    public void ALinearProgramWithRowBoundsConvergesQuickly(int seed)
    {
        const int Columns = 40, Rows = 100;
        var random = new Random(seed);
        double[] a = Planted.Gaussians(random, Rows * Columns), x = Planted.Gaussians(random, Columns), ax = Planted.Times(a, x, Rows);
        double[] lambda = [.. ax.Select((_, i) => i % 5 < 2 ? Math.Pow(10, -2 * random.NextDouble()) : 0)];
        double[] lower = [.. ax.Select((value, i) => (i % 5) switch { < 2 => value, 2 => value - 0.1, 3 => -1e30, _ => double.NegativeInfinity })];
        double[] upper = [.. ax.Select((value, i) => (i % 5) switch { 0 => value, < 4 => 1e30, _ => double.PositiveInfinity })];
        var block = new Block(Cone.Free(Columns), MonotoneOperator.Affine(null, Planted.Times(a, lambda, Columns, transposed: true)), LinearMap.Dense(Rows, Columns, a));
        Answer answer = Answer.Of(new Problem(block, null, lower, upper), s_paper with { MaxIterations = 400 });
        Assert.Equal(SolveStatus.Solved, answer.Status);
        Assert.All(answer.X, (value, j) => Assert.Equal(x[j], value, 1e-5));
    }

    // The drift along the ray must not be left to drive H to zero before a feasible point is found.
    [Theory]
    [MemberData(nameof(Seeds))]
    public void AnUnboundedProblemGetsItsVerdict(int seed)
    {
        (SolveResult result, bool isWrong) = new Verdicts.PlantedVerdict((3 * seed) - 1).Solve(s_paper);
        Assert.Equal((SolveStatus.Unbounded, false), (result.Status, isWrong));
    }

    [Fact]
    public void AWarmSolveAfterTheBarrierWasDroppedStartsANewHistory()
    {
        // The second step of a solve is a plain one exactly if there is no history, and is then the same whatever came before.
        double[] SecondPoint(int lastIteration)
        {
            var planted = new Planted(1, ConeKind.Psd, ConeKind.Psd, Shape.Scalar, 16, null);
            (Engine? engine, double[] second, int stopAt) = (null, [], lastIteration);
            using var source = new CancellationTokenSource();
            void Observe(IterationInfo info)
            {
                second = info.Iteration == 2 ? engine!.Iterates.Current.ToArray() : second;
                if (info.Iteration == 1 && !source.IsCancellationRequested)
                {
                    Assert.True(engine!.DropBarrier());
                }
                else if (info.Iteration == stopAt)
                {
                    source.Cancel();
                }
            }

            using var solver = new VariationalSolver(planted.Problem(), s_paper with { Adapt = false, Observer = Observe });
            engine = solver.Engine;
            Assert.Equal(SolveStatus.Cancelled, solver.Solve(new double[16], new double[16], new double[16], source.Token).Status);
            Assert.Equal(SolveStatus.Solved, solver.SolveWarm(new double[16], new double[16], new double[16]).Status);
            return second;
        }

        Assert.Equal(SecondPoint(5), SecondPoint(7));
    }

    private static void AssertInAnyOrder(Boxed model, Func<Boxed, double[], double> error)
    {
        int[] counts = [.. new[] { model, model.Shuffled(1), model.Shuffled(2) }.Select(ordered =>
        {
            Answer answer = Answer.Of(ordered.Problem(), s_paper with { Pool = new HostilePool() });
            Assert.Equal((SolveStatus.Solved, true), (answer.Status, answer.Result.Factorisations > 0));
            Assert.InRange(error(ordered, answer.X), 0, 1e-7);
            return answer.Result.Iterations;
        })];
        Assert.InRange(counts.Max(), 1, (2 * counts.Min()) - 1);
    }
}
