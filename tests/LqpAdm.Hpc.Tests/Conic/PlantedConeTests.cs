using System.Numerics.Tensors;
using LqpAdm.Hpc.Tests.Cones;
using LqpAdm.Hpc.Tests.General;

namespace LqpAdm.Hpc.Tests.Conic;

/// <summary>The interior-point method on random conic problems with a known solution or certificate. LQPADM_SWEEP sets how many of each.</summary>
public class PlantedConeTests
{
    private static readonly ConeKind[] s_curved = [ConeKind.SecondOrder, ConeKind.Psd, ConeKind.Product];
    private static readonly SolverOptions s_options = new() { Method = SolveMethod.InteriorPoint };

    public static TheoryData<ConeKind, Shape> Shapes => Every.Pair(s_curved, Enum.GetValues<Shape>());

    public static TheoryData<ConeKind, bool> Callbacks => Every.Pair(s_curved, [false, true]);

    public static TheoryData<ConeKind, SolveStatus, bool> Verdicts => Every.Triple([ConeKind.SecondOrder, ConeKind.Psd], [SolveStatus.Infeasible, SolveStatus.Unbounded], [false, true]);

    private static IEnumerable<int> Seeds => Enumerable.Range(0, int.TryParse(Environment.GetEnvironmentVariable("LQPADM_SWEEP"), out int count) ? count : 12);

    // The sizes give second-order cones both as dense blocks and as low-rank terms. The rows are not symmetric on a PSD cone.
    [Theory]
    [MemberData(nameof(Shapes))]
    public void EveryOperatorIsSolvedToTheNaturalResidual(ConeKind cone, Shape shape)
    {
        foreach (int seed in Seeds)
        {
            var planted = new Planted(seed, cone, (ConeKind)(seed % 6), shape, Size(seed), Size(seed) * (1 + (seed % 3)) / 4, decades: 6);
            Answer answer = AssertSolves(planted, planted.Problem());
            AssertAgreesWithPlantedSolution(planted, answer);
            if (shape is Shape.Scalar or Shape.Strong)
            {
                AssertAtPlantedPoint(planted, answer);
            }
        }
    }

    [Theory]
    [InlineData(ConeKind.SecondOrder)]
    [InlineData(ConeKind.Psd)]
    public void RowsThatCopyAConeAreNoObstacle(ConeKind cone)
    {
        var planted = new Planted(3, cone, ConeKind.Free, Shape.Scalar, 36, rows: null, decades: 6);
        AssertAtPlantedPoint(planted, AssertSolves(planted, planted.Problem()));
    }

    [Theory]
    [MemberData(nameof(Callbacks))]
    public void ACallbackSeesOnlyPointsStrictlyInside(ConeKind cone, bool withJacobian)
    {
        foreach (int seed in Seeds.Where(seed => seed % 4 == 2))
        {
            var planted = new Planted(seed, cone, ConeKind.Orthant, Shape.Strong, 16, 8);
            int calls = 0;
            MonotoneOperator Cubic(PlantedBlock block) => MonotoneOperator.General(
                (u, value) =>
                {
                    AssertInside(block.Cone, u);
                    calls++;
                    block.Apply(u).Zip(u.ToArray(), block.Point).Select(each => each.First + Math.Pow(each.Second - each.Third, 3)).ToArray().CopyTo(value);
                },
                !withJacobian ? null : (u, jacobian) =>
                {
                    AssertInside(block.Cone, u);
                    block.M.CopyTo(jacobian);
                    for (int i = 0; i < u.Length; i++)
                    {
                        jacobian[i * (u.Length + 1)] += 3 * Math.Pow(u[i] - block.Point[i], 2);
                    }
                });
            AssertAtPlantedPoint(planted, AssertSolves(planted, planted.Problem(Cubic)));
            Assert.NotEqual(0, calls);
        }
    }

    [Theory]
    [MemberData(nameof(Verdicts))]
    public void AProblemWithoutASolutionGetsACertificate(ConeKind cone, SolveStatus verdict, bool onBoundary)
    {
        int undecided = 0;
        foreach (int seed in Seeds)
        {
            var hopeless = new Hopeless(seed, cone, Size(seed), Size(seed) * (1 + (seed % 3)) / 3, verdict, onBoundary);
            Answer answer = Answer.Of(hopeless.Problem, s_options);
            if (answer.Status == SolveStatus.Stalled)
            {
                undecided++;
                continue;
            }

            // Farkas: Aᵀη has no part in the cone and bᵀη > 0; or d is in the cone, Ad = 0 and qᵀd < 0.
            Assert.Equal(verdict, answer.Status);
            using var rig = new ConeRig(hopeless.Cone);
            (double[] leaks, double margin) = verdict == SolveStatus.Infeasible
                ? (rig.Project(Planted.Times(hopeless.A, answer.Lambda, hopeless.Q.Length, transposed: true)), TensorPrimitives.Dot<double>(hopeless.B, answer.Lambda))
                : ([.. rig.Project(answer.X).Zip(answer.X, (a, b) => a - b), .. Planted.Times(hopeless.A, answer.X, hopeless.B.Length)], -TensorPrimitives.Dot<double>(hopeless.Q, answer.X));
            Assert.InRange(leaks.Max(Math.Abs), 0, 1e-12);
            Assert.InRange(margin, 1e-6, double.MaxValue);
        }

        // The rays can form so thin a set that none is found to rounding.
        Assert.InRange(undecided, 0, verdict == SolveStatus.Unbounded ? Seeds.Count() / 12 : 0);
    }

    private static int Size(int seed) => (2 + (seed % 5)) * (2 + (seed % 5));

    private static Answer AssertSolves(Planted planted, Problem problem)
    {
        Answer answer = Answer.Of(problem, s_options);
        (double primal, double dual) = Optimality.Residuals(planted, answer);
        Assert.Equal((SolveStatus.Solved, false), (answer.Status, answer.Result.NonMonotone));
        Assert.InRange(primal, 0, 1e-8 * (1 + planted.B.Max(Math.Abs)));
        Assert.InRange(dual, 0, 2e-7);
        Assert.InRange(answer.Result.Iterations, 1, 40);
        return answer;
    }

    // A strongly monotone operator has one solution.
    private static void AssertAtPlantedPoint(Planted planted, Answer answer) => Assert.InRange(planted.Error(answer), 0, 1e-6);

    // Any other may have many, but each is complementary to the planted reduced costs. With M = 0, that is to have the planted objective.
    private static void AssertAgreesWithPlantedSolution(Planted planted, Answer answer)
    {
        static double Gap(PlantedBlock block, double[] u) =>
            TensorPrimitives.Dot<double>(block.Normal, [.. u.Zip(block.Point, (a, b) => a - b)]);
        Assert.Equal(0, Gap(planted.X, answer.X) + Gap(planted.Y, answer.Y), 1e-6);
    }

    private static void AssertInside(Cone cone, ReadOnlySpan<double> u)
    {
        foreach (Cone factor in cone.Factors())
        {
            double[] piece = u[..factor.Size].ToArray();
            u = u[factor.Size..];
            Assert.True(factor switch
            {
                Hpc.Cones.SecondOrderCone => piece[0] > TensorPrimitives.Norm<double>(piece.AsSpan(1)),
                Hpc.Cones.PsdCone psd => IsDefinite(psd.Order, piece),
                Hpc.Cones.OrthantCone => piece.Min() > 0,
                _ => true,
            });
        }
    }

    // Symmetric, with positive pivots in Gaussian elimination.
    private static bool IsDefinite(int n, double[] a)
    {
        bool definite = a.Select((entry, k) => entry == a[(k % n * n) + (k / n)]).All(equal => equal);
        for (int k = 0; k < n; k++)
        {
            definite &= a[k * (n + 1)] > 0;
            for (int e = (k + 1) * n; e < a.Length; e++)
            {
                a[e] -= e % n > k ? a[(e / n * n) + k] * a[(k * n) + (e % n)] / a[k * (n + 1)] : 0;
            }
        }

        return definite;
    }
}
