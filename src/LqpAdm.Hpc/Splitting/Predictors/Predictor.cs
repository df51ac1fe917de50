namespace LqpAdm.Hpc.Splitting;

/// <summary>Solves a block of (2.4), as well as it can for the present R, by trying models of the force on the block.</summary>
internal abstract class Predictor(BlockStep block)
{
    /// <summary>z of the last model tried.</summary>
    public abstract ReadOnlySpan<double> Force { get; }

    /// <summary>t of the last model tried.</summary>
    public virtual ReadOnlySpan<double> Slope => Block.Metric.Slope;

    protected BlockStep Block { get; } = block;

    /// <summary>Forgets whatever was kept from earlier iterations.</summary>
    public virtual void Reset()
    {
    }

    /// <summary>Leaves a prediction and its error in the block.</summary>
    public abstract void Solve();
}

/// <summary>
/// The closed form and the explicit predictor: the force at uᵏ, and whichever diagonal slopes are known. When those are
/// all the slopes there are, ξ = 0.
/// </summary>
internal sealed class DirectPredictor(BlockStep block) : Predictor(block)
{
    public override ReadOnlySpan<double> Force => Block.Force;

    public override void Solve()
    {
        Block.FindRoot();
        Block.Evaluate();
        Block.MeasureError();
    }
}
