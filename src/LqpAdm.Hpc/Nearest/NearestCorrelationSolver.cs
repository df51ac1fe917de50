using LqpAdm.Hpc.Nearest;

namespace LqpAdm.Hpc;

/// <summary>
/// Finds the correlation matrix nearest to a given matrix, in a weighted Frobenius norm.
/// All memory is rented at construction, so a solve allocates nothing. One solver serves one thread at a time.
/// </summary>
public sealed class NearestCorrelationSolver : IDisposable
{
    private readonly MatrixRepair _repair;

    /// <summary>Sets up a solver for matrices of one order.</summary>
    /// <param name="order">The number of rows, from 0 to 32,766.</param>
    /// <param name="options">The settings; a <see cref="NearestOptions"/> adds weights and constraints.</param>
    /// <exception cref="ArgumentException">The order or a setting is out of range, a memory has the wrong length, or two options cannot be combined.</exception>
    /// <exception cref="DllNotFoundException">The provider was asked for by name and is missing.</exception>
    public NearestCorrelationSolver(int order, SolverOptions? options = null) =>
        _repair = new MatrixRepair(nameof(NearestCorrelationSolver), order, options, unitDiagonal: true).Start();

    /// <summary>Who computes this solver's eigendecompositions: "managed", "mkl", "openblas" or a library's path.</summary>
    public string Provider => _repair.Provider;

    /// <summary>The bytes that a solver with these arguments asks of its pool. Nothing is rented.</summary>
    public static long GetWorkspaceBytes(int order, SolverOptions? options = null) =>
        MatrixRepair.GetWorkspaceBytes(order, options, unitDiagonal: true);

    /// <summary>Repairs a matrix from a cold start, so that the result never depends on an earlier call.</summary>
    /// <param name="matrix">Order × order finite values. The two triangles are averaged.</param>
    /// <param name="destination">Receives the result. Whatever the status, it is exactly symmetric, has an exact unit diagonal, and is positive semidefinite to rounding.</param>
    /// <param name="cancellation">Ends the solve with <see cref="SolveStatus.Cancelled"/>.</param>
    /// <exception cref="ArgumentException">A length is wrong, the spans overlap, or a value is not allowed. Nothing was written.</exception>
    public SolveResult Solve(ReadOnlySpan<double> matrix, Span<double> destination, CancellationToken cancellation = default) =>
        _repair.Solve(matrix, destination, warm: false, cancellation);

    /// <summary>Repairs a matrix starting from where the last solve ended, which is faster when the matrix has changed little.</summary>
    /// <inheritdoc cref="Solve"/>
    public SolveResult SolveWarm(ReadOnlySpan<double> matrix, Span<double> destination, CancellationToken cancellation = default) =>
        _repair.Solve(matrix, destination, warm: true, cancellation);

    /// <summary>Says whether a matrix is valid for this solver and its <see cref="NearestOptions.MinEigenvalue"/>, and if not, which variables are at fault. It allocates nothing.</summary>
    /// <param name="matrix">Order × order finite values.</param>
    /// <param name="conflict">Room for order indices. Receives, ascending from 0, a small set of variables whose block is invalid by itself.</param>
    /// <exception cref="ArgumentException">A length is wrong, or a value is not finite.</exception>
    public MatrixCheck Check(ReadOnlySpan<double> matrix, Span<int> conflict) => _repair.Check(matrix, conflict);

    /// <summary>After <see cref="SolveStatus.Infeasible"/>, finds a small set of variables whose constraints already contradict each other. It allocates nothing.</summary>
    /// <param name="conflict">Room for order indices. Receives the variables, ascending from 0.</param>
    /// <returns>Their number, which is 0 after any other status.</returns>
    public int FindConflict(Span<int> conflict) => _repair.FindConflict(conflict);

    /// <summary>Finds an F with FFᵀ equal to a valid matrix, even a singular one, as a simulation needs. It allocates nothing.</summary>
    /// <param name="matrix">A positive semidefinite matrix, such as the result of a solve.</param>
    /// <param name="root">Room for order × order values. Receives F by rows, with no gaps. For a definite matrix it is the Cholesky factor.</param>
    /// <returns>The number of columns of F.</returns>
    /// <exception cref="ArgumentException">A length is wrong, the spans overlap, or the matrix is not valid. Nothing was written.</exception>
    public int Root(ReadOnlySpan<double> matrix, Span<double> root) => _repair.Root(matrix, root);

    /// <summary>Copies the F of the last solve with <see cref="NearestOptions.Rank"/> or <see cref="NearestOptions.Factors"/>, whose answer is FFᵀ off the diagonal.</summary>
    /// <param name="loadings">Room for order × columns values. Receives F by rows, turned to its principal axes, the strongest first.</param>
    /// <returns>The number of columns: the option's value, or the order if that is less.</returns>
    /// <exception cref="InvalidOperationException">Neither option is set, or there has been no solve.</exception>
    public int CopyLoadings(Span<double> loadings) => _repair.CopyLoadings(loadings);

    /// <summary>Pays now for compilation and for the first touch of the workspace, by solving made-up problems for a second or two. The next solve starts cold.</summary>
    public void WarmUp() => _repair.WarmUp();

    /// <summary>Returns the workspace to its pool. A second call does nothing.</summary>
    public void Dispose() => _repair.Dispose();
}
