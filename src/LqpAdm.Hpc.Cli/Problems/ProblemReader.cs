using LqpAdm.Hpc.Cli.Formats;
using LqpAdm.Hpc.Cli.Tables;

namespace LqpAdm.Hpc.Cli.Problems;

/// <summary>
/// Reads a problem in JSON, MPS, QPS, sparse SDPA or CBF format. The extension tells which, or else the first line that is no comment.
/// </summary>
internal static class ProblemReader
{
    /// <summary>Reads a problem, and reports each other file that it names before opening it.</summary>
    public static StatedProblem Read(string path, ReadOptions options, Action<string> warn, Action<string>? opening = null) => InputFile.Read(path, file =>
    {
        Func<Func<TextReader>, StatedProblem> mps = open => MpsReader.Read(file.Name, open).ToProblem(file.Name, warn), sdpa = open => SdpaReader.Read(file.Name, open);
        Func<Func<TextReader>, StatedProblem> json = open =>
            ProblemFile.Read(path, file.Name, open, options, warn, opening ?? (_ => { }));
        Func<Func<TextReader>, StatedProblem> cbf = open => CbfReader.Read(file.Name, open, warn).ToProblem(file.Name);
        StatedProblem stated = TextFile.Read(file, options.Encoding, MatrixFile.Extension(path) switch
        {
            ".json" => json,
            ".mps" or ".qps" => mps,
            ".dat-s" or ".sdpa" => sdpa,
            ".cbf" => cbf,
            _ => open => FirstCharacter(open) switch
            {
                'V' or 'v' => cbf(open),
                char first when char.IsAsciiLetter(first) => mps(open),
                char first when char.IsAsciiDigit(first) => sdpa(open),
                _ => json(open),
            },
        });
        NoiseRows.Warn(file.Name, stated, warn);
        return stated;
    });

    // CBF begins with VER, and no section of MPS begins with that letter.
    private static char FirstCharacter(Func<TextReader> open)
    {
        using TextReader text = open();
        bool comment = false;
        for (int next = text.Read(); next >= 0; next = text.Read())
        {
            comment = next is '*' or '"' or '#' || (comment && next is not ('\n' or '\r'));
            if (!comment && !char.IsWhiteSpace((char)next) && next != '\uFEFF')
            {
                return (char)next;
            }
        }

        return '{';
    }
}
