using LqpAdm.Hpc.Problems;

namespace LqpAdm.Hpc.Splitting;

/// <summary>
/// The limits of a solve and the work done under them, which the loop and the predictors' inner iterations share. Work is in rough flops
/// of vector arithmetic, and is counted, never timed, so that every choice made from it repeats.
/// </summary>
internal sealed class WorkMeter
{
    /// <summary>The dense kernels do this many flops in the time of one of vector arithmetic.</summary>
    public const double DenseSpeed = 8;

    // The passes over each entry of w in an iteration, Anderson's history included, and over each variable in a trial prediction.
    private const double PerEntryOfPoint = 60, PerVariable = 20;

    // An entry of a matrix is read at memory's pace.
    private const double PerMatrixEntry = 2;

    private Budget _budget;
    private double _limit;

    public ref readonly Budget Budget => ref _budget;

    public double Done { get; set; }

    public long Factorisations { get; set; }

    /// <summary>The limit on time or work that has been passed, or <see cref="SolveStatus.None"/>.</summary>
    public SolveStatus Spent =>
        _budget.Check(0) is var late and not SolveStatus.None ? late : Done > _limit ? SolveStatus.IterationLimit : SolveStatus.None;

    public bool IsSpent => Spent != SolveStatus.None;

    /// <summary>The work of one evaluation of the operator. A callback is taken to cost as much as its Jacobian has entries.</summary>
    public static double Evaluation(BlockModel model) => PerMatrixEntry * Math.Max(model.Size, Jacobian.EntryCount(model));

    /// <summary>The work of one trial prediction.</summary>
    public static double Trial(BlockModel model) =>
        Evaluation(model) + (2 * PerMatrixEntry * Math.Max(model.Size, model.Map.StoredEntries)) + (PerVariable * model.Size)
        + model.Layout.Conic.Sum(piece => piece.Cone.RootWork);

    /// <summary>The work of one iteration with the explicit predictor. Posing a block's equation costs about as much as a trial.</summary>
    public static double Iteration(BlockModel x, BlockModel y) =>
        (2 * (Trial(x) + Trial(y))) + (PerEntryOfPoint * ((double)x.Size + y.Size + x.Map.Rows));

    public void Start(in Budget budget, double limit = double.PositiveInfinity)
    {
        _budget = budget;
        _limit = limit;
        Done = 0;
        Factorisations = 0;
    }
}
