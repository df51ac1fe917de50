using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Kernels;
using static LqpAdm.Hpc.Dense.Raw;

namespace LqpAdm.Hpc.Dense;

/// <summary>
/// The Q of <see cref="BulgeChase{T, TReal}"/>, and its product with a strip. The reflectors that four sweeps make at the same step
/// are one row apart, and act as a group. Groups are stored in the order in which they act: blocks of sweeps from the last, and
/// within a block step after step, so that the rows at work stay in the first-level cache.
/// </summary>
internal readonly unsafe struct ChaseReflectors<T, TReal>(int order, TReal* storage)
    where T : struct, IRegister<T>
    where TReal : unmanaged
{
    private const int Width = Band.Width, Slot = Band.SlotLength, Groups = Band.BlockSweeps / Band.GroupSweeps, Overlaps = Band.GroupSweeps * Slot;

    /// <summary>Stores a sweep's reflector, whose first entry is at <paramref name="head"/> and whose last is before that.</summary>
    [MethodImpl(Compile.Hot)]
    public static void Keep(TReal* firstGroup, int sweep, nint step, TReal* reflector, int head)
    {
        int member = sweep % Band.GroupSweeps;
        TReal* group = firstGroup + (step * Groups * Band.GroupLength), own = group + (member * Slot);
        if (member == 0)
        {
            new Span<TReal>(group, Band.GroupLength).Clear();
        }

        new Span<TReal>(reflector + head, Width - head).CopyTo(new(own, Width));
        new Span<TReal>(reflector, head).CopyTo(new(own + Width - head, head));
        for (int other = 0; other < member; other++)
        {
            Set(group + Overlaps + (member * (member - 1) / 2) + other, Householder<T, TReal>.Dot(own, group + (other * Slot) + member - other, Width));
        }

        // The next step's group lies far away.
        for (nint i = 0; i < Band.GroupLength; i += LineOf<TReal>())
        {
            Simd.Prefetch(group + (Groups * Band.GroupLength) + i);
        }
    }

    /// <summary>Where the group of a sweep's first step lies.</summary>
    public TReal* FirstGroup(int sweep) =>
        storage + Band.ChaseLength(order, (sweep / Band.BlockSweeps) + 1) + ((Groups - 1 - (sweep / Band.GroupSweeps % Groups)) * Band.GroupLength);

    /// <summary>Multiplies by Q the vectors that lie along the rows of a strip. Lanes from <paramref name="lanes"/> on are zeroed.</summary>
    [MethodImpl(Compile.Hot)]
    public void Apply(TReal* strip, int lanes)
    {
        nint height = MicroKernel<T, TReal>.Height;
        for (nint i = 0; i < order && lanes < height; i++)
        {
            Clear<T>(strip + (i * height) + lanes, height - lanes);
        }

        TReal* group = storage;
        for (int start = (order - 2) / Band.BlockSweeps * Band.BlockSweeps; start >= 0; start -= Band.BlockSweeps)
        {
            for (int top = start + 1; top < order; top += Width)
            {
                for (int row = top + Band.BlockSweeps - Band.GroupSweeps; row >= top; row -= Band.GroupSweeps, group += Band.GroupLength)
                {
                    if (row < order)
                    {
                        ApplyGroup(group, strip + (row * height), Math.Min(Slot, order - row));
                    }
                }
            }
        }
    }

    // Member q has its entry for row i at q · (Slot − 1) + i. The last member acts first, and the inner products correct the
    // others' coefficients for that.
    [MethodImpl(Compile.Hot)]
    private static void ApplyGroup(TReal* group, TReal* x, nint rows)
    {
        const int Next = Slot - 1;
        Row c0 = default, c1 = default, c2 = default, c3 = default;
        TReal* row = x, end = group + rows, overlaps = group + Overlaps;
        byte* ahead = (byte*)(group + (3 * Band.GroupLength));
        for (TReal* u = group; u < end; u++, row += 3 * T.Count, ahead += 5 * sizeof(TReal))
        {
            Simd.Prefetch(ahead);
            Row values = default;
            values.Read(row);
            c0.Add(values, u);
            c1.Add(values, u + Next);
            c2.Add(values, u + (2 * Next));
            c3.Add(values, u + (3 * Next));
        }

        c3.Negate();
        c2.Add(c3, overlaps + 5);
        c1.Add(c3, overlaps + 4);
        c0.Add(c3, overlaps + 3);
        c2.Negate();
        c1.Add(c2, overlaps + 2);
        c0.Add(c2, overlaps + 1);
        c1.Negate();
        c0.Add(c1, overlaps);
        c0.Negate();
        for (TReal* u = group; u < end; u++, x += 3 * T.Count)
        {
            Row values = default;
            values.Read(x);
            values.Add(c3, u + (3 * Next));
            values.Add(c2, u + (2 * Next));
            values.Add(c1, u + Next);
            values.Add(c0, u);
            values.Write(x);
        }
    }

    // One component of all the vectors of a strip.
    private struct Row
    {
        private T _first, _second, _third;

        [MethodImpl(Compile.Inline)]
        public void Read(TReal* source)
        {
            _first = Load<T>(source);
            _second = Load<T>(source + T.Count);
            _third = Load<T>(source + (2 * T.Count));
        }

        [MethodImpl(Compile.Inline)]
        public readonly void Write(TReal* target)
        {
            Store(target, _first);
            Store(target + T.Count, _second);
            Store(target + (2 * T.Count), _third);
        }

        [MethodImpl(Compile.Inline)]
        public void Add(in Row other, TReal* factor)
        {
            T f = T.Repeat(factor);
            T.Accumulate(ref _first, other._first, f);
            T.Accumulate(ref _second, other._second, f);
            T.Accumulate(ref _third, other._third, f);
        }

        [MethodImpl(Compile.Inline)]
        public void Negate()
        {
            _first = -_first;
            _second = -_second;
            _third = -_third;
        }
    }
}
