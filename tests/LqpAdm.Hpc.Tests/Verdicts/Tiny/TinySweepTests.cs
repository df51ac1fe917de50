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

    private TinySweep Run(TinyFamily[] families)
    {
        int seeds = (s_total + s_families.Length - 1) / s_families.Length;
        var sweep = new TinySweep(families, seeds, new SolverOptions { Provider = TestProvider.Current });
        output.WriteLine(sweep.ToString());
        return sweep;
    }
}
