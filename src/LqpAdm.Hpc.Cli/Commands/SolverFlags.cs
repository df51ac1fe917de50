using System.CommandLine;

namespace LqpAdm.Hpc.Cli.Commands;

/// <summary>The options that every solving command takes, and the <see cref="SolverOptions"/> that they stand for.</summary>
internal sealed class SolverFlags(ToolCommand command, bool hasTolerance = true)
{
    public const string NewtonDoesNotApply = "--method newton applies to nearest-correlation and nearest-psd only.";

    private const int MaxThreads = 1024, MaxRepeat = 10_000_000;

    private readonly Option<SolveMethod?> _method = command.Choice<SolveMethod>("--method", "The iteration to run. Default: auto.");
    private readonly Option<string> _provider = command.Text("--provider", "auto|managed|mkl|openblas|PATH", "Who computes eigendecompositions. Default: auto.");
    private readonly Option<double?>? _tolerance = !hasTolerance ? null : command.Number<double>("--tolerance", "V", "The relative residual that counts as solved.", "a number between 0 and 1", value => value is > 0 and < 1);
    private readonly Option<int?> _iterations = command.Number<int>("--max-iterations", "N", "Stop after this many iterations.", "a whole number, at least 1", value => value >= 1);
    private readonly Option<double?> _timeLimit = command.Number<double>("--time-limit", "SECONDS", "Stop after this time.", "a number of seconds, zero or more", value => value >= 0);
    private readonly Option<int?> _threads = command.Number<int>("--threads", "N", "The most threads to use. Default: all cores.", $"a whole number from 1 to {MaxThreads}", value => value is >= 1 and <= MaxThreads);
    private readonly Option<int?> _repeat = command.Number<int>("--repeat", "N", "After a warm-up, solve N times from cold and report the median time.", $"a whole number from 1 to {MaxRepeat}", value => value is >= 1 and <= MaxRepeat);
    private readonly Option<bool> _json = command.Flag("--json", "Print one JSON report on standard output, and nothing else.");

    public int? Repeat(ParseResult parsed) => parsed.GetValue(_repeat);

    public bool Json(ParseResult parsed) => parsed.GetValue(_json);

    /// <summary>The defaults, changed as the command line asks. A provider that is named and missing is refused here, before any file is read.</summary>
    public T Apply<T>(ParseResult parsed, T defaults)
        where T : SolverOptions
    {
        EigenProvider provider = InputException.FromLibrary(null, () => EigenProvider.Parse(parsed.GetValue(_provider) ?? EigenProvider.Auto.Name));
        if (provider.Probe() is { Found: false } missing)
        {
            throw new InputException($"The provider '{missing.Name}' was not found. Tried: {string.Join(", ", missing.Tried)}. {missing.Remedy}");
        }

        int threads = parsed.GetValue(_threads) ?? Environment.ProcessorCount;
        provider.SetProcessThreads(threads);
        return (T)(defaults with
        {
            Method = parsed.GetValue(_method) ?? defaults.Method,
            Provider = provider,
            Tolerance = (_tolerance is null ? null : parsed.GetValue(_tolerance)) ?? defaults.Tolerance,
            MaxIterations = parsed.GetValue(_iterations) ?? defaults.MaxIterations,
            TimeLimit = parsed.GetValue(_timeLimit) is double seconds and < 1e9 ? TimeSpan.FromSeconds(seconds) : defaults.TimeLimit,
            Threads = threads,
            Pool = new ExactPool(),
        });
    }
}
