using System.Globalization;

namespace LqpAdm.Hpc.Tests.Verdicts;

/// <summary>No verdict is wrong on badly scaled problems whose answer is known. The variable LQPADM_SWEEP asks for more of them.</summary>
public class PlantedVerdictTests
{
    // The rounding of an unsymmetric M's entries can leave a planted ray short of a certificate, and the paper's method may not get there.
    [Theory]
    [InlineData(SolveMethod.Auto, 900, 0.98)]
    [InlineData(SolveMethod.InteriorPoint, 900, 0.98)]
    [InlineData(SolveMethod.LqpAdm, 90, 0.7)]
    public void NoVerdictIsWrongAndMostAreGiven(SolveMethod method, int quick, double share)
    {
        int count = Environment.GetEnvironmentVariable("LQPADM_SWEEP") is { } asked ? int.Parse(asked, CultureInfo.InvariantCulture) : quick, given = 0;
        for (int seed = 0; seed < count; seed++)
        {
            var planted = new PlantedVerdict(seed);
            (SolveResult result, bool isWrong) = planted.Solve(new() { Method = method, MaxIterations = 1000 });
            Assert.False(isWrong, $"Seed {seed} is {planted.Expected}, and was called {result.Status}.");
            Assert.Equal(result.Status == planted.Expected, result.WorstEntry is null);
            given += result.Status == planted.Expected ? 1 : 0;
        }

        Assert.InRange(given, share * count, count);
    }

    // On the first three the iterates run out to 1e16. The others have no interior, and multipliers that can grow without bound.
    [Theory]
    [InlineData(33305)]
    [InlineData(51968)]
    [InlineData(76100)]
    [InlineData(23730)]
    [InlineData(44466)]
    [InlineData(83193)]
    [InlineData(94149)]
    public void ADivergingPointDoesNotExcuseItself(int seed) => Assert.False(new PlantedVerdict(seed).Solve(new()).IsWrong);

    // Each has an unbounded optimal face. The first two start far out on it, and the others have two loose slacks in one row.
    [Theory]
    [InlineData(7182)]
    [InlineData(27654)]
    [InlineData(19953)]
    [InlineData(76506)]
    [InlineData(98175)]
    public void AnAnswerStaysNearOnAnUnboundedFace(int seed)
    {
        (SolveResult result, bool isWrong) = new PlantedVerdict(seed).Solve(new());
        Assert.Equal((SolveStatus.Solved, false), (result.Status, isWrong));
    }
}
