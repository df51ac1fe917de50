namespace LqpAdm.Hpc.Cli.Problems;

/// <summary>
/// What a CBF file says, as a minimisation of cᵀu with u in the variables' cones and Au + b in the rows' cones.
/// Both u and the rows are kept after their <see cref="CbfRotation"/>.
/// </summary>
/// <param name="variables">The scalar and matrix variables.</param>
/// <param name="rows">The scalar and matrix constraints.</param>
/// <param name="sign">1 for a minimum, and −1 for a maximum.</param>
internal sealed class CbfModel(CbfSpace variables, CbfSpace rows, double sign)
{
    private readonly CbfRotation _variableRotation = new(variables);
    private readonly CbfRotation _rowRotation = new(rows);

    public CbfSpace Variables => variables;

    public CbfSpace Rows => rows;

    public double[] Costs { get; } = new double[variables.Size];

    public Triplets Matrix { get; } = new();

    /// <summary>b.</summary>
    public double[] Offsets { get; } = new double[rows.Size];

    public double ObjectiveConstant { get; set; }

    public void AddCost(int variable, double value) => Add(Costs, _variableRotation, variable, sign * value);

    public void AddOffset(int row, double value) => Add(Offsets, _rowRotation, row, value);

    public void AddCoefficient(int row, int variable, double value)
    {
        Span<(int, double)> room = stackalloc (int, double)[4];
        foreach ((int i, double part) in _rowRotation.Spread(row, value, room[..2]))
        {
            foreach ((int j, double coefficient) in _variableRotation.Spread(variable, part, room[2..]))
            {
                Matrix.Add(i, j, coefficient);
            }
        }
    }

    /// <summary>The file's objective, given cᵀu.</summary>
    public double Objective(double cost) => (sign * cost) + ObjectiveConstant;

    /// <summary>Linear matrix inequalities in free variables are stated by their dual, which has a row for each variable, not n².</summary>
    public StatedProblem ToProblem(string file)
    {
        if (!Array.TrueForAll(Costs, double.IsFinite) || !Array.TrueForAll(Offsets, double.IsFinite))
        {
            throw new InputException(file, "the costs or constants of a rotated cone are so large that their sum overflows.");
        }

        bool allFree = variables.Orders.Count == 0 && variables.Cones.All(cone => cone.Kind == CbfConeKind.Free);
        bool byDual = allFree && rows.Orders.Count > 0;
        return InputException.FromLibrary<StatedProblem>(file, () => byDual ? new CbfDualProblem(this) : new CbfPrimalProblem(this));
    }

    /// <summary>The solution file's point: scalar variables in x, matrix variables in y, and the multipliers of all rows.</summary>
    public Point<double> ToFile(double[] u, double[] multipliers)
    {
        double[] values = _variableRotation.Apply(u);
        double[] lambda = _rowRotation.Apply(multipliers);
        variables.Symmetrise(values);
        rows.Symmetrise(lambda);
        return new(values[..variables.Scalars], values[variables.Scalars..], lambda);
    }

    public double[] VariablesFromFile(Point<double> point) => _variableRotation.Apply([.. point.X, .. point.Y]);

    public double[] MultipliersFromFile(Point<double> point) => _rowRotation.Apply(point.Lambda);

    /// <summary>Names an entry of the file's variables and rows, laid end to end.</summary>
    public string DescribeInFile(int entry) => entry < variables.Size ? variables.Describe(entry) : rows.Describe(entry - variables.Size);

    /// <summary>The same for an entry after the rotation, which may stand for two of the file's.</summary>
    public string DescribeRotated(int entry)
    {
        int? pair = entry < variables.Size ? _variableRotation.PairOf(entry) : variables.Size + _rowRotation.PairOf(entry - variables.Size);
        return pair is int first ? $"{DescribeInFile(first)} with {DescribeInFile(first + 1)}" : DescribeInFile(entry);
    }

    private static void Add(double[] vector, CbfRotation rotation, int entry, double value)
    {
        foreach ((int i, double part) in rotation.Spread(entry, value, stackalloc (int, double)[2]))
        {
            vector[i] += part;
        }
    }
}
