namespace LqpAdm.Hpc.Tests.Verdicts.Tiny;

/// <summary>Minimise ½xᵀMx + qᵀx within bounds and rows, all of integers. The variables of a curved cone have no bounds.</summary>
internal sealed record TinyData(double[] Q, Interval[] Bounds, TinyRow[] Rows)
{
    /// <summary>Symmetric and PSD, or null. A problem with a curved cone has none.</summary>
    public double[][]? M { get; init; }

    public CurvedCone? Curved { get; init; }

    /// <summary>Every row is an equation, and they are stated as Ax = b.</summary>
    public bool UsesEquations { get; init; }

    /// <summary>Variables that are nonnegative or free are stated by those cones, and not by a box.</summary>
    public bool UsesNamedCones { get; init; }

    public int Size => Q.Length;
}
