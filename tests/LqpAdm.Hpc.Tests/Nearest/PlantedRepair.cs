namespace LqpAdm.Hpc.Tests.Nearest;

/// <summary>
/// A random mix of weights and constraints around a chosen answer X. A multiplier S ⪰ 0 with S (X − floor · I) = 0 and
/// multipliers for the boxes are drawn first, and the input is then solved for from the optimality conditions.
/// </summary>
internal sealed record PlantedRepair(double[] Input, NearestOptions Options, bool UnitDiagonal, double[] Answer, double Distance)
{
    /// <summary>With a block weight, the leading block of the answer is singular, and its entries have that weight and pull against the cone with its square.</summary>
    public static PlantedRepair Create(int seed, int maxOrder, double? weightDecades = null, double? blockWeight = null)
    {
        var random = new Random(seed);
        double Pick(params double[] choices) => choices[random.Next(choices.Length)];
        int n = random.Next(blockWeight is null ? 2 : 6, maxOrder + 1), diagonalKind = random.Next(5), block = blockWeight is null ? 0 : random.Next(3, (n / 2) + 1);
        bool unit = diagonalKind < 2;
        double floor = Pick(0, 0, 1e-8, 0.05), fixedShare = Pick(0, 0, 0.1, 0.3), boundShare = Pick(0, 0, 0.1, 0.4), zeroShare = Pick(0, 0, 0, 0.15), decades = weightDecades ?? Pick(0, 0, 0.5, 2);
        double[] deviations = [.. Enumerable.Range(0, n).Select(_ => Math.Sqrt((unit ? 1 : 0.3 + (3 * random.NextDouble())) - floor))];
        (double[] x, double[] s) = ComplementaryPair(random, deviations, random.Next((n + 1) / 2, n), Pick(1e-3, 0.3, 3), block, blockWeight ?? 0);
        double[] rowWeights = [.. deviations.Select(_ => seed % 3 == 0 ? 0.3 + (3 * random.NextDouble()) : 1)];
        double[] weights = Repair.Symmetric(n, (i, j) => (i < block ? blockWeight!.Value : 1) * rowWeights[i] * rowWeights[j] * Math.Pow(10, decades * (random.NextDouble() - 0.5)));
        double[] input = new double[n * n], lower = new double[n * n], upper = new double[n * n];
        bool[] mask = new bool[n * n];
        for (int j = 0; j < n; j++)
        {
            for (int i = j; i < n; i++)
            {
                int k = (i * n) + j, mirror = (j * n) + i;
                x[k] = i != j ? x[k] : unit ? 1 : x[k] + floor;
                bool kept = i == j ? diagonalKind < 3 || (diagonalKind == 3 && random.Next(2) == 0) : random.NextDouble() < fixedShare;
                double push = 0, gap = random.NextDouble();
                (lower[k], upper[k]) = (double.NegativeInfinity, double.PositiveInfinity);
                if (i != j && !kept && random.NextDouble() < zeroShare)
                {
                    // An unknown entry feels no force of its own, so a bound must hold it against the cone's.
                    (weights[k], push) = (0, s[k]);
                    (lower[k], upper[k]) = s[k] > 0 ? (lower[k], x[k]) : (x[k], upper[k]);
                }
                else if (i != j && !kept && random.NextDouble() < boundShare)
                {
                    (lower[k], upper[k], push) = random.Next(3) switch
                    {
                        0 => (x[k], upper[k], -random.NextDouble()),
                        1 => (x[k] - gap, x[k], random.NextDouble()),
                        _ => (x[k] - gap, x[k] + gap, 0),
                    };
                }

                // w² (x − c) = s − push
                input[k] = kept ? x[k] : weights[k] == 0 ? gap : x[k] - ((s[k] - push) / (weights[k] * weights[k]));
                mask[k] = kept && (i != j || diagonalKind == 3);
                (x[mirror], input[mirror], weights[mirror], lower[mirror], upper[mirror], mask[mirror]) = (x[k], input[k], weights[k], lower[k], upper[k], mask[k]);
            }
        }

        NearestOptions options = Repair.Options with
        {
            MinEigenvalue = floor,
            KeepDiagonal = diagonalKind == 2,
            Weights = weights.Any(weight => weight != 1) ? weights : null,
            Fixed = mask.Contains(true) ? mask : null,
            Lower = lower.Any(double.IsFinite) ? lower : null,
            Upper = upper.Any(double.IsFinite) ? upper : null,
        };
        return new(input, options, unit, x, Math.Sqrt(x.Select((entry, k) => Math.Pow(weights[k] * (entry - input[k]), 2)).Sum()));
    }

    /// <summary>Solves, and compares the distance and each entry of positive weight.</summary>
    public void AssertSolved(SolveMethod method, double tolerance, double distanceTolerance = 1e-7)
    {
        (SolveResult result, double[] x) = UnitDiagonal ? Repair.Correlation(Input, Options with { Method = method }) : Repair.Psd(Input, Options with { Method = method });
        Guarantees.AssertSolved(Input, Options, UnitDiagonal, result, x);
        Assert.Equal(Distance, result.Distance, distanceTolerance + (1e-6 * Distance));
        double[] Weighted(double[] matrix) => [.. matrix.Select((entry, k) => Guarantees.At(Options.Weights, k, 1) == 0 ? 0 : entry)];
        Guarantees.AssertClose(Weighted(Answer), Weighted(x), tolerance);
    }

    // X = FFᵀ with rows of the given lengths, and S = EEᵀ with the columns of E orthogonal to those of F.
    // The block's rows of F have one column too few, and the vector that they miss joins E with the block's weight.
    private static (double[] X, double[] S) ComplementaryPair(Random random, double[] lengths, int rank, double strength, int block, double blockWeight)
    {
        int n = lengths.Length;
        double[][] columns = [.. Enumerable.Range(0, n).Select(_ => lengths.Select(_ => random.NextDouble() - 0.5).ToArray())];
        for (int v = block - 1; block > 0 && v < rank; v++)
        {
            Array.Clear(columns[v], 0, block);
        }

        double[][] rows = [.. lengths.Select((_, i) => Array.ConvertAll(columns[..rank], column => column[i]))];
        double[] norms = Array.ConvertAll(rows, row => Math.Sqrt(Repair.Dot(row, row)));
        double[] x = Repair.Symmetric(n, (i, j) => Repair.Dot(rows[i], rows[j]) * lengths[i] * lengths[j] / (norms[i] * norms[j]));
        columns = [.. columns.Select((column, v) => column.Select((entry, i) => v < rank ? entry * lengths[i] / norms[i] : entry).ToArray())];
        double[] missed = block == 0 ? [] : Orthonormalise([.. columns[..(block - 1)].Append(columns[^1]).Select(column => column[..block])])[^1];
        columns = Orthonormalise(columns);
        double[] roots = [.. lengths.Select(_ => Math.Sqrt(strength * (0.1 + random.NextDouble())))];
        rows = [.. lengths.Select((_, i) => Enumerable.Range(rank, n - rank).Select(v => roots[v] * columns[v][i]).Append(i < block ? 0.5 * blockWeight * missed[i] : 0).ToArray())];
        return (x, Repair.Symmetric(n, (i, j) => Repair.Dot(rows[i], rows[j])));
    }

    // Gram-Schmidt, twice over, in place.
    private static double[][] Orthonormalise(double[][] columns)
    {
        for (int v = 0; v < columns.Length; v++)
        {
            double[] column = columns[v];
            foreach (double[] earlier in columns[..v].Concat(columns[..v]))
            {
                double overlap = Repair.Dot(earlier, column);
                for (int i = 0; i < column.Length; i++)
                {
                    column[i] -= overlap * earlier[i];
                }
            }

            double norm = Math.Sqrt(Repair.Dot(column, column));
            columns[v] = [.. column.Select(entry => entry / norm)];
        }

        return columns;
    }
}
