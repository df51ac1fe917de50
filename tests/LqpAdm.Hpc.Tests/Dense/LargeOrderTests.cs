using System.Numerics.Tensors;
using LqpAdm.Hpc.Dense;

namespace LqpAdm.Hpc.Tests.Dense;

/// <summary>The paths that large matrices take: two stages, twisted factorisations and single precision, at orders that are quick to test.</summary>
public class LargeOrderTests
{
    private static readonly int s_rounds = int.TryParse(Environment.GetEnvironmentVariable("LQPADM_SWEEP"), out int rounds) ? rounds : 8;

    [Theory]
    [MemberData(nameof(Families.Names), MemberType = typeof(Families))]
    public void EveryFamilyIsAccurateInOneStageOrTwoAndInEitherPrecision(string family)
    {
        const int N = 203;
        double[] a = Families.Make(family, N);
        using DenseRig one = new(N), two = new(N, leastTwoStageOrder: 100);
        Check(two, a, N, Precision.Double, family);
        Check(one, a, N, Precision.Single, family);
        Check(two, a, N, Precision.Single, family);
        Assert.False(two.HasRun(EigenStage.Tridiagonalisation));
    }

    [Fact]
    public void AnyOrderWidthScaleAndTeamIsAccurate()
    {
        var random = new Random(1);
        string[] families = [.. Families.Names];
        for (int round = 0; round < s_rounds; round++)
        {
            // Half the orders lie at or beside a whole number of bands.
            int n = round % 2 == 0 ? random.Next(200, 330) : (Band.Width * random.Next(5, 7)) + random.Next(-1, 3), bits = 64 << (round % 4);
            string family = round % 3 == 0 ? "random" : families[random.Next(families.Length)];
            double[] a = Families.Make(family, n, round);
            TensorPrimitives.Multiply(a, Math.Pow(10, random.Next(-150, 290)), a);
            using var rig = new DenseRig(n + random.Next(2), random.Next(1, 4), bits, round / 4 % 3 == 1 ? int.MaxValue : 100);
            Check(rig, a, n, Precision.Double, $"round {round}, {family}");
            Check(rig, a, n, Precision.Single, $"round {round}, {family}");
        }
    }

    [Theory]
    [InlineData(1e-3, true)]
    [InlineData(1e-7, true)]
    [InlineData(2e-10, true)]
    [InlineData(1e-12, false)]
    public void CloseEigenvaluesKeepTheirVectorsOrthogonal(double gap, bool twisted)
    {
        const int N = ManagedEigensolver.LeastTwistedOrder;
        using var rig = new DenseRig(N);
        double[] spectrum = [.. Enumerable.Range(0, N).Select(i => (i / 5 * 5.0 / N) + (i % 5 * gap))];
        Check(rig, Matrices.WithSpectrum(spectrum, 1), N, Precision.Double, $"gap {gap}");
        Assert.Equal(twisted && HasFusedMultiplyAdd(), rig.HasRun(EigenStage.TwistedVectors));
    }

    [Fact]
    public void SinglePrecisionDefersUpdatesAccurately()
    {
        const int N = Tridiagonalisation.LargestUnblockedSingle + Tridiagonalisation.Panel + 3;
        using var rig = new DenseRig(N, threads: 2);
        double[] a = Families.Make("random", N), matrix = [.. a], values = new double[N], vectors = new double[N * 50];
        Assert.True(rig.Solver.Decompose(N, matrix, values, Precision.Single));
        rig.Solver.Vectors(N, matrix, 300, 50, vectors);
        EigenErrors.Of(a, values, 300, vectors).AssertSmallForSingles(N, "random");
    }

    [Fact]
    public void TwoStagesRepeatBitForBitAndAllocateNothing()
    {
        const int N = 400;
        using var rig = new DenseRig(N, threads: 2, leastTwoStageOrder: 100);
        double[] a = Families.Make("random", N), first = new double[N * N], again = new double[N * N];
        Assert.True(rig.Map.Project(N, a, first));
        Assert.True(rig.Map.Project(301, Families.Make("sectors", 301), again));
        long before = GC.GetAllocatedBytesForCurrentThread();
        bool succeeded = rig.Map.Project(N, a, again);
        Assert.Equal(0, GC.GetAllocatedBytesForCurrentThread() - before);
        Assert.True(succeeded && first.AsSpan().SequenceEqual(again));
    }

    [Fact]
    public void ProductsInSinglePrecisionAgreeWithDouble()
    {
        var random = new Random(2);
        for (int round = 0; round < 4 * s_rounds; round++)
        {
            bool lower = round / 4 % 2 == 0, transposeA = random.Next(2) == 0, transposeB = random.Next(2) == 0;
            int m = random.Next(1, 310), n = lower ? m : random.Next(1, 200), k = random.Next(0, 300), beta = random.Next(3);
            int lda = (transposeA ? k : m) + 1, ldb = (transposeB ? n : k) + 2;
            using var rig = new DenseRig(310, random.Next(1, 3), 64 << (round % 4));
            double[] a = Matrices.Uniform(lda * 310, round), b = Matrices.Uniform(ldb * 310, round + 1);
            double[] Multiply(Precision precision)
            {
                double[] c = beta == 0 ? [.. Enumerable.Repeat(double.NaN, (m + 1) * n)] : Matrices.Uniform((m + 1) * n, 3);
                if (lower)
                {
                    rig.Algebra.MultiplyLower(m, k, -0.5, a, lda, transposeA, b, ldb, transposeB, beta, c, m + 1, precision);
                }
                else
                {
                    rig.Algebra.Multiply(m, n, k, -0.5, a, lda, transposeA, b, ldb, transposeB, beta, c, m + 1, precision);
                }

                return c;
            }

            Assert.True(Multiply(Precision.Double).Zip(Multiply(Precision.Single), (x, y) => x.Equals(y) || Math.Abs(x - y) <= 1e-7 * k).All(near => near), $"round {round}");
        }
    }

    private static bool HasFusedMultiplyAdd() => System.Runtime.Intrinsics.X86.Fma.IsSupported || System.Runtime.Intrinsics.Arm.AdvSimd.IsSupported;

    private static void Check(DenseRig rig, double[] a, int n, Precision precision, string what)
    {
        (double[] values, double[] vectors) = EigenErrors.Solve(rig.Solver, n, a, precision);
        Assert.Equal(rig.Algebra.IsVectorised ? precision : Precision.Double, rig.Solver.Precision);
        var errors = EigenErrors.Of(a, values, 0, vectors);
        if (rig.Solver.Precision == Precision.Single)
        {
            errors.AssertSmallForSingles(n, $"{what}, order {n}");
        }
        else
        {
            errors.AssertSmall($"{what}, order {n}");
        }
    }
}
