using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Problems;

namespace LqpAdm.Hpc.InteriorPoint;

/// <summary>
/// The pattern of A on the eliminated PSD cones. What one row has on one cone is a part: a symmetric matrix, kept as the entries of
/// one triangle. The rows are taken longest first, so that the Schur complement's triangle pairs each with shorter ones only.
/// </summary>
internal sealed class ConeRows
{
    private readonly int[] _coneStarts, _rowStarts, _rowParts;

    [MethodImpl(Compile.Hot)]
    public ConeRows(ProblemModel model, EliminatedCone[] cones)
    {
        // Each variable's cone, counted from 1.
        int[] coneOf = new int[cones.Length > 0 ? model.Variables : 0];
        int[] lengths = new int[cones.Length > 0 ? model.Rows : 0];
        int[] room = new int[cones.Length + 1];
        for (int c = 0; c < cones.Length; c++)
        {
            coneOf.AsSpan(cones[c].Range).Fill(c + 1);
        }

        foreach (BlockModel block in model.Blocks)
        {
            for (int i = 0; i < lengths.Length; i++)
            {
                foreach (int j in block.Map.Compressed.ColumnsOf(i))
                {
                    lengths[i] += Math.Min(1, coneOf[block.Range.Start.Value + j]);
                }
            }
        }

        Sequence = [.. Enumerable.Range(0, lengths.Length).Where(i => lengths[i] > 0).OrderByDescending(i => lengths[i])];
        List<Part> parts = [];
        _rowStarts = new int[Sequence.Length + 1];
        for (int k = 0; k < Sequence.Length; _rowStarts[++k] = parts.Count)
        {
            for (int b = 0; b < model.Blocks.Length; b++)
            {
                Split(model.Blocks[b], b, Sequence[k], coneOf, parts);
            }
        }

        // A counting sort by cone keeps each cone's parts in the sequence.
        parts.ForEach(part => room[part.Cone + 1]++);
        for (int c = 0; c < cones.Length; c++)
        {
            room[c + 1] += room[c];
        }

        _coneStarts = [.. room];
        Parts = new Part[parts.Count];
        _rowParts = new int[parts.Count];
        for (int k = 0; k < parts.Count; k++)
        {
            Parts[_rowParts[k] = room[parts[k].Cone]++] = parts[k];
        }

        Entries = new Entry[lengths.Sum()];
        Targets = new int[lengths.Sum()];
        Orders = Array.ConvertAll(cones, cone => cone.Order);
        Fold(model, cones, slots: coneOf);
    }

    /// <summary>The rows that meet these cones, longest first.</summary>
    public int[] Sequence { get; }

    /// <summary>Cone by cone, each in the <see cref="Sequence"/>.</summary>
    public Part[] Parts { get; }

    /// <summary>Part by part. The array is longer than they need.</summary>
    public Entry[] Entries { get; }

    /// <summary>The entry that each of A's adds to, part by part.</summary>
    public int[] Targets { get; }

    public int[] Orders { get; }

    public int EntryCount => Parts.Length > 0 ? Parts[^1].End : 0;

    public int First(int cone) => _coneStarts[cone];

    public int Count(int cone) => _coneStarts[cone + 1] - _coneStarts[cone];

    public ReadOnlySpan<Part> PartsOn(int cone) => Parts.AsSpan(First(cone), Count(cone));

    /// <summary>The parts of the row at a place in the sequence.</summary>
    public ReadOnlySpan<int> PartsOf(int place) => _rowParts.AsSpan(_rowStarts[place].._rowStarts[place + 1]);

    /// <summary>A part, and the later ones of its cone.</summary>
    public ReadOnlySpan<Part> From(int part) => Parts.AsSpan(part.._coneStarts[Parts[part].Cone + 1]);

    /// <summary>The rough flops of a cone's Schur complement, at the pace of sparse products.</summary>
    public double Work(int cone)
    {
        double work = 0, n = Orders[cone];
        for (int part = First(cone); part < First(cone + 1); part++)
        {
            double terms = Math.Min(n, 2 * Parts[part].Owners), later = From(part)[^1].End - Parts[part].Start;
            work += 200 + Math.Min(4 * terms * later, (n * n * terms / 4) + (2 * later));
        }

        return work;
    }

    private static void Split(BlockModel block, int index, int row, int[] coneOf, List<Part> parts)
    {
        SparseRows matrix = block.Map.Compressed;
        ReadOnlySpan<int> columns = matrix.Columns, cones = coneOf.AsSpan(block.Range);
        for (int k = matrix.Starts[row], end = matrix.Starts[row + 1]; k < end;)
        {
            int first = k, cone = cones[columns[k]];
            while (k < end && cones[columns[k]] == cone)
            {
                k++;
            }

            if (cone > 0)
            {
                parts.Add(new() { Cone = cone - 1, Row = row, Block = index, Source = first..k });
            }
        }
    }

    // Joins each entry of A with its mirror image. The slots remember, by variable, the last entry that each was given.
    [MethodImpl(Compile.Hot)]
    private void Fold(ProblemModel model, EliminatedCone[] cones, int[] slots)
    {
        int[] degrees = new int[Orders.DefaultIfEmpty().Max()], terms = new int[degrees.Length];
        int count = 0, sources = 0;
        slots.AsSpan().Fill(-1);
        foreach (ref Part part in Parts.AsSpan())
        {
            BlockModel block = model.Blocks[part.Block];
            int n = cones[part.Cone].Order, origin = cones[part.Cone].Range.Start.Value;
            part.Start = count;
            foreach (int column in block.Map.Compressed.Columns[part.Source])
            {
                (int a, int b) = Math.DivRem(block.Range.Start.Value + column - origin, n);
                int offset = (Math.Min(a, b) * n) + Math.Max(a, b);
                ref int slot = ref slots[origin + offset];
                if (slot < part.Start)
                {
                    Entries[slot = count++] = new() { Owner = a, Other = b, Offset = offset };
                    degrees[a]++;
                    degrees[b] += a == b ? 0 : 1;
                }

                Targets[sources++] = slot;
            }

            part.End = count;
            part.Owners = Cover(Entries.AsSpan(part.Start..count), degrees, terms);
        }
    }

    // A greedy vertex cover: each entry goes to the busier of its row and column. Leaves both tables zero.
    [MethodImpl(Compile.Hot)]
    private static int Cover(Span<Entry> entries, int[] degrees, int[] terms)
    {
        int owners = 0;
        foreach (ref Entry entry in entries)
        {
            if (degrees[entry.Other] > degrees[entry.Owner])
            {
                (entry.Owner, entry.Other) = (entry.Other, entry.Owner);
            }

            ref int term = ref terms[entry.Owner];
            entry.Term = (term = term == 0 ? ++owners : term) - 1;
        }

        foreach (ref Entry entry in entries)
        {
            degrees[entry.Owner] = degrees[entry.Other] = terms[entry.Owner] = 0;
        }

        return owners;
    }

    /// <summary>
    /// What one row has on one cone. It is Σ (eₖvₖᵀ + vₖeₖᵀ) over its owners k, so its rank is at most twice their number.
    /// </summary>
    internal struct Part
    {
        public int Cone, Row, Start, End, Owners;

        /// <summary>The block whose map holds it, and its place among that map's entries.</summary>
        public int Block;
        public Range Source;
    }

    /// <summary>
    /// An entry and its mirror image: their indices, their place in the lower triangle, and the owner's number in the part.
    /// </summary>
    internal struct Entry
    {
        public int Owner, Other, Offset, Term;
    }
}
