namespace LqpAdm.Hpc.Tests.SecondOrder;

/// <summary>Ill-conditioned problems with known answers. T is tridiag(−1, 2, −1) of order n, and h = 1/(n + 1).</summary>
internal static class HardModels
{
    /// <summary>A simply supported beam under a uniform load: M = T²/h⁴, q = −1, x ≥ 0. It sags by 5/384.</summary>
    public static Problem Beam(int n)
    {
        double stiffness = Math.Pow(n + 1, 4);
        LinearMap m = Banded(n, 2, (i, j) => stiffness * Math.Abs(i - j) switch { 0 => i == 0 || i == n - 1 ? 5 : 6, 1 => -4, _ => 1 });
        return new(new Block(Cone.Nonnegative(n), MonotoneOperator.Affine(m, Enumerable.Repeat(-1.0, n).ToArray())));
    }

    /// <summary>Elastic-plastic torsion: M = T/h², q = −5, and |x| at most the distance to the nearer end.</summary>
    public static (Problem Problem, double[] Answer) Torsion(int n)
    {
        double h = 1.0 / (n + 1);
        double[] reach = [.. Enumerable.Range(1, n).Select(i => Math.Min(i * h, 1 - (i * h)))];
        var twist = MonotoneOperator.Affine(Banded(n, 1, (i, j) => (i == j ? 2 : -1) / (h * h)), Enumerable.Repeat(-5.0, n).ToArray());
        return (new(new Block(Cone.Box(reach.Select(d => -d).ToArray(), reach), twist)), [.. reach.Select(d => d < 0.3 ? d : 0.4 - (2.5 * (d - 0.5) * (d - 0.5)))]);
    }

    /// <summary>A zero-sum matrix game, whose operator is skew: each player's mixed strategy lies on a simplex.</summary>
    public static (Problem Problem, double[] Payoff) Game(int n, int seed)
    {
        var random = new Random(seed);
        double[] payoff = [.. Enumerable.Range(0, n * n).Select(_ => random.NextDouble() - 0.5)];
        double Entry(int i, int j) => i < n == j < n ? 0 : i < n ? payoff[(i * n) + j - n] : -payoff[(j * n) + i - n];
        LinearMap m = LinearMap.Dense(2 * n, 2 * n, [.. Enumerable.Range(0, 4 * n * n).Select(k => Entry(k / (2 * n), k % (2 * n)))]);
        LinearMap sums = LinearMap.Dense(2, 2 * n, [.. Enumerable.Range(0, 4 * n).Select(k => k < n || k >= 3 * n ? 1.0 : 0)]);
        return (new(new Block(Cone.Nonnegative(2 * n), MonotoneOperator.Affine(m), sums), null, new double[] { 1, 1 }), payoff);
    }

    private static LinearMap Banded(int n, int width, Func<int, int, double> entry)
    {
        (int Row, int Column)[] places = [.. from i in Enumerable.Range(0, n) from j in Enumerable.Range(i - width, (2 * width) + 1) where j >= 0 && j < n select (i, j)];
        return LinearMap.Triplets(n, n, [.. places.Select(at => at.Row)], [.. places.Select(at => at.Column)], [.. places.Select(at => entry(at.Row, at.Column))]);
    }
}
