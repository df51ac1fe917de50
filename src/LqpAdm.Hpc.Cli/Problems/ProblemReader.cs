using LqpAdm.Hpc.Cli.Formats;
using LqpAdm.Hpc.Cli.Tables;

namespace LqpAdm.Hpc.Cli.Problems;

/// <summary>Reads a problem in JSON, MPS, QPS or sparse SDPA format. The extension tells which, or else the first line that is no comment.</summary>
internal static class ProblemReader
{
    /// <summary>Reads a problem, and reports each other file that it names before opening it.</summary>
    public static StatedProblem Read(string path, ReadOptions options, Action<string> warn, Action<string>? opening = null) => InputFile.Read(path, file =>
    {
        Func<Func<TextReader>, StatedProblem> mps = open => MpsReader.Read(file.Name, open).ToProblem(file.Name, warn), sdpa = open => SdpaReader.Read(file.Name, open);
        Func<Func<TextReader>, StatedProblem> json = open => ProblemFile.Read(path, file.Name, open, options, opening ?? (_ => { }));
        return TextFile.Read(file, options.Encoding, MatrixFile.Extension(path) switch
        {
            ".json" => json,
            ".mps" or ".qps" => mps,
            ".dat-s" or ".sdpa" => sdpa,
            _ => open => FirstCharacter(open) switch
            {
                char first when char.IsAsciiLetter(first) => mps(open),
                char first when char.IsAsciiDigit(first) => sdpa(open),
                _ => json(open),
            },
        });
    });

    private static char FirstCharacter(Func<TextReader> open)
    {
        using TextReader text = open();
        bool comment = false;
        for (int next = text.Read(); next >= 0; next = text.Read())
        {
            comment = next is '*' or '"' || (comment && next is not ('\n' or '\r'));
            if (!comment && !char.IsWhiteSpace((char)next) && next != '\uFEFF')
            {
                return (char)next;
            }
        }

        return '{';
    }
}
