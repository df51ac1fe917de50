using System.Numerics.Tensors;
using LqpAdm.Hpc.Cones;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Problems;

namespace LqpAdm.Hpc.Splitting;

/// <summary>
/// Lowers the penalty on inequalities whose right side dwarfs the others, such as a bound of 1e30 that stands for none.
/// At full penalty, the rounding of such a row's slack would drown every force. b, q and the bounds may change, so each solve asks anew.
/// </summary>
internal sealed class LooseRows(Workspace workspace, Engine engine)
{
    // Sizes are counted in grades of 2⁴, so that a drifting b seldom changes a penalty. A row is loose from three grades over the lower quartile.
    // Its penalty falls by at most 2³²⁰, which keeps its square a normal double.
    private const int GradeBits = 4, Grades = 2048 / GradeBits, Allowance = 2, LargestDrop = 320, FractionBits = 52;

    // A right side this small is the rounding of a zero, and must not set the quartile.
    private const double Negligible = 1e-13;

    // A slack moves this far in the test of its reach: past any datum, and short of overflow.
    private const double Far = 1e150;

    // When a row's penalty rises by this factor, its old slack is a million times too large, and is no start.
    private const double Tightened = 1e12;

    // The equilibrated H₀.
    private readonly Slab _full = workspace.Reserve(engine.Coupling.Count);
    private bool _anyLoose;

    /// <summary>Takes the coupling's H₀ for the full penalties. Called after each equilibration.</summary>
    public void Reset()
    {
        engine.Coupling.Shape.CopyTo(_full);
        _anyLoose = false;
    }

    /// <summary>Fits H₀ to the present data.</summary>
    /// <returns>Whether a row has been tightened by so many decades that the last solve is no start.</returns>
    public bool Fit()
    {
        ReadOnlySpan<double> b = engine.Coupling.RightSide, full = _full.Span;
        (int quartile, int highest) = Survey(b, full);
        if (highest <= quartile + Allowance && !_anyLoose)
        {
            return false;
        }

        using ScratchVectors.Loan marks = engine.Coupling.Scratch.Lend();
        Span<double> shape = engine.Coupling.Shape, hasSlack = marks.Span;
        MarkRowsWithSlack(hasSlack);
        bool changed = false, tightened = _anyLoose = false;
        for (int i = 0; i < b.Length; i++)
        {
            int excess = hasSlack[i] > 0 ? Grade(b[i], full[i]) - quartile - Allowance : 0;
            double wanted = excess > 0 ? Math.ScaleB(full[i], -Math.Min(LargestDrop, 2 * GradeBits * excess)) : full[i];
            (changed, tightened, _anyLoose) = (changed || wanted != shape[i], tightened || wanted > Tightened * shape[i], _anyLoose || excess > 0);
            shape[i] = wanted;
        }

        if (changed)
        {
            engine.Reshape();
        }

        return tightened;
    }

    private static int Grade(double side, double penalty) =>
        Math.Abs(side) > Negligible ? (int)(BitConverter.DoubleToInt64Bits(Math.Abs(side) * Math.Sqrt(penalty)) >> FractionBits) / GradeBits : 0;

    // The lower quartile and the highest of the grades of the right sides that are not zero.
    private static (int Quartile, int Highest) Survey(ReadOnlySpan<double> b, ReadOnlySpan<double> full)
    {
        Span<int> counts = stackalloc int[Grades];
        int lowest = Grades - 1, highest = 0;
        for (int i = 0; i < b.Length; i++)
        {
            int grade = Grade(b[i], full[i]);
            counts[grade]++;
            (lowest, highest) = (grade > 0 ? Math.Min(lowest, grade) : lowest, Math.Max(highest, grade));
        }

        int rank = (b.Length - counts[0] - 1) / 4;
        while (lowest < Grades - 1 && (rank -= counts[lowest]) >= 0)
        {
            lowest++;
        }

        return (lowest, highest);
    }

    // A slack is a variable on an interval that lies in one row only, and costs nothing. Each is sent as far as it goes in one direction.
    private static void MoveSlacks(BlockStep block, double target, Span<double> slacks)
    {
        BlockModel model = block.Model;
        using ScratchVectors.Loan first = block.Scratch.Lend(), second = block.Scratch.Lend();
        Span<double> rows = first.Span, costs = second.Span;
        rows.Clear();
        costs.Clear();
        slacks.Clear();
        model.Map.AddCounts(transposed: true, rows);
        TensorPrimitives.Abs(model.Function.Offset.Span, costs);
        model.Matrix.AddCounts(transposed: false, costs);
        foreach ((SimpleCone cone, Range range) in model.Layout.Pieces)
        {
            if (cone is CoordinateCone && !model.IsCallback)
            {
                slacks[range].Fill(target);
                cone.Project(slacks[range], model.Layout.Scratch);
                for (int j = range.Start.Value; j < range.End.Value; j++)
                {
                    slacks[j] = rows[j] == 1 && costs[j] == 0 ? slacks[j] : 0;
                }
            }
        }
    }

    // A positive mark says that the row's slacks can take up its whole right side, with room to spare.
    private void MarkRowsWithSlack(Span<double> marks)
    {
        ReadOnlySpan<double> b = engine.Coupling.RightSide;
        using ScratchVectors.Loan image = engine.Coupling.Scratch.Lend();
        Span<double> reach = image.Span;
        marks.Clear();
        foreach (BlockStep block in engine.Blocks)
        {
            using ScratchVectors.Loan vector = block.Scratch.Lend();
            foreach (double target in (ReadOnlySpan<double>)[Far, -Far])
            {
                MoveSlacks(block, target, vector.Span);
                block.Model.Map.Multiply(transposed: false, vector.Span, 1, default, reach);
                for (int i = 0; i < b.Length; i++)
                {
                    marks[i] += reach[i] / b[i] > 2 ? 1 : 0;
                }
            }

            // The closed form on a curved cone needs the penalties of its rows to stay in step.
            vector.Span.Clear();
            reach.Clear();
            foreach (Piece piece in block.Metric.HasDiagonalGram ? block.Model.Layout.Conic : [])
            {
                vector.Span[piece.Range].Fill(1);
            }

            block.Model.Map.AddSquares(transposed: false, vector.Span, reach);
            for (int i = 0; i < b.Length; i++)
            {
                marks[i] = reach[i] > 0 ? double.NegativeInfinity : marks[i];
            }
        }
    }
}
