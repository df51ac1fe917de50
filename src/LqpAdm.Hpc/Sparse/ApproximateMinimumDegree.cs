using System.Numerics;
using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Dense;

namespace LqpAdm.Hpc.Sparse;

/// <summary>
/// The approximate minimum degree ordering of Amestoy, Davis and Duff (1996). An eliminated vertex becomes an element, which
/// stands for the clique of its neighbours, and variables with the same neighbours merge into one of greater weight.
/// </summary>
internal ref struct ApproximateMinimumDegree
{
    private const int None = -1;

    // A list is long from this length on. Its update is put off while it is so many times longer than the pivot's lists and the
    // updates that it has missed. Otherwise a row of d entries would be read d times, as its columns go one by one.
    private const int LongList = 64, DeferralRatio = 8;

    private QuotientGraph _graph;
    private readonly Span<QuotientNode> _nodes;
    private readonly Span<int> _firstOfHash;
    private DegreeQueue _queue;
    private int _remaining, _stamp = 1, _largestElement;

    private ApproximateMinimumDegree(scoped in Graph graph, Temporaries memory)
    {
        _graph = new QuotientGraph(graph, memory);
        _nodes = _graph.Nodes;
        _remaining = graph.Order - _graph.DenseVertices.Count;
        _queue = new DegreeQueue(graph.Order, memory);
        _firstOfHash = memory.Take<int>((int)BitOperations.RoundUpToPowerOf2((uint)(graph.Order / 2) + 1));
        _firstOfHash.Fill(None);
    }

    /// <summary>Orders a graph. False as soon as the factor is sure to pass a limit.</summary>
    public static bool TryOrder(scoped in Graph graph, FactorSize size, Temporaries memory, out Ordering ordering) =>
        new ApproximateMinimumDegree(graph, memory).Run(size, out ordering);

    [MethodImpl(Compile.Hot)]
    private bool Run(FactorSize size, out Ordering ordering)
    {
        Span<QuotientNode> nodes = _nodes;
        for (int v = 0; v < nodes.Length; v++)
        {
            if (nodes[v].Weight > 0)
            {
                _queue.Add(v, nodes[v].Degree);
            }
        }

        int groups = 0;
        while (_remaining > 0)
        {
            int pivot = _queue.Take(), before = _remaining;
            ref QuotientNode element = ref nodes[pivot];
            if (element.IsStale)
            {
                _graph.Refresh(ref element, pivot, ++_stamp);
            }

            (int length, int weight, element.Next) = (element.Length, element.Weight, ~groups++);
            Span<int> clique = FormElement(pivot);
            MeasureElements(clique, Defer(pivot, weight, clique, Math.Max(length, clique.Length)));
            UpdateVariables(pivot, clique);
            MergeTwins(clique);
            Requeue(ref element, clique);
            if (!size.Add(before - _remaining, element.Degree))
            {
                ordering = default;
                return false;
            }
        }

        ordering = _graph.ToOrdering(groups);
        return true;
    }

    // Turns the pivot into an element that absorbs its elements. Its variables are flagged by a negative weight.
    [MethodImpl(Compile.Hot)]
    private Span<int> FormElement(int index)
    {
        ref QuotientNode pivot = ref _nodes[index];
        int start = pivot.Elements == 0 ? pivot.Start : _graph.Reserve(pivot.Degree), end = start, size = 0;
        _remaining -= pivot.Weight;
        pivot.Weight = 0;
        Span<QuotientNode> nodes = _nodes;
        Span<int> lists = _graph.Lists;
        for (int k = 0; k <= pivot.Elements; k++)
        {
            int from = pivot.Start + k, to = pivot.Start + pivot.Length;
            if (k < pivot.Elements)
            {
                ref QuotientNode absorbed = ref nodes[lists[from]];
                (from, to) = (absorbed.Start, absorbed.Start + absorbed.Length);
                absorbed.Absorb(index);
            }

            for (; from < to; from++)
            {
                int v = lists[from];
                ref QuotientNode node = ref nodes[v];
                if (node.Weight > 0)
                {
                    size += node.Weight;
                    node.Weight = -node.Weight;
                    lists[end++] = v;
                    _queue.Remove(v);
                }
            }
        }

        _graph.Commit(end);
        (pivot.Start, pivot.Length, pivot.Degree) = (start, end - start, size);
        _largestElement = Math.Max(_largestElement, size);
        if (_stamp > int.MaxValue - (3L * nodes.Length) - 4)
        {
            _stamp = _graph.ResetMarks();
        }

        return lists.Slice(start, end - start);
    }

    // Puts off the update of long lists, or brings them up to date when it is due. True if any stays stale.
    [MethodImpl(Compile.Inline)]
    private bool Defer(int pivot, int pivotWeight, Span<int> clique, int pivotWork)
    {
        bool deferred = false;
        foreach (int v in clique)
        {
            ref QuotientNode node = ref _nodes[v];
            if (node.Length >= LongList && node.Length / DeferralRatio > pivotWork - Math.Min(node.Elements, 0))
            {
                (node.Elements, node.Degree, deferred) = (Math.Min(node.Elements, 0) - 1, node.Degree - pivotWeight, true);
            }
            else if (node.IsStale)
            {
                _graph.Refresh(ref node, pivot, ++_stamp);
            }
        }

        return deferred;
    }

    // Leaves in each neighbouring element's mark the stamp plus the weight of its variables outside the clique.
    [MethodImpl(Compile.Hot)]
    private void MeasureElements(Span<int> clique, bool deferred)
    {
        Span<QuotientNode> nodes = _nodes;
        Span<int> lists = _graph.Lists;
        int stamp = ++_stamp;
        foreach (int v in clique)
        {
            ref QuotientNode node = ref nodes[v];
            int weight = -node.Weight;
            foreach (int e in lists.Slice(node.Start, Math.Max(node.Elements, 0)))
            {
                ref QuotientNode element = ref nodes[e];
                int mark = element.Mark;
                if (mark >= stamp)
                {
                    element.Mark = mark - weight;
                }
                else if (mark != 0)
                {
                    // Stale variables cannot find their elements, so those look for them, where that is cheap and the degree is small.
                    bool search = deferred && node.Length < LongList && element.Length / DeferralRatio <= clique.Length;
                    element.Mark = element.Degree + stamp - weight - (search ? _graph.StaleWeightInClique(in element) : 0);
                }
            }
        }
    }

    // Prunes each variable's list, bounds its degree outside the clique, and files it under a hash of its list.
    [MethodImpl(Compile.Hot)]
    private void UpdateVariables(int pivot, Span<int> clique)
    {
        Span<QuotientNode> nodes = _nodes;
        int stamp = _stamp;
        foreach (int v in clique)
        {
            ref QuotientNode node = ref nodes[v];
            if (node.IsStale)
            {
                continue;
            }

            Span<int> list = _graph.Lists.Slice(node.Start, node.Length);
            int kept = 0, hash = 0;
            long degree = 0;
            foreach (int e in list[..node.Elements])
            {
                ref QuotientNode element = ref nodes[e];
                if (element.Mark > stamp)
                {
                    degree += element.Mark - stamp;
                    hash += list[kept++] = e;
                }
                else
                {
                    // Aggressive absorption: an element inside the clique says nothing more.
                    element.Absorb(pivot);
                }
            }

            int elements = kept;
            foreach (int u in list[node.Elements..])
            {
                int weight = nodes[u].Weight;
                if (weight > 0)
                {
                    degree += weight;
                    hash += list[kept++] = u;
                }
            }

            if (kept == 0)
            {
                // Mass elimination: a variable with no neighbour outside the clique goes with the pivot.
                nodes[pivot].Degree += node.Weight;
                _remaining += node.Weight;
                (node.Weight, node.Length, node.Next) = (0, 0, pivot);
                continue;
            }

            // The list lost the pivot or one of its elements, so there is room to put the new element first.
            list[kept] = list[elements];
            list[elements] = list[0];
            list[0] = pivot;
            (node.Elements, node.Length, node.Degree) = (elements + 1, kept + 1, (int)Math.Min(node.Degree, degree));
            ref int first = ref _firstOfHash[node.Hash = hash & (_firstOfHash.Length - 1)];
            (node.Next, first) = (first, v);
        }

        _stamp += _largestElement;
    }

    // Merges variables whose lists are the same.
    [MethodImpl(Compile.Hot)]
    private void MergeTwins(Span<int> clique)
    {
        Span<QuotientNode> nodes = _nodes;
        foreach (int member in clique)
        {
            if (nodes[member].Weight == 0 || nodes[member].IsStale)
            {
                continue;
            }

            ref int first = ref _firstOfHash[nodes[member].Hash];
            for (int v = first; v != None && nodes[v].Next != None; v = nodes[v].Next)
            {
                ref QuotientNode node = ref nodes[v];
                int stamp = 0;
                for (ref int link = ref node.Next; link != None;)
                {
                    ref QuotientNode other = ref nodes[link];
                    if (other.Length == node.Length && other.Elements == node.Elements
                        && _graph.AllMarked(in other, stamp = stamp == 0 ? _graph.MarkList(in node, ++_stamp) : stamp))
                    {
                        node.Weight += other.Weight;
                        link = other.Next;
                        (other.Weight, other.Length, other.Next) = (0, 0, v);
                    }
                    else
                    {
                        link = ref other.Next;
                    }
                }
            }

            first = None;
        }
    }

    [MethodImpl(Compile.Hot)]
    private void Requeue(scoped ref QuotientNode element, Span<int> clique)
    {
        int kept = 0;
        foreach (int v in clique)
        {
            ref QuotientNode node = ref _nodes[v];
            if (node.Weight != 0)
            {
                node.Weight = -node.Weight;
                node.Degree = Math.Min(node.Degree + element.Degree, _remaining) - node.Weight;
                _queue.Add(clique[kept++] = v, node.Degree);
            }
        }

        element.Length = kept;
    }
}
