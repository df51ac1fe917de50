using Xunit.Abstractions;
using static LqpAdm.Hpc.Tests.Nearest.Repair;

namespace LqpAdm.Hpc.Tests.Nearest;

/// <summary>Every mix of constraints, with weights over up to four decades. LQPADM_SWEEP sets the count, and raises the largest order to 100.</summary>
public class SweepTests(ITestOutputHelper output)
{
    private static readonly (int Count, int MaxOrder) s_sweep = int.TryParse(Environment.GetEnvironmentVariable("LQPADM_SWEEP"), out int count) ? (count, 100) : (200, 20);

    [Fact]
    public void AllButOneInAThousandStrictlyFeasibleRepairsAreSolvedAndNoneWrongly()
    {
        // A second method, which shares no step with the first, is affordable up to this order.
        const int LargestCompared = 16;
        int unsolved = 0;
        for (int seed = 0; seed < s_sweep.Count; seed++)
        {
            var repair = FeasibleRepair.Create(seed, s_sweep.MaxOrder);
            (SolveResult result, double[] x) = repair.Solve(repair.Options);
            if (result.Status != SolveStatus.Solved)
            {
                output.WriteLine($"{result.Status}: {repair.Description}");
                Assert.Contains(result.Status, new[] { SolveStatus.Stalled, SolveStatus.IterationLimit });
                Guarantees.AssertValid(x, repair.UnitDiagonal, repair.Options.MinEigenvalue);
                unsolved++;
                continue;
            }

            Guarantees.AssertSolved(repair.Input, repair.Options, repair.UnitDiagonal, result, x);
            Guarantees.AssertNoDescent(repair.Input, repair.Options, x, repair.Witness, result.Distance);
            SolveMethod other = result.Method == SolveMethod.InteriorPoint ? SolveMethod.Newton : SolveMethod.InteriorPoint;
            if (Order(x) <= LargestCompared && repair.Solve(repair.Options with { Method = other }) is ({ Status: SolveStatus.Solved }, double[] second))
            {
                Guarantees.AssertWeightedEntriesClose(repair.Options, second, x, 1e-4);
            }
        }

        output.WriteLine($"{unsolved} of {s_sweep.Count} unsolved");
        Assert.InRange(unsolved, 0, s_sweep.Count / 1000);
    }

    [Fact]
    public void PlantedAnswersAreFoundInEveryWeightedEntry()
    {
        for (int seed = 0; seed < s_sweep.Count / 5; seed++)
        {
            PlantedRepair.Create(seed, s_sweep.MaxOrder, weightDecades: 4).AssertSolved(SolveMethod.Auto, 4e-5);
        }
    }
}
