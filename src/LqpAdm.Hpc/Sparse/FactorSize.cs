using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Dense;

namespace LqpAdm.Hpc.Sparse;

/// <summary>Counts the entries of L under its diagonal, and the flops of L D Lᵀ, towards a limit on each.</summary>
internal struct FactorSize(double entryLimit, double flopLimit)
{
    public double Entries { get; private set; }

    public double Flops { get; private set; }

    /// <summary>A count of entries that is sure to pass one of the limits.</summary>
    public readonly double MostEntries => Math.Min(entryLimit, flopLimit);

    /// <summary>
    /// Adds a group of columns with so many rows below it. False if a limit will be passed: those rows are a dense block of
    /// the factor, in whatever order they are eliminated.
    /// </summary>
    [MethodImpl(Compile.Inline)]
    public bool Add(double width, double below)
    {
        bool fits = Entries + EntriesOf(width + below, 0) <= entryLimit && Flops + FlopsOf(width + below, 0) <= flopLimit;
        Entries += EntriesOf(width, below);
        Flops += FlopsOf(width, below);
        return fits;
    }

    [MethodImpl(Compile.Inline)]
    private static double EntriesOf(double width, double below) => width * (below + ((width - 1) / 2));

    // The sum of the squares of the columns' lengths.
    [MethodImpl(Compile.Inline)]
    private static double FlopsOf(double width, double below) => (width * below * (below + width + 1)) + (width * (width + 1) * ((2 * width) + 1) / 6);
}
