using System.Numerics.Tensors;

namespace LqpAdm.Hpc.Cli.Problems;

/// <summary>A row of an MPS file. The index counts the constraints, which are the rows of any type but N.</summary>
internal sealed class MpsRow(char type, int index)
{
    public char Type => type;

    public int Index => index;

    public double? Side { get; set; }

    public double? Range { get; set; }

    /// <summary>The last line that set the side or the range.</summary>
    public int Line { get; set; }

    public (double Lower, double Upper) Bounds => (type, Side ?? 0, Range) switch
    {
        ('E', double side, var range) => (side + Math.Min(0, range ?? 0), side + Math.Max(0, range ?? 0)),
        ('L', double side, var range) => (range is null ? double.NegativeInfinity : side - Math.Abs(range.Value), side),
        (_, double side, var range) => (side, range is null ? double.PositiveInfinity : side + Math.Abs(range.Value)),
    };
}

/// <summary>A variable of an MPS file.</summary>
internal sealed class MpsColumn(int index)
{
    public int Index => index;

    public double Cost { get; set; }

    public double? Lower { get; set; }

    public double Upper { get; set; } = double.PositiveInfinity;

    /// <summary>The last line that set a bound.</summary>
    public int Line { get; set; }
}

/// <summary>What an MPS file says: to minimise or maximise ½xᵀQx + cᵀx + a constant, with bounds on x and on Ax.</summary>
internal sealed class MpsModel
{
    public OrderedDictionary<string, MpsColumn> Columns { get; } = [];

    public Dictionary<string, MpsRow> Rows { get; } = [];

    public List<(string Name, MpsRow Row)> Constraints { get; } = [];

    public MpsRow? Objective { get; set; }

    public bool Maximise { get; set; }

    public Triplets Matrix { get; } = new();

    public MpsHessian Hessian { get; } = new();

    public List<string> Warnings { get; } = [];

    private double Sign => Maximise ? -1 : 1;

    /// <summary>The problem as a minimisation, with b if every row is an equation, and otherwise with row bounds.</summary>
    public StatedProblem ToProblem(string file, Action<string> warn)
    {
        string[] names = [.. Columns.Keys];
        (double[] lower, double[] upper) = Sides(file, "column", Columns.Select(pair => (pair.Key, pair.Value.Line, ColumnBounds(pair.Key, pair.Value))));
        (double[] low, double[] high) = Sides(file, "row", Constraints.Select(pair => (pair.Name, pair.Row.Line, pair.Row.Bounds)));
        double[] costs = [.. Columns.Values.Select(column => Sign * column.Cost)];
        LinearMap hessian = Hessian.ToMap(file, names, Sign, Warnings.Add);
        var convexity = new Convexity(file, hessian.Compressed, names, Maximise);
        Warnings.ForEach(warning => warn($"{file}: {warning}"));

        var block = new Block(Domain(lower, upper), MonotoneOperator.Affine(hessian, costs), Matrix.ToMap(Constraints.Count, names.Length));
        Problem problem = low.SequenceEqual(high) ? new Problem(block, null, low) : new Problem(block, null, low, high);
        return new QuadraticProgram(problem, new(names, [], [.. Constraints.Select(pair => pair.Name)]), Sign, 0 - (Objective?.Side ?? 0))
        {
            Convexity = convexity,
            RowSides = (low, high),
        };
    }

    private static Cone Domain(double[] lower, double[] upper) =>
        upper.AsSpan().ContainsAnyExcept(double.PositiveInfinity) ? Cone.Box(lower, upper)
        : !lower.AsSpan().ContainsAnyExcept(0) ? Cone.Nonnegative(lower.Length)
        : !lower.AsSpan().ContainsAnyExcept(double.NegativeInfinity) ? Cone.Free(lower.Length)
        : Cone.Box(lower, upper);

    private static (double[] Lower, double[] Upper) Sides(string file, string kind, IEnumerable<(string Name, int Line, (double Lower, double Upper) Bounds)> items)
    {
        List<double> lowers = [], uppers = [];
        foreach ((string name, int line, (double lower, double upper)) in items)
        {
            if (!(lower <= upper && lower < double.PositiveInfinity && upper > double.NegativeInfinity))
            {
                throw new InputException(file, $"line {line}: no value lies within the bounds of {kind} {InputException.Quote(name)}, which are {lower} and {upper}.");
            }

            lowers.Add(lower);
            uppers.Add(upper);
        }

        return ([.. lowers], [.. uppers]);
    }

    private (double Lower, double Upper) ColumnBounds(string name, MpsColumn column)
    {
        if (column.Lower is null && column.Upper < 0)
        {
            Warnings.Add($"line {column.Line}: column {InputException.Quote(name)} has a negative upper bound and no lower one, so it is not bounded below.");
            return (double.NegativeInfinity, column.Upper);
        }

        return (column.Lower ?? 0, column.Upper);
    }

    private sealed class QuadraticProgram(Problem problem, Point<string> names, double sign, double constant) : StatedProblem(problem, names)
    {
        // The library calls a problem with no rows and no solution infeasible. Its bounds can be met, so for a program that means unbounded.
        public override SolveResult Solve(VariationalSolver solver, Point<double> point, CancellationToken cancellation = default)
        {
            SolveResult result = base.Solve(solver, point, cancellation);
            return result.Status == SolveStatus.Infeasible && Problem.Constraints == 0 ? result with { Status = SolveStatus.Unbounded } : result;
        }

        public override double? Objective(Point<double> point)
        {
            double[] slope = new double[point.X.Length];
            Problem.X.Function.Matrix!.Multiply(transposed: false, point.X, 0.5, Problem.X.Function.Offset.Span, slope);
            return (sign * TensorPrimitives.Dot<double>(slope, point.X)) + constant;
        }
    }
}
