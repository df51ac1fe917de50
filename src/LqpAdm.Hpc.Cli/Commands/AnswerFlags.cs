using System.CommandLine;
using LqpAdm.Hpc.Cli.Repairs;
using LqpAdm.Hpc.Cli.Reports;
using LqpAdm.Hpc.Nearest;

namespace LqpAdm.Hpc.Cli.Commands;

/// <summary>The options of a repair that choose the kind of answer and its form.</summary>
internal sealed class AnswerFlags(ToolCommand command, bool correlation)
{
    private const string Positive = "a whole number, at least 1";

    private readonly Option<double?> _floor = NearestCommand.FloorOption(command, "A floor under the eigenvalues; 1e-8 or more lets Cholesky succeed.");
    private readonly Option<double?> _condition = command.Number<double>("--max-condition", "K", "A cap on the largest eigenvalue over the least.", "a finite number, at least 1", value => value >= 1 && double.IsFinite(value));
    private readonly Option<bool>? _keepDiagonal = correlation ? null : command.Flag("--keep-diagonal", "Keep the diagonal, such as the variances of a covariance matrix.");
    private readonly Option<Scale?>? _scale = correlation ? null : command.Choice<Scale>("--scale", "With correlation, repair the correlations and keep the variances. Bounds, floor, cap and distance are then those of the correlations.");
    private readonly Option<int?>? _rank = !correlation ? null : command.Number<int>("--rank", "K", "A limit on the rank. The answer is a local minimum.", Positive, value => value >= 1);
    private readonly Option<int?>? _factors = !correlation ? null : command.Number<int>("--factors", "K", "A structure of K common factors. The answer is a local minimum.", Positive, value => value >= 1);
    private readonly Option<bool> _missing = command.Flag("--missing-as-unknown", "Treat empty, NA and NaN entries as unknown (weight 0), and fill them in.");
    private readonly Option<Complete?> _complete = command.Choice<Complete>("--complete", "How to fill in missing entries and those of weight 0. With max-det the known ones stay, and no further dependence is assumed.");
    private readonly Option<int?> _decimals = command.Number<int>(
        "--decimals", "N", "Write N decimals, and keep the matrix valid as written.", $"a whole number from 0 to {DecimalGrid.MostDecimals}", value => value is >= 0 and <= DecimalGrid.MostDecimals);

    private readonly Option<string> _root = command.Text("--root", "FILE", "Also write an F whose product with its transpose is the answer, as a simulation needs.");

    private enum Scale
    {
        Covariance,
        Correlation,
    }

    private enum Complete
    {
        Nearest,
        MaxDet,
    }

    public bool MissingIsUnknown(ParseResult parsed) => parsed.GetValue(_missing) || parsed.GetValue(_complete) is not null;

    public DecimalGrid? Grid(ParseResult parsed) => parsed.GetValue(_decimals) is int decimals ? new DecimalGrid(decimals) : null;

    public string? Root(ParseResult parsed) => parsed.GetValue(_root);

    public NearestOptions Options(ParseResult parsed) => new()
    {
        MinEigenvalue = parsed.GetValue(_floor) ?? 0,
        MaxCondition = parsed.GetValue(_condition) ?? double.PositiveInfinity,
        KeepDiagonal = _keepDiagonal is not null && parsed.GetValue(_keepDiagonal),
        CorrelationScale = _scale is not null && parsed.GetValue(_scale) == Scale.Correlation,
        Completion = parsed.GetValue(_complete) == Complete.MaxDet ? Completion.MaxDeterminant : Completion.Nearest,
        Rank = _rank is null ? null : parsed.GetValue(_rank),
        Factors = _factors is null ? null : parsed.GetValue(_factors),
    };

    /// <summary>Refuses options that cannot be combined, by the names of their flags.</summary>
    public NearestOptions Checked(ParseResult parsed, NearestOptions options)
    {
        if (Grid(parsed) is not null && (options.Rank ?? options.Factors) is not null)
        {
            throw new InputException($"{(options.Rank is null ? "--factors" : "--rank")} cannot be combined with --decimals, since rounding would undo the structure.");
        }

        try
        {
            RepairArguments.CheckKind(options, correlation);
            return options;
        }
        catch (ArgumentException refusal)
        {
            (string Option, string Flag)[] names =
            [
                ("Completion.MaxDeterminant", "--complete max-det"), ($"Method {options.Method}", $"--method {Spelling.Of(options.Method)}"), ("MinEigenvalue", "--min-eigenvalue"),
                ("MaxCondition", "--max-condition"), ("Rank", "--rank"), ("Factors", "--factors"), ("Fixed", "--fixed"), ("Lower", "--lower"), ("Upper", "--upper"),
                ("ShrinkTo", "--shrink-to"),
            ];
            throw new InputException(names.Aggregate(refusal.Message.Split(" (Parameter '")[0], (message, name) => message.Replace(name.Option, name.Flag, StringComparison.Ordinal)));
        }
    }
}
