using LqpAdm.Hpc.Problems;

namespace LqpAdm.Hpc.Splitting;

/// <summary>The four ways to solve a block of (2.4).</summary>
internal enum PredictorKind
{
    /// <summary>f has a diagonal slope and AᵀHA is diagonal: one root.</summary>
    ClosedForm,

    /// <summary>f acts coordinate by coordinate: a scalar Newton iteration in each.</summary>
    Separable,

    /// <summary>A Jacobian is available: semismooth Newton on the coupled system.</summary>
    Newton,

    /// <summary>Whatever is not diagonal is frozen at the current point.</summary>
    Explicit,
}

/// <summary>How a block is to be solved.</summary>
/// <param name="First">The predictor that a cold solve starts with.</param>
/// <param name="Patience">The iterations after which Newton takes over; <see cref="int.MaxValue"/> for never.</param>
/// <param name="Pattern">The matrix that Newton factorises, if it ever runs.</param>
internal readonly record struct PredictorPlan(PredictorKind First, int Patience = int.MaxValue, NewtonPattern? Pattern = null);

/// <summary>Picks a block's predictor from what the block declares, and from the work that the symbolic analysis counts.</summary>
internal static class PredictorChoice
{
    // A well-conditioned block is quickest without factorisations, and an ill-conditioned one needs about this many. So Newton takes over
    // once the cheap iterations have cost as much, and the wrong guess costs either kind a factor of about 2.
    private const double Factorisations = 50;

    // That wait is shorter by the work of a few milliseconds, which nobody misses. So a small block starts with Newton.
    private const double SmallWork = 2e7;

    // A factor that may never be used gets the work of an easy solve for its analysis, which rules out the full W of a large cone.
    // It gets half a gigabyte, or eight times the memory of the iteration's vectors if that is more.
    private const double AnalysisIterations = 200, SpareBytes = 1 << 29, SpareBytesPerVariable = 8 * 400;

    /// <param name="model">The block.</param>
    /// <param name="options">The method and its limits.</param>
    /// <param name="iterationWork">The work of an explicit iteration on both blocks.</param>
    /// <param name="forced">Newton to factorise whatever it costs, or any other kind to rule that out.</param>
    public static PredictorPlan For(BlockModel model, SolverOptions options, double iterationWork, PredictorKind? forced)
    {
        bool diagonalGram = HasDiagonalGram(model);
        bool separable = model.IsCallback && model.Function.IsSeparable && model.Layout.Conic.Length == 0;
        bool closedForm = diagonalGram && HasDiagonalSlope(model);
        var cheap = new PredictorPlan(
            model.Size == 0 || closedForm ? PredictorKind.ClosedForm : separable ? PredictorKind.Separable : PredictorKind.Explicit);
        bool cheapIsExact = closedForm || (diagonalGram && separable);
        if (model.Size == 0 || (forced is null ? cheapIsExact : forced != PredictorKind.Newton))
        {
            return cheap;
        }

        // A method without a correction has no alternative to Newton.
        if (forced is not null || !options.Method.HasCorrection())
        {
            return NewtonPattern.Analyse(model, NewtonPattern.Limits.Memory) is { } needed ? new(PredictorKind.Newton, 0, needed) : cheap;
        }

        // A factor cannot pay if the wait for it would outlast the iterations allowed.
        double longestWait = options.Adapt ? options.MaxIterations * iterationWork : 0;
        var limits = new NewtonPattern.Limits(
            AnalysisWork: SmallWork + (AnalysisIterations * iterationWork),
            FactorWork: (SmallWork + longestWait) / Factorisations,
            Bytes: Math.Max(SpareBytes, SpareBytesPerVariable * model.Size));
        if (NewtonPattern.Analyse(model, limits) is not { } pattern)
        {
            return cheap;
        }

        double wait = ((Factorisations * pattern.FactorWork) - SmallWork) / iterationWork;
        return wait < 1 ? new(PredictorKind.Newton, 0, pattern) : cheap with { Patience = (int)wait, Pattern = pattern };
    }

    public static bool HasDiagonalSlope(BlockModel model) => !model.IsCallback && model.Matrix switch
    {
        ScaledIdentity => true,
        DiagonalMap diagonal => model.Layout.Conic.Length == 0 || model.Layout.IsUniform(diagonal.Entries),
        { IsUpdatable: true } map => model.Layout.Conic.Length == 0 && map.StoredEntries <= map.Rows && Patterns.IsDiagonal(map.Compressed),
        _ => false,
    };

    /// <summary>AᵀHA is diagonal, and some H makes it uniform within each PSD or second-order cone.</summary>
    public static bool HasDiagonalGram(BlockModel model)
    {
        if (!model.Map.HasDisjointColumns || model.Layout.Conic.Length == 0 || model.Map is ScaledIdentity)
        {
            return model.Map.HasDisjointColumns;
        }

        var counts = new double[model.Size];
        model.Map.AddCounts(transposed: true, counts);
        return model.Layout.IsUniform(Array.ConvertAll(counts, count => Math.Min(count, 1)));
    }
}
