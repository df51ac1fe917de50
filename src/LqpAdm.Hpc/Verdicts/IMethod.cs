namespace LqpAdm.Hpc.Verdicts;

/// <summary>A method for general problems. It offers its points and rays to the solve's <see cref="Incumbent"/>.</summary>
internal interface IMethod : IDisposable
{
    Action<IterationInfo>? Observer { get; set; }

    /// <summary>Runs until the incumbent needs no more, or the method can do no more. The result has the status and the counts.</summary>
    /// <param name="start">The point w = (u, λ) to start from, which may lie outside the cones.</param>
    /// <param name="warm">Whether the method may use what it remembers of its last run, which ended well or at a limit.</param>
    /// <param name="budget">The limits of the whole solve.</param>
    /// <param name="iterationsSoFar">The count that this run's iterations go on from.</param>
    /// <param name="workLimit">The rough flops after which the status is <see cref="SolveStatus.IterationLimit"/>.</param>
    SolveResult Run(ReadOnlySpan<double> start, bool warm, in Budget budget, int iterationsSoFar, double workLimit);
}
