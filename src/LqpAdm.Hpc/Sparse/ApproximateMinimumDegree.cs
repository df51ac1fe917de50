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

    private QuotientGraph _graph;
    private readonly Span<QuotientGraph.Node> _nodes;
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
        Span<QuotientGraph.Node> nodes = _nodes;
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
            ref QuotientGraph.Node element = ref nodes[pivot];
            Span<int> clique = FormElement(ref element);
            MeasureElements(clique);
            UpdateVariables(pivot, clique);
            MergeTwins(clique);
            Requeue(ref element, clique);
            element.Next = ~groups++;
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
    private Span<int> FormElement(scoped ref QuotientGraph.Node pivot)
    {
        int start = pivot.Elements == 0 ? pivot.Start : _graph.Reserve(pivot.Degree), end = start, size = 0;
        _remaining -= pivot.Weight;
        pivot.Weight = 0;
        Span<QuotientGraph.Node> nodes = _nodes;
        Span<int> lists = _graph.Lists;
        for (int k = 0; k <= pivot.Elements; k++)
        {
            int from = pivot.Start + k, to = pivot.Start + pivot.Length;
            if (k < pivot.Elements)
            {
                ref QuotientGraph.Node absorbed = ref nodes[lists[from]];
                (from, to) = (absorbed.Start, absorbed.Start + absorbed.Length);
                (absorbed.Mark, absorbed.Length) = (0, 0);
            }

            for (; from < to; from++)
            {
                int v = lists[from];
                ref QuotientGraph.Node node = ref nodes[v];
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
        if (_stamp > int.MaxValue - (2L * nodes.Length) - 2)
        {
            _stamp = _graph.ResetMarks();
        }

        return lists.Slice(start, end - start);
    }

    // Leaves in each neighbouring element's mark the stamp plus the weight of its variables outside the clique.
    [MethodImpl(Compile.Hot)]
    private void MeasureElements(Span<int> clique)
    {
        Span<QuotientGraph.Node> nodes = _nodes;
        Span<int> lists = _graph.Lists;
        int stamp = ++_stamp;
        foreach (int v in clique)
        {
            ref QuotientGraph.Node node = ref nodes[v];
            int weight = -node.Weight;
            foreach (int e in lists.Slice(node.Start, node.Elements))
            {
                ref QuotientGraph.Node element = ref nodes[e];
                int mark = element.Mark;
                if (mark != 0)
                {
                    element.Mark = (mark >= stamp ? mark : element.Degree + stamp) - weight;
                }
            }
        }
    }

    // Prunes each variable's list, bounds its degree outside the clique, and files it under a hash of its list.
    [MethodImpl(Compile.Hot)]
    private void UpdateVariables(int pivot, Span<int> clique)
    {
        Span<QuotientGraph.Node> nodes = _nodes;
        int stamp = _stamp;
        foreach (int v in clique)
        {
            ref QuotientGraph.Node node = ref nodes[v];
            Span<int> list = _graph.Lists.Slice(node.Start, node.Length);
            int kept = 0, hash = 0;
            long degree = 0;
            foreach (int e in list[..node.Elements])
            {
                ref QuotientGraph.Node element = ref nodes[e];
                if (element.Mark > stamp)
                {
                    degree += element.Mark - stamp;
                    hash += list[kept++] = e;
                }
                else
                {
                    // Aggressive absorption: an element inside the clique says nothing more.
                    (element.Mark, element.Length) = (0, 0);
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
        Span<QuotientGraph.Node> nodes = _nodes;
        foreach (int member in clique)
        {
            if (nodes[member].Weight == 0)
            {
                continue;
            }

            ref int first = ref _firstOfHash[nodes[member].Hash];
            for (int v = first; v != None && nodes[v].Next != None; v = nodes[v].Next)
            {
                ref QuotientGraph.Node node = ref nodes[v];
                int stamp = 0;
                for (ref int link = ref node.Next; link != None;)
                {
                    ref QuotientGraph.Node other = ref nodes[link];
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
    private void Requeue(scoped ref QuotientGraph.Node element, Span<int> clique)
    {
        int kept = 0;
        foreach (int v in clique)
        {
            ref QuotientGraph.Node node = ref _nodes[v];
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
