using LqpAdm.Hpc.Tests;

namespace LqpAdm.Hpc.Cli.Tests;

/// <summary>Public problems that stand for a kind of difficulty, with the factorisations that each may take.</summary>
public class PublicSetTests : CommandTests
{
    // YAO and LISWET1 have huge multipliers, GOULDQP3 an objective that cancels, KSIP entries that are mere specks, STADAT3 a
    // solution far from the start, and QBEACONF no interior.
    [SkippableTheory]
    [InlineData("YAO", 197.7042559, 45)]
    [InlineData("LISWET1", 36.122402, 65)]
    [InlineData("GOULDQP3", 2.062783971, 14)]
    [InlineData("KSIP", 0.5757979412, 55)]
    [InlineData("STADAT3", -35.77945295, 28)]
    [InlineData("QBEACONF", 164712.06, 25)]
    public void AQuadraticProgramReachesItsOptimum(string name, double optimum, int factorisations)
    {
        Outcome outcome = Folder.Run("solve --json", Prerequisite.Data($"qp/{name}.qps.gz")).Solved();
        Assert.Equal(1, outcome.Number("objective") / optimum, 1e-6);
        Assert.InRange(outcome.Number("factorisations"), 1, factorisations);
    }

    [SkippableTheory]
    [InlineData("klein1")]
    [InlineData("pang")]
    [InlineData("gran")]
    [InlineData("refinery")]
    public void AnInfeasibleLinearProgramIsCertified(string name) =>
        Assert.Contains("\"status\": \"infeasible\"", Folder.Run("solve --json", Prerequisite.Data($"infeasible/{name}.mps.gz")).Output);
}
