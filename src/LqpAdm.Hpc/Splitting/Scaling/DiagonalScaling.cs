using System.Numerics.Tensors;
using LqpAdm.Hpc.Cones;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Problems;

namespace LqpAdm.Hpc.Splitting;

/// <summary>
/// Turns the shared <see cref="Equilibration"/> into H₀ and each affine block's curvature. A diagonal scaling of the data is the same as a
/// choice of diagonal R, S and H, so the iteration stays in the caller's units.
/// </summary>
internal sealed class DiagonalScaling(Workspace workspace, Engine engine, ProblemModel model, Equilibration? equilibration, Problem problem)
{
    // Right sides are compared in grades of 2¹⁰, so that a drifting b seldom changes a penalty.
    private const int GradeBits = 10;

    // A right side this small is the rounding of a zero, and says nothing of the usual size.
    private const double Negligible = 1e-13;

    // H₀ as the matrices alone have it, kept only if b may change it.
    private readonly Slab? _equilibrated =
        equilibration is not null && problem.Penalties.IsEmpty && !problem.RightSide.IsEmpty
        && !model.X.Map.IsMatrixFree && !model.Y.Map.IsMatrixFree
            ? workspace.Reserve(model.Rows)
            : null;

    // Where each row stands alone and there is no M, the matrices say nothing of the variables' units. The caller's are then kept,
    // since a callback is likeliest to be well scaled in them.
    private readonly bool _rowsStandAlone =
        Array.TrueForAll(model.Blocks, block => block.Matrix.StoredEntries == 0 && block.Map.HasDisjointColumns);

    private long _version = -1;

    private Coupling Coupling => engine.Coupling;

    /// <summary>Sets H₀ and the curvatures, unless no matrix has changed. A given H is kept.</summary>
    public void FollowMatrices()
    {
        if (_version == model.Version)
        {
            return;
        }

        equilibration?.Refresh();
        ReadOnlySpan<double> given = problem.Penalties.Span;
        Span<double> shape = Coupling.Shape;
        shape.Clear();
        foreach (BlockStep block in engine.Blocks)
        {
            using ScratchVectors.Loan squares = block.Scratch.Lend();
            squares.Span.Fill(1);
            if (equilibration is not null && !_rowsStandAlone)
            {
                ReadOnlySpan<double> factors = equilibration.Factors[block.Model.Range];
                TensorPrimitives.Multiply(factors, factors, squares.Span);
            }

            FindCurvature(block, squares.Span);
            block.Model.Map.AddSquares(transposed: false, squares.Span, shape);
        }

        if (given.Length > 1)
        {
            given.CopyTo(shape);
        }
        else if (given.Length == 1 || equilibration is null)
        {
            shape.Fill(given.IsEmpty ? 1 : given[0]);
        }
        else
        {
            // Each equilibrated row gets a norm of 1 in H₀.
            foreach (ref double entry in shape)
            {
                entry = double.IsNormal(entry) ? 1 / entry : 1;
            }

            EvenOutCones(shape);
        }

        if (_equilibrated is not null)
        {
            shape.CopyTo(_equilibrated);
        }

        engine.Reshape();
        _version = model.Version;
    }

    /// <summary>
    /// A slack is as large as its right side, and its rounding error passes to the other variables multiplied by the row's penalty.
    /// So an inequality whose right side is far above the usual, such as 1e30 for no bound, is scaled by that side instead.
    /// The model must be loaded.
    /// </summary>
    /// <returns>Whether a right side fell by more than a grade, so that the last solve's slack is no start.</returns>
    public bool FollowRightSide()
    {
        if (_equilibrated is null)
        {
            return false;
        }

        using ScratchVectors.Loan loan = Coupling.Scratch.Lend();
        Span<double> shape = loan.Span;
        _equilibrated.Span.CopyTo(shape);
        if (ScaleByRightSide(shape))
        {
            EvenOutCones(shape);
        }

        if (shape.SequenceEqual(Coupling.Shape))
        {
            return false;
        }

        TensorPrimitives.Divide(shape, Coupling.Shape, Coupling.Shape);
        bool tightened = TensorPrimitives.Max(Coupling.Shape) > 1 << (2 * GradeBits);
        shape.CopyTo(Coupling.Shape);
        engine.Reshape();
        return tightened;
    }

    // The norm of each equilibrated row of M, in the mean with Mᵀ, in the caller's units.
    private static void FindCurvature(BlockStep block, ReadOnlySpan<double> squaredFactors)
    {
        Span<double> curvature = block.Metric.Curvature;
        if (block.Model.IsCallback)
        {
            return;
        }

        curvature.Clear();
        block.Model.Matrix.AddSquares(transposed: false, squaredFactors, curvature);
        block.Model.Matrix.AddSquares(transposed: true, squaredFactors, curvature);
        for (int j = 0; j < curvature.Length; j++)
        {
            curvature[j] = Math.Sqrt(curvature[j] / 2) / Math.Sqrt(squaredFactors[j]);
        }

        Require.Finite(curvature, "The size of M's rows");
    }

    private void EvenOutCones(Span<double> shape)
    {
        EvenOutCones(engine.Blocks[1], shape);
        EvenOutCones(engine.Blocks[0], shape);
    }

    // The closed form on a PSD or second-order cone needs a diagonal AᵀHA to be uniform there. Each row then has one entry, and so
    // takes the correction of that entry's column.
    private void EvenOutCones(BlockStep block, Span<double> shape)
    {
        LinearMap map = block.Model.Map;
        ConeLayout layout = block.Model.Layout;
        if (layout.Conic.Length == 0 || !block.Metric.HasDiagonalGram)
        {
            return;
        }

        using ScratchVectors.Loan first = block.Scratch.Lend(), second = block.Scratch.Lend(), rows = Coupling.Scratch.Lend();
        Span<double> gram = first.Span, mean = second.Span, sums = rows.Span;
        gram.Clear();
        map.AddSquares(transposed: true, shape, gram);
        gram.CopyTo(mean);
        layout.MakeUniform(mean);
        sums.Clear();
        map.AddSquares(transposed: false, mean, sums);
        sums.Replace(0, 1);
        TensorPrimitives.Multiply(shape, sums, shape);
        sums.Clear();
        map.AddSquares(transposed: false, gram, sums);
        sums.Replace(0, 1);
        TensorPrimitives.Divide(shape, sums, shape);
    }

    // False if no right side is far above the usual.
    private bool ScaleByRightSide(Span<double> shape)
    {
        using ScratchVectors.Loan loan = Coupling.Scratch.Lend();
        if (UsualRightSide(shape, loan.Span) is not double usual)
        {
            return false;
        }

        ReadOnlySpan<double> b = model.RightSide;
        Span<double> room = loan.Span;
        room.Clear();
        AddSlackRoom(engine.Blocks[0], room);
        AddSlackRoom(engine.Blocks[1], room);
        for (int i = 0; i < b.Length; i++)
        {
            double size = Math.Abs(b[i]) * Math.Sqrt(shape[i]);
            int grades = room[i] > b[i] * b[i] ? Math.ILogB(size / usual) / GradeBits : 0;
            shape[i] *= grades > 0 ? Math.Max(Coupling.LeastFactor, Math.Pow(4, -GradeBits * grades)) : 1;
        }

        return true;
    }

    // The lower quartile of the equilibrated right sides that are not zero. Null if all lie within a grade.
    private double? UsualRightSide(ReadOnlySpan<double> shape, Span<double> sizes)
    {
        ReadOnlySpan<double> b = model.RightSide;
        int count = 0;
        for (int i = 0; i < b.Length; i++)
        {
            if (Math.Abs(b[i]) > Negligible)
            {
                sizes[count++] = Math.Abs(b[i]) * Math.Sqrt(shape[i]);
            }
        }

        sizes = sizes[..count];
        if (count == 0 || TensorPrimitives.Max(sizes) < (1 << GradeBits) * TensorPrimitives.Min(sizes))
        {
            return null;
        }

        sizes.Sort();
        return sizes[(count - 1) / 4];
    }

    // A slack lies in one row and costs nothing. Adds to each row the square of how much of its right side the slack can take up.
    private void AddSlackRoom(BlockStep block, Span<double> rows)
    {
        using ScratchVectors.Loan first = block.Scratch.Lend(), second = block.Scratch.Lend();
        Span<double> rowsMet = first.Span, slack = second.Span;
        Range range = block.Model.Range;
        ReadOnlySpan<double> lower = model.Lower[range], upper = model.Upper[range], cost = model.Offset[range];
        ReadOnlySpan<double> curvature = block.Metric.Curvature;
        rowsMet.Clear();
        block.Model.Map.AddCounts(transposed: true, rowsMet);
        block.Model.Map.Multiply(transposed: true, model.RightSide, 1, default, slack);
        for (int j = 0; j < slack.Length; j++)
        {
            bool isSlack = rowsMet[j] == 1 && cost[j] == 0 && curvature[j] == 0 && !block.Model.IsCallback;
            double room = Math.Max(0, slack[j] > 0 ? upper[j] : -lower[j]);
            slack[j] = isSlack ? Math.Min(room * room, double.MaxValue) : 0;
        }

        foreach (Piece piece in block.Model.Layout.Conic)
        {
            slack[piece.Range].Clear();
        }

        block.Model.Map.AddSquares(transposed: false, slack, rows);
    }
}
