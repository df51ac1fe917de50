namespace LqpAdm.Hpc;

/// <summary>Finds the positive semidefinite matrix nearest to a given matrix, in a weighted Frobenius norm.</summary>
public sealed class NearestPsdSolver : NearestSolver
{
    /// <inheritdoc cref="NearestCorrelationSolver(int, SolverOptions)"/>
    public NearestPsdSolver(int order, SolverOptions? options = null)
        : this(order, options, rents: true)
    {
    }

    private NearestPsdSolver(int order, SolverOptions? options, bool rents)
        : base(order, options, unitDiagonal: false, rents)
    {
    }

    /// <summary>The bytes that a solver with these arguments asks of its pool. Nothing is rented.</summary>
    public static long GetWorkspaceBytes(int order, SolverOptions? options = null)
    {
        using var solver = new NearestPsdSolver(order, options, rents: false);
        return solver.WorkspaceBytes;
    }
}
