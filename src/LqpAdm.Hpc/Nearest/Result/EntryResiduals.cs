using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Kernels;

namespace LqpAdm.Hpc.Nearest;

/// <summary>The pass of <see cref="OptimalityCheck"/> over the entries of a result Y, beside an iterate (Z, S).</summary>
internal ref struct EntryResiduals(ScaledProblem problem, Iterate iterate, ReadOnlySpan<double> result, ReadOnlySpan<double> perUnit) : IKernel
{
    /// <summary>The largest gradient, and the curvature that stands in for an entry of zero weight.</summary>
    public double Steepest, UnknownWeight;

    /// <summary>What each weight is multiplied by for <see cref="Tally{T}.Light"/>, or zero to skip that test.</summary>
    public double LightScale;

    /// <summary>The rounding in entry (i, j) of S is Noise[i] · Noise[j].</summary>
    public ReadOnlySpan<double> Noise;

    public Tally<double> Totals;

    private readonly ReadOnlySpan<double> _result = result, _perUnit = perUnit, _z = iterate.Matrix, _s = iterate.Multiplier, _target = problem.Target;
    private readonly ReadOnlySpan<double> _scales = problem.Scales, _unscales = problem.InverseScales, _weights = problem.Weights, _lower = problem.Lower, _upper = problem.Upper;
    private readonly double _rounding = problem.Rounding;

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    public void Run<T>()
        where T : struct, ILanes<T>
    {
        Tally<T> wide = default;
        int n = _scales.Length;
        for (int j = 0; j < n; j++)
        {
            for (int i = j + 1, k = Packed.Column(n, j); i + T.Count <= n; i += T.Count, k += T.Count)
            {
                Add(i, j, k, 0, 2, ref wide);
            }
        }

        Totals = new() { Away = Largest(wide.Away), Step = Largest(wide.Step), Moved = Largest(wide.Moved), Primal = Largest(wide.Primal), Dual = Largest(wide.Dual) };
        (Totals.Gap, Totals.Slack, Totals.Light) = (wide.Gap.Sum(), wide.Slack.Sum(), Largest(wide.Light));
        Finish(T.Count);
    }

    private static double Largest<T>(T lanes)
        where T : struct, ILanes<T>
    {
        Span<double> values = stackalloc double[T.Count];
        values.Set(0, lanes);
        double largest = 0;
        foreach (double value in values)
        {
            largest = double.MaxNative(largest, value);
        }

        return largest;
    }

    // The diagonal, and the end of each column that does not fill a register.
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private void Finish(int width)
    {
        Tally<Lanes64> tail = default;
        ReadOnlySpan<double> floors = problem.Floors;
        int n = _scales.Length;
        for (int j = 0; j < n; j++)
        {
            Add(j, j, j, floors[j], 1, ref tail);
            for (int i = n - ((n - j - 1) & (width - 1)), k = Packed.Column(n, j) + i - j - 1; i < n; i++, k++)
            {
                Add(i, j, k, 0, 2, ref tail);
            }
        }

        (Totals.Away, Totals.Step, Totals.Moved) = (Math.Max(Totals.Away, tail.Away.Value), Math.Max(Totals.Step, tail.Step.Value), Math.Max(Totals.Moved, tail.Moved.Value));
        (Totals.Primal, Totals.Dual) = (Math.Max(Totals.Primal, tail.Primal.Value), Math.Max(Totals.Dual, tail.Dual.Value));
        (Totals.Gap, Totals.Slack, Totals.Light) = (Totals.Gap + tail.Gap.Value, Totals.Slack + tail.Slack.Value, Math.Max(Totals.Light, tail.Light.Value));
    }

    // The entries from row i of column j, which are packed from k on, and stand so many times in the matrix.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly void Add<T>(int i, int j, int k, double floor, double times, ref Tally<T> tally)
        where T : struct, ILanes<T>
    {
        T y = (_result.Get<T>(i + (j * _scales.Length)) * T.Broadcast(_scales[j]) * _scales.Get<T>(i)) - T.Broadcast(floor), s = _s.Get<T>(k);
        T perUnit = _perUnit.Get<T>(i) * T.Broadcast(_perUnit[j]), toCaller = _unscales.Get<T>(i) * T.Broadcast(_unscales[j]);
        T weight = T.Broadcast(1), least = T.Broadcast(double.NegativeInfinity), most = T.Broadcast(double.PositiveInfinity);
        if (k < _weights.Length)
        {
            (weight, least, most) = (_weights.Get<T>(k), _lower.Get<T>(k), _upper.Get<T>(k));
        }

        // The step is a gradient over a curvature. That is the entry's weight, unless the gradient elsewhere makes it ask for too much.
        T gradient = (weight * (y - _target.Get<T>(k))) - s;
        T step = T.Min(T.Max(gradient / T.Max(T.Max(weight, T.Broadcast(UnknownWeight)), T.Broadcast(Steepest) * perUnit), y - most), y - least);
        T away = T.Max(T.Abs(y - _z.Get<T>(k)), T.Max(y - most, least - y)), length = T.Abs(step);
        (tally.Away, tally.Step, tally.Moved) = (T.Max(tally.Away, away * perUnit), T.Max(tally.Step, length * perUnit), T.Max(tally.Moved, away));
        (tally.Primal, tally.Dual) = (T.Max(tally.Primal, away * toCaller), T.Max(tally.Dual, length * toCaller));
        T gain = T.Select(T.GreaterThan(length, T.Broadcast(_rounding) * T.Abs(y)), gradient * step, T.Zero);
        tally.Gap += T.Broadcast(times) * s * y;
        tally.Slack += T.Select(T.GreaterThan(most, least), T.Broadcast(times) * gain, T.Zero);
        if (LightScale > 0)
        {
            T noise = Noise.Get<T>(i) * T.Broadcast(Noise[j]), curvature = weight * T.Broadcast(LightScale);
            T longest = T.Max(T.Min((noise + gradient) / curvature, y - least), T.Min((noise - gradient) / curvature, most - y));
            tally.Light = T.Max(tally.Light, T.Select(T.GreaterThan(weight, T.Zero), longest * perUnit, T.Zero));
        }
    }

    /// <summary>Maxima, which may drop a NaN, and sums, which cannot.</summary>
    internal struct Tally<T>
    {
        /// <summary>How far Y is from Z or from its box: relative, in scaled units, and in the caller's.</summary>
        public T Away, Moved, Primal;

        /// <summary>The projected gradient step: relative, and in the caller's units.</summary>
        public T Step, Dual;

        /// <summary>The longest relative step that the rounding in S allows, when each entry of positive weight has only that weight as its curvature.</summary>
        public T Light;

        /// <summary>⟨S, Y⟩, and what the steps would gain.</summary>
        public T Gap, Slack;
    }
}
