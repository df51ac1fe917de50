using LqpAdm.Hpc.Cli.Formats;
using LqpAdm.Hpc.Cli.Tables;

namespace LqpAdm.Hpc.Cli.Reports;

/// <summary>The files that a solving command was asked to write.</summary>
internal sealed record Outputs(OutputFile? Answer, OutputFile? Trace, OutputFile? Plot)
{
    /// <summary>The file for a square root of the answer.</summary>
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

    /// <summary>Writes the outputs into a batch. With no file and no JSON report, the answer goes to standard output.</summary>
    /// <param name="batch">For the command to commit, once its report is out too.</param>
    /// <param name="terminal">Has standard output.</param>
    /// <param name="report">Has the history for the trace and the plot.</param>
    /// <param name="json">Whether standard output is kept for the report.</param>
    /// <param name="answer">Writes the answer; null if there is none.</param>
    /// <param name="root">Writes the answer's square root.</param>
    public void Write(OutputBatch batch, Terminal terminal, Report report, bool json, Action<Stream>? answer, Action<Stream>? root = null)
    {
        (OutputFile? File, Action<Stream>? Write)[] outputs =
        [
            (Answer, answer),
            (Trace, stream => WriteTrace(stream, report.History)),
            (Plot, stream => ResidualPlot.Write(stream, report)),
            (Root, answer is null ? null : root),
        ];
        batch.Write(outputs.Where(output => output is (not null, not null)).Select(output => (output.File!, output.Write!)));
        if (Answer is null && !json)
        {
            answer?.Invoke(terminal.Output);
        }
    }

    private static void WriteTrace(Stream stream, List<IterationInfo> history)
    {
        using var text = new StreamWriter(stream, leaveOpen: true);
        text.Write("iteration,method,primalResidual,dualResidual\n");
        history.ForEach(step => text.Write(FormattableString.Invariant($"{step.Iteration},{Spelling.Of(step.Method)},{step.PrimalResidual},{step.DualResidual}\n")));
    }
}
