using System.Numerics;

namespace LqpAdm.Hpc.Tests.Verdicts.Tiny.Exact;

/// <summary>A fraction in lowest terms, with a positive denominator.</summary>
internal readonly record struct Rational
{
    public Rational(BigInteger numerator, BigInteger denominator)
    {
        BigInteger divisor = BigInteger.GreatestCommonDivisor(numerator, denominator) * denominator.Sign;
        Numerator = numerator / divisor;
        Denominator = denominator / divisor;
    }

    public static Rational Zero => new(0, 1);

    public BigInteger Numerator { get; }

    public BigInteger Denominator { get; }

    public int Sign => Numerator.Sign;

    public static implicit operator Rational(BigInteger whole) => new(whole, 1);

    public static Rational operator -(Rational a) => new(-a.Numerator, a.Denominator);

    public static Rational operator +(Rational a, Rational b) =>
        new((a.Numerator * b.Denominator) + (b.Numerator * a.Denominator), a.Denominator * b.Denominator);

    public static Rational operator -(Rational a, Rational b) => a + -b;

    public static Rational operator *(Rational a, Rational b) => new(a.Numerator * b.Numerator, a.Denominator * b.Denominator);

    /// <summary>The exact value of a finite double.</summary>
    public static Rational Of(double value)
    {
        int exponent = value == 0 ? 0 : Math.ILogB(value) - 52;
        var significand = new BigInteger(Math.ScaleB(value, -exponent));
        return exponent >= 0 ? significand << exponent : new Rational(significand, BigInteger.One << -exponent);
    }

    public static Rational Dot(BigInteger[] form, Rational[] point) =>
        form.Zip(point).Where(term => !term.First.IsZero).Aggregate(Zero, (sum, term) => sum + (term.First * term.Second));

    /// <summary>Divides to 64 bits first, since either part alone may overflow a double.</summary>
    public double ToDouble()
    {
        int shift = (int)Math.Max(0, 64 + Denominator.GetBitLength() - Numerator.GetBitLength());
        return Math.ScaleB((double)((Numerator << shift) / Denominator), -shift);
    }

    public override string ToString() => Denominator.IsOne ? $"{Numerator}" : $"{Numerator}/{Denominator}";
}
