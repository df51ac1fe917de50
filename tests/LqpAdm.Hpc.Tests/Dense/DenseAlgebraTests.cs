using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Tests.Dense;

public class DenseAlgebraTests
{
    public static TheoryData<int> Widths => [64, 128, 256, 512];

    [Theory]
    [MemberData(nameof(Widths))]
    public void ProductsMatchScalarLoopsAtEveryEdge(int bits)
    {
        using var rig = new DenseRig(50, maxBits: bits);
        int variant = 0;
        for (int m = 0; m <= 50; m++)
        {
            for (int n = 0; n <= 17; n++)
            {
                CheckProduct(rig.Algebra, lower: false, m, n, variant % 11, variant++);
                CheckProduct(rig.Algebra, lower: true, m, m, n % 5, n);
            }
        }
    }

    [Theory]
    [InlineData(512, 1)]
    [InlineData(512, 3)]
    [InlineData(256, 2)]
    [InlineData(128, 1)]
    [InlineData(64, 2)]
    public void ProductsMatchScalarLoopsAcrossCacheBlocks(int bits, int threads)
    {
        using var rig = new DenseRig(530, threads, bits);
        for (int variant = 0; variant < 4; variant++)
        {
            CheckProduct(rig.Algebra, lower: false, 263, 13, DenseAlgebra.PanelDepth + variant - 1, variant);
            CheckProduct(rig.Algebra, lower: false, 27, 90, 530, variant);
            CheckProduct(rig.Algebra, lower: false, 131, 123, 117, variant);
            CheckProduct(rig.Algebra, lower: false, 529, 1 + (2 * variant), 301, variant);
            CheckProduct(rig.Algebra, lower: true, 263, 263, variant == 2 ? 260 : 30, variant);
        }
    }

    [Fact]
    public void CholeskySolveReadsOnlyTheFactor()
    {
        double[] factor = [2, 1, -1, double.NaN, double.NaN, 4, 2, double.NaN, double.NaN, double.NaN, 1], side = [2, 57, 30];
        DenseAlgebra.SolveCholesky(3, factor, 4, side);
        Assert.Equal([1, 2, 3], side);
    }

    [Theory]
    [MemberData(nameof(Widths))]
    public void CholeskyRecoversAPlantedFactorAndFindsABadPivot(int bits)
    {
        using var rig = new DenseRig(260, threads: 2, bits);
        foreach (int n in Enumerable.Range(1, 40).Append(260))
        {
            int ld = n + 1;
            double[] factor = Matrices.Uniform(ld * n, n), a = [.. factor];
            for (int j = 0; j < n; j++)
            {
                factor[j * (ld + 1)] += 2 + Math.Sqrt(n);
                for (int i = j; i < n; i++)
                {
                    a[i + (j * ld)] = 0;
                    for (int p = 0; p <= j; p++)
                    {
                        a[i + (j * ld)] += factor[i + (p * ld)] * factor[j + (p * ld)];
                    }
                }
            }

            int at = (n * 5 / 7) * (ld + 1);
            foreach (double pivot in (double[])[a[at] - (1.001 * factor[at] * factor[at]), double.NaN])
            {
                double[] indefinite = [.. a];
                indefinite[at] = pivot;
                Assert.False(rig.Algebra.Cholesky(n, indefinite, ld));
            }

            // The entries outside the lower triangle are equal from the start, and must stay so.
            Assert.True(rig.Algebra.Cholesky(n, a, ld));
            Assert.Equal(factor, a, (x, y) => Math.Abs(x - y) < 1e-13);
        }
    }

    [Fact]
    public void CholeskyOnThreadsRecoversAKnownFactor()
    {
        // min(i, j), counting from 1, is L Lᵀ for the triangle of ones, and every step is exact.
        const int N = 700;
        using var rig = new DenseRig(N, threads: 3);
        double[] a = Matrices.Symmetric(N, (_, j) => j + 1);
        Assert.True(rig.Algebra.Cholesky(N, a, N));
        DenseAlgebra.Mirror(N, a);
        Assert.Equal(-1, a.AsSpan().IndexOfAnyExcept(1));
    }

    [Fact]
    public void KeepsItsWorkspaceFromTheFinaliser()
    {
        using DenseAlgebra algebra = OnAWorkspaceThatNobodyHolds();
        GC.Collect();
        GC.WaitForPendingFinalizers();
        CheckProduct(algebra, lower: true, 9, 9, 9, 0);
    }

    [Fact]
    public void MirrorCopiesTheLowerTriangle()
    {
        foreach (int n in Enumerable.Range(0, 40).Append(203))
        {
            double[] a = Matrices.Uniform(n * n, n), expected = Matrices.Symmetric(n, (i, j) => a[i + (j * n)]);
            DenseAlgebra.Mirror(n, a);
            Assert.Equal(expected, a);
        }
    }

    [Fact]
    public void RefusesSpansThatAreTooShort()
    {
        using var rig = new DenseRig(4);
        double[] enough = new double[12], tooFew = new double[11];
        Assert.Throws<ArgumentException>("a", () => rig.Algebra.Multiply(4, 3, 3, 1, tooFew, 4, false, enough, 3, false, 0, enough, 4));
        Assert.Throws<ArgumentException>("b", () => rig.Algebra.Multiply(4, 3, 3, 1, enough, 4, false, enough, 2, true, 0, enough, 4));
        Assert.Throws<ArgumentException>("c", () => rig.Algebra.MultiplyLower(4, 3, 1, enough, 4, false, enough, 4, true, 0, enough, 4));
        Assert.Throws<ArgumentException>("a", () => rig.Algebra.Cholesky(-1, enough, 4));
        Assert.Throws<ArgumentException>("a", () => DenseAlgebra.Mirror(4, enough));
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static DenseAlgebra OnAWorkspaceThatNobodyHolds()
    {
        var workspace = new Workspace();
        var algebra = new DenseAlgebra(workspace, 9, 1);
        workspace.Rent(null);
        return algebra;
    }

    // The variant's bits choose the transpositions and β. All of C that must not be read holds NaN.
    private static void CheckProduct(DenseAlgebra algebra, bool lower, int m, int n, int k, int variant)
    {
        bool ta = (variant & 1) != 0, tb = (variant & 2) != 0;
        double alpha = -1.5, beta = variant % 3 * 0.5;
        int lda = (ta ? k : m) + 1, ldb = (tb ? n : k) + 2, ldc = m + 3;
        double[] a = Matrices.Uniform(lda * (ta ? m : k), 1), b = Matrices.Uniform(ldb * (tb ? k : n), 2);
        double[] c = Matrices.Uniform(ldc * n, 3), expected = [.. c];
        for (int j = 0; j < n; j++)
        {
            for (int i = lower ? j : 0; i < m; i++)
            {
                double sum = 0;
                for (int p = 0; p < k; p++)
                {
                    sum += a[ta ? p + (i * lda) : i + (p * lda)] * b[tb ? j + (p * ldb) : p + (j * ldb)];
                }

                expected[i + (j * ldc)] = (alpha * sum) + (beta * c[i + (j * ldc)]);
                c[i + (j * ldc)] = beta == 0 ? double.NaN : c[i + (j * ldc)];
            }
        }

        if (lower)
        {
            algebra.MultiplyLower(n, k, alpha, a, lda, ta, b, ldb, tb, beta, c, ldc);
        }
        else
        {
            algebra.Multiply(m, n, k, alpha, a, lda, ta, b, ldb, tb, beta, c, ldc);
        }

        double error = c.Length == 0 ? 0 : System.Numerics.Tensors.TensorPrimitives.Distance<double>(expected, c);
        Assert.True(error <= 1e-15 * (k + 1) * Math.Sqrt(c.Length), $"{m} × {n} × {k}, lower {lower}, variant {variant}: error {error}");
    }
}
