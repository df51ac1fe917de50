using System.Globalization;
using System.Text.RegularExpressions;

namespace LqpAdm.Hpc.Tests.SecondOrder;

/// <summary>A network in the TNTP format, as a traffic equilibrium by origin: x is each origin's flow on each link that it may use, and y the totals.</summary>
internal sealed partial class RoadNetwork
{
    private readonly double[][] _links, _trips;
    private readonly int _nodes, _firstThrough;

    public RoadNetwork(string folder, string name)
    {
        string[] lines = File.ReadAllLines(Path.Combine(folder, $"{name}_net.tntp"));
        int Header(string key) => (int)Numbers(lines.First(line => line.Contains(key, StringComparison.Ordinal)))[0];
        (_nodes, _firstThrough) = (Header("NUMBER OF NODES"), Header("FIRST THRU NODE"));
        _links = [.. lines.Where(line => line.TrimStart() is [>= '0' and <= '9', ..]).Select(Numbers)];
        _trips = [.. File.ReadAllText(Path.Combine(folder, $"{name}_trips.tntp")).Split("Origin").Skip(1).Select(Demands)];
    }

    public Problem Problem(bool withDerivative = true)
    {
        List<int> rows = [], columns = [];
        List<double> values = [];
        int flows = 0, balances = _trips.Length * _nodes, count = _links.Length;
        for (int origin = 0; origin < _trips.Length; origin++)
        {
            foreach (int link in Enumerable.Range(0, count).Where(link => MayUse(origin, link)))
            {
                rows.AddRange([(origin * _nodes) + Tail(link), (origin * _nodes) + Head(link), balances + link]);
                columns.AddRange([flows, flows, flows++]);
                values.AddRange([1, -1, 1]);
            }
        }

        double[] b = [.. _trips.SelectMany((trips, origin) => trips.Select((demand, node) => (node == origin ? trips.Sum() : 0) - demand)), .. new double[count]];
        int[] links = [.. Enumerable.Range(0, count)];
        LinearMap totals = LinearMap.Triplets(b.Length, count, [.. links.Select(link => balances + link)], links, [.. links.Select(_ => -1.0)]);
        MonotoneOperator costs = MonotoneOperator.Separable((y, g) => Apply(y, g, Cost), withDerivative ? (y, g) => Apply(y, g, Slope) : null);
        return new(
            new Block(Cone.Nonnegative(flows), MonotoneOperator.Zero, LinearMap.Triplets(b.Length, flows, [.. rows], [.. columns], [.. values])),
            new Block(Cone.Nonnegative(count), costs, totals),
            b);
    }

    public double Beckmann(double[] totals) => totals.Select((flow, k) => flow * (_links[k][4] + ((Cost(k, flow) - _links[k][4]) / (_links[k][6] + 1)))).Sum();

    /// <summary>The share of the total travel time that shortest paths would save, with the distances from Bellman and Ford's method.</summary>
    public double RelativeGap(double[] totals)
    {
        double[] costs = [.. totals.Select((flow, k) => Cost(k, flow))];
        double least = 0;
        for (int origin = 0; origin < _trips.Length; origin++)
        {
            double[] distances = [.. Enumerable.Range(0, _nodes).Select(node => node == origin ? 0 : double.PositiveInfinity)];
            for (bool changed = true; changed;)
            {
                changed = false;
                for (int k = 0; k < costs.Length; k++)
                {
                    if (MayUse(origin, k) && distances[Tail(k)] + costs[k] < distances[Head(k)])
                    {
                        (distances[Head(k)], changed) = (distances[Tail(k)] + costs[k], true);
                    }
                }
            }

            least += _trips[origin].Select((demand, node) => demand > 0 ? demand * distances[node] : 0).Sum();
        }

        return 1 - (least / totals.Zip(costs, (flow, cost) => flow * cost).Sum());
    }

    private static void Apply(ReadOnlySpan<double> flows, Span<double> result, Func<int, double, double> function)
    {
        for (int k = 0; k < flows.Length; k++)
        {
            result[k] = function(k, flows[k]);
        }
    }

    private static double[] Numbers(string text) => [.. NumberPattern().Matches(text).Select(match => double.Parse(match.Value, CultureInfo.InvariantCulture))];

    [GeneratedRegex(@"[0-9.]+")]
    private static partial Regex NumberPattern();

    private double[] Demands(string text)
    {
        var demands = new double[_nodes];
        foreach (double[] pair in Numbers(text).Skip(1).Chunk(2))
        {
            demands[(int)pair[0] - 1] = pair[1];
        }

        return demands;
    }

    private int Tail(int link) => (int)_links[link][0] - 1;

    private int Head(int link) => (int)_links[link][1] - 1;

    // No path passes through a zone.
    private bool MayUse(int origin, int link) => Tail(link) == origin || Tail(link) + 1 >= _firstThrough;

    private double Cost(int k, double flow) => _links[k][4] * (1 + (_links[k][5] * Math.Pow(flow / _links[k][2], _links[k][6])));

    private double Slope(int k, double flow) => _links[k][4] * _links[k][5] * _links[k][6] * Math.Pow(flow / _links[k][2], _links[k][6] - 1) / _links[k][2];
}
