using LqpAdm.Hpc.Kernels;

namespace LqpAdm.Hpc.Problems;

/// <summary>The symmetric matrix that a stored one stands for: its only triangle mirrored, or the mean of two that agree.</summary>
internal sealed class Symmetriser
{
    // Opposite entries may differ by this share of their size, or of their diagonal entries' mean. It admits rounding in single precision.
    private const double Agreement = 1e-6;

    private readonly SparseRows _source;
    private readonly TripletPattern _pattern;
    private readonly int[] _opposite;
    private readonly double[] _diagonalRoots;

    public Symmetriser(SparseRows source)
    {
        int order = source.RowCount;
        _source = source;
        _pattern = Patterns.Union(order, order, [(source, 0), (source.Transpose(), 0)]);
        _diagonalRoots = new double[order];

        // The pattern is symmetric, so an entry's place in the transpose is that of its opposite.
        _opposite = new int[_pattern.Matrix.EntryCount];
        _pattern.Matrix.Transpose(_opposite);
    }

    /// <summary>The whole matrix for the source's present values. A call overwrites the last result, and allocates nothing.</summary>
    /// <exception cref="ArgumentException">Both triangles have nonzero entries, and they disagree.</exception>
    public SparseRows Complete()
    {
        SparseRows whole = _pattern.Matrix;
        ReadOnlySpan<int> starts = whole.Starts, columns = whole.Columns;
        Span<double> values = whole.Storage;
        values.Clear();
        _pattern.Add(0, _source.Values, values);
        bool hasBothTriangles = Survey();
        for (int i = 0; i < whole.RowCount; i++)
        {
            for (int k = starts[i]; k < starts[i + 1] && columns[k] < i; k++)
            {
                double lower = values[k], upper = values[_opposite[k]];
                values[k] = values[_opposite[k]] = hasBothTriangles ? Mean(lower, upper, i, columns[k]) : lower + upper;
            }
        }

        return whole;
    }

    // Takes the diagonal's roots. True if there are nonzero entries on both sides of it.
    private bool Survey()
    {
        ReadOnlySpan<int> starts = _source.Starts, columns = _source.Columns;
        ReadOnlySpan<double> values = _source.Values;
        bool hasLower = false, hasUpper = false;
        for (int i = 0; i < _diagonalRoots.Length; i++)
        {
            for (int k = starts[i]; k < starts[i + 1]; k++)
            {
                hasLower |= columns[k] < i && values[k] != 0;
                hasUpper |= columns[k] > i && values[k] != 0;
                if (columns[k] == i)
                {
                    _diagonalRoots[i] = Math.Sqrt(Math.Abs(values[k]));
                }
            }
        }

        return hasLower && hasUpper;
    }

    private double Mean(double lower, double upper, int row, int column)
    {
        double size = Math.Max(Math.Abs(lower), _diagonalRoots[row] * _diagonalRoots[column]);
        return Math.Abs(upper - lower) <= Agreement * size ? lower + ((upper - lower) / 2) : throw Disagreement(lower, upper, row, column);
    }

    private static ArgumentException Disagreement(double lower, double upper, int row, int column) => new(
        $"A quadratic's matrix must be symmetric or one triangle, but entry ({column}, {row}) is {upper} "
        + $"and entry ({row}, {column}) is {lower}.");
}
