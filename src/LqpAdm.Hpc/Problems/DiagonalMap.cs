using System.Numerics.Tensors;
using LqpAdm.Hpc.Kernels;

namespace LqpAdm.Hpc.Problems;

/// <summary>A diagonal matrix.</summary>
internal sealed class DiagonalMap(ReadOnlyMemory<double> diagonal) : LinearMap(diagonal.Length, diagonal.Length)
{
    public ReadOnlySpan<double> Entries => diagonal.Span;

    internal override long StoredEntries => Rows;

    internal override bool HasDisjointColumns => true;

    internal override bool IsSymmetric() => true;

    internal override void Multiply(bool transposed, ReadOnlySpan<double> v, double scale, ReadOnlySpan<double> addend, Span<double> result)
    {
        if (addend.IsEmpty)
        {
            TensorPrimitives.Multiply(Entries, v, result);
            if (scale != 1)
            {
                TensorPrimitives.Multiply(result, scale, result);
            }
        }
        else
        {
            Vectors.AddProduct(addend, scale, Entries, v, result);
        }
    }

    internal override void AddSquares(bool transposed, ReadOnlySpan<double> weight, Span<double> sum)
    {
        ReadOnlySpan<double> entries = Entries;
        for (int i = 0; i < entries.Length; i++)
        {
            sum[i] += entries[i] * weight[i] * entries[i];
        }
    }

    internal override void AddCounts(bool transposed, Span<double> count)
    {
        ReadOnlySpan<double> entries = Entries;
        for (int i = 0; i < entries.Length; i++)
        {
            count[i] += entries[i] == 0 ? 0 : 1;
        }
    }

    private protected override SparseRows Compress() => Patterns.Nonzeros(Patterns.Diagonal(Entries.ToArray()));
}
