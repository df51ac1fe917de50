using LqpAdm.Hpc.Kernels;

namespace LqpAdm.Hpc.Tests.Kernels;

public class LqpRootTests
{
    [Fact]
    public void TheFusedAndComposedRootsMatchScalarCodeAtEveryTailLength()
    {
        var random = new Random(1);
        for (int n = 0; n <= 35; n++)
        {
            double[] Draw(bool signed) => [.. Enumerable.Range(0, n).Select(_ => Math.Pow(10, (6 * random.NextDouble()) - 3) * (signed && random.Next(2) == 0 ? -1 : 1))];
            double[] force = Draw(true), centre = Draw(false), slope = Draw(false), weight = Draw(false);
            var equation = new ProximalEquation { ReducedCost = force, Centre = centre, Slope = slope, Weight = weight, Barrier = 0.3 };
            double[] scalar = new double[n], composed = new double[n], fused = new double[n + 1], free = new double[n + 1];
            ReferenceRoot.Scalar(equation, scalar);
            ReferenceRoot.Composed(equation, composed, new double[3 * n]);
            LqpRoot.Positive(equation, fused.AsSpan(0, n));
            LqpRoot.Unconstrained(equation, free.AsSpan(0, n));
            Assert.Equal((0, 0), (fused[n], free[n]));
            for (int i = 0; i < n; i++)
            {
                Assert.Equal(1, fused[i] / scalar[i], 1e-13);
                Assert.Equal(1, composed[i] / scalar[i], 1e-13);
                Assert.Equal(centre[i] - (force[i] / (slope[i] + weight[i])), free[i]);
            }
        }
    }

    [Theory]
    [InlineData(1e-10, 0.5e-20)]
    [InlineData(1e-50, 0.5e-100)]
    [InlineData(1e-100, LqpRoot.Floor)]
    [InlineData(0, LqpRoot.Floor)]
    public void ARootNearTheBoundaryKeepsItsDigits(double centre, double expected)
    {
        // With a force of 1, the root tends to μr(uᵏ)².
        double[] ones = [.. Enumerable.Repeat(1.0, 9)], root = new double[9];
        LqpRoot.Positive(
            new() { ReducedCost = ones, Centre = [.. ones.Select(_ => centre)], Slope = ones, Weight = ones, Barrier = 0.5 }, root);
        Assert.All(root, value => Assert.Equal(1, value / expected, 1e-9));
    }

    [Fact]
    public void NaNIsNotMistakenForTheFloor()
    {
        double[] ones = [.. Enumerable.Repeat(1.0, 9)], root = new double[9];
        LqpRoot.Positive(
            new() { ReducedCost = [.. ones.Select(_ => double.NaN)], Centre = ones, Slope = ones, Weight = ones, Barrier = 0.5 }, root);
        Assert.All(root, value => Assert.True(double.IsNaN(value)));
    }
}
