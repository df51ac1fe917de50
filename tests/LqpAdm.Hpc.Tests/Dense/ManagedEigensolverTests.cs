using System.Numerics.Tensors;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Tests.Dense;

public class ManagedEigensolverTests
{
    [Theory]
    [MemberData(nameof(Families.Names), MemberType = typeof(Families))]
    public void IsAccurateAtEveryOrderUpTo70(string family)
    {
        for (int n = 1; n <= 70; n++)
        {
            using var rig = new DenseRig(n);
            Check(rig, family, n);
        }
    }

    [Theory]
    [MemberData(nameof(Families.Names), MemberType = typeof(Families))]
    public void IsAccurateAtEveryWidth(string family)
    {
        foreach (int bits in (int[])[64, 128, 256, 512])
        {
            using var rig = new DenseRig(129, maxBits: bits);
            foreach (int n in (int[])[129, 1, 2, 7, 16, 17, 43])
            {
                Check(rig, family, n);
            }
        }
    }

    [Theory]
    [MemberData(nameof(Families.Names), MemberType = typeof(Families))]
    public void IsAccurateAtEveryScale(string family)
    {
        using var rig = new DenseRig(45);
        foreach (double scale in (double[])[1e-150, 1e-75, 1e-20, 3e20, 1e75, 1e150, 1e300])
        {
            Check(rig, family, 6, scale);
            Check(rig, family, 45, scale);
        }
    }

    [Theory]
    [MemberData(nameof(Families.Names), MemberType = typeof(Families))]
    public void IsAccurateOnThreads(string family)
    {
        using var rig = new DenseRig(251, threads: 3);
        Check(rig, family, 251);
    }

    [Theory]
    [InlineData(Reflectors.LargestWithNarrowBlocks, 1, 512)]
    [InlineData(Reflectors.LargestWithMiddleBlocks, 1, 256)]
    [InlineData(Tridiagonalisation.LargestUnblocked, 1, 512)]
    [InlineData(Tridiagonalisation.LargestUnblocked + Tridiagonalisation.Panel, 2, 256)]
    [InlineData(Tridiagonalisation.LargestUnblocked + (2 * Tridiagonalisation.Panel), 3, 512)]
    [InlineData(2 * DenseAlgebra.RowsPerThread, 2, 128)]
    public void IsAccurateAroundEachBlockSize(int order, int threads, int bits)
    {
        using var rig = new DenseRig(order + 1, threads, bits);
        Check(rig, "random", order + 1);
        Check(rig, "sectors", order);
        Check(rig, "clusters within clusters", order - 1);
    }

    [Theory]
    [MemberData(nameof(Families.Names), MemberType = typeof(Families))]
    public void IsAccurateWhenUpdatesAreDeferred(string family)
    {
        const int N = Tridiagonalisation.LargestUnblocked + 3, First = N / 2, Count = 30;
        using var rig = new DenseRig(N);
        double[] a = Families.Make(family, N), matrix = [.. a], values = new double[N], vectors = new double[N * Count];
        Assert.True(rig.Solver.Decompose(N, matrix, values));
        foreach (int first in (int[])[0, First, N - Count])
        {
            rig.Solver.Vectors(N, matrix, first, Count, vectors);
            EigenErrors.Of(a, values, first, vectors).AssertSmall($"{family}, from {first}");
        }
    }

    [Fact]
    public void EndsAccuratelyOnEntriesOfAnyExponent()
    {
        var random = new Random(1);
        using var rig = new DenseRig(40);
        for (int round = 0; round < 2000; round++)
        {
            // The exponents span from a few up to the whole range, and the band from the diagonal alone up to the whole matrix.
            int n = random.Next(1, 41), band = random.Next(3) == 0 ? n : random.Next(3), top = random.Next(-900, 1015), span = 1 << random.Next(12);
            double[] a = Matrices.Symmetric(n, (i, j) => i - j > band ? 0 : Math.ScaleB(random.Next(-3, 4), top - random.Next(span)));
            a[0] = Math.ScaleB(1, top);
            (double[] values, double[] vectors) = EigenErrors.Solve(rig.Solver, n, a);
            EigenErrors.Of(a, values, 0, vectors).AssertSmall($"round {round}");
        }
    }

    [Theory]
    [InlineData("random", 11)]
    [InlineData("random", 150)]
    [InlineData("random", ManagedEigensolver.LeastTwistedOrder)]
    [InlineData("glued Wilkinson", 150)]
    [InlineData("sectors", 99)]
    public void FormsAnyRangeOfVectorsFromOneDecomposition(string family, int n)
    {
        using var rig = new DenseRig(n);
        double[] a = Families.Make(family, n), matrix = [.. a];
        (double[] values, double[] all) = EigenErrors.Solve(rig.Solver, n, a);
        Assert.True(rig.Solver.Decompose(n, matrix, values));
        foreach ((int first, int count) in ((int, int)[])[(0, 1), (n - 1, 1), (0, 5), (n / 3, n / 2), (n - 9, 9), (1, n - 1)])
        {
            var vectors = new double[n * count];
            rig.Solver.Vectors(n, matrix, first, count, vectors);

            // Ranges must fit together even within a repeated eigenvalue.
            Assert.Equal(all.AsSpan(first * n, count * n).ToArray(), vectors, (x, y) => Math.Abs(x - y) < 1e-14);
        }
    }

    [SkippableTheory]
    [MemberData(nameof(Families.Names), MemberType = typeof(Families))]
    public void EigenvaluesAgreeWithMkl(string family)
    {
        const int Largest = Tridiagonalisation.LargestUnblocked + 1;
        using var rig = new DenseRig(Largest);
        using var workspace = new Workspace();
        Eigensolver mkl = TestProvider.Require("mkl").CreateSolver(workspace, rig.Algebra, Largest, 1);
        workspace.Rent(null);
        foreach (int n in Enumerable.Range(1, 70).Concat([Reflectors.LargestWithNarrowBlocks + 1, 200, Largest]))
        {
            double[] a = Families.Make(family, n, seed: 1);
            TensorPrimitives.Multiply(a, Math.Pow(10, 150 * ((n % 3) - 1)), a);
            double[] expected = EigenErrors.Solve(mkl, n, a).Values;
            double tolerance = 4 * n * EigenErrors.Epsilon * Math.Max(-expected[0], expected[^1]);
            Assert.Equal(expected, EigenErrors.Solve(rig.Solver, n, a).Values, (x, y) => Math.Abs(x - y) <= tolerance);
        }
    }

    [Fact]
    public void FindsTheKnownEigenvaluesOfTheSecondDifference()
    {
        const int N = 100;
        using var rig = new DenseRig(N);
        Assert.Equal(
            Enumerable.Range(1, N).Select(k => 2 - (2 * Math.Cos(k * Math.PI / (N + 1)))),
            EigenErrors.Solve(rig.Solver, N, Families.Make("second difference", N)).Values,
            (x, y) => Math.Abs(x - y) < 1e-14);
    }

    [Fact]
    public void KeepsSubnormalEigenvalues()
    {
        using var rig = new DenseRig(2);
        double unit = 1024 * double.Epsilon;
        Assert.Equal([-unit, 3 * unit], EigenErrors.Solve(rig.Solver, 2, [unit, 2 * unit, 2 * unit, unit]).Values);
    }

    [Theory]
    [InlineData(double.NaN)]
    [InlineData(double.PositiveInfinity)]
    [InlineData(double.NegativeInfinity)]
    public void RefusesAnyEntryThatIsNotFiniteAndRecovers(double bad)
    {
        const int N = 19;
        using var rig = new DenseRig(N);
        foreach (int at in Enumerable.Range(0, N * N).Where(at => at % N >= at / N))
        {
            double[] a = Families.Make("random", N);
            a[at] = bad;
            Assert.False(rig.Solver.Decompose(N, a, new double[N]));
        }

        Assert.Throws<InvalidOperationException>(() => rig.Solver.Vectors(N, new double[N * N], 0, 1, new double[N]));
        Check(rig, "random", N);
    }

    [Fact]
    public void FailsWhenAnEigenvalueOverflows()
    {
        using var rig = new DenseRig(3);
        Assert.False(rig.Solver.Decompose(3, Matrices.Symmetric(3, (_, _) => double.MaxValue), new double[3]));
    }

    [Fact]
    public void RefusesVectorsFromAMatrixThatWasReused()
    {
        using var rig = new DenseRig(2);
        double[] matrix = [1, 2, 2, 1];
        Assert.True(rig.Solver.Decompose(2, matrix, new double[2]));
        Array.Clear(matrix);
        Assert.Throws<InvalidOperationException>(() => rig.Solver.Vectors(2, matrix, 0, 1, new double[2]));
    }

    [Fact]
    public void RefusesSizesThatDoNotFit()
    {
        using var rig = new DenseRig(4);
        Assert.Throws<ArgumentOutOfRangeException>(() => rig.Solver.Decompose(5, new double[25], new double[5]));
        Assert.Throws<ArgumentOutOfRangeException>(() => rig.Solver.Decompose(4, new double[15], new double[4]));
        Assert.Throws<ArgumentOutOfRangeException>(() => rig.Solver.Vectors(4, new double[16], 2, 3, new double[16]));
    }

    private static void Check(DenseRig rig, string family, int n, double scale = 1)
    {
        double[] a = Families.Make(family, n);
        TensorPrimitives.Multiply(a, scale, a);
        (double[] values, double[] vectors) = EigenErrors.Solve(rig.Solver, n, a);
        Assert.Equal(values.Order(), values);
        EigenErrors.Of(a, values, 0, vectors).AssertSmall($"{family}, order {n}, scale {scale}");
    }
}
