using System.Runtime.CompilerServices;

namespace LqpAdm.Hpc.Kernels;

/// <summary>The sums of an <see cref="ErrorPass"/>.</summary>
/// <param name="ErrorSquare">‖ξ‖² over the metric.</param>
/// <param name="StepSquare">‖Δ‖² in the metric.</param>
/// <param name="StepDotError">Δᵀξ.</param>
/// <param name="StepDotChange">Δᵀδf.</param>
internal readonly record struct ErrorSums(double ErrorSquare, double StepSquare, double StepDotError, double StepDotChange)
{
    /// <summary>Whether ‖ξ‖ ≤ share · ‖Δ‖, and both are finite.</summary>
    public bool IsWithin(double share) => ErrorSquare <= share * share * StepSquare && double.IsFinite(StepSquare);
}

/// <summary>The sums of a <see cref="MultiplierPass"/>, with the new ν.</summary>
/// <param name="ImageSquare">‖AΔ‖² in H.</param>
/// <param name="MoveDotImage">(λ − ν)ᵀAΔ.</param>
/// <param name="MoveSquare">‖λ − ν‖² over H.</param>
internal readonly record struct MultiplierSums(double ImageSquare, double MoveDotImage, double MoveSquare);

/// <summary>
/// The error ξ = (z − z₀) + δf + AᵀHAΔ − tΔ of a block's prediction, where z₀ is the true reduced cost at uᵏ, z and t are the
/// predictor's model, and δf = f(uᵏ) − f(ũ).
/// </summary>
internal ref struct ErrorPass : IPass
{
    public ReadOnlySpan<double> Model, ReducedCost, Change, Coupling, Slope, Delta, Metric;
    public Span<double> Error;

    public static int SumCount => 4;

    public readonly ErrorSums Run()
    {
        Sums<double> sums = Pass.Run(Delta.Length, this);
        return new(sums.A, sums.B, sums.C, sums.D);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly void Step<T>(int i, ref Sums<T> sums)
        where T : struct, ILanes<T>
    {
        T delta = Delta.Get<T>(i), change = Change.Get<T>(i), metric = Metric.Get<T>(i);
        T error = Model.Get<T>(i) - ReducedCost.Get<T>(i) + (change + Coupling.Get<T>(i) - (Slope.Get<T>(i) * delta));
        Error.Set(i, error);
        sums.A = T.MultiplyAdd(error / metric, error, sums.A);
        sums.B = T.MultiplyAdd(metric * delta, delta, sums.B);
        sums.C = T.MultiplyAdd(delta, error, sums.C);
        sums.D = T.MultiplyAdd(delta, change, sums.D);
    }
}

/// <summary>The size of the terms that ξ is a difference of.</summary>
internal ref struct TermsPass : IPass
{
    public ReadOnlySpan<double> ReducedCost, Value, Point, Scale, Metric;

    public static int SumCount => 1;

    /// <summary>‖ |z₀| + |f| + |Wu| ‖² over the metric.</summary>
    public readonly double Run() => Pass.Run(ReducedCost.Length, this).A;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly void Step<T>(int i, ref Sums<T> sums)
        where T : struct, ILanes<T>
    {
        T terms = T.Abs(ReducedCost.Get<T>(i)) + T.Abs(Value.Get<T>(i)) + T.Abs(Point.Get<T>(i) * Scale.Get<T>(i));
        sums.A = T.MultiplyAdd(terms / Metric.Get<T>(i), terms, sums.A);
    }
}

/// <summary>
/// A block's part of the correction's direction, over the metric D. With k = BᵀHBΔ in the second block and 0 in the first,
/// e = (1 + μ)rΔ + k − ξ, and d = z − tΔ + k − ξ is the d of (2.5).
/// </summary>
internal ref struct DirectionPass : IPass
{
    public ReadOnlySpan<double> Model, Slope, Delta, Weight, Coupling, Error, Metric;
    public Span<double> Direction;
    public double Barrier;
    public bool Second, Exact, Li;

    public static int SumCount => 1;

    /// <summary>Returns ‖e‖² over D.</summary>
    public readonly double Run() => Pass.Run(Delta.Length, this).A;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly void Step<T>(int i, ref Sums<T> sums)
        where T : struct, ILanes<T>
    {
        T delta = Delta.Get<T>(i), inverse = T.Broadcast(1) / Metric.Get<T>(i);
        T rest = (Second ? Coupling.Get<T>(i) : T.Zero) - (Exact ? T.Zero : Error.Get<T>(i));
        T e = T.MultiplyAdd(T.Broadcast(1 + Barrier) * Weight.Get<T>(i), delta, rest);
        Direction.Set(i, inverse * (Li ? e : Model.Get<T>(i) - (Slope.Get<T>(i) * delta) + rest));
        sums.A = T.MultiplyAdd(e * inverse, e, sums.A);
    }
}

/// <summary>The multiplier after a block's move: ν += HAΔ.</summary>
internal ref struct MultiplierPass : IPass
{
    public ReadOnlySpan<double> Penalty, Start, WeightedImage;
    public Span<double> Multiplier;

    public static int SumCount => 3;

    public readonly MultiplierSums Run()
    {
        Sums<double> sums = Pass.Run(Multiplier.Length, this);
        return new(sums.A, sums.B, sums.C);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly void Step<T>(int i, ref Sums<T> sums)
        where T : struct, ILanes<T>
    {
        T weighted = WeightedImage.Get<T>(i), inverse = T.Broadcast(1) / Penalty.Get<T>(i);
        T multiplier = Multiplier.Get<T>(i) + weighted, moved = Start.Get<T>(i) - multiplier, image = weighted * inverse;
        Multiplier.Set(i, multiplier);
        sums.A = T.MultiplyAdd(image, weighted, sums.A);
        sums.B = T.MultiplyAdd(moved, image, sums.B);
        sums.C = T.MultiplyAdd(moved * inverse, moved, sums.C);
    }
}

/// <summary>
/// One new column of Anderson's history, for the residual g = √D(next − current): the changes in g and in next since
/// the last call.
/// </summary>
internal ref struct HistoryPass : IPass
{
    public ReadOnlySpan<double> Current, Next, RootMetric;
    public Span<double> LastResidual, LastNext, ResidualChange, NextChange;

    public static int SumCount => 2;

    /// <summary>Returns Δgᵀg, and ‖Δnext‖² in D.</summary>
    public readonly (double ChangeDotResidual, double MoveSquare) Run()
    {
        Sums<double> sums = Pass.Run(Next.Length, this);
        return (sums.A, sums.B);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly void Step<T>(int i, ref Sums<T> sums)
        where T : struct, ILanes<T>
    {
        T next = Next.Stream<T>(i), root = RootMetric.Stream<T>(i), residual = root * (next - Current.Stream<T>(i));
        T residualChange = residual - LastResidual.Stream<T>(i), nextChange = next - LastNext.Stream<T>(i), scaled = root * nextChange;
        LastResidual.Set(i, residual);
        LastNext.Set(i, next);
        ResidualChange.Set(i, residualChange);
        NextChange.Set(i, nextChange);
        sums.A = T.MultiplyAdd(residualChange, residual, sums.A);
        sums.B = T.MultiplyAdd(scaled, scaled, sums.B);
    }
}
