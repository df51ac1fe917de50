using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace LqpAdm.Hpc.Kernels;

/// <summary>Element-wise work that crosses memory once, where a chain of TensorPrimitives calls would cross it many times.</summary>
internal interface IPass
{
    /// <summary>How many of the sums, from A on, the pass keeps. Adding up the lanes of the others would be much of a short pass's time.</summary>
    static virtual int SumCount => 5;

    /// <summary>How many of the accumulators, from E back to D, hold a maximum with 0 instead of a sum.</summary>
    static virtual int MaximumCount => 0;

    /// <summary>Does the lanes from <paramref name="i"/> on, adding to whichever sums it keeps.</summary>
    void Step<T>(int i, ref Sums<T> sums)
        where T : struct, ILanes<T>;
}

/// <summary>Accumulators, one register each. A pass that keeps several gives them names where it returns them.</summary>
internal struct Sums<T>
{
    public T A, B, C, D, E;
}

/// <summary>The one SIMD loop behind every <see cref="IPass"/>. Loads and stores are bounds-checked.</summary>
internal static class Pass
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Sums<double> Run<TPass>(int length, TPass pass)
        where TPass : IPass, allows ref struct
    {
        var loop = new Loop<TPass> { Body = pass, Length = length };
        Simd.Run(ref loop);
        return loop.Totals;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static T Get<T>(this ReadOnlySpan<double> span, int i)
        where T : struct, ILanes<T> => T.Load(in MemoryMarshal.GetReference(span.Slice(i, T.Count)), 0);

    /// <summary><see cref="Get"/> with a prefetch, for a pass that waits on memory. In the cache the extra instructions cost time.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static unsafe T Stream<T>(this ReadOnlySpan<double> span, int i)
        where T : struct, ILanes<T>
    {
        ref double first = ref MemoryMarshal.GetReference(span.Slice(i, T.Count));
        if (T.Count >= 4)
        {
            Simd.Prefetch((byte*)Unsafe.AsPointer(ref first) + Simd.StreamLead);
        }

        return T.Load(in first, 0);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Set<T>(this Span<double> span, int i, T value)
        where T : struct, ILanes<T> => value.Store(ref MemoryMarshal.GetReference(span.Slice(i, T.Count)), 0);

    private ref struct Loop<TPass> : IKernel
        where TPass : IPass, allows ref struct
    {
        public TPass Body;
        public int Length;
        public Sums<double> Totals;

        // Inlined into a caller, the loop would exhaust the JIT's budget, and each vector operation would become a call.
        [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
        public void Run<T>()
            where T : struct, ILanes<T>
        {
            TPass body = Body;
            Sums<T> wide = default;
            int i = 0;
            for (int last = Length - T.Count; i <= last; i += T.Count)
            {
                body.Step(i, ref wide);
            }

            Totals.A = TPass.SumCount > 0 ? wide.A.Sum() : 0;
            Totals.B = TPass.SumCount > 1 ? wide.B.Sum() : 0;
            Totals.C = TPass.SumCount > 2 ? wide.C.Sum() : 0;
            Totals.D = TPass.SumCount > 3 ? wide.D.Sum() : TPass.MaximumCount > 1 ? wide.D.Largest() : 0;
            Totals.E = TPass.SumCount > 4 ? wide.E.Sum() : TPass.MaximumCount > 0 ? wide.E.Largest() : 0;
            if (i < Length)
            {
                Finish(i);
            }
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
        private void Finish(int first)
        {
            Sums<Lanes64> tail = default;
            for (int i = first; i < Length; i++)
            {
                Body.Step(i, ref tail);
            }

            Totals.A += tail.A.Value;
            Totals.B += tail.B.Value;
            Totals.C += tail.C.Value;
            Totals.D = TPass.MaximumCount > 1 ? double.MaxNative(Totals.D, tail.D.Value) : Totals.D + tail.D.Value;
            Totals.E = TPass.MaximumCount > 0 ? double.MaxNative(Totals.E, tail.E.Value) : Totals.E + tail.E.Value;
        }
    }
}
