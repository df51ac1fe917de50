using LqpAdm.Hpc.Cones;
using LqpAdm.Hpc.Problems;

namespace LqpAdm.Hpc.Splitting;

/// <summary>The four ways to solve a block of (2.4).</summary>
internal enum PredictorKind
{
    /// <summary>f has a diagonal slope and AᵀHA is diagonal: one root.</summary>
    ClosedForm,

    /// <summary>f acts coordinate by coordinate: a scalar Newton iteration in each.</summary>
    Separable,

    /// <summary>A Jacobian is available: damped Newton on the coupled system.</summary>
    Newton,

    /// <summary>Whatever is not diagonal is frozen at the current point.</summary>
    Explicit,
}

/// <summary>How a block is to be solved.</summary>
/// <param name="First">The predictor that a cold solve starts with.</param>
/// <param name="Patience">The iterations after which Newton takes over; <see cref="int.MaxValue"/> for never.</param>
/// <param name="Bandwidth">The entries on each side of the Newton matrix's diagonal, or null if it is stored whole.</param>
internal readonly record struct PredictorPlan(PredictorKind First, int Patience = int.MaxValue, int? Bandwidth = null);

/// <summary>Picks a block's predictor from what the block declares.</summary>
internal static class PredictorChoice
{
    // A method without a correction has no alternative to Newton, so it may factorise larger matrices.
    public const int LargestBlock = 4000;
    private const int SmallBlock = 200, MediumBlock = 2000, LargestPsdOrder = 12, NarrowBand = 16, LongestWait = 15_000;

    public static PredictorPlan For(BlockModel model, bool diagonalGram, SolveMethod method)
    {
        int n = model.Size;
        bool separable = model.IsCallback && model.Function.IsSeparable && model.Layout.Curved.Length == 0;
        if (n == 0 || (diagonalGram && HasDiagonalSlope(model)))
        {
            return new(PredictorKind.ClosedForm);
        }

        var cheap = new PredictorPlan(separable ? PredictorKind.Separable : PredictorKind.Explicit);
        if ((diagonalGram && separable) || model.Map.IsMatrixFree || (model.IsCallback ? model.Function.Derivative is null : model.Matrix.IsMatrixFree))
        {
            return cheap;
        }

        bool fullJacobian = model.IsCallback && !model.Function.IsSeparable;
        int width = fullJacobian || model.Layout.Curved.Length > 0 || method == SolveMethod.Adm ? n : Math.Max(model.Matrix.Bandwidth(), model.Map.GramBandwidth());
        int? band = width <= NarrowBand && 8 * width < n && n <= Array.MaxLength / (4 * NarrowBand) ? width : null;
        if (!method.HasCorrection())
        {
            return band is not null || n <= LargestBlock ? new(PredictorKind.Newton, 0, band) : cheap;
        }

        if (band is null && (n > MediumBlock || ConeLayout.LargestPsdOrder(model.Source.Cone) > LargestPsdOrder))
        {
            return cheap;
        }

        // A well-conditioned block is quickest without factorisations, and an ill-conditioned one needs them. So past the small
        // sizes, Newton takes over once the cheap iterations have cost as much as about a hundred of them.
        double entries = (fullJacobian ? (double)n * n : model.Matrix.StoredEntries) + model.Map.StoredEntries + (10.0 * n);
        return n <= SmallBlock ? new(PredictorKind.Newton, 0, band) : cheap with { Patience = 100 + (band is null ? (int)Math.Min(LongestWait, Math.Pow(n, 3) / (2 * entries)) : 0), Bandwidth = band };
    }

    public static bool HasDiagonalSlope(BlockModel model) => !model.IsCallback && model.Matrix switch
    {
        ScaledIdentity => true,
        DiagonalMap diagonal => model.Layout.Curved.Length == 0 || model.Layout.IsUniform(diagonal.Entries),
        _ => false,
    };

    /// <summary>AᵀHA is diagonal, and some H makes it uniform within each curved cone.</summary>
    public static bool HasDiagonalGram(BlockModel model)
    {
        if (!model.Map.HasDisjointColumns || model.Layout.Curved.Length == 0 || model.Map is ScaledIdentity)
        {
            return model.Map.HasDisjointColumns;
        }

        var counts = new double[model.Size];
        model.Map.AddCounts(transposed: true, counts);
        return model.Layout.IsUniform(Array.ConvertAll(counts, count => Math.Min(count, 1)));
    }
}
