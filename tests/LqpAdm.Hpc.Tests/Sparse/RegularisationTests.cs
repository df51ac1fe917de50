namespace LqpAdm.Hpc.Tests.Sparse;

public class RegularisationTests
{
    public static TheoryData<int> Widths => [64, 128, 256, 512];

    [Theory]
    [MemberData(nameof(Widths))]
    public void ConsistentSingularSystemsAreSolved(int bits)
    {
        for (int seed = 0; seed < Patterns.Cases(12); seed++)
        {
            // Constraints without Δ, each given twice, and three empty ones. A shift keeps a constraint that is eliminated first from a zero pivot.
            var random = new Random(seed);
            int variables = random.Next(10, 80), rows = random.Next(1, variables / 3), order = variables + (2 * rows) + 3;
            var matrix = new Triplets(order, variables, seed % 2 == 0);
            matrix.Diagonal.AsSpan(0, variables).Fill(1);
            for (int k = 0; k < rows * (2 + (seed * seed % 40)); k++)
            {
                (int row, int column, double value) = (variables + (2 * (k % rows)), k < rows ? k : random.Next(rows, variables), 1 + random.NextDouble());
                foreach (int copy in (int[])[row, row + 1])
                {
                    matrix.Add(copy, column, value);
                    if (!matrix.Symmetric)
                    {
                        matrix.Add(column, copy, value);
                    }
                }
            }

            double[] planted = Patterns.Vector(order, random), side = matrix.Multiply(planted), solution = new double[order];
            using var rig = new SystemRig(matrix, bits);
            foreach (double shift in (double[])[0, -1e-9])
            {
                rig.System.Shift[variables..].Fill(shift);
                Assert.True(rig.Factor());
                Assert.True(shift != 0 || rig.System.ReplacedPivots >= 3);
                Assert.InRange(rig.Solve(side, solution), 0, 1e-9);
                FactorisationTests.AssertClose(planted[..variables], solution[..variables], 1e-8, $"seed {seed}, shift {shift}");
            }
        }
    }

    [Theory]
    [InlineData(5)]
    [InlineData(40)]
    public void OnlyLostPivotsAreReplacedWhateverTheScale(int order)
    {
        // Every pivot of a matrix of rank one is zero but the first. Powers of two keep that exact.
        var random = new Random(order);
        double[] scales = [.. Enumerable.Range(0, order).Select(_ => Math.ScaleB(1, random.Next(-200, 200)))];
        var matrix = new Triplets(order, order, true);
        for (int i = 0; i < order; i++)
        {
            for (int j = 0; j <= i; j++)
            {
                matrix.Add(i, j, scales[i] * scales[j]);
            }
        }

        using var rig = new SystemRig(matrix);
        Assert.True(rig.Factor());
        Assert.Equal(order - 1, rig.System.ReplacedPivots);
        scales.Select(scale => 1e-13 * scale * scale).ToArray().CopyTo(rig.System.Diagonal);
        Assert.True(rig.Factor());
        Assert.Equal(0, rig.System.ReplacedPivots);
    }

    [Fact]
    public void APivotOfTheWrongSignIsMirrored()
    {
        var matrix = new Triplets(4, 2, true);
        ((double[])[2, -4, -8, 16]).CopyTo(matrix.Diagonal, 0);
        using var rig = new SystemRig(matrix);
        Assert.True(rig.Factor());
        Assert.Equal(2, rig.System.ReplacedPivots);
        Assert.Equal([0.5, 0.25, -0.125, -0.0625], rig.Substitute([1, 1, 1, 1]));

        // Plain refinement diverges here. The preconditioned matrix has two eigenvalues, so conjugate residuals end in two steps.
        double[] solution = new double[4];
        Assert.InRange(rig.Solve([1, 1, 1, 1], solution), 0, 1e-15);
        FactorisationTests.AssertClose([0.5, -0.25, -0.125, 0.0625], solution, 1e-15, "refined");
    }

    [Fact]
    public void RefinementRemovesTheShift()
    {
        var random = new Random(2);
        Triplets matrix = Patterns.Matrix("grid", 400, 0, random);
        double[] planted = Patterns.Vector(400, random), side = matrix.Multiply(planted), solution = new double[400];
        using var rig = new SystemRig(matrix);
        Enumerable.Range(0, 400).Select(i => 1e-4 * matrix.Sign(i)).ToArray().CopyTo(rig.System.Shift);
        Assert.True(rig.Factor());
        Assert.InRange(rig.Solve(side, solution, 1), 5e-5, 2e-4);
        Assert.InRange(rig.Solve(side, solution, 1e-6), 1e-10, 1e-6);
        Assert.InRange(rig.Solve(side, solution), 0, 1e-14);
        FactorisationTests.AssertClose(planted, solution, 1e-13, "refined");
    }

    [Theory]
    [MemberData(nameof(Patterns.Kinds), MemberType = typeof(Patterns))]
    public void ANumberThatIsNotFiniteFailsOneFactorisation(string kind)
    {
        for (int seed = 0; seed < Patterns.Cases(6); seed++)
        {
            var random = new Random(seed);
            Triplets matrix = Patterns.Matrix(kind, 90, seed % 2, random);
            double[] side = Patterns.Vector(90, random);
            using var rig = new SystemRig(matrix);
            Assert.True(rig.Factor());
            double[] expected = rig.Substitute(side);
            foreach (double bad in (double[])[double.NaN, double.PositiveInfinity, double.NegativeInfinity])
            {
                Span<double> numbers = seed % 3 == 0 ? rig.System.Diagonal : rig.System.Values;
                ref double spoilt = ref numbers[random.Next(numbers.Length)];
                (double good, spoilt) = (spoilt, bad);
                Assert.False(rig.Factor());
                spoilt = good;
            }

            Assert.True(rig.Factor());
            Assert.Equal(expected, rig.Substitute(side));
        }
    }

    [Theory]
    [InlineData(1, 20_000)]
    [InlineData(1, 14, 14, 14)]
    [InlineData(2, 14, 14, 14)]
    public void ASpentBudgetEndsALongFactorisation(int threads, params int[] sides)
    {
        int order = sides.Aggregate((product, side) => product * side);
        using var rig = new SystemRig(Triplets.OnEdges(order, order, Triplets.Grid(sides), 0, new Random(1)), threads: threads);
        Assert.False(rig.System.Factor(new Budget(new SolverOptions(), new CancellationToken(true))));
        Assert.False(rig.System.Factor(new Budget(new SolverOptions { TimeLimit = TimeSpan.Zero }, default)));
        Assert.True(rig.Factor());
    }
}
