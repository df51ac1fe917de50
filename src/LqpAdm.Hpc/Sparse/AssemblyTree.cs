using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Dense;

namespace LqpAdm.Hpc.Sparse;

/// <summary>Consecutive columns of the factor that are stored with one pattern.</summary>
internal struct Supernode
{
    public int First, Width;

    /// <summary>The rows under its last column.</summary>
    public int Below;

    /// <summary>The supernode that holds the first of those rows, or −1.</summary>
    public int Parent;
}

/// <summary>
/// The elimination tree of an ordering, with the size of its factor. Subtrees of short columns are numbered first, to be
/// factorised entry by entry. The rest is amalgamated into relaxed supernodes, which follow in postorder.
/// </summary>
internal sealed class AssemblyTree
{
    /// <summary>The most entries under the diagonal of a scalar column. Its update needs an index for each pair of them.</summary>
    private const int LongestScalar = 12;

    // The costs, in cycles, that decide an amalgamation: a supernode's fixed cost, scattering one entry of its update,
    // clearing a stored zero and passing it in a few substitutions, and one multiply-add of a product.
    private const double SupernodeCost = 300, ScatterCost = 0.7, ZeroCost = 2, ProductCost = 0.1;

    private AssemblyTree(int order) => (Vertices, Columns, SupernodeOf) = (new int[order], new int[order], new int[order]);

    /// <summary>The vertex of each column of the factor.</summary>
    public int[] Vertices { get; }

    /// <summary>The column of each vertex.</summary>
    public int[] Columns { get; }

    /// <summary>The supernode of each column.</summary>
    public int[] SupernodeOf { get; }

    /// <summary>Indexed by the ordering's groups. One that was amalgamated into its parent has no columns.</summary>
    public Supernode[] Supernodes { get; private set; } = [];

    public int ScalarColumns { get; private set; }

    /// <summary>The entries of L under its diagonal, without the zeros that amalgamation stores.</summary>
    public double Entries { get; private set; }

    /// <summary>The flops of LDLᵀ, likewise.</summary>
    public double Flops { get; private set; }

    /// <summary>The tree, or null if LDLᵀ passes a limit.</summary>
    public static AssemblyTree? Build(Graph graph, Ordering ordering, double entryLimit, double flopLimit)
    {
        var tree = new AssemblyTree(graph.Order) { Supernodes = new Supernode[ordering.Groups] };
        if (!tree.CountRows(graph, ordering, Math.Min(entryLimit, flopLimit)) || tree.Entries > entryLimit || tree.Flops > flopLimit)
        {
            return null;
        }

        var plans = new Plan[ordering.Groups];
        tree.Amalgamate(plans);
        tree.Number(ordering, plans);
        return tree;
    }

    // Row i of L holds the groups on the paths from its entries in A up to its own group: its row subtree.
    [MethodImpl(Compile.Hot)]
    private bool CountRows(Graph graph, Ordering ordering, double stepLimit)
    {
        Supernode[] nodes = Supernodes;
        int[] groupOf = ordering.GroupOf, starts = graph.Starts;
        long steps = 0;
        foreach (int v in ordering.Vertices)
        {
            // Until the columns are numbered, First is the last vertex whose row came by.
            int own = groupOf[v];
            (nodes[own].First, nodes[own].Parent) = (v, -1);
            nodes[own].Width++;
            foreach (int u in graph.Neighbours.AsSpan(starts[v]..starts[v + 1]))
            {
                for (int group = groupOf[u]; group < own && nodes[group].First != v; steps++)
                {
                    ref Supernode node = ref nodes[group];
                    node.First = v;
                    group = node.Parent = node.Below++ == 0 ? own : node.Parent;
                }
            }

            if (steps > stepLimit)
            {
                return false;
            }
        }

        double entries = 0, flops = 0;
        foreach (ref Supernode node in nodes.AsSpan())
        {
            entries += Ordering.Entries(node.Width, node.Below);
            flops += Ordering.Flops(node.Width, node.Below);
        }

        (Entries, Flops) = (entries, flops);
        return true;
    }

    // A child joins its parent when the zeros that it would store cost less than the update that it would scatter.
    [MethodImpl(Compile.Hot)]
    private void Amalgamate(Plan[] plans)
    {
        Supernode[] nodes = Supernodes;
        for (int group = 0; group < nodes.Length; group++)
        {
            ref Supernode node = ref nodes[group];
            ref Plan plan = ref plans[group];
            plan.Blocked |= node.Width + node.Below - 1 > LongestScalar;
            plan.Owner = group;
            plan.Subtree += node.Width;
            if (!plan.Blocked)
            {
                ScalarColumns += node.Width;
            }

            if (node.Parent < 0)
            {
                continue;
            }

            ref Supernode parent = ref nodes[node.Parent];
            ref Plan parentPlan = ref plans[node.Parent];
            parentPlan.Blocked |= plan.Blocked;
            double front = parent.Width + parent.Below, below = node.Below, zeros = plan.Zeros + (node.Width * (front - below));
            if (plan.Blocked && zeros * (ZeroCost + (ProductCost * (front + below) / 2)) <= SupernodeCost + (ScatterCost * below * below / 2))
            {
                parent.Width += node.Width;
                parentPlan.Zeros += zeros;
                plan.Subtree -= node.Width;
                (node.Width, plan.Owner) = (0, node.Parent);
            }

            if (plan.Blocked)
            {
                parentPlan.BlockedSubtree += plan.BlockedSubtree + node.Width;
            }

            parentPlan.Subtree += plan.Subtree;
        }
    }

    // From the roots down, each subtree takes the next stretch of its parent's columns, and its root the end of that.
    [MethodImpl(Compile.Hot)]
    private void Number(Ordering ordering, Plan[] plans)
    {
        Supernode[] nodes = Supernodes;
        var forest = new Plan { NextBlocked = ScalarColumns };
        for (int group = nodes.Length - 1; group >= 0; group--)
        {
            ref Supernode node = ref nodes[group];
            ref Plan plan = ref plans[group];
            ref Plan above = ref node.Parent < 0 ? ref forest : ref plans[node.Parent];
            int blocked = plan.Blocked ? plan.BlockedSubtree + node.Width : 0;
            (plan.NextScalar, plan.NextBlocked) = (above.NextScalar, above.NextBlocked);
            above.NextScalar += plan.Subtree - blocked;
            above.NextBlocked += blocked;
            node.First = (plan.Blocked ? above.NextBlocked : above.NextScalar) - node.Width;
            node.Parent = node.Parent < 0 ? -1 : above.Owner;
            plan.Owner = node.Width == 0 ? above.Owner : group;
        }

        foreach (int v in ordering.Vertices)
        {
            int owner = plans[ordering.GroupOf[v]].Owner, column = nodes[owner].First + plans[owner].Numbered++;
            (Vertices[column], Columns[v], SupernodeOf[column]) = (v, column, owner);
        }
    }

    // What amalgamation and numbering know of a group.
    private struct Plan
    {
        public double Zeros;

        // The group that holds its columns, and how many of those have their numbers.
        public int Owner, Numbered;

        // The columns of its subtree, and the blocked ones among its descendants.
        public int Subtree, BlockedSubtree;

        // The first columns that are free for its children.
        public int NextScalar, NextBlocked;
        public bool Blocked;
    }
}
