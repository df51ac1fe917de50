using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Dense;

namespace LqpAdm.Hpc.Sparse;

/// <summary>All that a factorisation knows from the pattern alone. It never changes, so several systems may share one.</summary>
internal sealed class SymbolicAnalysis
{
    // From this order on, a pattern with this share of all entries is taken as dense. No ordering could save much of its work.
    private const int LeastDenseOrder = 32;
    private const double DenseShare = 0.9;

    private SymbolicAnalysis(int order) => Order = order;

    public int Order { get; }

    /// <summary>The structural entries of L and D, and of U unless the matrix is symmetric. The largest long if it does not fit.</summary>
    public long FactorEntries { get; private init; } = long.MaxValue;

    /// <summary>The multiplications and additions of one factorisation. Infinite if it does not fit.</summary>
    public double FactorFlops { get; private init; } = double.PositiveInfinity;

    /// <summary>The most rows of a dense block of the factor.</summary>
    public int LargestFront => Layout?.TallestPanel ?? 0;

    /// <summary>False if the factor would pass the limit on flops, or the length of a .NET array.</summary>
    public bool Fits => Layout is not null;

    public TripletProduct? Product { get; private init; }

    public FactorLayout? Layout { get; private init; }

    /// <summary>Orders a pattern, and lays out its factor. It gives up as soon as the factor is sure not to fit.</summary>
    /// <param name="order">The rows of the matrix. Its whole diagonal is always present.</param>
    /// <param name="rows">The row of each triplet. They may come in any order, and repeated ones are summed.</param>
    /// <param name="columns">The column of each triplet.</param>
    /// <param name="symmetric">Whether a triplet also stands for its mirror image. If not, LU runs on the pattern of A + Aᵀ.</param>
    /// <param name="flopLimit">The most flops that a factorisation may take.</param>
    public static SymbolicAnalysis Analyse(
        int order, ReadOnlySpan<int> rows, ReadOnlySpan<int> columns, bool symmetric, double flopLimit = double.PositiveInfinity)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(order);
        ArgumentOutOfRangeException.ThrowIfNotEqual(columns.Length, rows.Length, nameof(columns));
        if (!rows.IsEmpty && (order == 0 || rows.ContainsAnyExceptInRange(0, order - 1) || columns.ContainsAnyExceptInRange(0, order - 1)))
        {
            throw new ArgumentOutOfRangeException(nameof(rows), $"A triplet lies outside a matrix of order {order}.");
        }

        if ((2L * rows.Length) + (8L * order) > FactorLayout.LongestArray)
        {
            return new SymbolicAnalysis(order);
        }

        int triangles = symmetric ? 1 : 2;
        var size = new FactorSize(FactorLayout.LongestArray / triangles, flopLimit / triangles);
        using var memory = new Temporaries();

        // A dense matrix is one group of columns, whose pattern needs no edges.
        bool dense = IsDense(order, rows, columns, memory);
        var graph = new Graph(order, dense ? [] : rows, dense ? [] : columns, memory);
        Ordering ordering = dense ? Ordering.OneGroup(order, memory) : default;
        bool ordered = dense || (order <= ExactMinimumDegree.LargestOrder
            ? ExactMinimumDegree.TryOrder(graph, size, memory, out ordering)
            : ApproximateMinimumDegree.TryOrder(graph, size, memory, out ordering));
        if (!ordered || !AssemblyTree.TryBuild(graph, ordering, ref size, memory, out AssemblyTree tree)
            || FactorLayout.Build(graph, tree, symmetric, dense ? rows : [], dense ? columns : [], memory) is not { } layout)
        {
            return new SymbolicAnalysis(order);
        }

        return new SymbolicAnalysis(order)
        {
            Product = new TripletProduct(rows, columns, symmetric, memory),
            Layout = layout,
            FactorEntries = (triangles * (long)size.Entries) + order,
            FactorFlops = triangles * size.Flops,
        };
    }

    [MethodImpl(Compile.Hot)]
    private static bool IsDense(int order, ReadOnlySpan<int> rows, ReadOnlySpan<int> columns, Temporaries memory)
    {
        double needed = DenseShare * order * (order + 1.0) / 2;
        if (order < LeastDenseOrder || rows.Length + order < needed)
        {
            return false;
        }

        Span<bool> seen = memory.Zeros<bool>((int)(order * (order + 1L) / 2));
        int distinct = order;
        for (int t = 0; t < rows.Length; t++)
        {
            long row = Math.Max(rows[t], columns[t]), column = Math.Min(rows[t], columns[t]);
            ref bool flag = ref seen[(int)((row * (row + 1) / 2) + column)];
            distinct += flag || row == column ? 0 : 1;
            flag = true;
        }

        return distinct >= needed;
    }
}
