using LqpAdm.Hpc.Cli.Reports;
using LqpAdm.Hpc.Cli.Tables;

namespace LqpAdm.Hpc.Cli.Repairs;

/// <summary>Runs whichever of the two repair solvers a command stands for, and keeps what it says besides the answer.</summary>
/// <param name="correlation">Whether the answer is a correlation matrix.</param>
/// <param name="monitor">Times each solve.</param>
/// <param name="conclude">Reports a solve that Ctrl-C has to leave in the middle of an iteration.</param>
internal sealed class RepairRunner(bool correlation, SolveMonitor monitor, Func<Report, int> conclude)
{
    private double[]? _loadings;

    /// <summary>The variables at fault, if the last solve was infeasible.</summary>
    public int[] Conflict { get; private set; } = [];

    public Report Solve(double[] input, Matrix answer, NearestOptions options, int? repeat = null)
    {
        int n = answer.Rows;
        using NearestSolver solver = InputException.FromLibrary<NearestSolver>(
            null, () => correlation ? new NearestCorrelationSolver(n, options) : new NearestPsdSolver(n, options));
        Report report = monitor.Run(solver.Provider, repeat, cancellation => solver.Solve(input, answer.Values, cancellation), conclude);
        int[] conflict = new int[n];
        Conflict = conflict[..solver.FindConflict(conflict)];
        if ((options.Rank ?? options.Factors) is int columns && solver is NearestCorrelationSolver unit)
        {
            unit.CopyLoadings(_loadings = new double[n * Math.Min(n, columns)]);
        }

        return report;
    }

    /// <summary>An F with FFᵀ equal to the last answer. For a factor structure it is the loadings, followed by a column for each variable's own part.</summary>
    public Matrix Root(Matrix answer, NearestOptions options)
    {
        int n = answer.Rows, common = _loadings is null ? 0 : _loadings.Length / n, columns = options.Factors is null ? common : common + n;
        double[] root = new double[n * (_loadings is null ? n : columns)];
        if (_loadings is null)
        {
            using var solver = new NearestPsdSolver(n, new SolverOptions { Method = SolveMethod.Newton, Provider = options.Provider, Threads = options.Threads, Pool = options.Pool });
            common = columns = solver.Root(answer.Values, root);
        }

        for (int i = 0; i < n && _loadings is not null; i++)
        {
            double[] row = _loadings[(i * common)..((i + 1) * common)];
            row.CopyTo(root, i * columns);
            if (columns > common)
            {
                root[(i * columns) + common + i] = Math.Sqrt(Math.Max(0, 1 - row.Sum(loading => loading * loading)));
            }
        }

        string[]? names = answer.Names;
        return new Matrix(n, columns, root.Length == n * columns ? root : root[..(n * columns)])
        {
            RowLabels = names,
            ColumnLabels = names is null ? null : [.. Enumerable.Range(0, columns).Select(c => c < common ? $"F{c + 1}" : $"U{c - common + 1}")],
        };
    }
}
