using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Problems;

namespace LqpAdm.Hpc.LinearSystems;

/// <summary>
/// Lists the entries of [J Aᵀ; A 0] that are off the diagonal as triplets, and writes their values. A symmetric matrix has one triangle
/// listed. The diagonal, and whatever the cones add, are the caller's.
/// </summary>
internal sealed class KktAssembler
{
    private readonly Part[] _parts;
    private readonly int[] _rows, _columns;

    // Each triplet's place among the entries of its block's A or J.
    private readonly int[] _sources;

    /// <summary>The blocks' maps must be stored.</summary>
    /// <param name="blocks">The blocks that have a part in the matrix.</param>
    /// <param name="jacobians">One for each of them.</param>
    /// <param name="variablePlaces">The unknown of each of their variables, end to end. One that is negative is left out.</param>
    /// <param name="rowPlaces">The unknown of each row that they meet.</param>
    public KktAssembler(BlockModel[] blocks, Jacobian[] jacobians, ReadOnlySpan<int> variablePlaces, ReadOnlySpan<int> rowPlaces)
    {
        IsSymmetric = Array.TrueForAll(jacobians, jacobian => jacobian.IsSymmetric);
        int copies = IsSymmetric ? 1 : 2;
        int capacity = checked((copies * blocks.Sum(block => block.Map.Compressed.EntryCount))
            + (copies * jacobians.Sum(jacobian => jacobian.Columns.Length) / 2) + 1);
        _rows = GC.AllocateUninitializedArray<int>(capacity);
        _columns = GC.AllocateUninitializedArray<int>(capacity);
        _sources = GC.AllocateUninitializedArray<int>(capacity);
        _parts = new Part[blocks.Length];
        for (int b = 0, first = 0; b < blocks.Length; first += blocks[b++].Size)
        {
            ReadOnlySpan<int> places = variablePlaces.Slice(first, blocks[b].Size);
            Range coupling = ListCoupling(blocks[b].Map.Compressed, places, rowPlaces);
            _parts[b] = new(blocks[b].Map, jacobians[b], coupling, ListJacobian(jacobians[b], places), first..(first + places.Length));
        }
    }

    public bool IsSymmetric { get; }

    /// <summary>The number of triplets.</summary>
    public int Count { get; private set; }

    public ReadOnlySpan<int> Rows => _rows.AsSpan(0, Count);

    public ReadOnlySpan<int> Columns => _columns.AsSpan(0, Count);

    /// <summary>Writes A's triplets among the values.</summary>
    public void WriteCoupling(Span<double> values)
    {
        foreach (Part part in _parts)
        {
            Gather(part.Map.Compressed.Values, part.CouplingTriplets, values);
        }
    }

    /// <summary>Writes J's triplets among the values, as last evaluated, and J's diagonal by variable. Or else zeros for both.</summary>
    [MethodImpl(Compile.Hot)]
    public void WriteJacobian(Span<double> values, Span<double> diagonal, bool asZero = false)
    {
        diagonal.Clear();
        foreach (Part part in _parts)
        {
            if (asZero)
            {
                values[part.JacobianTriplets].Clear();
                continue;
            }

            ReadOnlySpan<double> entries = part.Jacobian.Entries;
            ReadOnlySpan<int> starts = part.Jacobian.Starts, columns = part.Jacobian.Columns;
            Span<double> own = diagonal[part.Variables];
            Gather(entries, part.JacobianTriplets, values);
            for (int i = 0; i < own.Length && !entries.IsEmpty; i++)
            {
                int place = columns[starts[i]..starts[i + 1]].IndexOf(i);
                own[i] = place < 0 ? 0 : entries[starts[i] + place];
            }
        }
    }

    /// <summary>Multiplies each triplet by the factors of its two unknowns.</summary>
    [MethodImpl(Compile.Hot)]
    public void Scale(ReadOnlySpan<double> factors, Span<double> values)
    {
        ReadOnlySpan<int> rows = Rows, columns = Columns;
        for (int t = 0; t < rows.Length; t++)
        {
            values[t] = factors[rows[t]] * values[t] * factors[columns[t]];
        }
    }

    [MethodImpl(Compile.Hot)]
    private void Gather(ReadOnlySpan<double> entries, Range triplets, Span<double> values)
    {
        ReadOnlySpan<int> sources = _sources.AsSpan(triplets);
        values = values[triplets];
        for (int t = 0; t < sources.Length; t++)
        {
            values[t] = entries[sources[t]];
        }
    }

    [MethodImpl(Compile.Hot)]
    private Range ListCoupling(SparseRows map, ReadOnlySpan<int> places, ReadOnlySpan<int> rowPlaces)
    {
        int first = Count;
        ReadOnlySpan<int> starts = map.Starts, columns = map.Columns;
        for (int i = 0; i < map.RowCount; i++)
        {
            for (int k = starts[i]; k < starts[i + 1]; k++)
            {
                int place = places[columns[k]];
                if (place >= 0)
                {
                    Add(rowPlaces[i], place, k);
                    if (!IsSymmetric)
                    {
                        Add(place, rowPlaces[i], k);
                    }
                }
            }
        }

        return first..Count;
    }

    [MethodImpl(Compile.Hot)]
    private Range ListJacobian(Jacobian jacobian, ReadOnlySpan<int> places)
    {
        int first = Count;
        ReadOnlySpan<int> starts = jacobian.Starts, columns = jacobian.Columns;
        for (int i = 0; i < places.Length; i++)
        {
            for (int k = starts[i]; k < starts[i + 1]; k++)
            {
                int j = columns[k];
                if (j < i || (j > i && !IsSymmetric))
                {
                    Add(places[i], places[j], k);
                }
            }
        }

        return first..Count;
    }

    [MethodImpl(Compile.Inline)]
    private void Add(int row, int column, int source)
    {
        _rows[Count] = row;
        _columns[Count] = column;
        _sources[Count++] = source;
    }

    private readonly record struct Part(LinearMap Map, Jacobian Jacobian, Range CouplingTriplets, Range JacobianTriplets, Range Variables);
}
