using LqpAdm.Hpc.Problems;
using LqpAdm.Hpc.Splitting;

namespace LqpAdm.Hpc.Solver;

/// <summary>What the two methods are expected to cost, in the units of <see cref="WorkMeter"/>. The rates were fitted on the public quadratic programs.</summary>
internal static class Work
{
    // Most solves take 10 to 20 factorisations.
    private const double InteriorIterations = 15;

    // A factorisation's products run at eight times the pace of vector arithmetic.
    private const double FlopsPerUnit = 8;

    // Each entry of the factor is assembled once and read by two to four substitutions.
    private const double PerFactorEntry = 12;

    // The rest of an interior-point iteration costs about as much as so many of the paper's explicit ones.
    private const double PassesPerIteration = 1.5;

    public static double OfSplittingIteration(ProblemModel model) => WorkMeter.Iteration(model.X, model.Y);

    public static double OfInteriorPoint(ProblemModel model, InteriorPoint.KktPattern pattern) => InteriorIterations * (
        (pattern.Analysis.FactorFlops / FlopsPerUnit) + (PerFactorEntry * pattern.Analysis.FactorEntries) + (pattern.Curved?.Work ?? 0) + (PassesPerIteration * OfSplittingIteration(model)));

    /// <summary>The flops of a factorisation with which an interior-point solve would cost so much work.</summary>
    public static double FactorFlopsWithin(double work) => work * FlopsPerUnit / InteriorIterations;
}
