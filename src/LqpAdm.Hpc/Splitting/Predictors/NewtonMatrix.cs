using System.Numerics.Tensors;
using LqpAdm.Hpc.Cones;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.LinearSystems;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Problems;

namespace LqpAdm.Hpc.Splitting;

/// <summary>
/// Solves with J + W + AᵀHA, the derivative of a block's equation, through the KKT matrix of a <see cref="NewtonPattern"/>.
/// So AᵀHA is never formed. The factors are kept until an entry changes.
/// </summary>
internal sealed class NewtonMatrix
{
    // A pivot J + W may vanish in Adm, which has no R. It is raised to this share of AᵀHA's diagonal, which leaves a solve four digits.
    private const double LeastPivot = 1e-12;

    // A Rayleigh quotient under this share of the diagonal is zero to rounding.
    private const double Singular = 1e-14;

    private readonly Subproblem _subproblem;
    private readonly NewtonPattern _pattern;
    private readonly WorkMeter _meter;
    private readonly Jacobian _jacobian;
    private readonly KktAssembler _assembler;
    private readonly LinearSystem _system;
    private readonly Slab _vector;
    private readonly int _size, _belowCount;
    private bool _loaded;

    public NewtonMatrix(Workspace workspace, DenseAlgebra algebra, Subproblem subproblem, NewtonPattern pattern, WorkMeter meter)
    {
        _subproblem = subproblem;
        _pattern = pattern;
        _meter = meter;
        _size = subproblem.Model.Size;
        _belowCount = subproblem.Model.Layout.Conic.Sum(piece => piece.Cone.EntriesBelowDiagonal);
        _jacobian = new Jacobian(workspace, subproblem.Model);
        _assembler = NewtonPattern.Assembler(subproblem.Model, _jacobian, pattern.Rows);
        _system = new LinearSystem(workspace, algebra, pattern.Analysis, positive: _size);
        _vector = workspace.Reserve(pattern.Analysis.Order);
    }

    /// <summary>The last factorisation succeeded, though its entries may be out of date.</summary>
    public bool HasFactors { get; private set; }

    /// <summary>W's diagonal, for the caller to fill just before <see cref="Factor"/>. A solve overwrites it.</summary>
    public Span<double> Weights => _vector.Span[.._size];

    // W's entries under the diagonal, cone after cone.
    private Span<double> Below => _system.Values.Slice(_assembler.Count + _size, _belowCount);

    /// <summary>Drops the factors, and reads M and A anew before the next.</summary>
    public void Invalidate() => _loaded = HasFactors = false;

    /// <summary>Takes W from the cones, at the prediction, which is the root for the given model.</summary>
    public void Differentiate(ReadOnlySpan<double> intercept, ReadOnlySpan<double> slope)
    {
        ConeLayout layout = _subproblem.Model.Layout;
        int first = 0;
        foreach (Piece piece in layout.Pieces)
        {
            Span<double> below = Below.Slice(first, piece.Cone.EntriesBelowDiagonal);
            ProximalEquation equation = _subproblem.Equation(piece, intercept, slope);
            piece.Cone.Differentiate(equation, _subproblem.Predicted[piece.Range], Weights[piece.Range], below, layout.Scratch);
            first += below.Length;
        }
    }

    /// <summary>Factorises with J at the prediction, unless the matrix is unchanged. False on a failure, or at a limit.</summary>
    public bool Factor()
    {
        Span<double> diagonal = _vector.Span, shift = _system.Shift;
        ReadOnlySpan<double> penalty = _subproblem.Coupling.Penalty;
        for (int k = 0; k < _pattern.Rows.Length; k++)
        {
            diagonal[_size + k] = -1 / penalty[_pattern.Rows[k]];
        }

        if (HasFactors && _jacobian.IsConstant && _subproblem.Model.Layout.Conic.Length == 0 && diagonal.SequenceEqual(_system.Diagonal))
        {
            return true;
        }

        HasFactors = false;
        diagonal.CopyTo(_system.Diagonal);
        Vectors.Combine(LeastPivot * _subproblem.Coupling.Level, _subproblem.Metric.EmphasisedGram, -1, Weights, shift[.._size]);
        TensorPrimitives.Max(shift[.._size], 0, shift);
        shift[_size..].Clear();
        LoadEntries();
        _meter.Factorisations++;
        _meter.Done += _pattern.FactorWork;
        return HasFactors = _system.Factor(_meter.Budget);
    }

    /// <summary>v = (J + W + AᵀHA)⁻¹ side, by the factors alone: the Newton iteration that calls this is its refinement.</summary>
    public void Solve(ReadOnlySpan<double> side, Span<double> v)
    {
        side.CopyTo(_vector);
        _vector.Span[_size..].Clear();
        _system.Substitute(_vector);
        _vector.Span[.._size].CopyTo(v);
        _meter.Done += _pattern.SubstitutionWork;
    }

    /// <summary>(t + W)v for the factorised W: the change of the model's intercept that moves its root by −v.</summary>
    public void ToIntercept(ReadOnlySpan<double> v, ReadOnlySpan<double> slope, Span<double> intercept)
    {
        TensorPrimitives.AddMultiply(slope, _system.Diagonal[.._size], v, intercept);
        ReadOnlySpan<double> below = Below;
        foreach ((_, Range range) in _subproblem.Model.Layout.Conic)
        {
            for (int first = range.Start.Value, i = first + 1; i < range.End.Value; i++)
            {
                ReadOnlySpan<double> row = below[..(i - first)];
                intercept[i] += TensorPrimitives.Dot(row, v[first..i]);
                TensorPrimitives.MultiplyAdd(row, v[i], intercept[first..i], intercept[first..i]);
                below = below[row.Length..];
            }
        }
    }

    /// <summary>Whether M + AᵀHA is positive definite by more than rounding, by inverse iteration. Sets the metric.</summary>
    public bool IsDefinite(Span<double> v, Span<double> image)
    {
        // The answer is the same at any level of H, so the level is the one at which neither term hides the other.
        BlockMetric metric = _subproblem.Metric;
        Coupling coupling = _subproblem.Coupling;
        coupling.Shape.CopyTo(coupling.EmphasisedShape);
        double ratio = TensorPrimitives.Sum(metric.Curvature) / TensorPrimitives.Sum(metric.Gram);
        coupling.SetLevel(double.IsNormal(ratio) ? ratio : 1);
        metric.Update(coupling.Level, 1);
        TensorPrimitives.Multiply(metric.Scale, LeastPivot, Weights);
        Below.Clear();
        Invalidate();
        if (!Factor() || _system.ReplacedPivots > 0)
        {
            return false;
        }

        var signs = default(RandomSigns);
        for (int j = 0; j < _size; j++)
        {
            v[j] = (2 + signs.Next() + Math.Sin(j)) * signs.Next() / Math.Sqrt(metric.Scale[j]);
        }

        for (int step = 0; step < 2; step++)
        {
            TensorPrimitives.Multiply(v, metric.Scale, image);
            Solve(image, v);
        }

        using ScratchVectors.Loan rows = coupling.Scratch.Lend();
        _subproblem.Model.Matrix.Multiply(transposed: false, v, 1, default, image);
        _subproblem.Model.Map.Multiply(transposed: false, v, 1, default, rows.Span);
        return TensorPrimitives.Dot(v, image) + Vectors.Square(rows.Span, coupling.Penalty) > Singular * Vectors.Square(v, metric.Scale);
    }

    private void LoadEntries()
    {
        Span<double> values = _system.Values;
        if (!_loaded)
        {
            _assembler.WriteCoupling(values);
        }

        if (!_loaded || !_jacobian.IsConstant)
        {
            _jacobian.Evaluate(_subproblem.Predicted, default);
            _assembler.WriteJacobian(values, values.Slice(_assembler.Count, _size));
        }

        if (!_assembler.IsSymmetric)
        {
            Below.CopyTo(values[^_belowCount..]);
        }

        _loaded = true;
    }
}
