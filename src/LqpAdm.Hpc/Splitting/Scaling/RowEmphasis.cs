using System.Numerics.Tensors;
using LqpAdm.Hpc.Cones;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Splitting;

/// <summary>
/// A factor on each row's penalty, for when the first block is solved by Newton's method. A row in which y cannot move, such as an equation
/// or an active inequality, then gains from a high penalty, as in the method of multipliers. On a row whose slack is off its bounds the
/// penalty is only a proximal term on x, and is best low.
/// </summary>
internal sealed class RowEmphasis(Workspace workspace, Iterates iterates, Coupling coupling, BlockStep x, BlockStep y)
{
    // A factor moves by this much in a review. At 10, the jumps in λ keep the active set of some linear programs cycling.
    private const double Stride = 3;

    // The factors lie between this and its reciprocal, because rounding in the multipliers grows with them.
    private const double Largest = 1e4;

    private readonly Slab _factors = workspace.Reserve(coupling.Count);

    /// <summary>Sets every factor to 1.</summary>
    public void Reset()
    {
        _factors.Span.Fill(1);
        Apply();
    }

    /// <summary>Moves each factor toward the end that suits its row at the current point, and says whether any moved.</summary>
    public bool Review()
    {
        if (x.Metric.Kind != PredictorKind.Newton)
        {
            return false;
        }

        using ScratchVectors.Loan slack = coupling.Scratch.Lend(), costly = coupling.Scratch.Lend();
        FindMovable(slack.Span, costly.Span);
        Span<double> factors = _factors.Span;
        ReadOnlySpan<double> hasSlack = slack.Span, hasCostly = costly.Span;
        bool changed = false;
        for (int i = 0; i < factors.Length; i++)
        {
            double wanted = hasSlack[i] > 0 ? 1 / Largest : hasCostly[i] > 0 ? 1 : Largest;
            double old = factors[i];

            // A row that changes sides starts again from 1, so that one in doubt stays near 1.
            double from = (wanted - 1) * (old - 1) < 0 ? 1 : old;
            factors[i] = Math.Clamp(wanted, from / Stride, from * Stride);
            changed |= factors[i] != old;
        }

        if (changed)
        {
            Apply();
        }

        return changed;
    }

    /// <summary>Gives the factors to the coupling and the blocks, whose weights must then be updated.</summary>
    public void Apply()
    {
        TensorPrimitives.Multiply(coupling.Shape, _factors.Span, coupling.EmphasisedShape);
        coupling.SetLevel(coupling.Level);
        x.Metric.Emphasise(coupling.EmphasisedShape);
        y.Metric.Emphasise(coupling.EmphasisedShape);
    }

    // Marks the rows with a variable of y that is off its bounds: first those that have no curvature, then the others.
    // Only the closed form on intervals lets a variable's rows take their own factors, so all other variables count among the latter.
    private void FindMovable(Span<double> slackRows, Span<double> costlyRows)
    {
        using ScratchVectors.Loan first = y.Scratch.Lend(), second = y.Scratch.Lend();
        Span<double> slack = first.Span, costly = second.Span;
        ReadOnlySpan<double> u = y.Current, curvature = y.Metric.Curvature, slope = y.Metric.Slope;
        if (y.Metric.IsExact)
        {
            y.Model.Evaluate(u, costly);
            y.Model.Map.Multiply(transposed: true, iterates.Current[coupling.Range], -1, costly, slack);
        }

        foreach ((SimpleCone cone, Range range) in y.Model.Layout.Pieces)
        {
            if (!cone.IsCoordinatewise || !y.Metric.IsExact)
            {
                slack[range].Clear();
                costly[range].Fill(1);
                continue;
            }

            TensorPrimitives.Divide(slack[range], slope[range], slack[range]);
            TensorPrimitives.Subtract(u[range], slack[range], slack[range]);
            slack[range].CopyTo(costly[range]);
            cone.Project(costly[range], y.Model.Layout.Scratch);
            for (int j = range.Start.Value; j < range.End.Value; j++)
            {
                bool isInside = slack[j] == costly[j];
                costly[j] = isInside && curvature[j] > 0 ? 1 : 0;
                slack[j] = isInside ? 1 - costly[j] : 0;
            }
        }

        slackRows.Clear();
        costlyRows.Clear();
        y.Model.Map.AddSquares(transposed: false, slack, slackRows);
        y.Model.Map.AddSquares(transposed: false, costly, costlyRows);
    }
}
