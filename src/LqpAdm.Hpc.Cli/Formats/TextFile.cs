using System.Text;
using System.Text.Unicode;

namespace LqpAdm.Hpc.Cli.Formats;

/// <summary>Decides how the bytes of a text file become characters.</summary>
internal static class TextFile
{
    /// <summary>An encoding by name or code page number that throws on bytes it cannot decode, or null if there is none.</summary>
    public static Encoding? FindEncoding(string name)
    {
        Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);
        try
        {
            return int.TryParse(name.StartsWith("cp", StringComparison.OrdinalIgnoreCase) ? name[2..] : name, out int page)
                ? Encoding.GetEncoding(page, EncoderFallback.ExceptionFallback, DecoderFallback.ExceptionFallback)
                : Encoding.GetEncoding(name, EncoderFallback.ExceptionFallback, DecoderFallback.ExceptionFallback);
        }
        catch (Exception error) when (error is ArgumentException or NotSupportedException)
        {
            return null;
        }
    }

    /// <summary>Reads the file as Unicode, and failing that in a code page. The reading may open the text as often as it likes.</summary>
    public static T Read<T>(InputFile file, Encoding? codePage, Func<Func<TextReader>, T> read)
    {
        UnreadFormats.Refuse(file);
        Encoding? wide = file.Head switch
        {
            [0xFF, 0xFE, 0, 0, ..] => new UTF32Encoding(bigEndian: false, true, true),
            [0, 0, 0xFE, 0xFF, ..] => new UTF32Encoding(bigEndian: true, true, true),
            [0xFF, 0xFE, ..] or [not 0, 0, not 0, 0, ..] => new UnicodeEncoding(bigEndian: false, true, true),
            [0xFE, 0xFF, ..] or [0, not 0, 0, not 0, ..] => new UnicodeEncoding(bigEndian: true, true, true),
            _ => null,
        };
        if (wide is null && file.Head.AsSpan().ContainsAnyInRange<byte>(1, 8))
        {
            throw new InputException(file.Name, "the format is not known: the file is neither text nor .xlsx, .ods, .npy, .npz, .mat or .gz.");
        }

        Encoding encoding = wide ?? new UTF8Encoding(true, throwOnInvalidBytes: true);
        for (bool last = wide is not null; ; last = true)
        {
            try
            {
                return read(() => new BoundedText(file, new StreamReader(file.Open(), encoding, detectEncodingFromByteOrderMarks: false, 1 << 16)));
            }
            catch (DecoderFallbackException)
            {
                encoding = last ? throw new InputException(file.Name, $"the text is not valid {encoding.WebName}.") : codePage ?? InferCodePage(file);
            }
        }
    }

    // No file declares its code page. It is inferred only where the choice does not matter: for accents among
    // Latin letters, on which the Western and the Central European code pages agree.
    private static Encoding InferCodePage(InputFile file)
    {
        Encoding western = FindEncoding("windows-1252")!, central = FindEncoding("windows-1250")!;
        using var lines = new BoundedText(file, new StreamReader(file.Open(), Encoding.Latin1, detectEncodingFromByteOrderMarks: false));
        (int unicodeLine, int legacyLine) = (0, 0);
        for (int number = 1; lines.ReadLine() is string line; number++)
        {
            foreach (string word in Ascii.IsValid(line) ? [] : line.Split(',', ';', '\t', ' ', '"').Where(word => !Ascii.IsValid(word)))
            {
                byte[] bytes = Encoding.Latin1.GetBytes(word);
                (unicodeLine, legacyLine) = Utf8.IsValid(bytes) ? (number, legacyLine) : (unicodeLine, number);
                if (unicodeLine > 0 && legacyLine > 0)
                {
                    throw new InputException(file.Name, $"line {legacyLine} has bytes that are not UTF-8, though other text in the file is. Save the file as UTF-8, or name its code page with --encoding.");
                }

                string reading = western.GetString(bytes), other = central.GetString(bytes);
                if (legacyLine > 0 && (reading != other || !IsLatin(reading)))
                {
                    string readings = $"{InputException.Quote(reading)} in windows-1252{(reading == other ? "" : $" but {InputException.Quote(other)} in windows-1250")}";
                    throw new InputException(file.Name, $"line {number} is not UTF-8, and its code page is ambiguous: it reads {readings}. Name it, as in --encoding windows-1252, or save the file as UTF-8.");
                }
            }
        }

        return western;
    }

    private static bool IsLatin(string word)
    {
        char[] special = [.. word.Where(c => !char.IsAscii(c) && !"€–—’°µ\u00A0".Contains(c))];
        return special.All(char.IsLetter) && special.Length <= word.Count(char.IsAsciiLetter);
    }
}
