namespace LqpAdm.Hpc.Tests.Sparse;

/// <summary>Random patterns of several kinds, with repeated and diagonal entries, in either triangle.</summary>
internal static class Patterns
{
    public static TheoryData<string> Kinds => ["random", "grid", "band", "arrow", "long rows", "empty rows", "cliques", "dense", "bipartite"];

    /// <summary>How many cases a property test tries of each kind.</summary>
    public static int Cases(int usual) => int.TryParse(Environment.GetEnvironmentVariable("LQPADM_SWEEP"), out int count) ? count : usual;

    public static Triplets Matrix(string kind, int order, double skew, Random random)
    {
        int[] names = [.. Enumerable.Range(0, order)];
        if (random.Next(2) == 0)
        {
            random.Shuffle(names);
        }

        List<(int, int)> edges = [.. Edges(kind, order, random).Select(edge => (names[edge.Item1], names[edge.Item2]))];
        return Triplets.OnEdges(order, random.Next(3) == 0 ? order : random.Next(order + 1), edges, skew, random);
    }

    public static double[] Vector(int order, Random random) => [.. Enumerable.Range(0, order).Select(_ => (2 * random.NextDouble()) - 1)];

    private static IEnumerable<(int, int)> Edges(string kind, int order, Random random)
    {
        int few = random.Next(1, 20), side = Math.Max(1, (int)Math.Sqrt(order));
        IEnumerable<int> all = Enumerable.Range(0, order);
        IEnumerable<(int, int)> Scattered(int count, int among) => Enumerable.Range(0, count).Select(_ => (random.Next(among), random.Next(among)));
        IEnumerable<(int, int)> Clique(int[] members) => members.SelectMany((i, k) => members[..k].Select(j => (i, j)));
        return order == 0 ? [] : kind switch
        {
            "random" => Scattered(order * few / 5, order),
            "grid" => Triplets.Grid(side, order / side),
            "band" => all.SelectMany(i => Enumerable.Range(0, Math.Min(i, few) + 1).Select(k => (i - k, i))),
            "arrow" => all.Take(1 + (few / 4)).SelectMany(i => all.Where(_ => random.Next(10) > 0).Select(j => (i, j))).Concat(Scattered(order, order)),
            "long rows" => all.Take(few).SelectMany(i => random.GetItems([.. all], Math.Min(2 * order / 3, 200)).Select(j => (i, j)))
                .Concat(Scattered(random.Next(order), order)),
            "empty rows" => Scattered(order * few / 10, (order + 1) / 2),
            "cliques" => Enumerable.Range(0, few).SelectMany(_ => Clique(random.GetItems([.. all], random.Next(2, 3 + (order / 4))))),
            "dense" => Clique([.. all]).Concat(Scattered(order, order)),
            _ => all.Take(order * few / 20).SelectMany(i => all.Skip(order * few / 20).Select(j => (j, i))),
        };
    }
}
