using LqpAdm.Hpc.Kernels;

namespace LqpAdm.Hpc.InteriorPoint;

/// <summary>
/// The cones of one kind, as the primal-dual method sees them: each has a slack s, which moves with u, and a dual z, and the
/// central path is s ∘ z = μe. All spans are laid out like u, in the caller's units.
/// </summary>
internal abstract class Barrier
{
    /// <summary>The sum of the cones' ranks, so that sᵀz = μ · degree on the central path. Known after <see cref="Reset"/>.</summary>
    public abstract int Degree { get; }

    /// <summary>Starts a solve, whose bounds may differ from the last one's.</summary>
    public abstract void Reset();

    /// <summary>Adds these cones to the survey of a guess at u and at its force, either of which may be outside.</summary>
    public abstract void Survey(ReadOnlySpan<double> u, ReadOnlySpan<double> force, ReadOnlySpan<double> scale, ref StartSurvey survey);

    /// <summary>Moves u inside by the equilibrated margin, unless <paramref name="keep"/>, and sets z near the force, inside by the dual margin.</summary>
    public abstract void Start(Span<double> u, ReadOnlySpan<double> force, ReadOnlySpan<double> scale, double margin, double dualMargin, bool keep);

    /// <summary>Takes z off the force, which leaves the dual residual. Returns sᵀz.</summary>
    public abstract double SubtractDuals(Span<double> force);

    /// <summary>Finds the scaling at the present point, and adds the barrier's Hessian to the system. False on a numerical failure.</summary>
    public abstract bool AddHessian(KktSystem system);

    /// <summary>
    /// Adds the terms for which the step aims at s ∘ z = target · e to a right side that holds minus the force. The corrector's also
    /// allow for this share of the product of the last step's Δs and Δz. The predictor's target and share are both 0.
    /// </summary>
    public abstract void Aim(double target, double secondOrder, Span<double> side);

    /// <summary>Finds Δs and Δz from Δu, and returns the lengths at which s and z would reach the boundary, which may be infinite.</summary>
    public abstract (double Primal, double Dual) Follow(ReadOnlySpan<double> step);

    /// <summary>sᵀz after steps of these lengths.</summary>
    public abstract double GapAfter(double primal, double dual);

    public abstract void Advance(double primal, double dual);
}

/// <summary>What Mehrotra's starting point needs to know of a guess, in equilibrated units.</summary>
internal struct StartSurvey
{
    /// <summary>How far the guess, and its force, lie outside the cones at worst.</summary>
    public double Outside, DualOutside;

    /// <summary>The typical squares of the slacks and of the duals.</summary>
    public Magnitudes Slacks, Duals;
}
