using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Dense;

/// <summary>Scratch that several classes use in turn. A second borrower would overwrite the first one's data, so it is refused.</summary>
internal sealed class Lender(Slab slab)
{
    private bool _lent;

    /// <summary>Lends the scratch, which holds garbage, until the loan is disposed.</summary>
    public Loan Lend()
    {
        RequireFree();
        var loan = new Loan(this, slab.Span);
        _lent = true;
        return loan;
    }

    public void RequireFree()
    {
        if (_lent)
        {
            Refuse();
        }
    }

    private static void Refuse() => throw new InvalidOperationException("The scratch is already lent.");

    /// <summary>The use of a lender's scratch, for the length of a using statement.</summary>
    internal readonly ref struct Loan(Lender lender, Span<double> span)
    {
        public Span<double> Span { get; } = span;

        public void Dispose() => lender._lent = false;
    }
}
