using System.Globalization;
using System.Text.RegularExpressions;
using csFastFloat;

namespace LqpAdm.Hpc.Cli.Tables;

/// <summary>What a cell holds. Numbers come last, told apart by what they reveal about the decimal mark.</summary>
internal enum CellKind : byte
{
    Empty,

    /// <summary>NA, NaN and their like.</summary>
    Missing,
    Text,

    /// <summary>A spreadsheet's #DIV/0! or its like: a missing entry, which is never a label or an empty cell.</summary>
    Error,

    /// <summary>A number that reads the same with either decimal mark.</summary>
    Number,
    Point,
    Comma,

    /// <summary>Like 1,234.5, which shows that the file groups its thousands.</summary>
    GroupedWithPoint,

    /// <summary>Like 1.234,5.</summary>
    GroupedWithComma,

    /// <summary>Like 1.234, whose point may group thousands. The value is that of the decimal reading.</summary>
    PointOrGroup,

    /// <summary>Like 1,234.</summary>
    CommaOrGroup,
}

/// <summary>Reads the text of one cell, as programs and people write numbers.</summary>
internal static partial class Cell
{
    private static readonly string[] MissingWords = ["NA", "N/A", "<NA>", "NaN", "-NaN", "null", "None", ".", "-", "--", "–", "—", "−", "―", "?"];

    public static CellKind Parse(ReadOnlySpan<char> text, out double value)
    {
        if (TryParsePlain(text, out value))
        {
            return text.IndexOf('.') is int point and >= 0 ? MayGroup(text, point) ? CellKind.PointOrGroup : CellKind.Point : CellKind.Number;
        }

        if (text.Length <= 64 && text.IndexOf(',') is int comma and >= 0)
        {
            Span<char> pointed = stackalloc char[text.Length];
            text.Replace(pointed, ',', '.');
            if (TryParsePlain(pointed, out value))
            {
                return MayGroup(text, comma) ? CellKind.CommaOrGroup : CellKind.Comma;
            }
        }

        value = double.NaN;
        return text.IsEmpty ? CellKind.Empty : ParseDecorated(text, ref value);
    }

    /// <summary>Removes white space, and the padding and byte-order marks that exports leave.</summary>
    public static ReadOnlySpan<char> Trim(ReadOnlySpan<char> text) =>
        text is [> ' ' and <= '~', ..] and [.., > ' ' and <= '~'] ? text : text.Trim("\0\u001A\u200B\uFEFF").Trim();

    /// <summary>The fast reading of a number in digits, with a decimal point and no ornament.</summary>
    public static bool TryParsePlain(ReadOnlySpan<char> text, out double value)
    {
        value = 0;
        return text is [>= '+' and <= '9', ..] and [.., >= '0' and <= '9']
            && FastDoubleParser.TryParseDouble(text, out int used, out value) && used == text.Length;
    }

    private static bool MayGroup(ReadOnlySpan<char> text, int mark) =>
        text.Length - mark == 4 && text[..mark].TrimStart("+-") is [not '0', ..] and { Length: <= 3 } && !text[(mark + 1)..].ContainsAnyExceptInRange('0', '9');

    private static CellKind ParseDecorated(ReadOnlySpan<char> cell, ref double value)
    {
        foreach (string word in MissingWords)
        {
            if (cell.Equals(word, StringComparison.OrdinalIgnoreCase))
            {
                return CellKind.Missing;
            }
        }

        // SPSS and Stata give the reason why a value is missing in a letter.
        if (cell is ['.', >= 'a' and <= 'z'])
        {
            return CellKind.Missing;
        }

        if (cell[0] is '#' or 'E' && ErrorValue().IsMatch(cell))
        {
            return CellKind.Error;
        }

        // A bare "INF" may be a label, so only the spellings that programs write count as infinity.
        if (cell.TrimStart("+-−") is "inf" or "Inf" or "Infinity" or "infinity" or "∞")
        {
            value = cell[0] is '-' or '−' ? double.NegativeInfinity : double.PositiveInfinity;
            return CellKind.Number;
        }

        if (cell.Length > 400 || char.IsLetter(cell[0]) || Decorated().Match(Narrow(cell)) is not { Success: true } match)
        {
            return CellKind.Text;
        }

        string Part(string name) => match.Groups[name].Value;
        int signs = Part("open").Length + Part("sign").Length + Part("minus").Length;
        if (signs > 1 || Part("open").Length != Part("close").Length || Part("whole") + Part("fraction") == "" || (Part("group") != "" && Part("group") == Part("mark")))
        {
            return CellKind.Text;
        }

        // A percentage shifts the exponent, since dividing by 100 would round a second time.
        int exponent = int.Parse(Part("exponent") is { Length: > 0 } given ? given : "0", CultureInfo.InvariantCulture) - (2 * Part("percent").Length);
        string sign = signs == 1 && Part("sign") != "+" ? "-" : "";
        value = double.Parse($"{sign}0{string.Concat(Part("whole").Where(char.IsAsciiDigit))}.{Part("fraction")}0e{exponent}", CultureInfo.InvariantCulture);
        bool mayGroup = Part("exponent") + Part("percent") == "" && MayGroup($"{Part("whole")}.{Part("fraction")}", Part("whole").Length);
        return (Part("mark"), Part("group")) switch
        {
            (_, ",") => CellKind.GroupedWithPoint,
            (_, ".") => CellKind.GroupedWithComma,
            (".", _) => mayGroup ? CellKind.PointOrGroup : CellKind.Point,
            (",", _) => mayGroup ? CellKind.CommaOrGroup : CellKind.Comma,
            _ => CellKind.Number,
        };
    }

    // Full-width forms, typographic dashes and no-break spaces become their ASCII twins.
    private static string Narrow(ReadOnlySpan<char> cell) => string.Create(cell.Length, cell, static (narrow, wide) =>
    {
        for (int i = 0; i < wide.Length; i++)
        {
            narrow[i] = wide[i] switch
            {
                >= '！' and <= '～' => (char)(wide[i] - '！' + '!'),
                '−' or '–' => '-',
                '’' => '\'',
                '\u00A0' or '\u2009' or '\u202F' => ' ',
                char same => same,
            };
        }
    });

    // Spreadsheets translate their error values. Nearly all end in ! or ?, but for the translations of #N/A.
    [GeneratedRegex(@"^(?:#[¡¿]?\p{Lu}[\p{L}_/.0]*[!?]|#(?i:N/A)(?: .*)?|#(?:NV|N/[BD]|N/DISP|Н/Д|SAKNAS|I/T|YOK|ERROR|GETTING_DATA)|Err:[0-9]{3})$")]
    private static partial Regex ErrorValue();

    [GeneratedRegex("""
        ^(?<open>\()? (?<sign>[-+])?
        (?<whole>[0-9]* | [1-9][0-9]{0,2} (?<group>[.,'\ ]) [0-9]{3} (\k<group>[0-9]{3})*)
        ((?<mark>[.,]) (?<fraction>[0-9]*))? (?<=[0-9.])
        ([eEdD] (?<exponent>[-+]?[0-9]{1,4}))?
        (\ ?(?<percent>%))? (?<minus>-)? (?<close>\))?\z
        """, RegexOptions.IgnorePatternWhitespace | RegexOptions.ExplicitCapture)]
    private static partial Regex Decorated();
}
