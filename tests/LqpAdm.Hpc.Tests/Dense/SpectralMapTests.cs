namespace LqpAdm.Hpc.Tests.Dense;

public class SpectralMapTests
{
    [Theory]
    [InlineData(1, 0, 0)]
    [InlineData(2, 0, 0)]
    [InlineData(9, 0.5, 0)]
    [InlineData(9, 2, 0)]
    [InlineData(9, -2, 0.25)]
    [InlineData(40, -0.5, 0.1)]
    [InlineData(131, 0.3, 0.1)]
    public void MapsAPlantedSpectrum(int n, double centre, double floor)
    {
        var random = new Random(n);
        double[] spectrum = [.. Enumerable.Range(0, n).Select(_ => centre + (2 * random.NextDouble()) - 1)];
        double[] Planted(Func<double, double> map) => Matrices.WithSpectrum([.. spectrum.Select(map)], seed: 7);
        using var rig = new DenseRig(n + 3);

        double[] inPlace = Planted(x => x), root = new double[n * n];
        Assert.True(rig.Map.SquareRoot(n, inPlace, root));
        Assert.True(rig.Map.Project(n, inPlace, inPlace, floor));

        Assert.Equal(Planted(x => Math.Max(x, floor)), inPlace, (x, y) => Math.Abs(x - y) < 1e-13);
        Assert.Equal(Planted(x => Math.Sqrt(Math.Max(x, 0))), root, (x, y) => Math.Abs(x - y) < 1e-12);
        Assert.All(Enumerable.Range(0, n * n), i => Assert.Equal(inPlace[i], inPlace[(i % n * n) + (i / n)]));
    }

    [Fact]
    public void LentScratchIsRefusedToOthersUntilItIsReturned()
    {
        using var rig = new DenseRig(1);
        double[] x = [-1];
        using (rig.Map.LendVectors())
        {
            Assert.Throws<InvalidOperationException>(() => rig.Map.LendVectors().Dispose());
            Assert.Throws<InvalidOperationException>(() => rig.Map.Project(1, x, x));
        }

        Assert.True(rig.Map.Project(1, x, x));
        Assert.Equal(0, x[0]);
    }
}
