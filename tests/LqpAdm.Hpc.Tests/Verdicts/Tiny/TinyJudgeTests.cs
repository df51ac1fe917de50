using LqpAdm.Hpc.Tests.Verdicts.Tiny.Exact;
using static LqpAdm.Hpc.SolveStatus;
using static LqpAdm.Hpc.Tests.Verdicts.Tiny.Interval;

namespace LqpAdm.Hpc.Tests.Verdicts.Tiny;

/// <summary>The judge of the sweep knows the answers of textbook problems, and is not fooled by wrong ones.</summary>
public class TinyJudgeTests
{
    // Minimise x + y with 2x + y ≥ 1, x + 2y ≥ 1 and x, y ≥ 0.
    private static readonly TinyData s_corner = new([1, 1], [AtLeast(0), AtLeast(0)], [new([2, 1], AtLeast(1)), new([1, 2], AtLeast(1))]);

    // x ≥ 1 and x ≤ 0, as rows.
    private static readonly TinyData s_crossed = new([0], [Free], [new([1], AtLeast(1)), new([1], AtMost(0))]);

    // Minimise ½(x − y)² − x with x ≥ 0 and y ≥ 1.
    private static readonly TinyData s_valley = new([-1, 0], [AtLeast(0), Free], [new([0, 1], AtLeast(1))]) { M = [[1, -1], [-1, 1]] };

    [Fact]
    public void LinearAndQuadraticProgramsGetTheirExactVerdicts()
    {
        AssertTruth(s_corner, Solved, new Rational(2, 3));
        AssertTruth(s_corner with { M = [[2, 1], [1, 2]], Q = [-2, -2] }, Solved, new Rational(-4, 3));
        AssertTruth(s_corner with { Q = [1, -1] }, Unbounded);
        AssertTruth(s_crossed, Infeasible);
        AssertTruth(s_valley, Unbounded);
        AssertTruth(s_valley with { Q = [-1, 1] }, Solved, new Rational(-1, 2));
    }

    [Fact]
    public void AProblemWithARayAndNoPointIsInfeasible() => AssertTruth(new([-1], [Free], [new([0], Exactly(1))]), Infeasible);

    [Fact]
    public void OneUnitInABillionDecides()
    {
        AssertTruth(new([1], [AtMost(1)], [new([1e9], AtLeast(1e9))]), Solved, new Rational(1, 1));
        AssertTruth(new([1], [AtMost(1)], [new([1e9], AtLeast(1e9 + 1))]), Infeasible);
    }

    [Fact]
    public void ConeProgramsGetTheirExactVerdicts()
    {
        AssertTruth(Disc(), Solved);
        AssertTruth(Lorentz([1, 2, 0]), Unbounded);
        AssertTruth(Lorentz([0, 0, 0], new([1, 0, 0], AtMost(1)), new([0, 1, 1], AtLeast(2))), Infeasible);
        AssertTruth(Lorentz([0, 1, 1], new TinyRow([1, 0, 0], AtMost(0))), Solved, Rational.Zero);
        AssertTruth(Semidefinite([1, -1, -1, 1], new TinyRow([1, -1, -1, 1], AtLeast(2))), Solved, new Rational(2, 1));
    }

    [Fact]
    public void AWeaklyInfeasibleProgramIsIllPosed() => AssertTruth(Asymptote(), Infeasible, illPosed: true);

    // Minimise X₁₁ with X₁₂ = 1.
    [Fact]
    public void AnInfimumThatIsNotAttainedIsIllPosed() =>
        AssertTruth(Semidefinite([1, 0, 0, 0], new TinyRow([0, 1, 0, 0], Exactly(1))), Solved, Rational.Zero, illPosed: true);

    // Minimise v where the disc u² + v² ≤ 1 touches u = 1.
    [Fact]
    public void AnOptimumWithoutMultipliersIsIllPosed() =>
        AssertTruth(Lorentz([0, 0, 1], new([1, 0, 0], Exactly(1)), new([0, 1, 0], Exactly(1))), Solved, Rational.Zero, illPosed: true);

    // Minimise X₁₂ with X₁₁ = 1, which falls for ever along a parabola.
    [Fact]
    public void AnUnboundedProgramWithNoRayIsIllPosed() =>
        AssertTruth(Semidefinite([0, 1, 0, 0], new TinyRow([1, 0, 0, 0], Exactly(1))), Unbounded, illPosed: true);

    [Fact]
    public void SolvedNeedsAFeasiblePointAtTheOptimum()
    {
        var corner = new TinyProblem(s_corner);
        double[] lambda = [1.0 / 3, 1.0 / 3];
        Assert.Equal(Grade.Right, corner.Judge(Solved, [1.0 / 3, 1.0 / 3], lambda).Grade);
        AssertWrong(corner.Judge(Solved, [0.33334, 0.33334], lambda), "objective");
        AssertWrong(corner.Judge(Solved, [0.33334, 0.333326], lambda), "row 1");
        AssertWrong(corner.Judge(Solved, [-1e-5, 2], lambda), "variable 0");
        AssertWrong(corner.Judge(Solved, [double.NaN, 1], lambda), "not finite");
        AssertWrong(corner.Judge(Infeasible, [0, 0], lambda), "Solved at 2/3");
        AssertWrong(corner.Judge(Unbounded, [1, 1], lambda), "Solved at 2/3");
        Assert.Equal(Grade.NoVerdict, corner.Judge(Stalled, [0, 0], lambda).Grade);
    }

    [Fact]
    public void SolvedOnAConeNeedsBothConesAndNoGap()
    {
        var disc = new TinyProblem(Disc());
        double root = Math.Sqrt(2);
        double[] x = [1, -1 / root, -1 / root];
        Assert.Equal(Grade.Right, disc.Judge(Solved, x, [-root]).Grade);
        AssertWrong(disc.Judge(Solved, [1, -0.71, -0.71], [-root]), "the cone");
        AssertWrong(disc.Judge(Solved, x, [-1.41]), "the dual cone");
        AssertWrong(disc.Judge(Solved, x, [-1.42]), "the gap");
    }

    [Fact]
    public void APsdPointIsSymmetricAndHasNoNegativeEigenvalue()
    {
        var any = new TinyProblem(Semidefinite([0, 1, -1, 0]));
        Assert.Equal(Grade.Right, any.Judge(Solved, [1, 2, 2, 4], []).Grade);
        AssertWrong(any.Judge(Solved, [1, 2, 2, 3.999], []), "the cone");
        AssertWrong(new TinyProblem(Semidefinite([0, 0, 0, 0])).Judge(Solved, [1, 1, 0, 1], []), "the cone");
    }

    [Fact]
    public void ATrueVerdictNeedsItsRay()
    {
        var crossed = new TinyProblem(s_crossed);
        Assert.Equal(Grade.Right, crossed.Judge(Infeasible, [0], [1, -1]).Grade);
        AssertWrong(crossed.Judge(Infeasible, [0], [1, -0.999]), "variable 0");
        AssertWrong(crossed.Judge(Infeasible, [0], [0, 0]), "margin");

        var valley = new TinyProblem(s_valley);
        Assert.Equal(Grade.Right, valley.Judge(Unbounded, [1, 1], [0]).Grade);
        AssertWrong(valley.Judge(Unbounded, [1, 0], [0]), "Md");
        AssertWrong(valley.Judge(Unbounded, [1, -1], [0]), "row 0");
        AssertWrong(valley.Judge(Unbounded, [-1, -1], [0]), "margin");
    }

    [Fact]
    public void OnlyWithoutRowsMayUnboundedBeCalledInfeasible()
    {
        Assert.Equal(Grade.Right, new TinyProblem(s_valley with { Rows = [] }).Judge(Infeasible, [1, 1], []).Grade);
        AssertWrong(new TinyProblem(s_valley).Judge(Infeasible, [1, 1], [0]), "Unbounded");
    }

    // The point misses the cone by only 5e-9.
    [Fact]
    public void BeingIllPosedExcusesAStallButNoWrongVerdict()
    {
        var asymptote = new TinyProblem(Asymptote());
        Assert.Equal(Grade.IllPosed, asymptote.Judge(Stalled, [1e8, 1e8, 1], [0, 0]).Grade);
        AssertWrong(asymptote.Judge(Solved, [1e8, 1e8, 1], [0, 0]), "Infeasible");
    }

    private static TinyData Lorentz(double[] q, params TinyRow[] rows) =>
        new(q, [Free, Free, Free], rows) { Curved = CurvedCone.SecondOrder(0, 3) };

    private static TinyData Semidefinite(double[] q, params TinyRow[] rows) =>
        new(q, [Free, Free, Free, Free], rows) { Curved = CurvedCone.Psd(0) };

    // Minimise u + v on the unit disc.
    private static TinyData Disc() => Lorentz([0, 1, 1], new TinyRow([1, 0, 0], Exactly(1)));

    // t = u and v = 1.
    private static TinyData Asymptote() => Lorentz([0, 0, 0], new([1, -1, 0], Exactly(0)), new([0, 0, 1], Exactly(1)));

    private static void AssertTruth(TinyData data, SolveStatus status, Rational? optimum = null, bool illPosed = false)
    {
        var problem = new TinyProblem(data);
        Assert.Equal(new Truth(status, optimum), problem.Truth);
        Assert.Equal(illPosed, problem.IsIllPosed());
    }

    private static void AssertWrong(Judgement judgement, string fragment)
    {
        Assert.Equal(Grade.Wrong, judgement.Grade);
        Assert.Contains(fragment, judgement.Reason);
    }
}
