namespace LqpAdm.Hpc.Kernels;

/// <summary>What double precision can resolve.</summary>
internal static class Doubles
{
    /// <summary>The spacing of the doubles just above 1.</summary>
    public const double Epsilon = 2.220446049250313e-16;

    /// <summary>What rounding can leave in a sum, as a share of its terms.</summary>
    public const double Rounding = 16 * Epsilon;

    /// <summary>A share so far below rounding that it stands for zero, yet can be divided by and squared.</summary>
    public const double Negligible = 1e-30;
}
