using LqpAdm.Hpc.Kernels;

namespace LqpAdm.Hpc.Problems;

/// <summary>A term of an operator that is the caller's code. Its Jacobian is diagonal, has a pattern, or else is full.</summary>
internal sealed record Callback(Action<ReadOnlySpan<double>, Span<double>> Function, Action<ReadOnlySpan<double>, Span<double>>? Derivative)
{
    public bool IsSeparable { get; init; }

    /// <summary>The callback multiplies by a quadratic's matrix-free map.</summary>
    public bool IsSymmetricProduct { get; init; }

    public TripletPattern? Pattern { get; init; }

    /// <summary>How many of the block's first variables are the caller's, if slacks follow them.</summary>
    public int? Length { get; init; }

    public void Evaluate(ReadOnlySpan<double> u, Span<double> value) => Call(Function, u, value);

    /// <summary>A separable term's derivative, entry by entry.</summary>
    public void Differentiate(ReadOnlySpan<double> u, Span<double> diagonal) => Call(Derivative!, u, diagonal);

    /// <summary>The entries of the Jacobian in a block of the given size.</summary>
    public long EntryCount(int size) => Pattern?.Matrix.EntryCount ?? (IsSeparable ? Length ?? size : (long)(Length ?? size) * (Length ?? size));

    /// <summary>The Jacobian's pattern, without the slacks' rows and columns. Its values are not to be read.</summary>
    public SparseRows Structure(int size) =>
        Pattern?.Matrix ?? (IsSeparable ? Patterns.Diagonal(new double[Length ?? size]) : Patterns.Full(Length ?? size, Length ?? size, []));

    private void Call(Action<ReadOnlySpan<double>, Span<double>> callback, ReadOnlySpan<double> u, Span<double> result)
    {
        int n = Length ?? u.Length;
        callback(u[..n], result[..n]);
        result[n..].Clear();
    }
}
