using System.Globalization;

namespace LqpAdm.Hpc.Cli.Problems;

/// <summary>The lines of an MPS, SDPA or CBF file, with refusals that name the current one.</summary>
internal sealed class Lines(string file, TextReader text)
{
    /// <summary>The current line's number, from 1.</summary>
    public int Number { get; private set; }

    /// <summary>The next line that is not blank, or null at the end.</summary>
    public string? Next()
    {
        while (text.ReadLine() is string raw)
        {
            Number++;
            string line = raw.Trim('\uFEFF', '\0', '\u001A');
            if (!string.IsNullOrWhiteSpace(line))
            {
                return line;
            }
        }

        return null;
    }

    /// <summary>A number as C or Fortran writes it, or NaN.</summary>
    public static double Parse(string word) =>
        double.TryParse(word.Replace('D', 'E').Replace('d', 'e').Replace('−', '-'), NumberStyles.Float, CultureInfo.InvariantCulture, out double value) ? value
        : word.TrimStart('+').Equals("inf", StringComparison.OrdinalIgnoreCase) ? double.PositiveInfinity
        : word.Equals("-inf", StringComparison.OrdinalIgnoreCase) ? double.NegativeInfinity
        : double.NaN;

    public double Finite(string word) => Parse(word) is double value && double.IsFinite(value) ? value : throw Refuse($"{InputException.Quote(word)} is not a finite number.");

    public InputException Refuse(string cause) => Number == 0 ? new(file, "the file is empty.") : new(file, $"line {Number}: {cause}");
}
