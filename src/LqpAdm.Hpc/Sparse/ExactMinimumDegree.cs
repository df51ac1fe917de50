using System.Numerics;
using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Dense;

namespace LqpAdm.Hpc.Sparse;

/// <summary>
/// The minimum external degree ordering of a small graph, whose elimination is carried out on a matrix of bits. A pivot costs
/// each neighbour a few words, however many neighbours that has, so rows of any density are cheap.
/// </summary>
internal ref struct ExactMinimumDegree
{
    /// <summary>Up to this order the bits take 2 MB, and clearing them costs less than a quotient graph's lists would.</summary>
    public const int LargestOrder = 4096;

    // The golden ratio's bits, whose odd multiples mix the words of a row into a hash.
    private const ulong Mixer = 0x9E3779B97F4A7C15;

    private readonly Span<ulong> _rows, _alive, _principal;
    private readonly Span<Vertex> _vertices;
    private readonly Span<Word> _words;
    private readonly Span<int> _links, _clique, _lastOfHash;
    private readonly int _length;
    private DegreeQueue _queue;

    [MethodImpl(Compile.Hot)]
    private ExactMinimumDegree(int order, Temporaries memory)
    {
        _length = (order + 63) / 64;
        _rows = memory.Zeros<ulong>(order * _length);
        _alive = memory.Take<ulong>(_length);
        _principal = memory.Take<ulong>(_length);
        _words = memory.Take<Word>(_length);
        _vertices = memory.Take<Vertex>(order);
        _links = memory.Take<int>(order);
        _clique = memory.Take<int>(order);
        _lastOfHash = memory.Zeros<int>((int)BitOperations.RoundUpToPowerOf2((uint)order + 2));
        _queue = new DegreeQueue(order, memory);
    }

    /// <summary>Orders a graph. False as soon as the factor is sure to pass a limit.</summary>
    [MethodImpl(Compile.Hot)]
    public static bool TryOrder(scoped in Graph graph, FactorSize size, Temporaries memory, out Ordering ordering)
    {
        var state = new ExactMinimumDegree(graph.Order, memory);
        state.Read(graph);
        int groups = 0, remaining = graph.Order;
        while (remaining > 0)
        {
            int pivot = state._queue.Take(), front = state._vertices[pivot].Count, width = state.Eliminate(pivot, ++groups);
            if (!size.Add(width, front - width))
            {
                break;
            }

            remaining -= width;
        }

        ordering = remaining > 0 ? default : new Ordering(state._links, groups, memory);
        return remaining == 0;
    }

    [MethodImpl(Compile.Inline)]
    private static ulong Hash(ulong bits, int word) => bits * (Mixer * (ulong)((2 * word) + 1));

    [MethodImpl(Compile.Inline)]
    private readonly Span<ulong> Row(int v) => _rows.Slice(v * _length, _length);

    [MethodImpl(Compile.Hot)]
    private void Read(scoped in Graph graph)
    {
        _alive.Fill(ulong.MaxValue);
        _principal.Fill(ulong.MaxValue);
        for (int v = 0; v < _vertices.Length; v++)
        {
            Span<ulong> row = Row(v);
            ulong own = Hash(row[v >> 6] = 1UL << v, v >> 6), hash = own;
            int count = 1;
            foreach (int u in graph[v])
            {
                ulong added = (1UL << u) & ~row[u >> 6];
                row[u >> 6] |= added;
                count += BitOperations.PopCount(added);
                hash += Hash(added, u >> 6);
            }

            _vertices[v] = new Vertex { Count = count, Weight = 1, Hash = hash, OwnHash = own, NextMember = v };
            _queue.Add(v, count - 1);
        }
    }

    // Joins the pivot's neighbours into a clique, and returns how many vertices are eliminated.
    [MethodImpl(Compile.Hot)]
    private int Eliminate(int pivot, int step)
    {
        Span<Vertex> vertices = _vertices;
        ref Vertex head = ref vertices[pivot];
        _links[pivot] = ~(step - 1);
        _principal[pivot >> 6] &= ~(1UL << pivot);
        Span<int> clique = ReadClique(pivot, out Span<Word> words);
        int kept = 0;
        foreach (int v in clique)
        {
            Span<ulong> row = Row(v);
            ref Vertex vertex = ref vertices[v];
            (int count, ulong hash) = (vertex.Count, vertex.Hash);
            foreach (Word word in words)
            {
                ulong added = word.Bits & ~row[word.Index];
                row[word.Index] |= added;
                count += BitOperations.PopCount(added);
                hash += Hash(added, word.Index);
            }

            (vertex.Count, vertex.Hash) = (count, hash);
            _queue.Remove(v);
            ref int last = ref _lastOfHash[(int)(hash * Mixer >> (BitOperations.LeadingZeroCount((ulong)_lastOfHash.Length) + 1))];
            if (count == head.Count)
            {
                // Mass elimination: a vertex with no neighbour outside the clique goes with the pivot.
                Merge(v, pivot);
            }
            else if (vertices[last].Step == step && vertices[last].Hash == hash && SameNeighbours(v, last))
            {
                Merge(v, last);
            }
            else
            {
                (vertex.Step, last, clique[kept++]) = (step, v, v);
            }
        }

        foreach (int v in clique[..kept])
        {
            ref Vertex vertex = ref vertices[v];
            vertex.Hash -= head.OwnHash;
            _queue.Add(v, (vertex.Count -= head.Weight) - vertex.Weight);
        }

        for (int k = 0, member = pivot; k < head.Weight; k++, member = vertices[member].NextMember)
        {
            _alive[member >> 6] &= ~(1UL << member);
        }

        return head.Weight;
    }

    // The principal vertices among the pivot's neighbours, and the words of its row that hold any live neighbour.
    [MethodImpl(Compile.Inline)]
    private readonly Span<int> ReadClique(int pivot, out Span<Word> words)
    {
        Span<ulong> row = Row(pivot);
        int used = 0, count = 0;
        for (int index = 0; index < row.Length; index++)
        {
            ulong bits = row[index] & _alive[index];
            _words[used] = new Word(bits, index);
            used += bits == 0 ? 0 : 1;
        }

        words = _words.Slice(0, used);
        foreach (Word word in words)
        {
            for (ulong bits = word.Bits & _principal[word.Index]; bits != 0; bits &= bits - 1)
            {
                _clique[count++] = (word.Index << 6) + BitOperations.TrailingZeroCount(bits);
            }
        }

        return _clique.Slice(0, count);
    }

    [MethodImpl(Compile.Hot)]
    private readonly bool SameNeighbours(int v, int u)
    {
        Span<ulong> first = Row(v), second = Row(u);
        ulong difference = 0;
        for (int index = 0; index < first.Length; index++)
        {
            difference |= (first[index] ^ second[index]) & _alive[index];
        }

        return difference == 0;
    }

    // The merged vertex keeps its bit in its neighbours' rows, but its own row is never read again.
    [MethodImpl(Compile.Inline)]
    private readonly void Merge(int v, int into)
    {
        ref Vertex member = ref _vertices[v], principal = ref _vertices[into];
        _links[v] = into;
        _principal[v >> 6] &= ~(1UL << v);
        principal.Weight += member.Weight;
        principal.OwnHash += member.OwnHash;
        (principal.NextMember, member.NextMember) = (member.NextMember, principal.NextMember);
    }

    private readonly record struct Word(ulong Bits, int Index);

    private struct Vertex
    {
        // The hashes of the live bits of its row, and of the vertices that it stands for.
        public ulong Hash, OwnHash;

        // The live bits of its row, its own included; the vertices that it stands for, which form a ring; the last step that updated it.
        public int Count, Weight, NextMember, Step;
    }
}
