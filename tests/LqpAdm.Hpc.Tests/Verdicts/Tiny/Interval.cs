namespace LqpAdm.Hpc.Tests.Verdicts.Tiny;

/// <summary>The bounds of a variable or a row.</summary>
internal readonly record struct Interval(double Lower, double Upper)
{
    public static Interval Free => new(double.NegativeInfinity, double.PositiveInfinity);

    /// <summary>The directions that never leave the interval.</summary>
    public Interval Recession => new(double.IsFinite(Lower) ? 0 : Lower, double.IsFinite(Upper) ? 0 : Upper);

    /// <summary>The multipliers that its finite bounds can carry.</summary>
    public Interval Multipliers =>
        new(double.IsFinite(Upper) ? double.NegativeInfinity : 0, double.IsFinite(Lower) ? double.PositiveInfinity : 0);

    public static Interval AtLeast(double lower) => Free with { Lower = lower };

    public static Interval AtMost(double upper) => Free with { Upper = upper };

    public static Interval Exactly(double value) => new(value, value);

    public double Distance(double value) => Math.Abs(value - Math.Clamp(value, Lower, Upper));

    /// <summary>The multiplier's term in the dual objective. One of the wrong sign has none, and counts as dual infeasibility.</summary>
    public double DualTerm(double multiplier)
    {
        double bound = multiplier > 0 ? Lower : Upper;
        return double.IsFinite(bound) ? multiplier * bound : 0;
    }
}
