using static LqpAdm.Hpc.Tests.Nearest.Repair;

namespace LqpAdm.Hpc.Tests.Nearest;

/// <summary>The units of the input, of its variables and of the weights must not change the answer.</summary>
public class ScaleTests
{
    private const int N = 16;

    private static readonly double[] s_uniform = Uniform(N, new Random(4)), s_weights = Symmetric(N, (i, j) => 1.0 + ((i + j) % 4));

    // The variances span ten decades.
    private static readonly double[] s_units = Symmetric(N, (i, j) => Math.Pow(10, ((i * 7 % N) + (j * 7 % N)) / 3.0));

    [Theory]
    [InlineData(1e-290, 1)]
    [InlineData(1e-9, 1e200)]
    [InlineData(3e12, 1e-200)]
    [InlineData(1e290, 1)]
    public void AScaledProblemHasTheScaledAnswer(double scale, double weightScale)
    {
        foreach (bool keep in new[] { false, true })
        {
            NearestOptions Scaled(double by, double weightsBy) =>
                Options with { KeepDiagonal = keep, Weights = Times(s_weights, weightsBy), Lower = new[] { -0.3 * by }, MinEigenvalue = 0.01 * by };
            (SolveResult result, double[] x) = Psd(Times(s_uniform, scale), Scaled(scale, weightScale));
            Guarantees.AssertSolved(Times(s_uniform, scale), Scaled(scale, weightScale), false, result, x);
            Guarantees.AssertClose(Psd(s_uniform, Scaled(1, 1)).X, Times(x, 1 / scale), 1e-6);
        }
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void RelativeWeightsOnACovarianceGiveTheRepairedCorrelations(bool uneven)
    {
        double[] weights = uneven ? s_weights : Symmetric(N, (_, _) => 1.0), covariance = [.. s_uniform.Zip(s_units, (entry, unit) => entry * unit)];
        NearestOptions options = Options with { KeepDiagonal = true, Weights = weights.Zip(s_units, (weight, unit) => weight / unit).ToArray() };
        (SolveResult result, double[] x) = Psd(covariance, options);
        Guarantees.AssertSolved(covariance, options, false, result, x);
        Guarantees.AssertClose(Correlation(s_uniform, Options with { Weights = weights }).X, [.. x.Zip(s_units, (entry, unit) => entry / unit)], 1e-6);
    }

    [Theory]
    [InlineData(false, false)]
    [InlineData(true, false)]
    [InlineData(false, true)]
    [InlineData(true, true)]
    public void TheGuaranteesHoldInEveryRowOfAGradedCovariance(bool keep, bool zeros)
    {
        bool[] mask = Symmetric(N, (i, j) => zeros && i != j && (i + j) % 7 == 3);
        double[] covariance = [.. s_uniform.Select((entry, k) => mask[k] ? 0 : entry * s_units[k])];
        NearestOptions options = Options with { KeepDiagonal = keep, MinEigenvalue = 1e-8, Fixed = zeros ? mask : null };
        (SolveResult result, double[] x) = Psd(covariance, options);
        Guarantees.AssertSolved(covariance, options, false, result, x);
    }

    [Theory]
    [InlineData(1e8, true)]
    [InlineData(1e10, true)]
    [InlineData(1e12, false)]
    [InlineData(1e16, false)]
    public void AHugeVarianceDoesNotExcuseTheRepairOfSmallOnes(double variance, bool withinReach)
    {
        double[] matrix = [variance, 0, 0, 0, 0, 1, 1, 0, 0, 1, 1, 1, 0, 0, 1, 1];
        (SolveResult result, _) = Psd(matrix, Options with { KeepDiagonal = true });
        Assert.True(result.Status == SolveStatus.Solved ? Math.Abs(result.Distance - 0.5277904636) < 1e-6 : !withinReach, $"{result}");
    }

    [Fact]
    public void SmallCovariancesWhoseVariancesSpanSixteenDecadesAreSolved()
    {
        // The small rows are under the rounding of a projection, so whether one passes is a matter of chance.
        for (int seed = 0; seed < 60; seed++)
        {
            var random = new Random(seed);
            int n = random.Next(3, 9);
            double[] deviations = [.. Enumerable.Range(0, n).Select(i => Math.Pow(10, 2 - (8.0 * i / (n - 1))))], correlations = Uniform(n, random);
            double[] covariance = Symmetric(n, (i, j) => deviations[i] * deviations[j] * correlations[(i * n) + j]);
            NearestOptions options = Options with { KeepDiagonal = true };
            (SolveResult result, double[] x) = Psd(covariance, options);
            Guarantees.AssertSolved(covariance, options, false, result, x);
        }
    }

    [Fact]
    public void AValidBlockOfSmallVariancesSurvivesARepairTenDecadesAbove()
    {
        double[] matrix = [1e10, 9e9, 9e9, 0, 0, 9e9, 1e10, -9e9, 0, 0, 9e9, -9e9, 1e10, 0, 0, 0, 0, 0, 1, 0.5, 0, 0, 0, 0.5, 1];
        (SolveResult result, double[] x) = Psd(matrix, Options with { KeepDiagonal = true });
        Assert.Equal(SolveStatus.Solved, result.Status);

        // The check allows the tolerance times 1e-4 of the largest variance.
        Assert.Equal(0.5, x[19], 1e-8 * 1e-4 * 1e10);
    }

    [Theory]
    [InlineData(1e3)]
    [InlineData(1e9)]
    [InlineData(1e200)]
    public void InputFarFromTheCorrelationMatricesIsSolved(double factor)
    {
        (SolveResult result, double[] x) = Correlation(Times(s_uniform, factor));
        Guarantees.AssertSolved(Times(s_uniform, factor), Options, true, result, x);
        Guarantees.AssertNearestCorrelation(Times(s_uniform, factor), x, 1e-6 * factor);
    }

    [Theory]
    [InlineData(1e-6, -0.62, 0.9)]
    [InlineData(1e6, 0.9, 0.22360679775)]
    [InlineData(1e12, 0.9, 0.22360679775)]
    public void AnExtremeWeightFreesOrFixesItsEntry(double weight, double x12, double x13)
    {
        // On the boundary, x₁₂ = 1 − 2x₁₃².
        (SolveResult result, double[] x) = Correlation(G, Options with { Weights = Symmetric(3, (i, j) => i + j == 1 ? weight : 1) });
        Assert.Equal(SolveStatus.Solved, result.Status);
        Guarantees.AssertClose(Triple(x12, x13, -x13), x, 1e-6);
    }

    private static double[] Times(double[] values, double factor) => [.. values.Select(value => value * factor)];
}
