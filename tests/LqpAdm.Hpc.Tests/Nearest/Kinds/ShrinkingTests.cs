using static LqpAdm.Hpc.Tests.Nearest.Kinds.Plain;
using static LqpAdm.Hpc.Tests.Nearest.Repair;

namespace LqpAdm.Hpc.Tests.Nearest.Kinds;

public class ShrinkingTests
{
    private static NearestOptions ToIdentity => Options with { ShrinkTo = new[] { 1.0 } };

    [Fact]
    public void TheStepIsThatOfTheLeastGeneralisedEigenvalue() => Assert.All(Seeds(60), seed =>
    {
        var random = new Random(seed);
        int n = random.Next(4, 25), block = seed % 3 == 0 ? random.Next(2, n - 1) : 0;
        double floor = seed % 4 == 0 ? 0.01 : 0;
        double[] valid = Correlations(RandomGram(n, 4 * n, random)), noise = Uniform(n, random);
        double[] input = Symmetric(n, (i, j) => i < block ? valid[(i * n) + j] : (i, j) == (n - 1, 0) ? 1.1 : noise[(i * n) + j]);
        double[] target = seed % 2 == 0 ? Symmetric(n, (i, j) => i == j || i < block ? input[(i * n) + j] : 0) : valid;
        NearestOptions options = Options with
        {
            ShrinkTo = seed % 2 == 0 ? [1] : valid,
            Fixed = block > 0 ? Symmetric(n, (i, _) => i < block) : null,
            MinEigenvalue = floor,
        };
        (SolveResult result, double[] x) = Correlation(input, options);
        double expected = LeastStep(input, target, floor);
        Guarantees.AssertSolved(input, options, unitDiagonal: true, result, x);
        Assert.Equal(expected, result.Shrinkage, 1e-12);
        Guarantees.AssertClose([.. input.Zip(target, (from, to) => from + (expected * (to - from)))], x, 1e-12);

        // A congruence changes no generalised eigenvalue, however uneven the variances become.
        double[] roots = [.. Enumerable.Range(0, n).Select(_ => Math.Pow(10, random.Between(-8, 8)))];
        double[] InUnits(double[] matrix) => Symmetric(n, (i, j) => matrix[(i * n) + j] * roots[i] * roots[j]);
        options = options with { ShrinkTo = InUnits(target), MinEigenvalue = 0 };
        (result, x) = Psd(InUnits(input), options);
        Guarantees.AssertSolved(InUnits(input), options, unitDiagonal: false, result, x);
        Assert.Equal(LeastStep(input, target, 0), result.Shrinkage, 1e-12);
    });

    // G has the eigenvalue −0.8.
    [Fact]
    public void TheIdentityTakesOneEigendecomposition()
    {
        SolveResult result = Correlation(G, ToIdentity).Result;
        Assert.Equal((SolveStatus.Solved, 1), (result.Status, result.Eigendecompositions));
        Assert.Equal(0.8 / 1.8, result.Shrinkage, 1e-14);
        Assert.Equal(Triple(0.1, 0.2, 0.3), Correlation(Triple(0.1, 0.2, 0.3), ToIdentity).X);
    }

    [Fact]
    public void VariancesMoveUnlessTheyAreKept()
    {
        Guarantees.AssertClose([0, 0, 0, 2], Psd([-1, 0, 0, 3], ToIdentity).X, 1e-14);
        Guarantees.AssertClose([4, 6, 6, 9], Psd([4, 8, 8, 9], ToIdentity with { KeepDiagonal = true }).X, 1e-13);
        Guarantees.AssertClose([4, 6, 6, 9], Psd([4, 8, 8, 9], ToIdentity with { CorrelationScale = true }).X, 1e-13);
        Assert.Equal(0.5, Correlation([1, 1.5, 1.5, 1], Options with { ShrinkTo = new[] { 4.0, 3, 3, 9 } }).Result.Shrinkage, 1e-14);
    }

    [Fact]
    public void ASingularTargetOrBlockIsReached()
    {
        (SolveResult result, double[] x) = Correlation(G, Options with { ShrinkTo = Triple(1, 1, 1) });
        Assert.Equal(SolveStatus.Solved, result.Status);
        Guarantees.AssertValid(x, unitDiagonal: true);

        // The determinant is (1 − c)(1 + c − 2a²), with a = 0.9 + 0.1α and c = −0.9 + 1.9α.
        Assert.Equal((1.54 - Math.Sqrt((1.54 * 1.54) - (0.08 * 1.52))) / 0.04, result.Shrinkage, 1e-12);
        NearestOptions tied = ToIdentity with { Fixed = Symmetric(3, (i, _) => i < 2) };
        Guarantees.AssertClose(Triple(1, 1, 1), Correlation(Triple(1, 2, 2), tied).X, 1e-13);
    }

    [Fact]
    public void AnInvalidTargetServesOnlyIfAValidMatrixLiesOnTheWay()
    {
        Assert.Equal(0.25, Correlation([1, 2, 2, 1], Options with { ShrinkTo = new[] { 1.0, -2, -2, 1 } }).Result.Shrinkage, 1e-14);
        double[] input = Symmetric(5, (i, j) => i == j ? 1 : j > 0 && i < 4 ? -0.9 : 0.1);
        AssertConflict([1, 2, 3], input, ToIdentity with { Fixed = Symmetric(5, (i, j) => j > 0 && i < 4) });
        AssertConflict([1], [1, 0, 0, -1], ToIdentity with { KeepDiagonal = true });
    }

    [Fact]
    public void MisuseIsRefusedByName()
    {
        static void Refused(NearestOptions options) =>
            Assert.Contains("ShrinkTo", Assert.ThrowsAny<ArgumentException>(() => Correlation(G, options)).Message);
        Refused(ToIdentity with { Rank = 1 });
        Refused(ToIdentity with { MaxCondition = 9 });
        Refused(ToIdentity with { Lower = new double[1] });
        Refused(Options with { ShrinkTo = new double[4] });
        Refused(Options with { ShrinkTo = new double[9] });
        Refused(Options with { ShrinkTo = Triple(0, double.NaN, 0) });
    }

    // With A and B the input and the target less the floor, and μ the least eigenvalue of B^(−1/2) A B^(−1/2), the step is μ / (μ − 1).
    private static double LeastStep(double[] input, double[] target, double floor)
    {
        int n = Order(input);
        (double[] values, double[][] vectors) = Eigen(target);
        double[][] basis = [.. vectors.Select((vector, k) => Array.ConvertAll(vector, entry => entry / Math.Sqrt(values[k] - floor)))];
        double[][] images =
            [.. basis.Select(v => Enumerable.Range(0, n).Select(i => Dot(input.AsSpan(i * n, n), v) - (floor * v[i])).ToArray())];
        double least = Eigen(Symmetric(n, (i, j) => Dot(basis[i], images[j]))).Values[0];
        return least / (least - 1);
    }
}
