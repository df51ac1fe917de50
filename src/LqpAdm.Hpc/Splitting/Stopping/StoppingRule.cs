namespace LqpAdm.Hpc.Splitting;

/// <summary>Judges the engine's predicted point. <see cref="SolveStatus.None"/> means go on.</summary>
internal abstract class StoppingRule
{
    /// <summary>The residuals to show an observer.</summary>
    public IterationInfo Progress { get; protected set; }

    /// <summary>The iteration has reached the half of the digits that the LQP root on a second-order or PSD cone can give.</summary>
    public bool NeedsMoreDigits { get; protected set; }

    /// <summary>A direction has been verified along which the operator pushes for ever, so there is no solution.</summary>
    public bool HasDirection { get; protected set; }

    /// <summary>The iteration has changed, so that what was learnt of its progress no longer holds.</summary>
    public virtual void Restart(int iteration)
    {
    }

    /// <summary>Called before the first iteration, when the predicted point is the start.</summary>
    public virtual SolveStatus Start() => SolveStatus.None;

    /// <summary>Sets <see cref="Progress"/> from the last prediction, cheaply. It is called before each <see cref="Test"/>.</summary>
    public abstract void Estimate();

    public abstract SolveStatus Test(int iteration);

    /// <summary>The status and the residuals of the point to be returned.</summary>
    public virtual SolveResult Finish(SolveStatus status) => new() { Status = status };
}
