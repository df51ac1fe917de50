using System.Numerics.Tensors;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Problems;
using LqpAdm.Hpc.Tests.Cones;
using LqpAdm.Hpc.Tests.General;

namespace LqpAdm.Hpc.Tests.Modelling;

public class JacobianTests
{
    private const int N = 9;

    // fᵢ = uᵢ³ + 2uᵢ₊₁ − uᵢ₋₁, with the diagonal listed in two halves and the triplets out of order.
    private static (int Row, int Column)[] Band(int n) =>
        [.. Enumerable.Range(0, n).Reverse().SelectMany(i => new[] { (i, i + 1), (i, i), (i, i - 1), (i, i) }).Where(entry => entry.Item2 >= 0 && entry.Item2 < n)];

    private static void Chain(ReadOnlySpan<double> u, Span<double> f)
    {
        for (int i = 0; i < u.Length; i++)
        {
            f[i] = (u[i] * u[i] * u[i]) + (i + 1 < u.Length ? 2 * u[i + 1] : 0) - (i > 0 ? u[i - 1] : 0);
        }
    }

    private static double Slope(ReadOnlySpan<double> u, int i, int j) => (j - i) switch { 0 => 3 * u[i] * u[i], 1 => 2, -1 => -1, _ => 0 };

    private static Action<ReadOnlySpan<double>, Span<double>> Writes((int Row, int Column)[] places, bool halved, (int, int)? spoilt = null) => (u, entries) =>
    {
        for (int k = 0; k < places.Length; k++)
        {
            (int i, int j) = places[k];
            entries[k] += Slope(u, i, j) * (halved && i == j ? 0.5 : 1) * (places[k] == spoilt ? 1.01 : 1);
        }
    };

    private static MonotoneOperator Sparse(int n, (int Row, int Column)[] places, Action<ReadOnlySpan<double>, Span<double>>? jacobian, Action<ReadOnlySpan<double>, Span<double>>? function = null) =>
        MonotoneOperator.Sparse(n, [.. places.Select(place => place.Row)], [.. places.Select(place => place.Column)], function ?? Chain, jacobian);

    private static (int Row, int Column)[] Full => [.. Enumerable.Range(0, N * N).Select(k => (k / N, k % N))];

    [Theory]
    [InlineData("full")]
    [InlineData("full differences")]
    [InlineData("pattern")]
    [InlineData("pattern differences")]
    [InlineData("sum")]
    [InlineData("sum differences")]
    public void EachFormGivesTheTrueEntriesWithoutAllocating(string form)
    {
        bool given = !form.EndsWith("differences", StringComparison.Ordinal);
        var half = MonotoneOperator.Separable(
            (u, f) => { TensorPrimitives.Pow(u, 3, f); TensorPrimitives.Divide(f, 2, f); },
            given ? (u, f) => { TensorPrimitives.Multiply(u, u, f); TensorPrimitives.Multiply(f, 1.5, f); }
        : null);
        MonotoneOperator Side(int sign) => MonotoneOperator.Affine(LinearMap.Dense(N, N, [.. Full.Select(at => at.Column - at.Row == sign ? Slope(default, at.Row, at.Column) : 0)]));
        MonotoneOperator function = form.Split(' ')[0] switch
        {
            "full" => MonotoneOperator.General(Chain, given ? Writes(Full, halved: false) : null),
            "pattern" => Sparse(N, Band(N), given ? Writes(Band(N), halved: true) : null),
            _ => MonotoneOperator.Sum(half, Side(1), MonotoneOperator.Sum(Side(-1), half)),
        };
        double[] u = Planted.Gaussians(new Random(1), N);
        var block = new Block(Cone.Free(N), function);
        Assert.True(block.CheckJacobian(u).Passed);

        // Slacks add rows and columns of zeros.
        foreach (Block whole in new[] { block, new Problem(null, block, new double[2], new double[2]).Lowered.Y })
        {
            double[] point = [.. u, .. new double[whole.Size - N]], entries = Entries(whole, point);
            Assert.All(entries, (entry, k) => Assert.Equal(Math.Max(k / point.Length, k % point.Length) < N ? Slope(u, k / point.Length, k % point.Length) : 0, entry, given ? 1e-14 : 1e-5));
        }
    }

    [Fact]
    public void ABandOfAnyLengthTakesThreeEvaluations()
    {
        const int Long = 1000;
        int calls = 0;
        Entries(new Block(Cone.Free(Long), Sparse(Long, Band(Long), null, (u, f) => { calls++; Chain(u, f); })), new double[Long]);
        Assert.Equal(1 + (2 * 3), calls);
    }

    [Fact]
    public void DifferencesStayInsideEveryConeAndAreRightAlongIt()
    {
        // A box that is narrow, one that is fixed, and an orthant, a second-order cone and a PSD cone, all at the very edge.
        const double Edge = 1e-13;
        Cone cone = Cone.Product(Cone.Box(new[] { 1.0, 2, -5 }, new[] { 1 + 1e-8, 2, 0 }), Cone.Nonnegative(1), Cone.SecondOrder(3), Cone.Psd(2));
        double[] point = [1 + Edge, 2, -Edge, Edge, 5 + Edge, 3, 4, 1, 2, 2, 4 + Edge];
        int n = point.Length;
        double[] matrix = Planted.Gaussians(new Random(2), n * n);
        void Linear(ReadOnlySpan<double> u, Span<double> f)
        {
            Assert.True(u[0] is > 1 and < 1 + 1e-8 && u[1] == 2 && u[2] < 0 && u[3] > 0 && u[4] > double.Hypot(u[5], u[6]) && u[8] == u[9] && u[7] * u[10] > u[8] * u[9]);
            for (int i = 0; i < n; i++)
            {
                f[i] = TensorPrimitives.Dot(matrix.AsSpan(i * n, n), u);
            }
        }

        double[] entries = Entries(new Block(cone, MonotoneOperator.General(Linear)), point);
        Assert.All(entries, (entry, k) => Assert.Equal((k % n) switch { 1 => 0, 8 or 9 => (matrix[(k / n * n) + 8] + matrix[(k / n * n) + 9]) / 2, _ => matrix[k] }, entry, 1e-4));
        Assert.True(new Block(cone, MonotoneOperator.General(Linear, (_, jacobian) => matrix.CopyTo(jacobian))).CheckJacobian(point).Passed);

        // A pattern lets the whole of a curved cone move at once.
        void Doubled(ReadOnlySpan<double> u, Span<double> f)
        {
            Linear(u, f);
            TensorPrimitives.Multiply(u, 2, f);
        }

        entries = Entries(new Block(cone, MonotoneOperator.Separable(Doubled)), point);
        Assert.All(entries, (entry, k) => Assert.Equal(k % (n + 1) == 0 && k != n + 1 ? 2 : 0, entry, 1e-6));
    }

    [Fact]
    public void TheCheckNamesAnEntryOfATransposedJacobian()
    {
        var transposed = MonotoneOperator.General(Chain, Writes([.. Full.Select(at => (at.Column, at.Row))], halved: false));
        JacobianCheck check = new Block(Cone.Nonnegative(N), transposed).CheckJacobian(new double[N]);
        Assert.False(check.Passed);
        Assert.Equal(Slope(default, check.Column, check.Row), check.Given, 1e-9);
        Assert.Equal(Slope(default, check.Row, check.Column), check.Estimated, 1e-6);
        Assert.Contains($"row {check.Row} and column {check.Column}", check.ToString());
    }

    [Fact]
    public void TheCheckFindsOneWrongOrMissingEntryAmongThousands()
    {
        const int Long = 2000;
        var random = new Random(3);
        double[] u = Planted.Gaussians(random, Long);
        (int Row, int Column)[] band = Band(Long);
        Assert.True(new Block(Cone.Free(Long), Sparse(Long, band, Writes(band, halved: true))).CheckJacobian(new double[Long]).Passed);
        for (int trial = 0; trial < 6; trial++)
        {
            int row = random.Next(1, Long - 1), column = row + (trial % 2 == 0 ? 1 : -1);
            (int Row, int Column)[] lacking = [.. band.Where(place => place != (row, column))];
            MonotoneOperator[] faulty = [Sparse(Long, band, Writes(band, halved: true, (row, column))), Sparse(Long, lacking, Writes(lacking, halved: true)), Sparse(Long, lacking, null)];
            Assert.All(faulty.Select(function => new Block(Cone.Free(Long), function).CheckJacobian(u)), check => Assert.Equal((false, row, column), (check.Passed, check.Row, check.Column)));
        }
    }

    [Fact]
    public void TheCheckFailsANanAndRefusesWhatItCannotCheck()
    {
        JacobianCheck check = new Block(Cone.Free(3), MonotoneOperator.Separable((u, f) => u.CopyTo(f), (_, d) => new[] { 1, double.NaN, 1 }.CopyTo(d))).CheckJacobian([1, 2, 3]);
        Assert.Equal((false, 1, 1), (check.Passed, check.Row, check.Column));
        Assert.Throws<InvalidOperationException>(() => new Block(Cone.Free(1), MonotoneOperator.Affine(Planted.MatrixFree(1, 1, [1]))).CheckJacobian([0]));
        Assert.Contains("point[0]", Assert.Throws<ArgumentException>(() => new Block(Cone.Free(1), MonotoneOperator.Zero).CheckJacobian([double.NaN])).Message);
    }

    // The Jacobian as a full matrix, from a second evaluation that must allocate nothing.
    private static double[] Entries(Block block, double[] u)
    {
        using var rig = new ConeRig(block.Cone);
        using var workspace = new Workspace();
        var model = new BlockModel(block, isSecond: false, 0, 0, rig.Layout.Scratch);
        Assert.True(Jacobian.Exists(model));
        var jacobian = new Jacobian(workspace, model);
        workspace.Rent(new HostilePool());
        double[] value = new double[u.Length], full = new double[u.Length * u.Length];
        model.Evaluate(u, value);
        jacobian.Evaluate(u, value);
        long before = GC.GetAllocatedBytesForCurrentThread();
        ReadOnlySpan<double> entries = jacobian.Evaluate(u, value);
        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
        Assert.InRange(entries.Length, 0, Jacobian.EntryCount(model));
        int[] rows = Patterns.RowIndices(jacobian.Starts);
        for (int k = 0; k < rows.Length; k++)
        {
            full[(rows[k] * u.Length) + jacobian.Columns[k]] = entries[k];
        }

        return full;
    }
}
