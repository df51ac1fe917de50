using System.Numerics.Tensors;
using LqpAdm.Hpc.Cones;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Splitting;

/// <summary>
/// dξ/dz = I + (J + AᵀHA − T)Θ, where J is f's Jacobian and Θ = −du/dz that of the root. It is stored by columns: whole, or
/// as <see cref="BandLu"/> takes it when there is a bandwidth.
/// </summary>
internal sealed class NewtonMatrix
{
    private readonly BlockStep _block;
    private readonly int _order, _stride;
    private readonly int? _bandwidth;
    private readonly Slab _factors, _jacobian, _gram, _pivots, _rowScale, _root, _shifted;
    private bool _prepared;

    public NewtonMatrix(Workspace workspace, BlockStep block, int n, int? bandwidth)
    {
        (_block, _order, _bandwidth, _stride) = (block, n, bandwidth, (2 * bandwidth) + 1 ?? n);
        long entries = (long)_stride * n;
        (_factors, _jacobian, _gram) = (workspace.Reserve(entries), workspace.Reserve(entries), workspace.Reserve(block.Model.Map.StoredEntries == 0 ? 0 : entries));
        (_pivots, _rowScale, _root, _shifted) = (workspace.ReserveIntegers(n), workspace.Reserve(n), workspace.Reserve(n), workspace.Reserve(n));
    }

    /// <summary>H₀ has changed.</summary>
    public void Invalidate() => _prepared = false;

    /// <summary>Whether the symmetric part of M + AᵀHA is positive definite by more than rounding. For a matrix that is stored whole.</summary>
    public bool IsDefinite()
    {
        Prepare();
        int n = _order;
        Span<double> sum = _factors.Span, m = _jacobian.Span, gram = _gram.Span;

        // The answer is the same at any level of H, so the level is the one at which neither term hides the other.
        double level = TensorPrimitives.Sum(_block.Metric.Curvature) / TensorPrimitives.Sum(_block.Metric.Gram) is var ratio && double.IsNormal(ratio) ? ratio : 1;
        for (int k = 0; k < sum.Length; k++)
        {
            sum[k] = (0.5 * (m[k] + m[(k % n * n) + (k / n)])) + (gram.IsEmpty ? 0 : level * gram[k]);
            sum[k] *= k % (n + 1) == 0 ? 1 - 1e-12 : 1;
        }

        return _block.Algebra.Cholesky(n, sum, n);
    }

    /// <summary>Forms and factorises the matrix at the block's prediction, which is the root for the given force.</summary>
    public bool Factor(Span<double> force)
    {
        Prepare();
        if (_block.Model.IsCallback)
        {
            EvaluateJacobian();
        }

        _block.Factorisations++;
        _block.Work += (double)_order * _stride * _stride;
        TensorPrimitives.ReciprocalSqrt(_block.Metric.Scale, _rowScale.Span);
        foreach (Piece piece in _block.Model.Layout.Pieces)
        {
            ProximalEquation equation = _block.Subproblem.Equation(piece, force, _block.Metric.Slope);
            for (int j = piece.Range.Start.Value; j < piece.Range.End.Value; j++)
            {
                Span<double> column = Column(_factors, j);
                column.Clear();
                if (piece.Cone is CoordinateCone cone)
                {
                    AddColumn(j, cone.Compliance(equation, j - piece.Range.Start.Value, _block.Predicted[j]), column);
                }
                else
                {
                    AddByDifferences(piece, j, force, column);
                }

                column[Diagonal(j)] += 1;
                TensorPrimitives.Multiply(column, _rowScale.Span[Rows(j)], column);
            }
        }

        return _bandwidth is int width
            ? BandLu.Factor(_order, width, _factors)
            : Lu.Factor(_block.Algebra, _order, _factors, _pivots.Integers);
    }

    public void Solve(ReadOnlySpan<double> side, Span<double> solution)
    {
        TensorPrimitives.Multiply(side, _rowScale.Span, solution);
        if (_bandwidth is int width)
        {
            BandLu.Solve(_order, width, _factors, solution);
        }
        else
        {
            Lu.Solve(_order, _factors, _pivots.Integers, solution);
        }
    }

    private Range Rows(int j) => _bandwidth is int width ? Math.Max(0, j - width)..Math.Min(_order, j + width + 1) : 0.._order;

    private int Diagonal(int j) => j - Rows(j).Start.Value;

    private Span<double> Column(Slab matrix, int j) =>
        matrix.Span.Slice((j * _stride) + (_bandwidth - Diagonal(j) ?? 0), Rows(j).End.Value - Rows(j).Start.Value);

    // Forms AᵀH₀A and an affine operator's M from products, when first needed. Columns a stride apart share no row, so they share a product.
    private void Prepare()
    {
        Span<double> comb = _root.Span, product = _shifted.Span, image = _block.Coupling.Spare;
        for (int first = 0; first < _stride && !_prepared; first++)
        {
            comb.Clear();
            for (int j = first; j < _order; j += _stride)
            {
                comb[j] = 1;
            }

            _block.Model.Matrix.Multiply(transposed: false, comb, 1, default, product);
            Scatter(product, first, _jacobian);
            if (_gram.Length > 0)
            {
                _block.Model.Map.Multiply(transposed: false, comb, 1, default, image);
                TensorPrimitives.Multiply(image, _block.Coupling.Shape, image);
                _block.Model.Map.Multiply(transposed: true, image, 1, default, product);
                Scatter(product, first, _gram);
            }
        }

        _prepared = true;
    }

    private void Scatter(ReadOnlySpan<double> product, int first, Slab matrix)
    {
        for (int j = first; j < _order; j += _stride)
        {
            product[Rows(j)].CopyTo(Column(matrix, j));
        }
    }

    // Adds a multiple of column k of J + AᵀHA − T.
    private void AddColumn(int k, double factor, Span<double> column)
    {
        if (factor != 0)
        {
            TensorPrimitives.MultiplyAdd(Column(_jacobian, k), factor, column, column);
            column[Diagonal(k)] -= factor * _block.Metric.Slope[k];
            if (_gram.Length > 0)
            {
                TensorPrimitives.MultiplyAdd(Column(_gram, k), factor * _block.Coupling.Level, column, column);
            }
        }
    }

    // On a curved cone Θ is full, and its column j comes from a forward difference of the root.
    private void AddByDifferences(Piece piece, int j, Span<double> force, Span<double> column)
    {
        ProximalEquation equation = _block.Subproblem.Equation(piece, force, _block.Metric.Slope);
        Span<double> root = _root.Span[piece.Range], shifted = _shifted.Span[piece.Range];
        int first = piece.Range.Start.Value;
        if (j == first)
        {
            piece.Cone.Solve(equation, root, _block.Model.Layout.Scratch);
        }

        double size = Vectors.MaxAbs(equation.Force) + (equation.Slope[0] * Vectors.MaxAbs(equation.Centre));
        double saved = force[j], step = Math.Max(1e-7 * size, LqpRoot.Floor);
        force[j] += step;
        piece.Cone.Solve(equation, shifted, _block.Model.Layout.Scratch);
        force[j] = saved;
        for (int k = 0; k < root.Length; k++)
        {
            AddColumn(first + k, (root[k] - shifted[k]) / step, column);
        }
    }

    // The caller writes rows, or for a separable operator the diagonal alone.
    private void EvaluateJacobian()
    {
        int n = _order;
        bool diagonal = _block.Model.Function.IsSeparable;
        Span<double> written = _factors.Span[..(diagonal ? n : n * n)];
        written.Clear();
        _block.Model.Function.Derivative!(_block.Predicted, written);
        for (int j = 0; j < n; j++)
        {
            Span<double> column = Column(_jacobian, j);
            if (diagonal)
            {
                column[Diagonal(j)] = written[j];
                continue;
            }

            for (int i = 0; i < n; i++)
            {
                column[i] = written[(i * n) + j];
            }
        }
    }
}
