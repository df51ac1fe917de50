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
        Span<QuotientNode> nodes = Nodes = memory.Zeros<QuotientNode>(graph.Order);
        _memory = memory;
        int used = 0, dense = (int)(DenseDegree * Math.Sqrt(graph.Order));
        for (int v = 0; v < nodes.Length; v++)
        {
            ref QuotientNode node = ref nodes[v];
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

    public Span<QuotientNode> Nodes { get; }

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
    public readonly int MarkList(in QuotientNode node, int stamp)
    {
        foreach (int u in Lists.Slice(node.Start + 1, node.Length - 1))
        {
            Nodes[u].Mark = stamp;
        }

        return stamp;
    }

    [MethodImpl(Compile.Inline)]
    public readonly bool AllMarked(in QuotientNode node, int stamp)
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

    /// <summary>
    /// Rewrites a stale list, in which any entry may have become an element, or been absorbed or merged since. The pivot is
    /// listed as a variable, as it would be had no update been missed.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public readonly void Refresh(scoped ref QuotientNode node, int pivot, int stamp)
    {
        Span<int> list = Lists.Slice(node.Start, node.Length);
        int kept = 0, elements = 0;
        foreach (int entry in list)
        {
            int u = entry;
            while (Nodes[u].Mark == 0)
            {
                // Path halving keeps the chains of absorbed elements short.
                ref int absorber = ref Nodes[u].Hash;
                u = absorber = Nodes[absorber].Mark == 0 ? Nodes[absorber].Hash : absorber;
            }

            ref QuotientNode other = ref Nodes[u];
            bool element = other.Weight == 0 && other.Next < 0;
            if (other.Mark != stamp && (element || other.Weight != 0))
            {
                (other.Mark, list[kept++]) = (stamp, u);
                if (element && u != pivot)
                {
                    list[kept - 1] = list[elements];
                    list[elements++] = u;
                }
            }
        }

        (node.Elements, node.Length) = (elements, kept);
    }

    /// <summary>The weight of an element's stale variables that are in the current clique.</summary>
    [MethodImpl(Compile.Hot)]
    public readonly int StaleWeightInClique(in QuotientNode element)
    {
        int weight = 0;
        foreach (int v in Lists.Slice(element.Start, element.Length))
        {
            weight -= Nodes[v].IsStale ? Math.Min(Nodes[v].Weight, 0) : 0;
        }

        return weight;
    }

    /// <summary>Lowers every mark to the first stamp, and returns that.</summary>
    public readonly int ResetMarks()
    {
        foreach (ref QuotientNode node in Nodes)
        {
            node.Mark = Math.Min(node.Mark, 1);
        }

        return 1;
    }

    /// <summary>Reads the result, once all but the dense vertices are eliminated. Those follow by rising degree.</summary>
    [MethodImpl(Compile.Hot)]
    public readonly Ordering ToOrdering(int groups)
    {
        Span<QuotientNode> nodes = Nodes;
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
        foreach (ref QuotientNode node in Nodes)
        {
            Lists.Slice(node.Start, node.Length).CopyTo(lists[(node.Start = _used)..]);
            _used += node.Length;
        }

        _spare = Lists;
        Lists = lists;
    }
}
