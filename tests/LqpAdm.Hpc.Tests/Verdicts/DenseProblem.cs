namespace LqpAdm.Hpc.Tests.Verdicts;

/// <summary>A small problem in plain arrays. Its coordinates come first, and then its cones. What is left out is zero.</summary>
internal sealed record DenseProblem(params Interval[] Bounds)
{
    public ConeShape[] Cones { get; init; } = [];

    public double[][] M { get; init; } = [];

    public double[] Q { get; init; } = [];

    /// <summary>The operator, in place of M and Q.</summary>
    public Func<double[], double[]>? Callback { get; init; }

    public double[][] A { get; init; } = [];

    public double[] B { get; init; } = [];

    /// <summary>The rows' bounds, in place of B.</summary>
    public Interval[] Ranges { get; init; } = [];

    public int Size => Bounds.Length + Cones.Sum(cone => cone.Size);

    public Problem ToProblem()
    {
        Cone box = Cone.Box(Lowers(Bounds), Uppers(Bounds));
        Cone cone = Cone.Product([box, .. Cones.Select(shape => shape.ToCone())]);
        MonotoneOperator function = Callback is null
            ? MonotoneOperator.Affine(ToMap(M), Q)
            : MonotoneOperator.General((u, value) => Callback(u.ToArray()).CopyTo(value));
        var block = new Block(cone, function, ToMap(A));
        return Ranges.Length == 0 ? new Problem(block, null, B) : new Problem(block, null, Lowers(Ranges), Uppers(Ranges));
    }

    private static double[] Lowers(Interval[] intervals) => [.. intervals.Select(interval => interval.Lower)];

    private static double[] Uppers(Interval[] intervals) => [.. intervals.Select(interval => interval.Upper)];

    private LinearMap? ToMap(double[][] rows) => rows.Length == 0 ? null : LinearMap.Dense(rows.Length, Size, [.. rows.SelectMany(r => r)]);
}

/// <summary>The bounds of a variable or a row.</summary>
internal readonly record struct Interval(double Lower, double Upper)
{
    public static Interval Free => new(double.NegativeInfinity, double.PositiveInfinity);

    public static Interval Nonnegative => AtLeast(0);

    public static Interval AtLeast(double lower) => new(lower, double.PositiveInfinity);

    public static Interval Fixed(double value) => new(value, value);
}

/// <summary>A second-order cone with so many entries, or a PSD cone of this order.</summary>
internal readonly record struct ConeShape(int Order, bool IsPsd = false)
{
    public int Size => IsPsd ? Order * Order : Order;

    public Cone ToCone() => IsPsd ? Cone.Psd(Order) : Cone.SecondOrder(Order);
}
