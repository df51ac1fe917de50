using System.Numerics.Tensors;
using LqpAdm.Hpc.Dense;

namespace LqpAdm.Hpc.Tests.Dense;

/// <summary>How far some eigenpairs are from exact, in units of n·ε with ε = 2⁻⁵², by arithmetic outside the kernels.</summary>
/// <param name="Residual">The largest ‖A v − λ v‖₂ / ‖A‖₂.</param>
/// <param name="Orthogonality">The largest entry of VᵀV − I.</param>
internal readonly record struct EigenErrors(double Residual, double Orthogonality)
{
    public const double Epsilon = 1.0 / (1L << 52);

    /// <summary>The eigenvalues and all the eigenvectors of a matrix, whose upper triangle is first made NaN.</summary>
    public static (double[] Values, double[] Vectors) Solve(Eigensolver solver, int n, double[] a, Precision precision = Precision.Double)
    {
        double[] matrix = [.. a], values = new double[n], vectors = new double[n * n];
        for (int j = 1; j < n; j++)
        {
            matrix.AsSpan(j * n, j).Fill(double.NaN);
        }

        Assert.True(solver.Decompose(n, matrix, values, precision), $"No decomposition at order {n}.");
        solver.Vectors(n, matrix, 0, n, vectors);
        return (values, vectors);
    }

    public static EigenErrors Of(double[] a, double[] values, int first, double[] vectors)
    {
        int n = values.Length;
        double norm = Math.Max(-values[0], values[^1]), residual = 0, orthogonality = 0;
        var error = new double[n];
        for (int j = 0; j < vectors.Length / n; j++)
        {
            ReadOnlySpan<double> v = vectors.AsSpan(j * n, n);
            for (int i = 0; i < n; i++)
            {
                error[i] = (TensorPrimitives.Dot(a.AsSpan(i * n, n), v) - (values[first + j] * v[i])) / (norm == 0 ? double.Epsilon : norm);
            }

            residual = Math.Max(residual, TensorPrimitives.Norm<double>(error));
            for (int i = 0; i <= j; i++)
            {
                orthogonality = Math.Max(orthogonality, Math.Abs(TensorPrimitives.Dot(vectors.AsSpan(i * n, n), v) - (i == j ? 1 : 0)));
            }
        }

        return new(residual / (n * Epsilon), orthogonality / (n * Epsilon));
    }

    /// <summary>Asserts that both errors are within 100 roundings of a float, which at the orders tested is tighter than 3 n of them.</summary>
    public void AssertSmallForSingles(int n, string what) => Assert.True(Math.Max(Residual, Orthogonality) * n * Epsilon <= 100.0 / (1 << 23), $"{what}: {this}");

    public void AssertSmall(string what) => Assert.True(Residual <= 3 && Orthogonality <= 3, $"{what}: {this}");
}
