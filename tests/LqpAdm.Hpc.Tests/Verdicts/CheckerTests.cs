using LqpAdm.Hpc.Verdicts;
using static LqpAdm.Hpc.Tests.Verdicts.CheckerRig;
using static LqpAdm.Hpc.Tests.Verdicts.Interval;

namespace LqpAdm.Hpc.Tests.Verdicts;

/// <summary>
/// Each point is judged rightly by one rule of the checker. A variable fixed at 1e12 with a cost hides the others from the gap, and a
/// spare variable with the cost 1 keeps the floor of the costs at 1.
/// </summary>
public class CheckerTests
{
    private static readonly ConeShape[] s_wedge = [new(2)];

    // Minimise 1e12·x with x + y = 1.
    private static readonly DenseProblem s_dearShare = new(Nonnegative, Nonnegative) { Q = [1e12, 0], A = [[1, 1]], B = [1] };

    [Fact]
    public void AViolatedRowFails() => AssertFails(new(Free) { A = [[1]], B = [1] }, [2]);

    [Fact]
    public void ARowIsExcusedItsRounding() =>
        AssertPasses(new(Fixed(1e10 + 0.1), Fixed(1e10)) { A = [[1, -1]], B = [0.1] }, [1e10 + 0.1, 1e10]);

    [Fact]
    public void ACostThatPushesOffTheBoundFails() => AssertFails(new(Nonnegative) { Q = [-1] }, [0]);

    [Fact]
    public void ACostThatPushesTowardANearBoundPasses() => AssertPasses(new(Nonnegative) { Q = [1] }, [1e-12]);

    [Fact]
    public void AVanishingCostPassesFarFromTheBound() => AssertPasses(new(Nonnegative) { M = [[1]], Q = [-1] }, [1 + 1e-10]);

    [Fact]
    public void ACostIsExcusedItsRounding() =>
        AssertPasses(new(AtLeast(1e10), Nonnegative) { M = [[1, 0], [0, 0]], Q = [-Math.BitIncrement(1e10), 1] }, [1e10, 0]);

    [Fact]
    public void TheWayToABoundIsExcusedItsRounding() => AssertPasses(new(AtLeast(1e10)) { Q = [1] }, [Math.BitIncrement(1e10)]);

    // The row's value misses its bound by 4e-7, which is as near as doubles come.
    [Fact]
    public void ASlackAndTheGapAreExcusedTheRoundingOfTheRow()
    {
        var problem = new DenseProblem(AtLeast(1e10 + 0.1), Fixed(1e10)) { Q = [1, -1], A = [[1, -1]], Ranges = [AtLeast(0.1)] };
        AssertPasses(problem, [1e10 + 0.1, 1e10], [1]);
    }

    // The other bound is only 1e-9 away, but gains 1. The gap, which is measured from the anchor, does not see that.
    [Fact]
    public void TheWrongEndOfANarrowBoxFails() => AssertFails(s_dearShare with { Bounds = [new(0, 1e-9), Free], Q = [-1e9, 0] }, [0, 1]);

    // x is only 1e-9 from its bound, but fills the whole row. The answer has y = 1.
    [Fact]
    public void TheWayToABoundIsMeasuredByItsEffectOnTheRows() =>
        AssertFails(new(Nonnegative, Nonnegative, Fixed(1e12)) { Q = [1, 0, 1], A = [[1e9, 1, 0]], B = [1] }, [1e-9, 0, 1e12]);

    [Fact]
    public void ADegeneratePointPassesWithHalfItsDigitsButIsNotFinal()
    {
        Assessment found = Assess(new(Nonnegative, Free) { M = [[1, 0], [0, 1]], Q = [0, -1] }, [1e-7, 1]);
        Assert.InRange(found.Accuracy, 0, Tolerance);
        Assert.InRange(found.NaturalError, 1e-7, 1e-4);
    }

    [Fact]
    public void APointOutsideItsConeFails() => AssertFails(new() { Cones = s_wedge }, [1, 2]);

    [Fact]
    public void ACostOutsideTheDualConeFails() => AssertFails(new() { Cones = s_wedge, Q = [1, 2] }, [0, 0]);

    [Fact]
    public void AnIndefiniteOrSkewMatrixFails()
    {
        var problem = new DenseProblem { Cones = [new(2, IsPsd: true)] };
        AssertPasses(problem, [1, 1, 1, 1]);
        AssertFails(problem, [1, 2, 2, 1]);
        AssertFails(problem, [1, 0.5, -0.5, 1]);
    }

    [Fact]
    public void AMatrixCostMayHaveASkewPart() => AssertPasses(new() { Cones = [new(2, IsPsd: true)], Q = [1, 5, -5, 0] }, [0, 0, 0, 1]);

    [Fact]
    public void AConeMustBeOrthogonalToItsCostBesideAHugeObjective() =>
        AssertFails(new(Fixed(1e12)) { Cones = s_wedge, Q = [1, 1, 0] }, [1e12, 1, 0]);

    // The cost of the cone's head is the difference of two neighbouring doubles.
    [Theory]
    [InlineData(0, 1)]
    [InlineData(1, -1)]
    public void AConesCostIsExcusedItsRounding(double head, int roundings)
    {
        double cost = -1e10 - (roundings * (Math.BitIncrement(1e10) - 1e10));
        AssertPasses(new(Fixed(1e10)) { Cones = s_wedge, M = [[0, -1, 0], [1, 0, 0], [0, 0, 0]], Q = [2, cost, 0] }, [1e10, head, 0]);
    }

    [Fact]
    public void ALargePointIsHeldToItsConeByItsOwnSize() => AssertPasses(new() { Cones = s_wedge }, [1e6, 1e6 + 1e-4]);

    [Fact]
    public void APointNearTheApexPasses() => AssertPasses(new() { Cones = s_wedge, Q = [1, 0] }, [0, 1e-12]);

    [Fact]
    public void AHugeEntryOfAConesCostExcusesNoOther() =>
        AssertFails(new() { Cones = [new(2, IsPsd: true)], Q = [1e9, 0, 0, -1] }, [0, 0, 0, 0]);

    [Fact]
    public void AConeWhoseNormOverflowsHasNoAccuracy() =>
        Assert.Equal(double.NaN, Assess(new() { Cones = s_wedge, Q = [0, 1e200] }, [0, 0]).Accuracy);

    [Fact]
    public void APointThatHasRunOffCannotHideAConflictInItsRounding() =>
        AssertFails(new(Free, Free) { A = [[1, -1], [1, -1]], B = [1, 2] }, [1e15, 1e15]);

    [Fact]
    public void AHugePointThatTheOperatorAsksForHasNotRunOff() =>
        AssertPasses(new(Free, Fixed(1)) { M = [[1, 0], [0, 0]], Q = [-1e15, 0] }, [1e15, 1]);

    [Fact]
    public void AConesVanishingCostIsMeasuredByItsTerms() =>
        AssertPasses(new(Nonnegative) { Cones = s_wedge, Q = [1, 1e6, 0], A = [[0, 1, 0]], B = [1] }, [0, 1, 0], [1e6 + 1e-4]);

    // The cone's tail is only 1e-9 outside, but fills the whole row.
    [Fact]
    public void ARowOnAnyEntryOfAConeSetsItsLength() =>
        AssertFails(new(Fixed(1e12), Nonnegative) { Cones = s_wedge, A = [[0, 1, 0, 1e9]], B = [1] }, [1e12, 0, 0, 1e-9]);

    [Fact]
    public void APointTurnedAlongItsConePassesButIsNotFinal()
    {
        Assessment found = Assess(new() { Cones = [new(3)], Q = [1, 1, 0] }, [1, -Math.Cos(1e-5), Math.Sin(1e-5)]);
        Assert.InRange(found.Accuracy, 0, Tolerance);
        Assert.InRange(found.NaturalError, 1e-6, 1e-4);
    }

    // The objective is 1, and should be 0.
    [Fact]
    public void TheGapSeesATinyShareAtAHugeCost() => AssertFails(s_dearShare, [1e-12, 1 - 1e-12]);

    // The objective 1e9·(x − y) is −1, and should be 0.
    [Fact]
    public void TheGapSeesATinyViolationAtAHugePrice() =>
        AssertFails(new(Free, Fixed(1)) { Q = [1e9, -1e9], A = [[1, -1]] }, [1 - 1e-9, 1], [1e9]);

    // The sums are 1 and −1 exactly. The objective is 2, and should be 0.
    [Fact]
    public void TheGapsTwoSumsDoNotCancel()
    {
        double price = Math.ScaleB(1, 30), cost = Math.ScaleB(1, 40);
        var problem = new DenseProblem(Free, Fixed(1), Nonnegative) { Q = [price, -price, cost], A = [[1, -1, 0]] };
        AssertFails(problem, [1 + (1 / price), 1, 1 / cost], [price]);
    }

    // Minimise x with x = y stated twice. Opposite multipliers of 1e17 drown the cost in their rounding.
    [Fact]
    public void AGapThatIsLostInItsRoundingFails() =>
        AssertFails(new(Nonnegative, Free) { Q = [1, 0], A = [[1, -1], [1, -1]] }, [1, 1], [1e17, -1e17]);

    // The same at the answer x = y = 1, with smaller multipliers. The rounding of 2e9 could still hide an error of 1e-6.
    [Fact]
    public void MultipliersThatHaveRunOffAreAllowedLittleRounding()
    {
        var problem = new DenseProblem(AtLeast(1), Free) { Q = [1, 0], A = [[1, -1], [1, -1]] };
        AssertFails(problem, [1, 1], [2e9, -2e9]);
        AssertPasses(problem, [1, 1], [1e8, -1e8]);
    }

    // With no b and no bounds, the objective is beyond all data, and the allowance is at its largest.
    [Fact]
    public void TheAllowanceForRoundingHasALimit() =>
        AssertFails(new(Free, Free) { M = [[1, 0], [0, 0]], Q = [-1, 0], A = [[1, -1], [1, -1]] }, [1, 1], [2e10, -2e10]);

    // M's condition number is 4e11, so the rounding of the gap is as large at the exact solution.
    [Fact]
    public void AnIllConditionedOperatorIsAllowedHalfOfTheDigits()
    {
        double size = Math.ScaleB(1, 37);
        AssertPasses(new(Free, Free) { M = [[size + 1, -size], [-size, size + 1]], Q = [-1, -1] }, [1, 1]);
    }

    // Four such pairs share the objective, which leaves them no more digits.
    [Fact]
    public void AnIllConditionedOperatorIsAllowedNoMore()
    {
        double size = Math.ScaleB(1, 41);
        double[] Row(int i) => AccuracyFormulas.Each(8, j => i == j ? size + 1 : i / 2 == j / 2 ? -size : 0);
        double[][] matrix = [.. Enumerable.Range(0, 8).Select(Row)];
        var problem = new DenseProblem([.. Enumerable.Repeat(Free, 8)]) { M = matrix, Q = AccuracyFormulas.Each(8, _ => -1) };
        AssertFails(problem, AccuracyFormulas.Each(8, _ => 1));
    }

    // Every point with x − y = 1 is a solution. At 3e5, rounding takes the objective's fifth digit.
    [Fact]
    public void APointFarOutOnAnOptimalFaceFails()
    {
        var problem = new DenseProblem(Free, Free) { M = [[1, -1], [-1, 1]], Q = [-1, 1] };
        AssertPasses(problem, [1001, 1000]);
        AssertFails(problem, [300_001, 300_000]);
    }

    // The first row is off by 1e-15 at the price 1e9. The second is exact, and its rounding at that price is larger.
    [Fact]
    public void OneRowsRoundingExcusesNoOthersCost() =>
        AssertFails(new(Free, Fixed(4)) { Q = [1e9, 0], A = [[1, 0], [0, 1]], B = [0, 4] }, [1e-15, 4], [1e9, 1e9]);

    // The cost is 1e-10 outside the dual cone, and the point 1e6 out along it. Their product cancels the point's own gap of 1e-4.
    [Fact]
    public void ACostOutsideTheDualConeCancelsNoGap() =>
        AssertFails(new() { Cones = s_wedge, Q = [1, -1 - 1e-10] }, [1e6 + 1e-4, 1e6]);

    [Fact]
    public void APointOutsideItsConeCancelsNoGap() => AssertFails(new() { Cones = s_wedge, Q = [1, -1 + 1e-10] }, [1e6 - 1e-4, 1e6]);

    [Fact]
    public void AnExactAnswerIsCreditedWithOneRounding() =>
        Assert.Equal(Math.ScaleB(1, -52), Assess(new(Nonnegative) { Q = [1] }, [0]).Accuracy);

    [Fact]
    public void TheErrorOfARowOrACostIsAtMostOne()
    {
        Assert.InRange(Assess(new(Free) { A = [[1]], B = [1e6] }, [0]).RowError, 0.99, 1);
        Assert.InRange(Assess(new(Nonnegative) { Q = [-1e6] }, [0]).Accuracy, 0.99, 1);
    }

    [Fact]
    public void TermsThatOverflowGiveNoAccuracy() => Assert.Equal(double.NaN, Assess(new(Free) { M = [[1]] }, [1e200]).RowError);

    [Fact]
    public void AGapThatOverflowsGivesNoAccuracy() => Assert.Equal(double.NaN, Assess(new(Nonnegative) { Q = [1e200] }, [1e150]).Accuracy);

    [Fact]
    public void AProjectionThatOverflowsGivesNoAccuracy() =>
        Assert.Equal(double.NaN, Assess(new() { Cones = s_wedge }, [0, 1e200]).Accuracy);

    [Fact]
    public void AFailingPointHasNoNaturalError() => Assert.Equal(double.PositiveInfinity, Assess(s_dearShare, [1, 0]).NaturalError);

    [Fact]
    public void TheWorstEntryIsTheRowTheCostOrTheLargestShareOfTheGap()
    {
        Assert.Equal(2, Assess(s_dearShare, [0, 2]).WorstEntry);
        Assert.Equal(1, Assess(new(Nonnegative, Nonnegative) { Q = [1, -1] }, [0, 0]).WorstEntry);
        Assert.Equal(1, Assess(s_dearShare with { Q = [0, 1e12] }, [1 - 1e-12, 1e-12]).WorstEntry);
        Assert.Equal(2, Assess(new(AtLeast(1), Free) { Q = [1, 0], A = [[1, -1], [1, -1]] }, [1, 1], [1e11, -1e11]).WorstEntry);
    }
}
