using System.Numerics.Tensors;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Nearest;

/// <summary>
/// The function ¼ Σ h (FFᵀ − C)², summed off the diagonal, on the manifold of points whose rows have unit length. F is the first columns of
/// a point, which is stored by columns. For a factor structure one more column takes up the slack, so that the rows of F have length at most 1.
/// </summary>
internal sealed class FactorModel : INewtonModel
{
    // The least entry of the preconditioner, as a share of its row's mean weight. It keeps a column that has vanished from being divided by zero.
    private const double LeastCurvature = 1e-6;

    private readonly DenseAlgebra _algebra;
    private readonly Slab _target, _weights, _errors, _square, _gram, _cross, _point, _gradient, _metric, _normal, _multipliers, _rowWeights, _dots;
    private readonly int _n, _k;

    public FactorModel(Workspace workspace, DenseAlgebra algebra, int order, int rank, bool slack, bool weighted)
    {
        (_algebra, _n, _k, Columns) = (algebra, order, rank, slack ? rank + 1 : rank);
        (_target, _errors) = (workspace.Reserve(order * order), workspace.Reserve(order * order));
        (_weights, _square) = (workspace.Reserve(weighted ? order * order : 0), workspace.Reserve(weighted ? order * order : 0));
        (_gram, _cross) = (workspace.Reserve(rank * rank), workspace.Reserve(rank * rank));
        (_point, _gradient, _metric, _normal) = (workspace.Reserve(Length), workspace.Reserve(Length), workspace.Reserve(Length), workspace.Reserve(Length));
        (_multipliers, _rowWeights, _dots) = (workspace.Reserve(order), workspace.Reserve(order), workspace.Reserve(order));
    }

    public int Columns { get; }

    public int Length => _n * Columns;

    /// <summary>C, in full.</summary>
    public ReadOnlySpan<double> Target => _target.Span;

    public Span<double> Point => _point.Span;

    /// <summary>The gradient on the manifold, from <see cref="Differentiate"/>.</summary>
    public ReadOnlySpan<double> Gradient => _gradient.Span;

    /// <summary>The diagonal of the preconditioner M.</summary>
    public ReadOnlySpan<double> Metric => _metric.Span;

    /// <summary>The multiple of M that <see cref="Multiply"/> adds to the Hessian.</summary>
    public double Shift { get; set; }

    /// <summary>The least positive h. The largest is 1.</summary>
    public double LeastWeight { get; private set; }

    /// <summary>Takes the weights of the input, and its entries over <paramref name="share"/>.</summary>
    public void Load(RepairInput input, double share)
    {
        int n = _n;
        Span<double> weights = _weights, rows = _rowWeights;
        Packed.ToFull(n, input.Target, _target);
        TensorPrimitives.Divide(_target, share, _target.Span);
        SetDiagonal(_target, 1);
        rows.Fill(LeastWeight = 1);
        if (weights.IsEmpty)
        {
            return;
        }

        Packed.ToFull(n, input.Weights, weights);
        SetDiagonal(weights, 0);
        double largest = TensorPrimitives.Max(weights);
        foreach (ref double weight in weights)
        {
            weight = weight == 0 ? 0 : Math.Max(weight / largest * (weight / largest), 1e-100);
            LeastWeight = weight > 0 && weight < LeastWeight ? weight : LeastWeight;
        }

        for (int i = 0; i < n; i++)
        {
            rows[i] = Math.Max(TensorPrimitives.Sum(weights.Slice(i * n, n)), LeastWeight) / Math.Max(1, n - 1);
        }
    }

    /// <summary>The value at a point. It keeps the weighted errors there, on which the derivatives rest.</summary>
    public double Evaluate(ReadOnlySpan<double> point)
    {
        Span<double> errors = _errors;
        Target.CopyTo(errors);
        _algebra.Multiply(_n, _n, _k, 1, point, _n, false, point, _n, true, -1, errors, _n);
        SetDiagonal(errors, 0);
        if (_weights.Length == 0)
        {
            return 0.25 * TensorPrimitives.SumOfSquares(errors);
        }

        double sum = Vectors.Square(errors, _weights);
        TensorPrimitives.Multiply(errors, _weights, errors);
        return 0.25 * sum;
    }

    /// <summary>Finds the gradient and the preconditioner at <see cref="Point"/>, which must be the last point evaluated.</summary>
    public void Differentiate()
    {
        (int n, int k) = (_n, _k);
        Span<double> point = Point, gradient = _gradient, metric = _metric, normal = _normal, multipliers = _multipliers, rows = _rowWeights, dots = _dots;
        gradient[(n * k)..].Clear();
        _algebra.Multiply(n, k, n, 1, _errors, n, false, point, n, false, 0, gradient, n);
        RowDots(gradient, point, multipliers);
        AddScaledRows(-1, multipliers, point, gradient);

        // M is the diagonal of the Gauss-Newton matrix, Σ h f², plus the size of the row's multiplier.
        if (_weights.Length == 0)
        {
            _algebra.Multiply(k, k, n, 1, point, n, true, point, n, false, 0, _gram, k);
        }
        else
        {
            TensorPrimitives.Multiply(point, point, normal);
            _algebra.Multiply(n, k, n, 1, _weights, n, false, normal, n, false, 0, metric, n);
        }

        for (int c = 0; c < Columns; c++)
        {
            double common = c < k && _weights.Length == 0 ? _gram.Span[c * (k + 1)] : double.NaN;
            for (int i = 0, at = c * n; i < n; i++, at++)
            {
                // The slack has no curvature of its own, and gets a little so that a step cannot swing it far.
                double own = c == k ? 0.1 * rows[i] : _weights.Length == 0 ? common : metric[at];
                metric[at] = own + Math.Abs(multipliers[i]) + (LeastCurvature * rows[i]);
            }
        }

        // On the tangent space, the inverse of a row's M is M⁻¹ − wwᵀ with w = M⁻¹x / √(xᵀM⁻¹x).
        TensorPrimitives.Divide(point, metric, normal);
        RowDots(normal, point, dots);
        DivideRowsByRoots(normal, dots);
    }

    public void Multiply(ReadOnlySpan<double> direction, Span<double> product)
    {
        (int n, int k) = (_n, _k);
        Span<double> point = Point, dots = _dots;
        product[(n * k)..].Clear();
        _algebra.Multiply(n, k, n, 1, _errors, n, false, direction, n, false, 0, product, n);
        if (_weights.Length == 0)
        {
            // (ZFᵀ + FZᵀ)F needs no matrix of order n. The part that its diagonal adds is taken off again.
            _algebra.Multiply(k, k, n, 1, direction, n, true, point, n, false, 0, _cross, k);
            _algebra.Multiply(n, k, k, 1, direction, n, false, _gram, k, false, 1, product, n);
            _algebra.Multiply(n, k, k, 1, point, n, false, _cross, k, false, 1, product, n);
            RowDots(direction[..(n * k)], point, dots);
            AddScaledRows(-2, dots, point[..(n * k)], product);
        }
        else
        {
            _algebra.Multiply(n, n, k, 1, direction, n, false, point, n, true, 0, _square, n);
            _algebra.Multiply(n, n, k, 1, point, n, false, direction, n, true, 1, _square, n);
            TensorPrimitives.Multiply(_square, _weights, _square.Span);
            _algebra.Multiply(n, k, n, 1, _square, n, false, point, n, false, 1, product, n);
        }

        AddScaledRows(-1, _multipliers, direction, product);
        Vectors.AddProduct(product, Shift, Metric, direction, product);
        RowDots(product, point, dots);
        AddScaledRows(-1, dots, point, product);
    }

    public void Precondition(ReadOnlySpan<double> residual, Span<double> result)
    {
        RowDots(residual, _normal, _dots);
        TensorPrimitives.Divide(residual, Metric, result);
        AddScaledRows(-1, _dots, _normal, result);
    }

    /// <summary>Scales each row to unit length, which is the retraction onto the manifold.</summary>
    public void Normalise(Span<double> point)
    {
        RowDots(point, point, _dots);
        DivideRowsByRoots(point, _dots);
    }

    /// <summary>With one column the manifold is the signs ±1, and a step is a change of one sign. Takes such steps while they help.</summary>
    public void FlipSigns()
    {
        Span<double> signs = Point, pulls = _dots;
        for (bool changed = true; changed;)
        {
            changed = false;
            for (int i = 0; i < _n; i++)
            {
                TensorPrimitives.Multiply(Target.Slice(i * _n, _n), signs, pulls);
                pulls[i] = 0;
                if (_weights.Length > 0)
                {
                    TensorPrimitives.Multiply(pulls, _weights.Span.Slice(i * _n, _n), pulls);
                }

                // A gain that rounding could explain might be undone by the next, for ever.
                if (signs[i] * TensorPrimitives.Sum(pulls) < -1e-12 * TensorPrimitives.SumOfMagnitudes(pulls))
                {
                    (signs[i], changed) = (-signs[i], true);
                }
            }
        }
    }

    /// <summary>The inner product of each row of the left matrix with the same row of the right, over the columns of the left.</summary>
    public void RowDots(ReadOnlySpan<double> left, ReadOnlySpan<double> right, Span<double> dots)
    {
        dots.Clear();
        for (int at = 0; at < left.Length; at += _n)
        {
            Vectors.AddProduct(dots, 1, left.Slice(at, _n), right.Slice(at, _n), dots);
        }
    }

    private void AddScaledRows(double factor, ReadOnlySpan<double> scales, ReadOnlySpan<double> source, Span<double> sum)
    {
        for (int at = 0; at < source.Length; at += _n)
        {
            Vectors.AddProduct(sum.Slice(at, _n), factor, scales, source.Slice(at, _n), sum.Slice(at, _n));
        }
    }

    private void DivideRowsByRoots(Span<double> matrix, Span<double> squares)
    {
        TensorPrimitives.Sqrt(squares, squares);
        for (int at = 0; at < matrix.Length; at += _n)
        {
            TensorPrimitives.Divide(matrix.Slice(at, _n), squares, matrix.Slice(at, _n));
        }
    }

    private void SetDiagonal(Span<double> matrix, double value)
    {
        for (int i = 0; i < _n; i++)
        {
            matrix[i * (_n + 1)] = value;
        }
    }
}
