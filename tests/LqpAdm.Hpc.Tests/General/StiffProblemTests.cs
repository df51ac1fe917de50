using System.Numerics.Tensors;
using LqpAdm.Hpc.Splitting;

namespace LqpAdm.Hpc.Tests.General;

/// <summary>Ill-conditioned blocks, and operators that change by decades over a short way.</summary>
public class StiffProblemTests : MethodTests
{
    // A string over an obstacle, with a little convection. It may be closed into a ring.
    [Theory]
    [InlineData(150, false, 100)]
    [InlineData(3000, false, 400)]
    [InlineData(250, true, 100)]
    public void AnObstacleProblemIsFinishedByNewton(int n, bool ring, int iterations)
    {
        double[] solution = [.. Enumerable.Range(0, n).Select(i => Math.Pow(Math.Max(0, Math.Sin(4.5 * i / n) + 0.2), 2))];
        double[] entries = [.. Enumerable.Range(0, 3 * n).Select(k => !ring && (k == 0 || k == (3 * n) - 1) ? 0 : k % 3 == 1 ? 2 : k % 3 == 0 ? -1.001 : -0.999)];
        int[] columns = [.. entries.Select((_, k) => ((k / 3) + (k % 3) - 1 + n) % n)];
        double[] q = [.. solution.Select((u, i) => (u == 0 ? 1e-6 : 0) - Enumerable.Range(3 * i, 3).Sum(k => entries[k] * solution[columns[k]]))];
        var problem = new Problem(new Block(Cone.Nonnegative(n), MonotoneOperator.Affine(LinearMap.Sparse(n, n, [.. Enumerable.Range(0, n + 1).Select(i => 3 * i)], columns, entries), q)));
        using var solver = new VariationalSolver(problem, new() { Method = SolveMethod.LqpAdm, Tolerance = 1e-10, MaxIterations = iterations, Pool = new HostilePool() });
        Answer first = Answer.Of(solver, problem);
        first.AssertAt(solution);
        Assert.Equal(PredictorKind.Newton, solver.Engine.Blocks[0].Metric.Kind);
        Assert.Equal(first.Result, Answer.Of(solver, problem).Result);
    }

    [Theory]
    [InlineData(1e3, 0)]
    [InlineData(1e12, 0)]
    [InlineData(2, -50)]
    [InlineData(2, 50)]
    public void AnExponentialIsNotOvershot(double level, double start)
    {
        void Evaluate(ReadOnlySpan<double> u, Span<double> f) => f[0] = Math.Exp(u[0]) - level;
        foreach (MonotoneOperator function in new[] { MonotoneOperator.Separable(Evaluate), MonotoneOperator.Separable(Evaluate, TensorPrimitives.Exp) })
        {
            Solve(new Problem(new Block(Cone.Free(1), function)), start: [start]).AssertAt([Math.Log(level)]);
        }
    }

    [Fact]
    public void ALogitDoesNotStickToItsBound()
    {
        MonotoneOperator logit = MonotoneOperator.Separable((u, f) => f[0] = Math.Log(u[0] / (1 - u[0])) + 8, (u, slope) => slope[0] = 1 / (u[0] * (1 - u[0])));
        Solve(new Problem(new Block(Cone.Box(new double[1], new double[] { 1 }), logit))).AssertAt([1], unit: 1 / (1 + Math.Exp(8)));
    }

    [Theory]
    [InlineData(-2)]
    [InlineData(1)]
    public void ALooseCapacityDoesNotMoveTheStartToAnOverflow(double shift)
    {
        var block = new Block(Cone.Nonnegative(1), MonotoneOperator.General((u, f) => f[0] = Math.Exp(u[0]) + shift), LinearMap.Identity(1));
        var slack = new Block(Cone.Nonnegative(1), MonotoneOperator.Zero, LinearMap.Identity(1));
        double[] capacity = [1e4];
        Solve(new Problem(block, slack, capacity)).AssertAt([Math.Log(Math.Max(1, -shift))]);
    }

    [Fact]
    public void AMatrixFreeTransportProblemIsSolved()
    {
        // Shipping from i to j costs |i − j| and a little more one way, so each source serves its own sink.
        const int K = 6;
        double[] a = [.. Enumerable.Range(0, 2 * K * K * K).Select(e => e / (K * K) == e % (K * K) / K || e / (K * K) == K + (e % K) ? 1.0 : 0)];
        double[] cost = [.. Enumerable.Range(0, K * K).Select(e => Math.Abs((e / K) - (e % K) + 0.1))], b = [.. Enumerable.Range(0, 2 * K).Select(i => 1.0 + (i % K))];
        Answer answer = Solve(new Problem(new Block(Cone.Nonnegative(K * K), MonotoneOperator.Affine(null, cost), Planted.MatrixFree(2 * K, K * K, a)), null, b));
        answer.AssertAt([.. cost.Select((_, e) => e / K == e % K ? b[e / K] : 0)]);
    }

    public sealed class ByLqpAdm : StiffProblemTests
    {
        protected override SolveMethod Method => SolveMethod.LqpAdm;
    }
}
