using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Cones;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.LinearSystems;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Problems;

namespace LqpAdm.Hpc.InteriorPoint;

/// <summary>
/// The change of unknowns that puts each cone's components in place of its entries, and adds the cones' blocks BᵀHB. A slack cone has no
/// unknowns of its own: the change is made in its rows, which get minus the inverse of its block. The new unknowns with a positive pivot
/// come first. Everything here is equilibrated.
/// </summary>
internal sealed class ConeBases
{
    private readonly Placement[] _cones;
    private readonly BasisPattern _basis;
    private readonly bool _isSymmetric;

    // The old unknown of each of the cones' entries, and the old and the new of all that are in no cone.
    private readonly int[] _members;
    private readonly (int Old, int New)[] _others;

    // The cones' old unknowns that have an entry on the diagonal. Each becomes a triplet, after all the others.
    private readonly int[] _diagonals;

    // T's entries. By member, the reciprocal of a slack cone's entry of A, and 1 otherwise. By component, H, and the right side.
    private readonly Slab _basisValues, _memberWeights, _hessian, _side;
    private readonly Slab _entrySpare;
    private Congruence _congruence = null!;
    private int[] _doubled = [];

    public ConeBases(Workspace workspace, ProblemModel model, KktLayout layout, ConeBarrier[] cones, bool[] hasDiagonal)
    {
        int oldOrder = layout.Kept + model.Rows;
        _isSymmetric = layout.Assembler.IsSymmetric;
        _cones = new Placement[cones.Length];
        List<int> members = [], diagonals = [];
        for (int c = 0; c < cones.Length; c++)
        {
            Range range = cones[c].Range;
            bool isSlack = layout.Places[range.Start] == KktLayout.InEliminatedCone;
            _cones[c] = new(cones[c], isSlack, members.Count, Components);
            cones[c].FirstComponent = model.Length + Components;
            Components += cones[c].Components;
            for (int j = range.Start.Value; j < range.End.Value; j++)
            {
                members.Add(isSlack ? layout.Kept + layout.RowOf[j] : layout.Places[j]);
                if (hasDiagonal[isSlack ? model.Variables + layout.RowOf[j] : j])
                {
                    diagonals.Add(members[^1]);
                }
            }
        }

        _members = [.. members];
        _diagonals = [.. diagonals];
        _others = Number(layout.Kept, oldOrder);
        _basis = ListBasis(oldOrder);
        _basisValues = workspace.Reserve(_basis.Columns.Length);
        _memberWeights = workspace.Reserve(_members.Length);
        _hessian = workspace.Reserve(Components);
        _side = workspace.Reserve(Components);
        _entrySpare = workspace.Reserve(_cones.Max(cone => cone.Size));
    }

    /// <summary>The number of all the cones' components.</summary>
    public int Components { get; }

    /// <summary>The number of new unknowns.</summary>
    public int Order { get; private set; }

    /// <summary>The number of those with a positive pivot.</summary>
    public int Positive { get; private set; }

    /// <summary>The room that the old triplets' values need, with the diagonal entries that join them.</summary>
    public int OldTriplets { get; private set; }

    /// <summary>Replaces the old triplets by the new. Called once, before anything else.</summary>
    public void Transform(Workspace workspace, ref ReadOnlySpan<int> rows, ref ReadOnlySpan<int> columns)
    {
        OldTriplets = rows.Length + _diagonals.Length;
        _congruence = new Congruence(workspace, _basis, [.. rows, .. _diagonals], [.. columns, .. _diagonals]);
        List<int> lower = [], upper = [], doubled = [];
        foreach (Placement cone in _cones)
        {
            int end = cone.First + cone.Barrier.Components;
            for (int j = cone.First; j < end && !cone.Barrier.IsDiagonal; j++)
            {
                lower.AddRange(Enumerable.Range(j + 1, end - j - 1));
                upper.AddRange(Enumerable.Repeat(j, end - j - 1));
            }

            for (int j = end - cone.Barrier.ConstraintLength; j < end; j++)
            {
                lower.Add(cone.Constraint);
                upper.Add(j);
            }
        }

        rows = (int[])[.. _congruence.Rows, .. lower, .. _isSymmetric ? [] : upper];
        columns = (int[])[.. _congruence.Columns, .. upper, .. _isSymmetric ? [] : lower];
        for (int t = 0; t < rows.Length && _isSymmetric; t++)
        {
            if (rows[t] == columns[t])
            {
                doubled.Add(t);
            }
        }

        _doubled = [.. doubled];
    }

    /// <summary>Takes in the equilibrated entry of A of each variable that meets one row.</summary>
    public void Load(ReadOnlySpan<double> entries)
    {
        _basisValues.Span.Fill(1);
        _memberWeights.Span.Fill(1);
        foreach (Placement cone in _cones)
        {
            for (int i = 0; i < cone.Size && cone.IsSlack; i++)
            {
                _memberWeights.Span[cone.FirstMember + i] = 1 / entries[cone.Barrier.Range.Start.Value + i];
            }
        }
    }

    /// <summary>Writes the new matrix from the old one's values, diagonal and shifts. The cones must be scaled.</summary>
    [MethodImpl(Compile.Hot)]
    public void Assemble(
        Span<double> values, ReadOnlySpan<double> diagonal, ReadOnlySpan<double> shift, ReadOnlySpan<double> scale, LinearSystem system)
    {
        Span<double> newDiagonal = system.Diagonal, blocks = system.Values[_congruence.Rows.Length..], next = blocks;
        Span<double> newShift = system.Shift;
        foreach ((int old, int place) in _others)
        {
            newDiagonal[place] = diagonal[old];
            newShift[place] = shift[old];
        }

        foreach (ref readonly Placement cone in _cones.AsSpan())
        {
            next = next[AssembleCone(cone, scale[cone.Barrier.Range.Start], newDiagonal, next)..];
        }

        // A symmetric matrix is listed as a half that is added to its transpose. That counts the diagonal twice, in the old and the new.
        for (int k = 0, t = OldTriplets - _diagonals.Length; k < _diagonals.Length; k++)
        {
            values[t + k] = _isSymmetric ? diagonal[_diagonals[k]] / 2 : diagonal[_diagonals[k]];
        }

        Span<double> newValues = system.Values;
        _congruence.Multiply(values, _basisValues, newValues);
        foreach (int t in _doubled)
        {
            newValues[t] *= 2;
        }

        // What is left is the room for the blocks' mirror images, if K is not symmetric.
        blocks[..next.Length].CopyTo(next);
    }

    /// <summary>Writes the new right side, from the old one and from the whole side in the caller's units.</summary>
    [MethodImpl(Compile.Hot)]
    public void Condense(ReadOnlySpan<double> old, ReadOnlySpan<double> side, ReadOnlySpan<double> scale, Span<double> result)
    {
        foreach ((int from, int place) in _others)
        {
            result[place] = old[from];
        }

        Span<double> allSides = _side.Span, allHessians = _hessian.Span, weights = _memberWeights.Span, spare = _entrySpare.Span;
        foreach (ref readonly Placement cone in _cones.AsSpan())
        {
            ConeBarrier barrier = cone.Barrier;
            Span<double> own = allSides.Slice(cone.FirstComponent, cone.Components), target = result.Slice(cone.First, own.Length);
            double factor = scale[barrier.Range.Start];
            barrier.ToBasis(side[barrier.Range], own);
            for (int k = 0; k < own.Length; k++)
            {
                target[k] = own[k] = factor * (own[k] + side[barrier.FirstComponent + k]);
            }

            if (cone.IsSlack)
            {
                for (int i = 0, m = cone.FirstMember; i < cone.Size; i++, m++)
                {
                    spare[i] = old[_members[m]] * weights[m];
                }

                barrier.ToBasis(spare[..cone.Size], target);
                for (int k = 0; k < own.Length; k++)
                {
                    target[k] -= own[k] / allHessians[cone.FirstComponent + k];
                }
            }

            if (cone.Constraint >= 0)
            {
                result[cone.Constraint] = 0;
            }
        }
    }

    /// <summary>Writes the solution in the old unknowns, and the cones' parts of the step in the caller's units.</summary>
    [MethodImpl(Compile.Hot)]
    public void Expand(Span<double> solution, ReadOnlySpan<double> scale, Span<double> old, Span<double> step)
    {
        foreach ((int to, int place) in _others)
        {
            old[to] = solution[place];
        }

        Span<double> sides = _side.Span, hessians = _hessian.Span, weights = _memberWeights.Span, spare = _entrySpare.Span;
        foreach (ref readonly Placement cone in _cones.AsSpan())
        {
            ConeBarrier barrier = cone.Barrier;
            Span<double> own = solution.Slice(cone.First, cone.Components), components = step.Slice(barrier.FirstComponent, own.Length);
            double factor = scale[barrier.Range.Start];
            for (int k = 0, c = cone.FirstComponent; k < own.Length; k++, c++)
            {
                components[k] = factor * (cone.IsSlack ? (sides[c] - own[k]) / hessians[c] : own[k]);
            }

            barrier.FromBasis(components, step[barrier.Range]);
            if (cone.IsSlack)
            {
                barrier.FromBasis(own, spare[..cone.Size]);
                for (int i = 0, m = cone.FirstMember; i < cone.Size; i++, m++)
                {
                    old[_members[m]] = spare[i] * weights[m];
                }
            }
        }
    }

    // Returns the number of triplets written.
    [MethodImpl(Compile.Inline)]
    private int AssembleCone(in Placement cone, double factor, Span<double> diagonal, Span<double> triplets)
    {
        ConeBarrier barrier = cone.Barrier;
        ReadOnlySpan<int> members = _members.AsSpan(cone.FirstMember, cone.Size);
        Span<double> basis = _basisValues.Span, hessian = _hessian.Span.Slice(cone.FirstComponent, cone.Components);
        int count = barrier.IsDiagonal ? 0 : hessian.Length * (hessian.Length - 1) / 2;
        barrier.Assemble(basis[_basis.Starts[members[0]].._basis.Ends[members[^1]]], hessian, triplets[..count]);
        foreach (ref double entry in triplets[..count])
        {
            entry *= factor * factor;
        }

        for (int k = 0; k < hessian.Length; k++)
        {
            hessian[k] *= factor * factor;
            diagonal[cone.First + k] = cone.IsSlack ? -1 / hessian[k] : hessian[k];
        }

        for (int i = 0; i < members.Length && cone.IsSlack; i++)
        {
            foreach (ref double entry in basis[_basis.Starts[members[i]].._basis.Ends[members[i]]])
            {
                entry *= _memberWeights.Span[cone.FirstMember + i];
            }
        }

        if (cone.Constraint < 0)
        {
            return count;
        }

        // The constraint is scaled so that the regularisation is small beside its pivot.
        double size = Math.Sqrt(Math.Max(1, Math.Abs(diagonal[cone.First + hessian.Length - 1])));
        diagonal[cone.Constraint] = 0;
        TensorPrimitives.Multiply(barrier.Constraint, size, triplets[count..]);
        return count + barrier.ConstraintLength;
    }

    // A constraint's pivot has the opposite sign of its components'.
    private (int Old, int New)[] Number(int kept, int oldOrder)
    {
        bool[] isMember = new bool[oldOrder];
        Array.ForEach(_members, member => isMember[member] = true);
        List<(int, int)> others = new(oldOrder - _members.Length);
        foreach (bool negative in (bool[])[false, true])
        {
            Positive = Order;
            for (int old = negative ? kept : 0; old < (negative ? oldOrder : kept); old++)
            {
                if (!isMember[old])
                {
                    others.Add((old, Order++));
                }
            }

            foreach (ref Placement cone in _cones.AsSpan())
            {
                if (cone.IsSlack == negative)
                {
                    cone.First = Order;
                    Order += cone.Components;
                }
                else if (cone.Barrier.ConstraintLength > 0)
                {
                    cone.Constraint = Order++;
                }
            }
        }

        return [.. others];
    }

    private BasisPattern ListBasis(int oldOrder)
    {
        int[] starts = new int[oldOrder], ends = new int[oldOrder];
        List<int> columns = new(oldOrder + (2 * _members.Length));
        foreach (Placement cone in _cones)
        {
            for (int i = 0; i < cone.Size; i++)
            {
                int member = _members[cone.FirstMember + i];
                starts[member] = columns.Count;
                cone.Barrier.ListBasis(i, columns);
                ends[member] = columns.Count;
                for (int e = starts[member]; e < columns.Count; e++)
                {
                    columns[e] += cone.First;
                }
            }
        }

        foreach ((int old, int place) in _others)
        {
            starts[old] = columns.Count;
            columns.Add(place);
            ends[old] = columns.Count;
        }

        return new(starts, ends, [.. columns], Order);
    }

    /// <summary>Where a cone lies among the members, the components and the new unknowns.</summary>
    private struct Placement(ConeBarrier barrier, bool isSlack, int firstMember, int firstComponent)
    {
        public readonly ConeBarrier Barrier = barrier;
        public readonly bool IsSlack = isSlack;
        public readonly int FirstMember = firstMember, Size = barrier.Range.End.Value - barrier.Range.Start.Value;
        public readonly int FirstComponent = firstComponent, Components = barrier.Components;

        /// <summary>The new unknown of the first component, and that of the constraint, or −1.</summary>
        public int First, Constraint = -1;
    }
}
