namespace LqpAdm.Hpc.Nearest;

/// <summary>A method for the <see cref="ScaledProblem"/>. It starts from the <see cref="Iterate"/>, and leaves its last point there.</summary>
internal interface IRepairMethod
{
    SolveMethod Name { get; }

    /// <summary>When it returns <see cref="SolveStatus.Solved"/>, the destination holds the lower triangle of the checked result.</summary>
    /// <param name="budget">The limits of the whole solve.</param>
    /// <param name="iterations">The count of the whole solve.</param>
    /// <param name="warm">Whether the iterate is near the answer, so that what the method learnt in its last run still applies.</param>
    /// <param name="brief">Whether slow progress is a stall already, because another method can take over.</param>
    /// <param name="destination">The caller's result.</param>
    SolveStatus Solve(in Budget budget, ref int iterations, bool warm, bool brief, Span<double> destination);

    /// <summary>Drops what was kept from the last run, so that a cold solve repeats bit for bit.</summary>
    void Forget();
}
