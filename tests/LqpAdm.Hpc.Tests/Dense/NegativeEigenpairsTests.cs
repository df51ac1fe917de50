using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Tests.Dense;

public sealed class NegativeEigenpairsTests : IDisposable
{
    private const int N = NegativeEigenpairs.LeastOrder + 3;

    private readonly Workspace _workspace = new();
    private readonly DenseAlgebra _algebra;
    private readonly NegativeEigenpairs _search;

    public NegativeEigenpairsTests()
    {
        _algebra = new DenseAlgebra(_workspace, N, threads: 2);
        _search = new NegativeEigenpairs(_workspace, _algebra, N);
        _workspace.Rent(new HostilePool());
        _algebra.Start();
        _search.Restart();
    }

    public void Dispose()
    {
        _algebra.Dispose();
        _workspace.Dispose();
    }

    // A spread of zero exhausts the Krylov space at once.
    [Theory]
    [InlineData(0)]
    [InlineData(0.1)]
    public void FindsPlantedPairsAndProvesThemComplete(double spread)
    {
        double[] spectrum = [-3, -1, -1, -0.5, .. Enumerable.Range(0, N - 5).Select(i => 1 + (spread * i / N)), 200];
        double[] a = Matrices.WithSpectrum(spectrum, 1), matrix = [.. a];
        Assert.True(_search.TryFind(matrix, new double[N * N], 0));
        Assert.Equal(spectrum[..4], _search.Values.ToArray(), (x, y) => Math.Abs(x - y) < 1e-11);
        EigenErrors.Of(a, spectrum, 0, _search.Vectors.ToArray()).AssertSmall("planted");
        Assert.True(_search.ProvesComplete(matrix));

        spectrum[300] = -1e-9;
        Assert.False(_search.ProvesComplete(Matrices.WithSpectrum(spectrum, 1)));
    }

    [Theory]
    [InlineData("random")]
    [InlineData("zero")]
    [InlineData("second difference")]
    public void GivesUpWhenThereAreTooManyOrNone(string family) => Assert.False(_search.TryFind(Families.Make(family, N), new double[N * N], 0));
}
