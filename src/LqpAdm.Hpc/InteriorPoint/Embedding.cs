using LqpAdm.Hpc.Cones;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.InteriorPoint;

/// <summary>
/// Andersen and Ye's homogeneous embedding: the iterate is divided by one more variable τ, whose dual κ takes up the duality gap. It
/// converges from any interior start, to a solution however far away, or with τ → 0 to a certificate.
/// </summary>
/// <remarks>
/// The iterate is kept divided by τ, so that it is always the point itself, and b, q and the bounds appear in no right side.
/// A step Δτ of the embedding then changes just three numbers of the plain Newton step. It removes Δτ more of the residuals, takes
/// 2Δτ more of z off the complementarity condition, and goes α/(1 + αΔτ) of its way where the embedding's goes α.
/// Any interior point can be embedded, so each step starts from the central κ = μ, and nothing is carried to the next.
/// </remarks>
internal sealed class Embedding(Workspace workspace, KktLayout layout, Iterate iterate)
{
    private readonly Slab _response = workspace.Reserve(layout.StepLength);
    private double _kappaStep, _pivot;

    /// <summary>Until it is, τ stays 1 and there is no κ.</summary>
    public bool IsActive { get; private set; }

    /// <summary>Δτ of the last direction.</summary>
    public double TauStep { get; private set; }

    /// <summary>The step's change for each unit of Δτ: the solution for <see cref="ResponseTarget"/> and the whole residuals.</summary>
    public Span<double> Response => _response.Span;

    /// <summary>The length at which κ would reach 0.</summary>
    public double ToBoundary => _kappaStep < 0 ? -Kappa / _kappaStep : double.PositiveInfinity;

    public static Target ResponseTarget => new(Mu: 0, Shrink: 2, Correction: 0);

    private double Kappa => iterate.Mu;

    public void Reset()
    {
        IsActive = false;
        TauStep = _kappaStep = 0;
    }

    public void Activate() => IsActive = true;

    /// <summary>Takes in a new <see cref="Response"/>.</summary>
    public void Prepare()
    {
        _pivot = Kappa + iterate.Gap - iterate.WeighResiduals(Response);
        TauStep = _kappaStep = 0;
    }

    /// <summary>Completes a target's second-order term with the last Δτ, for a step that is still to leave τ as it is.</summary>
    public Target AtFixedTau(Target target) => target with { Shrink = 1 - (target.Correction * TauStep * (1 + TauStep)) };

    /// <summary>Finds Δτ from the embedding's last row, and returns the target that goes with it.</summary>
    /// <param name="target">One from <see cref="AtFixedTau"/>.</param>
    /// <param name="step">Its step, which removes as much of the residuals as it does of μ.</param>
    /// <param name="crossProduct">ΔsᵀΔz of the last step followed.</param>
    public Target Complete(Target target, ReadOnlySpan<double> step, double crossProduct)
    {
        double secondOrder = (target.Correction * crossProduct) + ((target.Shrink - 1) * (iterate.Gap + Kappa));
        TauStep = (iterate.WeighResiduals(step) - secondOrder) / _pivot;
        target = target with { Shrink = target.Shrink + (2 * TauStep) };
        _kappaStep = target.Mu - (target.Shrink * Kappa);
        return target;
    }

    /// <summary>The length by which the point moves in a step of the embedding. Infinite if τ would reach 0.</summary>
    public double ForPoint(double length) => 1 / Math.Max(0, (1 / length) + TauStep);

    /// <summary>The inverse of <see cref="ForPoint"/>.</summary>
    public double ForEmbedding(double length) => 1 / Math.Max(0, (1 / length) - TauStep);
}
