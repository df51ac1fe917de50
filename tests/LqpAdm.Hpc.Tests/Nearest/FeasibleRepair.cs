namespace LqpAdm.Hpc.Tests.Nearest;

/// <summary>
/// A random mix of weights and constraints around a positive definite matrix that meets them all. The input is that matrix
/// with noise, so heavy entries conflict with each other as they do in real data, which those of a <see cref="PlantedRepair"/> do not.
/// </summary>
internal sealed record FeasibleRepair(double[] Input, NearestOptions Options, bool UnitDiagonal, double[] Witness, string Description)
{
    /// <summary>The order is uniform in its logarithm, from 3 up.</summary>
    public static FeasibleRepair Create(int seed, int maxOrder)
    {
        var random = new Random(seed);
        double Pick(params double[] choices) => choices[random.Next(choices.Length)];
        int n = (int)(3 * Math.Pow((maxOrder + 1) / 3.0, random.NextDouble())), diagonalKind = random.Next(5), weightKind = random.Next(5), maskKind = random.Next(6), boundKind = random.Next(4);
        double floor = Pick(0, 0, 1e-8, 0.01), noise = Pick(0.1, 0.3, 1), decades = Pick(0, 1, 2, 4, 4), zeroShare = Pick(0, 0, 0, 0.2), share = Pick(0.05, 0.2, 0.4);
        double[] deviations = [.. Enumerable.Range(0, n).Select(_ => diagonalKind < 3 ? 1 : Math.Pow(10, random.NextDouble()))], rows = [.. deviations.Select(_ => random.NextDouble())];
        double[] units = Repair.Symmetric(n, (i, j) => deviations[i] * deviations[j]), gram = Repair.Gram(n, random.Next(1, n + 1), random);
        double own = Pick(0.02, 0.1, 0.4);
        double[] witness = Repair.Symmetric(n, (i, j) => units[(i * n) + j] * (i == j ? 1 : (1 - own) * gram[(i * n) + j]));
        bool[] mask = Repair.Symmetric(n, (i, j) => i != j && maskKind switch { 0 => random.NextDouble() < share, 1 => i < 2 * share * n, 2 => i - j > (1 - share) * n / 2, _ => false });
        double[] input = Repair.Symmetric(n, (i, j) => (i * n) + j is int k && (i == j || mask[k]) ? witness[k] : Math.Clamp(witness[k] + (noise * units[k] * ((2 * random.NextDouble()) - 1)), -units[k], units[k]));
        double[] weights = Repair.Symmetric(n, (i, j) => i != j && random.NextDouble() < zeroShare ? 0 : Math.Pow(10, decades * weightKind switch
        {
            0 => random.NextDouble() < share ? 1 : 0,
            1 => ((rows[i] + rows[j]) * 0.4) + (0.2 * random.NextDouble()),
            2 => i < 2 * share * n ? 1 : 0,
            _ => random.NextDouble(),
        }));
        double[] Bounds(double sign) => Repair.Symmetric(n, (i, j) =>
            random.NextDouble() < (boundKind == 0 ? 1 : share) ? witness[(i * n) + j] + (sign * units[(i * n) + j] * (0.01 + (0.3 * random.NextDouble()))) : sign * double.PositiveInfinity);
        NearestOptions options = Repair.Options with
        {
            MinEigenvalue = floor,
            KeepDiagonal = diagonalKind == 3,
            Weights = weights.Any(weight => weight != 1) ? weights : null,
            Fixed = mask.Contains(true) ? mask : null,
            Lower = boundKind < 2 ? Bounds(-1) : null,
            Upper = boundKind < 2 ? Bounds(1) : null,
        };
        string description = $"seed {seed}, order {n}, diagonal {diagonalKind}, weights {weightKind} over {decades}, mask {maskKind}, bounds {boundKind}, zeros {zeroShare}, noise {noise}, share {share}";
        return new(input, options, diagonalKind < 3, witness, description);
    }

    public (SolveResult Result, double[] X) Solve(NearestOptions options) => UnitDiagonal ? Repair.Correlation(Input, options) : Repair.Psd(Input, options);
}
