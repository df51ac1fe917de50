using System.Runtime.CompilerServices;

namespace LqpAdm.Hpc.Kernels;

/// <summary>A matrix in compressed sparse rows. It owns its arrays, whose indices were checked, so products need no checks per entry.</summary>
internal sealed class SparseRows(int columnCount, int[] starts, int[] columns, double[] values)
{
    public int RowCount => starts.Length - 1;

    public int ColumnCount => columnCount;

    public int EntryCount => starts[^1];

    public ReadOnlySpan<int> Starts => starts;

    public ReadOnlySpan<int> Columns => columns.AsSpan(0, EntryCount);

    public ReadOnlySpan<double> Values => Storage;

    /// <summary>The values, for the matrix's owner to change.</summary>
    public Span<double> Storage => values.AsSpan(0, EntryCount);

    public ReadOnlySpan<int> ColumnsOf(int row) => columns.AsSpan(starts[row]..starts[row + 1]);

    public ReadOnlySpan<double> ValuesOf(int row) => values.AsSpan(starts[row]..starts[row + 1]);

    /// <summary>result = addend + scale · Mv, where an empty addend is zero.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    public unsafe void Multiply(ReadOnlySpan<double> v, double scale, ReadOnlySpan<double> addend, Span<double> result)
    {
        nint rows = RowCount;
        bool pastCache = EntryCount > 100_000;
        fixed (double* x = v[..columnCount], y = result[..RowCount], add = addend.IsEmpty ? addend : addend[..RowCount], value = values)
        fixed (int* start = starts, column = columns)
        {
            nint k = 0;
            for (nint i = 0; i < rows; i++)
            {
                nint end = start[i + 1];
                if (pastCache)
                {
                    Simd.Prefetch((byte*)(value + k) + Simd.StreamLead);
                    Simd.Prefetch((byte*)(column + k) + Simd.StreamLead);
                }

                double even = 0, odd = 0;
                for (; k + 1 < end; k += 2)
                {
                    even = double.MultiplyAddEstimate(value[k], x[column[k]], even);
                    odd = double.MultiplyAddEstimate(value[k + 1], x[column[k + 1]], odd);
                }

                if (k < end)
                {
                    even = double.MultiplyAddEstimate(value[k], x[column[k]], even);
                    k++;
                }

                y[i] = double.MultiplyAddEstimate(scale, even + odd, add == null ? 0 : add[i]);
            }
        }
    }

    /// <summary>Adds Σⱼ Mᵢⱼ² weightⱼ to sumᵢ.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    public unsafe void AddSquares(ReadOnlySpan<double> weight, Span<double> sum)
    {
        fixed (double* w = weight[..columnCount], total = sum[..RowCount], value = values)
        fixed (int* start = starts, column = columns)
        {
            for (nint i = 0, k = 0, rows = RowCount; i < rows; i++)
            {
                double row = total[i];
                for (nint end = start[i + 1]; k < end; k++)
                {
                    row += value[k] * w[column[k]] * value[k];
                }

                total[i] = row;
            }
        }
    }

    /// <summary>The transpose, whose rows come out sorted by column. If asked, it also gives each entry's place there.</summary>
    public SparseRows Transpose(Span<int> places = default)
    {
        var newStarts = new int[columnCount + 1];
        foreach (int column in columns.AsSpan(0, EntryCount))
        {
            newStarts[column + 1]++;
        }

        for (int j = 0; j < columnCount; j++)
        {
            newStarts[j + 1] += newStarts[j];
        }

        int[] next = newStarts[..^1], newColumns = new int[EntryCount];
        var newValues = new double[EntryCount];
        for (int i = 0; i < RowCount; i++)
        {
            for (int k = starts[i]; k < starts[i + 1]; k++)
            {
                int place = next[columns[k]]++;
                (newColumns[place], newValues[place]) = (i, values[k]);
                if (!places.IsEmpty)
                {
                    places[k] = place;
                }
            }
        }

        return new SparseRows(RowCount, newStarts, newColumns, newValues);
    }
}
