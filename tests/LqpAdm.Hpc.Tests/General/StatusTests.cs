using System.Numerics.Tensors;
using LqpAdm.Hpc.Tests.Cones;

namespace LqpAdm.Hpc.Tests.General;

/// <summary>Every way in which a solve ends short of an answer.</summary>
public class StatusTests : MethodTests
{
    private static readonly Planted s_planted = new(1, ConeKind.Product, ConeKind.Orthant, Shape.Strong, 16, 8, 6);

    public static TheoryData<ConeKind, Shape> Infeasibles => Every.Pair([ConeKind.Orthant, ConeKind.SecondOrder, ConeKind.Psd], Enum.GetValues<Shape>());

    [Theory]
    [MemberData(nameof(Infeasibles))]
    public void AnInfeasibleCouplingGivesAFarkasCertificate(ConeKind cone, Shape shape)
    {
        // The first row is rewritten so that the planted λ has Aᵀλ inside the polar cone, and bᵀλ = 1.
        var planted = new Planted((int)shape, cone, ConeKind.Orthant, shape, 16, 8, 4);
        double[] lambda = planted.Lambda;
        planted.B[0] += (1 - TensorPrimitives.Dot(planted.B, lambda)) / lambda[0];
        foreach (PlantedBlock block in new[] { planted.X, planted.Y })
        {
            double[] pull = Planted.Times(block.Map, lambda, block.Size, transposed: true);
            for (int j = 0; j < block.Size; j++)
            {
                block.Map[j] -= (pull[j] + block.Normal[j] + block.Point[j]) / lambda[0];
            }
        }

        Answer answer = Solve(planted.Problem());
        Assert.Equal(SolveStatus.Infeasible, answer.Status);
        double gap = TensorPrimitives.Dot(planted.B, answer.Lambda);
        foreach (PlantedBlock block in new[] { planted.X, planted.Y })
        {
            using var rig = new ConeRig(block.Cone);
            Assert.True(TensorPrimitives.Norm(rig.Project(Planted.Times(block.Map, answer.Lambda, block.Size, transposed: true))) < 1e-7 * gap);
        }
    }

    [Theory]
    [InlineData(2.001, SolveStatus.Infeasible)]
    [InlineData(2, SolveStatus.Solved)]
    [InlineData(1.999, SolveStatus.Solved)]
    public void TheEdgeOfFeasibilityIsFound(double total, SolveStatus expected)
    {
        var block = new Block(Cone.Box(new double[2], new double[] { 1, 1 }), MonotoneOperator.Affine(null, new double[] { 1, 2 }), LinearMap.Dense(1, 2, [1, 1]));
        Assert.Equal(expected, Solve(new Problem(block, null, new[] { total })).Status);
    }

    [Fact]
    public void AFeasiblePointFarAwayIsNotCalledInfeasible()
    {
        var block = new Block(Cone.Nonnegative(2), MonotoneOperator.Zero, LinearMap.Dense(2, 2, [1, -1, 1 + 1e-5, -1]));
        Answer answer = Solve(new Problem(block, null, new double[] { 1, 2 }));
        Assert.Equal(SolveStatus.Solved, answer.Status);
        Assert.Equal(1e5, answer.X[0], 1.0);
    }

    [Fact]
    public void AComplementarityProblemWithNoSolutionIsInfeasible()
    {
        // The rows of Mx + q add up to −1, whatever x is.
        Answer answer = Solve(Models.Complementarity([1, -1, -1, 1], [-2, 1]));
        Assert.Equal(SolveStatus.Infeasible, answer.Status);
        Assert.All(answer.X, value => Assert.Equal(1, value, 1e-9));
    }

    [Fact]
    public void AnIllConditionedComplementarityProblemIsNotCalledInfeasible()
    {
        Answer answer = Solve(Models.Complementarity([1, -1, -1, 1 + 1e-7], [-2, 1]));
        Assert.Equal(SolveStatus.Solved, answer.Status);
        Assert.Equal(1, answer.X[1] / 1e7, 1e-5);
    }

    [Fact]
    public void AnUnboundedProblemIsCalledSo()
    {
        var block = new Block(Cone.Nonnegative(2), MonotoneOperator.Affine(null, new double[] { -1, 0 }), LinearMap.Dense(1, 2, [1, -1]));
        Answer answer = Solve(new Problem(block, null, new double[] { 1 }));
        Assert.Equal(SolveStatus.Unbounded, answer.Status);
        Assert.All(answer.X, value => Assert.Equal(1, value, 1e-12));
    }

    [Fact]
    public void ALargeRDoesNotPassForConvergence()
    {
        var block = new Block(Cone.Nonnegative(1), MonotoneOperator.Affine(LinearMap.Identity(1), new double[] { -5 })) { ProximalWeights = new[] { 1e14 } };
        Assert.NotEqual(SolveStatus.Solved, Solve(new Problem(block), Options with { Adapt = false, Accelerate = false, MaxIterations = 50 }, start: [1]).Status);
    }

    [Fact]
    public void AToleranceBelowRoundingStallsAtTheAnswer()
    {
        Answer answer = Solve(s_planted.Problem(), Options with { Tolerance = 1e-30 });
        Assert.Equal(SolveStatus.Stalled, answer.Status);
        Assert.InRange(s_planted.Error(answer), 0, 1e-11);
    }

    [Fact]
    public void LimitsReportTheResidualsOfTheReturnedPoint()
    {
        Answer counted = Solve(s_planted.Problem(), Options with { MaxIterations = 3 }), timed = Solve(s_planted.Problem(), Options with { TimeLimit = TimeSpan.Zero });
        Assert.Equal((SolveStatus.IterationLimit, 3, SolveStatus.TimeLimit, 1), (counted.Status, counted.Result.Iterations, timed.Status, timed.Result.Iterations));
        foreach (Answer answer in new[] { counted, timed })
        {
            (double primal, double dual) = Optimality.Residuals(s_planted, answer);

            // A full Newton step meets the rows, and two sums then agree only to their rounding.
            Assert.Equal(primal, answer.Result.PrimalResidual, (1e-9 * primal) + (1e-13 * s_planted.B.Max(Math.Abs)));
            Assert.Equal(1, answer.Result.DualResidual / dual, 1e-9);
        }
    }

    [Fact]
    public void TheObserverSeesEachIterationAndMayCancel()
    {
        using var source = new CancellationTokenSource();
        List<IterationInfo> seen = [];
        void Observe(IterationInfo info)
        {
            seen.Add(info);
            if (seen.Count == 6)
            {
                source.Cancel();
            }
        }

        using var solver = new VariationalSolver(s_planted.Problem(), Options with { Observer = Observe });
        SolveResult result = solver.Solve(new double[s_planted.X.Size], new double[s_planted.Y.Size], new double[s_planted.Rows], source.Token);
        Assert.Equal((SolveStatus.Cancelled, 6), (result.Status, result.Iterations));
        Assert.Equal(Enumerable.Range(1, 6), seen.Select(info => info.Iteration));
        Assert.True(seen[^1].DualResidual < seen[0].DualResidual);
    }

    // The operator fails from each call in turn, so that every place where it is called is covered.
    [Theory]
    [InlineData("general")]
    [InlineData("jacobian")]
    [InlineData("separable")]
    public void AnOperatorThatFailsLeavesTheSolverUsable(string kind)
    {
        int callsLeft = int.MaxValue;
        bool throws = false;
        void Evaluate(ReadOnlySpan<double> x, Span<double> f)
        {
            Assert.True(x[0] > 0 && x[1] > 0);
            (f[0], f[1]) = --callsLeft >= 0 ? (Math.Log(x[0] / 2), Math.Sqrt(x[1]) - 3) : throws ? throw new TimeoutException() : (double.NaN, 1);
        }

        static void Jacobian(ReadOnlySpan<double> x, Span<double> j) => (j[0], j[3]) = (1 / x[0], 0.5 / Math.Sqrt(x[1]));
        var problem = new Problem(new Block(
            Cone.Nonnegative(2), kind == "separable" ? MonotoneOperator.Separable(Evaluate) : MonotoneOperator.General(Evaluate, kind == "jacobian" ? Jacobian : null)));
        using var solver = new VariationalSolver(problem, Options);
        Answer expected = Answer.Of(solver, problem);
        Assert.Equal(9, expected.X[1], 1e-6);
        for (int calls = int.MaxValue - callsLeft - 1; calls >= 0; calls--)
        {
            (callsLeft, throws) = (calls, false);
            Assert.Equal(SolveStatus.NumericalError, Answer.Of(solver, problem).Status);
            (callsLeft, throws) = (calls, true);
            double[] x = [0, 0];
            Assert.Throws<TimeoutException>(() => solver.Solve(x, [], []));
            Assert.Equal([0, 0], x);
            callsLeft = int.MaxValue;
            Assert.Equal(expected.Result, solver.SolveWarm(x, [], []));
        }
    }

    [Fact]
    public void EvidenceAgainstMonotonicityIsReported()
    {
        var options = Options with { MaxIterations = 200 };
        MonotoneOperator falling = MonotoneOperator.Separable((x, f) => f[0] = 1 - x[0]);
        Assert.True(Solve(Models.Complementarity([1, -3, -3, 1], [-1, -1]), options).Result.NonMonotone);
        Assert.True(Solve(Models.Complementarity([-1, 0, 0, -2], [-1, -1]), options).Result.NonMonotone);
        Assert.True(Solve(new Problem(new Block(Cone.Nonnegative(1), falling)), options, start: [0.5]).Result.NonMonotone);
        Assert.False(Solve(Models.Complementarity([0, -3, 3, 0], [1, -1]), options).Result.NonMonotone);
    }

    public sealed class ByLqpAdm : StatusTests
    {
        protected override SolveMethod Method => SolveMethod.LqpAdm;
    }
}
