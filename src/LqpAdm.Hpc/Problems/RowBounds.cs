using System.Numerics.Tensors;
using LqpAdm.Hpc.Cones;

namespace LqpAdm.Hpc.Problems;

/// <summary>lower ≤ Ax + By ≤ upper, over the caller's own memory, and the slack variables that turn it into equations.</summary>
internal sealed class RowBounds
{
    private readonly ReadOnlyMemory<double> _lower, _upper;

    public RowBounds(int rows, ReadOnlyMemory<double> lower, ReadOnlyMemory<double> upper)
    {
        _lower = lower.IsEmpty ? Enumerable.Repeat(double.NegativeInfinity, rows).ToArray() : lower;
        _upper = upper.IsEmpty ? Enumerable.Repeat(double.PositiveInfinity, rows).ToArray() : upper;
        Require.Length(_lower.Length, rows, nameof(lower));
        Require.Length(_upper.Length, rows, nameof(upper));
        Validate();
    }

    public ReadOnlySpan<double> Lower => _lower.Span;

    public ReadOnlySpan<double> Upper => _upper.Span;

    public void Validate()
    {
        ReadOnlySpan<double> lower = _lower.Span, upper = _upper.Span;
        for (int i = 0; i < lower.Length; i++)
        {
            if (!(lower[i] <= upper[i] && lower[i] < double.PositiveInfinity && upper[i] > double.NegativeInfinity))
            {
                throw new ArgumentException($"No value lies within the bounds of row {i}: its lower bound is {lower[i]} and its upper bound {upper[i]}.");
            }
        }
    }

    /// <summary>The block (y, s) with the map [B −I], where s lies within the bounds and the operator is zero on it.</summary>
    public Block AppendSlacks(Block y)
    {
        int n = y.Size, rows = _lower.Length;
        var box = new BoxCone(_lower, _upper);
        var minus = new ScaledIdentity(rows, rows, -1);
        if (n == 0)
        {
            return new Block(box, MonotoneOperator.Zero, minus) { Slacks = this };
        }

        LinearMap b = y.Map ?? new ScaledIdentity(rows, n, 0);
        LinearMap map = b.IsMatrixFree ? WithSlacks(b) : AssembledMap.Of(rows, n + rows, (b, 0), (minus, n));
        ReadOnlyMemory<double> weights = y.ProximalWeights;
        if (weights.Length > 1)
        {
            Require.Length(weights.Length, n, nameof(y.ProximalWeights));
            weights = (double[])[.. weights.Span, .. Enumerable.Repeat(1.0, rows)];
        }

        return new Block(Cone.Product(y.Cone, box), y.Function.Padded(n, n + rows), map) { Slacks = this, ProximalWeights = weights };
    }

    private static MatrixFreeMap WithSlacks(LinearMap b) => new(
        b.Rows,
        b.Columns + b.Rows,
        (v, result) =>
        {
            b.Multiply(transposed: false, v[..b.Columns], 1, default, result);
            TensorPrimitives.Subtract(result, v[b.Columns..], result);
        },
        (v, result) =>
        {
            b.Multiply(transposed: true, v, 1, default, result[..b.Columns]);
            TensorPrimitives.Negate(v, result[b.Columns..]);
        });
}
