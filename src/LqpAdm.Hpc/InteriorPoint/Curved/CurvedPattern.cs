using System.Numerics.Tensors;
using LqpAdm.Hpc.Cones;
using LqpAdm.Hpc.Problems;

namespace LqpAdm.Hpc.InteriorPoint.Curved;

/// <summary>A PSD cone that is eliminated from K, on which J is this multiple of the identity.</summary>
internal readonly record struct CondensedCone(Range Range, int Order, double Curvature);

/// <summary>
/// How each curved cone enters K. A small second-order cone is a dense block, and a large one a diagonal with two more unknowns.
/// A PSD cone on which J is a multiple of the identity is eliminated, and leaves its Schur complement on the rows. Any other keeps
/// a dense block, in which an entry and its mirror image are one unknown.
/// </summary>
internal sealed class CurvedPattern
{
    /// <summary>The place in K of a variable that is eliminated with its cone.</summary>
    public const int Eliminated = -2;

    /// <summary>Up to this size, a dense block has no more entries than the two extra unknowns would bring.</summary>
    public const int LargestDenseCone = 5;

    // A triplet takes about 40 bytes, in the pattern and the factor, so these are 2 GB, as are so many doubles of rotated rows.
    private const double MostTriplets = 5e7, MostRotated = 2.5e8;

    // A triplet's set-up takes some hundreds of units of work, even if the paper's method then solves the problem. So the automatic
    // choice allows these many for each unit of one of that method's iterations. It is often slow on a linear conic program, and fast
    // where there is an operator and the rows copy a cone, as in a matrix repair.
    private const double ProgramAllowance = 1, BlockAllowance = 0.15, RowAllowance = 0.03, FreeTriplets = 500;

    private readonly ProblemModel _model;

    public CurvedPattern(ProblemModel model, Jacobian[] jacobians)
    {
        List<Piece> secondOrder = [], kept = [];
        List<CondensedCone> condensed = [];
        for (int b = 0; b < jacobians.Length; b++)
        {
            BlockModel block = model.Blocks[b];
            bool[] linked = Array.Exists(block.Layout.Conic, piece => piece.Cone is PsdCone) ? Linked(block, jacobians[b]) : [];
            foreach ((SimpleCone cone, Range own) in block.Layout.Conic)
            {
                Range range = (block.Range.Start.Value + own.Start.Value)..(block.Range.Start.Value + own.End.Value);
                if (cone is not PsdCone psd)
                {
                    secondOrder.Add(new(cone, range));
                }
                else if (!linked.AsSpan(own).Contains(true) && CurvatureOn(block, jacobians[b], own) is >= 0 and double curvature)
                {
                    condensed.Add(new(range, psd.Order, curvature));
                }
                else
                {
                    kept.Add(new(cone, range));
                    KeepsSymmetry &= jacobians[b].IsDiagonal;
                }
            }
        }

        (_model, SecondOrder, Kept, Condensed) = (model, [.. secondOrder], [.. kept], [.. condensed]);
        Expanded = secondOrder.Count(piece => piece.Cone.Size > LargestDenseCone);
        Rows = new ConeRows(model, Condensed);
    }

    public Piece[] SecondOrder { get; }

    public Piece[] Kept { get; }

    public CondensedCone[] Condensed { get; }

    public ConeRows Rows { get; }

    /// <summary>How many second-order cones have the two extra unknowns. K's variables end with the positive ones, then the negative.</summary>
    public int Expanded { get; }

    /// <summary>False if J may link an entry of a kept cone to its mirror image, which one triangle of K could not express.</summary>
    public bool KeepsSymmetry { get; } = true;

    /// <summary>The column of each entry of the Schur complement's triangle, row by row in <see cref="ConeRows.Sequence"/>.</summary>
    public int[] SchurColumns { get; private set; } = [];

    public int[] SchurStarts { get; private set; } = [];

    /// <summary>The doubles that the rows of one eliminated cone take when they are rotated, which a J that is not zero needs.</summary>
    public double Rotated => Condensed.Select((cone, c) => cone.Curvature == 0 ? 0 : Rows.Count(c) * Triangle(cone.Order)).DefaultIfEmpty().Max();

    /// <summary>The entries in one triangle of the blocks that stay in K, off the diagonal.</summary>
    private double BlockEntries =>
        SecondOrder.Sum(piece => piece.Cone.Size > LargestDenseCone ? 2.0 * piece.Cone.Size : Triangle(piece.Cone.Size - 1))
        + Kept.Sum(piece => Triangle(Triangle(((PsdCone)piece.Cone).Order) - 1));

    /// <summary>The rough flops that the cones add to an iteration, at the pace of sparse products.</summary>
    public double Work => (40.0 * SecondOrder.Sum(piece => piece.Cone.Size + 10.0)) + (6 * BlockEntries)
        + Kept.Sum(piece => ConeWork(((PsdCone)piece.Cone).Order, 12)) + Enumerable.Range(0, Condensed.Length).Sum(SchurWork);

    public static double Triangle(double n) => n * (n + 1) / 2;

    /// <summary>Why K cannot hold the cones, or null. A frugal caller also refuses a set-up that would outlast the paper's method.</summary>
    public string? Analyse(bool frugal)
    {
        double blocks = Kept.Sum(piece => Triangle(Triangle(((PsdCone)piece.Cone).Order)));
        double schur = Triangle(Enumerable.Range(0, Condensed.Length).Select(Rows.Count).DefaultIfEmpty().Max());
        double stored = Condensed.Select((cone, c) => cone.Curvature == 0 ? 0 : Math.Pow(Rows.Count(c), 2)).Sum();
        double work = frugal ? Solver.Work.OfSplittingIteration(_model) : double.PositiveInfinity;
        bool affordable = blocks <= (BlockAllowance * work) + FreeTriplets && schur <= ((_model.IsConicProgram ? ProgramAllowance : RowAllowance) * work) + FreeTriplets;
        return !affordable || blocks + schur > MostTriplets || Rotated + stored > MostRotated || !ListSchur()
            ? "a PSD cone is too large for the rows that it meets, or for an operator that is not a multiple of the identity on it"
            : null;
    }

    /// <summary>A bound on the triplets that <see cref="List"/> writes.</summary>
    public int Capacity(bool symmetric) => checked((symmetric ? 1 : 2) * ((int)BlockEntries + SchurColumns.Length));

    /// <summary>Numbers the variables that are not slacks afresh, and returns how many unknowns come before the rows.</summary>
    public int Renumber(int[] places)
    {
        const int Mirrored = int.MinValue;
        foreach (CondensedCone cone in Condensed)
        {
            places.AsSpan(cone.Range).Fill(Eliminated);
        }

        foreach ((SimpleCone cone, Range range) in Kept)
        {
            for (int j = 1, n = ((PsdCone)cone).Order; j < n; j++)
            {
                places.AsSpan(range).Slice(j * n, j).Fill(Mirrored);
            }
        }

        int count = 0;
        foreach (ref int place in places.AsSpan())
        {
            place = place < 0 ? place : count++;
        }

        foreach ((SimpleCone cone, Range range) in Kept)
        {
            Span<int> own = places.AsSpan(range);
            for (int k = 0, n = ((PsdCone)cone).Order; k < own.Length; k++)
            {
                own[k] = own[k] == Mirrored ? own[(k % n * n) + (k / n)] : own[k];
            }
        }

        return count + (2 * Expanded);
    }

    /// <summary>Lists one triangle, and then its mirror image if K is not symmetric. Returns how many triplets that makes.</summary>
    public int List(int[] places, int firstRow, bool symmetric, Span<int> rows, Span<int> columns)
    {
        int count = 0, extra = firstRow - (2 * Expanded);
        foreach ((SimpleCone cone, Range range) in SecondOrder.Concat(Kept))
        {
            int first = places[range.Start], end = places[range.End.Value - 1] + 1;
            bool expanded = cone is not PsdCone && cone.Size > LargestDenseCone;
            for (int j = first; j < end; j++)
            {
                for (int i = expanded ? extra : j + 1; i < (expanded ? firstRow : end); i += expanded ? Expanded : 1)
                {
                    (rows[count], columns[count++]) = (i, j);
                }
            }

            extra += expanded ? 1 : 0;
        }

        for (int k = 0; k < Rows.Sequence.Length; k++)
        {
            rows.Slice(count + SchurStarts[k], SchurStarts[k + 1] - SchurStarts[k]).Fill(firstRow + Rows.Sequence[k]);
        }

        TensorPrimitives.Add(SchurColumns, firstRow, columns[count..]);
        count += SchurColumns.Length;
        if (!symmetric)
        {
            rows[..count].CopyTo(columns[count..]);
            columns[..count].CopyTo(rows[count..]);
        }

        return symmetric ? count : 2 * count;
    }

    private static bool[] Linked(BlockModel block, Jacobian jacobian)
    {
        bool[] linked = new bool[block.Size];
        ReadOnlySpan<int> starts = jacobian.Starts, columns = jacobian.Columns;
        for (int i = 0; i < linked.Length && !jacobian.IsDiagonal; i++)
        {
            foreach (int j in columns[starts[i]..starts[i + 1]])
            {
                (linked[i], linked[j]) = (linked[i] || i != j, linked[j] || i != j);
            }
        }

        return linked;
    }

    // NaN unless J, which is diagonal on the range, is and stays one multiple of the identity there.
    private static double CurvatureOn(BlockModel block, Jacobian jacobian, Range range)
    {
        Range entries = jacobian.Starts[range.Start.Value]..jacobian.Starts[range.End.Value];
        if (jacobian.Columns[entries].IsEmpty)
        {
            return 0;
        }

        ReadOnlySpan<double> values = jacobian.IsConstant && !block.Matrix.IsUpdatable ? jacobian.Evaluate(default, default)[entries] : default;
        return values.Length == range.End.Value - range.Start.Value && !values.ContainsAnyExcept(values[0]) ? values[0] : double.NaN;
    }

    // So many dense products, which run some eight times faster than sparse ones, with the passes and calls around them.
    private static double ConeWork(double n, double products) => (products * n * n * n / 4) + (100 * n * n) + 5000;

    private double SchurWork(int cone)
    {
        double n = Condensed[cone].Order, rows = Rows.Count(cone);
        return Condensed[cone].Curvature == 0 ? ConeWork(n, 5) + Rows.Work(cone) : ConeWork(n, 20) + (rows * n * n * (4 + (rows / 16)));
    }

    private bool ListSchur()
    {
        int[] sequence = Rows.Sequence, seen = new int[_model.Rows];
        List<int> columns = [];
        SchurStarts = new int[sequence.Length + 1];
        for (int k = 0; k < sequence.Length && columns.Count <= MostTriplets; k++)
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

            SchurStarts[k + 1] = columns.Count;
        }

        SchurColumns = [.. columns];
        return columns.Count <= MostTriplets;
    }
}
