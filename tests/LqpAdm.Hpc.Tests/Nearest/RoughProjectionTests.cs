using LqpAdm.Hpc.Dense;

namespace LqpAdm.Hpc.Tests.Nearest;

/// <summary>Plain repairs whose early projections are in single precision, or find only the negative eigenpairs.</summary>
public class RoughProjectionTests
{
    private const int Large = NegativeEigenpairs.LeastOrder;

    private static NearestOptions Managed => new() { Provider = EigenProvider.Managed };

    [Theory]
    [InlineData(1, 1e-8)]
    [InlineData(1, 1e-11)]
    [InlineData(1, 1e-2)]
    [InlineData(0.08, 1e-8)]
    [InlineData(1000, 1e-8)]
    public void SinglePrecisionLeavesNoTraceInTheAnswer(double size, double tolerance)
    {
        var random = new Random(1);
        double[] input = Repair.Symmetric(150, (i, j) => i == j ? 1 : size * ((2 * random.NextDouble()) - 1));
        NearestOptions options = Managed with { Tolerance = tolerance, Method = SolveMethod.Newton };
        (SolveResult result, double[] x) = Repair.Correlation(input, options);
        Guarantees.AssertSolved(input, options, unitDiagonal: true, result, x);
        Guarantees.AssertNearestCorrelation(input, x, 100 * size * Math.Max(1, size) * tolerance);
    }

    [Fact]
    public void ARepairCutShortInSinglePrecisionIsStillValid()
    {
        (SolveResult result, double[] x) = Repair.Correlation(Repair.Uniform(150, new Random(2)), Managed with { MaxIterations = 2 });
        Assert.Equal(SolveStatus.IterationLimit, result.Status);
        Guarantees.AssertValid(x, unitDiagonal: true);
    }

    [SkippableFact]
    public void AFewOverriddenCorrelationsNeedNoDecompositionColdOrWarm()
    {
        Skip.If(Hpc.Kernels.Simd.Bits < 128, "Scalar code always decomposes.");
        double[] input = Overridden(), x = new double[input.Length], again = new double[input.Length];
        using var solver = new NearestCorrelationSolver(Large, Managed);
        SolveResult result = solver.Solve(input, x);
        Assert.Equal((SolveStatus.Solved, 0), (result.Status, result.Eigendecompositions));
        Guarantees.AssertNearestCorrelation(input, x, 1e-6);

        long before = GC.GetAllocatedBytesForCurrentThread();
        result = solver.SolveWarm(input, again);
        Assert.Equal(0, GC.GetAllocatedBytesForCurrentThread() - before);
        Assert.Equal((SolveStatus.Solved, 0), (result.Status, result.Eigendecompositions));
        Assert.InRange(x.Zip(again, (a, b) => Math.Abs(a - b)).Max(), 0, 1e-7);

        solver.Solve(input, again);
        Assert.True(x.AsSpan().SequenceEqual(again));
    }

    [Fact]
    public void ABarelyNegativeEigenvalueAmongManyNearZeroIsNotMissed()
    {
        // The last 300 variables are copies of one, but for a pair that is too alike.
        double[] input = Overridden();
        for (int j = Large - 300; j < Large; j++)
        {
            for (int i = 0; i < Large; i++)
            {
                input[i + (j * Large)] = input[j + (i * Large)] = i == j ? 1 : i < Large - 300 ? 0 : i + j == (2 * Large) - 3 ? 1.00001 : 0.9999;
            }
        }

        (SolveResult result, double[] x) = Repair.Correlation(input, Managed);
        Assert.Equal(SolveStatus.Solved, result.Status);
        Guarantees.AssertValid(x, unitDiagonal: true);
        Guarantees.AssertNearestCorrelation(input, x, 1e-6);
    }

    // One factor, and three correlations set against it.
    private static double[] Overridden()
    {
        static double Loading(int i) => 0.5 + (0.2 * Math.Sin(i));
        return Repair.Symmetric(Large, (i, j) => i == j ? 1 : j < 3 && i == 100 + (7 * j) ? -0.9 : Loading(i) * Loading(j));
    }
}
