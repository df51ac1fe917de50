using LqpAdm.Hpc.Cones;
using LqpAdm.Hpc.InteriorPoint;
using LqpAdm.Hpc.Problems;
using LqpAdm.Hpc.Verdicts;

namespace LqpAdm.Hpc.Solver;

internal static class Work
{
    public static double OfSplittingIteration(ProblemModel model)
    {
        double work = 100.0 * model.Length;
        foreach (BlockModel block in model.Blocks)
        {
            work += (8.0 * block.Map.StoredEntries) + (4.0 * Jacobian.EntryCount(block));
        }

        foreach (Piece piece in model.Curved)
        {
            work += piece.Cone is PsdCone psd ? 5 * Math.Pow(psd.Order, 3) : 0;
        }

        return work;
    }

    public static double OfInteriorPoint(ProblemModel model, KktPattern pattern) =>
        15 * ((pattern.Analysis.FactorFlops / 8) + (20.0 * pattern.Analysis.FactorEntries) + (pattern.Curved?.Work ?? 0) + (2 * OfSplittingIteration(model)));

    public static double SecondOpinion(double work) => Math.Max(1e8, 2 * work);
}
