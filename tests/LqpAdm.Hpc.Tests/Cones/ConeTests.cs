using System.Numerics.Tensors;
using LqpAdm.Hpc.Cones;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Tests.General;

namespace LqpAdm.Hpc.Tests.Cones;

public class ConeTests
{
    public static TheoryData<ConeKind> Kinds => [.. Enum.GetValues<ConeKind>()];

    [Theory]
    [MemberData(nameof(Kinds))]
    public void APointPushedAlongItsNormalProjectsBack(ConeKind kind)
    {
        for (int seed = 0; seed < 20; seed++)
        {
            PlantedBlock block = new Planted(seed, kind, ConeKind.Free, Shape.Flat, 4 + (2 * seed), 0).X;
            using var rig = new ConeRig(block.Cone);
            Assert.All(rig.Project(block.Point.Zip(block.Normal, (u, normal) => u - normal)), (value, i) => Assert.Equal(block.Point[i], value, 1e-13));
        }
    }

    // The centre is a function of the force, so the two commute, and the derivative is exact for μ > 0 too.
    [Theory]
    [MemberData(nameof(Kinds))]
    public void TheDerivativeMatchesDifferencesOfTheRoot(ConeKind kind)
    {
        const double T = 2, R = 0.5, Step = 1e-5;
        var random = new Random(1);
        for (int seed = 0; seed < 12; seed++)
        {
            using var rig = new ConeRig(new Planted(seed, kind, ConeKind.Free, Shape.Flat, 4 + (2 * seed), 0).X.Cone);
            int size = rig.Layout.Pieces.Sum(piece => piece.Cone.Size);
            double[] z = Planted.Gaussians(random, size), dz = Planted.Gaussians(random, size);
            double[] centre = [.. rig.Project(z).Zip(rig.Project(z.Select(entry => -entry)), (plus, minus) => plus + (2 * minus))];
            foreach ((SimpleCone cone, Range range) in rig.Layout.Pieces)
            {
                int n = cone.Size;
                ProximalEquation At(double move) => new()
                {
                    ReducedCost = z[range].Zip(dz[range], (force, change) => force + (move * change)).ToArray(),
                    Centre = centre.AsSpan(range),
                    Slope = Enumerable.Repeat(T, n).ToArray(),
                    Weight = Enumerable.Repeat(R, n).ToArray(),
                    Barrier = cone.HasBarrier ? seed % 2 * 0.5 : 0,
                };
                double[] root = new double[n], before = new double[n], after = new double[n];
                double[] diagonal = new double[n], below = new double[cone.EntriesBelowDiagonal];
                cone.Solve(At(0), root, rig.Layout.Scratch);
                cone.Solve(At(-Step), before, rig.Layout.Scratch);
                cone.Solve(At(Step), after, rig.Layout.Scratch);
                cone.Differentiate(At(0), root, diagonal, below, rig.Layout.Scratch);

                double Entry(int row, int column) => row == column ? T + diagonal[row] : row < column || below.Length == 0 ? 0 : below[(row * (row - 1) / 2) + column];
                double[] matrix = [.. Enumerable.Range(0, n * n).Select(k => Entry(k % n, k / n))], expected = dz[range];
                Assert.True(rig.Layout.Scratch.Spectral.Algebra.Cholesky(n, matrix, n));
                DenseAlgebra.SolveCholesky(n, matrix, n, expected);
                Assert.All(expected, (value, i) => Assert.Equal(value, (before[i] - after[i]) / (2 * Step), 1e-6));
            }
        }
    }

    // (2.9): (v − u)ᵀq(u) ≥ (1 + μ)/2 (‖u − v‖² − ‖uᵏ − v‖²) + (1 − μ)/2 ‖uᵏ − u‖², in R. The force and the centre are drawn
    // apart, so on the PSD cone they do not commute. The slack is linear in v, so v = 0 and the worst direction settle every v.
    [Theory]
    [InlineData(ConeKind.Orthant)]
    [InlineData(ConeKind.SecondOrder)]
    [InlineData(ConeKind.Psd)]
    public void TheRootSatisfiesTheLqpInequality(ConeKind kind)
    {
        var random = new Random(1);
        for (int trial = 0; trial < 600; trial++)
        {
            int order = 2 + (trial % 5), n = order * order;
            using var rig = new ConeRig(kind switch { ConeKind.Psd => Cone.Psd(order), ConeKind.SecondOrder => Cone.SecondOrder(n), _ => Cone.Nonnegative(n) });
            double Scale() => Math.Pow(10, (2 * random.NextDouble()) - 1);
            (double t, double r, double mu, double size) = (Scale(), Scale(), 0.01 + (0.98 * random.NextDouble()), Scale());
            double[] force = [.. Planted.Gaussians(random, n).Select(entry => size * entry)], centre = rig.Project(Planted.Gaussians(random, n)), u = new double[n];
            rig.Layout.MoveInside(centre, Scale() / 10);
            var equation = new ProximalEquation
            {
                ReducedCost = force,
                Centre = centre,
                Slope = [.. u.Select(_ => t)],
                Weight = [.. u.Select(_ => r)],
                Barrier = mu,
            };
            rig.Layout.Pieces[0].Cone.Solve(equation, u, rig.Layout.Scratch);
            Assert.True(TensorPrimitives.Distance(u, rig.Project(u)) < 1e-12);

            double[] q = [.. force.Select((z, i) => z + (t * (u[i] - centre[i])))];
            double[] worst = rig.Project(q.Select((entry, i) => -entry - ((1 + mu) * r * (u[i] - centre[i]))));
            double Square(double[] a, double[] b) => r * Math.Pow(TensorPrimitives.Distance(a, b), 2);
            Assert.True(TensorPrimitives.Norm(worst) < 1e-9);
            foreach (double[] v in new[] { new double[n], centre, rig.Project(Planted.Gaussians(random, n)) })
            {
                double bound = ((1 + mu) / 2 * (Square(u, v) - Square(centre, v))) + ((1 - mu) / 2 * Square(centre, u));
                Assert.True(TensorPrimitives.Dot(v, q) - TensorPrimitives.Dot(u, q) >= bound - 1e-9, $"Trial {trial}.");
            }
        }
    }
}
