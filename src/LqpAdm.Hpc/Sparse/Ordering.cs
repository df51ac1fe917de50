namespace LqpAdm.Hpc.Sparse;

/// <summary>An order of elimination, in groups of consecutive vertices whose columns of the factor share one pattern.</summary>
/// <param name="Vertices">The vertices, in the order of their elimination.</param>
/// <param name="GroupOf">The group of each vertex. Groups are numbered in the order of their elimination.</param>
/// <param name="Groups">How many there are.</param>
internal readonly record struct Ordering(int[] Vertices, int[] GroupOf, int Groups)
{
    /// <summary>The entries below the diagonal in a group of columns with so many rows below the group.</summary>
    public static double Entries(double width, double below) => width * (below + ((width - 1) / 2));

    /// <summary>The flops of LDLᵀ in such a group: the sum of the squares of its columns' lengths.</summary>
    public static double Flops(double width, double below) =>
        width * ((below * (below + width + 1)) + ((width + 1) * ((2 * width) + 1) * (1.0 / 6)));
}
