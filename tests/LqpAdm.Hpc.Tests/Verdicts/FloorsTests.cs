using static LqpAdm.Hpc.Tests.Verdicts.CheckerRig;
using static LqpAdm.Hpc.Tests.Verdicts.Interval;

namespace LqpAdm.Hpc.Tests.Verdicts;

/// <summary>Each point is judged rightly by one rule of the floors. A datum of 1e-20 keeps the least datum out of play.</summary>
public class FloorsTests
{
    private static readonly double[][] s_twoSprings = [[1, 0, 0], [0, 1, 0], [0, 0, 0]];

    [Fact]
    public void ARowWhoseTermsVanishIsMeasuredByTheLargestVariable() =>
        AssertPasses(new(Free, Free, AtLeast(1e-20)) { A = [[1, -1, 0]] }, [1e-12, 0, 1]);

    [Fact]
    public void ARowWhoseTermsVanishIsHeldToTwoDigitsMoreThanTheNorm() =>
        AssertFails(new(Free, Free, Fixed(1)) { A = [[1, -1, 0]] }, [1e-9, 0, 1]);

    [Fact]
    public void AHugeVariableExcusesNoRow() => AssertFails(new(Free, Free, Fixed(1e12)) { A = [[1, -1, 0]] }, [1e-3, 0, 1e12]);

    [Fact]
    public void ATinyRightSideStillBinds() => AssertFails(new(Free) { A = [[1]], B = [1e-9] }, [2e-9]);

    [Fact]
    public void ARowInTinyUnitsStillBinds() => AssertFails(new(Free, Free) { A = [[1e-12, 1e-12], [1, -1]], B = [2e-12, 0] }, [2, 2]);

    [Fact]
    public void ACostWhoseTermsVanishIsMeasuredByTheLargestOffset() =>
        AssertPasses(new(Free, Free, Nonnegative) { M = s_twoSprings, Q = [0, -1, 1e-20] }, [1e-12, 1, 0]);

    [Fact]
    public void ACostWhoseTermsVanishIsMeasuredByTheLargestValue() =>
        AssertPasses(new(Free, AtLeast(1), Nonnegative) { M = s_twoSprings, Q = [0, 0, 1e-20] }, [1e-12, 1, 0]);

    [Fact]
    public void AHugeCostExcusesNoOther() => AssertFails(new(Nonnegative, Nonnegative) { Q = [1e12, -1e-3] }, [0, 0]);

    // Minimise 2e10·x + ½(y − z)² with z = 1.
    [Fact]
    public void AHugeCostExcusesNoneThatTheOperatorMakes() =>
        AssertFails(new(Nonnegative, Nonnegative, Fixed(1)) { M = [[0, 0, 0], [0, 1, -1], [0, -1, 1]], Q = [2e10, 0, 0] }, [0, 0, 1]);

    [Fact]
    public void ARowOfSlacksInTinyUnitsStillBinds() =>
        AssertFails(new(new(2, 3), Fixed(1)) { A = [[1e-12, 0]], B = [1e-12] }, [2, 1]);

    [Fact]
    public void ARangedRowOfSlacksInTinyUnitsStillBinds() =>
        AssertFails(new(Nonnegative, Nonnegative, Fixed(1)) { A = [[1e-12, 1e-12, 0]], Ranges = [AtLeast(1e-12)] }, [0, 0, 1]);

    [Fact]
    public void ATinyCostStillCounts() => AssertFails(new(Nonnegative) { Q = [-1e-10] }, [0]);

    // Minimise y with 1e-12·x + y = 1. The answer has y = 0.
    [Fact]
    public void AVariableInTinyUnitsStillHasItsPrice() =>
        AssertFails(new(Nonnegative, Nonnegative) { Q = [0, 1], A = [[1e-12, 1]], B = [1] }, [0, 1], [1]);

    [Fact]
    public void WhereEveryCostIsHugeASmallMultiplierIsZero() =>
        AssertPasses(new(Nonnegative, Free) { Q = [1e12, 0], A = [[0, 1]] }, [0, 0], [1e-4]);

    [Fact]
    public void WithoutCostsAWrongMultiplierStillFails() => AssertFails(new(Free) { A = [[1]] }, [0], [1]);

    [Fact]
    public void AHugeVariableLetsNoOtherLeaveItsBound() => AssertFails(new(Nonnegative, Fixed(1e12)) { Q = [1, 1] }, [1e-3, 1e12]);

    // The second variable's cost hides the first from the gap.
    [Fact]
    public void TheMiddleOfATinyBoxFailsBesideALooseBound() =>
        AssertFails(new(new(0, 1e-9), new(1e-9, 1e20)) { Q = [1, 1e12] }, [4e-10, 1e-9]);

    // The first variable is only 1e-12 from its bound, but that doubles its cost.
    [Fact]
    public void AStiffVariableIsHeldToItsBoundInItsOwnUnits() =>
        AssertFails(new(Nonnegative, Fixed(1)) { M = [[1e24, 0], [0, 1]], Q = [1e12, 1e12] }, [1e-12, 1]);

    [Fact]
    public void TheGapKeepsItsMeaningInTinyUnitsOfCost()
    {
        static double InUnits(double unit) =>
            Assess(new(Free, Fixed(1)) { Q = [unit, -unit], A = [[1, -1]] }, [1 - 1e-6, 1], [unit]).Accuracy;
        Assert.Equal(InUnits(1), InUnits(1e-12), 1e-12);
    }

    [Fact]
    public void APointThatRunsOffIsHeldToTheRightSide() => AssertFails(new(Free, Free) { A = [[1, -1]], B = [1] }, [1e10, 1e10]);

    [Fact]
    public void APointThatRunsOffIsHeldToTheBounds() => AssertFails(new(Free, Free, Fixed(1)) { A = [[1, -1, -1]] }, [1e10, 1e10, 1]);

    [Fact]
    public void ATinyRightSideDoesNotHoldALargerPointBelowItsFloor() =>
        AssertPasses(new(Free, Free) { A = [[1, -1]], B = [1e-20] }, [1 + 1e-12, 1]);

    [Fact]
    public void WithoutDataAPointOfAnySizeIsMeasuredByItsTerms() => AssertPasses(new(Free, Free) { A = [[1, -1]] }, [1e10, 1e10 + 1]);

    // Minimise −x with x = y stated twice, which is unbounded.
    [Fact]
    public void MultipliersThatRunOffAreHeldToTheCosts() =>
        AssertFails(new(Nonnegative, Free) { Q = [-1, 0], A = [[1, -1], [1, -1]] }, [0, 0], [1e10, -1e10]);

    [Fact]
    public void AnOperatorLendsTheSizeOfItsOffsetToTheVariables() => AssertFails(new(Nonnegative) { M = [[1]], Q = [1e-10] }, [1e-10]);

    [Fact]
    public void AnOperatorLendsTheSizeOfTheBoundsToTheCosts() => AssertFails(new(new Interval(-1e-10, 1e-10)) { M = [[1]] }, [4e-11]);

    [Fact]
    public void ALinearProgramsCostsSayNothingOfItsVariables() => AssertPasses(new(Nonnegative) { Q = [1e-10] }, [1e-12]);

    [Fact]
    public void ALinearProgramsRightSideSaysNothingOfItsMultipliers() =>
        AssertPasses(new(Free) { A = [[1]], B = [1e-10] }, [1e-10], [1e-12]);

    // Every size that x³ shows vanishes with x.
    [Fact]
    public void ACallbackWithNoScaleCanPassNearItsRoot() => AssertPasses(new(Free) { Callback = x => [Math.Pow(x[0], 3)] }, [1e-20]);

    [Fact]
    public void ACallbackWithNoScaleCanMeetItsRowsNearItsRoot() =>
        AssertPasses(new(Free, Free) { Callback = x => [Math.Pow(x[0], 3), Math.Pow(x[1], 3)], A = [[1, -1]] }, [1e-45, 0]);
}
