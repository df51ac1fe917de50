using System.CommandLine;
using System.Text;
using LqpAdm.Hpc.Cli.Formats;
using LqpAdm.Hpc.Cli.Tables;

namespace LqpAdm.Hpc.Cli.Commands;

/// <summary>The options that settle what an input file leaves ambiguous.</summary>
internal sealed class ReadingFlags(ToolCommand command)
{
    private readonly Option<LabelMode?> _labels = command.Choice<LabelMode>("--labels", "Which sides of a table have labels, if they look like entries.");
    private readonly Option<DecimalMark?> _decimal = command.Choice<DecimalMark>("--decimal", "The decimal mark, if numbers such as 1,234 leave it open.");
    private readonly Option<Encoding?> _encoding = command.Parsed("--encoding", "NAME", "The code page of text that is not Unicode.", "a code page such as windows-1252", TextFile.FindEncoding);

    public ReadOptions Reading(ParseResult parsed, Terminal terminal) => new()
    {
        Labels = parsed.GetValue(_labels) ?? default,
        Decimal = parsed.GetValue(_decimal) ?? default,
        Encoding = parsed.GetValue(_encoding),
        Warn = terminal.Warn,
    };
}
