using LqpAdm.Hpc.Kernels;

namespace LqpAdm.Hpc.Problems;

/// <summary>Makes and inspects matrices in compressed rows with sorted columns.</summary>
internal static class Patterns
{
    public static SparseRows Diagonal(double[] entries) => new(entries.Length, [.. Enumerable.Range(0, entries.Length + 1)], [.. Enumerable.Range(0, entries.Length)], entries);

    /// <summary>Every entry of a matrix given row after row. The values are shared, not copied.</summary>
    public static SparseRows Full(int rows, int columns, double[] values)
    {
        int[] starts = new int[rows + 1], indices = new int[rows * columns];
        for (int i = 0, k = 0; i < rows; starts[++i] = k)
        {
            for (int j = 0; j < columns; j++)
            {
                indices[k++] = j;
            }
        }

        return new SparseRows(columns, starts, indices, values);
    }

    public static SparseRows Nonzeros(int rows, int columns, ReadOnlySpan<double> dense)
    {
        int[] starts = new int[rows + 1], indices = new int[dense.Length - dense.Count(0.0)];
        var values = new double[indices.Length];
        for (int i = 0, count = 0; i < rows; starts[++i] = count)
        {
            for (int j = 0; j < columns; j++)
            {
                if (dense[(i * columns) + j] != 0)
                {
                    (indices[count], values[count++]) = (j, dense[(i * columns) + j]);
                }
            }
        }

        return new SparseRows(columns, starts, indices, values);
    }

    public static SparseRows Nonzeros(SparseRows matrix)
    {
        ReadOnlySpan<double> all = matrix.Values;
        int zeros = all.Count(0.0);
        if (zeros == 0)
        {
            return matrix;
        }

        int[] starts = new int[matrix.RowCount + 1], indices = new int[all.Length - zeros];
        var values = new double[indices.Length];
        for (int i = 0, k = 0, count = 0; i < matrix.RowCount; starts[++i] = count)
        {
            foreach (int column in matrix.ColumnsOf(i))
            {
                if (all[k++] != 0)
                {
                    (indices[count], values[count++]) = (column, all[k - 1]);
                }
            }
        }

        return new SparseRows(matrix.ColumnCount, starts, indices, values);
    }

    /// <summary>The row of each entry.</summary>
    public static int[] RowIndices(ReadOnlySpan<int> starts)
    {
        var rows = new int[starts[^1]];
        for (int i = 1; i < starts.Length; i++)
        {
            rows.AsSpan(starts[i - 1]..starts[i]).Fill(i - 1);
        }

        return rows;
    }

    /// <summary>The pattern whose row g lists the items in group g.</summary>
    public static SparseRows Group(int[] groups) =>
        new SparseRows(groups.DefaultIfEmpty(-1).Max() + 1, [.. Enumerable.Range(0, groups.Length + 1)], groups, new double[groups.Length]).Transpose();

    public static int LongestRow(SparseRows matrix)
    {
        int longest = 0;
        for (int i = 0; i < matrix.RowCount; i++)
        {
            longest = Math.Max(longest, matrix.ColumnsOf(i).Length);
        }

        return longest;
    }

    public static bool IsDiagonal(SparseRows matrix)
    {
        bool diagonal = matrix.RowCount == matrix.ColumnCount;
        for (int i = 0; diagonal && i < matrix.RowCount; i++)
        {
            diagonal = !matrix.ColumnsOf(i).ContainsAnyExcept(i);
        }

        return diagonal;
    }

    public static bool AreEqual(SparseRows first, SparseRows second) =>
        first.Starts.SequenceEqual(second.Starts) && first.Columns.SequenceEqual(second.Columns) && first.Values.SequenceEqual(second.Values);

    /// <summary>The pattern that holds all the parts, each moved right by its shift. Its triplets are the parts' entries, one part after another.</summary>
    public static TripletPattern Union(int rows, int columns, IEnumerable<(SparseRows Matrix, int Shift)> parts)
    {
        List<int> rowIndices = [], columnIndices = [];
        foreach ((SparseRows matrix, int shift) in parts)
        {
            rowIndices.AddRange(RowIndices(matrix.Starts));
            foreach (int column in matrix.Columns)
            {
                columnIndices.Add(column + shift);
            }
        }

        return new TripletPattern(rows, columns, [.. rowIndices], [.. columnIndices]);
    }
}
