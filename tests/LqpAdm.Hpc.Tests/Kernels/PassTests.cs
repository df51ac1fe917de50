using LqpAdm.Hpc.Kernels;

namespace LqpAdm.Hpc.Tests.Kernels;

/// <summary>Each fused pass against its formula in scalar code, at every tail length.</summary>
public class PassTests
{
    public static TheoryData<int> Lengths => [.. Enumerable.Range(0, 18), 67];

    [Theory]
    [MemberData(nameof(Lengths))]
    public void VectorAlgebra(int n)
    {
        double[] x = Draw(n, 1), y = Draw(n, 2), w = Draw(n, 3, 1.5), result = new double[n];
        AssertSum(n, i => w[i] * x[i] * x[i], Vectors.Square(x, w));
        AssertSum(n, i => x[i] * x[i] / w[i], Vectors.InverseSquare(x, w));
        AssertSum(n, i => x[i] / w[i], Vectors.SumOfQuotients(x, w));
        Assert.Equal(x.Select(Math.Abs).DefaultIfEmpty().Max(), Vectors.MaxAbs(x));
        Vectors.Combine(2, x, -3, y, result);
        AssertEach(i => (2 * x[i]) - (3 * y[i]), result);
        Vectors.AddProduct(w, -2, x, y, result);
        AssertEach(i => w[i] - (2 * x[i] * y[i]), result);
        double[] upper = [.. y.Select(lower => lower + 0.3)];
        x.CopyTo(result, 0);
        Vectors.Clamp(result, y, upper);
        AssertEach(i => Math.Clamp(x[i], y[i], upper[i]), result);
        Assert.Equal(-1, Vectors.IndexOfNonFinite(x));
        for (int i = n - 1; i >= 0; i--)
        {
            x[i] = i % 2 == 0 ? double.NaN : double.NegativeInfinity;
            Assert.Equal(i, Vectors.IndexOfNonFinite(x));
        }
    }

    [Theory]
    [MemberData(nameof(Lengths))]
    public void PredictionError(int n)
    {
        double[] model = Draw(n, 1), force = Draw(n, 2), change = Draw(n, 3), pull = Draw(n, 4), slope = Draw(n, 5), delta = Draw(n, 6), r = Draw(n, 7, 1.5), error = new double[n];
        ErrorSums sums = new ErrorPass
        {
            Model = model,
            ReducedCost = force,
            Change = change,
            Coupling = pull,
            Slope = slope,
            Delta = delta,
            Metric = r,
            Error = error,
        }.Run();
        AssertEach(i => model[i] - force[i] + change[i] + pull[i] - (slope[i] * delta[i]), error);
        AssertSum(n, i => error[i] * error[i] / r[i], sums.ErrorSquare);
        AssertSum(n, i => r[i] * delta[i] * delta[i], sums.StepSquare);
        AssertSum(n, i => delta[i] * error[i], sums.StepDotError);
        AssertSum(n, i => delta[i] * change[i], sums.StepDotChange);
        AssertSum(
            n,
            i => Math.Pow(Math.Abs(force[i]) + Math.Abs(model[i]) + Math.Abs(delta[i] * slope[i]), 2) / r[i],
            new TermsPass { ReducedCost = force, Value = model, Point = delta, Scale = slope, Metric = r }.Run());
    }

    [Theory]
    [MemberData(nameof(Lengths))]
    public void CorrectionDirection(int n)
    {
        double[] model = Draw(n, 1), slope = Draw(n, 2), delta = Draw(n, 3), r = Draw(n, 4), pull = Draw(n, 5), error = Draw(n, 6), metric = Draw(n, 7, 1.5), direction = new double[n];
        for (int flags = 0; flags < 8; flags++)
        {
            (bool second, bool exact, bool li) = ((flags & 1) > 0, (flags & 2) > 0, (flags & 4) > 0);
            var pass = new DirectionPass { Model = model, Slope = slope, Delta = delta, Weight = r, Coupling = pull, Error = error, Metric = metric, Direction = direction };
            double square = (pass with { Barrier = 0.25, Second = second, Exact = exact, Li = li }).Run();
            double Rest(int i) => (second ? pull[i] : 0) - (exact ? 0 : error[i]);
            double E(int i) => (1.25 * r[i] * delta[i]) + Rest(i);
            AssertEach(i => (li ? E(i) : model[i] - (slope[i] * delta[i]) + Rest(i)) / metric[i], direction);
            AssertSum(n, i => E(i) * E(i) / metric[i], square);
        }
    }

    [Theory]
    [MemberData(nameof(Lengths))]
    public void MultiplierUpdate(int n)
    {
        double[] h = Draw(n, 1, 1.5), start = Draw(n, 2), image = Draw(n, 3), before = Draw(n, 4), after = [.. before];
        MultiplierSums sums = new MultiplierPass { Penalty = h, Start = start, WeightedImage = image, Multiplier = after }.Run();
        AssertEach(i => before[i] + image[i], after);
        AssertSum(n, i => image[i] * image[i] / h[i], sums.ImageSquare);
        AssertSum(n, i => (start[i] - after[i]) * image[i] / h[i], sums.MoveDotImage);
        AssertSum(n, i => Math.Pow(start[i] - after[i], 2) / h[i], sums.MoveSquare);
    }

    [Theory]
    [MemberData(nameof(Lengths))]
    public void AccelerationHistory(int n)
    {
        double[] current = Draw(n, 1), next = Draw(n, 2), root = Draw(n, 3), oldResidual = Draw(n, 4), oldNext = Draw(n, 5);
        double[] residual = [.. oldResidual], last = [.. oldNext], residualChange = new double[n], nextChange = new double[n];
        (double changeDotResidual, double moveSquare) =
            new HistoryPass { Current = current, Next = next, RootMetric = root, LastResidual = residual, LastNext = last, ResidualChange = residualChange, NextChange = nextChange }.Run();
        Assert.Equal(next, last);
        AssertEach(i => root[i] * (next[i] - current[i]), residual);
        AssertEach(i => residual[i] - oldResidual[i], residualChange);
        AssertEach(i => next[i] - oldNext[i], nextChange);
        AssertSum(n, i => residualChange[i] * residual[i], changeDotResidual);
        AssertSum(n, i => Math.Pow(root[i] * nextChange[i], 2), moveSquare);
    }

    private static double[] Draw(int n, int seed, double mean = 0)
    {
        var random = new Random((100 * n) + seed);
        return [.. Enumerable.Range(0, n).Select(_ => mean + (2 * random.NextDouble()) - 1)];
    }

    private static void AssertEach(Func<int, double> expected, double[] actual) => Assert.All(actual, (value, i) => Assert.Equal(expected(i), value, 1e-14));

    private static void AssertSum(int n, Func<int, double> term, double actual) => Assert.Equal(Enumerable.Range(0, n).Sum(term), actual, 1e-12);
}
