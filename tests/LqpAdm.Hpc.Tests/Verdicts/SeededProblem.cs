using LqpAdm.Hpc.Tests.Nearest.Kinds;
using static LqpAdm.Hpc.Tests.Verdicts.AccuracyFormulas;

namespace LqpAdm.Hpc.Tests.Verdicts;

/// <summary>A small problem with a planted solution. Its seed picks the operator, the rows, the cones and the units.</summary>
internal sealed record SeededProblem(DenseProblem Problem, double[] U, double[] Lambda)
{
    /// <summary>So many seeds make every combination of operator, rows and cones.</summary>
    public const int Kinds = 27;

    private const int Coordinates = 4;

    public static SeededProblem Of(int seed)
    {
        var random = new Random(seed);
        (bool isConstant, bool isCallback) = (seed % 3 == 0, seed % 3 == 2);
        (int m, bool isRanged) = (seed / 3 % 3 == 0 ? 0 : 3, seed / 3 % 3 == 2);
        ConeShape[] cones = new ConeShape[] { new(3), new(2, IsPsd: true) }[..(seed / 9 % 3)];
        double decades = 2 * random.Next(3);
        double Unit() => Math.Pow(10, random.Between(-decades, decades));
        double Entry() => random.Next(4) == 0 ? 0 : random.Between(-2, 2);

        // A complementary pair for each coordinate, cone and row.
        double costUnit = Unit();
        double[] units = [.. Each(Coordinates, _ => Unit()), .. cones.SelectMany(cone => Enumerable.Repeat(Unit(), cone.Size))];
        int n = units.Length;
        double[] u = Each(n, j => Entry() * units[j]), g = Each(n, j => Entry() * costUnit / units[j]);
        Interval[] bounds = [.. Enumerable.Range(0, Coordinates).Select(j => Around(u[j], g[j], units[j], random))];
        int end = Coordinates;
        foreach (ConeShape cone in cones)
        {
            Range k = end..(end += cone.Size);
            Project(cone, [.. u[k].Select(value => -value * costUnit / Math.Pow(units[k.Start], 2))]).CopyTo(g.AsSpan(k));
            Project(cone, u[k]).CopyTo(u.AsSpan(k));
        }

        double[] rowUnits = Each(m, _ => Unit()), lambda = Each(m, i => Entry() * costUnit / rowUnits[i]);
        double[][] a = [.. rowUnits.Select(unit => Each(n, j => Entry() * unit / units[j]))];
        double[] b = Each(m, i => Dot(a[i], u));

        // M is a positive diagonal plus a skew matrix. A callback adds a cube.
        double[] square = Each(n * n, _ => Entry());
        double Slope(int j, int k) => (j == k ? 1 : square[(j * n) + k] - square[(k * n) + j]) * costUnit / units[j] / units[k];
        double[][] matrix = [.. Enumerable.Range(0, n).Select(j => Each(n, k => isConstant ? 0 : Slope(j, k)))];
        double Varying(double[] v, int j) => Dot(matrix[j], v) + (isCallback ? Math.Pow(v[j] / units[j], 3) * costUnit / units[j] : 0);
        double[] q = Each(n, j => g[j] + Each(m, i => a[i][j] * lambda[i]).Sum() - Varying(u, j));

        var problem = new DenseProblem(bounds) { Cones = cones, A = a };
        problem = isCallback
            ? problem with { Callback = v => Each(n, j => Varying(v, j) + q[j]) }
            : problem with { M = isConstant ? [] : matrix, Q = q };
        problem = isRanged
            ? problem with { Ranges = [.. b.Select((value, i) => Around(value, lambda[i], rowUnits[i], random))] }
            : problem with { B = b };
        return new(problem, u, lambda);
    }

    /// <summary>The solution with errors of this size in some entries, kept within its bounds and a callback's cones.</summary>
    public (double[] U, double[] Lambda) Perturbed(double size, Random random)
    {
        double Moved(double value) => value + (random.Next(3) == 0 ? size * random.Between(-1, 1) * (value == 0 ? 1 : value) : 0);
        double[] u = [.. U.Select(Moved)];
        for (int j = 0; j < Coordinates; j++)
        {
            u[j] = Math.Clamp(u[j], Problem.Bounds[j].Lower, Problem.Bounds[j].Upper);
        }

        int end = Coordinates;
        foreach (ConeShape cone in Problem.Callback is null ? [] : Problem.Cones)
        {
            Range k = end..(end += cone.Size);
            Project(cone, u[k]).CopyTo(u.AsSpan(k));
        }

        return (u, [.. Lambda.Select(Moved)]);
    }

    // Bounds that hold the value against the force.
    private static Interval Around(double value, double force, double unit, Random random)
    {
        double Room() => random.Next(2) == 0 ? double.PositiveInfinity : unit * random.Between(0.1, 3);
        return new(force > 0 ? value : value - Room(), force < 0 ? value : value + Room());
    }
}
