using static LqpAdm.Hpc.Tests.Nearest.Kinds.Plain;
using static LqpAdm.Hpc.Tests.Nearest.Repair;

namespace LqpAdm.Hpc.Tests.Nearest.Kinds;

public class DiagnosisTests
{
    [Fact]
    public void AConflictIsInvalidAndNeedsEachOfItsVariables() => Assert.All(Seeds(30), seed =>
    {
        var random = new Random(seed);
        int n = random.Next(2, 25);
        double noise = Math.Pow(10, random.Between(-4, 0));
        double[] valid = Correlations(RandomGram(n, random.Next(1, 2 * n), random)), roots = [.. Enumerable.Range(0, n).Select(_ => Math.Pow(10, random.Between(-8, 8)))];
        double[] r = Symmetric(n, (i, j) => i == j ? 1 : valid[(i * n) + j] + (noise * random.Between(-1, 1)));
        (MatrixCheck check, int[] conflict) = Check(Symmetric(n, (i, j) => r[(i * n) + j] * roots[i] * roots[j]));
        Assert.Equal(Guarantees.Factorises(r), check.IsValid);
        Assert.Equal(check.IsValid, Guarantees.Factorises(Block(r, conflict)));
        Assert.All(conflict, spare => Assert.True(Guarantees.Factorises(Block(r, [.. conflict.Where(i => i != spare)]))));
    });

    [Theory]
    [InlineData(40, 3)]
    [InlineData(60, 7)]
    [InlineData(520, 3)]
    public void APlantedConflictIsFound(int n, int size)
    {
        int[] planted = [.. Enumerable.Range(0, size).Select(k => 5 + (7 * k))];
        bool[] inside = [.. Enumerable.Range(0, n).Select(planted.Contains)];
        Assert.Equal(planted, Check(Symmetric(n, (i, j) => i == j ? 1 : inside[i] != inside[j] ? 0 : inside[i] ? -1.1 / (size - 1) : 0.7)).Conflict);
    }

    [Fact]
    public void EachSimpleFaultIsNamed()
    {
        Assert.Equal([1], Check([1, 0, 0, -1e-300]).Conflict);
        Assert.Equal([0, 1], Check([1, 1e-9, 1e-9, 0]).Conflict);
        Assert.Equal([0, 1], Check([1, 0.5, 0.4, 1]).Conflict);
        Assert.Equal([0, 2], Check(Triple(0, 1.01, 0)).Conflict);
        Assert.Equal([0, 1], Check(Triple(0.95, 0, 0), floor: 0.1).Conflict);
        Assert.True(Check([1, 0, 0, 0]).Check.IsValid);
        Assert.True(Check([]).Check.IsValid);
        Assert.Equal(-0.8, Check(G).Check.LeastEigenvalue, 1e-14);
        Assert.Equal(1.9, Check(G).Check.LargestEigenvalue, 1e-14);
        using var correlation = new NearestCorrelationSolver(2, Options);
        Assert.False(correlation.Check([1, 0, 0, 2], new int[2]).IsValid);
    }

    [Fact]
    public void EveryRepairPassesTheCheckAndHasARoot() => Assert.All(Seeds(20), seed =>
    {
        var random = new Random(seed);
        int n = random.Next(1, 30);
        double[] r = Uniform(n, random), roots = [.. Enumerable.Range(0, n).Select(i => i == 3 && seed % 2 == 0 ? 0 : Math.Pow(10, random.Between(-6, 6)))];
        using var solver = new NearestPsdSolver(n, Options with { CorrelationScale = true, MinEigenvalue = seed % 2 * 1e-6, Pool = new HostilePool() });
        (double[] x, double[] root) = (new double[n * n], new double[n * n]);
        Assert.Equal(SolveStatus.Solved, solver.Solve(Symmetric(n, (i, j) => r[(i * n) + j] * roots[i] * roots[j]), x).Status);
        Assert.True(solver.Check(x, new int[n]).IsValid);
        int columns = solver.Root(x, root);
        Assert.True(seed % 2 == 0 ? columns < n || n < 8 : columns == n && (n == 1 || root[1] == 0));
        Assert.All(Gram(n, columns, root).Index(), entry => Assert.Equal(x[entry.Index], entry.Item, 1e-12 * roots[entry.Index / n] * roots[entry.Index % n]));
    });

    [Fact]
    public void SimpleConflictsOfARepairAreNamed()
    {
        NearestOptions kept = Options with { KeepDiagonal = true };
        AssertConflict([1], [1, 0, 0, 1e-12], kept with { MinEigenvalue = 1e-8 });
        AssertConflict([1], [1, 0, 0, -1], Options with { CorrelationScale = true });
        AssertConflict([0, 1], [1, 1, 1, 0], Options with { CorrelationScale = true, Fixed = Symmetric(2, (_, _) => true) });
        AssertConflict([0, 2], G, kept with { Lower = Triple(0, 1.5, 0) });
        AssertConflict([1, 2], G, Options with { Lower = Triple(0, 0, 0.5), Upper = Triple(1, 1, 0.4) });
        AssertConflict([0, 1, 2], Symmetric(4, (i, j) => i < 3 ? G[(i * 3) + j] : i == j ? 1 : 0.1), kept with { Fixed = Symmetric(4, (i, _) => i < 3) });
        Assert.Equal(4, Diagnose(Uniform(9, new Random(1)), kept with { Upper = Symmetric(9, (_, _) => -0.4) }).Conflict.Length);
        Assert.Empty(Diagnose(G, kept).Conflict);
    }

    // No fixed block shows these conflicts: a cycle of tight bounds is hidden among constraints that can be met.
    [Fact]
    public void APlantedCycleOfBoundsIsNamed() => Assert.All(Seeds(8), seed =>
    {
        var random = new Random(seed);
        int n = random.Next(8, 45), length = random.Next(3, 7);
        int[] cycle = [.. Enumerable.Range(0, n).OrderBy(_ => random.Next()).Take(length)];
        double[] input = Uniform(n, random), lower = Symmetric(n, (_, _) => double.NegativeInfinity), upper = Symmetric(n, (i, j) => cycle.Contains(i) || cycle.Contains(j) ? 2 : 0.5);
        for (int k = 1; k < length; k++)
        {
            lower[(cycle[k] * n) + cycle[k - 1]] = 0.95;
        }

        upper[(cycle[0] * n) + cycle[^1]] = -0.5;
        AssertConflict([.. cycle.Order()], input, Options with { KeepDiagonal = true, Lower = lower, Upper = upper, MaxCondition = seed % 4 == 3 ? 1e4 : double.PositiveInfinity });
    });

    private static (MatrixCheck Check, int[] Conflict) Check(double[] matrix, double floor = 0)
    {
        using var solver = new NearestPsdSolver(Order(matrix), Options with { Method = SolveMethod.Newton, MinEigenvalue = floor, Pool = new HostilePool() });
        int[] conflict = new int[Order(matrix)];
        MatrixCheck check = solver.Check(matrix, conflict);
        return (check, conflict[..check.ConflictCount]);
    }
}
