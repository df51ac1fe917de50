namespace LqpAdm.Hpc;

/// <summary>How a solve ended. Misuse throws; every numerical outcome is one of these.</summary>
public enum SolveStatus
{
    /// <summary>No solve has run: the status of a default <see cref="SolveResult"/>.</summary>
    None,

    /// <summary>The returned point passed the tolerances.</summary>
    Solved,

    /// <summary>The constraints cannot be met, and a certificate of that was verified.</summary>
    Infeasible,

    /// <summary><see cref="SolverOptions.MaxIterations"/> was reached.</summary>
    IterationLimit,

    /// <summary><see cref="SolverOptions.TimeLimit"/> was reached.</summary>
    TimeLimit,

    /// <summary>The caller's token was cancelled.</summary>
    Cancelled,

    /// <summary>The iteration stopped making progress short of the tolerance, usually because of rounding.</summary>
    Stalled,

    /// <summary>An operator returned NaN or infinity, the iteration overflowed, or an eigendecomposition failed.</summary>
    NumericalError,

    /// <summary>The constraints can be met but there is no solution: the operator pushes for ever along a direction that was verified.</summary>
    Unbounded,
}
