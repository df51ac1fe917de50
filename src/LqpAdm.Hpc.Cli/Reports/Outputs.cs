using LqpAdm.Hpc.Cli.Formats;
using LqpAdm.Hpc.Cli.Tables;

namespace LqpAdm.Hpc.Cli.Reports;

/// <summary>The files that a solving command was asked to write.</summary>
internal sealed record Outputs(OutputFile? Answer, OutputFile? Trace, OutputFile? Plot)
{
    /// <summary>The file for a square root of the answer. The command writes it.</summary>
    public OutputFile? Root { get; init; }

    public bool NeedHistory => Trace is not null || Plot is not null;

    /// <summary>Refuses to go on if one of these files would be overwritten.</summary>
    public void Protect(params ReadOnlySpan<string?> paths)
    {
        foreach (string? path in paths)
        {
            foreach (OutputFile? file in (ReadOnlySpan<OutputFile?>)[Answer, Trace, Plot, Root])
            {
                if (path is { Length: > 0 } && file?.IsAt(MatrixFile.Split(path).File) == true)
                {
                    throw new InputException(file.Name, "this file is named twice, and would be overwritten.");
                }
            }
        }
    }

    /// <summary>Protects the file that a matrix was read from. The answer may replace it only if it holds nothing else.</summary>
    public void ProtectSource(string path, Matrix matrix)
    {
        (this with { Answer = null }).Protect(path);
        if (matrix.IsPartOfFile && Answer?.IsAt(MatrixFile.Split(path).File) == true)
        {
            throw new InputException(Answer.Name, "this file holds more than the matrix, and the rest would be overwritten. Name another file for the answer.");
        }
    }

    public void Write(Terminal terminal, Report report, bool json, Action<Stream> writeAnswer)
    {
        if (report.HasAnswer && Answer is not null)
        {
            Answer.Write(writeAnswer);
        }
        else if (report.HasAnswer && !json)
        {
            writeAnswer(terminal.Output);
        }

        Trace?.Write(stream => WriteTrace(stream, report.History));
        Plot?.Write(stream => ResidualPlot.Write(stream, report));
    }

    private static void WriteTrace(Stream stream, List<IterationInfo> history)
    {
        using var text = new StreamWriter(stream, leaveOpen: true);
        text.Write("iteration,method,primalResidual,dualResidual\n");
        history.ForEach(step => text.Write(FormattableString.Invariant($"{step.Iteration},{Spelling.Of(step.Method)},{step.PrimalResidual},{step.DualResidual}\n")));
    }
}
