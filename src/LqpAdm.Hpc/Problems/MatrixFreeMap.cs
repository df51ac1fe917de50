using System.Buffers;
using System.Numerics.Tensors;
using LqpAdm.Hpc.Kernels;

namespace LqpAdm.Hpc.Problems;

/// <summary>A matrix known only by the caller's two products.</summary>
internal sealed class MatrixFreeMap(
    int rows, int columns, Action<ReadOnlySpan<double>, Span<double>> multiply, Action<ReadOnlySpan<double>, Span<double>> multiplyTransposed)
    : LinearMap(rows, columns)
{
    private const int Probes = 16;

    /// <summary>The map is a quadratic's, so its two products are the same.</summary>
    public bool IsKnownSymmetric { get; init; }

    internal override long StoredEntries => -1;

    internal override bool IsSymmetric() => IsKnownSymmetric;

    internal override void Multiply(bool transposed, ReadOnlySpan<double> v, double scale, ReadOnlySpan<double> addend, Span<double> result)
    {
        (transposed ? multiplyTransposed : multiply)(v, result);
        if (!addend.IsEmpty)
        {
            TensorPrimitives.MultiplyAdd(result, scale, addend, result);
        }
        else if (scale != 1)
        {
            TensorPrimitives.Multiply(result, scale, result);
        }
    }

    // For random signs s, the mean of (M(s√w))² is M²w.
    internal override void AddSquares(bool transposed, ReadOnlySpan<double> weight, Span<double> sum)
    {
        double[] scratch = ArrayPool<double>.Shared.Rent(weight.Length + sum.Length);
        Span<double> probe = scratch.AsSpan(0, weight.Length), image = scratch.AsSpan(weight.Length, sum.Length);
        var signs = default(RandomSigns);
        for (int k = 0; k < Probes; k++)
        {
            for (int j = 0; j < probe.Length; j++)
            {
                probe[j] = signs.Next() * Math.Sqrt(weight[j] / Probes);
            }

            Multiply(transposed, probe, 1, default, image);
            Require.Finite(image, transposed ? nameof(multiplyTransposed) : nameof(multiply));
            TensorPrimitives.MultiplyAdd(image, image, sum, sum);
        }

        ArrayPool<double>.Shared.Return(scratch);
    }

    // The pattern is unknown, so each row counts as one entry, and the columns share that total.
    internal override void AddCounts(bool transposed, Span<double> count) =>
        TensorPrimitives.Add(count, transposed ? (double)Rows / Math.Max(1, Columns) : 1, count);

    private protected override SparseRows Compress() => throw new System.Diagnostics.UnreachableException("A matrix-free map has no entries.");
}
