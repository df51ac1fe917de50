namespace LqpAdm.Hpc.Tests.Nearest;

/// <summary>Checks what the solvers promise about a returned matrix, with none of the library's code.</summary>
internal static class Guarantees
{
    /// <summary>A textbook Cholesky factorisation of X − shift · I + slack · diag(X).</summary>
    public static bool Factorises(double[] x, double shift = 0, double slack = 0)
    {
        int n = Repair.Order(x);
        double[] factor = new double[n * n];
        for (int i = 0; i < n; i++)
        {
            for (int j = 0; j <= i; j++)
            {
                double rest = i == j ? (x[(i * n) + i] * (1 + slack)) - shift + (slack > 0 ? 1e-305 : 0) : x[(i * n) + j];
                for (int k = 0; k < j; k++)
                {
                    rest -= factor[(i * n) + k] * factor[(j * n) + k];
                }

                factor[(i * n) + j] = i == j ? Math.Sqrt(rest) : rest / factor[(j * n) + j];
            }

            if (!(factor[(i * n) + i] > 0))
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>What holds whatever the status.</summary>
    public static void AssertValid(double[] x, bool unitDiagonal, double floor = 0)
    {
        int n = Repair.Order(x);
        for (int k = 0; k < x.Length; k++)
        {
            Assert.Equal(BitConverter.DoubleToInt64Bits(x[k]), BitConverter.DoubleToInt64Bits(x[(k / n) + (k % n * n)]));
            Assert.True(!unitDiagonal || k % (n + 1) != 0 || x[k] == 1, "The diagonal is not exactly one.");
        }

        Assert.True(Factorises(x, floor, slack: 4e-15 * (n + 4)), "An eigenvalue is under the floor by more than rounding.");
    }

    public static void AssertSolved(double[] input, NearestOptions options, bool unitDiagonal, SolveResult result, double[] x)
    {
        int n = Repair.Order(x);
        Assert.Equal(SolveStatus.Solved, result.Status);
        AssertValid(x, unitDiagonal, options.MinEigenvalue);
        Assert.True(options.MinEigenvalue == 0 || Factorises(x), "Cholesky fails in spite of the floor.");
        for (int k = 0; k < x.Length; k++)
        {
            bool diagonal = k % (n + 1) == 0, marked = !options.Fixed.IsEmpty && options.Fixed.Span[k];
            Assert.True(!(diagonal ? !unitDiagonal && (marked || options.KeepDiagonal) : marked) || x[k] == input[k], "A fixed entry moved.");
            Assert.True(diagonal || (x[k] >= At(options.Lower, k, double.MinValue) && x[k] <= At(options.Upper, k, double.MaxValue)), "A bound is broken.");
        }

        double[] changes = [.. x.Select((entry, k) => At(options.Weights, k, 1) * Math.Abs(entry - input[k]))];
        double largest = changes.Append(1e-305).Max();
        Assert.Equal(largest * Math.Sqrt(changes.Sum(change => change / largest * (change / largest))), result.Distance, 1e-10 * result.Distance);
    }

    /// <summary>The multiplier S is X − C off the diagonal, and SX = 0 decides its diagonal. X is optimal if that S is positive semidefinite.</summary>
    public static void AssertNearestCorrelation(double[] input, double[] x, double tolerance)
    {
        int n = Repair.Order(x);
        double[] s = Repair.Symmetric(n, (i, j) =>
            i != j ? x[(i * n) + j] - input[(i * n) + j] : -Enumerable.Range(i * n, n).Sum(k => k % (n + 1) == 0 ? 0 : (x[k] - input[k]) * x[k]));
        Assert.True(Factorises(s, shift: -tolerance), "The optimality conditions do not hold.");
    }

    public static void AssertClose(double[] expected, double[] actual, double tolerance) =>
        Assert.InRange(expected.Zip(actual, (one, other) => Math.Abs(one - other)).Aggregate(0.0, Math.Max), 0, tolerance);

    /// <summary>Only the entries of positive weight are unique. Each is held to the tolerance relative to its two diagonal entries.</summary>
    public static void AssertWeightedEntriesClose(NearestOptions options, double[] expected, double[] actual, double tolerance)
    {
        int n = Repair.Order(expected);
        double[] Relative(double[] x) => [.. x.Select((entry, k) => At(options.Weights, k, 1) == 0 ? 0 : entry / Math.Sqrt(expected[k / n * (n + 1)] * expected[k % n * (n + 1)]))];
        AssertClose(Relative(expected), Relative(actual), tolerance);
    }

    /// <summary>The squared distance along the way to another matrix that meets the constraints is a parabola, whose lowest point must be no lower than its start.</summary>
    public static void AssertNoDescent(double[] input, NearestOptions options, double[] x, double[] witness, double distance)
    {
        // The entries are promised only to the tolerance. What that is worth counts when the least distance is about zero.
        int n = Repair.Order(x);
        double slope = 0, curvature = double.Epsilon, unresolved = 0;
        for (int k = 0; k < x.Length; k++)
        {
            double weight = At(options.Weights, k, 1), way = weight * (witness[k] - x[k]);
            (slope, curvature) = (slope + (weight * (x[k] - input[k]) * way), curvature + (way * way));
            unresolved += Math.Pow(weight * options.Tolerance, 2) * x[k / n * (n + 1)] * x[k % n * (n + 1)];
        }

        double step = Math.Clamp(-slope / curvature, 0, 1);
        Assert.InRange(-step * ((2 * slope) + (step * curvature)), 0, (2e-7 * distance * distance) + unresolved);
    }

    public static double At(ReadOnlyMemory<double> values, int k, double none) => values.IsEmpty ? none : values.Span[values.Length == 1 ? 0 : k];
}
