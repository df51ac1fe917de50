using System.Numerics;

namespace LqpAdm.Hpc.Tests.Verdicts.Tiny.Exact;

/// <summary>Formᵀx ≥ Side, in integers.</summary>
internal sealed record Inequality(BigInteger[] Form, BigInteger Side)
{
    public static Inequality AtLeast(BigInteger[] form, Rational side) =>
        new([.. form.Select(entry => entry * side.Denominator)], side.Numerator);

    public static Inequality AtMost(BigInteger[] form, Rational side) => AtLeast([.. form.Select(BigInteger.Negate)], -side);

    public static Inequality[] Equation(BigInteger[] form, Rational side) => [AtLeast(form, side), AtMost(form, side)];

    /// <summary>The form that picks one variable.</summary>
    public static BigInteger[] Unit(int index, int size) =>
        [.. Enumerable.Range(0, size).Select(j => j == index ? BigInteger.One : BigInteger.Zero)];
}
