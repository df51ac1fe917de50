using System.CommandLine;
using LqpAdm.Hpc.Cli.Formats;
using LqpAdm.Hpc.Cli.Reports;
using LqpAdm.Hpc.Cli.Tables;

namespace LqpAdm.Hpc.Cli.Commands;

/// <summary>The options that name output files, and those that settle what an input file leaves ambiguous.</summary>
internal sealed class FileFlags(ToolCommand command, string outputDescription)
{
    private readonly Option<string> _output = command.Text("--output", "OUT", outputDescription, "-o");
    private readonly Option<string> _trace = command.Text("--trace", "FILE", "Write the residuals of each iteration as CSV.");
    private readonly Option<string> _plot = command.Text("--plot", "FILE", "Draw the residuals as SVG.");
    private readonly ReadingFlags _reading = new(command);

    public ReadOptions Reading(ParseResult parsed, Terminal terminal) => _reading.Reading(parsed, terminal);

    /// <summary>Checks that the outputs can be written, and that none would replace another.</summary>
    public Outputs Open(ParseResult parsed, string? rootPath = null)
    {
        OutputFile? Open(Option<string> option) => parsed.GetValue(option) is string path and not "-" ? new OutputFile(path) : null;
        (OutputFile? answer, OutputFile? trace, OutputFile? plot) = (Open(_output), Open(_trace), Open(_plot));
        if (parsed.GetValue(_trace) == "-" || parsed.GetValue(_plot) == "-" || rootPath == "-")
        {
            throw new InputException(rootPath == "-" ? "--root needs the name of a file." : "--trace and --plot need the name of a file.");
        }

        if (plot is not null && Path.GetExtension(plot.Name).ToLowerInvariant() is not ("" or ".svg" or ".gz"))
        {
            throw new InputException(plot.Name, "--plot writes SVG, so the name should end in .svg.");
        }

        new Outputs(null, trace, plot).Protect(answer?.Name);
        new Outputs(null, trace, null).Protect(plot?.Name);
        var outputs = new Outputs(answer, trace, plot);
        outputs.Protect(rootPath);
        return outputs with { Root = rootPath is null ? null : new OutputFile(rootPath) };
    }
}
