using static LqpAdm.Hpc.Tests.Nearest.Repair;

namespace LqpAdm.Hpc.Tests.Nearest;

/// <summary>The work that a repair reports, and how little of it is done once the solve must end.</summary>
public class WorkTests
{
    private const int N = 60;

    // Both patterns are chordal, so that all their work is in the sweep that comes before the first iteration.
    [Theory]
    [InlineData(10)]
    [InlineData(N - 2)]
    public void ACancelledCompletionEndsInItsFirstSweep(int band)
    {
        NearestOptions options =
            Options with { Completion = Completion.MaxDeterminant, Weights = Symmetric(N, (i, j) => i - j <= band ? 1.0 : 0) };
        double[] input = Symmetric(N, (i, j) => Math.Pow(0.5, i - j));
        (SolveResult result, double[] x) = Cancelled(input, options);
        Assert.Equal((SolveStatus.Cancelled, 0), (result.Status, result.Iterations));
        Assert.Equal(Symmetric(N, (i, j) => i == j ? 1.0 : 0), x);
        Guarantees.AssertClose(input, Correlation(input, options).X, 1e-14);
    }

    [Fact]
    public void ACancelledRepairWithASingularFixedBlockTakesNoEigendecomposition()
    {
        var random = new Random(1);
        double[] singular = Gram(N, 5, random), noise = Uniform(N, random);
        double[] input = Symmetric(N, (i, j) => (i < N / 2 ? singular : noise)[(i * N) + j]);
        NearestOptions options = Options with { Fixed = Symmetric(N, (i, _) => i < N / 2) };
        (SolveResult result, double[] x) = Cancelled(input, options);
        Assert.Equal((SolveStatus.Cancelled, 0), (result.Status, result.Eigendecompositions));
        Guarantees.AssertValid(x, unitDiagonal: true);
        (result, x) = Correlation(input, options);
        Guarantees.AssertSolved(input, options, unitDiagonal: true, result, x);
    }

    [Fact]
    public void TheInteriorPointMethodReportsAFactorisationForEachIteration()
    {
        using var solver = new NearestCorrelationSolver(3, Options with { Method = SolveMethod.InteriorPoint });
        SolveResult first = solver.Solve(G, new double[9]), second = solver.Solve(G, new double[9]);
        Assert.Equal(SolveStatus.Solved, first.Status);
        Assert.InRange(first.Factorisations, first.Iterations, 2 * first.Iterations);
        Assert.Equal(first.Factorisations, second.Factorisations);
        Assert.Equal(0, Correlation(G).Result.Factorisations);
    }

    private static (SolveResult Result, double[] X) Cancelled(double[] input, NearestOptions options)
    {
        using var solver = new NearestCorrelationSolver(N, options with { Pool = new HostilePool() });
        double[] x = new double[N * N];
        return (solver.Solve(input, x, new CancellationToken(canceled: true)), x);
    }
}
