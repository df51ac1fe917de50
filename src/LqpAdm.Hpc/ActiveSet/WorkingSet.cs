using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.ActiveSet;

/// <summary>
/// The constraints W that are held at a bound, with their multipliers and the inverse Z of their block of G. A constraint joins by
/// bordering and leaves by a Schur complement, each a change of rank one. Unlike a factor's updates, these have no recurrence, so they
/// fill vectors, and they serve a G that is not symmetric.
/// </summary>
internal sealed class WorkingSet
{
    // A constraint whose Schur complement is under this share of its diagonal entry depends on those that are held.
    private const double Dependent = 1e-11;

    private readonly Responses _responses;
    private readonly bool _isSymmetric;
    private readonly int _stride;
    private readonly int[] _rows, _members, _offsets, _sides;

    // Row k of the inverse holds column k of Z. It is zero past the members, as far as their last cache line goes.
    private readonly Slab _inverse, _multipliers, _direction, _spare, _otherSpare;

    /// <summary>Only reserves memory.</summary>
    public WorkingSet(Workspace workspace, Responses responses, bool isSymmetric)
    {
        _responses = responses;
        _isSymmetric = isSymmetric;
        _stride = Raw.WholeLines(responses.Order);
        _rows = PaddedRows.Offsets(responses.Order, _stride);
        _inverse = workspace.Reserve((long)responses.Order * _stride);
        _multipliers = workspace.Reserve(_stride);
        _direction = workspace.Reserve(_stride);
        _spare = workspace.Reserve(_stride);
        _otherSpare = workspace.Reserve(_stride);
        _members = new int[responses.Order];
        _offsets = new int[responses.Order];
        _sides = new int[responses.Order];
    }

    public int Count { get; private set; }

    /// <summary>The changes since the set was last empty. Each adds its rounding to Z.</summary>
    public int Updates { get; private set; }

    public ReadOnlySpan<int> Members => _members.AsSpan(0, Count);

    /// <summary>The sign that each member's multiplier must have: 1 at a lower bound, and −1 at an upper one.</summary>
    public Span<int> Sides => _sides.AsSpan(0, Count);

    public Span<double> Multipliers => _multipliers.Slice(0, Count);

    /// <summary>Z times the last right side.</summary>
    public ReadOnlySpan<double> Direction => _direction.Slice(0, Count);

    /// <summary>Room for the right side of <see cref="Solve"/>.</summary>
    public Span<double> RightSide => _spare.Slice(0, Count);

    private int Padded => Raw.WholeLines(Count);

    public void Clear() => Count = Updates = 0;

    /// <summary>Finds the <see cref="Direction"/> for the <see cref="RightSide"/>.</summary>
    public void Solve() => PaddedRows.Combine(_inverse, _rows.AsSpan(0, Count), _spare, _responses.Zeros, _direction.Span[..Padded]);

    /// <summary>values = addend + the response to these multipliers of the members.</summary>
    public void Respond(ReadOnlySpan<double> multipliers, ReadOnlySpan<double> addend, Span<double> values) =>
        PaddedRows.Combine(_responses.Gram, _offsets.AsSpan(0, Count), multipliers, addend, values);

    /// <summary>
    /// Finds by how much the multipliers must fall, for each unit of a candidate's, to keep the members on their bounds. Returns how
    /// fast the candidate's value then rises: its Schur complement, or 0 if it depends on the members.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public double Probe(int candidate)
    {
        ReadOnlySpan<double> column = _responses.Column(candidate), gram = _responses.Gram;
        ReadOnlySpan<int> members = Members, offsets = _offsets;
        Span<double> side = _spare.Span, row = _otherSpare.Span;
        for (int k = 0; k < members.Length; k++)
        {
            side[k] = column[members[k]];
            row[k] = _isSymmetric ? side[k] : gram[offsets[k] + candidate];
        }

        Solve();
        double schur = column[candidate] - TensorPrimitives.Dot(row[..Count], Direction);
        return Count < _responses.Order && schur > Dependent * column[candidate] ? schur : 0;
    }

    /// <summary>Adds the candidate that was last probed, whose Schur complement is positive.</summary>
    [MethodImpl(Compile.Hot)]
    public void Add(int candidate, int side, double multiplier, double schur)
    {
        int last = Count, padded = Raw.WholeLines(last + 1);
        Span<double> inverse = _inverse.Span, direction = _direction.Span[..padded], weights = _spare.Span;
        ReadOnlySpan<double> row = _otherSpare.Span[..last];
        double overSchur = 1 / schur;
        for (int k = 0; k < last; k++)
        {
            weights[k] = overSchur * (_isSymmetric ? direction[k] : TensorPrimitives.Dot(row, inverse.Slice(_rows[k], last)));
        }

        for (int k = 0; k < last && padded > Padded; k++)
        {
            inverse.Slice(_rows[k] + last, Raw.Line).Clear();
        }

        // The new inverse is the old one, bordered with zeros, plus (r, −1)(l, −1)ᵀ over the Schur complement.
        direction[last..].Clear();
        direction[last] = -1;
        weights[last] = -overSchur;
        inverse.Slice(_rows[last], padded).Clear();
        PaddedRows.AddOuterProduct(inverse, _rows.AsSpan(0, last + 1), weights, direction);
        Place(last, candidate, side, multiplier);
        Count++;
        Updates++;
    }

    /// <summary>Removes the member at a place, which the last member then takes.</summary>
    [MethodImpl(Compile.Hot)]
    public void Remove(int place)
    {
        int last = Count - 1;
        Span<double> inverse = _inverse.Span, weights = _spare.Span, own = inverse.Slice(_rows[place], Padded);
        double overPivot = -1 / own[place];
        for (int k = 0; k <= last; k++)
        {
            weights[k] = k == place ? 0 : inverse[_rows[k] + place] * overPivot;
        }

        PaddedRows.AddOuterProduct(inverse, _rows.AsSpan(0, Count), weights, own);
        inverse.Slice(_rows[last], own.Length).CopyTo(own);
        for (int k = 0; k < last; k++)
        {
            inverse[_rows[k] + place] = inverse[_rows[k] + last];
            inverse[_rows[k] + last] = 0;
        }

        Place(place, Members[last], Sides[last], Multipliers[last]);
        Count--;
        Updates++;
    }

    private void Place(int place, int constraint, int side, double multiplier)
    {
        _members[place] = constraint;
        _offsets[place] = constraint * _responses.Length;
        _sides[place] = side;
        _multipliers.Span[place] = multiplier;
    }
}
