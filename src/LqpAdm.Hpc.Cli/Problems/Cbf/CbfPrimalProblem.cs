using System.Numerics.Tensors;

namespace LqpAdm.Hpc.Cli.Problems;

/// <summary>
/// A CBF problem as it stands. The library's x holds the file's variables, and it has the file's rows in their order. Linear rows have
/// bounds. Each conic row has a slack of its own in y, with Ax − s = −b and the slacks in the row's cone.
/// </summary>
internal sealed class CbfPrimalProblem : StatedProblem
{
    private readonly CbfModel _model;

    // The row of each slack.
    private readonly int[] _slackRows;

    public CbfPrimalProblem(CbfModel model)
        : this(model, SlackRows(model.Rows))
    {
    }

    private CbfPrimalProblem(CbfModel model, int[] slackRows)
        : base(State(model, slackRows), new([], [], []))
    {
        _model = model;
        _slackRows = slackRows;
        RowSides = RowBounds(model);
    }

    public override double? Objective(Point<double> point) => _model.Objective(TensorPrimitives.Dot<double>(_model.Costs, point.X));

    // The library calls a problem with no rows and no solution infeasible. No cone is empty, so for a program that means unbounded.
    public override SolveResult Solve(VariationalSolver solver, Point<double> point, CancellationToken cancellation = default)
    {
        SolveResult result = base.Solve(solver, point, cancellation);
        bool unbounded = result.Status == SolveStatus.Infeasible && Problem.Constraints == 0;
        return unbounded ? result with { Status = SolveStatus.Unbounded } : result;
    }

    public override Point<double> ToFile(Point<double> point) => _model.ToFile(point.X, point.Lambda);

    // A solution file has no slacks, so they start at the values of their rows.
    public override Point<double> FromFile(Point<double> point)
    {
        double[] x = _model.VariablesFromFile(point);
        double[] rows = new double[Problem.Constraints];
        Problem.X.Map?.Multiply(transposed: false, x, 1, _model.Offsets, rows);
        return new(x, Array.ConvertAll(_slackRows, row => rows[row]), _model.MultipliersFromFile(point));
    }

    // A slack is named by its row.
    public override string Describe(int entry)
    {
        int slack = entry - Problem.X.Size;
        if (slack < 0)
        {
            return _model.DescribeRotated(entry);
        }

        int row = slack < _slackRows.Length ? _slackRows[slack] : slack - _slackRows.Length;
        return _model.DescribeRotated(Problem.X.Size + row);
    }

    public override string DescribeInFile(int entry) => _model.DescribeInFile(entry);

    private static IEnumerable<CbfCone> Conic(CbfSpace rows) => rows.Cones.Where(cone => cone.Kind.Bounds is null);

    private static int[] SlackRows(CbfSpace rows) =>
    [
        .. Conic(rows).SelectMany(cone => Enumerable.Range(cone.Start, cone.Size)),
        .. Enumerable.Range(rows.Scalars, rows.MatrixEntries),
    ];

    private static Cone Product(IEnumerable<CbfCone> cones, IEnumerable<int> orders) =>
        Cone.Product([.. cones.Select(cone => cone.Kind.Primal(cone.Size)), .. orders.Select(Cone.Psd)]);

    private static Problem State(CbfModel model, int[] slackRows)
    {
        CbfSpace variables = model.Variables;
        LinearMap matrix = model.Matrix.ToMap(model.Rows.Size, variables.Size);
        var x = new Block(Product(variables.Cones, variables.Orders), MonotoneOperator.Affine(null, model.Costs), matrix);
        Block? slacks = slackRows.Length > 0 ? Slacks(model.Rows, slackRows) : null;
        (double[] lower, double[] upper) = RowBounds(model);
        return lower.SequenceEqual(upper) ? new Problem(x, slacks, lower) : new Problem(x, slacks, lower, upper);
    }

    private static Block Slacks(CbfSpace rows, int[] slackRows)
    {
        var map = new Triplets();
        for (int slack = 0; slack < slackRows.Length; slack++)
        {
            map.Add(slackRows[slack], slack, -1);
        }

        return new Block(Product(Conic(rows), rows.Orders), MonotoneOperator.Zero, map.ToMap(rows.Size, slackRows.Length));
    }

    private static (double[] Lower, double[] Upper) RowBounds(CbfModel model)
    {
        double[] lower = Array.ConvertAll(model.Offsets, offset => 0 - offset);
        double[] upper = [.. lower];
        foreach (CbfCone cone in model.Rows.Cones)
        {
            (double least, double most) = cone.Kind.Bounds ?? (0, 0);
            for (int row = cone.Start; row < cone.Start + cone.Size; row++)
            {
                lower[row] += least;
                upper[row] += most;
            }
        }

        return (lower, upper);
    }
}
