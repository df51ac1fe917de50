using System.Numerics.Tensors;
using LqpAdm.Hpc.Tests.General;

namespace LqpAdm.Hpc.Tests.Verdicts;

/// <summary>Minimise v with Gᵀp ≤ v, Σp = 1 and p ≥ 0, for a random G of order n. The variables are p and then v.</summary>
internal sealed class ZeroSumGame
{
    private readonly int _n;
    private readonly double[][] _payoffs;

    public ZeroSumGame(int n)
    {
        var random = new Random(1);
        _n = n;
        _payoffs = [.. Enumerable.Range(0, n).Select(_ => Enumerable.Range(0, n).Select(_ => (2 * random.NextDouble()) - 1).ToArray())];
    }

    public Problem Problem()
    {
        double[] replies = [.. Enumerable.Range(0, _n).SelectMany(j => Column(j).Append(-1))];
        LinearMap rows = LinearMap.Dense(_n + 1, _n + 1, [.. replies, .. Enumerable.Repeat(1.0, _n), 0]);
        double[] cost = [.. new double[_n], 1];
        double[] lower = [.. Enumerable.Repeat(double.NegativeInfinity, _n), 1];
        double[] upper = [.. new double[_n], 1];
        var block = new Block(Cone.Product(Cone.Nonnegative(_n), Cone.Free(1)), MonotoneOperator.Affine(null, cost), rows);
        return new Problem(block, null, lower, upper);
    }

    /// <summary>
    /// A bound on the error of v that needs no reference. The best replies to p and to the opponent's strategy, −λ, enclose the value.
    /// So a poor point whose v happens to be close does not pass for a good one.
    /// </summary>
    public double ObjectiveError(Answer answer)
    {
        double[] p = Strategy(answer.X[.._n]);
        double[] opponent = Strategy([.. answer.Lambda[.._n].Select(multiplier => -multiplier)]);
        double atMost = Enumerable.Range(0, _n).Max(j => TensorPrimitives.Dot(Column(j), p));
        double atLeast = _payoffs.Min(row => TensorPrimitives.Dot(row, opponent));
        return Math.Max(atMost - answer.X[_n], answer.X[_n] - atLeast);
    }

    // Weights with nothing positive stand for the uniform strategy.
    private static double[] Strategy(double[] weights)
    {
        double total = weights.Sum(weight => Math.Max(weight, 0));
        return [.. weights.Select(weight => total == 0 ? 1.0 / weights.Length : Math.Max(weight, 0) / total)];
    }

    private double[] Column(int j) => [.. _payoffs.Select(row => row[j])];
}
