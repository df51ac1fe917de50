namespace LqpAdm.Hpc.Tests.Sparse;

public class FactorisationTests
{
    [Theory]
    [MemberData(nameof(Patterns.Kinds), MemberType = typeof(Patterns))]
    public void SubstitutionAgreesWithPivotedEliminationAtEveryWidth(string kind)
    {
        for (int seed = 0; seed < Patterns.Cases(12); seed++)
        {
            var random = new Random(seed);
            int order = seed % 6 == 5 ? random.Next(130, 280) : random.Next(seed % 6 * 25);
            Triplets matrix = Patterns.Matrix(kind, order, seed / 6 % 2, random);
            double[] side = Patterns.Vector(order, random), expected = Eliminate(matrix, side);
            foreach (int bits in (int[])[64, 128, 256, 512])
            {
                using var rig = new SystemRig(matrix, bits, pool: new HostilePool());
                Assert.True(rig.Factor());
                Assert.Equal(0, rig.System.ReplacedPivots);
                AssertClose(expected, rig.Substitute(side), 1e-11, $"seed {seed}, {bits} bits");
                double[] product = new double[order];
                rig.System.Multiply(side, product);
                AssertClose(matrix.Multiply(side), product, 1e-13, $"product, seed {seed}, {bits} bits");
            }
        }
    }

    internal static void AssertClose(double[] expected, double[] actual, double tolerance, string label)
    {
        double size = expected.Select(Math.Abs).DefaultIfEmpty().Max();
        for (int i = 0; i < expected.Length; i++)
        {
            if (!(Math.Abs(expected[i] - actual[i]) <= tolerance * size))
            {
                Assert.Fail($"{label}: entry {i} of {expected.Length} is {actual[i]}, not {expected[i]}.");
            }
        }
    }

    // Dense Gaussian elimination with partial pivoting, on the matrix with the side as its last column.
    private static double[] Eliminate(Triplets matrix, double[] side)
    {
        int n = matrix.Order;
        double[][] rows = [.. side.Select(value => (double[])[.. new double[n], value])];
        foreach ((int row, int column, double value) in matrix.Entries())
        {
            rows[row][column] += value;
        }

        for (int k = 0; k < n; k++)
        {
            int best = Enumerable.Range(k, n - k).MaxBy(i => Math.Abs(rows[i][k]));
            (rows[k], rows[best]) = (rows[best], rows[k]);
            foreach (double[] row in rows.Where(row => row != rows[k] && row[k] != 0))
            {
                System.Numerics.Tensors.TensorPrimitives.MultiplyAdd(rows[k].AsSpan(k), -row[k] / rows[k][k], row.AsSpan(k), row.AsSpan(k));
            }
        }

        return [.. rows.Select((row, k) => row[n] / row[k])];
    }
}
