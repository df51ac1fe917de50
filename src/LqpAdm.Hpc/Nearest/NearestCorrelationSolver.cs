namespace LqpAdm.Hpc;

/// <summary>Finds the correlation matrix nearest to a given matrix, in a weighted Frobenius norm.</summary>
public sealed class NearestCorrelationSolver : NearestSolver
{
    /// <summary>Sets up a solver for matrices of one order.</summary>
    /// <param name="order">The number of rows, from 0 to 32,766.</param>
    /// <param name="options">The settings; a <see cref="NearestOptions"/> adds weights and constraints.</param>
    /// <exception cref="ArgumentException">
    /// The order or a setting is out of range, a length is wrong, or two options do not combine.
    /// </exception>
    /// <exception cref="DllNotFoundException">The provider was asked for by name and is missing.</exception>
    public NearestCorrelationSolver(int order, SolverOptions? options = null)
        : this(order, options, rents: true)
    {
    }

    private NearestCorrelationSolver(int order, SolverOptions? options, bool rents)
        : base(order, options, unitDiagonal: true, rents)
    {
    }

    /// <summary>The bytes that a solver with these arguments asks of its pool. Nothing is rented.</summary>
    public static long GetWorkspaceBytes(int order, SolverOptions? options = null)
    {
        using var solver = new NearestCorrelationSolver(order, options, rents: false);
        return solver.WorkspaceBytes;
    }

    /// <summary>Copies the F of the last solve with <see cref="NearestOptions.Rank"/> or <see cref="NearestOptions.Factors"/>, whose answer is FFᵀ off the diagonal.</summary>
    /// <param name="loadings">Room for order × columns values. Receives F by rows, turned to its principal axes, the strongest first.</param>
    /// <returns>The number of columns: the option's value, or the order if that is less.</returns>
    /// <exception cref="InvalidOperationException">Neither option is set, or there has been no solve.</exception>
    public int CopyLoadings(Span<double> loadings) => WriteLoadings(loadings);
}
