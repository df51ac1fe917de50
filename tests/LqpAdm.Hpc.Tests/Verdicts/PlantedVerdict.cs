using System.Numerics.Tensors;

namespace LqpAdm.Hpc.Tests.Verdicts;

/// <summary>
/// A random affine problem on boxes, with bounded rows, that is built to be solvable, infeasible or unbounded. It is drawn with entries
/// near 1, where it is also checked, and the solver sees it with each row and column scaled by a factor from eight decades.
/// </summary>
internal sealed class PlantedVerdict
{
    private readonly Random _random;
    private readonly int _n, _m;

    // The variables and then the rows: a row's activity is its "point", and its multiplier its "force".
    private readonly double[] _lower, _upper, _point, _force, _scale;
    private readonly double[] _a, _matrix, _q;
    private readonly double _density;

    public PlantedVerdict(int seed, double decades = 8, int largest = 24)
    {
        _random = new Random(seed);
        Expected = (seed % 3) switch { 0 => SolveStatus.Solved, 1 => SolveStatus.Infeasible, _ => SolveStatus.Unbounded };
        _n = _random.Next(2, largest);
        _m = _random.Next(1, _n + 4);
        _density = _random.Next(2) == 0 ? 1 : Math.Min(1, 3.0 / _n);
        (_lower, _upper, _point, _force) = (new double[_n + _m], new double[_n + _m], new double[_n + _m], new double[_n + _m]);
        _scale = Draw(_n + _m, () => Math.Pow(10, decades * (_random.NextDouble() - 0.5)));
        double[] ray = Draw(_n, () => Expected == SolveStatus.Unbounded && _random.Next(2) == 0 ? Signed() : 0);
        ray[0] = Expected == SolveStatus.Unbounded ? Signed() : 0;
        _a = [.. Enumerable.Range(0, _m).SelectMany(_ => Orthogonal(ray))];
        if (_m > 2 && _random.Next(4) == 0)
        {
            TensorPrimitives.Add(Row(0), Row(1), Row(2));
        }

        _matrix = DrawMatrix(ray);
        Draw(_n, Gauss).CopyTo(_point, 0);
        Times(_a, _point[.._n], _m).CopyTo(_point, _n);
        for (int k = 0; k < _point.Length; k++)
        {
            DrawBounds(k, k < _n ? ray[k] : 0);
        }

        _q = [.. Times(_a, _force[_n..], _n, transposed: true).Zip(Times(_matrix, _point[.._n], _n), _force).Select(terms => terms.First - terms.Second + terms.Third)];
        if (Expected == SolveStatus.Unbounded)
        {
            TensorPrimitives.MultiplyAdd(ray, -(TensorPrimitives.Dot(_q, ray) + Positive()) / TensorPrimitives.SumOfSquares(ray), _q, _q);
        }
        else if (Expected == SolveStatus.Infeasible)
        {
            Contradict();
        }
    }

    public SolveStatus Expected { get; }

    public bool IsSymmetric { get; private set; } = true;

    public Problem Problem()
    {
        double[] Scaled(double[] bounds) => [.. bounds.Select((bound, k) => k < _n ? bound / _scale[k] : bound * _scale[k])];
        double[] lower = Scaled(_lower), upper = Scaled(_upper);
        var cost = MonotoneOperator.Affine(
            LinearMap.Dense(_n, _n, [.. _matrix.Select((entry, k) => entry * (_scale[k / _n] * _scale[k % _n]))]), _q.Select((entry, j) => entry * _scale[j]).ToArray());
        LinearMap map = LinearMap.Dense(_m, _n, [.. _a.Select((entry, k) => entry * _scale[_n + (k / _n)] * _scale[k % _n])]);
        return new Problem(new Block(Cone.Box(lower.AsMemory(.._n), upper.AsMemory(.._n)), cost, map), null, lower.AsMemory(_n..), upper.AsMemory(_n..));
    }

    /// <summary>Solves, and gives the status and whether that is a wrong verdict.</summary>
    public (SolveResult Result, bool IsWrong) Solve(SolverOptions options)
    {
        using var solver = new VariationalSolver(Problem(), options);
        double[] x = new double[_n], lambda = new double[_m];
        SolveResult result = solver.Solve(x, [], lambda);
        TensorPrimitives.Multiply(x, _scale.AsSpan(.._n), x);
        TensorPrimitives.Multiply(lambda, _scale.AsSpan(_n..), lambda);
        return (result, result.Status switch
        {
            SolveStatus.Solved => Expected != result.Status || !IsAnswer(x, lambda),
            SolveStatus.Infeasible => Expected != result.Status || !IsFarkas(lambda),
            SolveStatus.Unbounded => Expected != result.Status || !IsDirection(x),
            _ => false,
        });
    }

    private static double[] Draw(int count, Func<double> next) => [.. Enumerable.Range(0, count).Select(_ => next())];

    private static double[] Times(double[] matrix, double[] v, int length, bool transposed = false) =>
        [.. Enumerable.Range(0, length).Select(i => v.Select((entry, j) => matrix[transposed ? (j * length) + i : (i * v.Length) + j] * entry).Sum())];

    private bool IsAnswer(double[] x, double[] lambda)
    {
        double[] point = [.. x, .. Times(_a, x, _m)];
        double[] force = [.. Times(_matrix, x, _n).Zip(_q, Times(_a, lambda, _n, transposed: true)).Select(terms => terms.First + terms.Second - terms.Third), .. lambda];
        double residual = point.Select((u, k) => Math.Abs(u - Math.Clamp(u - force[k], _lower[k], _upper[k]))).Max();
        double Objective(double[] u) => Times(_matrix, u, _n).Select((entry, j) => ((entry / 2) + _q[j]) * u[j]).Sum();
        double optimum = Objective(_point[.._n]);
        return residual < 1e-5 && (!IsSymmetric || Math.Abs(Objective(x) - optimum) < 1e-6 * (1 + Math.Abs(optimum)));
    }

    // The least of λᵀs − λᵀAx over the boxes is positive.
    private bool IsFarkas(double[] lambda)
    {
        double[] slopes = [.. Times(_a, lambda, _n, transposed: true).Select(entry => -entry), .. lambda];
        double rounding = 1e-12 * lambda.Max(Math.Abs);
        return slopes.Select((slope, k) => Math.Abs(slope) <= rounding ? 0 : slope * (slope > 0 ? _lower[k] : _upper[k])).Sum() > 0;
    }

    private bool IsDirection(double[] x)
    {
        double[] ray = [.. x, .. Times(_a, x, _m)];
        double size = x.Max(Math.Abs), rounding = 1e-12 * size;
        return ray.Select((d, k) => Math.Abs(d) <= rounding || double.IsInfinity(d > 0 ? _upper[k] : _lower[k])).All(free => free)
            && TensorPrimitives.Dot(x, Times(_matrix, x, _n)) <= rounding * size && (!IsSymmetric || TensorPrimitives.Dot(x, _q) < 0);
    }

    private double Gauss() => Math.Sqrt(-2 * Math.Log(1 - _random.NextDouble())) * Math.Cos(2 * Math.PI * _random.NextDouble());

    private double Positive() => 0.2 + _random.NextDouble();

    private double Signed() => _random.Next(2) == 0 ? Positive() : -Positive();

    private Span<double> Row(int i) => _a.AsSpan(i * _n, _n);

    // A random row of the problem's density, with its first entry changed to make it orthogonal to the ray.
    private double[] Orthogonal(double[] ray)
    {
        double[] row = Draw(_n, () => _random.NextDouble() < _density ? Gauss() : 0);
        row[0] = ray[0] == 0 ? row[0] : -TensorPrimitives.Dot(row.AsSpan(1), ray.AsSpan(1)) / ray[0];
        return row;
    }

    // Zero, or semidefinite of any rank, or skew, or both.
    private double[] DrawMatrix(double[] ray)
    {
        var matrix = new double[_n * _n];
        int kind = _random.Next(5), terms = _random.Next(1, _n + 2);
        (bool curved, IsSymmetric) = (kind is 1 or 2 or 3, kind < 3);
        for (int term = 0; term < terms && kind > 0; term++)
        {
            double[] v = Orthogonal(ray), a = Orthogonal(ray), b = Orthogonal(ray);
            for (int k = 0; k < matrix.Length; k++)
            {
                (int i, int j) = Math.DivRem(k, _n);
                matrix[k] += ((curved ? v[i] * v[j] : 0) + (IsSymmetric ? 0 : (a[i] * b[j]) - (b[i] * a[j]))) / terms;
            }
        }

        // An entry that has cancelled to rounding is meant to be zero. Left as it is, it would give the problem a solution near 1e16.
        return [.. matrix.Select(entry => Math.Abs(entry) < 1e-14 ? 0 : entry)];
    }

    // Equal, active, active without force, loose or absent; none stands in the ray's way.
    private void DrawBounds(int k, double ray)
    {
        double Gap() => _random.Next(2) == 0 ? double.PositiveInfinity : 3 * Positive();
        int kind = _random.Next(k < _n ? 1 : -30, 40);
        (double below, double above, _force[k]) = kind switch
        {
            < 3 => (0, 0, Gauss()),
            < 16 => (0, Gap(), kind < 5 ? 0 : Positive()),
            < 22 => (Gap(), 0, -Positive()),
            _ => (Gap(), Gap(), 0.0),
        };
        (_lower[k], _upper[k]) = (ray < 0 ? double.NegativeInfinity : _point[k] - below, ray > 0 ? double.PositiveInfinity : _point[k] + above);
    }

    // The last row becomes the one that the planted multipliers and forces prove impossible.
    private void Contradict()
    {
        int last = _n + _m - 1;
        Row(_m - 1).Clear();
        double[] row = [.. Times(_a, _force[_n..], _n, transposed: true).Select((pull, j) => -pull - _force[j])];
        row.CopyTo(Row(_m - 1));
        _lower[last] = TensorPrimitives.Dot(row, _point.AsSpan(.._n)) + (Positive() * Math.Pow(10, -3 * _random.NextDouble()));
        _upper[last] = _random.Next(2) == 0 ? _lower[last] : double.PositiveInfinity;
    }
}
