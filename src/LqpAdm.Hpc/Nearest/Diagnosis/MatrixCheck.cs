namespace LqpAdm.Hpc;

/// <summary>What the check of a matrix found.</summary>
public readonly record struct MatrixCheck
{
    /// <summary>Whether the matrix is symmetric and has no eigenvalue under the floor, both up to rounding. A correlation matrix must also have a unit diagonal.</summary>
    public bool IsValid => ConflictCount == 0;

    /// <summary>How many variables were written as the conflict: a small set whose block is already invalid by itself.</summary>
    public int ConflictCount { get; internal init; }

    /// <summary>The least eigenvalue, after the two triangles are averaged. Rounding can leave that of a valid matrix just under zero.</summary>
    public double LeastEigenvalue { get; internal init; }

    /// <summary>The largest eigenvalue. Its ratio to the least is the condition number.</summary>
    public double LargestEigenvalue { get; internal init; }
}
