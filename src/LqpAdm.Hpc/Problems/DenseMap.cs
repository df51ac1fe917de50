using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using LqpAdm.Hpc.Kernels;

namespace LqpAdm.Hpc.Problems;

/// <summary>A full matrix, row after row.</summary>
internal sealed class DenseMap(int rows, int columns, double[] values, bool updatable) : LinearMap(rows, columns)
{
    internal override long StoredEntries => values.Length;

    internal override bool IsUpdatable => updatable;

    internal override void Multiply(bool transposed, ReadOnlySpan<double> v, double scale, ReadOnlySpan<double> addend, Span<double> result)
    {
        if (addend.IsEmpty)
        {
            result.Clear();
        }
        else
        {
            addend.CopyTo(result);
        }

        if (transposed)
        {
            RowProducts.AddCombination(new MatrixRows(values, Columns), v, scale, result);
        }
        else
        {
            RowProducts.AddDots(new MatrixRows(values, Columns), v, scale, result);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    internal override void AddSquares(bool transposed, ReadOnlySpan<double> weight, Span<double> sum)
    {
        ReadOnlySpan<Vector<double>> weights = MemoryMarshal.Cast<double, Vector<double>>(weight);
        Span<Vector<double>> sums = MemoryMarshal.Cast<double, Vector<double>>(sum);
        for (int i = 0; i < Rows; i++)
        {
            ReadOnlySpan<double> row = values.AsSpan(i * Columns, Columns);
            ReadOnlySpan<Vector<double>> lanes = MemoryMarshal.Cast<double, Vector<double>>(row);
            if (transposed)
            {
                var factor = new Vector<double>(weight[i]);
                for (int k = 0; k < lanes.Length; k++)
                {
                    sums[k] += lanes[k] * factor * lanes[k];
                }
            }
            else
            {
                Vector<double> total = default;
                for (int k = 0; k < lanes.Length; k++)
                {
                    total += lanes[k] * weights[k] * lanes[k];
                }

                sum[i] += Vector.Sum(total);
            }

            for (int j = lanes.Length * Vector<double>.Count; j < row.Length; j++)
            {
                sum[transposed ? j : i] += row[j] * weight[transposed ? i : j] * row[j];
            }
        }
    }

    internal override void AddCounts(bool transposed, Span<double> count)
    {
        for (int k = 0; k < values.Length; k++)
        {
            count[transposed ? k % Columns : k / Columns] += values[k] == 0 ? 0 : 1;
        }
    }

    // An updatable map shares its values with its compressed form.
    private protected override SparseRows Compress() => updatable ? Patterns.Full(Rows, Columns, values) : Patterns.Nonzeros(Rows, Columns, values);

    private protected override void Overwrite(ReadOnlySpan<double> newValues)
    {
        Require.Length(newValues.Length, values.Length, nameof(values));
        Require.Finite(newValues, nameof(values));
        newValues.CopyTo(values);
    }
}
