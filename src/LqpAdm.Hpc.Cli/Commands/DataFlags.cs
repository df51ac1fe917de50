using System.CommandLine;
using LqpAdm.Hpc.Cli.Observations;

namespace LqpAdm.Hpc.Cli.Commands;

/// <summary>The options of a repair that starts from observations.</summary>
internal sealed class DataFlags(ToolCommand command)
{
    private readonly Option<bool> _fromData =
        command.Flag(
            "--from-data", "IN holds observations in rows and variables in columns (gaps allowed). Repair their pairwise matrix.");

    private readonly Option<int?> _minObservations = command.Number<int>(
        "--min-observations",
        "N",
        "With --from-data, a pair that shares fewer observations is unknown. Default: 2.",
        "a whole number, at least 2",
        value => value >= 2);

    /// <summary>Null if the input is a matrix.</summary>
    public Estimate.Settings? Settings(ParseResult parsed, SolverOptions solver) =>
        parsed.GetValue(_fromData) ? new(parsed.GetValue(_minObservations), solver)
        : parsed.GetValue(_minObservations) is null ? null
        : throw new InputException("--min-observations needs --from-data.");
}
