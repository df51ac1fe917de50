using System.Numerics.Tensors;
using LqpAdm.Hpc.Dense;

namespace LqpAdm.Hpc.Nearest;

/// <summary>
/// Decides which of Newton's work may be rough, when only the diagonal is constrained. The early projections may, since they only
/// steer. Once one has been exact, so are all the later ones, which keeps rounding from undoing progress.
/// </summary>
internal sealed class PrecisionSchedule(ScaledProblem problem, DualFunction dual, ConeProjection projection, OptimalityCheck check)
{
    // A matrix with no eigenvalue under minus this is repaired in a step or two, to which a rough projection would only add.
    private const double NearlyValid = 1e-4;

    // The Jacobian's diagonal is at least the square of a row's share on the positive side, and must stand clear of a float's rounding.
    private const double LeastShare = 0.01;

    // Without the positive side the Jacobian is approximate, and convergence linear. A step costs about a tenth of an exact one, so
    // that pays down to this rate. A projection must be accurate beside the error that is left at the best rate.
    private const double SlowestPartialRate = 0.6, PartialAccuracy = 1e-3;

    // The Jacobian without the larger side is wrong by about a tenth, which over this error is less than the linear model is.
    private const double FarError = 0.1;

    /// <summary>The precision that the Jacobian's products need at the present projection.</summary>
    public Precision ForJacobian =>
        IsPlain && (projection.IsNegativeSideSmaller ? 1 - TensorPrimitives.Max(projection.Shares) : TensorPrimitives.Min(projection.Shares)) > LeastShare
            ? Precision.Single
            : Precision.Double;

    // Without a kept diagonal, the first projection is the answer.
    private bool IsPlain => problem.Order >= ManagedEigensolver.LeastSingleOrder && problem.IsDiagonalKept && dual.IsDiagonal && !dual.IsProximal;

    /// <summary>Before the first projection. A warm start is too near the answer for single precision.</summary>
    public void Begin(bool warm)
    {
        bool rough = IsPlain && (warm ? projection.IsPartial : projection.Spectral.Eigensolver.HasSinglePrecision(problem.Order) && !IsNearlyValid());
        projection.SeekFew(rough);
        projection.Accuracy = !rough ? 0 : warm ? check.Tolerance : NearlyValid;
    }

    /// <summary>Whether a partial projection must give way to a whole one, for the sake of the exact Jacobian.</summary>
    public bool NeedsWholeSpectrum(Verdict? verdict, double error, double previous) =>
        projection.IsPartial && (verdict is not null || error > SlowestPartialRate * previous);

    /// <summary>Whether the point is so far from the answer that the eigenvectors of the larger side would not improve its step.</summary>
    public bool IsFar(double error, double previous) => projection.IsRough && error > FarError && error < SlowestPartialRate * previous;

    /// <summary>Before a step from a point with this relative error, which the step should at best square.</summary>
    public void BeforeStep(double error, double previous)
    {
        // A gradient in single precision leaves an error that takes one more step to remove, so it must not be the last but one.
        double next = Math.Min(error * error, error);
        bool rough = projection.IsRough && error < previous && (projection.IsPartial || next * next > check.Tolerance);
        projection.Accuracy = rough ? (projection.IsPartial ? Math.Min(PartialAccuracy * error, NearlyValid) : next) / Math.Pow(TensorPrimitives.Max(check.PerUnit), 2) : 0;
    }

    private bool IsNearlyValid()
    {
        int n = problem.Order;
        using Lender.Loan matrix = projection.Spectral.LendMatrix();
        Packed.ToLower(n, problem.Target, matrix.Span);
        for (int j = 0; j < n; j++)
        {
            matrix.Span[j * (n + 1)] += dual.Point[j] + NearlyValid;
        }

        return projection.Spectral.Algebra.Cholesky(n, matrix.Span, n);
    }
}
