using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Dense;

namespace LqpAdm.Hpc.Sparse;

/// <summary>Vertices in buckets by degree. Of those with the least, the one that was added last comes first.</summary>
internal ref struct DegreeQueue
{
    // A ring for each degree: the vertices' links come first, and then the head of each ring.
    private readonly Span<(int Next, int Previous)> _links;
    private readonly int _order;
    private int _leastHead;

    [MethodImpl(Compile.Hot)]
    public DegreeQueue(int order, Temporaries memory)
    {
        _links = memory.Take<(int, int)>((2 * order) + 1);
        _order = _leastHead = order;
        for (int head = order; head < _links.Length; head++)
        {
            _links[head] = (head, head);
        }
    }

    [MethodImpl(Compile.Inline)]
    public void Add(int vertex, int degree)
    {
        int head = _order + degree, next = _links[head].Next;
        _links[vertex] = (next, head);
        _links[head].Next = _links[next].Previous = vertex;
        _leastHead = Math.Min(_leastHead, head);
    }

    [MethodImpl(Compile.Inline)]
    public readonly void Remove(int vertex)
    {
        (int next, int previous) = _links[vertex];
        (_links[next].Previous, _links[previous].Next) = (previous, next);
    }

    /// <summary>Removes a vertex of least degree. There must be one.</summary>
    [MethodImpl(Compile.Inline)]
    public int Take()
    {
        int head = _leastHead, vertex;
        while ((vertex = _links[head].Next) == head)
        {
            head++;
        }

        _leastHead = head;
        Remove(vertex);
        return vertex;
    }
}
