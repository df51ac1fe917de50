using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Dense;

namespace LqpAdm.Hpc.Sparse;

/// <summary>
/// The adjacency lists of the pattern of A + Aᵀ. Each vertex lists the triplets of its row, and then those of its column
/// that are off the diagonal. Repeated triplets stay repeated.
/// </summary>
internal readonly ref struct Graph
{
    [MethodImpl(Compile.Hot)]
    public Graph(int order, ReadOnlySpan<int> rows, ReadOnlySpan<int> columns, Temporaries memory)
    {
        Span<int> starts = memory.Zeros<int>(order + 1), front = memory.Zeros<int>(order), back = memory.Zeros<int>(order);
        for (int t = 0; t < rows.Length; t++)
        {
            int row = rows[t], column = columns[t];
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

        Span<int> neighbours = memory.Take<int>(starts[order]), triplets = memory.Take<int>(starts[order]);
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

        (Order, TripletCount) = (order, rows.Length);
        Starts = starts;
        RowEnds = front;
        Neighbours = neighbours;
        Triplets = triplets;
    }

    public int Order { get; }

    public int TripletCount { get; }

    /// <summary>The neighbours of a vertex.</summary>
    public Span<int> this[int vertex]
    {
        [MethodImpl(Compile.Inline)]
        get => Neighbours[Starts[vertex]..Starts[vertex + 1]];
    }

    /// <summary>Where each vertex's list starts, and where the last ends.</summary>
    public Span<int> Starts { get; }

    /// <summary>Where the triplets of each vertex's row end, and those of its column start.</summary>
    public Span<int> RowEnds { get; }

    public Span<int> Neighbours { get; }

    /// <summary>The triplet behind each entry of <see cref="Neighbours"/>.</summary>
    public Span<int> Triplets { get; }
}
