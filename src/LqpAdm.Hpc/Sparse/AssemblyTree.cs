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
internal ref struct AssemblyTree
{
    /// <summary>The most entries under the diagonal of a scalar column. Its update needs an index for each pair of them.</summary>
    private const int LongestScalar = 12;

    // Scalar columns are reordered within stretches of the postorder whose entries stay in the second-level cache.
    private const int ScalarStretch = 8192;

    private readonly Temporaries _memory;

    private AssemblyTree(int order, int groups, Temporaries memory)
    {
        (Vertices, Columns, _memory) = (GC.AllocateUninitializedArray<int>(order), GC.AllocateUninitializedArray<int>(order), memory);
        SupernodeOf = memory.Take<int>(order);
        Supernodes = memory.Zeros<Supernode>(groups);
    }

    /// <summary>The vertex of each column of the factor.</summary>
    public int[] Vertices { get; }

    /// <summary>The column of each vertex.</summary>
    public int[] Columns { get; }

    /// <summary>The supernode of each column.</summary>
    public Span<int> SupernodeOf { get; }

    /// <summary>Indexed by the ordering's groups. One that was amalgamated into its parent has no columns.</summary>
    public Span<Supernode> Supernodes { get; }

    public int ScalarColumns { get; private set; }

    /// <summary>False if the factor passes a limit. The size leaves out the zeros that amalgamation stores.</summary>
    public static bool TryBuild(scoped in Graph graph, scoped in Ordering ordering, scoped ref FactorSize size, Temporaries memory, out AssemblyTree tree)
    {
        tree = new AssemblyTree(graph.Order, ordering.Groups, memory);
        if (!tree.CountRows(graph, ordering, ref size))
        {
            return false;
        }

        Span<Plan> plans = memory.Zeros<Plan>(ordering.Groups);
        tree.Amalgamate(plans);
        tree.Number(ordering, plans);
        return true;
    }

    // Row i of L holds the groups on the paths from its entries in A up to its own group: its row subtree.
    [MethodImpl(Compile.Hot)]
    private readonly bool CountRows(in Graph graph, in Ordering ordering, ref FactorSize size)
    {
        Span<Supernode> nodes = Supernodes;
        Span<int> groupOf = ordering.GroupOf;
        long steps = 0, mostSteps = (long)size.MostEntries;
        foreach (int v in ordering.Vertices)
        {
            // Until the columns are numbered, First is the last vertex whose row came by.
            int own = groupOf[v];
            (nodes[own].First, nodes[own].Parent) = (v, -1);
            nodes[own].Width++;
            foreach (int u in graph[v])
            {
                for (int group = groupOf[u]; group < own && nodes[group].First != v; steps++)
                {
                    ref Supernode node = ref nodes[group];
                    node.First = v;
                    group = node.Parent = node.Below++ == 0 ? own : node.Parent;
                }
            }

            if (steps > mostSteps)
            {
                return false;
            }
        }

        bool fits = true;
        foreach (ref Supernode node in nodes)
        {
            fits &= size.Add(node.Width, node.Below);
        }

        return fits;
    }

    // A child joins its parent when the zeros that it would store cost less than the update that it would scatter.
    [MethodImpl(Compile.Hot)]
    private void Amalgamate(Span<Plan> plans)
    {
        Span<Supernode> nodes = Supernodes;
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
            parentPlan.Level = Math.Max(parentPlan.Level, plan.Level + 1);
            double front = parent.Width + parent.Below, below = node.Below, zeros = parentPlan.Zeros + plan.Zeros + (node.Width * (front - below));
            if (plan.Blocked && zeros * (Cycles.Zero + (Cycles.MultiplyAdd * (front + below) / 2)) <= Cycles.Supernode + (Cycles.Scatter * below * below / 2))
            {
                parent.Width += node.Width;
                parentPlan.Zeros = zeros;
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
    private readonly void Number(in Ordering ordering, Span<Plan> plans)
    {
        Span<Supernode> nodes = Supernodes;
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

        ScheduleScalars(plans);
        foreach (int v in ordering.Vertices)
        {
            int owner = plans[ordering.GroupOf[v]].Owner, column = nodes[owner].First + plans[owner].Numbered++;
            (Vertices[column], Columns[v], SupernodeOf[column]) = (v, column, owner);
        }
    }

    // Renumbers the scalar groups by level in the tree and then by length, with a radix sort. Neighbours then do not wait
    // for each other, and their loops repeat, so the processor predicts and overlaps them.
    [MethodImpl(Compile.Hot)]
    private readonly void ScheduleScalars(Span<Plan> plans)
    {
        Span<Supernode> nodes = Supernodes;
        int[] groups = Vertices, sorted = Columns;
        int count = 0, levels = 0;
        for (int group = 0; group < plans.Length; group++)
        {
            if (!plans[group].Blocked)
            {
                groups[count++] = group;
                levels = Math.Max(levels, plans[group].Level);
            }
        }

        Span<int> keys = SupernodeOf, next = _memory.Take<int>(Math.Max(Math.Max(levels, LongestScalar), ScalarColumns / ScalarStretch) + 2);
        for (int digit = 0; digit < (ScalarColumns > ScalarStretch ? 3 : 2); digit++, (groups, sorted) = (sorted, groups))
        {
            next.Clear();
            for (int k = 0; k < count; k++)
            {
                ref Supernode node = ref nodes[groups[k]];
                keys[k] = digit == 0 ? node.Width + node.Below - 1 : digit == 1 ? plans[groups[k]].Level : node.First / ScalarStretch;
                next[keys[k] + 1]++;
            }

            Ordering.Accumulate(next);
            for (int k = 0; k < count; k++)
            {
                sorted[next[keys[k]]++] = groups[k];
            }
        }

        for (int k = 0, first = 0; k < count; first += nodes[groups[k++]].Width)
        {
            nodes[groups[k]].First = first;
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

        // The longest path down to a leaf.
        public int Level;
        public bool Blocked;
    }
}
