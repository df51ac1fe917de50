namespace LqpAdm.Hpc.Tests.Verdicts.Tiny;

internal enum TinyFamily
{
    Linear,

    /// <summary>Convex, and often with a singular M.</summary>
    Quadratic,

    /// <summary>A linear cost, and one curved cone among the variables.</summary>
    Conic,

    /// <summary>The linear problem of the same seed, with one entry of A or q raised to between 1e4 and 1e9.</summary>
    BigCoefficient,
}
