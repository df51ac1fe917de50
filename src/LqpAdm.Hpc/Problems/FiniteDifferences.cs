using LqpAdm.Hpc.Cones;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Problems;

/// <summary>
/// A Jacobian by one-sided differences, with one evaluation for each colour of columns. Twin entries of a PSD matrix move together and share the change.
/// </summary>
internal sealed class FiniteDifferences
{
    /// <summary>√ε, which balances the truncation of a one-sided difference against its rounding.</summary>
    public const double RelativeStep = 1.5e-8;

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
        (_twins, _rows) = (DifferenceSteps.Twins(layout, n), Patterns.RowIndices(structure.Starts));
        int[] colours = Colouring.Of(structure, _twins);
        _columnsByColour = Patterns.Group(colours);
        _entriesByColour = Patterns.Group(Array.ConvertAll(structure.Columns.ToArray(), column => colours[column]));
        (_centre, _steps, _point, _base, _value) = (workspace.Reserve(n), workspace.Reserve(n), workspace.Reserve(n), workspace.Reserve(n), workspace.Reserve(n));
    }

    /// <summary>Writes the entries at u. The function's value there saves an evaluation, and may be empty.</summary>
    public void Estimate(ReadOnlySpan<double> u, ReadOnlySpan<double> known, Span<double> entries)
    {
        Span<double> centre = _centre.Span, steps = _steps.Span, point = _point.Span, value = _value.Span;
        u.CopyTo(centre);
        DifferenceSteps.Choose(_layout, RelativeStep, centre, steps, value);
        if (known.IsEmpty || _layout.Conic.Length > 0)
        {
            _function(centre, _base.Span);
            known = _base.Span;
        }

        centre.CopyTo(point);
        ReadOnlySpan<int> columns = _structure.Columns;
        for (int colour = 0; colour < _entriesByColour.RowCount; colour++)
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
}
