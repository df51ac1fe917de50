using System.Runtime.InteropServices;
using LqpAdm.Hpc.LinearSystems;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Sparse;

namespace LqpAdm.Hpc.Tests.Sparse;

public class AnalysisTests
{
    [Theory]
    [MemberData(nameof(Patterns.Kinds), MemberType = typeof(Patterns))]
    public void BothOrderingsPredictTheFillOfEliminationByHand(string kind)
    {
        for (int seed = 0; seed < Patterns.Cases(6); seed++)
        {
            var random = new Random(seed);
            Triplets matrix = Patterns.Matrix(kind, random.Next(1, kind == "long rows" ? 500 : 200), 0, random);
            using var memory = new Temporaries();
            var graph = new Graph(matrix.Order, CollectionsMarshal.AsSpan(matrix.Rows), CollectionsMarshal.AsSpan(matrix.Columns), memory);
            var unlimited = new FactorSize(1e18, 1e18);
            Assert.True(ExactMinimumDegree.TryOrder(graph, unlimited, memory, out Ordering exact));
            Assert.True(ApproximateMinimumDegree.TryOrder(graph, unlimited, memory, out Ordering approximate));
            int[] lengths = ColumnLengths(matrix, exact);
            SymbolicAnalysis analysis = SystemRig.Analyse(matrix);
            Assert.Equal(lengths.Sum(), analysis.FactorEntries);
            Assert.Equal(lengths.Sum(length => (double)length * length), analysis.FactorFlops);
            Assert.True(AssemblyTree.TryBuild(graph, approximate, ref unlimited, memory, out _));
            Assert.Equal(ColumnLengths(matrix, approximate).Sum(), unlimited.Entries + matrix.Order);
            Assert.InRange((unlimited.Entries + matrix.Order) / lengths.Sum(), 0.8, 1.25);
        }
    }

    [Theory]
    [InlineData(300)]
    [InlineData(50_000)]
    public void ATreeUnderDenseRowsFillsNextToNothing(int order)
    {
        const int Dense = 3;
        var random = new Random(order);
        var edges = Enumerable.Range(Dense + 1, order - Dense - 1).Select(v => (v, random.Next(Dense, v)))
            .Concat(Enumerable.Range(0, Dense).SelectMany(v => Enumerable.Range(v + 1, order - v - 1).Select(u => (v, u))));
        Triplets matrix = Triplets.OnEdges(order, order, edges, 0, random);
        Assert.InRange(SystemRig.Analyse(matrix).FactorEntries - order - matrix.Values.Count, 0, Dense * Dense);
    }

    [Theory]
    [InlineData(20, 0)]
    [InlineData(70, 1)]
    public void TheFlopLimitIsExact(int side, double skew)
    {
        Triplets matrix = Triplets.OnEdges(side * side, 0, Triplets.Grid(side, side), skew, new Random(1));
        double flops = SystemRig.Analyse(matrix).FactorFlops;
        Assert.True(SystemRig.Analyse(matrix, flops).Fits);
        Assert.False(SystemRig.Analyse(matrix, flops - 2).Fits);
        SymbolicAnalysis refused = SystemRig.Analyse(matrix, flops / 100);
        Assert.False(refused.Fits);
        using var rig = new SystemRig(matrix);
        using var workspace = new Workspace();
        Assert.Throws<ArgumentException>(() => new LinearSystem(workspace, rig.Algebra, refused, 0));
    }

    [Fact]
    public void RepeatedEntriesDoNotMakeAPatternDense()
    {
        Triplets path = Triplets.OnEdges(40, 40, Enumerable.Repeat(Triplets.Grid(40), 30).SelectMany(edges => edges), 0, new Random(1));
        Assert.Equal(79, SystemRig.Analyse(path).FactorEntries);
    }

    [Fact]
    public void BadArgumentsAreRefused()
    {
        Assert.Throws<ArgumentOutOfRangeException>(() => SymbolicAnalysis.Analyse(-1, [], [], true));
        Assert.Throws<ArgumentOutOfRangeException>(() => SymbolicAnalysis.Analyse(2, [0], [], true));
        Assert.Throws<ArgumentOutOfRangeException>(() => SymbolicAnalysis.Analyse(2, [2], [0], true));
        Assert.Throws<ArgumentOutOfRangeException>(() => SymbolicAnalysis.Analyse(2, [0], [-1], false));
        Assert.Throws<ArgumentOutOfRangeException>(() => SymbolicAnalysis.Analyse(0, [0], [0], false));
        Assert.False(SymbolicAnalysis.Analyse(int.MaxValue, [], [], true).Fits);
        Assert.Throws<ArgumentOutOfRangeException>(() => new SystemRig(new Triplets(2, 3, true)));
        using var rig = new SystemRig(new Triplets(2, 2, true));
        double[] v = [1, 2];
        Assert.Throws<ArgumentOutOfRangeException>(() => rig.Substitute([1]));
        Assert.Throws<ArgumentException>(() => rig.System.Multiply(v, v));
        Assert.Throws<ArgumentException>(() => rig.Solve(v, new double[3]));
    }

    // The entries of each column of L, with its diagonal, by elimination on a matrix of flags. A group shares its neighbours.
    private static int[] ColumnLengths(Triplets matrix, Ordering ordering)
    {
        int[] vertices = ordering.Vertices.ToArray(), groupOf = ordering.GroupOf.ToArray();
        Assert.Equal(Enumerable.Range(0, matrix.Order), vertices.Order());
        bool[,] joined = new bool[matrix.Order, matrix.Order];
        foreach ((int row, int column, _) in matrix.Entries())
        {
            joined[row, column] = true;
        }

        List<int> lengths = [];
        foreach (int[] group in vertices.GroupBy(v => groupOf[v]).Select(group => group.ToArray()))
        {
            int[] clique = [.. vertices[lengths.Count..].Where(v => Array.Exists(group, member => joined[member, v]))];
            lengths.AddRange(group.Select((_, k) => clique.Length - k));
            Array.ForEach(clique, v => Array.ForEach(clique, u => joined[v, u] = true));
        }

        return [.. lengths];
    }
}
