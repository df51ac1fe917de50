using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Dense;

namespace LqpAdm.Hpc.Sparse;

/// <summary>The storage of <see cref="ApproximateMinimumDegree"/>: a node for each vertex, and their lists in one array.</summary>
internal ref struct QuotientGraph
{
    // A vertex is dense when its degree passes this multiple of the root of the order. It is set aside and eliminated last,
    // because its list would be read at nearly every pivot, which makes the ordering quadratic.
    private const double DenseDegree = 10;

    private readonly Temporaries _memory;
    private Span<int> _spare;
    private int _used;

    [MethodImpl(Compile.Hot)]
    public QuotientGraph(scoped in Graph graph, Temporaries memory)
    {
        // The live lists never outgrow the graph's, so half as much again makes compaction rare.
        long room = Math.Min(FactorLayout.LongestArray, (graph.Neighbours.Length * 3L / 2) + graph.Order);
        Span<int> lists = Lists = memory.Take<int>((int)room);
        Span<Node> nodes = Nodes = memory.Zeros<Node>(graph.Order);
        _memory = memory;
        int used = 0, dense = (int)(DenseDegree * Math.Sqrt(graph.Order));
        for (int v = 0; v < nodes.Length; v++)
        {
            ref Node node = ref nodes[v];
            (node.Start, node.Hash) = (used, v + 1);
            foreach (int u in graph[v])
            {
                ref int lastSeenBy = ref nodes[u].Hash;
                lists[used] = u;
                used += lastSeenBy == v + 1 ? 0 : 1;
                lastSeenBy = v + 1;
            }

            (node.Weight, node.Mark) = (1, 1);
            node.Degree = node.Length = used - node.Start;
            if (node.Degree > dense)
            {
                DenseVertices.Add(((long)node.Degree << 32) + v);
                (used, node.Weight, node.Length) = (node.Start, 0, 0);
            }
        }

        _used = used;
        for (int v = 0; DenseVertices.Count > 0 && v < nodes.Length; v++)
        {
            foreach (int u in lists.Slice(nodes[v].Start, nodes[v].Length))
            {
                nodes[v].Degree -= 1 - nodes[u].Weight;
            }
        }
    }

    public Span<Node> Nodes { get; }

    public Span<int> Lists { get; private set; }

    /// <summary>Each dense vertex in the low half of a number, and its degree in the high half.</summary>
    public List<long> DenseVertices { get; } = [];

    /// <summary>Where a new list of at most so many entries can be written. The other lists may move.</summary>
    [MethodImpl(Compile.Inline)]
    public int Reserve(int length)
    {
        if (length > Lists.Length - _used)
        {
            Compact();
        }

        return _used;
    }

    /// <summary>Keeps what was written up to here.</summary>
    [MethodImpl(Compile.Inline)]
    public void Commit(int end) => _used = Math.Max(_used, end);

    /// <summary>Marks all but the first of a variable's list, and returns the stamp.</summary>
    [MethodImpl(Compile.Inline)]
    public readonly int MarkList(in Node node, int stamp)
    {
        foreach (int u in Lists.Slice(node.Start + 1, node.Length - 1))
        {
            Nodes[u].Mark = stamp;
        }

        return stamp;
    }

    [MethodImpl(Compile.Inline)]
    public readonly bool AllMarked(in Node node, int stamp)
    {
        foreach (int u in Lists.Slice(node.Start + 1, node.Length - 1))
        {
            if (Nodes[u].Mark != stamp)
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>Lowers every mark to the first stamp, and returns that.</summary>
    public readonly int ResetMarks()
    {
        foreach (ref Node node in Nodes)
        {
            node.Mark = Math.Min(node.Mark, 1);
        }

        return 1;
    }

    /// <summary>Reads the result, once all but the dense vertices are eliminated. Those follow by rising degree.</summary>
    [MethodImpl(Compile.Hot)]
    public readonly Ordering ToOrdering(int groups)
    {
        Span<Node> nodes = Nodes;
        DenseVertices.Sort();
        foreach (long dense in DenseVertices)
        {
            nodes[(int)dense].Next = ~groups++;
        }

        Span<int> links = _memory.Take<int>(nodes.Length);
        for (int v = 0; v < links.Length; v++)
        {
            links[v] = nodes[v].Next;
        }

        return new Ordering(links, groups, _memory);
    }

    [MethodImpl(Compile.Hot)]
    private void Compact()
    {
        Span<int> lists = _spare.IsEmpty ? _memory.Take<int>(Lists.Length) : _spare;
        _used = 0;
        foreach (ref Node node in Nodes)
        {
            Lists.Slice(node.Start, node.Length).CopyTo(lists[(node.Start = _used)..]);
            _used += node.Length;
        }

        _spare = Lists;
        Lists = lists;
    }

    /// <summary>A variable, or the element that it became.</summary>
    internal struct Node
    {
        /// <summary>Its list. A variable's holds so many elements and then variables; an element's holds variables.</summary>
        public int Start, Length, Elements;

        /// <summary>The vertices that a variable stands for. Zero once it is merged or eliminated.</summary>
        public int Weight;

        /// <summary>A bound on the weight of a variable's neighbours, or the weight of an element's variables.</summary>
        public int Degree;

        /// <summary>The stamp of the last visit. Zero for an absorbed element.</summary>
        public int Mark;

        /// <summary>
        /// Inside a clique, the hash of a variable's list, and the next variable that shares it.
        /// In the end Next is the vertex that this one joined, or for a pivot the complement of its group.
        /// </summary>
        public int Hash, Next;
    }
}
