using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Problems;

namespace LqpAdm.Hpc.InteriorPoint;

/// <summary>How the data differ from those of a run that was left unfinished.</summary>
internal enum DataChange
{
    None,

    /// <summary>In the values of q, b, the bounds, a matrix or a callback.</summary>
    Values,

    /// <summary>Other bounds are finite, or other variables pinned, so the iterate's slacks no longer fit.</summary>
    Structure,
}

/// <summary>The data of a run that was left unfinished. Of a callback, all that can be known is its value at the last iterate.</summary>
internal sealed class DataSnapshot(Workspace workspace, StartScratch scratch, ProblemModel model, Linearisation at)
{
    private readonly Slab _value = workspace.Reserve(model.HasCallback ? model.Variables : 0);
    private long _version;

    private Span<double> Lower => scratch.First.Span[..model.Variables];

    private Span<double> Upper => scratch.Second.Span[..model.Variables];

    private Span<double> Offset => scratch.Third.Span[..model.Variables];

    private Span<double> RightSide => scratch.Third.Span[model.RowRange];

    public void Take()
    {
        model.Lower.CopyTo(Lower);
        model.Upper.CopyTo(Upper);
        model.Offset.CopyTo(Offset);
        model.RightSide.CopyTo(RightSide);
        at.Value[.._value.Span.Length].CopyTo(_value);
        _version = model.Version;
    }

    /// <summary>Compares with the present data. Since the snapshot, nothing may have moved the point or used the scratch.</summary>
    public DataChange Compare()
    {
        if (!model.Lower.SequenceEqual(Lower) || !model.Upper.SequenceEqual(Upper))
        {
            return HasSameSlacks() ? DataChange.Values : DataChange.Structure;
        }

        bool isSame = _version == model.Version && model.Offset.SequenceEqual(Offset) && model.RightSide.SequenceEqual(RightSide);
        if (isSame && at.IsNonlinear)
        {
            at.Evaluate();
            isSame = at.Value.SequenceEqual(_value);
        }

        return isSame ? DataChange.None : DataChange.Values;
    }

    private static (bool Lower, bool Upper, bool Pinned) KindOf(double lower, double upper) =>
        (double.IsFinite(lower), double.IsFinite(upper), BoundBarrier.IsPinned(lower, upper));

    private bool HasSameSlacks()
    {
        ReadOnlySpan<double> lower = model.Lower, upper = model.Upper, lastLower = Lower, lastUpper = Upper;
        for (int j = 0; j < lower.Length; j++)
        {
            if (KindOf(lower[j], upper[j]) != KindOf(lastLower[j], lastUpper[j]))
            {
                return false;
            }
        }

        return true;
    }
}
