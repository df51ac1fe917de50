using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Problems;

namespace LqpAdm.Hpc.InteriorPoint;

/// <summary>A point w = (u, λ) with the operator's value and Jacobian there, and its residuals before any cone's dual is taken off.</summary>
internal sealed class Linearisation
{
    // How far a row gives way, in equilibrated units, while feasibility is in question.
    private const double RowCompliance = 0.01;

    private readonly ProblemModel _model;
    private readonly Slab _point, _value, _residual, _spare, _elasticity;
    private readonly Slab?[] _entries;
    private int _elasticRows;

    public Linearisation(Workspace workspace, ProblemModel model)
    {
        _model = model;
        Jacobians = Array.ConvertAll(model.Blocks, block => new Jacobian(workspace, block));
        _entries = Array.ConvertAll(Jacobians, jacobian => jacobian.IsConstant ? null : workspace.Reserve(jacobian.Columns.Length));
        (_point, _value) = (workspace.Reserve(model.Length), workspace.Reserve(model.Variables));
        (_residual, _spare, _elasticity) = (workspace.Reserve(model.Length), workspace.Reserve(model.Rows), workspace.Reserve(model.Rows));
        IsConstant = Array.TrueForAll(Jacobians, jacobian => jacobian.IsConstant && jacobian.Columns.IsEmpty);
        IsSymmetricAffine = Array.TrueForAll(Jacobians, jacobian => jacobian.IsConstant && jacobian.IsSymmetric);
    }

    /// <summary>One for each block.</summary>
    public Jacobian[] Jacobians { get; }

    /// <summary>The operator counts as zero, so that what is solved is only whether the rows can be met.</summary>
    public bool IgnoresOperator { get; private set; }

    /// <summary>If not empty, the rows are Au + Elasticity ∘ λ = b, which makes a least-squares problem of them.</summary>
    public ReadOnlySpan<double> Elasticity => _elasticity.Span[.._elasticRows];

    /// <summary>f is the same everywhere.</summary>
    public bool IsConstant { get; }

    public bool IsSymmetricAffine { get; }

    public Span<double> Point => _point.Span;

    /// <summary>f(u).</summary>
    public ReadOnlySpan<double> Value => _value.Span;

    /// <summary>The force f(u) − Aᵀλ, and then the shortfall b − Au.</summary>
    public ReadOnlySpan<double> Residual => _residual.Span;

    /// <summary>The entries of a block's Jacobian, as of the last <see cref="Differentiate"/>.</summary>
    public ReadOnlySpan<double> Entries(int block) => _entries[block] is { } entries ? entries.Span : Jacobians[block].Evaluate(default, default);

    /// <summary>
    /// Turns to the question whether the rows can be met. With their weights H they become elastic. That problem always has a solution,
    /// and its λ is a Farkas certificate unless it is zero.
    /// </summary>
    public void IgnoreOperator(ReadOnlySpan<double> rowWeights)
    {
        (IgnoresOperator, _elasticRows) = (true, rowWeights.Length);
        for (int i = 0; i < rowWeights.Length; i++)
        {
            _elasticity.Span[i] = RowCompliance / rowWeights[i];
        }
    }

    /// <summary>Turns back to the caller's problem.</summary>
    public void Restore() => (IgnoresOperator, _elasticRows) = (false, 0);

    /// <summary>Writes the right side of Newton's equations, before any cone's terms.</summary>
    public void WriteNewtonSide(Span<double> side)
    {
        int n = _model.Variables;
        TensorPrimitives.Negate(Residual[..n], side[..n]);
        Residual[n..].CopyTo(side[n..]);
    }

    /// <summary>Finds the value and the residuals. Where rounding has put a callback's variable on its bound, it is first moved inside.</summary>
    public void Evaluate()
    {
        int n = _model.Variables;
        Span<double> w = Point, value = _value.Span, residual = _residual.Span;
        foreach (BlockModel block in _model.Blocks)
        {
            if (block.IsCallback)
            {
                block.Layout.MoveInside(w[block.Range]);
            }

            if (IgnoresOperator)
            {
                value[block.Range].Clear();
            }
            else
            {
                block.Evaluate(w[block.Range], value[block.Range]);
            }

            block.Map.Multiply(transposed: true, w[n..], -1, value[block.Range], residual[block.Range]);
        }

        _model.Couple(w, -1, _model.RightSide, residual[n..], _spare);
        if (_elasticRows > 0)
        {
            Vectors.AddProduct(residual[n..], -1, Elasticity, w[n..], residual[n..]);
        }
    }

    /// <summary>Finds the callbacks' Jacobians at the point last evaluated.</summary>
    public void Differentiate()
    {
        for (int b = 0; b < Jacobians.Length && !IgnoresOperator; b++)
        {
            if (_entries[b] is { } entries)
            {
                Jacobians[b].Evaluate(Point[_model.Blocks[b].Range], Value[_model.Blocks[b].Range]).CopyTo(entries);
            }
        }
    }

    /// <summary>result = JΔu.</summary>
    [MethodImpl(Compile.Hot)]
    public void Differentiated(ReadOnlySpan<double> step, Span<double> result)
    {
        for (int b = 0; b < Jacobians.Length; b++)
        {
            if (Jacobians[b].IsConstant)
            {
                _model.Blocks[b].Matrix.Multiply(transposed: false, step[_model.Blocks[b].Range], 1, default, result[_model.Blocks[b].Range]);
                continue;
            }

            ReadOnlySpan<int> starts = Jacobians[b].Starts, columns = Jacobians[b].Columns;
            ReadOnlySpan<double> entries = Entries(b), own = step[_model.Blocks[b].Range];
            Span<double> product = result[_model.Blocks[b].Range];
            for (int i = 0; i < product.Length; i++)
            {
                double sum = 0;
                for (int k = starts[i]; k < starts[i + 1]; k++)
                {
                    sum += entries[k] * own[columns[k]];
                }

                product[i] = sum;
            }
        }
    }
}
