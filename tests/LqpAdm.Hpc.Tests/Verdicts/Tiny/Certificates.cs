namespace LqpAdm.Hpc.Tests.Verdicts.Tiny;

/// <summary>Checks what a solve returns against the data alone. Each check gives the first fault that it finds, or null.</summary>
internal sealed class Certificates(TinyData data)
{
    public const double Tolerance = 1e-6;

    // The share of its own terms by which an entry of a ray may miss, whatever the ray's margin.
    private const double Rounding = 1e-12;

    private Interval[] Intervals { get; } = [.. data.Bounds, .. data.Rows.Select(row => row.Bounds)];

    public string? PrimalFault(double[] x) => FirstFault(PrimalMisses(x, interval => interval), RelativeToTerms);

    /// <summary>Dual feasibility and the gap, for a linear cost.</summary>
    public string? DualFault(double[] x, double[] lambda)
    {
        Sum[] forces = Forces(data.Q, lambda);
        Sum gap = Sum.Of([.. data.Q.Zip(x, (cost, value) => cost * value), .. DualTerms(forces).Select(term => -term)]);
        return FirstFault([.. DualMisses(forces), new Miss("the gap", Math.Abs(gap.Value), gap.Largest)], RelativeToTerms);
    }

    /// <summary>Farkas's λ is dual feasible for a zero cost, and has a positive dual objective.</summary>
    public string? FarkasFault(double[] lambda)
    {
        Sum[] forces = Forces(new double[data.Size], lambda);
        return RayFault(DualMisses(forces), margin: DualTerms(forces).Sum());
    }

    /// <summary>A direction of recession on which M vanishes and the cost falls.</summary>
    public string? DirectionFault(double[] d)
    {
        IEnumerable<Miss> curvature = (data.M ?? [])
            .Select(row => Sum.Dot(row, d))
            .Select((entry, j) => new Miss($"entry {j} of Md", Math.Abs(entry.Value), entry.Largest));
        return RayFault([.. PrimalMisses(d, interval => interval.Recession), .. curvature], margin: -Sum.Dot(data.Q, d).Value);
    }

    private static double RelativeToTerms(Miss miss) => Tolerance * Math.Max(1, miss.Terms);

    private static string? RayFault(IEnumerable<Miss> misses, double margin) => margin > 0
        ? FirstFault(misses, miss => (Tolerance * margin) + (Rounding * miss.Terms))
        : $"the ray's margin is {margin:G3}";

    private static string? FirstFault(IEnumerable<Miss> misses, Func<Miss, double> allowance) =>
        misses.Where(miss => !(miss.Amount <= allowance(miss))).Select(miss => $"{miss.Place} is off by {miss.Amount:G3}").FirstOrDefault();

    private IEnumerable<Miss> PrimalMisses(double[] x, Func<Interval, Interval> allowed)
    {
        Sum[] values = [.. x.Select(value => Sum.Of([value])), .. data.Rows.Select(row => Sum.Dot(row.Entries, x))];
        for (int k = 0; k < values.Length; k++)
        {
            yield return new Miss(Name(k), allowed(Intervals[k]).Distance(values[k].Value), k < data.Size ? 0 : values[k].Largest);
        }

        if (data.Curved is { } cone)
        {
            yield return new Miss("the cone", cone.Violation(x), LargestIn(cone, values));
        }
    }

    private IEnumerable<Miss> DualMisses(Sum[] forces)
    {
        for (int k = 0; k < forces.Length; k++)
        {
            if (data.Curved?.Covers(k) != true)
            {
                double wrongSign = Intervals[k].Multipliers.Distance(forces[k].Value);
                yield return new Miss($"the multiplier of {Name(k)}", wrongSign, forces[k].Largest);
            }
        }

        if (data.Curved is { } cone)
        {
            yield return new Miss("the dual cone", cone.DualViolation([.. forces.Select(force => force.Value)]), LargestIn(cone, forces));
        }
    }

    private static double LargestIn(CurvedCone cone, Sum[] sums) => sums.Skip(cone.Start).Take(cone.Size).Max(sum => sum.Largest);

    // The multipliers of the variables, q − Aᵀλ, and then those of the rows.
    private Sum[] Forces(double[] q, double[] lambda) =>
    [
        .. q.Select((cost, j) => Sum.Of([cost, .. data.Rows.Select((row, i) => -row.Entries[j] * lambda[i])])),
        .. lambda.Select(multiplier => Sum.Of([multiplier])),
    ];

    private IEnumerable<double> DualTerms(Sum[] forces) => Intervals.Zip(forces, (interval, force) => interval.DualTerm(force.Value));

    private string Name(int k) => k < data.Size ? $"variable {k}" : $"row {k - data.Size}";

    private readonly record struct Miss(string Place, double Amount, double Terms);
}
