using LqpAdm.Hpc.Tests.General;
using Xunit.Abstractions;

namespace LqpAdm.Hpc.Tests.SecondOrder;

/// <summary>The factorisations of warm solves on cones, and after new matrix values, beside those of cold ones.</summary>
public class WarmPathTests(ITestOutputHelper output)
{
    [Theory]
    [InlineData(false, SolveMethod.Auto)]
    [InlineData(true, SolveMethod.Auto)]
    [InlineData(true, SolveMethod.InteriorPoint)]
    public void AQuadrotorIsMuchQuickerWarm(bool hasCone, SolveMethod method)
    {
        var quadrotor = new Quadrotor(hasCone);
        (long[] warm, long[] cold) = Follow(quadrotor.Problem, method, 120, answer => quadrotor.Fly(answer.X));
        Assert.InRange(warm[warm.Length / 2], 1, 0.4 * cold[cold.Length / 2]);
        Assert.InRange(warm.Sum(), 1, 0.5 * cold.Sum());
    }

    [Theory]
    [InlineData(0.01, 0.4)]
    [InlineData(0.3, 1.25)]
    public void NewLoadingsOfAFactorModelCostAtMostALittleMoreThanAColdSolve(double drift, double share)
    {
        var model = new FactorModel();
        (long[] warm, long[] cold) = Follow(model.Problem, SolveMethod.Auto, 6, _ => model.Drift(drift));
        Assert.InRange(warm.Sum(), 1, share * cold.Sum());
    }

    [Theory]
    [InlineData(ConeKind.SecondOrder, 0.01, 0.3)]
    [InlineData(ConeKind.Psd, 0.01, 0.3)]
    [InlineData(ConeKind.Product, 0.01, 0.3)]
    [InlineData(ConeKind.SecondOrder, 100, 1.25)]
    [InlineData(ConeKind.Psd, 100, 1.25)]
    [InlineData(ConeKind.Product, 100, 1.25)]
    public void OnConesASmallChangeIsCheapAndALargeOneCostsAboutAColdSolve(ConeKind cone, double change, double share)
    {
        var planted = new Planted(3, cone, ConeKind.Orthant, Shape.Strong, 25, 14);
        double[] first = [.. planted.X.Q];
        var random = new Random(1);

        // The independent check's tolerance is absolute, and so suits data of size 1.
        Action<Answer>? check = change < 1 ? answer => Optimality.AssertSolved(planted, answer) : null;
        (long[] warm, long[] cold) = Follow(planted.Problem(), SolveMethod.InteriorPoint, 12, _ => Change(), check);
        Assert.InRange(warm.Sum(), 1, share * cold.Sum());

        void Change() => first.Select(q => q + (change * Planted.Gauss(random))).ToArray().CopyTo(planted.X.Q, 0);
    }

    // The sorted factorisations of each step, warm and cold.
    private (long[] Warm, long[] Cold) Follow(
        Problem problem, SolveMethod method, int steps, Action<Answer> change, Action<Answer>? check = null)
    {
        var options = new SolverOptions { Method = method };
        using VariationalSolver warmSolver = new(problem, options), coldSolver = new(problem, options);
        Answer answer = Answer.Of(warmSolver, problem);
        long[] warm = new long[steps], cold = new long[steps];
        for (int step = 0; step < steps; step++)
        {
            change(answer);
            Answer fresh = Answer.Of(coldSolver, problem);
            long before = GC.GetAllocatedBytesForCurrentThread();
            SolveResult result = warmSolver.SolveWarm(answer.X, answer.Y, answer.Lambda);
            Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
            Assert.Equal((SolveStatus.Solved, SolveStatus.Solved), (result.Status, fresh.Status));
            Assert.Equal(fresh.Result.Method, result.Method);
            Assert.InRange(fresh.X.Zip(answer.X, (a, b) => Math.Abs(a - b) / (1 + Math.Abs(a))).Max(), 0, 1e-3);
            check?.Invoke(answer with { Result = result });
            (warm[step], cold[step]) = (result.Factorisations, fresh.Result.Factorisations);
        }

        Array.Sort(warm);
        Array.Sort(cold);
        output.WriteLine($"Warm: median {warm[steps / 2]}, mean {warm.Average():F1}, most {warm[^1]}. Cold: median {cold[steps / 2]}.");
        return (warm, cold);
    }
}
