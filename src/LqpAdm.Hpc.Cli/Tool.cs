using System.CommandLine;
using System.CommandLine.Help;
using System.CommandLine.Invocation;
using LqpAdm.Hpc.Cli.Commands;

namespace LqpAdm.Hpc.Cli;

/// <summary>Parses a command line, runs it, and turns each refusal into a message and an exit code.</summary>
internal static class Tool
{
    public const int Solved = 0, NotSolved = 1, BadInput = 2;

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

        try
        {
            return parsed.Invoke(new InvocationConfiguration { Output = text, Error = terminal.Error, EnableDefaultExceptionHandler = false });
        }
        catch (Exception error) when (error is InputException or ArgumentException or NotSupportedException or DllNotFoundException or IOException or OutOfMemoryException)
        {
            // The library refuses misuse with a message that names the cause; the name of its parameter means nothing here.
            string message = error is OutOfMemoryException ? "there is not enough memory for this problem." : error.Message.Split(" (Parameter '")[0];
            terminal.Error.WriteLine($"error: {message}");
            return BadInput;
        }
    }

    private sealed class HelpWithExamples(HelpAction standard) : SynchronousCommandLineAction
    {
        public override bool ClearsParseErrors => true;

        public override int Invoke(ParseResult parseResult)
        {
            standard.Invoke(parseResult);
            TextWriter output = parseResult.InvocationConfiguration.Output;
            output.WriteLine($"Examples:\n{(parseResult.CommandResult.Command as ToolCommand)?.Examples ?? Examples}\n");
            output.WriteLine("Exit codes: 0 solved, 1 not solved, 2 bad input or usage.");
            return Solved;
        }
    }
}
