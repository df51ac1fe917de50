using LqpAdm.Hpc.Kernels;

namespace LqpAdm.Hpc.Cones;

/// <summary>lower ≤ u ≤ upper. A piece of a longer box knows its <paramref name="offset"/> there, for messages.</summary>
internal sealed class BoxCone(ReadOnlyMemory<double> lower, ReadOnlyMemory<double> upper, int offset = 0) : CoordinateCone(lower.Length)
{
    public ReadOnlySpan<double> Lower => lower.Span;

    public ReadOnlySpan<double> Upper => upper.Span;

    public override bool HasBarrier => false;

    public override void Validate()
    {
        ReadOnlySpan<double> low = lower.Span, high = upper.Span;
        for (int i = 0; i < low.Length; i++)
        {
            if (!(low[i] <= high[i] && low[i] < double.PositiveInfinity && high[i] > double.NegativeInfinity))
            {
                throw new ArgumentException($"Entry {offset + i} of the box is empty: its lower bound is {low[i]} and its upper bound {high[i]}.");
            }
        }
    }

    public override void Project(Span<double> u, ConeScratch scratch) => Vectors.Clamp(u, lower.Span, upper.Span);

    public override void MoveInside(Span<double> u, double margin, ConeScratch scratch)
    {
        ReadOnlySpan<double> low = lower.Span, high = upper.Span;
        for (int i = 0; i < u.Length; i++)
        {
            if (u[i] <= low[i] || u[i] >= high[i])
            {
                double half = (high[i] - low[i]) / 2, inset = Math.Max(margin, LqpRoot.Floor);
                u[i] = u[i] <= low[i]
                    ? low[i] + Math.Min(half, Math.Max(inset, Math.BitIncrement(low[i]) - low[i]))
                    : high[i] - Math.Min(half, Math.Max(inset, high[i] - Math.BitDecrement(high[i])));
            }
        }
    }

    public override void Residual(ReadOnlySpan<double> u, Span<double> step, ConeScratch scratch)
    {
        ReadOnlySpan<double> low = lower.Span, high = upper.Span;
        for (int i = 0; i < u.Length; i++)
        {
            step[i] = Math.Max(u[i] - high[i], Math.Min(step[i], u[i] - low[i]));
        }
    }

    public override double Support(Span<double> v, ConeScratch scratch)
    {
        ReadOnlySpan<double> low = lower.Span, high = upper.Span;
        double sum = 0;
        for (int i = 0; i < v.Length; i++)
        {
            double bound = v[i] > 0 ? high[i] : low[i];
            if (double.IsFinite(bound))
            {
                sum += v[i] * bound;
                v[i] = 0;
            }
        }

        return sum;
    }

    public override void Differentiate(in ProximalEquation equation, ReadOnlySpan<double> root, Span<double> diagonal, Span<double> below, ConeScratch scratch)
    {
        ReadOnlySpan<double> low = lower.Span, high = upper.Span;
        ReadOnlySpan<double> costs = equation.ReducedCost, centre = equation.Centre, slope = equation.Slope, weight = equation.Weight;
        for (int i = 0; i < diagonal.Length; i++)
        {
            double a = slope[i] + weight[i], unprojected = centre[i] - (costs[i] / a);
            diagonal[i] = unprojected > low[i] && unprojected < high[i] ? weight[i] : Held * a;
        }
    }

    protected override CoordinateCone Slice(int first, int length) => new BoxCone(lower.Slice(first, length), upper.Slice(first, length), first);
}
