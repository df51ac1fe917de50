namespace LqpAdm.Hpc.Sparse;

/// <summary>What the steps of a supernodal factorisation roughly cost, by which it trades operations on zeros for scattering.</summary>
internal static class Cycles
{
    /// <summary>The calls and short loops of a supernode, in a factorisation and a few substitutions.</summary>
    public const double Supernode = 1000;

    /// <summary>The calls and short loops of one update.</summary>
    public const double Update = 200;

    /// <summary>Adding one number at an index.</summary>
    public const double Scatter = 1.5;

    /// <summary>Clearing a stored zero, and passing it in a few substitutions.</summary>
    public const double Zero = 2;

    /// <summary>One term of a matrix product.</summary>
    public const double MultiplyAdd = 0.1;
}
