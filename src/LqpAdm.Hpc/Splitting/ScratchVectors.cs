using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Splitting;

/// <summary>
/// A few vectors of one length, lent like a stack. A prediction takes them all; between predictions, scaling and
/// acceleration borrow them one at a time. Asking for one that is in use throws, where it would otherwise overwrite live data.
/// </summary>
internal sealed class ScratchVectors(Workspace workspace, int length, int count)
{
    private readonly Slab[] _slabs = [.. Enumerable.Range(0, count).Select(_ => workspace.Reserve(length))];
    private int _lent;

    /// <summary>One of the vectors, for the holder of <see cref="LendAll"/>.</summary>
    public Slab this[int index] => _slabs[index];

    /// <summary>Lends one vector, which holds garbage, until the loan is disposed.</summary>
    public Loan Lend() => Take(1);

    public Loan LendAll() => Take(_slabs.Length);

    private Loan Take(int vectors)
    {
        if (_lent + vectors > _slabs.Length)
        {
            throw new InvalidOperationException("The scratch is already lent.");
        }

        _lent += vectors;
        return new Loan(this, _lent - vectors);
    }

    /// <summary>The use of scratch for the length of a using statement.</summary>
    internal readonly ref struct Loan(ScratchVectors owner, int first)
    {
        public Span<double> Span => owner._slabs[first];

        public void Dispose() => owner._lent = first;
    }
}
