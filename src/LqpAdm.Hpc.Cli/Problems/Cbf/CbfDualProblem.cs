namespace LqpAdm.Hpc.Cli.Problems;

/// <summary>A CBF problem in free variables, stated by its dual: the library's x holds the multipliers of the file's rows.</summary>
internal sealed class CbfDualProblem(CbfModel model) : DualStatedProblem(State(model), model.Costs)
{
    public override double? Objective(Point<double> point) => base.Objective(point) is double cost ? model.Objective(cost) : null;

    public override Point<double> ToFile(Point<double> point)
    {
        Point<double> primal = base.ToFile(point);
        return model.ToFile(primal.X, primal.Lambda);
    }

    public override Point<double> FromFile(Point<double> point) => base.FromFile(point with { Lambda = model.MultipliersFromFile(point) });

    public override string Describe(int entry) => model.DescribeRotated(EntryInFile(entry));

    public override string DescribeInFile(int entry) => model.DescribeInFile(entry);

    private static Problem State(CbfModel model)
    {
        CbfSpace rows = model.Rows;
        Cone dual = Cone.Product([.. rows.Cones.Select(cone => cone.Kind.Dual(cone.Size)), .. rows.Orders.Select(Cone.Psd)]);
        LinearMap transpose = model.Matrix.ToTransposedMap(rows.Size, model.Variables.Size);
        return new Problem(new Block(dual, MonotoneOperator.Affine(null, model.Offsets), transpose), null, model.Costs);
    }
}
