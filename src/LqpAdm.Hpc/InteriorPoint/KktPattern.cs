using LqpAdm.Hpc.Cones;
using LqpAdm.Hpc.InteriorPoint.Curved;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Problems;
using LqpAdm.Hpc.Sparse;

namespace LqpAdm.Hpc.InteriorPoint;

/// <summary>
/// The pattern of K = [J + W, Aᵀ; A, −Δ] for a whole problem, and its symbolic analysis. A slack, which is a bounded variable that
/// meets one row and no other variable, is eliminated beforehand and only adds to Δ.
/// </summary>
internal sealed class KktPattern
{
    /// <summary>The problem's maps must be stored.</summary>
    public KktPattern(ProblemModel model, Jacobian[] jacobians, CurvedPattern? curved, double flopLimit)
    {
        (Curved, IsSymmetric) = (curved, Array.TrueForAll(jacobians, jacobian => jacobian.IsSymmetric) && curved is not { KeepsSymmetry: false });
        int[] meetings = new int[model.Variables];
        Places = new int[model.Variables];
        int capacity = curved?.Capacity(IsSymmetric) ?? 0, kept = 0;
        for (int b = 0; b < jacobians.Length; b++)
        {
            BlockModel block = model.Blocks[b];
            int first = block.Range.Start.Value;
            capacity = checked(capacity + (2 * block.Map.Compressed.EntryCount) + jacobians[b].Columns.Length);
            foreach (int column in block.Map.Compressed.Columns)
            {
                meetings[first + column]++;
            }

            MarkSlacks(block, jacobians[b], meetings.AsSpan(block.Range), Places.AsSpan(block.Range));
        }

        foreach (ref int place in Places.AsSpan())
        {
            place = place < 0 ? -1 : kept++;
        }

        (Kept, Slacks, SlackRows) = (curved?.Renumber(Places) ?? kept, new int[model.Variables - kept], new int[model.Variables - kept]);
        int[] rows = GC.AllocateUninitializedArray<int>(capacity), columns = GC.AllocateUninitializedArray<int>(capacity);
        int count = ListCoupling(model, rows, columns);
        count = CurvedStart = ListJacobians(model, jacobians, rows, columns, count);
        count += curved?.List(Places, Kept, IsSymmetric, rows.AsSpan(count), columns.AsSpan(count)) ?? 0;
        Analysis = SymbolicAnalysis.Analyse(Kept + model.Rows, rows.AsSpan(0, count), columns.AsSpan(0, count), IsSymmetric, flopLimit);
    }

    public bool IsSymmetric { get; }

    /// <summary>Null if there is no curved cone.</summary>
    public CurvedPattern? Curved { get; }

    /// <summary>Each variable's unknown in K, or −1 for a slack, or <see cref="CurvedPattern.Eliminated"/>.</summary>
    public int[] Places { get; }

    /// <summary>How many variables K has. The rows come after them.</summary>
    public int Kept { get; }

    /// <summary>The eliminated slacks, in the order of A's entries.</summary>
    public int[] Slacks { get; }

    public int[] SlackRows { get; }

    /// <summary>The triplets are A's entries, block by block, and then those of J off its diagonal, which start here.</summary>
    public int JacobianStart { get; private set; }

    /// <summary>The curved cones' triplets come last, and start here.</summary>
    public int CurvedStart { get; }

    public SymbolicAnalysis Analysis { get; }

    private static void MarkSlacks(BlockModel block, Jacobian jacobian, ReadOnlySpan<int> meetings, Span<int> marks)
    {
        foreach ((SimpleCone cone, Range range) in block.Layout.Pieces)
        {
            for (int j = range.Start.Value; j < range.End.Value && cone is CoordinateCone and not FreeCone; j++)
            {
                marks[j] = meetings[j] == 1 ? -1 : 0;
            }
        }

        ReadOnlySpan<int> starts = jacobian.Starts, columns = jacobian.Columns;
        for (int i = 0; i < marks.Length && !jacobian.IsDiagonal; i++)
        {
            foreach (int j in columns[starts[i]..starts[i + 1]])
            {
                if (j != i)
                {
                    marks[i] = marks[j] = 0;
                }
            }
        }
    }

    private int ListCoupling(ProblemModel model, int[] rows, int[] columns)
    {
        int count = 0, slacks = 0;
        foreach (BlockModel block in model.Blocks)
        {
            SparseRows matrix = block.Map.Compressed;
            for (int i = 0, first = block.Range.Start.Value; i < model.Rows; i++)
            {
                foreach (int j in matrix.ColumnsOf(i))
                {
                    int place = Places[first + j];
                    if (place == CurvedPattern.Eliminated)
                    {
                        continue;
                    }

                    if (place < 0)
                    {
                        (Slacks[slacks], SlackRows[slacks++]) = (first + j, i);
                        continue;
                    }

                    (rows[count], columns[count++]) = (Kept + i, place);
                    if (!IsSymmetric)
                    {
                        (rows[count], columns[count++]) = (place, Kept + i);
                    }
                }
            }
        }

        return JacobianStart = count;
    }

    private int ListJacobians(ProblemModel model, Jacobian[] jacobians, int[] rows, int[] columns, int count)
    {
        for (int b = 0; b < jacobians.Length; b++)
        {
            ReadOnlySpan<int> starts = jacobians[b].Starts, indices = jacobians[b].Columns, places = Places.AsSpan(model.Blocks[b].Range);
            for (int i = 0; i < places.Length; i++)
            {
                foreach (int j in indices[starts[i]..starts[i + 1]])
                {
                    if (j < i || (j > i && !IsSymmetric))
                    {
                        (rows[count], columns[count++]) = (places[i], places[j]);
                    }
                }
            }
        }

        return count;
    }
}
