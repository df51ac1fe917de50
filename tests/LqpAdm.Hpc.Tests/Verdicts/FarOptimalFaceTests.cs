namespace LqpAdm.Hpc.Tests.Verdicts;

/// <summary>Far out on an unbounded optimal face, rounding takes the objective's digits though the residuals pass.</summary>
public class FarOptimalFaceTests
{
    [Theory]
    [InlineData(7182)]
    [InlineData(27654)]
    [InlineData(76506)]
    [InlineData(98175)]
    public void APointThatHasLostItsObjectiveIsNotSolved(int seed) => Assert.False(new PlantedVerdict(seed).Solve(new()).IsWrong);
}
