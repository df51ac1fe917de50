using LqpAdm.Hpc.Tests.General;

namespace LqpAdm.Hpc.Tests.Verdicts;

/// <summary>A dense linear program whose value is tiny beside its entries.</summary>
public class ZeroSumGameTests
{
    [SkippableTheory]
    [InlineData(SolveMethod.Auto, 1500, -0.00013679862)]
    [InlineData(SolveMethod.InteriorPoint, 1500, -0.00013679862)]
    [InlineData(SolveMethod.Auto, 2000, -0.00153843871)]
    [InlineData(SolveMethod.InteriorPoint, 2000, -0.00153843871)]
    public void ALargeGameReachesItsValue(SolveMethod method, int n, double value)
    {
        Skip.If(
            string.IsNullOrEmpty(Environment.GetEnvironmentVariable("LQPADM_REQUIRE")),
            "This takes seconds. It runs when LQPADM_REQUIRE has any value, as in CI.");
        var game = new ZeroSumGame(n);
        Answer answer = Answer.Of(game.Problem(), new() { Method = method });
        Assert.Equal(SolveStatus.Solved, answer.Status);
        Assert.Equal(value, answer.X[n], 1e-8);
        Assert.InRange(game.ObjectiveError(answer), 0, 1e-6);
    }

    // A tolerance that rounding cannot meet keeps the solve going after its best point, through any restart or change of method.
    // The solver ranks points by its own measure, so the error may rise a little, but never by a digit.
    [Theory]
    [InlineData(SolveMethod.Auto, 1e-8)]
    [InlineData(SolveMethod.Auto, 1e-30)]
    [InlineData(SolveMethod.InteriorPoint, 1e-8)]
    [InlineData(SolveMethod.InteriorPoint, 1e-30)]
    public void ALaterCutNeverReturnsAFarWorsePoint(SolveMethod method, double tolerance)
    {
        const double Negligible = 1e-8;
        var game = new ZeroSumGame(40);
        Problem problem = game.Problem();
        double best = double.PositiveInfinity;
        for (int limit = 1; limit <= 80; limit++)
        {
            Answer answer = Answer.Of(problem, new() { Method = method, Tolerance = tolerance, MaxIterations = limit });
            double error = game.ObjectiveError(answer);
            Assert.True(error <= Math.Max(10 * best, Negligible), $"Cut at {limit}, the error is {error:G3}. It had been {best:G3}.");
            best = Math.Min(best, error);
        }

        Assert.InRange(best, 0, Negligible);
    }
}
