using System.CommandLine;
using LqpAdm.Hpc.Cli.Formats;
using LqpAdm.Hpc.Cli.Repairs;
using LqpAdm.Hpc.Cli.Reports;
using LqpAdm.Hpc.Cli.Tables;

namespace LqpAdm.Hpc.Cli.Commands;

/// <summary>nearest-correlation and nearest-psd.</summary>
internal sealed class NearestCommand : ToolCommand
{
    public const string InputHelp =
        "The matrix: delimited or printed text, a list of pairs, .xlsx, .ods, .json, .mtx, .npy, .npz or .mat, perhaps gzipped. FILE#NAME names a sheet or an array. '-' is standard input.";

    private readonly bool _correlation;
    private readonly Argument<string> _input = new("IN") { Description = InputHelp };
    private readonly Option<string> _weights, _fixed, _lower, _upper, _target;
    private readonly Option<Triangle?> _triangle;
    private readonly DataFlags _data;
    private readonly AnswerFlags _answer;
    private readonly FileFlags _files;
    private readonly SolverFlags _solver;

    public NearestCommand(Terminal terminal, bool correlation)
        : base(correlation ? "nearest-correlation" : "nearest-psd", $"Find the nearest {(correlation ? "correlation" : "positive semidefinite")} matrix.", terminal)
    {
        _correlation = correlation;
        Add(_input);
        _data = new DataFlags(this);
        _weights = Text("--weights", "FILE|counts", "A weight for each entry's change; 0 for an unknown entry. counts needs --from-data.");
        _fixed = Text("--fixed", "FILE", "A 0/1 mask of the entries to keep.");
        _lower = Text("--lower", "V|FILE", "Lower bounds on the off-diagonal entries.");
        _upper = Text("--upper", "V|FILE", "Upper bounds on the off-diagonal entries.");
        _target =
            Text("--shrink-to", "identity|FILE", "Take the least step toward this target that gives a valid matrix. Fixed entries stay.");
        _answer = new AnswerFlags(this, correlation);
        _files = new FileFlags(this, "The file for the answer: .csv, .tsv, .txt, .xlsx, .mtx or .npy, with or without .gz. Default: CSV on standard output.");
        _triangle = TriangleOption(this);
        _solver = new SolverFlags(this);
    }

    public override string Examples => $"""
          lqpadm {Name} in.csv -o out.csv
          lqpadm {Name} in.xlsx {(_correlation ? "--lower -0.5" : "--scale correlation")} --min-eigenvalue 1e-8 -o out.xlsx
          lqpadm {Name} in.csv --max-condition 1000 --decimals 3 --root root.csv
          lqpadm {Name} book.xlsx#Data --weights book.xlsx#Trust --fixed keep.csv
          lqpadm {Name} returns.csv --from-data --weights counts --min-observations 20
          lqpadm {Name} in.csv --shrink-to identity --fixed block.csv
          lqpadm {Name} gaps.csv --complete max-det
          lqpadm {Name} large.npy --repeat 5 --json
        """;

    public static Option<double?> FloorOption(ToolCommand command, string description) =>
        command.Number<double>("--min-eigenvalue", "V", description, "a finite number, zero or more", value => value >= 0 && double.IsFinite(value));

    public static Option<Triangle?> TriangleOption(ToolCommand command) => command.Choice<Triangle>("--triangle", "The part of IN that holds the entries, if the rest is padding.");

    protected override int Run(ParseResult parsed)
    {
        string input = parsed.GetRequiredValue(_input);
        Outputs outputs = _files.Open(parsed, _answer.Root(parsed));
        outputs.Protect(parsed.GetValue(_weights), parsed.GetValue(_fixed), parsed.GetValue(_lower), parsed.GetValue(_upper),
            parsed.GetValue(_target));

        var monitor = new SolveMonitor(Terminal, outputs.NeedHistory);
        (RepairFiles files, NearestOptions options) = Read(parsed, input, monitor);
        (Matrix before, DecimalGrid? grid, bool json) = (files.Matrix, _answer.Grid(parsed), _solver.Json(parsed));
        outputs.ProtectSource(input, before);
        options = grid?.Fit(before, options, _correlation) ?? options;
        Action<Stream, Matrix> write = MatrixFile.Writer(outputs.Answer?.Name ?? "", before, Terminal.Warn);
        Action<Stream, Matrix>? writeRoot = outputs.Root is null ? null : MatrixFile.Writer(outputs.Root.Name, before with { Columns = before.Rows + Math.Min(before.Rows, options.Factors ?? 0) }, Terminal.Warn);
        Limits.RequireMemory(input, $"order {before.Rows}", (before.Values.LongLength * sizeof(double)) + WorkBytes(before.Rows, options));

        ReleaseMemory(before);
        Matrix after = before with { Values = new double[before.Values.Length], Decimals = grid?.Decimals };
        RepairRunner runner = null!;
        runner = new RepairRunner(_correlation, monitor, abandoned => Conclude(abandoned, rounded: true));
        Report last = runner.Solve(before.Values, after, options, _solver.Repeat(parsed));
        ValidRounding? rounding = grid is not null && last.HasAnswer ? new(grid, runner, before, after, options) : null;
        last = rounding?.Run(last) ?? last;
        ReleaseMemory(before);
        return Conclude(last, rounding?.Succeeded ?? true);

        int Conclude(Report report, bool rounded)
        {
            bool answered = report.HasAnswer && rounded;
            using var batch = new OutputBatch();
            Action<Stream>? writeAnswer = answered ? stream => write(stream, after) : null;
            outputs.Write(batch, Terminal, report, json, writeAnswer, stream => writeRoot!(stream, runner.Root(after, options)));

            ConflictReport? conflict = report.Result.Status == SolveStatus.Infeasible ? new(before, runner.Conflict) : null;
            if (json)
            {
                Terminal.PrintJson(writer =>
                {
                    report.WriteJson(writer);
                    writer.WriteReal("factorisations", report.AllocatedBytes is null ? null : report.Result.Factorisations);
                    writer.WriteReal("distance", report.Result.Distance);
                    if (!options.ShrinkTo.IsEmpty)
                    {
                        writer.WriteReal("shrinkage", answered ? report.Result.Shrinkage : null);
                    }

                    conflict?.WriteJson(writer);
                    RepairSummary.WriteReading(writer, files);
                });
            }
            else
            {
                Terminal.Error.WriteLine($"read              {files.Description}");
                if (files.Estimate is not null)
                {
                    Terminal.Error.WriteLine($"computed          {files.Estimate.Description}");
                }

                report.WriteSummary(Terminal.Error);
                if (answered)
                {
                    Terminal.Error.WriteLine($"distance          {report.Result.Distance:g10}");
                    RepairSummary.Write(Terminal.Error, before, after, options, report.Result, _correlation);
                }
            }

            if (conflict is not null && runner.Conflict.Length > 0)
            {
                Terminal.Error.WriteLine($"conflict          {conflict.OfRepair(options, _correlation)}{(grid is null ? "" : $", at {Spelling.Count(grid.Decimals, "decimal")}")}.");
            }

            if (report.HasAnswer && !rounded)
            {
                Terminal.Error.WriteLine($"not solved: no valid matrix with {Spelling.Count(grid!.Decimals, "decimal")} was found that meets the constraints (see --decimals). No answer was written.");
            }
            else
            {
                report.Explain(Terminal);
            }

            batch.Commit();
            return report.ExitCode;
        }
    }

    // Reading, solving and summing up each need several copies of a large matrix; this keeps their peaks from adding up.
    private static void ReleaseMemory(Matrix matrix)
    {
        if (matrix.Rows > 1000)
        {
            GC.Collect(2, GCCollectionMode.Aggressive, blocking: true, compacting: true);
        }
    }

    private (RepairFiles, NearestOptions) Read(ParseResult parsed, string input, SolveMonitor monitor)
    {
        string? target = parsed.GetValue(_target);
        if (target is not null && parsed.GetValue(_weights) is not null)
        {
            throw new InputException("--shrink-to cannot be combined with --weights, since every entry takes the same step.");
        }

        NearestOptions plain =
            _answer.Options(parsed) with { Observer = monitor.Observe, ShrinkTo = target is null ? null : new[] { 1.0 } };
        plain = _answer.Checked(parsed, _solver.Apply(parsed, plain));
        ReadOptions reading = _files.Reading(parsed, Terminal) with { WorkBytes = order => WorkBytes(order, plain) };
        RepairFiles files = (_data.Settings(parsed, plain), parsed.GetValue(_triangle)) switch
        {
            (null, var triangle) => new(input, reading, triangle, _correlation, _answer.MissingIsUnknown(parsed)),
            (var settings, null) => new(input, reading, _correlation, settings),
            _ => throw new InputException("--triangle cannot be combined with --from-data."),
        };
        bool[]? mask = files.Mask(parsed.GetValue(_fixed));
        bool keepsDiagonal = plain.KeepDiagonal || plain.CorrelationScale || plain.Completion == Completion.MaxDeterminant;
        return (files, _answer.Checked(parsed, plain with
        {
            KeepDiagonal = plain.KeepDiagonal || plain.Completion == Completion.MaxDeterminant,
            Weights = files.Settle(files.Weights(parsed.GetValue(_weights)), mask, _correlation, keepsDiagonal),
            Fixed = mask,
            ShrinkTo = target is null or "identity" ? plain.ShrinkTo : files.Target(target, _correlation || plain.CorrelationScale),
            Lower = files.Bounds(_lower.Name, parsed.GetValue(_lower), double.NegativeInfinity),
            Upper = files.Bounds(_upper.Name, parsed.GetValue(_upper), double.PositiveInfinity),
        }));
    }

    // The solver's workspace and the answer. Asking for the workspace takes longer than a small solve, which always fits.
    private long WorkBytes(int order, NearestOptions options) => order < 200 ? 0
        : ((long)order * order * sizeof(double)) + InputException.FromLibrary(
            null, () => _correlation ? NearestCorrelationSolver.GetWorkspaceBytes(order, options) : NearestPsdSolver.GetWorkspaceBytes(order, options));
}
