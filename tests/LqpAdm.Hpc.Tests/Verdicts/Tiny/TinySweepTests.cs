using Xunit.Abstractions;

namespace LqpAdm.Hpc.Tests.Verdicts.Tiny;

/// <summary>Tiny degenerate problems get their true verdicts. LQPADM_SWEEP sets the count, which three families share.</summary>
public class TinySweepTests(ITestOutputHelper output)
{
    private static readonly TinyFamily[] s_families = [TinyFamily.Linear, TinyFamily.Quadratic, TinyFamily.Conic];
    private static readonly int s_total = int.TryParse(Environment.GetEnvironmentVariable("LQPADM_SWEEP"), out int count) ? count : 2400;

    // An ill-posed cone program may go without a verdict, since none could be certified.
    [Fact]
    public void NoVerdictIsWrongAndAtMostOneInTenThousandIsMissing()
    {
        TinySweep sweep = Run(s_families);
        Assert.True(sweep.Count(Grade.Wrong) == 0 && sweep.Count(Grade.NoVerdict) <= sweep.Total / 10_000, sweep.ToString());
    }

    [Fact]
    public void OneBigCoefficientMakesNoVerdictWrong()
    {
        TinySweep sweep = Run([TinyFamily.BigCoefficient]);
        Assert.True(sweep.Count(Grade.Wrong) == 0, sweep.ToString());
    }

    // A change of 1e-9 in the data of each would change its verdict or its optimum.
    [Theory]
    [InlineData(20302)]
    [InlineData(26990)]
    [InlineData(73837)]
    [InlineData(125648)]
    [InlineData(125747)]
    public void AThinMarginDecides(int seed) => Assert.Equal(Grade.Right, Judge(TinyFamily.BigCoefficient, seed));

    // No point lies strictly inside its rows, so the path's multipliers run off.
    [Fact]
    public void PolishingFindsSmallMultipliers() => Assert.Equal(Grade.Right, Judge(TinyFamily.BigCoefficient, 4550));

    // Its iterates run off along a direction, until their rounding hides the rows' conflict.
    [Fact]
    public void APointFarOutIsNoWitnessOfFeasibility() => Assert.Equal(Grade.Right, Judge(TinyFamily.Linear, 18368));

    // The first has a false ray whose margin comes from an entry of 1e-16, and the second a true one that doubles cannot show.
    // The third needs multipliers of 1e9, which a run may or may not reach.
    [Theory]
    [InlineData(109038)]
    [InlineData(52234)]
    [InlineData(377038)]
    public void AMarginAtRoundingMisleadsNoVerdict(int seed) => Assert.NotEqual(Grade.Wrong, Judge(TinyFamily.BigCoefficient, seed));

    [Theory]
    [InlineData(7682)]
    [InlineData(19788)]
    [InlineData(29370)]
    [InlineData(57725)]
    [InlineData(58401)]
    public void AnIllPosedConeProgramGetsNoWrongObjective(int seed) => Assert.NotEqual(Grade.Wrong, Judge(TinyFamily.Conic, seed));

    private static Grade Judge(TinyFamily family, int seed) =>
        new TinyProblem(family, seed).Solve(new SolverOptions { Provider = TestProvider.Current }).Grade;

    private TinySweep Run(TinyFamily[] families)
    {
        int seeds = (s_total + s_families.Length - 1) / s_families.Length;
        var sweep = new TinySweep(families, seeds, new SolverOptions { Provider = TestProvider.Current });
        output.WriteLine(sweep.ToString());
        return sweep;
    }
}
