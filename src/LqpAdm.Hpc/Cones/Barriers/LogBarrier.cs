using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Kernels;

namespace LqpAdm.Hpc.Cones;

/// <summary>
/// A cone as the primal-dual interior-point method sees it. It keeps a slack s inside the cone, which moves with u, and a dual z inside
/// the dual cone, which need not be the same set. The central path is z = −μ∇f(s) for the cone's barrier f.
/// Spans are laid out like w, in the caller's units. A right side and a step go on with the components of <see cref="ConeBarrier"/>.
/// </summary>
internal abstract class LogBarrier
{
    // Gondzio's: a product is central enough within this factor of its target.
    private const double Spread = 10;

    /// <summary>The barrier's parameter, so that sᵀz = μ · degree on the central path.</summary>
    public abstract int Degree { get; }

    /// <summary>Whether it has <see cref="Recentre"/>.</summary>
    public virtual bool CanRecentre => false;

    /// <summary>Adds the cone to the survey of a guess, which may lie outside it.</summary>
    public abstract void Survey(in Guess guess, ref StartSurvey survey);

    /// <summary>Moves the guess inside by the equilibrated margins, or its reduced costs alone, and takes s and z from it.</summary>
    public abstract void Start(in Guess guess, double margin, double dualMargin, bool keepsPoint);

    /// <summary>
    /// Takes the s and z on the central path at μ whose equilibrated difference is that of the guess and its reduced costs, and moves the
    /// guess to s. False on a numerical failure.
    /// </summary>
    public abstract bool StartNear(in Guess guess, double mu);

    /// <summary>Takes z off the reduced costs, which leaves the dual residual. Returns sᵀz.</summary>
    public abstract double SubtractDual(Span<double> reducedCosts);

    /// <summary>Finds the primal-dual scaling H, for which Hs = z. False if rounding has taken s or z out of its cone.</summary>
    public abstract bool Scale();

    /// <summary>
    /// Sets the right side of the linearised complementarity condition Δz + HΔs, and adds it to that of Newton's equations.
    /// </summary>
    public abstract void Aim(in Target target, Span<double> side);

    /// <summary>Finds Δs and Δz from a step for the last aim, and adds them to its survey.</summary>
    public abstract void Follow(ReadOnlySpan<double> step, ref StepSurvey survey);

    /// <summary>
    /// Gondzio's centrality corrector: changes the last aim so that the products of s and z after steps of these lengths come near the
    /// target, and adds the new aim to a right side as <see cref="Aim"/> does.
    /// </summary>
    public virtual void Recentre(double primal, double dual, double target, Span<double> side) => throw new NotSupportedException();

    /// <summary>Returns to the aim before the last <see cref="Recentre"/>.</summary>
    public virtual void Uncentre() => throw new NotSupportedException();

    /// <summary>Steps s and z, and then sets u from s wherever s has the more digits.</summary>
    public abstract void Advance(double primal, double dual, Span<double> u);

    /// <summary>The positive s and z with this difference s − z and the product μ.</summary>
    protected static (double Slack, double Dual) CentralPair(double difference, double mu)
    {
        double larger = (Math.Abs(difference) + double.Hypot(difference, 2 * Math.Sqrt(mu))) / 2;
        return difference > 0 ? (larger, mu / larger) : (mu / larger, larger);
    }

    /// <summary>The change that a centrality corrector asks of one product. A large one is lowered only a little.</summary>
    [MethodImpl(Compile.Inline)]
    protected static double Recentring(double product, double target) =>
        double.MaxNative(double.MinNative(double.MaxNative(product, target / Spread), target * Spread) - product, -Spread * target);
}

/// <summary>Δz + HΔs = −μ∇f(s) − shrink · z − correction · c, where c is the second-order term of the last step followed.</summary>
internal readonly record struct Target(double Mu, double Shrink, double Correction);

/// <summary>A point and its reduced costs, from which a path is to start. Dividing the first by the scale equilibrates it.</summary>
internal readonly ref struct Guess(Span<double> point, ReadOnlySpan<double> reducedCosts, ReadOnlySpan<double> scale)
{
    public Span<double> Point { get; } = point;

    public ReadOnlySpan<double> ReducedCosts { get; } = reducedCosts;

    public ReadOnlySpan<double> Scale { get; } = scale;
}

/// <summary>What Mehrotra's starting point needs to know of a guess, in equilibrated units.</summary>
internal struct StartSurvey
{
    /// <summary>How far the point, and its reduced costs, lie outside the cones at worst.</summary>
    public double Outside, DualOutside;

    /// <summary>The typical squares of the slacks and of the duals.</summary>
    public Magnitudes Slacks, Duals;
}

/// <summary>What the cones find of a step.</summary>
/// <param name="longest">No step will be longer, so it does not matter how far past this a boundary is.</param>
/// <param name="precision">The relative precision wanted of the lengths.</param>
internal struct StepSurvey(double longest, double precision)
{
    /// <summary>The lengths at which s and z would reach the boundary.</summary>
    public double Primal = longest, Dual = longest;

    /// <summary>Δsᵀz, sᵀΔz and ΔsᵀΔz.</summary>
    public double PrimalProduct, DualProduct, CrossProduct;

    public readonly double Precision => precision;

    /// <summary>The change of sᵀz over steps of these lengths.</summary>
    public readonly double GapChange(double primal, double dual) =>
        (primal * PrimalProduct) + (dual * (DualProduct + (primal * CrossProduct)));
}
