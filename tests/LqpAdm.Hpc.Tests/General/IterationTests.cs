using LqpAdm.Hpc.Splitting;

namespace LqpAdm.Hpc.Tests.General;

/// <summary>With the aids off, the engine's iterates are the paper's, and they contract as its theorem says.</summary>
public class IterationTests
{
    private const double Mu = 0.4, Sigma = 0.9, Gamma = 1.7;

    private static readonly SolverOptions s_plain = new() { Equilibrate = false, Adapt = false, Accelerate = false, BarrierWeight = Mu, Damping = Sigma, Relaxation = Gamma };

    public static TheoryData<ConeKind, SolveMethod, string> Cases =>
        Every.Triple(Enum.GetValues<ConeKind>(), [SolveMethod.LqpAdm, SolveMethod.Li], [nameof(PredictorKind.ClosedForm), nameof(PredictorKind.Newton), nameof(PredictorKind.Explicit)]);

    // ‖wᵏ⁺¹ − w*‖² ≤ ‖wᵏ − w*‖² − σγ(2 − γ)αφ in the norm D. The start is random, so matrices do not commute.
    [Theory]
    [MemberData(nameof(Cases))]
    public void EachIterationContracts(ConeKind cone, SolveMethod method, string predictor)
    {
        PredictorKind kind = Enum.Parse<PredictorKind>(predictor);
        Planted planted = kind == PredictorKind.ClosedForm ? new(1, cone, cone, Shape.Scalar, 16, null, 6) : new(2, cone, ConeKind.Psd, Shape.Weak, 16, 10, 6);
        List<(double[] Point, double[] Metric, StepSums Step)> trail = [];
        Engine? engine = null;
        void Record(IterationInfo info) => trail.Add(
            (engine!.Iterates.Current.ToArray(), [.. engine.Blocks[0].Metric.Metric, .. engine.Blocks[1].Metric.Metric, .. engine.Coupling.Penalty.ToArray().Select(h => 1 / h)], engine.Step));
        Problem problem = planted.Problem();
        using var solver = new VariationalSolver(
            problem, s_plain with { Method = method, Equilibrate = true, Tolerance = 1e-5, MaxIterations = 60, Observer = Record, Provider = TestProvider.Current }, kind);
        engine = solver.Engine;
        Answer.Of(solver, problem, Planted.Gaussians(new Random(3), planted.X.Size));

        Assert.True(trail.Count >= 8);
        double[] solution = planted.Solution;
        foreach (((double[] point, double[] metric, StepSums step), (double[] next, _, _)) in trail.Zip(trail.Skip(1)))
        {
            double Distance(double[] w) => w.Select((value, i) => metric[i] * Math.Pow(value - solution[i], 2)).Sum();
            Assert.True(step.Progress > 0);
            Assert.InRange(Distance(next), 0, (Distance(point) * (1 + 1e-9)) - (Sigma * Gamma * (2 - Gamma) * step.Progress * step.Progress / step.DirectionSquare));
        }
    }

    // Three uncoupled rows of f(x) = mx + p, g(y) = ny + q and ax + by = c, which meet only in the step length α.
    [Theory]
    [InlineData(SolveMethod.LqpAdm)]
    [InlineData(SolveMethod.Li)]
    [InlineData(SolveMethod.YuanLi)]
    [InlineData(SolveMethod.Padm)]
    [InlineData(SolveMethod.Adm)]
    public void TheIteratesAreThePapers(SolveMethod method)
    {
        const int Iterations = 4;
        double[] m = [1, 0, 2], p = [-1, 2, 0.5], a = [1, -2, 0.5], n = [0.5, 1, 0], q = [1, -3, 2], b = [2, 1, -1], c = [3, 1, -2], r = [0.5, 1, 2], s = [3, 0.2, 1], h = [1, 0.3, 4];
        var problem = new Problem(
            new Block(Cone.Nonnegative(3), MonotoneOperator.Affine(LinearMap.Diagonal(m), p), LinearMap.Diagonal(a)) { ProximalWeights = r },
            new Block(Cone.Nonnegative(3), MonotoneOperator.Affine(LinearMap.Diagonal(n), q), LinearMap.Diagonal(b)) { ProximalWeights = s },
            c)
        { Penalties = h };
        double[] x = [1, 2, 3], y = [2, 1, 0.5], l = [0, 1, -1], xt = [.. x], yt = [.. y], lt = [.. l], foundX = [.. x], foundY = [.. y], foundL = [.. l];
        using var solver = new VariationalSolver(problem, s_plain with { Method = method, MaxIterations = Iterations });
        solver.Solve(foundX, foundY, foundL);

        (double mu, double proximal) = (method is SolveMethod.Padm or SolveMethod.Adm ? 0 : Mu, method == SolveMethod.Adm ? 0 : 1);
        double Root(double slope, double rest, double weight, double u) =>
            (Math.Sqrt(Math.Pow(rest - ((1 - mu) * weight * u), 2) + (4 * (slope + weight) * mu * weight * u * u)) - rest + ((1 - mu) * weight * u)) / (2 * (slope + weight));
        static double[] Each(Func<int, double> entry) => [entry(0), entry(1), entry(2)];
        for (int k = 0; k < Iterations; k++)
        {
            xt = Each(i => Root(m[i] + (h[i] * a[i] * a[i]), p[i] - (a[i] * (l[i] - (h[i] * ((b[i] * y[i]) - c[i])))), proximal * r[i], x[i]));
            yt = Each(i => Root(n[i] + (h[i] * b[i] * b[i]), q[i] - (b[i] * (l[i] - (h[i] * ((a[i] * xt[i]) - c[i])))), proximal * s[i], y[i]));
            lt = Each(i => l[i] - (h[i] * ((a[i] * xt[i]) + (b[i] * yt[i]) - c[i])));
            double[] dx = Each(i => x[i] - xt[i]), dy = Each(i => y[i] - yt[i]), dl = Each(i => l[i] - lt[i]);
            double[] gx = Each(i => (1 + mu) * r[i]), gy = Each(i => ((1 + mu) * s[i]) + (h[i] * b[i] * b[i]));
            double length = Each(i => (gx[i] * dx[i] * dx[i]) + (gy[i] * dy[i] * dy[i]) + (dl[i] * dl[i] / h[i])).Sum();
            double step = Gamma * (length + Each(i => (dl[i] * b[i] * dy[i]) - (mu * ((r[i] * dx[i] * dx[i]) + (s[i] * dy[i] * dy[i])))).Sum()) / length;
            double[] alongX = method == SolveMethod.Li ? dx : Each(i => ((m[i] * xt[i]) + p[i] - (a[i] * (lt[i] - (h[i] * b[i] * dy[i])))) / gx[i]);
            double[] alongY = method == SolveMethod.Li ? dy : Each(i => ((n[i] * yt[i]) + q[i] - (b[i] * (lt[i] - (h[i] * b[i] * dy[i])))) / gy[i]);
            double[] Correct(double[] u, double[] along) => Each(i => ((1 - Sigma) * u[i]) + (Sigma * Math.Max(0, u[i] - (step * along[i]))));
            (x, y, l) = method is SolveMethod.LqpAdm or SolveMethod.Li ? (Correct(x, alongX), Correct(y, alongY), Each(i => l[i] - (Sigma * step * dl[i]))) : (xt, yt, lt);
        }

        double[] expected = [.. xt, .. yt, .. lt];
        Assert.All([.. foundX, .. foundY, .. foundL], (double value, int i) => Assert.Equal(expected[i], value, 1e-12));
    }
}
