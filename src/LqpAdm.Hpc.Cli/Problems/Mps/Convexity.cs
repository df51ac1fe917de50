using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.LinearSystems;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Problems;
using LqpAdm.Hpc.Sparse;

namespace LqpAdm.Hpc.Cli.Problems;

/// <summary>Checks that a quadratic objective is convex, by the signs of the pivots in an LDLᵀ of its Hessian scaled to a unit diagonal.</summary>
internal static class Convexity
{
    // Shares of each row's absolute sum, added to its diagonal. The first covers the factorisation's rounding. The second covers a singular
    // Hessian written with six digits, as many files are.
    private const double Rounding = 1e-10, SixDigits = 1e-5;

    public static void Require(string file, SparseRows hessian, string[] names, bool maximise, Action<string> warn)
    {
        string shape = maximise ? "concave, as a maximum needs" : "convex";
        int[] rows = Patterns.RowIndices(hessian.Starts), columns = hessian.Columns.ToArray();
        double[] values = hessian.Values.ToArray(), diagonal = new double[names.Length], sums = new double[names.Length];
        for (int k = 0; k < values.Length; k++)
        {
            diagonal[rows[k]] += rows[k] == columns[k] ? values[k] : 0;
        }

        for (int k = 0; k < values.Length; k++)
        {
            (int i, int j) = (rows[k], columns[k]);
            values[k] = values[k] / Math.Sqrt(diagonal[i]) / Math.Sqrt(diagonal[j]);
            if (!double.IsFinite(values[k]))
            {
                throw new InputException(file, $"the objective is not {shape}: it curves the wrong way at column {InputException.Quote(names[diagonal[i] > 0 ? j : i])}.");
            }

            sums[i] += Math.Abs(values[k]);
        }

        // A diagonally dominant matrix needs no factorisation.
        if (sums.All(sum => sum <= 2 + Rounding))
        {
            return;
        }

        int[] lower = [.. Enumerable.Range(0, values.Length).Where(k => columns[k] <= rows[k])];
        var analysis = SymbolicAnalysis.Analyse(names.Length, [.. lower.Select(k => rows[k])], [.. lower.Select(k => columns[k])], symmetric: true);
        Limits.RequireArray(file, "the check that the objective is convex", analysis.FactorEntries);
        using var workspace = new Workspace();
        using var algebra = new DenseAlgebra(workspace, Math.Max(1, analysis.LargestFront), threads: 1);
        var system = new LinearSystem(workspace, algebra, analysis, names.Length);
        workspace.Rent(new ExactPool());
        Array.ConvertAll(lower, k => values[k]).CopyTo(system.Values);
        system.Diagonal.Clear();
        if (!IsDefinite(Rounding))
        {
            warn(IsDefinite(SixDigits)
                ? "the objective's curvature has the wrong sign in some direction, by no more than rounding its entries to six digits could cause."
                : throw new InputException(file, $"the objective is not {shape}: its quadratic part is indefinite."));
        }

        bool IsDefinite(double share)
        {
            Array.ConvertAll(sums, sum => share * Math.Max(1, sum)).CopyTo(system.Shift);
            return system.Factor(new Budget(new SolverOptions(), default)) && system.ReplacedPivots == 0;
        }
    }
}
