using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Dense;

namespace LqpAdm.Hpc.Sparse;

/// <summary>
/// The adjacency lists of the pattern of A + Aᵀ. Each vertex lists the triplets of its row, and then those of its column
/// that are off the diagonal. Repeated triplets stay repeated.
/// </summary>
internal sealed class Graph
{
    [MethodImpl(Compile.Hot)]
    public Graph(int order, ReadOnlySpan<int> rows, ReadOnlySpan<int> columns)
    {
        int[] starts = new int[order + 1], front = new int[order], back = new int[order];
        for (int t = 0; t < rows.Length; t++)
        {
            int row = rows[t], column = columns[t];
            if ((uint)row >= (uint)order || (uint)column >= (uint)order)
            {
                throw Outside(order, row, column, nameof(rows));
            }

            front[row]++;
            back[column] += row == column ? 0 : 1;
        }

        for (int v = 0, at = 0; v < order; v++)
        {
            int split = at + front[v];
            front[v] = at;
            starts[v + 1] = at = split + back[v];
            back[v] = split;
        }

        int[] neighbours = GC.AllocateUninitializedArray<int>(starts[order]), triplets = GC.AllocateUninitializedArray<int>(starts[order]);
        for (int t = 0; t < rows.Length; t++)
        {
            int row = rows[t], column = columns[t], at = front[row]++;
            (neighbours[at], triplets[at]) = (column, t);
            if (row != column)
            {
                at = back[column]++;
                (neighbours[at], triplets[at]) = (row, t);
            }
        }

        (Order, TripletCount, Starts, RowEnds, Neighbours, Triplets) = (order, rows.Length, starts, front, neighbours, triplets);
    }

    public int Order { get; }

    public int TripletCount { get; }

    /// <summary>Where each vertex's list starts, and where the last ends.</summary>
    public int[] Starts { get; }

    /// <summary>Where the triplets of each vertex's row end, and those of its column start.</summary>
    public int[] RowEnds { get; }

    public int[] Neighbours { get; }

    /// <summary>The triplet behind each entry of <see cref="Neighbours"/>.</summary>
    public int[] Triplets { get; }

    private static ArgumentOutOfRangeException Outside(int order, int row, int column, string name) =>
        new(name, $"Entry ({row}, {column}) lies outside a matrix of order {order}.");
}
