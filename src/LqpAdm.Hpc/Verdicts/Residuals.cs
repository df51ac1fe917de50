using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Problems;

namespace LqpAdm.Hpc.Verdicts;

/// <summary>
/// The KKT residuals of a point w = (u, λ), computed afresh from the problem, with the sizes of their terms. All vectors are laid out
/// like w. The size of a sum's terms is the root of the sum of their squares.
/// </summary>
internal sealed class Residuals(Workspace workspace, ProblemModel model, Equilibration equilibration)
{
    // The step toward the anchor over which a callback's slope is taken. It keeps twelve digits of the slope.
    private const double RelativeStep = 1e-4;

    private readonly Slab _values = workspace.Reserve(model.Length);
    private readonly Slab _terms = workspace.Reserve(model.Length);
    private readonly Slab _wholeTerms = workspace.Reserve(model.Length);
    private readonly Slab _displacement = workspace.Reserve(model.Variables);
    private readonly Slab _nearer = workspace.Reserve(model.HasCallback ? model.Variables : 0);
    private readonly Slab _spare = workspace.Reserve(model.Length);

    /// <summary>The reduced costs g = F(u) − Aᵀλ, and then the rows' residuals r = b − Au.</summary>
    public ReadOnlySpan<double> Values => _values.Span;

    /// <summary>u − c, where the anchor c is the nearest of 0 and the bounds, entry by entry.</summary>
    public ReadOnlySpan<double> Displacement => _displacement.Span;

    /// <summary>The terms of each value but b and q, with u − c in place of u. So a variable at its bound has none.</summary>
    public ReadOnlySpan<double> Terms => _terms.Span;

    /// <summary>The terms of each value as it is computed, b and q included. Its rounding error is a few ε of these.</summary>
    public ReadOnlySpan<double> WholeTerms => _wholeTerms.Span;

    /// <summary>½uᵀPu + qᵀu, or NaN if the operator is not the gradient of a known quadratic.</summary>
    public double Objective { get; private set; }

    /// <summary>|uᵀF(u)| + |uᵀq|.</summary>
    public double ObjectiveTerms { get; private set; }

    /// <summary>The largest equilibrated entry of q. For a callback, q is the value of its tangent at the anchor.</summary>
    public double LargestOffset { get; private set; }

    /// <summary>The largest equilibrated entry of F(u).</summary>
    public double LargestValue { get; private set; }

    /// <summary>
    /// Measures at w, which lies within its bounds, and strictly inside a callback's cone. The slacks of bounded rows are no part of
    /// the caller's point, so each is first set as near to its row's value as its bounds allow.
    /// </summary>
    public void Measure(Span<double> w)
    {
        int n = model.Variables;
        model.FitSlacks(w, _values.Span[n..], _spare.Span[n..]);
        FindTerms(w);
        double work = 0, cost = 0;
        LargestOffset = LargestValue = 0;
        foreach (BlockModel block in model.Blocks)
        {
            Span<double> value = _spare.Span[block.Range], reducedCosts = _values.Span[block.Range];
            ReadOnlySpan<double> u = w[block.Range], factors = equilibration.Factors[block.Range];
            block.Evaluate(u, value);
            ReadOnlySpan<double> offset = block.IsCallback ? SplitCallback(block, u, value) : model.Offset[block.Range];
            work += TensorPrimitives.Dot(u, value);
            cost += TensorPrimitives.Dot(u, offset);
            LargestOffset = Math.Max(LargestOffset, Vectors.MaxAbsProduct(offset, factors));
            LargestValue = Math.Max(LargestValue, Vectors.MaxAbsProduct(value, factors));
            Vectors.AddAbs(offset, _wholeTerms.Span[block.Range]);
            block.Map.Multiply(transposed: true, w[n..], -1, value, reducedCosts);
        }

        Objective = model.Objective(w, work, cost);
        ObjectiveTerms = Math.Abs(work) + Math.Abs(cost);
        Vectors.AddAbs(model.RightSide, _wholeTerms.Span[n..]);
    }

    /// <summary>The largest violation of a row, and the largest entry of u − P[u − g], at the point last measured.</summary>
    public (double Primal, double Dual) InCallersUnits(ReadOnlySpan<double> w)
    {
        Span<double> step = _spare.Span[..model.Variables];
        Values[..step.Length].CopyTo(step);
        foreach (BlockModel block in model.Blocks)
        {
            block.Layout.Residual(w[block.Range], step[block.Range]);
        }

        return (Vectors.MaxAbs(Values[step.Length..]), Vectors.MaxAbs(step));
    }

    private void FindTerms(ReadOnlySpan<double> w)
    {
        int n = model.Variables;
        Span<double> terms = _terms.Span, whole = _wholeTerms.Span, squares = _spare.Span;
        bool hasAnchors = FindDisplacement(w[..n]);
        TensorPrimitives.Multiply(w, w, squares);
        whole.Clear();
        equilibration.AddMultiplierSquares(squares, whole);
        whole.CopyTo(terms);
        equilibration.AddVariableSquares(squares, transposed: false, whole);
        TensorPrimitives.Sqrt(whole, whole);
        if (!hasAnchors)
        {
            whole.CopyTo(terms);
            return;
        }

        TensorPrimitives.Multiply(Displacement, Displacement, squares);
        equilibration.AddVariableSquares(squares, transposed: false, terms);
        TensorPrimitives.Sqrt(terms, terms);
    }

    // False if every anchor is 0.
    [MethodImpl(Compile.Hot)]
    private bool FindDisplacement(ReadOnlySpan<double> u)
    {
        Span<double> displacement = _displacement.Span;
        ReadOnlySpan<double> lower = model.Lower, upper = model.Upper;
        for (int j = 0; j < u.Length; j++)
        {
            double fromBound = u[j] - lower[j] < upper[j] - u[j] ? u[j] - lower[j] : u[j] - upper[j];
            displacement[j] = Math.Abs(fromBound) < Math.Abs(u[j]) ? fromBound : u[j];
        }

        return !displacement.SequenceEqual(u);
    }

    // A callback does not show its terms. One difference toward the anchor splits its value into J(u − c), which is added to the terms,
    // and an offset, which is returned in the reduced costs' place.
    private ReadOnlySpan<double> SplitCallback(BlockModel block, ReadOnlySpan<double> u, ReadOnlySpan<double> value)
    {
        Span<double> result = _values.Span[block.Range], nearer = _nearer.Span[..block.Size];
        TensorPrimitives.MultiplyAdd(Displacement[block.Range], -RelativeStep, u, nearer);
        block.Layout.MoveInside(nearer);
        block.Evaluate(nearer, result);
        Vectors.Combine(1 / RelativeStep, value, -1 / RelativeStep, result, result);
        Vectors.AddAbs(result, _terms.Span[block.Range]);
        TensorPrimitives.Subtract(value, result, result);
        return result;
    }
}
