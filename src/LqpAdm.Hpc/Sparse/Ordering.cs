using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Dense;

namespace LqpAdm.Hpc.Sparse;

/// <summary>An order of elimination, in groups of consecutive vertices whose columns of the factor share one pattern.</summary>
internal readonly ref struct Ordering
{
    /// <summary>Takes over an array with the complement of each pivot's group, and for each other vertex one that it joined.</summary>
    [MethodImpl(Compile.Hot)]
    public Ordering(Span<int> links, int groups, Temporaries memory)
    {
        Span<int> vertices = memory.Take<int>(links.Length), next = memory.Zeros<int>(groups + 1);
        for (int v = 0; v < links.Length; v++)
        {
            int end = links[v];
            while (end >= 0)
            {
                end = links[end];
            }

            for (int u = v; u >= 0;)
            {
                ref int link = ref links[u];
                (u, link) = (link, end);
            }

            next[~end + 1]++;
        }

        Accumulate(next);
        for (int v = 0; v < links.Length; v++)
        {
            vertices[next[links[v] = ~links[v]]++] = v;
        }

        Vertices = vertices;
        GroupOf = links;
        Groups = groups;
    }

    /// <summary>The vertices, in the order of their elimination.</summary>
    public Span<int> Vertices { get; }

    /// <summary>The group of each vertex. Groups are numbered in the order of their elimination.</summary>
    public Span<int> GroupOf { get; }

    public int Groups { get; }

    /// <summary>The natural order, as a single group.</summary>
    public static Ordering OneGroup(int order, Temporaries memory)
    {
        Span<int> links = memory.Take<int>(order);
        links.Fill(~0);
        return new Ordering(links, 1, memory);
    }

    /// <summary>Replaces counts by their running sums, which is the middle step of a counting sort.</summary>
    [MethodImpl(Compile.Inline)]
    public static void Accumulate(Span<int> counts)
    {
        int sum = 0;
        foreach (ref int count in counts)
        {
            count = sum += count;
        }
    }
}
