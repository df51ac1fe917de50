using LqpAdm.Hpc.Nearest;

namespace LqpAdm.Hpc;

/// <summary>
/// Finds the positive semidefinite matrix nearest to a given matrix, in a weighted Frobenius norm.
/// All memory is rented at construction, so a solve allocates nothing. One solver serves one thread at a time.
/// </summary>
public sealed class NearestPsdSolver : IDisposable
{
    private readonly MatrixRepair _repair;

    /// <summary>Sets up a solver for matrices of one order.</summary>
    /// <param name="order">The number of rows, from 0 to 32,766.</param>
    /// <param name="options">The settings; a <see cref="NearestOptions"/> adds weights and constraints.</param>
    /// <exception cref="ArgumentException">The order or a setting is out of range, a memory has the wrong length, or two options cannot be combined.</exception>
    /// <exception cref="DllNotFoundException">The provider was asked for by name and is missing.</exception>
    public NearestPsdSolver(int order, SolverOptions? options = null) =>
        _repair = new MatrixRepair(nameof(NearestPsdSolver), order, options, unitDiagonal: false).Start();

    /// <summary>Who computes this solver's eigendecompositions: "managed", "mkl", "openblas" or a library's path.</summary>
    public string Provider => _repair.Provider;

    /// <summary>The bytes that a solver with these arguments asks of its pool. Nothing is rented.</summary>
    public static long GetWorkspaceBytes(int order, SolverOptions? options = null) =>
        MatrixRepair.GetWorkspaceBytes(order, options, unitDiagonal: false);

    /// <summary>Repairs a matrix from a cold start, so that the result never depends on an earlier call.</summary>
    /// <param name="matrix">Order × order finite values. The two triangles are averaged.</param>
    /// <param name="destination">Receives the result. Whatever the status, it is exactly symmetric and positive semidefinite to rounding.</param>
    /// <param name="cancellation">Ends the solve with <see cref="SolveStatus.Cancelled"/>.</param>
    /// <exception cref="ArgumentException">A length is wrong, the spans overlap, or a value is not allowed. Nothing was written.</exception>
    public SolveResult Solve(ReadOnlySpan<double> matrix, Span<double> destination, CancellationToken cancellation = default) =>
        _repair.Solve(matrix, destination, warm: false, cancellation);

    /// <summary>Repairs a matrix starting from where the last solve ended, which is faster when the matrix has changed little.</summary>
    /// <inheritdoc cref="Solve"/>
    public SolveResult SolveWarm(ReadOnlySpan<double> matrix, Span<double> destination, CancellationToken cancellation = default) =>
        _repair.Solve(matrix, destination, warm: true, cancellation);

    /// <inheritdoc cref="NearestCorrelationSolver.Check"/>
    public MatrixCheck Check(ReadOnlySpan<double> matrix, Span<int> conflict) => _repair.Check(matrix, conflict);

    /// <inheritdoc cref="NearestCorrelationSolver.FindConflict"/>
    public int FindConflict(Span<int> conflict) => _repair.FindConflict(conflict);

    /// <inheritdoc cref="NearestCorrelationSolver.Root"/>
    public int Root(ReadOnlySpan<double> matrix, Span<double> root) => _repair.Root(matrix, root);

    /// <summary>Pays now for compilation and for the first touch of the workspace, by solving made-up problems for a second or two. The next solve starts cold.</summary>
    public void WarmUp() => _repair.WarmUp();

    /// <summary>Returns the workspace to its pool. A second call does nothing.</summary>
    public void Dispose() => _repair.Dispose();
}
