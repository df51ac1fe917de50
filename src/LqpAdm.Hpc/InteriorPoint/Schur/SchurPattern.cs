using System.Numerics.Tensors;
using LqpAdm.Hpc.Cones;
using LqpAdm.Hpc.Problems;

namespace LqpAdm.Hpc.InteriorPoint;

/// <summary>A PSD cone that is eliminated from K, on which J is this multiple of the identity.</summary>
internal readonly record struct EliminatedCone(Range Range, int Order, double Curvature);

/// <summary>
/// The PSD cones on which J is a multiple of the identity. Their blocks of K would be far larger than the Schur complement that they
/// leave on the rows, so they are eliminated. This is the pattern of that complement.
/// </summary>
internal sealed class SchurPattern
{
    private SchurPattern(ProblemModel model, EliminatedCone[] cones)
    {
        Cones = cones;
        Rows = new ConeRows(model, cones);
        for (int c = 0; c < cones.Length; c++)
        {
            double rows = Rows.Count(c);
            LargestBlock = Math.Max(LargestBlock, Triangle(rows));
            if (cones[c].Curvature != 0)
            {
                Rotated = Math.Max(Rotated, rows * Triangle(cones[c].Order));
                Stored += rows * rows;
            }
        }
    }

    public EliminatedCone[] Cones { get; }

    public ConeRows Rows { get; }

    /// <summary>The entries in one triangle of the largest complement that any one cone leaves.</summary>
    public double LargestBlock { get; }

    /// <summary>The doubles that the rows of one cone take when they are rotated, which a J that is not zero needs.</summary>
    public double Rotated { get; }

    /// <summary>The doubles in which such cones store their complements.</summary>
    public double Stored { get; }

    /// <summary>The column of each entry under the diagonal, row by row in <see cref="ConeRows.Sequence"/>.</summary>
    public int[] Columns { get; private set; } = [];

    public int[] Starts { get; private set; } = [];

    public static double Triangle(double n) => n * (n + 1) / 2;

    /// <summary>Null if no cone is eliminated.</summary>
    public static SchurPattern? Of(ProblemModel model, Jacobian[] jacobians, ReadOnlySpan<bool> isLinked)
    {
        List<EliminatedCone> cones = [];
        for (int b = 0; b < jacobians.Length; b++)
        {
            BlockModel block = model.Blocks[b];
            foreach ((SimpleCone cone, Range own) in block.Layout.Conic)
            {
                Range range = block.InPoint(own);
                if (cone.MatrixOrder > 0
                    && !isLinked[range].Contains(true)
                    && CurvatureOn(block, jacobians[b], own) is >= 0 and var curvature)
                {
                    cones.Add(new(range, cone.MatrixOrder, curvature));
                }
            }
        }

        return cones.Count > 0 ? new(model, [.. cones]) : null;
    }

    /// <summary>Finds the entries: two rows are linked if they share a cone. False if there would be more than the limit.</summary>
    public bool FindEntries(int rows, double limit)
    {
        int[] sequence = Rows.Sequence, seen = new int[rows];
        List<int> columns = [];
        Starts = new int[sequence.Length + 1];
        for (int k = 0; k < sequence.Length && columns.Count <= limit; k++)
        {
            seen[sequence[k]] = k + 1;
            foreach (int part in Rows.PartsOf(k))
            {
                foreach (ref readonly ConeRows.Part later in Rows.From(part))
                {
                    if (seen[later.Row] <= k)
                    {
                        seen[later.Row] = k + 1;
                        columns.Add(later.Row);
                    }
                }
            }

            Starts[k + 1] = columns.Count;
        }

        Columns = [.. columns];
        return columns.Count <= limit;
    }

    /// <summary>Lists the entries as triplets of a K whose rows start at the given unknown.</summary>
    public void List(int firstRow, Span<int> rows, Span<int> columns)
    {
        for (int k = 0; k < Rows.Sequence.Length; k++)
        {
            rows[Starts[k]..Starts[k + 1]].Fill(firstRow + Rows.Sequence[k]);
        }

        TensorPrimitives.Add(Columns, firstRow, columns);
    }

    // NaN unless J, which is diagonal on the range, is and stays one multiple of the identity there.
    private static double CurvatureOn(BlockModel block, Jacobian jacobian, Range range)
    {
        Range entries = jacobian.Starts[range.Start.Value]..jacobian.Starts[range.End.Value];
        if (jacobian.Columns[entries].IsEmpty)
        {
            return 0;
        }

        ReadOnlySpan<double> values = jacobian.IsConstant && !block.Matrix.IsUpdatable ? jacobian.Entries[entries] : default;
        return values.Length == range.End.Value - range.Start.Value && !values.ContainsAnyExcept(values[0]) ? values[0] : double.NaN;
    }
}
