using LqpAdm.Hpc.Tests;

namespace LqpAdm.Hpc.Cli.Tests;

/// <summary>Small SDPLIB problems, one of each kind of structure, at default settings but for the tolerance.</summary>
public class SemidefiniteSetTests : CommandTests
{
    // The control rows have rank two, truss has many small blocks, gpp has no interior, and hinf9 has huge multipliers.
    [SkippableTheory]
    [InlineData("control1", 17.784627, 28)]
    [InlineData("truss2", -123.38036, 20)]
    [InlineData("theta1", 23, 20)]
    [InlineData("gpp100", -44.943551, 28)]
    [InlineData("hinf9", 236.24926, 28)]
    public void AProgramReachesItsOptimum(string name, double optimum, int factorisations)
    {
        Outcome outcome = Solve(name).Solved();
        Assert.Equal(1, outcome.Number("objective") / optimum, 1e-6);
        Assert.InRange(outcome.Number("factorisations"), 1, factorisations);
    }

    [SkippableTheory]
    [InlineData("infp1", "infeasible")]
    [InlineData("infd1", "unbounded")]
    public void AProgramWithoutASolutionIsCertified(string name, string status) => Assert.Contains($"\"status\": \"{status}\"", Solve(name).Output);

    // Without an interior the objective can be far from the optimum at small residuals. The published values have these digits.
    // Rounding decides whether such a program reaches 1e-6, so it may stall, but only within a digit of that.
    [SkippableTheory]
    [InlineData("hinf4", 274.764, 0.0005)]
    [InlineData("hinf8", 116, 0.5)]
    [InlineData("hinf14", 13, 0.05)]
    public void AProgramWithoutAnInteriorEndsNearItsOptimum(string name, double optimum, double doubt)
    {
        Outcome outcome = Solve(name);
        double accuracy = outcome.Number("accuracy");
        Assert.InRange(accuracy, 0, 1e-5);
        Assert.Equal(accuracy <= 1e-6 ? ("solved", 0) : ("stalled", 1), (outcome.Text("status"), outcome.ExitCode));
        Assert.Equal(optimum, outcome.Number("objective"), doubt);
    }

    private Outcome Solve(string name) => Folder.Run("solve --json --tolerance 1e-6", Prerequisite.Data($"sdp/{name}.dat-s.gz"));
}
