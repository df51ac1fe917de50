using System.Numerics.Tensors;
using LqpAdm.Hpc.Sparse;

namespace LqpAdm.Hpc.Tests.Sparse;

public class FactorisationTests
{
    [Theory]
    [MemberData(nameof(Patterns.Kinds), MemberType = typeof(Patterns))]
    public void SubstitutionAgreesWithPivotedEliminationAtEveryWidth(string kind)
    {
        for (int seed = 0; seed < Patterns.Cases(12); seed++)
        {
            var random = new Random(seed);
            int order = seed % 6 == 5 ? random.Next(130, 280) : random.Next(seed % 6 * 25);
            Triplets matrix = Patterns.Matrix(kind, order, seed / 6 % 2, random);
            double[] side = Patterns.Vector(order, random), expected = Eliminate(matrix, side);
            foreach (int bits in (int[])[64, 128, 256, 512])
            {
                using var rig = new SystemRig(matrix, bits, pool: new HostilePool());
                Assert.True(rig.Factor());
                Assert.Equal(0, rig.System.ReplacedPivots);
                AssertClose(expected, rig.Substitute(side), 1e-11, $"seed {seed}, {bits} bits");
                double[] product = new double[order];
                rig.System.Multiply(side, product);
                AssertClose(matrix.Multiply(side), product, 1e-13, $"product, seed {seed}, {bits} bits");
            }
        }
    }

    [Theory]
    [InlineData("grid", 0)]
    [InlineData("grid", 1)]
    [InlineData("band", 0)]
    [InlineData("arrow", 1)]
    [InlineData("long rows", 0)]
    [InlineData("empty rows", 0)]
    public void LargePatternsGiveThePlantedSolution(string kind, double skew)
    {
        var random = new Random(3);
        Triplets matrix = Patterns.Matrix(kind, ExactMinimumDegree.LargestOrder + (kind == "band" ? 5000 : 200), skew, random);
        double[] planted = Patterns.Vector(matrix.Order, random);
        using var rig = new SystemRig(matrix, pool: new HostilePool());
        Assert.True(rig.Factor());
        AssertClose(planted, rig.Substitute(matrix.Multiply(planted)), 1e-10, kind);
    }

    [Theory]
    [MemberData(nameof(Patterns.Kinds), MemberType = typeof(Patterns))]
    public void RefinementMendsAStrongSkewPartAtEveryWidth(string kind)
    {
        for (int seed = 0; seed < Patterns.Cases(4); seed++)
        {
            var random = new Random(seed);
            Triplets matrix = Patterns.Matrix(kind, random.Next(20, 100), 1e5, random);
            double[] side = Patterns.Vector(matrix.Order, random), solution = new double[matrix.Order];
            using var rig = new SystemRig(matrix, 64 << (seed % 4));
            Assert.True(rig.Factor());
            rig.Solve(side, solution);
            AssertClose(Eliminate(matrix, side), solution, 1e-9, $"seed {seed}");
        }
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    public void ThreadsAndRepeatsChangeNoBitAndAllocateNothing(double skew)
    {
        var random = new Random(1);
        Triplets matrix = Triplets.OnEdges(2744, 1500, Triplets.Grid(14, 14, 14), skew, random);
        double[] planted = Patterns.Vector(matrix.Order, random), side = matrix.Multiply(planted), solution = new double[matrix.Order];
        using SystemRig alone = new(matrix), team = new(matrix, threads: 3, pool: new HostilePool());
        Assert.True(new PanelSchedule(team.Analysis.Layout!, team.Algebra.Team).Threads > 1);
        Assert.True(alone.Factor());
        alone.Solve(side, solution);
        AssertClose(planted, solution, 1e-12, "one thread");
        double[] expected = alone.Substitute(side);
        for (int run = 0; run < 4; run++)
        {
            long before = GC.GetAllocatedBytesForCurrentThread();
            bool factored = team.Factor();
            team.Solve(side, solution);
            Assert.True(run == 0 || GC.GetAllocatedBytesForCurrentThread() == before);
            Assert.True(factored);
            Assert.Equal(expected, team.Substitute(side));
        }

        Assert.Equal(4, team.System.Factorisations);
    }

    [Theory]
    [InlineData("random")]
    [InlineData("cliques")]
    [InlineData("bipartite")]
    public void ThreadsChangeNoBitOfAWideFront(string kind)
    {
        for (int seed = 0; seed < Patterns.Cases(2); seed++)
        {
            var random = new Random(seed);
            Triplets matrix = Patterns.Matrix(kind, kind == "bipartite" ? 500 : 1000, seed % 2, random);
            double[] planted = Patterns.Vector(matrix.Order, random), side = matrix.Multiply(planted);
            using SystemRig alone = new(matrix), team = new(matrix, threads: 2);
            Assert.True(alone.Factor() && team.Factor());
            AssertClose(planted, team.Substitute(side), 1e-10, $"seed {seed}");
            Assert.Equal(alone.Substitute(side), team.Substitute(side));
        }
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void ProductTakesTripletsInAnyOrder(bool symmetric)
    {
        const int Order = 45;
        var random = new Random(5);
        (int Row, int Column)[] all = [.. Enumerable.Range(0, Order * Order).Select(k => (k / Order, k % Order))];
        all = [.. all.Where(entry => (!symmetric || entry.Row <= entry.Column) && random.Next(20) > 0)];
        foreach (var entries in new[] { all, [.. all.OrderBy(entry => entry.Column)], [.. all.OrderBy(_ => random.Next())] })
        {
            var matrix = new Triplets(Order, Order, symmetric);
            Array.ForEach(entries, entry => matrix.Add(entry.Row, entry.Column, random.NextDouble()));
            double[] v = Patterns.Vector(Order, random), product = new double[Order];
            using var rig = new SystemRig(matrix);
            rig.System.Multiply(v, product);
            AssertClose(matrix.Multiply(v), product, 1e-14, "product");
        }
    }

    internal static void AssertClose(double[] expected, double[] actual, double tolerance, string label)
    {
        double size = expected.Select(Math.Abs).DefaultIfEmpty().Max();
        for (int i = 0; i < expected.Length; i++)
        {
            if (!(Math.Abs(expected[i] - actual[i]) <= tolerance * size))
            {
                Assert.Fail($"{label}: entry {i} of {expected.Length} is {actual[i]}, not {expected[i]}.");
            }
        }
    }

    // Dense Gaussian elimination with partial pivoting, on the matrix with the side as its last column.
    private static double[] Eliminate(Triplets matrix, double[] side)
    {
        int n = matrix.Order;
        double[][] rows = [.. side.Select(value => (double[])[.. new double[n], value])];
        foreach ((int row, int column, double value) in matrix.Entries())
        {
            rows[row][column] += value;
        }

        for (int k = 0; k < n; k++)
        {
            int best = Enumerable.Range(k, n - k).MaxBy(i => Math.Abs(rows[i][k]));
            (rows[k], rows[best]) = (rows[best], rows[k]);
            foreach (double[] row in rows.Where(row => row != rows[k] && row[k] != 0))
            {
                TensorPrimitives.MultiplyAdd(rows[k].AsSpan(k), -row[k] / rows[k][k], row.AsSpan(k), row.AsSpan(k));
            }
        }

        return [.. rows.Select((row, k) => row[n] / row[k])];
    }
}
