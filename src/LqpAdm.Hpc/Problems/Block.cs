using LqpAdm.Hpc.Problems;

namespace LqpAdm.Hpc;

/// <summary>One of the two groups of variables: its cone, its operator, and its part of the coupling Ax + By = b.</summary>
public sealed class Block
{
    /// <summary>Describes a block. Without a map it takes no part in the coupling.</summary>
    public Block(Cone cone, MonotoneOperator function, LinearMap? map = null)
    {
        ArgumentNullException.ThrowIfNull(cone);
        ArgumentNullException.ThrowIfNull(function);
        if (function.Order is { } order && order != cone.Size)
        {
            throw new ArgumentException($"The operator's matrix has order {order}, but the cone has {cone.Size} entries.", nameof(function));
        }

        if (map is not null && map.Columns != cone.Size)
        {
            throw new ArgumentException($"The map has {map.Columns} columns, but the cone has {cone.Size} entries.", nameof(map));
        }

        if (!function.Linear.Offset.IsEmpty)
        {
            Require.Length(function.Linear.Offset.Length, cone.Size, "q");
        }

        (Cone, Function, Map) = (cone, function, map);
    }

    /// <summary>The number of variables.</summary>
    public int Size => Cone.Size;

    /// <summary>
    /// The diagonal of the paper's R or S: one positive value, or one for each variable, uniform within each PSD or
    /// second-order cone. When empty, equilibration chooses it, or it is 1 if equilibration is off.
    /// </summary>
    public ReadOnlyMemory<double> ProximalWeights { get; init; }

    internal static Block Empty { get; } = new(Cone.Free(0), MonotoneOperator.Zero);

    internal Cone Cone { get; }

    internal MonotoneOperator Function { get; }

    internal LinearMap? Map { get; }

    /// <summary>The row bounds whose slacks are this block's last variables.</summary>
    internal RowBounds? Slacks { get; init; }

    /// <summary>
    /// Compares the operator's Jacobian, and its pattern, with finite differences at a point, and gives the entry that agrees least.
    /// A point that is not strictly inside the cone is moved inside first. This allocates, and is meant for tests and debugging.
    /// </summary>
    /// <exception cref="InvalidOperationException">The operator has no Jacobian to check.</exception>
    public JacobianCheck CheckJacobian(ReadOnlySpan<double> point)
    {
        Require.Length(point.Length, Size, nameof(point));
        Require.Finite(point, nameof(point));
        return JacobianChecker.Run(this, point.ToArray());
    }
}
