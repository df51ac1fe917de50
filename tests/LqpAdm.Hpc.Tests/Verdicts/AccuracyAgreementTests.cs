using LqpAdm.Hpc.Tests.General;

namespace LqpAdm.Hpc.Tests.Verdicts;

/// <summary>The library's accuracy is that of the manual's formulas.</summary>
public class AccuracyAgreementTests
{
    public static TheoryData<SolveMethod> Methods => [.. Enum.GetValues<SolveMethod>().Where(method => method != SolveMethod.Newton)];

    [Theory]
    [MemberData(nameof(Methods))]
    public void ASolveReportsTheAccuracyOfThePointItReturns(SolveMethod method)
    {
        HashSet<SolveStatus> endings = [];
        for (int seed = 0; seed < SeededProblem.Kinds; seed++)
        {
            DenseProblem problem = SeededProblem.Of(seed + (SeededProblem.Kinds * (int)method)).Problem;

            // Without a proximal term, the method needs a definite M.
            if (method == SolveMethod.Adm && problem.M.Length == 0)
            {
                continue;
            }

            using var rig = new CheckerRig(problem);
            foreach (int limit in (int[])[1, 4, 150])
            {
                Answer answer = Answer.Of(problem.ToProblem(), new() { Method = method, MaxIterations = limit });
                AssertAgree(AccuracyFormulas.Of(problem, answer.X, answer.Lambda, rig.Factors()), answer.Result.Accuracy, seed);
                Assert.Equal(answer.Result.Accuracy <= CheckerRig.Tolerance, answer.Status == SolveStatus.Solved);
                endings.Add(answer.Status);
            }
        }

        Assert.Contains(SolveStatus.Solved, endings);
        Assert.Contains(SolveStatus.IterationLimit, endings);
    }

    [Fact]
    public void TheCheckerAgreesOnPerturbedSolutions()
    {
        for (int seed = 0; seed < 8 * SeededProblem.Kinds; seed++)
        {
            var random = new Random(seed);
            SeededProblem planted = SeededProblem.Of(seed);
            using var rig = new CheckerRig(planted.Problem);
            foreach (double size in (double[])[0, 1e-10, 1e-7, 1e-4, 0.1, 10, 1e6])
            {
                (double[] u, double[] lambda) = planted.Perturbed(size, random);
                (double, double) expected = AccuracyFormulas.Of(planted.Problem, u, lambda, rig.Factors());
                AssertAgree(expected, rig.Checker.Assess(rig.Point(u, lambda)).Accuracy, seed);
            }
        }
    }

    // The two sum in different orders, so they differ by rounding.
    private static void AssertAgree((double Accuracy, double Rounding) expected, double actual, int seed)
    {
        double allowed = 1e-13 + (1e-5 * expected.Accuracy) + (4 * expected.Rounding);
        Assert.True(Math.Abs(expected.Accuracy - actual) <= allowed, $"Seed {seed}: {actual}, but the formulas give {expected}.");
    }
}
