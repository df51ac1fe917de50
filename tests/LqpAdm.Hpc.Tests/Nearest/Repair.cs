using System.Globalization;
using System.IO.Compression;

namespace LqpAdm.Hpc.Tests.Nearest;

/// <summary>Builds inputs and runs the public solvers on them.</summary>
internal static class Repair
{
    public static NearestOptions Options => new() { Provider = TestProvider.Current };

    /// <summary>Higham's example, whose repair spoils the diagonal if it is a single projection.</summary>
    public static double[] H => Triple(1, 0, 1);

    public static double[] G => Triple(0.9, 0.9, -0.9);

    public static int Order(double[] matrix) => (int)Math.Sqrt(matrix.Length);

    public static double[] Triple(double x12, double x13, double x23) => [1, x12, x13, x12, 1, x23, x13, x23, 1];

    /// <summary>Calls the function once for each i ≥ j.</summary>
    public static T[] Symmetric<T>(int n, Func<int, int, T> entry)
    {
        var matrix = new T[n * n];
        for (int j = 0; j < n; j++)
        {
            for (int i = j; i < n; i++)
            {
                matrix[(i * n) + j] = matrix[(j * n) + i] = entry(i, j);
            }
        }

        return matrix;
    }

    public static double[] Uniform(int n, Random random) => Symmetric(n, (i, j) => i == j ? 1 : (2 * random.NextDouble()) - 1);

    /// <summary>The correlations of n random vectors in so many dimensions.</summary>
    public static double[] Gram(int n, int rank, Random random)
    {
        double[][] vectors = [.. Enumerable.Range(0, n).Select(_ => Enumerable.Range(0, rank).Select(_ => random.NextDouble() - 0.5).ToArray())];
        double[] squares = Array.ConvertAll(vectors, vector => Dot(vector, vector));
        return Symmetric(n, (i, j) => i == j ? 1 : Math.Clamp(Dot(vectors[i], vectors[j]) / Math.Sqrt(squares[i] * squares[j]), -1, 1));
    }

    public static double Dot(ReadOnlySpan<double> one, ReadOnlySpan<double> other)
    {
        double sum = 0;
        for (int k = 0; k < one.Length; k++)
        {
            sum += one[k] * other[k];
        }

        return sum;
    }

    public static (SolveResult Result, double[] X) Correlation(double[] matrix, NearestOptions? options = null)
    {
        using var solver = new NearestCorrelationSolver(Order(matrix), options ?? Options);
        double[] x = new double[matrix.Length];
        return (solver.Solve(matrix, x), x);
    }

    public static (SolveResult Result, double[] X) Psd(double[] matrix, NearestOptions? options = null)
    {
        using var solver = new NearestPsdSolver(Order(matrix), options ?? Options);
        double[] x = new double[matrix.Length];
        return (solver.Solve(matrix, x), x);
    }

    /// <summary>A matrix of the public data.</summary>
    public static double[] Load(string name)
    {
        using FileStream file = File.OpenRead(Prerequisite.Data(Path.Combine("correlation", name)));
        using var reader = new StreamReader(name.EndsWith(".gz", StringComparison.Ordinal) ? new GZipStream(file, CompressionMode.Decompress) : file);
        List<double> values = [];
        while (reader.ReadLine() is { Length: > 0 } line)
        {
            values.AddRange(line.Split(',').Select(field => double.Parse(field, CultureInfo.InvariantCulture)));
        }

        return [.. values];
    }
}
