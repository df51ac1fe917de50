using System.CommandLine;
using LqpAdm.Hpc.Cli.Repairs;
using LqpAdm.Hpc.Cli.Reports;
using LqpAdm.Hpc.Cli.Tables;

namespace LqpAdm.Hpc.Cli.Commands;

/// <summary>check: says whether a matrix is valid, and changes nothing.</summary>
internal sealed class CheckCommand : ToolCommand
{
    private readonly Argument<string> _input = new("IN") { Description = NearestCommand.InputHelp };
    private readonly Option<bool> _correlation, _json;
    private readonly Option<double?> _floor;
    private readonly Option<Triangle?> _triangle;
    private readonly ReadingFlags _reading;

    public CheckCommand(Terminal terminal)
        : base("check", "Say whether a correlation or covariance matrix is valid, and if not, which variables are at fault. Exit code 0 means valid, and 1 invalid.", terminal)
    {
        Add(_input);
        _correlation = Flag("--correlation", "Require a unit diagonal as well.");
        _floor = NearestCommand.FloorOption(this, "Require every eigenvalue to be at least this.");
        _reading = new ReadingFlags(this);
        _triangle = NearestCommand.TriangleOption(this);
        _json = Flag("--json", "Print one JSON report on standard output, and nothing else.");
    }

    public override string Examples => """
          lqpadm check correlations.xlsx
          lqpadm check covariance.csv --min-eigenvalue 1e-8 --json
        """;

    protected override int Run(ParseResult parsed)
    {
        var options = new NearestOptions { Method = SolveMethod.Newton, MinEigenvalue = parsed.GetValue(_floor) ?? 0, Threads = Environment.ProcessorCount, Pool = new ExactPool() };
        ReadOptions reading = _reading.Reading(parsed, Terminal) with { WorkBytes = order => order < 200 ? 0 : NearestPsdSolver.GetWorkspaceBytes(order, options) };
        var files = RepairFiles.ForCheck(parsed.GetRequiredValue(_input), reading, parsed.GetValue(_triangle));
        Matrix matrix = files.Matrix;
        bool correlation = parsed.GetValue(_correlation);
        (MatrixCheck check, int[] variables) = Check(matrix, options, correlation);
        var conflict = new ConflictReport(matrix, variables);
        if (parsed.GetValue(_json))
        {
            Terminal.PrintJson(json =>
            {
                json.WriteBoolean("valid", check.IsValid);
                json.WriteReal("leastEigenvalue", check.LeastEigenvalue);
                json.WriteReal("largestEigenvalue", check.LargestEigenvalue);
                conflict.WriteJson(json);
                RepairSummary.WriteReading(json, files);
            });
        }
        else
        {
            Terminal.Error.WriteLine($"read              {files.Description}");
            Describe(matrix, check, check.IsValid ? null : conflict.OfCheck(correlation, options.MinEigenvalue), options);
        }

        return check.IsValid ? Tool.Solved : Tool.NotSolved;
    }

    private static (MatrixCheck, int[]) Check(Matrix matrix, NearestOptions options, bool correlation)
    {
        using NearestCorrelationSolver? unit = correlation ? new(matrix.Rows, options) : null;
        using NearestPsdSolver? psd = correlation ? null : new(matrix.Rows, options);
        int[] conflict = new int[matrix.Rows];
        MatrixCheck check = unit?.Check(matrix.Values, conflict) ?? psd!.Check(matrix.Values, conflict);
        return (check, conflict[..check.ConflictCount]);
    }

    // The verdict is this command's answer, so it goes to standard output.
    private void Describe(Matrix matrix, MatrixCheck check, string? conflict, NearestOptions options)
    {
        bool unit = Enumerable.Range(0, matrix.Rows).All(i => Math.Abs(matrix[i, i] - 1) <= 1e-12);
        Terminal.Print(check.IsValid ? $"valid             {(unit ? "a correlation matrix" : "a covariance matrix; its diagonal is not all 1")}" : $"invalid           {conflict}");
        Terminal.Print($"eigenvalues       {check.LeastEigenvalue:g4} least, {check.LargestEigenvalue:g4} largest");
        if (!check.IsValid)
        {
            Terminal.Print($"repair            lqpadm {(unit ? "nearest-correlation" : "nearest-psd")} finds the nearest valid matrix");
            return;
        }

        using var spectrum = new Spectrum(matrix.Rows, options);
        if (!spectrum.Exceeds(matrix.Values, 0, -spectrum.Rounding))
        {
            Terminal.Print("singular          a Cholesky factorisation may fail; repair with --min-eigenvalue or --max-condition to make it definite");
        }
    }
}
