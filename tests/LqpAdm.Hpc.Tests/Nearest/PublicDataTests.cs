using static LqpAdm.Hpc.Tests.Nearest.Repair;

namespace LqpAdm.Hpc.Tests.Nearest;

/// <summary>Distances on the invalid correlation matrices collected by Nicholas J. Higham and Nataša Strabić.</summary>
public class PublicDataTests
{
    private static readonly (string Name, double Distance)[] s_plain =
    [
        ("high02", 0.5277904636), ("tec03", 0.0374166726), ("bhwi01", 0.1505542206), ("mmb13", 30.3323570371), ("fing97", 0.0490780808),
        ("tyda99r1", 1.4045507236), ("tyda99r2", 0.7746521502), ("tyda99r3", 0.6722600392), ("beyu11", 0.0095911185), ("usgs13", 0.0550510587),
    ];

    [SkippableFact]
    public void PlainDistancesAreMatchedInAFewDecompositions() =>
        Assert.All(Array.ConvertAll(s_plain, row => AssertDistance(Load($"{row.Name}.csv"), Options, row.Distance, 1e-6)), result => Assert.InRange(result.Eigendecompositions, 1, 12));

    [SkippableTheory]
    [InlineData("managed")]
    [InlineData("mkl")]
    [InlineData("openblas")]
    public void ThePapersMethodMatchesThePlainDistances(string provider)
    {
        var options = new NearestOptions { Method = SolveMethod.LqpAdm, Provider = TestProvider.Require(provider) };
        foreach ((string name, double distance) in s_plain)
        {
            Assert.Equal(SolveMethod.LqpAdm, AssertDistance(Load($"{name}.csv"), options, distance, 1e-5).Method);
        }
    }

    [SkippableTheory]
    [MemberData(nameof(SmallCaseTests.Methods), MemberType = typeof(SmallCaseTests))]
    public void ConstrainedDistancesAreMatched(SolveMethod method)
    {
        static bool[] Mask(string name) => [.. Load($"{name}.fixed.csv").Select(mark => mark != 0)];
        static double[] W1(int n) => Symmetric(n, (i, j) => 1.0 + ((i + j) % 4));
        NearestOptions options = Options with { Method = method };
        AssertDistance(Load("fing97.csv"), options with { Fixed = Mask("fing97") }, 0.0495157811, 1e-6);
        if (method != SolveMethod.InteriorPoint)
        {
            // Its order, 94, is more than that method serves.
            AssertDistance(Load("usgs13.csv"), options with { Fixed = Mask("usgs13") }, 0.0636980253, 1e-6);
        }

        AssertDistance(Load("tec03.csv"), options with { MinEigenvalue = 0.1 }, 0.1785932774, 1e-6);
        AssertDistance(Load("fing97.csv"), options with { Fixed = Mask("fing97"), MinEigenvalue = 0.1 }, 0.1826870189, 1e-6);
        AssertDistance(Load("bhwi01.csv"), options with { Weights = W1(5) }, 0.3238257369, 1e-6);
        AssertDistance(Load("tyda99r2.csv"), options with { Weights = Symmetric(8, (i, j) => Math.Pow(10, (((i * j) + i + j) % 3) - 1)) }, 3.1697930446, 1e-6);
        AssertDistance(Load("tyda99r3.csv"), options with { Lower = new[] { -0.3 } }, 1.0697345473, 1e-6);
        AssertDistance(Load("tyda99r1.csv"), options with { Weights = W1(8), Lower = new[] { -0.2 }, MinEigenvalue = 0.01 }, 4.5810095865, 1e-6);
    }

    [SkippableFact]
    public void Bccd16IsMatchedWithinItsMemory()
    {
        const int N = 3250;
        (SolveResult result, _) = Correlation(Load("bccd16.csv.gz"));
        Assert.Equal(SolveStatus.Solved, result.Status);
        Assert.Equal(1, result.Distance / 29.0563127697, 1e-6);

        // The caller's input and output are two more.
        Assert.InRange(NearestCorrelationSolver.GetWorkspaceBytes(N, Options), 0, 8L * N * N * sizeof(double));
    }

    private static SolveResult AssertDistance(double[] matrix, NearestOptions options, double distance, double tolerance)
    {
        (SolveResult result, double[] x) = Correlation(matrix, options);
        Guarantees.AssertSolved(matrix, options, true, result, x);
        Assert.Equal(1, result.Distance / distance, tolerance);
        return result;
    }
}
