using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Problems;

namespace LqpAdm.Hpc.InteriorPoint;

/// <summary>
/// A point w = (u, λ) with the operator's value and Jacobian there, and its residuals before any cone's dual is taken off.
/// </summary>
internal sealed class Linearisation(Workspace workspace, ProblemModel model)
{
    private readonly Slab _point = workspace.Reserve(model.Length);
    private readonly Slab _value = workspace.Reserve(model.Variables);
    private readonly Slab _residual = workspace.Reserve(model.Length);
    private readonly Slab _spare = workspace.Reserve(model.Rows);

    /// <summary>One for each block.</summary>
    public Jacobian[] Jacobians { get; } = Array.ConvertAll(model.Blocks, block => new Jacobian(workspace, block));

    /// <summary>The operator counts as zero, so that what is solved is only whether the rows can be met.</summary>
    public bool IgnoresOperator { get; set; }

    public bool IsConstant => model.IsConstant || IgnoresOperator;

    public bool IsNonlinear => model.HasCallback && !IgnoresOperator;

    public Span<double> Point => _point.Span;

    /// <summary>F(u).</summary>
    public ReadOnlySpan<double> Value => _value.Span;

    /// <summary>The reduced costs F(u) − Aᵀλ, and then the rows' residual b − Au.</summary>
    public ReadOnlySpan<double> Residual => _residual.Span;

    /// <summary>
    /// Finds the value and the residuals. Where rounding has put a callback's variable on its bound, it is first moved inside.
    /// </summary>
    public void Evaluate()
    {
        Span<double> w = Point, value = _value.Span, residual = _residual.Span;
        foreach (BlockModel block in model.Blocks)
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

            block.Map.Multiply(transposed: true, w[model.RowRange], -1, value[block.Range], residual[block.Range]);
        }

        model.Couple(w, -1, model.RightSide, residual[model.RowRange], _spare);
    }

    /// <summary>Finds the callbacks' Jacobians at the point last evaluated.</summary>
    public void Differentiate()
    {
        for (int b = 0; b < Jacobians.Length && IsNonlinear; b++)
        {
            Jacobians[b].Evaluate(Point[model.Blocks[b].Range], Value[model.Blocks[b].Range]);
        }
    }

    /// <summary>Whether the residuals and the Jacobians are all finite.</summary>
    public bool IsFinite()
    {
        bool isFinite = Vectors.IndexOfNonFinite(Residual) < 0;
        foreach (Jacobian jacobian in Jacobians)
        {
            isFinite &= Vectors.IndexOfNonFinite(jacobian.Entries) < 0;
        }

        return isFinite;
    }

    /// <summary>result = JΔu.</summary>
    public void MultiplyByJacobian(ReadOnlySpan<double> step, Span<double> result)
    {
        for (int b = 0; b < Jacobians.Length; b++)
        {
            Jacobians[b].Multiply(step[model.Blocks[b].Range], result[model.Blocks[b].Range]);
        }
    }
}
