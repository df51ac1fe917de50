using System.Numerics.Tensors;
using LqpAdm.Hpc.Kernels;

namespace LqpAdm.Hpc.Problems;

/// <summary>A multiple of the identity. The zero multiple may have any shape, and stands for a map that was left out.</summary>
internal sealed class ScaledIdentity(int rows, int columns, double factor) : LinearMap(rows, columns)
{
    public double Factor => factor;

    internal override long StoredEntries => factor == 0 ? 0 : Rows;

    internal override bool HasDisjointColumns => true;

    internal override bool IsSymmetric() => Rows == Columns;

    internal override void Multiply(bool transposed, ReadOnlySpan<double> v, double scale, ReadOnlySpan<double> addend, Span<double> result)
    {
        if (factor == 0 && addend.IsEmpty)
        {
            result.Clear();
        }
        else if (factor == 0)
        {
            addend.CopyTo(result);
        }
        else if (addend.IsEmpty)
        {
            TensorPrimitives.Multiply(v, scale * factor, result);
        }
        else
        {
            TensorPrimitives.MultiplyAdd(v, scale * factor, addend, result);
        }
    }

    internal override void AddSquares(bool transposed, ReadOnlySpan<double> weight, Span<double> sum)
    {
        if (factor != 0)
        {
            TensorPrimitives.MultiplyAdd(weight, factor * factor, sum, sum);
        }
    }

    internal override void AddCounts(bool transposed, Span<double> count) => TensorPrimitives.Add(count, factor == 0 ? 0 : 1, count);

    private protected override SparseRows Compress() =>
        factor == 0 ? new SparseRows(Columns, new int[Rows + 1], [], []) : Patterns.Diagonal([.. Enumerable.Repeat(factor, Rows)]);
}
