namespace LqpAdm.Hpc.Tests.General;

/// <summary>The iterations that a fixed set of problems takes, so that no tuning slows a kind of problem unseen.</summary>
public class IterationCountTests
{
    // Rounding differs between vector widths and providers, and acceleration magnifies that.
    private const double Allowance = 1.3;

    private static readonly Dictionary<string, Func<Problem>> s_problems = new()
    {
        ["budget"] = () => Models.Budgeted(new double[3]),
        ["cournot"] = () => Models.Cournot(150),
        ["closed form, orthant"] = () => new Planted(1, ConeKind.Orthant, ConeKind.Box, Shape.Scalar, 25, null, 6).Problem(),
        ["closed form, psd"] = () => new Planted(2, ConeKind.Psd, ConeKind.Box, Shape.Scalar, 25, null, 6).Problem(),
        ["coupled, orthant"] = () => new Planted(3, ConeKind.Orthant, ConeKind.Orthant, Shape.Strong, 30, 12, 6).Problem(),
        ["coupled, box"] = () => new Planted(4, ConeKind.Box, ConeKind.Free, Shape.Strong, 30, 12, 6).Problem(),
        ["coupled, second-order"] = () => new Planted(5, ConeKind.SecondOrder, ConeKind.Orthant, Shape.Strong, 16, 8, 6).Problem(),
        ["coupled, product"] = () => new Planted(6, ConeKind.Product, ConeKind.Psd, Shape.Strong, 16, 8, 6).Problem(),
        ["callbacks, scaled rows"] = () => new Planted(8, ConeKind.Free, ConeKind.Orthant, Shape.Scalar, 25, null, 6)
            .Problem(block => MonotoneOperator.Separable((u, value) => block.Apply(u).CopyTo(value))),
        ["sparse"] = () => new Planted(7, ConeKind.Orthant, ConeKind.Box, Shape.Strong, 210, 60, 2, 0.02).Problem(),
    };

    [Theory]
    [InlineData("budget", SolveMethod.LqpAdm, 16)]
    [InlineData("budget", SolveMethod.Padm, 14)]
    [InlineData("cournot", SolveMethod.LqpAdm, 10)]
    [InlineData("closed form, orthant", SolveMethod.LqpAdm, 16)]
    [InlineData("closed form, orthant", SolveMethod.Padm, 15)]
    [InlineData("closed form, psd", SolveMethod.LqpAdm, 39)]
    [InlineData("closed form, psd", SolveMethod.Padm, 39)]
    [InlineData("coupled, orthant", SolveMethod.LqpAdm, 21)]
    [InlineData("coupled, orthant", SolveMethod.Padm, 21)]
    [InlineData("coupled, box", SolveMethod.LqpAdm, 19)]
    [InlineData("coupled, box", SolveMethod.Padm, 19)]
    [InlineData("coupled, second-order", SolveMethod.LqpAdm, 17)]
    [InlineData("coupled, second-order", SolveMethod.Padm, 17)]
    [InlineData("coupled, product", SolveMethod.LqpAdm, 23)]
    [InlineData("coupled, product", SolveMethod.Padm, 21)]
    [InlineData("callbacks, scaled rows", SolveMethod.LqpAdm, 16)]
    [InlineData("sparse", SolveMethod.LqpAdm, 94)]
    [InlineData("sparse", SolveMethod.Padm, 44)]
    public void NoProblemTakesLongerThanRecorded(string problem, SolveMethod method, int recorded)
    {
        Answer answer = Answer.Of(s_problems[problem](), new() { Method = method });
        Assert.Equal(SolveStatus.Solved, answer.Status);
        Assert.InRange(answer.Result.Iterations, 1, (int)(Allowance * recorded) + 1);
    }
}
