using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace LqpAdm.Hpc.Kernels;

/// <summary>The root of a <see cref="ProximalEquation"/>, coordinate by coordinate.</summary>
internal static class LqpRoot
{
    /// <summary>The least value of a positive root. Its square, times any sensible weight, is still a normal double.</summary>
    public const double Floor = 1e-120;

    /// <summary>The positive root of a·u + q − c/u = 0, with a = t + r, q = z − (a − μr)uᵏ and c = μr(uᵏ)².</summary>
    public static void Positive(in ProximalEquation equation, Span<double> root) =>
        Pass.Run(root.Length, new PositivePass(equation, root));

    /// <summary>The root for μ = 0, before any projection: uᵏ − z/(t + r).</summary>
    public static void Unconstrained(in ProximalEquation equation, Span<double> root) =>
        Pass.Run(root.Length, new UnconstrainedPass { Equation = equation, Root = root });

    // The lengths are checked once, by slicing. A check at each load would be a third of the loop's instructions.
    private readonly ref struct PositivePass(ProximalEquation equation, Span<double> root) : IPass
    {
        private readonly ref readonly double _reducedCost = ref Start(equation.ReducedCost, root.Length);
        private readonly ref readonly double _centre = ref Start(equation.Centre, root.Length);
        private readonly ref readonly double _slope = ref Start(equation.Slope, root.Length), _weight = ref Start(equation.Weight, root.Length);
        private readonly ref double _root = ref MemoryMarshal.GetReference(root);
        private readonly double _barrier = equation.Barrier;

        public static int SumCount => 0;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Step<T>(int i, ref Sums<T> sums)
            where T : struct, ILanes<T>
        {
            T centre = T.Load(in _centre, i), r = T.Load(in _weight, i);
            T a = T.Load(in _slope, i) + r, barrier = T.Broadcast(_barrier) * r;
            T q = T.MultiplyAdd(barrier - a, centre, T.Load(in _reducedCost, i));
            T twoA = a + a, twoC = (barrier + barrier) * centre * centre;
            T sum = T.Sqrt(T.MultiplyAdd(q, q, twoA * twoC)) + T.Abs(q);

            // (d − q)/2a cancels to zero for q > 0, on just the coordinates that near the boundary; 2c/(d + q) does not.
            T outward = T.GreaterThan(q, T.Zero);
            T value = T.Select(outward, twoC, sum) / T.Select(outward, sum, twoA);
            T floor = T.Broadcast(Floor);
            T.Select(T.GreaterThan(floor, value), floor, value).Store(ref _root, i);
        }

        private static ref readonly double Start(ReadOnlySpan<double> span, int length) => ref MemoryMarshal.GetReference(span[..length]);
    }

    private ref struct UnconstrainedPass : IPass
    {
        public ProximalEquation Equation;
        public Span<double> Root;

        public static int SumCount => 0;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public readonly void Step<T>(int i, ref Sums<T> sums)
            where T : struct, ILanes<T> =>
            Root.Set(
                i, Equation.Centre.Get<T>(i) - (Equation.ReducedCost.Get<T>(i) / (Equation.Slope.Get<T>(i) + Equation.Weight.Get<T>(i))));
    }
}
