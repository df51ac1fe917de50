using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Dense;

namespace LqpAdm.Hpc.Sparse;

/// <summary>
/// Where each entry of L D U lies in one array: L, then Uᵀ in the same layout unless the matrix is symmetric, then D.
/// A triangle holds the scalar columns, compressed and without their diagonal, and then the panels.
/// </summary>
internal sealed class FactorLayout
{
    /// <summary>The most doubles or indices in one array, with room for a workspace's alignment.</summary>
    public const int LongestArray = int.MaxValue - 1024;

    private FactorLayout(in AssemblyTree tree, bool symmetric) =>
        (Unknowns, Columns, Symmetric, ScalarStarts) = (tree.Vertices, tree.Columns, symmetric, new int[tree.ScalarColumns + 1]);

    public bool Symmetric { get; }

    /// <summary>The unknown of each column.</summary>
    public int[] Unknowns { get; }

    /// <summary>The column of each unknown.</summary>
    public int[] Columns { get; }

    /// <summary>Where each scalar column starts, and where the last ends.</summary>
    public int[] ScalarStarts { get; }

    /// <summary>The row of each entry of the scalar columns.</summary>
    public int[] ScalarRows { get; private set; } = [];

    /// <summary>For each scalar column, each of its entries b, and each entry a above that: where (row b, row a) lies.</summary>
    public int[] PairTargets { get; private set; } = [];

    public Panel[] Panels { get; private set; } = [];

    public int[] PanelRows { get; private set; } = [];

    public Update[] Updates { get; private set; } = [];

    /// <summary>Where each triplet is added.</summary>
    public int[] TripletTargets { get; private set; } = [];

    /// <summary>Where Uᵀ starts. Zero for a symmetric matrix, since it is L.</summary>
    public int Upper { get; private set; }

    /// <summary>Where D starts.</summary>
    public int Pivots { get; private set; }

    public int TallestPanel { get; private set; }

    public int WidestPanel { get; private set; }

    /// <summary>The layout, or null if an array would be too long. The triplets are the graph's, or are given if the tree is one dense group.</summary>
    public static FactorLayout? Build(
        in Graph graph, in AssemblyTree tree, bool symmetric, ReadOnlySpan<int> denseRows, ReadOnlySpan<int> denseColumns, Temporaries memory)
    {
        var layout = new FactorLayout(tree, symmetric);
        Span<Place> places = memory.Take<Place>(graph.Order);
        Span<Cursor> cursors = memory.Zeros<Cursor>(tree.Supernodes.Length);
        if (!layout.Allot(tree, places, cursors))
        {
            return null;
        }

        layout.TripletTargets = GC.AllocateUninitializedArray<int>(graph.TripletCount + denseRows.Length);
        layout.PlaceDense(denseRows, denseColumns, places);
        layout.FillRows(graph, tree, places, cursors, memory.Take<int>(tree.ScalarColumns));
        layout.ListUpdates(places);
        return layout;
    }

    [MethodImpl(Compile.Hot)]
    private bool Allot(in AssemblyTree tree, Span<Place> places, Span<Cursor> cursors)
    {
        long entries = 0, pairs = 0, rows = 0;
        Span<int> supernodeOf = tree.SupernodeOf, starts = ScalarStarts;
        for (int j = 0; j < starts.Length - 1; j++)
        {
            ref Supernode node = ref tree.Supernodes[supernodeOf[j]];
            int inside = node.First + node.Width - 1 - j, length = inside + node.Below;
            places[j] = new Place { Supernode = supernodeOf[j], Below = (int)entries + inside, Link = (int)pairs };
            starts[j + 1] = (int)(entries += length);
            pairs += length * (length - 1) / 2;
        }

        List<Panel> panels = [];
        entries = (entries + Raw.Line - 1) & -Raw.Line;
        for (int j = starts.Length - 1; j < places.Length;)
        {
            Supernode node = tree.Supernodes[supernodeOf[j]];
            int end = j + node.Width, width = Raw.WholeLines(Raw.CeilingDivide(node.Width, Raw.CeilingDivide(node.Width, Panel.Widest)));
            while (j < end)
            {
                int height = end - j + node.Below, stride = height < Panel.Widest ? Raw.WholeLines(height) : Raw.Stride(height);
                var panel = new Panel { First = j, Width = Math.Min(width, end - j), Height = height, Stride = stride };
                (panel.Entries, panel.Rows) = ((int)entries, (int)rows + j - node.First);
                for (; j < panel.First + panel.Width; j++, entries += stride)
                {
                    places[j] = new Place { Supernode = supernodeOf[j], Below = (int)entries + end - panel.First, Link = panels.Count };
                }

                panels.Add(panel);
                (TallestPanel, WidestPanel) = (Math.Max(TallestPanel, height), Math.Max(WidestPanel, panel.Width));
            }

            cursors[supernodeOf[node.First]].Rows = (int)rows + node.Width;
            rows += node.Width + node.Below;
        }

        // An update reads whole vectors from any row on, so it may pass the end of the last panel.
        entries += Raw.Line;
        if (((Symmetric ? 1 : 2) * entries) + places.Length > LongestArray || pairs > LongestArray)
        {
            return false;
        }

        Upper = Symmetric ? 0 : (int)entries;
        Pivots = Upper + (int)entries;
        (ScalarRows, PairTargets, PanelRows, Panels) = (new int[starts[^1]], new int[pairs], new int[rows], [.. panels]);
        return true;
    }

    [MethodImpl(Compile.Hot)]
    private void PlaceDense(ReadOnlySpan<int> rows, ReadOnlySpan<int> columns, Span<Place> places)
    {
        int[] targets = TripletTargets;
        for (int t = 0; t < rows.Length; t++)
        {
            int row = rows[t], column = columns[t];
            targets[t] = row > column ? places[column].Below + row - places.Length
                : row < column ? places[row].Below + column - places.Length + Upper
                : Pivots + row;
        }
    }

    // Visits the row subtrees in order, so that every list of rows comes out sorted, and the place of the current row in
    // each column is known when a triplet or a pair needs it.
    [MethodImpl(Compile.Hot)]
    private void FillRows(in Graph graph, in AssemblyTree tree, Span<Place> places, Span<Cursor> cursors, Span<int> reached)
    {
        Span<Supernode> nodes = tree.Supernodes;
        Span<int> columns = Columns, neighbours = graph.Neighbours, triplets = graph.Triplets, panelRows = PanelRows;
        int[] targets = TripletTargets;
        for (int i = 0; i < places.Length; i++)
        {
            int v = Unknowns[i], own = places[i].Supernode, count = 0, rowEnd = graph.RowEnds[v];
            (cursors[own].Row, cursors[own].Position) = (i, i - nodes[own].First - nodes[own].Width);
            if (i >= reached.Length)
            {
                panelRows[cursors[own].Rows + cursors[own].Position] = i;
            }
            else
            {
                for (int j = nodes[own].First; j < i; j++)
                {
                    reached[count++] = j;
                }
            }

            for (int at = graph.Starts[v], end = graph.Starts[v + 1]; at < end; at++)
            {
                int column = columns[neighbours[at]];
                if (column < i)
                {
                    Place place = places[column];
                    for (int s = place.Supernode; cursors[s].Row != i; s = nodes[s].Parent)
                    {
                        ref Cursor cursor = ref cursors[s];
                        (cursor.Row, cursor.Position) = (i, cursor.Position + 1);
                        int first = nodes[s].First;
                        if (first >= reached.Length)
                        {
                            panelRows[cursor.Rows + cursor.Position] = i;
                            continue;
                        }

                        for (int j = first + nodes[s].Width - 1; j >= first; j--)
                        {
                            reached[count++] = j;
                        }
                    }

                    targets[triplets[at]] = place.Below + cursors[place.Supernode].Position + (at < rowEnd ? 0 : Upper);
                }
                else if (column == i)
                {
                    targets[triplets[at]] = Pivots + i;
                }
            }

            AppendScalarRow(i, reached[..count], places, cursors);
        }
    }

    [MethodImpl(Compile.Inline)]
    private void AppendScalarRow(int row, Span<int> columns, Span<Place> places, Span<Cursor> cursors)
    {
        int[] rows = ScalarRows, pairs = PairTargets;
        foreach (int j in columns)
        {
            ref Place place = ref places[j];
            int at = place.Below + cursors[place.Supernode].Position, pair = place.Link;
            rows[at] = row;
            for (int above = ScalarStarts[j]; above < at; above++)
            {
                ref Place target = ref places[rows[above]];
                pairs[pair++] = target.Below + cursors[target.Supernode].Position;
            }

            place.Link = pair;
        }
    }

    // A counting sort by target: the first pass counts, and the second files.
    [MethodImpl(Compile.Hot)]
    private void ListUpdates(Span<Place> places)
    {
        Panel[] panels = Panels;
        for (int pass = 0; pass < 2; pass++)
        {
            for (int source = 0; source < panels.Length; source++)
            {
                Span<int> rows = PanelRows.AsSpan(panels[source].Rows, panels[source].Height);
                for (int top = panels[source].Width, end = top; top < rows.Length; top = end)
                {
                    ref Panel target = ref panels[places[rows[top]].Link];
                    while (end < rows.Length && rows[end] < target.First + target.Width)
                    {
                        end++;
                    }

                    if (pass == 1)
                    {
                        Updates[target.UpdatesEnd] = new Update(source, top, end - top);
                    }

                    target.UpdatesEnd++;
                }
            }

            if (pass == 0)
            {
                int total = 0;
                foreach (ref Panel panel in panels.AsSpan())
                {
                    (panel.UpdatesStart, panel.UpdatesEnd, total) = (total, total, total + panel.UpdatesEnd);
                }

                Updates = new Update[total];
            }
        }
    }

    // A column's supernode, where its first row below that lies, and its panel or, for a scalar column, its next pair.
    private struct Place
    {
        public int Supernode, Below, Link;
    }

    // The last row that reached a supernode, its position counted from the first row below, and where that one is listed.
    private struct Cursor
    {
        public int Row, Position, Rows;
    }
}
