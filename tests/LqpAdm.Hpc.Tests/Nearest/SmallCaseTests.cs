using static LqpAdm.Hpc.Tests.Nearest.Repair;

namespace LqpAdm.Hpc.Tests.Nearest;

/// <summary>The failures that users report against other repair routines, each on a small input with a known answer.</summary>
public class SmallCaseTests
{
    public static TheoryData<SolveMethod> Methods => [.. Enum.GetValues<SolveMethod>().Where(method => method != SolveMethod.ActiveSet)];

    [Fact]
    public void TheActiveSetMethodHandsARepairOver()
    {
        SolveResult result = Correlation(H, Options with { Method = SolveMethod.ActiveSet }).Result;
        Assert.Equal((SolveStatus.Solved, SolveMethod.InteriorPoint), (result.Status, result.Method));
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void EveryMethodFindsTheKnownAnswers(SolveMethod method)
    {
        NearestOptions options = Options with { Method = method };
        AssertRepairs(H, options, Triple(0.760689853, 0.157298106, 0.760689853));
        AssertRepairs(H, options with { MinEigenvalue = 1e-8 }, Triple(0.760689853, 0.157298106, 0.760689853));
        AssertRepairs(H, options with { MinEigenvalue = 0.1 }, Triple(0.700984586, 0.191954201, 0.700984586));
        AssertRepairs(H, options with { Fixed = Symmetric(3, (i, j) => i - j == 2) }, Triple(Math.Sqrt(0.5), 0, Math.Sqrt(0.5)));
        AssertRepairs(G, options, Triple(0.5, 0.5, -0.5));
        Assert.Equal(method == SolveMethod.Auto ? SolveMethod.Newton : method, Correlation(H, options).Result.Method);
        Assert.Equal(method == SolveMethod.Auto ? SolveMethod.Adm : method, Psd(G, options with { Weights = Triple(1, 2, 3) }).Result.Method);
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void AnEarlyStopStillReturnsACorrelationMatrix(SolveMethod method)
    {
        double[] matrix = Uniform(12, new Random(1));
        NearestOptions options = Options with { Method = method, Weights = Symmetric(12, (i, j) => 1.0 + ((i + j) % 4)) };
        foreach ((NearestOptions limited, SolveStatus status, int iterations) in new[]
        {
            (options with { MaxIterations = 2 }, SolveStatus.IterationLimit, 2),
            (options with { TimeLimit = TimeSpan.Zero }, SolveStatus.TimeLimit, 1),
        })
        {
            (SolveResult result, double[] x) = Correlation(matrix, limited);
            Assert.Equal(status, result.Status);
            Assert.InRange(result.Iterations, 0, iterations);
            Guarantees.AssertValid(x, unitDiagonal: true);
        }
    }

    [Fact]
    public void TwoIterationsOfThePapersMethodAreALimitAndAValidMatrix()
    {
        (SolveResult result, double[] x) = Correlation(G, Options with { Method = SolveMethod.LqpAdm, MaxIterations = 2 });
        Assert.Equal(SolveStatus.IterationLimit, result.Status);
        Guarantees.AssertValid(x, unitDiagonal: true);
    }

    [Fact]
    public void ValidInputIsReturnedUnchangedWithoutADecomposition()
    {
        double[] singular = Symmetric(40, (i, j) => Math.Cos(i - j));
        foreach ((double[] matrix, bool correlation) in new[] { (Symmetric(2000, (i, j) => i == j ? 1.0 : 0), true), (singular, true), ([2, 0, 0, 0], false), ([0, 0, 0, 0], false) })
        {
            (SolveResult result, double[] x) = correlation ? Correlation(matrix) : Psd(matrix);
            Assert.Equal((SolveStatus.Solved, 0, 0L, 0.0), (result.Status, result.Iterations, result.Eigendecompositions, result.Distance));
            Assert.True(matrix.AsSpan().SequenceEqual(x));
        }
    }

    [Fact]
    public void AZeroVarianceLeavesNoRoomForACovariance()
    {
        Guarantees.AssertClose([2, 0, 0, 0], Psd([2, 1e-9, 1e-9, 0], Options with { KeepDiagonal = true }).X, 0);
        double[] matrix = Symmetric(4, (i, j) => i == 3 ? j == 3 ? 0 : 0.5 : H[(i * 3) + j]);
        (SolveResult result, double[] x) = Psd(matrix, Options with { KeepDiagonal = true });
        Assert.Equal(SolveStatus.Solved, result.Status);
        Guarantees.AssertClose(Symmetric(4, (i, j) => i == 3 ? 0 : Triple(0.760689853, 0.157298106, 0.760689853)[(i * 3) + j]), x, 1e-8);
    }

    [Fact]
    public void AsymmetricInputIsAveraged() => Guarantees.AssertClose([1, 0.7, 0.7, 1], Correlation([1, 0.9, 0.5, 1]).X, 1e-16);

    [Fact]
    public void DegenerateSizesAreSolved()
    {
        Assert.Equal([0], Psd([-3]).X);
        Assert.Equal([0.5], Psd([-3], Options with { MinEigenvalue = 0.5, Weights = Symmetric(1, (_, _) => 2.0) }).X);
        Assert.Equal([1], Correlation([-3]).X);
        Assert.Equal(4, Correlation([-3]).Result.Distance);
        Assert.All([Correlation([]).Result, Psd([]).Result], result => Assert.Equal((SolveStatus.Solved, 0L), (result.Status, result.Eigendecompositions)));
    }

    [Fact]
    public void UnconstrainedPsdIsOneProjection()
    {
        // The eigenvalues are 3 and −1.
        (SolveResult result, double[] x) = Psd([1, 2, 2, 1]);
        Assert.Equal((SolveStatus.Solved, 1L), (result.Status, result.Eigendecompositions));
        Guarantees.AssertClose([1.5, 1.5, 1.5, 1.5], x, 1e-14);
        Guarantees.AssertClose([1.75, 1.25, 1.25, 1.75], Psd([1, 2, 2, 1], Options with { MinEigenvalue = 0.5 }).X, 1e-14);
        Guarantees.AssertClose([0, 0, 0, 0], Psd([-2, 1, 1, -2]).X, 0);
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void ContradictionsAreInfeasibleAndStillGiveACorrelationMatrix(SolveMethod method)
    {
        NearestOptions options = Options with { Method = method };
        double[] cycle = Symmetric(4, (i, j) => (i - j) switch { 0 => 1, 1 => 0.9, 2 => 0, _ => -0.9 });
        foreach ((double[] matrix, NearestOptions contradictory) in new[]
        {
            (G, options with { Fixed = Symmetric(3, (_, _) => true) }),
            (cycle, options with { Fixed = Symmetric(4, (i, j) => (i - j) % 2 == 1) }),
            (H, options with { MinEigenvalue = 1.5 }),
            (H, options with { Lower = new[] { 0.5 }, Upper = new[] { 0.4 } }),
            (H, options with { Lower = new[] { 0.5 }, Fixed = Symmetric(3, (i, j) => i - j == 2) }),
            (H, options with { Lower = new[] { 1.01 } }),
            (H, options with { Lower = new[] { 0.95 }, MinEigenvalue = 0.1 }),
            (Uniform(11, new Random(2)), options with { Upper = new[] { -0.11 } }),
        })
        {
            (SolveResult result, double[] x) = Correlation(matrix, contradictory);
            Assert.Equal(SolveStatus.Infeasible, result.Status);
            Assert.InRange(result.Iterations, 0, 1000);
            Guarantees.AssertValid(x, unitDiagonal: true);
        }

        Assert.Equal(SolveStatus.Infeasible, Psd([-1, 0, 0, 1], options with { KeepDiagonal = true }).Result.Status);
    }

    [Fact]
    public void ConstraintsThatLeaveNoInteriorAreSolved()
    {
        // A correlation of ±1 makes two rows equal up to sign, and the third entry is then their mean.
        AssertRepairs(H, Options with { Fixed = Symmetric(3, (i, j) => i + j == 1) }, Triple(1, 0.5, 0.5));
        AssertRepairs(Triple(-0.5, 0.2, 0.6), Options with { Upper = Symmetric(3, (i, j) => i + j == 1 ? -1.0 : 1) }, Triple(-1, -0.2, 0.2));
        AssertRepairs(H, Options with { MinEigenvalue = 1 }, Triple(0, 0, 0));

        // The only correlation matrix of order 11 with no entry above −0.1.
        AssertRepairs(Uniform(11, new Random(2)), Options with { Upper = new[] { -0.1 } }, Symmetric(11, (i, j) => i == j ? 1 : -0.1));
    }

    [Fact]
    public void AFixedSingularBlockIsKeptExactly()
    {
        // Six unit vectors evenly spaced in a plane are fixed. The best seventh is the input's own direction in that plane.
        double Angle(int i) => i < 6 ? i * Math.PI / 6 : 0.4;
        double[] answer = Symmetric(7, (i, j) => i == j ? 1 : Math.Cos(Angle(i) - Angle(j)));
        double[] matrix = Symmetric(7, (i, j) => i == 6 && j < 6 ? (1.2 * answer[(i * 7) + j]) + (0.3 * Math.Cos(3 * Angle(j))) : answer[(i * 7) + j]);
        AssertRepairs(matrix, Options with { Fixed = Symmetric(7, (i, _) => i < 6) }, answer);
    }

    [Fact]
    public void UnknownEntriesAreFilledInWithoutMovingTheKnownOnes()
    {
        double[] matrix = Symmetric(10, (i, j) => i == j ? 1 : i - j == 1 ? 0.95 : 1e9);
        NearestOptions options = Options with { Weights = Symmetric(10, (i, j) => i - j <= 1 ? 1.0 : 0) };
        (SolveResult result, double[] x) = Correlation(matrix, options);
        Guarantees.AssertSolved(matrix, options, true, result, x);
        Assert.InRange(result.Distance, 0, 1e-7);
    }

    [Fact]
    public void AnImpossibleToleranceIsNeverCalledSolved()
    {
        double[] matrix = Uniform(15, new Random(3));
        (SolveResult result, double[] x) = Correlation(matrix, Options with { Tolerance = 1e-30 });
        Assert.Equal(SolveStatus.Stalled, result.Status);
        Guarantees.AssertClose(Correlation(matrix).X, x, 1e-7);
        Guarantees.AssertValid(x, unitDiagonal: true);
    }

    private static void AssertRepairs(double[] matrix, NearestOptions options, double[] expected)
    {
        (SolveResult result, double[] x) = Correlation(matrix, options);
        Guarantees.AssertSolved(matrix, options, true, result, x);
        Guarantees.AssertClose(expected, x, 1e-7);
    }
}
