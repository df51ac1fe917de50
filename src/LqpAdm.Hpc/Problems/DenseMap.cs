using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Kernels;

namespace LqpAdm.Hpc.Problems;

/// <summary>A full matrix, row after row.</summary>
internal sealed class DenseMap(int rows, int columns, double[] values, bool updatable) : LinearMap(rows, columns)
{
    internal override long StoredEntries => values.Length;

    internal override ReadOnlySpan<double> DenseValues => values;

    internal override bool IsUpdatable => updatable;

    internal override bool IsSymmetric()
    {
        bool symmetric = Rows == Columns && (!updatable || Rows < 2);
        for (int i = 1; symmetric && i < Rows; i++)
        {
            for (int j = 0; j < i; j++)
            {
                symmetric &= values[(i * Rows) + j] == values[(j * Rows) + i];
            }
        }

        return symmetric;
    }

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

        MatrixVector.Add(values, transposed, v[..(transposed ? Rows : Columns)], scale, result[..(transposed ? Columns : Rows)]);
    }

    internal override void AddSquares(bool transposed, ReadOnlySpan<double> weight, Span<double> sum) =>
        MatrixVector.AddSquares(values, transposed, weight[..(transposed ? Rows : Columns)], sum[..(transposed ? Columns : Rows)]);

    internal override void AddCounts(bool transposed, Span<double> count)
    {
        for (int i = 0; i < Rows; i++)
        {
            ReadOnlySpan<double> row = values.AsSpan(i * Columns, Columns);
            for (int j = 0; j < row.Length; j++)
            {
                count[transposed ? j : i] += row[j] == 0 ? 0 : 1;
            }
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
