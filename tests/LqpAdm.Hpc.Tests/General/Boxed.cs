namespace LqpAdm.Hpc.Tests.General;

/// <summary>A sparse affine operator on a box, in plain arrays whose variables can be shuffled. The benchmarks share this file.</summary>
internal sealed class Boxed
{
    private const double None = double.PositiveInfinity;

    public Boxed(int size, Func<int, (double Q, double Lower, double Upper)> variable)
    {
        (Q, Lower, Upper) = (new double[size], new double[size], new double[size]);
        for (int i = 0; i < size; i++)
        {
            (Q[i], Lower[i], Upper[i]) = variable(i);
        }
    }

    public double[] Q { get; }

    public double[] Lower { get; }

    public double[] Upper { get; }

    /// <summary>M's entries. Repeated ones are added.</summary>
    public List<(int Row, int Column, double Value)> Entries { get; } = [];

    /// <summary>Elastic-plastic torsion: −u″ = 5 on (0, 1), with |u| at most the distance to the nearer end.</summary>
    public static Boxed Torsion(int n)
    {
        double Distance(int i) => Math.Min(i + 1, n - i) / (n + 1.0);
        var model = new Boxed(n, i => (-5, -Distance(i), Distance(i)));
        model.Entries.AddRange(SecondDifference(n));
        return model;
    }

    /// <summary>A loaded square plate over a paraboloid. M is the square of the five-point Laplacian.</summary>
    public static Boxed Plate(int side)
    {
        double Offset(int i) => Math.Pow(((i + 1.0) / (side + 1)) - 0.5, 2);
        var model = new Boxed(side * side, k => (10, 0.1 - (2 * (Offset(k / side) + Offset(k % side))), None));
        ILookup<int, (int Row, int Column, double Value)> laplacian = SecondDifference(side)
            .SelectMany(e => Enumerable.Range(0, side).SelectMany(k => new[] { ((e.Row * side) + k, (e.Column * side) + k, e.Value), ((k * side) + e.Row, (k * side) + e.Column, e.Value) }))
            .ToLookup(e => e.Item1);
        model.Entries.AddRange(laplacian.SelectMany(row => row).SelectMany(e => laplacian[e.Column].Select(f => (e.Row, f.Column, e.Value * f.Value))));
        return model;
    }

    /// <summary>
    /// Equal, independent markets, as a skew complementarity problem. Each meets a demand of 10,000 from three plants at a cost of 1,324.
    /// A plant has five variables, and all the prices come last.
    /// </summary>
    public static Boxed Regions(int count)
    {
        double[] building = [4, 1, 12], running = [0.03, 0.05, 0.001], output = [40, 20, 80];
        var model = new Boxed(16 * count, i => i >= 15 * count ? (-1e4, -None, None) : (i % 5) switch
        {
            0 => (building[i / 5 % 3], 0, 100),
            1 => (running[i / 5 % 3], 0, None),
            4 => (0, -None, 0),
            _ => (0, 0, None),
        });
        for (int plant = 0; plant < 3 * count; plant++)
        {
            int k = 5 * plant;
            foreach ((int i, int j, double value) in new[] { (k, k + 4, output[plant % 3]), (k + 1, k + 3, -1), (k + 1, k + 4, -1), (k + 2, k + 3, 1), (k + 2, (15 * count) + (plant / 3), -1) })
            {
                model.Entries.AddRange([(i, j, value), (j, i, -value)]);
            }
        }

        return model;
    }

    /// <summary>The largest distance from the solution of the continuous problem.</summary>
    public static double TorsionError(Boxed model, double[] u) => model.Upper.Select((d, i) => Math.Abs(u[i] - (d < 0.3 ? d : 0.4 - (2.5 * (d - 0.5) * (d - 0.5))))).Max();

    /// <summary>The largest natural residual, with the force relative to the largest that the obstacle exerts.</summary>
    public static double PlateError(Boxed model, double[] u)
    {
        double[] force = model.Force(u);
        double largest = force.Max();
        return u.Select((value, i) => Math.Abs(Math.Min(value - model.Lower[i], force[i] / largest))).Max();
    }

    /// <summary>The relative error of the cost.</summary>
    public static double RegionsError(Boxed model, double[] u) => Math.Abs((model.Q.Zip(u, (q, value) => Math.Max(q, 0) * value).Sum() / (1324 * u.Length / 16)) - 1);

    public Boxed Shuffled(int seed)
    {
        int[] from = [.. Enumerable.Range(0, Q.Length)], to = [.. from];
        new Random(seed).Shuffle(from);
        Array.Sort([.. from], to);
        var model = new Boxed(Q.Length, i => (Q[from[i]], Lower[from[i]], Upper[from[i]]));
        model.Entries.AddRange(Entries.Select(e => (to[e.Row], to[e.Column], e.Value)));
        return model;
    }

    public LinearMap Matrix() => LinearMap.Triplets(Q.Length, Q.Length, [.. Entries.Select(e => e.Row)], [.. Entries.Select(e => e.Column)], [.. Entries.Select(e => e.Value)]);

    public Problem Problem() => new(new Block(Cone.Box(Lower, Upper), MonotoneOperator.Affine(Matrix(), Q)));

    /// <summary>Mu + q.</summary>
    public double[] Force(double[] u)
    {
        double[] force = [.. Q];
        Entries.ForEach(e => force[e.Row] += e.Value * u[e.Column]);
        return force;
    }

    private static IEnumerable<(int Row, int Column, double Value)> SecondDifference(int n) =>
        Enumerable.Range(0, n).SelectMany(i => new[] { i - 1, i, i + 1 }.Where(j => j >= 0 && j < n).Select(j => (i, j, (i == j ? 2 : -1) * (n + 1.0) * (n + 1))));
}
