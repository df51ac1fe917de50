using LqpAdm.Hpc.Tests.General;

namespace LqpAdm.Hpc.Tests.SecondOrder;

/// <summary>Warm solves after a limit or a cancellation, on the same data or on others.</summary>
public class CutSolveTests
{
    private const int MostCalls = 3000;

    [Theory]
    [InlineData(SolveMethod.Auto, false)]
    [InlineData(SolveMethod.Auto, true)]
    [InlineData(SolveMethod.InteriorPoint, false)]
    [InlineData(SolveMethod.InteriorPoint, true)]
    public void AfterACutAWarmPointFollowsTheNewDataAsWellAsAColdOne(SolveMethod method, bool hasCone)
    {
        double[] q = [-1, -3, 0], expected = hasCone ? [1.5, 0, 1.5] : [1, 0, 3];
        Cone cone = hasCone ? Cone.SecondOrder(3) : Cone.Nonnegative(3);
        var block = new Block(cone, MonotoneOperator.Affine(LinearMap.Identity(3), q), LinearMap.Dense(1, 3, [1, 0, 0]));
        double[] lower = [double.NegativeInfinity], upper = [1.5];
        var problem = new Problem(block, null, lower, upper);
        var options = new SolverOptions { Method = method, MaxIterations = 4 };
        using var solver = new VariationalSolver(problem, options);
        Answer answer = Answer.Of(solver, problem);
        (q[1], q[2]) = (0, -3);
        solver.SolveWarm(answer.X, [], answer.Lambda);
        double Error(double[] x) => x.Zip(expected, (a, b) => Math.Abs(a - b)).Max();
        Assert.InRange(Error(answer.X), 0, Math.Max(1e-7, Error(Answer.Of(problem, options).X)));
    }

    [Theory]
    [InlineData(SolveMethod.Auto)]
    [InlineData(SolveMethod.InteriorPoint)]
    public void ShortCallsOnTinyBoxesAddUp(SolveMethod method)
    {
        for (int seed = 0; seed < 1000; seed++)
        {
            var random = new Random(seed);
            Shape shape = seed % 2 == 0 ? Shape.Strong : Shape.Weak;
            var planted = new Planted(seed, ConeKind.Box, ConeKind.Box, shape, 2 + (seed % 4), seed % 3);
            Problem problem = planted.Problem();
            using var solver = new VariationalSolver(problem, new() { Method = method, MaxIterations = 1 + (seed % 5) });
            Answer answer = Answer.Of(solver, problem);
            for (int round = 0; round < 4; round++)
            {
                Perturb(planted.X.Q, random, round % 2 == 0 ? 0.05 : 1);
                Perturb(planted.B, random, 0.1);
                Assert.Equal((seed, Answer.Of(problem).Status), (seed, Finish(solver, answer).Status));
            }
        }
    }

    [Theory]
    [InlineData(SolveMethod.Auto, 1)]
    [InlineData(SolveMethod.Auto, 7)]
    [InlineData(SolveMethod.InteriorPoint, 1)]
    [InlineData(SolveMethod.InteriorPoint, 7)]
    public void ShortCallsAddUpToAStallWhereThereIsNoVerdict(SolveMethod method, int iterations)
    {
        // The rows x₀ = x₁ and x₂ = 1 meet the cone only in the limit.
        var block = new Block(Cone.SecondOrder(3), MonotoneOperator.Zero, LinearMap.Dense(2, 3, [1, -1, 0, 0, 0, 1]));
        var problem = new Problem(block, null, new double[] { 0, 1 });
        using var solver = new VariationalSolver(problem, new() { Method = method, MaxIterations = iterations });
        Assert.Equal(SolveStatus.Stalled, Answer.Of(problem, new() { Method = method }).Status);
        Assert.Equal(SolveStatus.Stalled, Finish(solver, Answer.Of(solver, problem)).Status);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    public void ShortCallsAddUpToADirection(int iterations)
    {
        double[] q = [-1, 0, 1];
        var block = new Block(Cone.Nonnegative(3), MonotoneOperator.Affine(null, q), LinearMap.Dense(1, 3, [1, -1, 1]));
        var problem = new Problem(block, null, new double[] { 1 });
        using var solver = new VariationalSolver(problem, new() { MaxIterations = iterations });
        Answer answer = Finish(solver, Answer.Of(solver, problem));
        Assert.Equal(SolveStatus.Unbounded, answer.Status);
        q[1] = 2;
        Finish(solver, answer).AssertAt([1, 0, 0]);
    }

    [Theory]
    [InlineData(Shape.Flat)]
    [InlineData(Shape.Scalar)]
    public void ACancellationEndsTheSchurComplementBeforeItIsFactorised(Shape shape)
    {
        var planted = new Planted(1, ConeKind.Psd, ConeKind.Orthant, shape, 100, 30);
        Problem problem = planted.Problem(block =>
            MonotoneOperator.Affine(shape == Shape.Flat ? null : LinearMap.Identity(block.Size, block.M[0]), block.Q));
        using var solver = new VariationalSolver(problem, new() { Method = SolveMethod.InteriorPoint });
        var answer = new Answer(default, new double[problem.X.Size], new double[problem.Y.Size], new double[problem.Constraints]);
        SolveResult cancelled = solver.Solve(answer.X, answer.Y, answer.Lambda, new CancellationToken(canceled: true));
        Assert.Equal((SolveStatus.Cancelled, 0L), (cancelled.Status, cancelled.Factorisations));
        Assert.Equal(SolveStatus.Solved, Finish(solver, answer).Status);
        Assert.Equal(Answer.Of(solver, problem).X, answer.X);
    }

    [Fact]
    public void AControllerWhoseDeadlinesAreTooShortKeepsUp()
    {
        var quadrotor = new Quadrotor(hasCone: true);
        using var solver = new VariationalSolver(quadrotor.Problem, new() { MaxIterations = 4 });
        Answer answer = Finish(solver, Answer.Of(solver, quadrotor.Problem));
        int met = 0;
        for (int step = 0; step < 80; step++)
        {
            quadrotor.Fly(Answer.Of(quadrotor.Problem).X);
            met += solver.SolveWarm(answer.X, [], answer.Lambda).Status == SolveStatus.Solved ? 1 : 0;
        }

        Assert.InRange(met, 40, 80);
    }

    [Theory]
    [InlineData(SolveMethod.Auto, ConeKind.Box)]
    [InlineData(SolveMethod.Auto, ConeKind.Product)]
    [InlineData(SolveMethod.InteriorPoint, ConeKind.Orthant)]
    [InlineData(SolveMethod.InteriorPoint, ConeKind.SecondOrder)]
    [InlineData(SolveMethod.InteriorPoint, ConeKind.Psd)]
    public void AnyMixOfCutsAndChangesEndsWithTheColdVerdict(SolveMethod method, ConeKind cone)
    {
        var verdicts = new HashSet<SolveStatus>();
        for (int seed = 0; seed < 40; seed++)
        {
            var random = new Random(seed);
            var drift = new Drift(seed, cone);
            var cancellation = new Cancellation();
            var options = new SolverOptions { Method = method, MaxIterations = 1 + (seed % 7), Observer = _ => cancellation.Tick() };
            using var solver = new VariationalSolver(drift.Problem, options);
            Answer answer = Answer.Of(solver, drift.Problem);
            for (int step = 0; step < 30; step++)
            {
                drift.Change(random);
                CancellationToken token = cancellation.After(random.Next(8));
                long before = GC.GetAllocatedBytesForCurrentThread();
                solver.SolveWarm(answer.X, answer.Y, answer.Lambda, token);
                Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
                if (random.Next(3) == 0)
                {
                    SolveStatus verdict = Answer.Of(drift.Problem, new() { Method = method }).Status;
                    Assert.Equal((seed, step, verdict), (seed, step, Finish(solver, answer).Status));
                    verdicts.Add(verdict);
                }
            }
        }

        Assert.Equal([SolveStatus.Solved, SolveStatus.Infeasible], verdicts.Order());
    }

    private static void Perturb(Span<double> values, Random random, double size)
    {
        foreach (ref double value in values)
        {
            value += size * Planted.Gauss(random);
        }
    }

    // Calls until there is a verdict, with no allocation.
    private static Answer Finish(VariationalSolver solver, Answer answer)
    {
        SolveResult result = default;
        long before = GC.GetAllocatedBytesForCurrentThread();
        for (int call = 0; call == 0 || (call < MostCalls && result.Status == SolveStatus.IterationLimit); call++)
        {
            result = solver.SolveWarm(answer.X, answer.Y, answer.Lambda);
        }

        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
        return answer with { Result = result };
    }

    // Cancels a solve after so many iterations.
    private sealed class Cancellation
    {
        private Action? _cancel;
        private int _left;

        public CancellationToken After(int iterations)
        {
            var source = new CancellationTokenSource();
            (_cancel, _left) = (source.Cancel, iterations + 1);
            Tick();
            return source.Token;
        }

        public void Tick()
        {
            if (--_left == 0)
            {
                _cancel!();
            }
        }
    }

    // A strongly monotone problem with a row that caps the sum of a box of variables. A cap under their lower bounds is infeasible.
    private sealed class Drift
    {
        private const int Rows = 4, Boxed = 8;

        private readonly Planted _planted;
        private readonly double[] _lower = new double[Boxed], _upper = new double[Boxed], _rowLower, _rowUpper;
        private readonly LinearMap _map;

        public Drift(int seed, ConeKind cone)
        {
            _planted = new Planted(seed, cone, ConeKind.Free, Shape.Strong, 9, Rows);
            PlantedBlock x = _planted.X;
            var random = new Random(seed);
            Array.Fill(_upper, 1);
            _map = LinearMap.Dense(Rows + 1, x.Size, [.. x.Map, .. new double[x.Size]], updatable: true);

            // The last variables are free, and let the equations be met.
            var rest = new double[(Rows + 1) * (Boxed + Rows)];
            for (int i = 0; i < Rows; i++)
            {
                Planted.Gaussians(random, Boxed).CopyTo(rest, i * (Boxed + Rows));
                rest[(i * (Boxed + Rows)) + Boxed + i] = 1;
            }

            Array.Fill(rest, 1, Rows * (Boxed + Rows), Boxed);
            (_rowLower, _rowUpper) = ([.. _planted.B, double.NegativeInfinity], [.. _planted.B, 3]);
            Problem = new(
                new Block(x.Cone, MonotoneOperator.Affine(LinearMap.Dense(x.Size, x.Size, x.M), x.Q), _map),
                new Block(
                    Cone.Product(Cone.Box(_lower, _upper), Cone.Free(Rows)),
                    MonotoneOperator.Affine(LinearMap.Identity(Boxed + Rows)),
                    LinearMap.Dense(Rows + 1, Boxed + Rows, rest)),
                _rowLower,
                _rowUpper);
        }

        public Problem Problem { get; }

        public void Change(Random random)
        {
            PlantedBlock x = _planted.X;
            switch (random.Next(8))
            {
                case 0:
                    Perturb(x.Q, random, 0.01);
                    break;
                case 1:
                    x.Q.AsSpan().Clear();
                    Perturb(x.Q, random, Math.Pow(10, random.Next(-1, 4)));
                    break;
                case 2:
                    Perturb(_rowLower.AsSpan(..Rows), random, 0.3);
                    _rowLower.AsSpan(..Rows).CopyTo(_rowUpper);
                    break;
                case 3:
                    Perturb(x.Map, random, 0.05);
                    _map.Update([.. x.Map, .. new double[x.Size]]);
                    break;
                case 4:
                    _rowUpper[Rows] = random.Next(3) == 0 ? -1 : 1 + random.NextDouble();
                    break;
                case 5:
                    _upper[random.Next(Boxed)] = random.Next(3) switch { 0 => 0, 1 => double.PositiveInfinity, _ => random.NextDouble() };
                    break;
            }
        }
    }
}
