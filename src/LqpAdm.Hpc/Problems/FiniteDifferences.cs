using System.Numerics.Tensors;
using LqpAdm.Hpc.Cones;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Problems;

/// <summary>
/// A Jacobian by one-sided differences, with one evaluation for each colour of columns. Every point is strictly inside the cone: a coordinate steps
/// towards its further bound, and in a curved cone the base point first moves inwards by more than any step. A PSD matrix stays symmetric, so its
/// entries ij and ji are twins that move together and share the change.
/// </summary>
internal sealed class FiniteDifferences
{
    // √ε balances the truncation of a one-sided difference against its rounding.
    private const double RelativeStep = 1.5e-8;

    // A variable near zero steps as if it were this share of the mean size, or of 1, so that rounding does not swamp the change.
    private const double LeastShare = 0.01;

    private readonly ConeLayout _layout;
    private readonly SparseRows _structure, _columnsByColour, _entriesByColour;
    private readonly Action<ReadOnlySpan<double>, Span<double>> _function;
    private readonly int[] _twins, _rows;
    private readonly Slab _centre, _steps, _point, _base, _value;

    /// <summary>For a function of the layout's first variables, as many as the structure has columns.</summary>
    public FiniteDifferences(Workspace workspace, ConeLayout layout, SparseRows structure, Action<ReadOnlySpan<double>, Span<double>> function)
    {
        int n = structure.ColumnCount;
        (_layout, _structure, _function) = (layout, structure, function);
        (_twins, _rows) = (Twins(layout, n), Patterns.RowIndices(structure.Starts));
        int[] colours = Colouring.Of(structure, _twins);
        _columnsByColour = Group(colours, n == 0 ? 0 : colours.Max() + 1);
        _entriesByColour = Group(Array.ConvertAll(structure.Columns.ToArray(), column => colours[column]), Colours);
        (_centre, _steps, _point, _base, _value) = (workspace.Reserve(n), workspace.Reserve(n), workspace.Reserve(n), workspace.Reserve(n), workspace.Reserve(n));
    }

    public int Colours => _columnsByColour.RowCount;

    /// <summary>The step of each variable in the last estimate: 0 for one that cannot move.</summary>
    public ReadOnlySpan<double> Steps => _steps.Span;

    /// <summary>For each variable, the one that moves with it: itself, but for the entries of a PSD matrix.</summary>
    public static int[] Twins(ConeLayout layout, int size)
    {
        int[] twins = [.. Enumerable.Range(0, size)];
        foreach ((SimpleCone cone, Range range) in layout.Curved)
        {
            for (int k = 0; cone is PsdCone { Order: int order } && k < cone.Size; k++)
            {
                twins[range.Start.Value + k] = range.Start.Value + (k % order * order) + (k / order);
            }
        }

        return twins;
    }

    /// <summary>Writes the entries at u. The function's value there saves an evaluation, and may be empty.</summary>
    public void Estimate(ReadOnlySpan<double> u, ReadOnlySpan<double> known, Span<double> entries)
    {
        Span<double> centre = _centre.Span, steps = _steps.Span, point = _point.Span, value = _value.Span;
        u.CopyTo(centre);
        ChooseSteps(centre, steps);
        if (known.IsEmpty || _layout.Curved.Length > 0)
        {
            _function(centre, _base.Span);
            known = _base.Span;
        }

        centre.CopyTo(point);
        ReadOnlySpan<int> columns = _structure.Columns;
        for (int colour = 0; colour < Colours; colour++)
        {
            foreach (int j in _columnsByColour.ColumnsOf(colour))
            {
                point[j] += steps[j];
            }

            _function(point, value);
            foreach (int k in _entriesByColour.ColumnsOf(colour))
            {
                (int i, int j) = (_rows[k], columns[k]);
                double share = _twins[j] != j && _structure.ColumnsOf(i).BinarySearch(_twins[j]) >= 0 ? 0.5 : 1;
                entries[k] = steps[j] == 0 ? 0 : share * (value[i] - known[i]) / (point[j] - centre[j]);
            }

            foreach (int j in _columnsByColour.ColumnsOf(colour))
            {
                point[j] = centre[j];
            }
        }
    }

    // Row g of the result lists the items whose group is g.
    private static SparseRows Group(int[] groups, int count) =>
        new SparseRows(count, [.. Enumerable.Range(0, groups.Length + 1)], groups, new double[groups.Length]).Transpose();

    // Residual turns an infinite step into the signed distance to the bound that lies against it, so the cone need not show its bounds.
    private void ChooseCoordinateSteps(SimpleCone cone, ReadOnlySpan<double> u, double least, Span<double> steps)
    {
        Span<double> below = _point.Span[..u.Length], above = _value.Span[..u.Length];
        below.Fill(double.PositiveInfinity);
        above.Fill(double.NegativeInfinity);
        cone.Residual(u, below, _layout.Scratch);
        cone.Residual(u, above, _layout.Scratch);
        for (int j = 0; j < u.Length; j++)
        {
            double room = Math.Max(below[j], -above[j]), length = Math.Min(RelativeStep * Math.Max(least, Math.Abs(u[j])), room / 2);
            double step = (u[j] + (-above[j] >= below[j] ? length : -length)) - u[j];
            steps[j] = Math.Abs(step) < room ? step : 0;
        }
    }

    private void ChooseSteps(Span<double> centre, Span<double> steps)
    {
        double least = LeastShare * Math.Max(1, TensorPrimitives.SumOfMagnitudes<double>(centre) / Math.Max(1, centre.Length));
        foreach ((SimpleCone cone, Range range) in _layout.Pieces)
        {
            if (range.Start.Value >= centre.Length)
            {
                break;
            }

            Span<double> u = centre[range];
            if (cone is CoordinateCone)
            {
                ChooseCoordinateSteps(cone, u, least, steps[range]);
                continue;
            }

            // Steps in all the entries at once move an eigenvalue by at most √size steps.
            double step = RelativeStep * Math.Max(least, Vectors.MaxAbs(u));
            steps[range].Fill(step);
            for (int k = 0, stride = cone is PsdCone psd ? psd.Order + 1 : cone.Size; k < u.Length; k += stride)
            {
                u[k] += 2 * Math.Sqrt(cone.Size) * step;
            }
        }
    }
}
