using System.Numerics.Tensors;
using LqpAdm.Hpc.ActiveSet;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Problems;

namespace LqpAdm.Hpc.Solver;

/// <summary>Which methods the automatic choice sets up, from the problem's structure.</summary>
internal static class MethodChoice
{
    // A matrix whose other entries add up to no more than this share of the diagonal has a condition number of at most 20 or so.
    private const double Dominance = 0.9;

    // The active-set method's matrix has the square of this many entries, which is 128 MB.
    private const int MostConstraints = 4096;

    private static readonly SolverOptions s_defaults = new();

    /// <summary>Whether the caller has tuned the paper's method, or the problem is one that it is sure to finish first.</summary>
    public static bool IsPapersAlone(Problem problem, ProblemModel model, SolverOptions options) =>
        SetsPaperParameters(problem, options) || IsDiagonallyDominant(model);

    /// <summary>The columns of an affine problem on boxes, if the active-set method can serve it for less than the given work.</summary>
    public static SlackColumns? ForActiveSet(ProblemModel model, double otherWork) =>
        !model.IsConstant && model.Rows <= MostConstraints && SlackColumns.Of(model) is { } columns
        && Responses.LengthFor(columns.Curved.Length, model.Rows) <= MostConstraints
        && Work.OfActiveSet(columns.Curved.Length, model.Rows) < otherWork
            ? columns
            : null;

    private static bool SetsPaperParameters(Problem problem, SolverOptions options) =>
        !(problem.Penalties.IsEmpty && problem.X.ProximalWeights.IsEmpty && problem.Y.ProximalWeights.IsEmpty)
        || !(options.Equilibrate && options.Adapt && options.Accelerate)
        || (options.Relaxation, options.Damping, options.BarrierWeight)
            != (s_defaults.Relaxation, s_defaults.Damping, s_defaults.BarrierWeight);

    // Without rows, such a problem takes the paper's method a few dozen iterations and no factorisation.
    private static bool IsDiagonallyDominant(ProblemModel model) =>
        model is { Rows: 0, HasCallback: false, IsMatrixFree: false }
        && Array.TrueForAll(model.Blocks, block => IsDominant(block.Matrix));

    private static bool IsDominant(LinearMap map)
    {
        SparseRows matrix = map.Compressed;
        for (int i = 0; i < matrix.RowCount; i++)
        {
            double diagonal = matrix.ColumnsOf(i).IndexOf(i) is >= 0 and var place ? matrix.ValuesOf(i)[place] : 0;
            if (!(TensorPrimitives.SumOfMagnitudes(matrix.ValuesOf(i)) - diagonal < Dominance * diagonal))
            {
                return false;
            }
        }

        return !map.IsUpdatable;
    }
}
