using System.Numerics;

namespace LqpAdm.Hpc.Tests.Verdicts.Tiny.Exact;

/// <summary>
/// A linear program with one more constraint, t ≥ ‖u‖, where t and the entries of u are the linear forms in Cone.
/// One step of facial reduction decides it exactly, because every proper face of that cone is a ray or the apex.
/// </summary>
internal sealed record ConeProgram(QuadraticProgram Linear, BigInteger[][] Cone)
{
    public Truth Decide()
    {
        if (OnItsFace() is { } face)
        {
            return face.Decide();
        }

        // Slater's condition holds, so the infimum is the dual's optimum.
        Truth? dual = Dual().OnItsFace()?.Decide();
        return dual?.Status == SolveStatus.Infeasible ? new Truth(SolveStatus.Unbounded) : new Truth(SolveStatus.Solved, -dual?.Optimum);
    }

    /// <summary>Whether the verdict has an exact certificate: a dual ray, a primal ray, or a primal and a dual point with no gap.</summary>
    public bool HasCertificate(Truth truth) => truth switch
    {
        { Status: SolveStatus.Infeasible } => Dual().HasImprovingRay(),
        { Status: SolveStatus.Unbounded } => HasImprovingRay(),
        { Optimum: { } optimum } => Attains(optimum) && Dual().Attains(-optimum),
        _ => true,
    };

    private bool Attains(Rational value) =>
        (this with { Linear = Restricted([Inequality.AtMost(Linear.Cost, value)]) }).OnItsFace()?.IsFeasible() ?? true;

    private bool HasImprovingRay()
    {
        QuadraticProgram recession = Linear with { Rows = [.. Linear.Rows.Select(row => row with { Side = 0 })] };
        return (this with { Linear = recession }).Attains(BigInteger.MinusOne);
    }

    // An equivalent linear program, or null if some feasible point is strictly inside the cone.
    private QuadraticProgram? OnItsFace()
    {
        QuadraticProgram slice = Slice();
        Rational[]? nearest = slice.Minimiser();
        int outside = nearest is null ? 1 : (slice.Objective(nearest) - new Rational(1, 2)).Sign;
        if (nearest is null || outside > 0)
        {
            return Restricted(Cone.SelectMany(form => Inequality.Equation(form, Rational.Zero)));
        }

        if (outside < 0)
        {
            return Linear.IsFeasible() ? null : Linear;
        }

        // The slice touches the unit ball at a single u, and every feasible point lies on the ray through it.
        IEnumerable<Inequality> ray = Cone[1..].SelectMany(form => MultipleOfT(form, Rational.Dot(form, nearest)));
        return Restricted([new Inequality(Cone[0], 0), .. ray]);
    }

    // Minimise ½‖u‖² at t = 1, over the polyhedron made homogeneous by a last variable τ ≥ 0.
    private QuadraticProgram Slice()
    {
        int size = Linear.Size + 1;
        BigInteger[][] forms = [.. Cone.Select(form => form.Append(0).ToArray())];
        BigInteger Gram(int i, int j) => forms.Skip(1).Aggregate(BigInteger.Zero, (sum, form) => sum + (form[i] * form[j]));
        Inequality[] rows =
        [
            .. Inequality.Equation(forms[0], BigInteger.One),
            new Inequality(Inequality.Unit(size - 1, size), 0),
            .. Linear.Rows.Select(row => new Inequality([.. row.Form, -row.Side], 0)),
        ];
        return new QuadraticProgram(new BigInteger[size], rows)
        {
            Hessian = [.. Enumerable.Range(0, size).Select(i => Enumerable.Range(0, size).Select(j => Gram(i, j)).ToArray())],
            Nonnegatives = Linear.Nonnegatives,
        };
    }

    private Inequality[] MultipleOfT(BigInteger[] form, Rational ratio) =>
        Inequality.Equation([.. form.Zip(Cone[0], (u, t) => (ratio.Denominator * u) - (ratio.Numerator * t))], Rational.Zero);

    private QuadraticProgram Restricted(IEnumerable<Inequality> rows) => Linear with { Rows = [.. Linear.Rows, .. rows] };

    // For Gx ≥ h and Cx in the cone, with x free: minimise −hᵀy with Gᵀy + Cᵀs = c, y ≥ 0 and s in the cone.
    private ConeProgram Dual()
    {
        int multipliers = Linear.Rows.Length;
        int size = multipliers + Cone.Length;
        BigInteger[][] forms = [.. Linear.Rows.Select(row => row.Form), .. Cone];
        BigInteger[] cost = [.. Linear.Rows.Select(row => -row.Side), .. new BigInteger[Cone.Length]];
        Inequality[] rows = [.. Linear.Cost.SelectMany((c, j) => Inequality.Equation([.. forms.Select(form => form[j])], c))];
        BigInteger[][] cone = [.. Enumerable.Range(multipliers, Cone.Length).Select(j => Inequality.Unit(j, size))];
        return new ConeProgram(new QuadraticProgram(cost, rows) { Nonnegatives = multipliers }, cone);
    }
}
