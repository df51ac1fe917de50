using LqpAdm.Hpc.Tests.General;

namespace LqpAdm.Hpc.Tests.ActiveSet;

/// <summary>
/// A small strongly monotone problem with every kind of bound and row, whose data can all change in place. Some rows repeat others,
/// and half of the problems have integer data, so degenerate vertices are common.
/// </summary>
internal sealed class DriftingProblem
{
    private readonly Random _random;
    private readonly bool _isSymmetric, _isInteger;
    private readonly int _n, _m;
    private readonly double[] _matrix, _rows, _q;
    private readonly LinearMap _operator, _map;

    // Those of the variables, and then those of the rows.
    private readonly double[] _lower, _upper;

    public DriftingProblem(int seed, bool updatable)
    {
        _random = new Random(seed);
        _isSymmetric = seed % 2 == 0;
        _isInteger = seed % 4 < 2;
        _n = _random.Next(1, 20);
        _m = _random.Next(1, 2 * _n);
        _matrix = new double[_n * _n];
        _rows = new double[_m * _n];
        _q = new double[_n];
        _lower = new double[_n + _m];
        _upper = new double[_n + _m];
        DrawMatrices();
        DrawVectors();
        _operator = LinearMap.Dense(_n, _n, _matrix, updatable);
        _map = LinearMap.Dense(_m, _n, _rows, updatable);
        var block = new Block(Cone.Box(_lower.AsMemory(.._n), _upper.AsMemory(.._n)), MonotoneOperator.Affine(_operator, _q), _map);
        Problem = new Problem(block, null, _lower.AsMemory(_n..), _upper.AsMemory(_n..));
    }

    public Problem Problem { get; }

    /// <summary>Draws q and the bounds anew, around a feasible point.</summary>
    public void DrawVectors()
    {
        double[] point = [.. _q.Select(_ => Entry())], values = [.. point, .. Planted.Times(_rows, point, _m)];
        for (int k = 0; k < values.Length; k++)
        {
            _lower[k] = values[k] - Room();
            _upper[k] = values[k] + Room();
        }

        _q.Select(_ => 10 * Entry()).ToArray().CopyTo(_q, 0);
    }

    /// <summary>Moves q a little.</summary>
    public void Drift() => _q.Select(cost => cost + (0.01 * Planted.Gauss(_random))).ToArray().CopyTo(_q, 0);

    public void UpdateMatrices()
    {
        DrawMatrices();
        _operator.Update(_matrix);
        _map.Update(_rows);
        DrawVectors();
    }

    /// <summary>Keeps the variables within 10, and asks more of the first row than they can give.</summary>
    public void Contradict()
    {
        Array.Fill(_lower, -10, 0, _n);
        Array.Fill(_upper, 10, 0, _n);
        _lower[_n] = 1 + (10 * _rows[.._n].Sum(Math.Abs));
        _upper[_n] = double.PositiveInfinity;
    }

    /// <summary>The natural residual, from the plain arrays.</summary>
    public double Residual(double[] x, double[] lambda)
    {
        double[] values = [.. x, .. Planted.Times(_rows, x, _m)], priced = Planted.Times(_rows, lambda, _n, transposed: true);
        double[] costs = [.. Planted.Times(_matrix, x, _n).Select((entry, j) => entry + _q[j] - priced[j]), .. lambda];
        return values.Select((value, k) => Math.Abs(value - Math.Clamp(value - costs[k], _lower[k], _upper[k]))).Max();
    }

    private double Entry() => _isInteger ? _random.Next(-2, 3) : Planted.Gauss(_random);

    private double Room() => _random.Next(4) switch { 0 => 0, 1 => double.PositiveInfinity, _ => Math.Abs(Entry()) };

    // M = I + BBᵀ, with a skew part as large unless it is symmetric.
    private void DrawMatrices()
    {
        double[] root = [.. _matrix.Select(_ => Entry())], skew = [.. _matrix.Select(_ => _isSymmetric ? 0 : _n * Entry())];
        for (int k = 0; k < _matrix.Length; k++)
        {
            (int i, int j) = Math.DivRem(k, _n);
            double product = Enumerable.Range(0, _n).Sum(l => root[(i * _n) + l] * root[(j * _n) + l]);
            _matrix[k] = (i == j ? 1 : 0) + product + (skew[k] - skew[(j * _n) + i]);
        }

        for (int i = 0; i < _m; i++)
        {
            int twin = _random.Next(5 * (i + 1));
            for (int j = 0; j < _n; j++)
            {
                _rows[(i * _n) + j] = twin < i ? _rows[(twin * _n) + j] : Entry();
            }
        }
    }
}
