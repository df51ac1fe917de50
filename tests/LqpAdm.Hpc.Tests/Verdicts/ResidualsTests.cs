using static LqpAdm.Hpc.Tests.Verdicts.CheckerRig;
using static LqpAdm.Hpc.Tests.Verdicts.Interval;

namespace LqpAdm.Hpc.Tests.Verdicts;

/// <summary>Each point is judged rightly by one rule on the terms. A spare variable with the cost 1 keeps the floors at 1.</summary>
public class ResidualsTests
{
    // So many equal terms have a sum of 16 times their norm.
    private const int Many = 256;

    private static readonly DenseProblem s_ranged = new(Free) { A = [[1]], Ranges = [new(1, 3)] };

    [Fact]
    public void ARowWithinItsRangePassesWhateverItsSlackWas() => AssertPasses(s_ranged, [2]);

    [Fact]
    public void ARowOutsideItsRangeFails() => AssertFails(s_ranged, [4]);

    [Fact]
    public void AMultiplierOnARowWithinItsRangeFails() => AssertFails(s_ranged with { Q = [1] }, [2], [1]);

    [Fact]
    public void ARowIsMeasuredByItsTerms() => AssertPasses(new(Free) { A = [[1]], B = [1e6] }, [1e6 + 1e-4]);

    [Fact]
    public void AVariableOffItsBoundHasTheTermsOfItsDisplacement() => AssertPasses(new(AtLeast(1)) { A = [[1]], B = [1e6] }, [1e6 + 1e-4]);

    [Fact]
    public void ACostIsMeasuredByTheMultipliersTerms() =>
        AssertPasses(new(Free, Nonnegative) { Q = [1e6, 1], A = [[1, 0]], B = [1] }, [1, 0], [1e6 + 1e-4]);

    // uᵀF(u) all but vanishes, so the gap is measured by uᵀq.
    [Fact]
    public void ACostIsMeasuredByTheOperatorsTerms() =>
        AssertPasses(new(Free, Nonnegative) { M = [[1, 0], [0, 0]], Q = [-1e6, 1] }, [1e6 + 1e-4, 0]);

    [Fact]
    public void WithoutAnOffsetTheGapIsMeasuredByTheOperatorsWork() =>
        AssertPasses(new(Free) { M = [[1]], A = [[1]], B = [1e6] }, [1e6], [1e6 + 1e-4]);

    // The second variable should be 1.
    [Theory]
    [InlineData(0, 1)]
    [InlineData(1, 2)]
    public void AHugeCoefficientOnAVariableAtItsBoundExcusesNothing(double lower, double upper) =>
        AssertFails(new(new(lower, upper), Free) { A = [[1e9, 1]], B = [1e9 + 1] }, [1, 2]);

    [Fact]
    public void LooseBoundsAddNoTerms() => AssertFails(new(new Interval(-1e12, 1e12)) { A = [[1]], B = [2] }, [1]);

    [Fact]
    public void ALongRowIsExcusedTheRoundingOfItsRightSide()
    {
        var problem = new DenseProblem(Repeated(Fixed(1e10))) { A = [Repeated(1.0)], B = [Many * 1e10 * (1 + 1e-15)] };
        AssertPasses(problem, Repeated(1e10));
    }

    [Fact]
    public void ALongCostIsExcusedTheRoundingOfItsOffset()
    {
        double[][] skew = [[0, .. Repeated(1.0)], .. Repeated<double[]>([-1, .. Repeated(0.0)])];
        var problem = new DenseProblem([Free, .. Repeated(Fixed(1e10))]) { M = skew, Q = [-Many * 1e10 * (1 + 1e-15), .. Repeated(1.0)] };
        AssertPasses(problem, [0, .. Repeated(1e10)]);
    }

    [Fact]
    public void ACallbackIsMeasuredByItsSlopeAndItsOffset() => AssertPasses(new(Free) { Callback = x => [x[0] - 1e6] }, [1e6 + 1e-4]);

    // The first variable should be 1. The second is at its upper bound.
    [Fact]
    public void ACallbacksSteepSlopeAtABoundExcusesNothing() =>
        AssertFails(new(Free, new(0, 1)) { Callback = x => [x[0] - 1 + (1e10 * (x[1] - 1)), -1e10 * x[0]] }, [2, Math.BitDecrement(1)]);

    [Fact]
    public void ACallbacksSlopeIsTakenStrictlyInsideItsCone()
    {
        static double Tail(double[] u) => Math.Sqrt((u[1] * u[1]) + (u[2] * u[2]));
        static double[] Guarded(double[] u) => u[0] > Tail(u) ? u : throw new InvalidOperationException("Outside the cone.");
        var random = new Random(1);
        using var rig = new CheckerRig(new() { Cones = [new(3)], Callback = Guarded });
        for (int trial = 0; trial < 200; trial++)
        {
            double[] u = [0, random.NextDouble(), random.NextDouble()];
            u[0] = Math.BitIncrement(Tail(u));
            Assert.True(double.IsFinite(rig.Checker.Assess(u).Accuracy));
        }
    }

    [Fact]
    public void InTheCallersUnitsACostCountsOnlyAsFarAsItCanMoveItsVariable()
    {
        using var rig = new CheckerRig(new(Nonnegative) { Q = [100], A = [[1]], B = [3] });
        double[] w = [0.5, 0];
        rig.Checker.Assess(w);
        Assert.Equal((2.5, 0.5), rig.Checker.Residuals.InCallersUnits(w));
    }

    private static T[] Repeated<T>(T value) => [.. Enumerable.Repeat(value, Many)];
}
