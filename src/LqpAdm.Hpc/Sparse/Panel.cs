namespace LqpAdm.Hpc.Sparse;

/// <summary>
/// Columns of a supernode as a column-major rectangle, whose first rows are those columns themselves. Each column starts on
/// a cache line and ends in zeros up to the next, so kernels work in whole vectors.
/// </summary>
internal struct Panel
{
    /// <summary>The most columns. A strip of so many stays in the first-level cache during an update.</summary>
    public const int Widest = 128;

    public int First, Width, Height, Stride;

    /// <summary>Where its entries start in a triangle of the factor.</summary>
    public int Entries;

    /// <summary>Where its rows start in <see cref="FactorLayout.PanelRows"/>.</summary>
    public int Rows;

    /// <summary>The stretch of <see cref="FactorLayout.Updates"/> that it receives.</summary>
    public int UpdatesStart, UpdatesEnd;
}

/// <summary>The rows of an earlier panel, counted within it, that are columns of the panel which it updates.</summary>
internal readonly record struct Update(int Source, int Top, int Count);
