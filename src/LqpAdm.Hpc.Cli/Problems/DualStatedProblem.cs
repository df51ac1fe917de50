using System.Numerics.Tensors;

namespace LqpAdm.Hpc.Cli.Problems;

/// <summary>
/// A conic program in free variables, to minimise cᵀx with Ax + b in a cone. The library gets its dual, to minimise bᵀz with Aᵀz = c
/// and z in the dual cone. So x is −λ, the file's multiplier is z, and each problem's infeasibility is the other's unboundedness.
/// </summary>
/// <param name="dual">The library's problem, whose right side is <paramref name="c"/> itself.</param>
/// <param name="c">The costs.</param>
internal abstract class DualStatedProblem(Problem dual, double[] c) : StatedProblem(dual, new([], [], []))
{
    private readonly double[] _costs = [.. c];
    private readonly Point<double> _trial = Point<double>.For(dual);

    public override double? Objective(Point<double> point) => 0 - TensorPrimitives.Dot<double>(_costs, point.Lambda);

    public override SolveResult Solve(VariationalSolver solver, Point<double> point, CancellationToken cancellation = default)
    {
        SolveResult result = base.Solve(solver, point, cancellation);
        result = result.Status switch
        {
            SolveStatus.Unbounded => result with { Status = SolveStatus.Infeasible },
            SolveStatus.Infeasible => WithoutCosts(solver, point, result, cancellation),
            _ => result,
        };
        return result with { PrimalResidual = result.DualResidual, DualResidual = result.PrimalResidual };
    }

    public override Point<double> ToFile(Point<double> point) => new(Negated(point.Lambda), [], point.X);

    public override Point<double> FromFile(Point<double> point) => new(point.Lambda, [], Negated(point.X));

    public override string Describe(int entry) => DescribeInFile(EntryInFile(entry));

    /// <summary>Where an entry of the library's z and λ stands among the file's x and z.</summary>
    protected int EntryInFile(int entry) => entry < Problem.X.Size ? c.Length + entry : entry - Problem.X.Size;

    private static double[] Negated(double[] values) => Array.ConvertAll(values, value => 0 - value);

    // An infeasible dual gives a direction along which cᵀx falls, but there may be no feasible x to start from. With c = 0 the dual
    // is feasible, so a second solve either finds such an x or proves that there is none.
    private SolveResult WithoutCosts(VariationalSolver solver, Point<double> point, SolveResult first, CancellationToken cancellation)
    {
        Array.Clear(_trial.X);
        Array.Clear(_trial.Lambda);
        Array.Clear(c);
        try
        {
            SolveResult second = base.Solve(solver, _trial, cancellation);
            if (second.Status != SolveStatus.Solved)
            {
                _trial.CopyTo(point);
            }

            // The measures are those of the point that is returned.
            return (second.Status == SolveStatus.Solved ? first : second) with
            {
                Status = second.Status switch
                {
                    SolveStatus.Solved => SolveStatus.Unbounded,
                    SolveStatus.Unbounded => SolveStatus.Infeasible,
                    SolveStatus.Infeasible => SolveStatus.NumericalError,
                    SolveStatus same => same,
                },
                Iterations = first.Iterations + second.Iterations,
                Factorisations = first.Factorisations + second.Factorisations,
                Eigendecompositions = first.Eigendecompositions + second.Eigendecompositions,
            };
        }
        finally
        {
            _costs.CopyTo(c, 0);
        }
    }
}
