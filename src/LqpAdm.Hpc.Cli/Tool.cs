using System.CommandLine;
using System.CommandLine.Help;
using System.CommandLine.Invocation;
using LqpAdm.Hpc.Cli.Commands;

namespace LqpAdm.Hpc.Cli;

/// <summary>Parses a command line, runs it, and turns each refusal into a message and an exit code.</summary>
internal static class Tool
{
    public const int Solved = 0, NotSolved = 1, BadInput = 2, InternalFault = 3;

    private const string Examples = """
          lqpadm check stressed.csv
          lqpadm nearest-correlation stressed.csv -o repaired.csv
          lqpadm nearest-psd covariance.xlsx --keep-diagonal -o repaired.xlsx
          lqpadm solve problem.json -o solution.json
          lqpadm nearest-correlation --help
        """;

    public static ParseResult Parse(string[] args, Terminal terminal)
    {
        var help = new HelpOption();
        help.Action = new HelpWithExamples((HelpAction)help.Action!);
        var root = new Command("lqpadm", "Repairs correlation and covariance matrices, and solves monotone variational inequalities.")
        {
            help,
            new VersionOption(),
            new NearestCommand(terminal, correlation: true),
            new NearestCommand(terminal, correlation: false),
            new CheckCommand(terminal),
            new SolveCommand(terminal),
            new ReproduceCommand(terminal),
            new InfoCommand(terminal),
        };

        // A file name may begin with @.
        return root.Parse(args, new ParserConfiguration { ResponseFileTokenReplacer = null, EnablePosixBundling = false });
    }

    public static int Run(string[] args, Terminal terminal)
    {
        try
        {
            return Invoke(args, terminal);
        }
        catch (Exception error)
        {
            return Report(error, terminal.Error);
        }
    }

    /// <summary>Says what went wrong, and returns the exit code. Only a refusal or a lack of resources is the user's to mend.</summary>
    public static int Report(Exception error, TextWriter messages)
    {
        string? cause = (error is AggregateException ? error.GetBaseException() : error) switch
        {
            InputException refusal => refusal.Message,
            OutOfMemoryException => "there is not enough memory for this problem.",

            // Files turn their own failures into refusals, which leaves standard output.
            Exception failure and (IOException or UnauthorizedAccessException) => $"cannot write the output. {failure.Message}",
            _ => null,
        };
        messages.WriteLine(cause is not null ? $"error: {InputException.Printable(cause)}"
            : $"internal error: this is a fault in lqpadm, not in your input. Please report it with the command and these details.\n{string.Join('\n', error.ToString().Split('\n').Select(InputException.Printable))}");
        return cause is null ? InternalFault : BadInput;
    }

    private static int Invoke(string[] args, Terminal terminal)
    {
        ParseResult parsed = Parse(args, terminal);
        using var text = new StreamWriter(terminal.Output, leaveOpen: true);
        if (parsed.Action is ParseErrorAction)
        {
            Command command = parsed.CommandResult.Command, root = parsed.RootCommandResult.Command;
            string? unknown = args.FirstOrDefault(word => word.StartsWith("--", StringComparison.Ordinal) && word.Length > 2 && !command.Options.Any(option => option.Name == word.Split('=', ':')[0]));
            terminal.Error.WriteLine($"error: {(unknown is null || command == root ? string.Join(' ', parsed.Errors.Select(error => error.Message)) : $"{command.Name} has no option {InputException.Quote(unknown)}.")}");
            terminal.Error.WriteLine($"Run 'lqpadm {(command == root ? "" : $"{command.Name} ")}--help' for usage and examples.");
            return BadInput;
        }

        return parsed.Invoke(new InvocationConfiguration { Output = text, Error = terminal.Error, EnableDefaultExceptionHandler = false });
    }

    private sealed class HelpWithExamples(HelpAction standard) : SynchronousCommandLineAction
    {
        public override bool ClearsParseErrors => true;

        public override int Invoke(ParseResult parseResult)
        {
            standard.Invoke(parseResult);
            TextWriter output = parseResult.InvocationConfiguration.Output;
            output.WriteLine($"Examples:\n{(parseResult.CommandResult.Command as ToolCommand)?.Examples ?? Examples}\n");
            output.WriteLine("Exit codes: 0 solved, 1 not solved, 2 bad input or usage, 3 an internal fault.");
            return Solved;
        }
    }
}
