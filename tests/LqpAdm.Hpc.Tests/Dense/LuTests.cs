using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Tests.General;

namespace LqpAdm.Hpc.Tests.Dense;

public class LuTests
{
    [Fact]
    public void PlantedSystemsAreSolvedAroundEachPanelSize()
    {
        using var rig = new DenseRig(100);
        var random = new Random(1);
        foreach (int n in new[] { 1, 2, 3, 23, 24, 25, 47, 48, 49, 100 })
        {
            // A zero diagonal cannot be factorised without pivoting.
            double[] matrix = [.. Planted.Gaussians(random, n * n).Select((entry, k) => n > 1 && k % (n + 1) == 0 ? 0 : entry)];
            double[] solution = Planted.Gaussians(random, n), side = Planted.Times(matrix, solution, n, transposed: true);
            var pivots = new int[n];
            Assert.True(Lu.Factor(rig.Algebra, n, matrix, pivots));
            Lu.Solve(n, matrix, pivots, side);
            Assert.All(side, (value, i) => Assert.Equal(solution[i], value, 1e-10));
        }
    }

    [Theory]
    [InlineData(4)]
    [InlineData(double.NaN)]
    public void ASingularOrNonFiniteMatrixIsRefused(double corner)
    {
        using var rig = new DenseRig(2);
        Assert.False(Lu.Factor(rig.Algebra, 2, [1, 2, 2, corner], new int[2]));
    }
}
