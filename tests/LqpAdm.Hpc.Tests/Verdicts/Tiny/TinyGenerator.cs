using System.Security.Cryptography;
using System.Text;

namespace LqpAdm.Hpc.Tests.Verdicts.Tiny;

/// <summary>Draws up to six variables and six rows, with integers from −2 to 2, so that ties and degeneracy are the rule.</summary>
internal sealed class TinyGenerator
{
    private const int MostVariables = 6;
    private const int MostRows = 6;
    private const int Largest = 2;

    private readonly Random _random;
    private readonly double _density;

    // Neighbouring seeds give Random correlated streams, so the seed is hashed first.
    private TinyGenerator(TinyFamily family, int seed)
    {
        _random = new Random(BitConverter.ToInt32(SHA256.HashData(Encoding.UTF8.GetBytes($"{family} {seed}"))));
        _density = Pick(0.3, 0.6, 1.0);
    }

    public static TinyData Draw(TinyFamily family, int seed)
    {
        var generator = new TinyGenerator(family, seed);
        return family == TinyFamily.BigCoefficient ? generator.Enlarge(Draw(TinyFamily.Linear, seed)) : generator.Draw(family);
    }

    private static T[] Repeat<T>(int count, Func<T> next) => [.. Enumerable.Range(0, count).Select(_ => next())];

    private static double[] Replace(double[] entries, int index, double value) => [.. entries[..index], value, .. entries[(index + 1)..]];

    private static T Until<T>(Func<T> next, Func<T, bool> fits)
    {
        T drawn = next();
        while (!fits(drawn))
        {
            drawn = next();
        }

        return drawn;
    }

    private TinyData Draw(TinyFamily family)
    {
        CurvedCone? curved = family == TinyFamily.Conic ? DrawCone() : null;
        int n = _random.Next(curved is null ? 1 : curved.Start + curved.Size, MostVariables + 1);
        bool named = OneIn(2);
        bool equations = OneIn(4);
        Interval[] bounds = [.. Enumerable.Range(0, n).Select(j => curved?.Covers(j) == true ? Interval.Free : DrawVariable(named))];

        // Most blind draws with many rows are infeasible, so half of the problems are built around a feasible point.
        double[]? anchor = OneIn(2) ? DrawPoint(bounds, curved) : null;
        var rows = new List<TinyRow>();
        for (int left = _random.Next(MostRows + 1); left > 0; left--)
        {
            rows.Add(Until(() => DrawRow(n, rows, equations), row => anchor is null || Admits(row, anchor)));
        }

        return new TinyData(DrawCosts(n, curved), bounds, [.. rows])
        {
            M = family == TinyFamily.Quadratic ? Until(() => DrawHessian(n), m => m.Any(row => row.Any(entry => entry != 0))) : null,
            Curved = curved,
            UsesEquations = equations,
            UsesNamedCones = named,
        };

        static bool Admits(TinyRow row, double[] point) => row.Bounds.Distance(Sum.Dot(row.Entries, point).Value) == 0;
    }

    private CurvedCone DrawCone()
    {
        CurvedCone cone = OneIn(3) ? CurvedCone.Psd(0) : CurvedCone.SecondOrder(0, _random.Next(2, 5));
        return cone with { Start = _random.Next(MostVariables - cone.Size + 1) };
    }

    // Most blind costs fall for ever along a curved cone, so a third of them are drawn from its dual.
    private double[] DrawCosts(int n, CurvedCone? curved) =>
        curved is not null && OneIn(3) ? Until(() => Repeat(n, Entry), q => curved.DualViolation(q) == 0) : Repeat(n, Entry);

    private Interval DrawVariable(bool named) => named && !OneIn(3) ? Pick(Interval.AtLeast(0), Interval.Free) : DrawInterval();

    private Interval DrawInterval()
    {
        double a = Side();
        double b = Until(Side, side => side != a);
        var range = new Interval(Math.Min(a, b), Math.Max(a, b));
        return Pick(Interval.Free, Interval.AtLeast(a), Interval.AtLeast(a), Interval.AtMost(a), Interval.AtMost(a), range, new(a, a));
    }

    private double[] DrawPoint(Interval[] bounds, CurvedCone? curved) => Until<double[]>(
        () => [.. bounds.Select(interval => Math.Clamp(Side(), interval.Lower, interval.Upper))],
        point => curved is null || curved.Violation(point) == 0);

    // Now and then a row is empty, or repeats an earlier one: whole, or with other bounds and perhaps the other sign.
    private TinyRow DrawRow(int n, List<TinyRow> earlier, bool equation)
    {
        Interval bounds = equation ? Interval.Exactly(Side()) : DrawInterval();
        if (earlier.Count == 0 || !OneIn(6))
        {
            return new TinyRow(OneIn(25) ? new double[n] : Until(() => Repeat(n, Entry), row => row.Any(entry => entry != 0)), bounds);
        }

        TinyRow twin = earlier[_random.Next(earlier.Count)];
        return Pick(twin, twin with { Bounds = bounds }, new TinyRow([.. twin.Entries.Select(entry => 0 - entry)], bounds));
    }

    // A sum of terms vvᵀ. No diagonal entry passes 2, so no other does.
    private double[][] DrawHessian(int n)
    {
        double[][] m = Repeat(n, () => new double[n]);
        for (int terms = _random.Next(1, (2 * n) + 1); terms > 0; terms--)
        {
            int[] v = [.. m.Select((row, i) => row[i] < Largest ? Math.Sign(Entry()) : 0)];
            m = [.. m.Select((row, i) => row.Select((entry, j) => entry + (v[i] * v[j])).ToArray())];
        }

        return m;
    }

    private TinyData Enlarge(TinyData data)
    {
        double decades = OneIn(2) ? _random.Next(4, 10) : 4 + (5 * _random.NextDouble());
        double big = Pick(-1, 1) * Math.Round(Math.Pow(10, decades));
        int j = _random.Next(data.Size);
        if (data.Rows.Length == 0 || OneIn(4))
        {
            return data with { Q = Replace(data.Q, j, big) };
        }

        // The row's bounds may move too, so that the big term cancels at a bound of its variable, or at a value between them.
        int i = _random.Next(data.Rows.Length);
        TinyRow row = data.Rows[i];
        double cancelsAt = Math.Clamp(Pick(-2, -1, 1, 2), data.Bounds[j].Lower, data.Bounds[j].Upper);
        double shift = OneIn(2) ? (big - row.Entries[j]) * cancelsAt : 0;
        var enlarged = new TinyRow(Replace(row.Entries, j, big), new Interval(row.Bounds.Lower + shift, row.Bounds.Upper + shift));
        return data with { Rows = [.. data.Rows[..i], enlarged, .. data.Rows[(i + 1)..]] };
    }

    private double Entry() => _random.NextDouble() < _density ? _random.Next(-Largest, Largest + 1) : 0;

    private double Side() => OneIn(4) ? 0 : _random.Next(-Largest, Largest + 1);

    private bool OneIn(int chances) => _random.Next(chances) == 0;

    private T Pick<T>(params ReadOnlySpan<T> choices) => choices[_random.Next(choices.Length)];
}
