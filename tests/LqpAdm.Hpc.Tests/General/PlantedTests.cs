using LqpAdm.Hpc.Splitting;

namespace LqpAdm.Hpc.Tests.General;

/// <summary>Planted problems on every cone, predictor and method, with rows scaled over six decades.</summary>
public class PlantedTests
{
    private const double Decades = 6;

    private static readonly SolverOptions s_paper = new() { Method = SolveMethod.LqpAdm };
    private static readonly ConeKind[] s_cones = Enum.GetValues<ConeKind>();

    public static TheoryData<ConeKind, SolveMethod> AllMethods =>
        Every.Pair(s_cones, [SolveMethod.LqpAdm, SolveMethod.Li, SolveMethod.YuanLi, SolveMethod.Padm, SolveMethod.Adm]);

    public static TheoryData<ConeKind, SolveMethod> CorrectedMethods => Every.Pair(s_cones, [SolveMethod.LqpAdm, SolveMethod.Li]);

    public static TheoryData<ConeKind, Shape> Degenerate => Every.Pair(s_cones, [Shape.Flat, Shape.Weak]);

    [Theory]
    [MemberData(nameof(AllMethods))]
    public void ClosedForm(ConeKind cone, SolveMethod method)
    {
        var planted = new Planted(Seed(cone, method), cone, cone, Shape.Scalar, 25, rows: null, Decades);
        AssertSolves(planted, planted.Problem(), method, PredictorKind.ClosedForm);
    }

    [Theory]
    [MemberData(nameof(AllMethods))]
    public void NewtonOnAffineOperators(ConeKind cone, SolveMethod method)
    {
        Planted planted = Coupled(cone, method);
        AssertSolves(planted, planted.Problem(), method, PredictorKind.Newton);
    }

    [Theory]
    [MemberData(nameof(AllMethods))]
    public void NewtonOnCallbacks(ConeKind cone, SolveMethod method)
    {
        Planted planted = Coupled(cone, method);
        MonotoneOperator WithJacobian(PlantedBlock block) => MonotoneOperator.General(Cubic(block), (u, jacobian) =>
        {
            block.M.CopyTo(jacobian);
            for (int i = 0; i < u.Length; i++)
            {
                jacobian[i * (u.Length + 1)] += 3 * Math.Pow(u[i] - block.Point[i], 2);
            }
        });
        AssertSolves(planted, planted.Problem(WithJacobian), method, PredictorKind.Newton);
    }

    [Theory]
    [MemberData(nameof(CorrectedMethods))]
    public void ExplicitOnCallbacks(ConeKind cone, SolveMethod method)
    {
        Planted planted = Coupled(cone, method);
        AssertSolves(planted, planted.Problem(block => MonotoneOperator.General(Cubic(block))), method, PredictorKind.Explicit, forced: true);
    }

    [Theory]
    [MemberData(nameof(AllMethods))]
    public void NewtonByFiniteDifferences(ConeKind cone, SolveMethod method)
    {
        Planted planted = Coupled(cone, method);
        AssertSolves(planted, planted.Problem(block => MonotoneOperator.General(Cubic(block))), method, PredictorKind.Newton);
    }

    [Theory]
    [MemberData(nameof(CorrectedMethods))]
    public void ExplicitOnMatrixFreeMaps(ConeKind cone, SolveMethod method)
    {
        Planted planted = Coupled(cone, method);
        Problem problem = planted.Problem(
            block => MonotoneOperator.Affine(Planted.MatrixFree(block.Size, block.Size, block.M), block.Q), block => Planted.MatrixFree(planted.Rows, block.Size, block.Map));
        AssertSolves(planted, problem, method, PredictorKind.Explicit);
    }

    [Theory]
    [InlineData(SolveMethod.LqpAdm)]
    [InlineData(SolveMethod.Li)]
    [InlineData(SolveMethod.YuanLi)]
    [InlineData(SolveMethod.Padm)]
    [InlineData(SolveMethod.Adm)]
    public void Separable(SolveMethod method)
    {
        foreach (ConeKind cone in new[] { ConeKind.Orthant, ConeKind.Free, ConeKind.Box })
        {
            var planted = new Planted(Seed(cone, method), cone, ConeKind.Orthant, Shape.Scalar, 25, rows: null, Decades);
            static Action<ReadOnlySpan<double>, Span<double>> Slope(PlantedBlock block) =>
                (u, slope) => u.ToArray().Select((value, i) => block.M[0] + (3 * Math.Pow(value - block.Point[i], 2))).ToArray().CopyTo(slope);
            AssertSolves(planted, planted.Problem(block => MonotoneOperator.Separable(Cubic(block))), method, PredictorKind.Separable);
            AssertSolves(planted, planted.Problem(block => MonotoneOperator.Separable(Cubic(block), Slope(block))), method, PredictorKind.Separable);
        }
    }

    [Theory]
    [MemberData(nameof(Degenerate))]
    public void OperatorsThatAreBarelyMonotone(ConeKind cone, Shape shape)
    {
        var planted = new Planted((int)cone, cone, ConeKind.Orthant, shape, 20, 12, Decades);
        Optimality.AssertSolved(planted, Answer.Of(planted.Problem(), s_paper));
        Optimality.AssertSolved(planted, Answer.Of(planted.Problem(), s_paper, PredictorKind.Explicit));
    }

    // Equilibration alone gives the cone's rows unequal penalties, with which it has no closed form.
    [Fact]
    public void AConeKeepsItsClosedFormBesideUnequalWeights()
    {
        double[] weights = [1, 100, 1e4], target = [5, 3, 0], q = [.. weights.Zip(target, (weight, entry) => -weight * entry)];
        var x = new Block(Cone.SecondOrder(3), MonotoneOperator.Zero, LinearMap.Identity(3));
        var y = new Block(Cone.Free(3), MonotoneOperator.Affine(LinearMap.Diagonal(weights), q), LinearMap.Identity(3, -1));
        Answer answer = Answer.Of(new Problem(x, y), new() { Method = SolveMethod.Padm });
        answer.AssertAt(target);
        Assert.Equal(0, answer.Result.Factorisations);
    }

    [Fact]
    public void EachAidCanBeTurnedOff()
    {
        var planted = new Planted(1, ConeKind.Product, ConeKind.Orthant, Shape.Strong, 16, 8);
        for (int aids = 0; aids < 8; aids++)
        {
            var options = s_paper with { Equilibrate = (aids & 1) > 0, Adapt = (aids & 2) > 0, Accelerate = (aids & 4) > 0 };
            Optimality.AssertAtPlantedPoint(planted, Answer.Of(planted.Problem(), options));
        }
    }

    [Fact]
    public void ALongSparseBlockIsSolvedExplicitly()
    {
        // Longer than one piece of a cone, and than one chunk of the acceleration's history.
        const int N = 9000;
        double[] solution = [.. Enumerable.Range(0, N).Select(i => i % 3 / 2.0)];
        double[] q = [.. solution.Select((u, i) => (u == 0 ? 1 : 0) - (2 * u) + (1.5 * solution[(i + 1) % N]))];
        LinearMap m = LinearMap.Sparse(
            N, N, [.. Enumerable.Range(0, N + 1).Select(i => 2 * i)], [.. Enumerable.Range(0, 2 * N).Select(k => (k + 1) / 2 % N)], [.. Enumerable.Range(0, 2 * N).Select(k => k % 2 == 0 ? 2 : -1.5)]);
        Answer answer = Answer.Of(new Problem(new Block(Cone.Nonnegative(N), MonotoneOperator.Affine(m, q))), s_paper, PredictorKind.Explicit);
        Assert.Equal(SolveStatus.Solved, answer.Status);
        Assert.All(answer.X, (value, i) => Assert.Equal(solution[i], value, 1e-7));
    }

    private static int Seed(ConeKind cone, SolveMethod method) => (10 * (int)cone) + (int)method;

    private static Planted Coupled(ConeKind cone, SolveMethod method) =>
        new(Seed(cone, method), cone, s_cones[((int)cone + (int)method) % s_cones.Length], Shape.Strong, 16, 10, Decades);

    // Adding (u − u*)³ keeps the operator monotone, and leaves the solution where it is.
    private static Action<ReadOnlySpan<double>, Span<double>> Cubic(PlantedBlock block) => (u, value) =>
    {
        block.Apply(u).CopyTo(value);
        for (int i = 0; i < u.Length; i++)
        {
            value[i] += Math.Pow(u[i] - block.Point[i], 3);
        }
    };

    private static void AssertSolves(Planted planted, Problem problem, SolveMethod method, PredictorKind expected, bool forced = false)
    {
        using var solver = new VariationalSolver(problem, new() { Method = method, Provider = TestProvider.Current }, forced ? expected : null);
        Assert.All(solver.Engine.Blocks, block => Assert.Equal(expected, block.Metric.Kind));
        Answer answer = Answer.Of(solver, problem);
        Assert.Equal(method, answer.Result.Method);
        Optimality.AssertAtPlantedPoint(planted, answer);
    }
}
