using System.Runtime.InteropServices;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Interop;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Tests.Dense;

public class EigenProviderTests
{
    [UnmanagedFunctionPointer(CallingConvention.Cdecl)]
    private delegate int SetLocalThreads(int threads);

    [SkippableTheory]
    [InlineData("mkl")]
    [InlineData("openblas")]
    public void NativeSolverFindsTheSpectrumOfTheSecondDifferenceMatrix(string name)
    {
        using var workspace = new Workspace();
        Eigensolver solver = Create(workspace, TestProvider.Require(name), 60);
        Assert.Equal(name, solver.Name);
        foreach (int n in new[] { 0, 1, 2, 27, 60 })
        {
            double[] matrix = SecondDifference(n), values = new double[n], vector = new double[n];
            long allocated = GC.GetAllocatedBytesForCurrentThread();
            bool converged = solver.Decompose(n, matrix, values);
            allocated = GC.GetAllocatedBytesForCurrentThread() - allocated;
            Assert.True(converged);
            Assert.True(n < 2 || allocated == 0);
            for (int k = 0; k < n; k++)
            {
                double angle = (k + 1) * Math.PI / (n + 1);
                Assert.Equal(2 - (2 * Math.Cos(angle)), values[k], 1e-13);
                solver.Vectors(n, matrix, k, 1, vector);
                double overlap = vector.Select((entry, i) => entry * Math.Sin((i + 1) * angle)).Sum();
                Assert.Equal(Math.Sqrt((n + 1) / 2.0), Math.Abs(overlap), 1e-12);
            }
        }
    }

    [SkippableTheory]
    [InlineData("mkl", double.NaN)]
    [InlineData("openblas", double.NaN)]
    [InlineData("openblas", double.NegativeInfinity)]
    public void NonFiniteInputNeverReachesTheLibrary(string name, double entry)
    {
        using var workspace = new Workspace();
        double[] matrix = SecondDifference(5);
        matrix[3] = entry;
        double[] before = [.. matrix];
        Assert.False(Create(workspace, TestProvider.Require(name), 5).Decompose(5, matrix, new double[5]));
        Assert.Equal(before, matrix);
    }

    [SkippableFact]
    public void SizesThatLapackWouldMisreadAreRefused()
    {
        Lapack library = TestProvider.Require("openblas").Library!;
        Assert.InRange(library.WorkspaceLengths(Lapack.MaxOrder).Work, 2L * Lapack.MaxOrder * Lapack.MaxOrder, int.MaxValue);
        Assert.Throws<ArgumentOutOfRangeException>(() => library.WorkspaceLengths(Lapack.MaxOrder + 1));
        Assert.Throws<ArgumentOutOfRangeException>(() => library.Decompose(3, new double[9], new double[3], new double[36], new long[18], 1));
    }

    [SkippableFact]
    public void MklThreadSettingOfTheCallerIsRestored()
    {
        EigenProvider mkl = TestProvider.Require("mkl");
        var set = Marshal.GetDelegateForFunctionPointer<SetLocalThreads>(NativeLibrary.GetExport(mkl.Library!.Handle, "MKL_Set_Num_Threads_Local"));
        using var workspace = new Workspace();
        int original = set(3);

        // The sequential layer keeps no setting, and always answers 1.
        int expected = mkl.Probe().Version!.Contains("on one thread") ? 1 : 3;
        Assert.True(Create(workspace, mkl, 4).Decompose(4, SecondDifference(4), new double[4]));
        Assert.Equal(expected, set(original));
        Assert.Contains("Math Kernel Library", mkl.Probe().Version);
    }

    [Fact]
    public void MissingMklNamesWhatWasTriedAndThePackageToAdd()
    {
        using var workspace = new Workspace();
        EigenProvider missing = EigenProvider.CreateMkl(_ => "no-such-mkl.so");
        string message = Assert.Throws<DllNotFoundException>(() => Create(workspace, missing, 3)).Message;
        Assert.Contains(Path.GetFullPath("no-such-mkl.so"), message);
        Assert.Contains("MKL.NET.linux-x64", message);
        Assert.False(missing.Probe().Found);
    }

    [Fact]
    public void MklIsSoughtByNameAndThenUnderItsRoot()
    {
        string root = Path.GetFullPath("oneapi");
        string[] names = [.. LapackSearch.MklNames(null, root)];
        Assert.All(names, name => Assert.Contains("mkl_rt", name));
        Assert.False(Path.IsPathRooted(names[0]));
        Assert.StartsWith(root, names[^1]);
    }

    [Fact]
    public void LibraryWithoutLapackIsReportedAsSuch()
    {
        LapackSearch search = LapackSearch.Run([OperatingSystem.IsWindows() ? "kernel32.dll" : "libSystem.Native"]);
        Assert.Null(search.Library);
        Assert.Contains("no usable dsyevd", Assert.Single(search.Tried));
    }

    [Fact]
    public void AutoUsesMklOnlyOnIntelWhenPresentAndPastTheSmallOrders()
    {
        using Workspace small = new(), large = new();
        Assert.Equal("managed", Create(small, EigenProvider.Auto, ManagedEigensolver.FasterThanMklUpTo).Name);
        Assert.Equal(Processor.IsIntel && EigenProvider.Mkl.Probe().Found ? "mkl" : "managed", Create(large, EigenProvider.Auto, ManagedEigensolver.FasterThanMklUpTo + 1).Name);
    }

    [Theory]
    [InlineData(0x756E6547, 0x6C65746E, 0x49656E69, 129, true)]
    [InlineData(0x756E6547, 0x6C65746E, 0x49656E69, 128, false)]
    [InlineData(0x68747541, 0x444D4163, 0x69746E65, 5000, false)]
    public void OnlyIntelsVendorNamePrefersMkl(int ebx, int ecx, int edx, int order, bool expected) =>
        Assert.Equal(expected, EigenProvider.PrefersMkl(order, Processor.IsIntelVendor((0, ebx, ecx, edx))));

    [Theory]
    [InlineData(null, "nowhere", true)]
    [InlineData("INTEL", "nowhere", true)]
    [InlineData("GNU", "nowhere", true)]
    [InlineData("SEQUENTIAL", "nowhere", false)]
    [InlineData("TBB", "oneapi/mkl/latest/lib", false)]
    [InlineData(null, "oneapi/mkl/latest/lib", false)]
    [InlineData(null, "oneapi/compiler/latest/lib", false)]
    public void MklIsMadeSequentialOnlyWithoutTheOpenMpRuntimeThatItNeeds(string? layer, string runtimeFolder, bool expected) =>
        Assert.Equal(expected, MklThreading.LacksRuntime(
            layer, Path.GetFullPath("oneapi/mkl/latest/lib/mkl_rt"), file => Path.GetDirectoryName(file) == Path.GetFullPath(runtimeFolder)));

    [Fact]
    public void ParseTakesNamesAndPathsAndRefusesTypingErrors()
    {
        Assert.Same(EigenProvider.OpenBlas, EigenProvider.Parse("OpenBLAS"));
        Assert.Equal(Path.GetFullPath("lib/liblapack.so"), EigenProvider.Parse("lib/liblapack.so").Name);
        Assert.Contains("mlk", Assert.Throws<ArgumentException>(() => EigenProvider.Parse("mlk")).Message);
    }

    private static Eigensolver Create(Workspace workspace, EigenProvider provider, int order)
    {
        using var algebra = new DenseAlgebra(workspace, order, 1);
        Eigensolver solver = provider.CreateSolver(workspace, algebra, order, 1);
        workspace.Rent(new HostilePool());
        return solver;
    }

    // The upper triangle is NaN, since it must not be read.
    private static double[] SecondDifference(int n) =>
        [.. Enumerable.Range(0, n * n).Select(k => ((k % n) - (k / n)) switch { < 0 => double.NaN, 0 => 2, 1 => -1, _ => 0 })];
}
