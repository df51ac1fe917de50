using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Cones;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Problems;
using static LqpAdm.Hpc.InteriorPoint.ConeRows;

namespace LqpAdm.Hpc.InteriorPoint;

/// <summary>
/// Products with the rows Aᵢ of the eliminated PSD cones that use their sparsity and low rank, after Fujisawa, Kojima and Nakata (1997).
/// An entry's value is the sum of A's two, so ⟨Aᵢ, S⟩ is a sum over one triangle of a symmetric S.
/// </summary>
internal sealed class RowAlgebra(Workspace workspace, ProblemModel model, ConeRows rows, PsdScratch scratch)
{
    // In the time of one multiplication of scattered entries, a dense product does so many, and a call of it takes so many.
    private const double DenseSpeed = 24, DenseOverhead = 150;

    private readonly Slab _values = workspace.Reserve(rows.EntryCount), _pivots = workspace.ReserveIntegers(rows.Parts.Length);

    public ConeRows Pattern => rows;

    /// <summary>
    /// Whether every solve is refined on the rows, and the HKM cones multiply by X through its two factors, which is slower and rounds
    /// less. It is set once a solve has needed that refinement, and cleared when A is loaded.
    /// </summary>
    public bool RefinesEverySolve { get; set; }

    /// <summary>Where λ lies in w.</summary>
    public Range RowRange => model.RowRange;

    /// <summary>Takes in A's values, and finds the parts of rank one.</summary>
    [MethodImpl(Compile.Hot)]
    public void Load()
    {
        Span<double> values = _values.Span;
        ReadOnlySpan<int> targets = rows.Targets;
        values.Clear();
        for (int k = 0, next = 0; k < rows.Parts.Length; k++)
        {
            ref readonly Part part = ref rows.Parts[k];
            foreach (double value in model.Blocks[part.Block].Map.Compressed.Values[part.Source])
            {
                values[targets[next++]] += value;
            }

            _pivots.Integers[k] = part.Owners > 1 ? RankOnePivot(part) : -1;
        }
    }

    /// <summary>sumsᵢ += ⟨Aᵢ, S⟩ for the parts' rows, from the lower triangle of S.</summary>
    [MethodImpl(Compile.Hot)]
    public void AddDots(ReadOnlySpan<Part> parts, ReadOnlySpan<double> s, Span<double> sums)
    {
        ReadOnlySpan<double> values = _values.Span;
        ReadOnlySpan<Entry> entries = rows.Entries;
        foreach (ref readonly Part part in parts)
        {
            double even = 0, odd = 0;
            int e = part.Start, end = part.End;
            for (; e + 1 < end; e += 2)
            {
                even += values[e] * s[entries[e].Offset];
                odd += values[e + 1] * s[entries[e + 1].Offset];
            }

            sums[part.Row] += even + (e < end ? odd + (values[e] * s[entries[e].Offset]) : odd);
        }
    }

    /// <summary>
    /// sumsᵢ += ⟨Aᵢ, left · rightᵀ⟩ for factors of so many columns, by the whole product or by its entries, whichever is less work.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public void AddDots(
        ReadOnlySpan<Part> parts, int n, int terms, ReadOnlySpan<double> left, ReadOnlySpan<double> right, Span<double> sums)
    {
        double wanted = parts.IsEmpty ? 0 : parts[^1].End - parts[0].Start;
        if (((2 * terms) - 1) * wanted > ((double)n * n * (terms + 2) / DenseSpeed) + (2 * DenseOverhead))
        {
            Span<double> product = scratch.Third(n);
            scratch.SymmetricProduct(n, terms, left, right, product);
            AddDots(parts, product, sums);
            return;
        }

        ReadOnlySpan<double> values = _values.Span;
        ReadOnlySpan<Entry> entries = rows.Entries;
        foreach (ref readonly Part part in parts)
        {
            double total = 0;
            for (int e = part.Start; e < part.End; e++)
            {
                double sum = 0;
                for (int p = entries[e].Owner, q = entries[e].Other, end = terms * n; p < end; p += n, q += n)
                {
                    sum += (left[p] * right[q]) + (left[q] * right[p]);
                }

                total += values[e] * sum;
            }

            sums[part.Row] += total / 2;
        }
    }

    /// <summary>s += scale · Σ weightᵢAᵢ over the parts.</summary>
    [MethodImpl(Compile.Hot)]
    public void AddCombination(ReadOnlySpan<Part> parts, int n, double scale, ReadOnlySpan<double> weights, Span<double> s)
    {
        ReadOnlySpan<double> values = _values.Span;
        ReadOnlySpan<Entry> entries = rows.Entries;
        foreach (ref readonly Part part in parts)
        {
            double weight = (weights.IsEmpty ? scale : scale * weights[part.Row]) / 2;
            for (int e = part.Start; e < part.End; e++)
            {
                s[(entries[e].Owner * n) + entries[e].Other] += weight * values[e];
                s[(entries[e].Other * n) + entries[e].Owner] += weight * values[e];
            }
        }
    }

    /// <summary>
    /// Writes P Aᵢ Qᵀ for one part as left · rightᵀ, with few columns, and returns how many. Uses the scratch's first two matrices.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public int Factor(
        int index, ReadOnlySpan<double> p, ReadOnlySpan<double> q, out ReadOnlySpan<double> left, out ReadOnlySpan<double> right)
    {
        ref readonly Part part = ref rows.Parts[index];
        int n = rows.Orders[part.Cone], pivot = _pivots.Integers[index], terms = pivot >= 0 ? 1 : Math.Min(n, 2 * part.Owners);
        Span<double> first = scratch.First(n)[..(terms * n)], second = scratch.Second(n)[..(terms * n)];
        ReadOnlySpan<double> values = _values.Span;
        ReadOnlySpan<Entry> entries = rows.Entries;
        first.Clear();
        second.Clear();
        left = first;
        right = second;
        if (terms == n)
        {
            AddCombination(new(in part), n, 1, default, second);
            scratch.Algebra.AddProduct(n, 1, p, second, first);
            right = q;
            return n;
        }

        for (int e = part.Start; e < part.End; e++)
        {
            int owner = entries[e].Owner, other = entries[e].Other;
            int term = 2 * n * entries[e].Term;
            if (pivot < 0)
            {
                Add(values[e] / 2, p.Slice(other * n, n), first.Slice(term, n));
                Add(values[e] / 2, q.Slice(other * n, n), second.Slice(term + n, n));
                if (e == part.Start || entries[e - 1].Owner != owner)
                {
                    q.Slice(owner * n, n).CopyTo(second[term..]);
                    p.Slice(owner * n, n).CopyTo(first[(term + n)..]);
                }
            }
            else if (Across(entries[e], entries[pivot].Owner) is >= 0 and int k)
            {
                double value = e == pivot ? values[e] : values[e] / 2;
                Add(value / values[pivot], p.Slice(k * n, n), first);
                Add(value, q.Slice(k * n, n), second);
            }
        }

        return terms;
    }

    private static void Add(double scale, ReadOnlySpan<double> v, Span<double> sum) => TensorPrimitives.MultiplyAdd(v, scale, sum, sum);

    // The entry's other index if one of them is this, and otherwise −1.
    private static int Across(in Entry entry, int index) => entry.Owner == index ? entry.Other : entry.Other == index ? entry.Owner : -1;

    // The largest diagonal entry, if the part is to rounding the outer product of that entry's column. Otherwise −1.
    [MethodImpl(Compile.Hot)]
    private int RankOnePivot(in Part part)
    {
        ReadOnlySpan<double> values = _values.Span;
        ReadOnlySpan<Entry> entries = rows.Entries;
        int pivot = -1, n = rows.Orders[part.Cone], size = 0, nonzeros = 0;
        for (int e = part.Start; e < part.End; e++)
        {
            pivot = entries[e].Owner == entries[e].Other && Math.Abs(values[e]) > (pivot < 0 ? 0 : Math.Abs(values[pivot])) ? e : pivot;
        }

        Span<double> column = scratch.First(n)[..n];
        column.Clear();
        for (int e = part.Start; e < part.End && pivot >= 0; e++)
        {
            if (Across(entries[e], entries[pivot].Owner) is >= 0 and int k && values[e] != 0)
            {
                column[k] = e == pivot ? values[e] : values[e] / 2;
                size++;
            }
        }

        for (int e = part.Start; e < part.End && pivot >= 0; e++)
        {
            int copies = entries[e].Owner == entries[e].Other ? 1 : 2;
            double expected = column[entries[e].Owner] / values[pivot] * column[entries[e].Other] * copies;
            nonzeros += values[e] != 0 ? 1 : 0;
            pivot = Math.Abs(values[e] - expected) <= 4 * Doubles.Epsilon * Math.Abs(values[e]) ? pivot : -1;
        }

        return nonzeros == SchurPattern.Triangle(size) ? pivot : -1;
    }
}
