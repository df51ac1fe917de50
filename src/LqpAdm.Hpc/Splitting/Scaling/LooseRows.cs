using System.Numerics.Tensors;
using LqpAdm.Hpc.Cones;
using LqpAdm.Hpc.Problems;

namespace LqpAdm.Hpc.Splitting;

/// <summary>
/// Lowers the penalty on inequalities whose right side dwarfs the others, such as a bound of 1e30 that stands for none.
/// At full penalty, the rounding of such a row's slack would drown every force. b may change, so each solve asks anew.
/// </summary>
internal sealed class LooseRows
{
    // Sizes are counted in grades of 2⁴, so that a drifting b seldom changes a penalty. A row is loose from three grades over the lower quartile.
    private const int GradeBits = 4, Grades = 2048 / GradeBits, Allowance = 2, LargestDrop = 320;
    private const double Negligible = 1e-13;

    private readonly Engine _engine;

    // The equilibrated H₀ of each row that has a slack, with the sign of the right sides that the slack can take up; otherwise 0.
    private readonly double[] _signedShape;

    private LooseRows(Engine engine, double[] signedShape) => (_engine, _signedShape) = (engine, signedShape);

    /// <summary>Null if no row can be loose. Called after equilibration.</summary>
    public static LooseRows? Find(Engine engine)
    {
        if (engine.Coupling.RightSide.IsEmpty || engine.Blocks.Any(block => block.Model.Map.IsMatrixFree))
        {
            return null;
        }

        double[] reach = new double[engine.Coupling.Count], tied = new double[reach.Length];
        foreach (BlockStep block in engine.Blocks)
        {
            block.Model.Map.Multiply(transposed: false, Slacks(block.Model), 1, reach.ToArray(), reach);

            // The closed form on a curved cone needs the penalties of its rows to stay in step.
            block.Subproblem.Delta.Clear();
            foreach (Piece piece in block.Metric.HasDiagonalGram ? block.Model.Layout.Curved : [])
            {
                block.Subproblem.Delta[piece.Range].Fill(1);
            }

            block.Model.Map.AddSquares(transposed: false, block.Subproblem.Delta, tied);
        }

        for (int i = 0; i < reach.Length; i++)
        {
            reach[i] = tied[i] > 0 || reach[i] == 0 ? 0 : Math.CopySign(engine.Coupling.Shape[i], reach[i]);
        }

        return reach.AsSpan().ContainsAnyExcept(0) ? new LooseRows(engine, reach) : null;
    }

    /// <summary>Fits H₀ to the present b. If that changes it, the next run is cold.</summary>
    /// <returns>Whether a row has been tightened by so many decades that its old slack is no start.</returns>
    public bool Fit()
    {
        ReadOnlySpan<double> b = _engine.Coupling.RightSide;
        Span<double> shape = _engine.Coupling.Shape;
        int limit = LowerQuartile(b, shape) + Allowance;
        bool changed = false, tightened = false;
        for (int i = 0; i < b.Length; i++)
        {
            if (_signedShape[i] != 0)
            {
                double full = Math.Abs(_signedShape[i]);
                int excess = b[i] * _signedShape[i] > 0 ? Grade(b[i], full) - limit : 0;
                double wanted = excess > 0 ? Math.ScaleB(full, -Math.Min(LargestDrop, 2 * GradeBits * excess)) : full;
                changed |= wanted != shape[i];
                tightened |= wanted > 1e12 * shape[i];
                shape[i] = wanted;
            }
        }

        if (changed)
        {
            _engine.Reshape();
        }

        return tightened;
    }

    private static int Grade(double side, double penalty) =>
        Math.Abs(side) > Negligible ? (int)(BitConverter.DoubleToInt64Bits(Math.Abs(side) * Math.Sqrt(penalty)) >> 52) / GradeBits : 0;

    // Ones at the variables that lie in one row only, cost nothing, and may grow without bound.
    private static double[] Slacks(BlockModel model)
    {
        double[] slacks = new double[model.Size], rows = new double[model.Size], costs = new double[model.Size];
        model.Map.AddCounts(transposed: true, rows);
        TensorPrimitives.Abs(model.Function.Offset.Span, costs);
        model.Matrix.AddCounts(transposed: false, costs);
        foreach ((SimpleCone cone, Range range) in model.IsCallback ? [] : model.Layout.Pieces.Except(model.Layout.Curved))
        {
            for (int j = range.Start.Value; j < range.End.Value; j++)
            {
                slacks[j] = rows[j] == 1 && costs[j] == 0 ? 1 : 0;
            }

            cone.Support(slacks.AsSpan(range), model.Layout.Scratch);
        }

        return slacks;
    }

    // Of the grades of the right sides that are not zero.
    private int LowerQuartile(ReadOnlySpan<double> b, ReadOnlySpan<double> shape)
    {
        Span<int> counts = stackalloc int[Grades];
        int lowest = Grades - 1;
        for (int i = 0; i < b.Length; i++)
        {
            int grade = Grade(b[i], _signedShape[i] == 0 ? shape[i] : Math.Abs(_signedShape[i]));
            counts[grade]++;
            lowest = grade > 0 ? Math.Min(lowest, grade) : lowest;
        }

        int rank = (b.Length - counts[0] - 1) / 4;
        while (lowest < Grades - 1 && (rank -= counts[lowest]) >= 0)
        {
            lowest++;
        }

        return lowest;
    }
}
