using System.Globalization;

namespace LqpAdm.Hpc.Tests.Nearest.Kinds;

/// <summary>Textbook linear algebra and seeded inputs, with none of the library's code. Matrices are stored by rows.</summary>
internal static class Plain
{
    /// <summary>The seeds of a property test: so many, or as many as LQPADM_SWEEP says.</summary>
    public static IEnumerable<int> Seeds(int usual) =>
        Enumerable.Range(0, Environment.GetEnvironmentVariable("LQPADM_SWEEP") is { Length: > 0 } count ? int.Parse(count, CultureInfo.InvariantCulture) : usual);

    public static double Between(this Random random, double least, double most) => least + ((most - least) * random.NextDouble());

    public static double[] Block(double[] matrix, int[] rows) => Repair.Symmetric(rows.Length, (i, j) => matrix[(rows[i] * Repair.Order(matrix)) + rows[j]]);

    /// <summary>FFᵀ.</summary>
    public static double[] Gram(int n, int k, double[] f) => Repair.Symmetric(n, (i, j) => Enumerable.Range(0, k).Sum(c => f[(i * k) + c] * f[(j * k) + c]));

    public static double[] RandomGram(int n, int k, Random random) => Gram(n, k, [.. Enumerable.Range(0, n * k).Select(_ => random.Between(-1, 1))]);

    public static double[] Correlations(double[] x)
    {
        int n = Repair.Order(x);
        return Repair.Symmetric(n, (i, j) => i == j ? 1 : x[(i * n) + j] / Math.Sqrt(x[i * (n + 1)]) / Math.Sqrt(x[j * (n + 1)]));
    }

    /// <summary>The eigenvalues, ascending, and their eigenvectors, by Jacobi's rotations.</summary>
    public static (double[] Values, double[][] Vectors) Eigen(double[] matrix)
    {
        int n = Repair.Order(matrix);
        double[] a = [.. matrix], v = Repair.Symmetric(n, (i, j) => i == j ? 1.0 : 0);
        for (bool turned = true; turned;)
        {
            turned = false;
            for (int k = 0; k < n * n; k++)
            {
                (int p, int q) = Math.DivRem(k, n);
                if (p < q && Math.Abs(a[k]) > 1e-300 + (1e-17 * Math.Sqrt(Math.Abs(a[p * (n + 1)] * a[q * (n + 1)]))))
                {
                    (double sine, double cosine) = Math.SinCos(0.5 * Math.Atan(2 * a[k] / (a[q * (n + 1)] - a[p * (n + 1)])));
                    for (int pass = 0; pass < 3; pass++)
                    {
                        (double[] m, int along, int across) = pass == 0 ? (a, n, 1) : pass == 1 ? (a, 1, n) : (v, 1, n);
                        for (int i = 0; i < n; i++)
                        {
                            (int one, int other) = ((i * along) + (p * across), (i * along) + (q * across));
                            (m[one], m[other]) = ((cosine * m[one]) - (sine * m[other]), (sine * m[one]) + (cosine * m[other]));
                        }
                    }

                    (a[k], a[(q * n) + p], turned) = (0, 0, true);
                }
            }
        }

        int[] order = [.. Enumerable.Range(0, n).OrderBy(i => a[i * (n + 1)])];
        return ([.. order.Select(i => a[i * (n + 1)])], [.. order.Select(i => v[(i * n)..((i + 1) * n)])]);
    }

    /// <summary>Σ w v vᵀ.</summary>
    public static double[] Compose(double[] weights, double[][] vectors) =>
        Repair.Symmetric(vectors.Length, (i, j) => Enumerable.Range(0, weights.Length).Sum(k => weights[k] * vectors[k][i] * vectors[k][j]));

    public static double Condition(double[] x) => Eigen(x).Values is var values && values[0] > 0 ? values[^1] / values[0] : double.PositiveInfinity;

    /// <summary>Solves, and returns the status with the conflict, which is empty unless the status is infeasible.</summary>
    public static (SolveStatus Status, int[] Conflict) Diagnose(double[] matrix, NearestOptions options)
    {
        using var solver = new NearestPsdSolver(Repair.Order(matrix), options with { Pool = new HostilePool() });
        (int[] conflict, double[] x) = (new int[Repair.Order(matrix)], new double[matrix.Length]);
        SolveStatus status = solver.Solve(matrix, x).Status;
        Guarantees.AssertValid(x, unitDiagonal: false);
        return (status, conflict[..solver.FindConflict(conflict)]);
    }

    public static void AssertConflict(int[] expected, double[] matrix, NearestOptions options)
    {
        (SolveStatus status, int[] conflict) = Diagnose(matrix, options);
        Assert.Equal(SolveStatus.Infeasible, status);
        Assert.Equal(expected, conflict);
    }
}
