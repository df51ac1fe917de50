using System.Numerics.Tensors;
using LqpAdm.Hpc.Cones;

namespace LqpAdm.Hpc.Problems;

/// <summary>A caller's block with nothing left out: a missing matrix is zero, and the block has its place in w.</summary>
internal sealed class BlockModel
{
    // One term's value, while the terms of a sum are added up.
    private readonly double[] _term;

    public BlockModel(Block block, bool isSecond, int start, int constraints, ConeScratch scratch)
    {
        (Source, IsSecond, Range) = (block, isSecond, start..(start + block.Size));
        Layout = new ConeLayout(block.Cone, scratch);
        Map = block.Map ?? new ScaledIdentity(constraints, Size, 0);
        Matrix = Function.Matrix ?? new ScaledIdentity(Size, Size, 0);
        _term = Function.Callbacks.Length == 0 || Function.IsOneCallback ? [] : new double[Size];
        Refresh();
    }

    public Block Source { get; }

    public bool IsSecond { get; }

    public string Name => IsSecond ? "y" : "x";

    public int Size => Source.Size;

    public Range Range { get; }

    public ConeLayout Layout { get; }

    public LinearMap Map { get; }

    public MonotoneOperator Function => Source.Function;

    /// <summary>M of an affine operator; zero for a callback.</summary>
    public LinearMap Matrix { get; }

    /// <summary>The operator is the caller's code, which must only ever see points strictly inside the cone.</summary>
    public bool IsCallback => Size > 0 && Function.Callbacks.Length > 0;

    /// <summary>Where a part of the block lies in w.</summary>
    public Range InPoint(Range own) => (Range.Start.Value + own.Start.Value)..(Range.Start.Value + own.End.Value);

    public void Evaluate(ReadOnlySpan<double> u, Span<double> value)
    {
        if (!IsCallback)
        {
            Matrix.Multiply(transposed: false, u, 1, Function.Offset.Span, value);
            return;
        }

        Function.Callbacks[0].Evaluate(u, value);
        foreach (Callback callback in Function.Callbacks.AsSpan(1))
        {
            callback.Evaluate(u, _term);
            TensorPrimitives.Add(value, _term, value);
        }

        AffinePart linear = Function.Linear;
        if (linear.Matrix is not null)
        {
            linear.Matrix.Multiply(transposed: false, u, 1, linear.Offset.Span, _term);
            TensorPrimitives.Add(value, _term, value);
        }
        else if (!linear.Offset.IsEmpty)
        {
            TensorPrimitives.Add(value, linear.Offset.Span, value);
        }
    }

    /// <summary>Takes in the data that the caller may have changed in place, and checks it. Every solve starts with this.</summary>
    public void Validate()
    {
        Refresh();
        Require.Finite(Function.Linear.Offset.Span, IsSecond ? "y's q" : "x's q");
        Source.Slacks?.Validate();
        foreach (Piece piece in Layout.Pieces)
        {
            piece.Cone.Validate();
        }
    }

    private void Refresh()
    {
        Map.Refresh();
        Function.Linear.Refresh();
    }
}
