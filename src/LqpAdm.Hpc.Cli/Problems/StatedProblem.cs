namespace LqpAdm.Hpc.Cli.Problems;

/// <summary>A problem as a file states it: the library's problem, and the way back to the file's variables, names and objective.</summary>
internal class StatedProblem(Problem problem, Point<string> names)
{
    // Every method keeps at least this many doubles for each variable and row.
    private const int LeastDoubles = 24;

    public Problem Problem => problem;

    /// <summary>The names of the file's variables and rows. A part that has none is empty.</summary>
    public Point<string> Names => names;

    /// <summary>The check of a quadratic objective, if the file states one.</summary>
    public Convexity? Convexity { get; init; }

    /// <summary>The bounds on the rows, if the file gives them. Otherwise each row is an equation.</summary>
    public (double[] Lower, double[] Upper)? RowSides { get; init; }

    /// <summary>The start, if the file gives one, as a point of the library's problem.</summary>
    public Point<double>? Start { get; set; }

    /// <summary>Refuses so many variables or rows if their number alone shows that they will not fit, before any array of that length is made.</summary>
    public static void RequireRoom(string file, double count, string what)
    {
        Limits.RequireArray(file, $"a problem with {count} {what}", count);
        Limits.RequireMemory(file, $"a problem with {count} {what}", count * LeastDoubles * sizeof(double));
    }

    /// <summary>The file's objective at a point of the library's problem, or null if the file states none.</summary>
    public virtual double? Objective(Point<double> point) => null;

    /// <summary>Solves from a point of the library's problem, and overwrites it. The status is in the file's terms.</summary>
    public virtual SolveResult Solve(VariationalSolver solver, Point<double> point, CancellationToken cancellation = default) =>
        solver.Solve(point.X, point.Y, point.Lambda, cancellation);

    /// <summary>A point of the library's problem in the file's terms.</summary>
    public virtual Point<double> ToFile(Point<double> point) => point;

    public virtual Point<double> FromFile(Point<double> point) => point;

    /// <summary>How a message names an entry of the library's x, y and λ, laid end to end.</summary>
    public virtual string Describe(int entry) => DescribeInFile(entry);

    /// <summary>The same for an entry of the file's x, y and λ.</summary>
    public virtual string DescribeInFile(int entry)
    {
        int y = entry - problem.X.Size, row = y - problem.Y.Size;
        return y < 0 ? Name(names.X, entry, "variable", $"x[{entry}]")
            : row < 0 ? Name(names.Y, y, "variable", $"y[{y}]")
            : Name(names.Lambda, row, "row", $"row {row}");
    }

    private static string Name(string[] given, int index, string kind, string position) => given.Length > 0 ? $"{kind} {InputException.Quote(given[index])}" : position;
}
