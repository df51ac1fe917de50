using System.Numerics;

namespace LqpAdm.Hpc.Tests.Verdicts.Tiny.Exact;

/// <summary>A tiny problem restated in integers, with its true verdict.</summary>
internal sealed class ExactModel
{
    private readonly QuadraticProgram _program;
    private readonly ConeProgram? _conic;

    public ExactModel(TinyData data)
    {
        int n = data.Size;
        Inequality[] rows =
        [
            .. data.Bounds.SelectMany((bounds, j) => Within(Inequality.Unit(j, n), bounds)),
            .. data.Rows.SelectMany(row => Within(Integers(row.Entries), row.Bounds)),
            .. data.Curved is { IsPsd: true } psd ? Inequality.Equation(Pair(psd.Start + 1, -1, psd.Start + 2, n), Rational.Zero) : [],
        ];
        _program = new QuadraticProgram(Integers(data.Q), rows) { Hessian = data.M?.Select(Integers).ToArray() };
        _conic = data.Curved is { } cone ? new ConeProgram(_program, Forms(cone, n)) : null;
        Truth = _conic?.Decide() ?? _program.Decide();
    }

    public Truth Truth { get; }

    /// <summary>Weakly infeasible, unbounded with no ray, or with a duality gap or an optimum that is not attained.</summary>
    public bool IsIllPosed() => _conic is not null && !_conic.HasCertificate(Truth);

    public Rational Objective(double[] x) => _program.Objective([.. x.Select(Rational.Of)]);

    private static BigInteger Integer(double value) =>
        double.IsInteger(value) ? new BigInteger(value) : throw new ArgumentException($"{value} is not an integer.", nameof(value));

    private static BigInteger[] Integers(double[] values) => [.. values.Select(Integer)];

    private static IEnumerable<Inequality> Within(BigInteger[] form, Interval bounds)
    {
        if (double.IsFinite(bounds.Lower))
        {
            yield return Inequality.AtLeast(form, Integer(bounds.Lower));
        }

        if (double.IsFinite(bounds.Upper))
        {
            yield return Inequality.AtMost(form, Integer(bounds.Upper));
        }
    }

    // [[a, b], [b, c]] is PSD exactly when a + c ≥ ‖(a − c, 2b)‖.
    private static BigInteger[][] Forms(CurvedCone cone, int n)
    {
        int at = cone.Start;
        return cone.IsPsd
            ? [Pair(at, 1, at + 3, n), Pair(at, -1, at + 3, n), Pair(at + 1, 1, at + 2, n)]
            : [.. Enumerable.Range(at, cone.Size).Select(j => Inequality.Unit(j, n))];
    }

    private static BigInteger[] Pair(int first, int sign, int second, int n)
    {
        BigInteger[] form = Inequality.Unit(first, n);
        form[second] = sign;
        return form;
    }
}
