using LqpAdm.Hpc.Tests;

namespace LqpAdm.Hpc.Cli.Tests;

/// <summary>Public problems that stand for a kind of difficulty, with the factorisations that each may take.</summary>
public class PublicSetTests : CommandTests
{
    // YAO and LISWET1 have huge multipliers, GOULDQP3 an objective that cancels, STADAT3 a solution far from the start,
    // and QBEACONF no interior.
    [SkippableTheory]
    [InlineData("YAO", 197.7042559, 45)]
    [InlineData("LISWET1", 36.122402, 65)]
    [InlineData("GOULDQP3", 2.062783971, 14)]
    [InlineData("STADAT3", -35.77945295, 28)]
    [InlineData("QBEACONF", 164712.06, 25)]
    public void AQuadraticProgramReachesItsOptimum(string name, double optimum, int factorisations) =>
        AssertReaches($"qp/{name}.qps.gz", optimum, factorisations);

    // KSIP has negligible entries. The automatic choice inverts its small M at set-up, and needs no factorisation after that.
    [SkippableFact]
    public void NegligibleEntriesStopNeitherMethod()
    {
        AssertReaches("qp/KSIP.qps.gz", 0.5757979412, 55, "interior-point");
        Outcome outcome = Folder.Run("solve --json", Prerequisite.Data("qp/KSIP.qps.gz")).Solved();
        Assert.Equal(1, outcome.Number("objective") / 0.5757979412, 1e-6);
        Assert.Equal(("active-set", 0), (outcome.Text("method"), outcome.Number("factorisations")));
    }

    // The optima are Netlib's.
    [SkippableTheory]
    [InlineData("greenbea", -72555248.13, 85)]
    [InlineData("pilot_we", -2720107.533, 50)]
    public void ALinearProgramReachesItsOptimum(string name, double optimum, int factorisations) =>
        AssertReaches($"lp/{name}.mps.gz", optimum, factorisations);

    // The optima are CBLIB's, but for three of Clarabel's: sambal has none, and those of nql30 and qssp30 are off in the sixth digit.
    [SkippableTheory]
    [InlineData("chainsing_1000_1", 30.18015749, 20)]
    [InlineData("chainsing_1000_3", 30.18015678, 20)]
    [InlineData("nb", -0.05070309474, 30)]
    [InlineData("nb_L2_bessel", -0.1025695099, 18)]
    [InlineData("nql30", -0.9460285017, 40)]
    [InlineData("qssp30", -6.496675735, 30)]
    [InlineData("sambal", 3.96822061, 24)]
    [InlineData("sched_50_50_orig", 26673.00176, 45)]
    [InlineData("sched_100_50_scaled", 67.1650311, 40)]
    public void ASecondOrderConeProgramReachesItsOptimum(string name, double optimum, int factorisations) =>
        AssertReaches($"conic/{name}.cbf.gz", optimum, factorisations);

    [SkippableTheory]
    [InlineData("klein1")]
    [InlineData("pang")]
    [InlineData("gran")]
    [InlineData("refinery")]
    public void AnInfeasibleLinearProgramIsCertified(string name) =>
        Assert.Contains("\"status\": \"infeasible\"", Folder.Run("solve --json", Prerequisite.Data($"infeasible/{name}.mps.gz")).Output);

    private void AssertReaches(string file, double optimum, int factorisations, string method = "auto")
    {
        Outcome outcome = Folder.Run($"solve --json --method {method}", Prerequisite.Data(file)).Solved();
        Assert.Equal(1, outcome.Number("objective") / optimum, 1e-6);
        Assert.InRange(outcome.Number("factorisations"), 1, factorisations);
    }
}
