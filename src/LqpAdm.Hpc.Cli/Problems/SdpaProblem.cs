using System.Numerics.Tensors;

namespace LqpAdm.Hpc.Cli.Problems;

/// <summary>
/// SDPA's problem, to minimise cᵀx with ΣFᵢxᵢ − F₀ ⪰ 0. The library gets its dual, to maximise ⟨F₀, Y⟩ over Y ⪰ 0 with ⟨Fᵢ, Y⟩ = cᵢ.
/// So x is −λ, the file's multiplier is Y, and each problem's infeasibility is the other's unboundedness.
/// </summary>
/// <param name="dual">The library's problem, whose b is <paramref name="c"/> itself.</param>
/// <param name="c">The costs.</param>
/// <param name="blocks">The order of each block: negative for a diagonal one.</param>
internal sealed class SdpaProblem(Problem dual, double[] c, int[] blocks) : StatedProblem(dual, new([], [], []))
{
    private readonly double[] _costs = [.. c];
    private readonly Point<double> _trial = Point<double>.For(dual);

    public static long Entries(int order) => order < 0 ? -order : (long)order * order;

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

    public override string Describe(int entry)
    {
        for (int block = 0; block < blocks.Length; entry -= (int)Entries(blocks[block++]))
        {
            int order = blocks[block];
            if (entry < Entries(order))
            {
                return $"entry ({(order < 0 ? entry : entry / order) + 1}, {(order < 0 ? entry : entry % order) + 1}) of block {block + 1}";
            }
        }

        return $"variable {entry + 1}";
    }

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

            return second with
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
