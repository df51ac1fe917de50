using LqpAdm.Hpc.Kernels;

namespace LqpAdm.Hpc.Problems;

/// <summary>A list of positions, in any order and perhaps repeated, with the place of each in compressed rows.</summary>
internal sealed class TripletPattern
{
    private readonly int[] _places;

    // The sums of repeated entries, until they are known to be finite.
    private double[]? _sums;

    public TripletPattern(int rows, int columns, ReadOnlySpan<int> rowIndices, ReadOnlySpan<int> columnIndices)
    {
        Require.Length(columnIndices.Length, rowIndices.Length, nameof(columnIndices));
        Require.Indices(rowIndices, rows, nameof(rowIndices), "rows");
        Require.Indices(columnIndices, columns, nameof(columnIndices), "columns");

        // A counting sort by row, and then a sort of each row that is out of order. A key is a column above a triplet's number.
        int[] starts = new int[rows + 1], indices = new int[rowIndices.Length];
        foreach (int row in rowIndices)
        {
            starts[row + 1]++;
        }

        for (int i = 0; i < rows; i++)
        {
            starts[i + 1] += starts[i];
        }

        int[] ends = starts[..^1];
        var keys = new long[indices.Length];
        for (int k = 0; k < keys.Length; k++)
        {
            keys[ends[rowIndices[k]]++] = ((long)columnIndices[k] << 32) + k;
        }

        _places = new int[keys.Length];
        for (int i = 0, first = 0, count = 0; i < rows; first = ends[i], starts[++i] = count)
        {
            Span<long> row = keys.AsSpan(first..ends[i]);
            SortIfNeeded(row);
            foreach (long key in row)
            {
                if (count == starts[i] || indices[count - 1] != (int)(key >> 32))
                {
                    indices[count++] = (int)(key >> 32);
                }

                _places[(int)key] = count - 1;
            }
        }

        // The products check no index, and the caller's spans could have changed since they were checked.
        Require.Indices(indices.AsSpan(0, starts[rows]), columns, nameof(columnIndices), "columns");
        Matrix = new SparseRows(columns, starts, indices, new double[starts[rows]]);
    }

    /// <summary>The number of triplets.</summary>
    public int Count => _places.Length;

    /// <summary>The pattern, with the values of the last <see cref="Fill"/>.</summary>
    public SparseRows Matrix { get; }

    /// <summary>Checks one value for each triplet, and then makes them the matrix's.</summary>
    public void Fill(ReadOnlySpan<double> values)
    {
        Require.Length(values.Length, Count, nameof(values));
        Require.Finite(values, nameof(values));
        Span<double> sums = Count == Matrix.EntryCount ? Matrix.Storage : _sums ??= new double[Matrix.EntryCount];
        sums.Clear();
        Add(0, values, sums);
        if (_sums is not null)
        {
            if (Vectors.IndexOfNonFinite(sums) is >= 0 and int place)
            {
                throw new ArgumentException($"values[{Array.IndexOf(_places, place)}] and the entries that repeat it add up to {sums[place]}.", nameof(values));
            }

            sums.CopyTo(Matrix.Storage);
        }
    }

    /// <summary>Adds the values of the triplets from <paramref name="first"/> on to their places among the entries.</summary>
    public void Add(int first, ReadOnlySpan<double> values, Span<double> entries)
    {
        ReadOnlySpan<int> places = _places.AsSpan(first, values.Length);
        for (int k = 0; k < places.Length; k++)
        {
            entries[places[k]] += values[k];
        }
    }

    private static void SortIfNeeded(Span<long> keys)
    {
        for (int k = 1; k < keys.Length; k++)
        {
            if (keys[k] < keys[k - 1])
            {
                keys.Sort();
                return;
            }
        }
    }
}
