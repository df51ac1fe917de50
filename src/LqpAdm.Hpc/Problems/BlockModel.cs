using LqpAdm.Hpc.Cones;

namespace LqpAdm.Hpc.Problems;

/// <summary>A caller's block with nothing left out: a missing matrix is zero, and the block has its place in w.</summary>
internal sealed class BlockModel
{
    public BlockModel(Block block, bool isSecond, int start, int constraints, ConeScratch scratch)
    {
        (Source, IsSecond, Range) = (block, isSecond, start..(start + block.Size));
        Layout = new ConeLayout(block.Cone, scratch);
        Map = block.Map ?? new ScaledIdentity(constraints, Size, 0);
        Matrix = Function.Matrix ?? new ScaledIdentity(Size, Size, 0);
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
    public bool IsCallback => Size > 0 && Function.Function is not null;

    public void Evaluate(ReadOnlySpan<double> u, Span<double> value)
    {
        if (IsCallback)
        {
            Function.Function!(u, value);
        }
        else
        {
            Matrix.Multiply(transposed: false, u, 1, Function.Offset.Span, value);
        }
    }

    /// <summary>Checks the data that the caller may have changed in place.</summary>
    public void Validate()
    {
        Require.Finite(Function.Offset.Span, IsSecond ? "y's q" : "x's q");
        foreach (Piece piece in Layout.Pieces)
        {
            piece.Cone.Validate();
        }
    }
}
