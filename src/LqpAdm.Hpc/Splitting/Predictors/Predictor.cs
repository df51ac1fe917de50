namespace LqpAdm.Hpc.Splitting;

/// <summary>Solves a block of (2.4), as well as it can for the present R, by trying models z + t(u − uᵏ) of its reduced cost.</summary>
internal abstract class Predictor(Subproblem subproblem)
{
    /// <summary>z of the last model tried.</summary>
    public abstract ReadOnlySpan<double> Intercept { get; }

    /// <summary>t of the last model tried.</summary>
    public virtual ReadOnlySpan<double> Slope => Subproblem.Metric.Slope;

    protected Subproblem Subproblem { get; } = subproblem;

    /// <summary>Forgets whatever was kept from earlier iterations.</summary>
    public virtual void Reset()
    {
    }

    /// <summary>Leaves a prediction and its error in the subproblem.</summary>
    public abstract void Solve();
}

/// <summary>
/// The closed form and the explicit predictor: the reduced cost at uᵏ, and whichever diagonal slopes are known. When those are
/// all the slopes there are, ξ = 0.
/// </summary>
internal sealed class DirectPredictor(Subproblem subproblem) : Predictor(subproblem)
{
    public override ReadOnlySpan<double> Intercept => Subproblem.ReducedCost;

    public override void Solve() => Subproblem.Try(Intercept, Slope);
}
