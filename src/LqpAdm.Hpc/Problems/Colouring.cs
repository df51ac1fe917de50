using LqpAdm.Hpc.Kernels;

namespace LqpAdm.Hpc.Problems;

/// <summary>
/// Curtis, Powell and Reid's greedy grouping of a Jacobian's columns, so that no row has entries in two columns of one colour.
/// A column and its twin, which move together, count as one.
/// </summary>
internal static class Colouring
{
    /// <summary>The colour of each column, counted from 0.</summary>
    public static int[] Of(SparseRows structure, int[] twins)
    {
        int n = structure.ColumnCount, count = 0;
        int[] colours = new int[n], takenFor = new int[n];
        bool full = structure.EntryCount == (long)n * n;
        SparseRows? byColumns = full ? null : structure.Transpose();
        Array.Fill(takenFor, -1);
        for (int j = 0; j < n; j++)
        {
            if (twins[j] < j || byColumns is null)
            {
                colours[j] = twins[j] < j ? colours[twins[j]] : count++;
                continue;
            }

            Exclude(j, byColumns.ColumnsOf(j));
            Exclude(j, twins[j] == j ? default : byColumns.ColumnsOf(twins[j]));
            colours[j] = takenFor.AsSpan().IndexOfAnyExcept(j);
        }

        return colours;

        void Exclude(int column, ReadOnlySpan<int> rows)
        {
            foreach (int row in rows)
            {
                foreach (int other in structure.ColumnsOf(row))
                {
                    if (Math.Min(other, twins[other]) < column)
                    {
                        takenFor[colours[Math.Min(other, twins[other])]] = column;
                    }
                }
            }
        }
    }
}
