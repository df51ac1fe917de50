using LqpAdm.Hpc.ActiveSet;
using LqpAdm.Hpc.InteriorPoint;
using LqpAdm.Hpc.Problems;
using LqpAdm.Hpc.Splitting;

namespace LqpAdm.Hpc.Solver;

/// <summary>
/// What the interior-point method is expected to cost, and may cost, in the units of <see cref="WorkMeter"/>. The rates were fitted on the
/// public quadratic programs.
/// </summary>
internal static class Work
{
    // Most solves take 10 to 20 factorisations.
    private const double Iterations = 15;

    // Each entry of the factor is assembled once and read by two to four substitutions.
    private const double PerFactorEntry = 12;

    // The rest of an iteration costs about as much as so many of the paper's explicit ones.
    private const double PassesPerIteration = 1.5;

    // A factor is not worth having if the paper's method could run so many iterations for the cost, or if it takes over 2 GB and
    // several times the memory of all the vectors.
    private const double LongestAlternative = 1e6, SpareEntries = 1 << 28, SpareEntriesPerUnknown = 400;

    // A cone's entry of K takes some hundreds of units to set up, even if the paper's method then solves the problem. So there may be
    // these many for each unit of one of that method's iterations, and a few besides. That method is often slow on a linear conic
    // program, and fast where there is an operator and the rows copy a cone, as in a matrix repair.
    private const double BlockShare = 0.15, SchurShare = 0.03, FreeEntries = 500;

    public static double OfSplittingIteration(ProblemModel model) => WorkMeter.Iteration(model.X, model.Y);

    public static double OfInteriorPoint(ProblemModel model, KktLayout layout)
    {
        double factor = (layout.Analysis.FactorFlops / WorkMeter.DenseSpeed) + (PerFactorEntry * layout.Analysis.FactorEntries);
        return Iterations * (factor + layout.Cones.Sum(cone => cone.Work) + (PassesPerIteration * OfSplittingIteration(model)));
    }

    /// <summary>The inverse of M, and about as much again for the steps: each has a product with the responses.</summary>
    public static double OfActiveSet(int order, int rows) =>
        4.0 * order * order * Responses.LengthFor(order, rows) / WorkMeter.DenseSpeed;

    /// <summary>The limits within which the automatic choice sets the interior-point method up.</summary>
    public static FactorLimits Limits(ProblemModel model)
    {
        double iteration = OfSplittingIteration(model);
        return new(
            Flops: LongestAlternative * iteration * WorkMeter.DenseSpeed / Iterations,
            Entries: Math.Max(SpareEntries, SpareEntriesPerUnknown * model.Length),
            BlockEntries: (BlockShare * iteration) + FreeEntries,
            SchurEntries: ((model.IsConstant ? 1 : SchurShare) * iteration) + FreeEntries);
    }
}
