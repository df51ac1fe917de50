using System.Numerics.Tensors;
using LqpAdm.Hpc.Cones;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Problems;

/// <summary>
/// Finds the worst entry of a Jacobian. Each colour of columns is moved at once, and every row's change is compared with the Jacobian's forecast, so an
/// entry that the pattern lacks shows too. Bisection then finds the column to blame for the worst row.
/// </summary>
internal sealed class JacobianChecker
{
    // A longer step than a solver's keeps rounding far below the tolerance. Truncation is measured, by a second step half as long.
    private const double RelativeStep = 1e-6, Tolerance = 1e-4, Rounding = 2e-15;

    // How far inside the cone a point on or outside its boundary is put.
    private const double Margin = 0.01;

    private readonly BlockModel _model;
    private readonly SparseRows _byColumns, _colours;
    private readonly int[] _twins;
    private readonly double[] _centre, _steps, _value, _noise, _point, _far, _near, _forecast;

    private JacobianChecker(BlockModel model, Jacobian jacobian, double[] centre)
    {
        int n = centre.Length;
        (_model, _centre, _twins) = (model, centre, DifferenceSteps.Twins(model.Layout, n));
        (_steps, _value, _noise, _point, _far, _near, _forecast) = (new double[n], new double[n], new double[n], new double[n], new double[n], new double[n], new double[n]);
        DifferenceSteps.Choose(model.Layout, RelativeStep, centre, _steps, _point);
        model.Evaluate(centre, _value);
        var matrix = new SparseRows(n, jacobian.Starts.ToArray(), jacobian.Columns.ToArray(), jacobian.Evaluate(centre, _value).ToArray());
        (_byColumns, _colours) = (matrix.Transpose(), Patterns.Group(Colouring.Of(matrix, _twins)));

        // Uneven steps expose a Jacobian that was itself found by differences on a pattern that is too small.
        var random = new Random(1);
        for (int j = 0; j < n; j++)
        {
            _steps[j] = _twins[j] < j ? _steps[_twins[j]] : _steps[j] * (1 + random.NextDouble()) / 2;
        }

        // Such a Jacobian also carries the rounding of its own, shorter steps.
        double rounding = Rounding * (model.Function.Callbacks.Any(callback => callback.Derivative is null) ? RelativeStep / FiniteDifferences.RelativeStep : 1);
        matrix.AddSquares(Array.ConvertAll(centre, entry => entry * entry), _noise);
        for (int i = 0; i < n; i++)
        {
            _noise[i] = rounding * (Math.Abs(_value[i]) + (double.IsFinite(_noise[i]) ? Math.Sqrt(_noise[i]) : 0));
        }
    }

    public static JacobianCheck Run(Block block, double[] point)
    {
        int order = Math.Max(1, ConeLayout.LargestPsdOrder(block.Cone));
        using var workspace = new Workspace();
        using var algebra = new DenseAlgebra(workspace, order, threads: 1);
        var spectral = new SpectralMap(workspace, algebra, EigenProvider.Managed.CreateSolver(workspace, algebra, order, threads: 1), order);
        var model = new BlockModel(block, isSecond: false, 0, block.Map?.Rows ?? 0, new ConeScratch(workspace, spectral, 0));
        if (!Jacobian.Exists(model))
        {
            throw new InvalidOperationException("This operator has no Jacobian to check: it is matrix-free, or too large for finite differences without a pattern.");
        }

        var jacobian = new Jacobian(workspace, model);
        workspace.Rent(null);
        model.Validate();
        model.Layout.MoveInside(point, Margin);
        return new JacobianChecker(model, jacobian, point).Worst();
    }

    private JacobianCheck Worst()
    {
        (double error, int row, int[] columns) = (-1, 0, []);
        for (int colour = 0; colour < _colours.RowCount; colour++)
        {
            int[] moving = [.. _colours.ColumnsOf(colour).ToArray().Where(j => _twins[j] >= j && _steps[j] != 0)];
            Move(moving);
            for (int i = 0; moving.Length > 0 && i < _value.Length; i++)
            {
                (error, row, columns) = Error(i) > error ? (Error(i), i, moving) : (error, row, columns);
            }
        }

        while (columns.Length > 1)
        {
            columns = new[] { columns[..(columns.Length / 2)], columns[(columns.Length / 2)..] }.MaxBy(half =>
            {
                Move(half);
                return (Error(row) > Tolerance, Miss(row));
            })!;
        }

        Move(columns);
        return columns is [int column]
            ? new JacobianCheck(error <= Tolerance, row, column, _forecast[row] / _steps[column], ((4 * _near[row]) - _far[row]) / _steps[column])
            : new JacobianCheck(passed: true, 0, 0, 0, 0);
    }

    // The part of a row's missed forecast that neither rounding nor truncation explains.
    private double Miss(int i)
    {
        double miss = Math.Abs(_far[i] - _forecast[i]) - _noise[i] - (4 * Math.Abs(_far[i] - (2 * _near[i])));
        return double.IsFinite(miss) ? Math.Max(0, miss) : double.PositiveInfinity;
    }

    private double Error(int i) => Miss(i) is double miss && (miss == 0 || double.IsInfinity(miss)) ? miss : miss / (Math.Abs(_far[i]) + Math.Abs(_forecast[i]));

    private void Move(int[] columns)
    {
        int[] moving = [.. columns.Union(columns.Select(j => _twins[j]))];
        Change(moving, 1, _far);
        Change(moving, 0.5, _near);
        Array.Clear(_forecast);
        foreach (int j in moving)
        {
            ReadOnlySpan<int> rows = _byColumns.ColumnsOf(j);
            for (int k = 0; k < rows.Length; k++)
            {
                _forecast[rows[k]] += _byColumns.ValuesOf(j)[k] * _steps[j];
            }
        }
    }

    private void Change(int[] columns, double share, double[] change)
    {
        _centre.CopyTo(_point, 0);
        Array.ForEach(columns, j => _point[j] += share * _steps[j]);
        _model.Evaluate(_point, change);
        TensorPrimitives.Subtract<double>(change, _value, change);
    }
}
