using System.Numerics.Tensors;

namespace LqpAdm.Hpc.Tests.General;

/// <summary>Operators that are undefined on the boundary. Each fails the test if it is shown a point that is not strictly inside.</summary>
public class SingularOperatorTests : MethodTests
{
    public static TheoryData<int, double> Inverses => Every.Pair([2, 6, 15], [1e-6, 1, 1e6]);

    public static TheoryData<string, bool, double> Entropies => Every.Triple(["separable", "general", "jacobian"], [false, true], [1e-6, 1, 1e6]);

    [Theory]
    [MemberData(nameof(Inverses))]
    public void TheLogDeterminantGivesTheInverse(int n, double scale)
    {
        double[] g = Planted.Gaussians(new Random(n), n * n);
        double[] s = [.. g.Select((_, k) => scale * ((k % (n + 1) == 0 ? 0.2 : 0) + Enumerable.Range(0, n).Sum(j => g[(k / n * n) + j] * g[(k % n * n) + j] / n)))];
        var problem = new Problem(new Block(Cone.Psd(n), MonotoneOperator.General((x, f) => s.Zip(Invert(x, n), (a, b) => a - b).ToArray().CopyTo(f))));
        foreach (double[] start in new[] { new double[n * n], [.. g.Select(entry => entry / scale)] })
        {
            Answer answer = Solve(problem, start: start);
            double[] inverse = Invert(s, n);
            Assert.Equal(SolveStatus.Solved, answer.Status);
            Assert.All(answer.X, (value, k) => Assert.Equal(inverse[k], value, 1e-6 * inverse.Max()));
        }
    }

    // log(x/scale) + c = λ gives x in proportion to exp(−c); the coupling, where there is one, makes it sum to the scale.
    [Theory]
    [MemberData(nameof(Entropies))]
    public void EntropyGivesTheGibbsWeights(string kind, bool coupled, double scale)
    {
        const int N = 12;
        double[] c = [.. Planted.Gaussians(new Random(1), N).Select(entry => 3 * entry)], weights = [.. c.Select(entry => Math.Exp(-entry))];
        void Evaluate(ReadOnlySpan<double> x, Span<double> f)
        {
            for (int i = 0; i < N; i++)
            {
                Assert.True(x[i] > 0);
                f[i] = Math.Log(x[i] / scale) + c[i];
            }
        }

        static void Jacobian(ReadOnlySpan<double> x, Span<double> jacobian)
        {
            for (int i = 0; i < N; i++)
            {
                Assert.True(x[i] > 0);
                jacobian[i * (N + 1)] = 1 / x[i];
            }
        }

        MonotoneOperator entropy = kind == "separable" ? MonotoneOperator.Separable(Evaluate) : MonotoneOperator.General(Evaluate, kind == "jacobian" ? Jacobian : null);
        var block = new Block(Cone.Nonnegative(N), entropy, coupled ? LinearMap.Dense(1, N, [.. c.Select(_ => 1.0)]) : null);
        foreach (double start in new[] { 0, -1, 1e3 * scale })
        {
            Answer answer = Solve(new Problem(block, null, coupled ? new[] { scale } : []), start: [.. c.Select(_ => start)]);
            Assert.Equal(SolveStatus.Solved, answer.Status);
            Assert.All(answer.X, (value, i) => Assert.Equal(weights[i], value / scale * (coupled ? weights.Sum() : 1), 1e-7 * weights.Max()));
        }
    }

    // The gradient of cᵀu − ½ log(u₀² − ‖ū‖²) is zero at (c₀, −c̄) / (c₀² − ‖c̄‖²).
    [Fact]
    public void TheSecondOrderBarrierGivesTheJordanInverse()
    {
        MonotoneOperator barrier = MonotoneOperator.General((u, f) =>
        {
            double determinant = (u[0] * u[0]) - (u[1] * u[1]) - (u[2] * u[2]);
            Assert.True(u[0] > 0 && determinant > 0);
            (f[0], f[1], f[2]) = (3 - (u[0] / determinant), 1 + (u[1] / determinant), -2 + (u[2] / determinant));
        });
        Answer answer = Solve(new Problem(new Block(Cone.SecondOrder(3), barrier)), start: [-1, 5, 5]);
        Assert.Equal(SolveStatus.Solved, answer.Status);
        Assert.All([0.75, -0.25, 0.5], (double value, int i) => Assert.Equal(value, answer.X[i], 1e-7));
    }

    // Gauss–Jordan without pivoting, whose pivots are all positive just when the matrix is positive definite.
    private static double[] Invert(ReadOnlySpan<double> matrix, int n)
    {
        double[] a = matrix.ToArray();
        for (int k = 0; k < n; k++)
        {
            double pivot = a[k * (n + 1)];
            Assert.True(pivot > 0);
            a[k * (n + 1)] = 1;
            TensorPrimitives.Divide(a.AsSpan(k * n, n), pivot, a.AsSpan(k * n, n));
            foreach (int i in Enumerable.Range(0, n).Where(i => i != k))
            {
                (double factor, a[(i * n) + k]) = (a[(i * n) + k], 0);
                TensorPrimitives.MultiplyAdd(a.AsSpan(k * n, n), -factor, a.AsSpan(i * n, n), a.AsSpan(i * n, n));
            }
        }

        return a;
    }

    public sealed class ByLqpAdm : SingularOperatorTests
    {
        protected override SolveMethod Method => SolveMethod.LqpAdm;
    }
}
