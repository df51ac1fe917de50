using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Dense;

namespace LqpAdm.Hpc.Sparse;

/// <summary>The storage of <see cref="MinimumDegree"/>: a node for each vertex, and their lists in one array.</summary>
internal sealed class QuotientGraph
{
    // A vertex is dense when its degree passes this multiple of the root of the order. It is set aside and eliminated last,
    // because its list would be read at nearly every pivot, which makes the ordering quadratic.
    private const double DenseDegree = 10;

    private int _used;

    [MethodImpl(Compile.Hot)]
    public QuotientGraph(Graph graph)
    {
        int[] starts = graph.Starts, neighbours = graph.Neighbours, lists = Lists = Allocate(neighbours.Length, graph.Order);
        Node[] nodes = Nodes = new Node[graph.Order];
        int used = 0, dense = (int)(DenseDegree * Math.Sqrt(graph.Order));
        for (int v = 0; v < nodes.Length; v++)
        {
            ref Node node = ref nodes[v];
            (node.Start, node.Previous) = (used, v + 1);
            foreach (int u in neighbours.AsSpan(starts[v]..starts[v + 1]))
            {
                ref int lastSeenBy = ref nodes[u].Previous;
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
            foreach (int u in lists.AsSpan(nodes[v].Start, nodes[v].Length))
            {
                nodes[v].Degree -= 1 - nodes[u].Weight;
            }
        }
    }

    public Node[] Nodes { get; }

    public int[] Lists { get; private set; }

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
    public int MarkList(in Node node, int stamp)
    {
        foreach (int u in Lists.AsSpan(node.Start + 1, node.Length - 1))
        {
            Nodes[u].Mark = stamp;
        }

        return stamp;
    }

    [MethodImpl(Compile.Inline)]
    public bool AllMarked(in Node node, int stamp)
    {
        foreach (int u in Lists.AsSpan(node.Start + 1, node.Length - 1))
        {
            if (Nodes[u].Mark != stamp)
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>Lowers every mark to the first stamp, and returns that.</summary>
    public int ResetMarks()
    {
        foreach (ref Node node in Nodes.AsSpan())
        {
            node.Mark = Math.Min(node.Mark, 1);
        }

        return 1;
    }

    /// <summary>Reads the result, once all but the dense vertices are eliminated. Those follow by rising degree.</summary>
    [MethodImpl(Compile.Hot)]
    public Ordering ToOrdering(int groups)
    {
        Node[] nodes = Nodes;
        DenseVertices.Sort();
        foreach (long dense in DenseVertices)
        {
            nodes[(int)dense].Next = ~groups++;
        }

        int[] vertices = new int[nodes.Length], groupOf = new int[nodes.Length], next = new int[groups + 1];
        for (int v = 0; v < nodes.Length; v++)
        {
            int link = nodes[v].Next;
            while (link >= 0)
            {
                link = nodes[link].Next;
            }

            for (int u = v; u >= 0;)
            {
                ref int step = ref nodes[u].Next;
                (u, step) = (step, link);
            }

            next[(groupOf[v] = ~link) + 1]++;
        }

        for (int group = 1; group < next.Length; group++)
        {
            next[group] += next[group - 1];
        }

        for (int v = 0; v < groupOf.Length; v++)
        {
            vertices[next[groupOf[v]]++] = v;
        }

        return new Ordering(vertices, groupOf, groups);
    }

    // The live lists never outgrow the graph's, so half as much again makes compaction rare.
    private static int[] Allocate(long live, int order) =>
        GC.AllocateUninitializedArray<int>((int)Math.Min(Array.MaxLength, live + (live / 2) + order));

    [MethodImpl(Compile.Hot)]
    private void Compact()
    {
        int[] lists = GC.AllocateUninitializedArray<int>(Lists.Length);
        _used = 0;
        foreach (ref Node node in Nodes.AsSpan())
        {
            Lists.AsSpan(node.Start, node.Length).CopyTo(lists.AsSpan(node.Start = _used));
            _used += node.Length;
        }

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
        /// The links among the variables of one degree. Inside a clique, Previous is a hash and Next links those that share it.
        /// In the end Next is the vertex that this one joined, or for a pivot the complement of its group.
        /// </summary>
        public int Next, Previous;
    }
}
