using System.CommandLine;
using System.Text.Json;
using LqpAdm.Hpc.Cli.Formats;
using LqpAdm.Hpc.Cli.Problems;
using LqpAdm.Hpc.Cli.Reports;
using LqpAdm.Hpc.Cli.Tables;

namespace LqpAdm.Hpc.Cli.Commands;

/// <summary>solve: a variational inequality with affine operators, or a linear, quadratic or semidefinite program, from a file.</summary>
internal sealed class SolveCommand : ToolCommand
{
    private readonly Argument<string> _input = new("PROBLEM")
    {
        Description = "The problem: JSON, MPS, QPS, sparse SDPA or CBF, also in gzip. '-' is standard input.",
    };

    private readonly FileFlags _files;
    private readonly SolverFlags _solver;
    private readonly Option<string> _start;

    public SolveCommand(Terminal terminal)
        : base("solve", "Solve a monotone variational inequality, complementarity problem, or linear, quadratic or cone program.", terminal)
    {
        Add(_input);
        _files = new FileFlags(this, "The JSON file for x, y and lambda. Default: standard output.");
        _start = Text(
            "--start", "SOLUTION", "Start from the x, y and lambda in this JSON file. Default: the problem's start, or zeros.");
        _solver = new SolverFlags(this);
    }

    public override string Examples => """
          lqpadm solve problem.json -o solution.json
          lqpadm solve model.qps.gz --method interior-point --start yesterday.json
          lqpadm solve portfolio.cbf.gz -o solution.json
          lqpadm solve problem.json --tolerance 1e-10 --plot residuals.svg
          lqpadm solve problem.json --method li --repeat 5 --json

        A problem file, with f(x) = Mx + q and Ax + By = b. Only x is required.
          { "x": { "cones": [{ "type": "nonnegative", "size": 2 }], "M": [[3, 1], [-1, 2]], "q": [-6, -2] },
            "y": { "cones": [{ "type": "box", "lower": [0], "upper": [null] }] },
            "A": [[1, 1]], "B": 1, "b": [2] }
        Cones are nonnegative, free, box, second-order and psd. A matrix is an array of rows, a multiple of the
        identity, or the name of a file beside the problem. To bound the rows, make b an object with "lower" and "upper".
        """;

    protected override int Run(ParseResult parsed)
    {
        string input = parsed.GetRequiredValue(_input);
        Outputs outputs = _files.Open(parsed);
        outputs.Protect(input);
        if (outputs.Answer is { Name: string name } && MatrixFile.Extension(name) is ".csv" or ".tsv" or ".xlsx" or ".mtx" or ".npy")
        {
            throw new InputException(name, "a solution is written as JSON, so the name should end in .json.");
        }

        var monitor = new SolveMonitor(Terminal, outputs.NeedHistory);
        SolverOptions options = _solver.Apply(parsed, new SolverOptions { Observer = monitor.Observe });
        if (options.Method == SolveMethod.Newton)
        {
            throw new InputException(SolverFlags.NewtonDoesNotApply);
        }

        List<string> warnings = [];
        Action<string> warn = warnings.Add;
        warn += Terminal.Warn;
        ReadOptions reading = _files.Reading(parsed, Terminal) with { Warn = warn };
        StatedProblem stated = ProblemReader.Read(input, reading, warn, path => outputs.Protect(path));
        stated.Convexity?.Screen(options, warn);
        Problem problem = stated.Problem;
        long unknowns = (long)problem.X.Size + problem.Y.Size + problem.Constraints;
        if (unknowns > 10_000)
        {
            Limits.RequireWorkspace(input, $"a problem with {unknowns} unknowns", () => (2 * unknowns * sizeof(double)) + VariationalSolver.GetWorkspaceBytes(problem, options));
        }

        // The answer may replace the start, as when a model is solved day after day.
        (outputs with { Answer = null }).Protect(parsed.GetValue(_start));
        Point<double> start = parsed.GetValue(_start) is string path
            ? SolutionFile.Read(path, stated, warn)
            : stated.Start ?? Point<double>.For(problem);
        Point<double> point = Point<double>.For(problem);
        int? repeat = _solver.Repeat(parsed);
        (VariationalSolver solver, double setupSeconds) = InputException.FromLibrary(input, () => SolveMonitor.SetUp(Construct));
        Report last;
        using (solver)
        {
            last = monitor.Run(solver.Provider, repeat, SolveFromStart, Conclude);
        }

        // The set-up is repeated last, so that the solve, which Ctrl-C can cut short with a report, begins at once.
        if (repeat is int times && last.Result.Status != SolveStatus.Cancelled)
        {
            setupSeconds = SolveMonitor.RepeatSetUp(times, Construct);
        }

        return Conclude(last);

        VariationalSolver Construct() => new(problem, options);

        SolveResult SolveFromStart(CancellationToken cancellation)
        {
            start.CopyTo(point);
            return stated.Solve(solver, point, cancellation);
        }

        void WriteSolution(Stream stream) => Json.Write(stream, json => SolutionFile.Write(json, stated.ToFile(point), stated.Names));

        int Conclude(Report report)
        {
            bool factorised = report.Result is { Factorisations: > 0, Status: not (SolveStatus.TimeLimit or SolveStatus.Cancelled) };
            stated.Convexity?.Settle(factorised, options, warn);
            if (report.Result.NonMonotone)
            {
                warn("the problem is not monotone: M plus its transpose has a negative eigenvalue. "
                    + "The method need not converge, and a solution need not be a minimum.");
            }

            bool json = _solver.Json(parsed);
            using var batch = new OutputBatch();
            outputs.Write(batch, Terminal, report, json, report.HasAnswer ? WriteSolution : null);
            if (json)
            {
                Terminal.PrintJson(writer => WriteReport(writer, report, stated, point, setupSeconds, warnings));
            }
            else
            {
                report.WriteSummary(Terminal.Error);
                if (report.HasAnswer && double.IsFinite(report.Result.Accuracy))
                {
                    Terminal.Error.WriteLine($"accuracy          {report.Result.Accuracy:0.0e+0}");
                }

                if (Objective(report, stated, point) is double objective)
                {
                    Terminal.Error.WriteLine($"objective         {objective:G10}");
                }
            }

            batch.Commit();
            report.Explain(Terminal, stalledHint: "");
            foreach (string line in Diagnosis.Of(stated, report.Result, point, options))
            {
                Terminal.Error.WriteLine(line);
            }

            return report.ExitCode;
        }
    }

    // A program's file has a sign and a constant of its own. Any other objective is the library's.
    private static double? Objective(Report report, StatedProblem stated, Point<double> point)
    {
        double objective = report.HasAnswer ? stated.Objective(point) ?? report.Result.Objective : double.NaN;
        return double.IsNaN(objective) ? null : objective;
    }

    private static void WriteReport(
        Utf8JsonWriter json, Report report, StatedProblem stated, Point<double> point, double setupSeconds, List<string> warnings)
    {
        report.WriteJson(json);
        json.WriteReal("objective", Objective(report, stated, point));
        json.WriteReal("accuracy", report.Result.Accuracy);
        json.WriteReal("factorisations", report.AllocatedBytes is null ? null : report.Result.Factorisations);
        json.WriteNumber("setupSeconds", setupSeconds);
        json.WriteArray("warnings", warnings, json.WriteStringValue);
        if (report.Result.WorstEntry is int worst)
        {
            json.WriteString("worst", stated.Describe(worst));
        }

        if (report.Result.Status is SolveStatus.Infeasible or SolveStatus.Unbounded)
        {
            Point<double> found = stated.ToFile(point);
            bool direction = report.Result.Status == SolveStatus.Unbounded || found.Lambda.Length == 0;
            json.WriteStartObject("certificate");
            SolutionFile.Write(json, direction ? found with { Lambda = [] } : found with { X = [], Y = [] }, stated.Names);
            json.WriteEndObject();
        }
    }
}
