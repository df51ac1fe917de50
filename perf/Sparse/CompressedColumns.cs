using LqpAdm.Hpc.Tests.Sparse;

namespace LqpAdm.Hpc.Perf.Sparse;

/// <summary>A matrix in sorted compressed columns, as SuiteSparse takes it: the lower triangle only, if it is symmetric.</summary>
internal sealed class CompressedColumns
{
    public CompressedColumns(Triplets matrix)
    {
        var entries = matrix.Entries().Where(entry => !matrix.Symmetric || entry.Row >= entry.Column).ToArray();
        long[] keys = [.. entries.Select(entry => ((long)entry.Column << 32) + entry.Row)];
        Array.Sort(keys, entries);
        Starts = GC.AllocateArray<int>(matrix.Order + 1, pinned: true);
        Rows = GC.AllocateArray<int>(keys.Length, pinned: true);
        Values = GC.AllocateArray<double>(keys.Length, pinned: true);
        for (int k = 0, at = -1; k < keys.Length; k++)
        {
            at += k == 0 || keys[k] != keys[k - 1] ? 1 : 0;
            (Rows[at], Starts[entries[k].Column + 1]) = (entries[k].Row, at + 1);
            Values[at] += entries[k].Value;
        }
    }

    public int Order => Starts.Length - 1;

    // All three are pinned for good, so native code may keep their addresses.
    public int[] Starts { get; }

    public int[] Rows { get; }

    public double[] Values { get; }
}
