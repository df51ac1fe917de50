using System.IO.Compression;
using LqpAdm.Hpc.Cli.Formats.Arrays;
using LqpAdm.Hpc.Cli.Formats.Workbooks;
using LqpAdm.Hpc.Cli.Tables;

namespace LqpAdm.Hpc.Cli.Formats;

/// <summary>Chooses a format: by content for reading, and by extension for writing.</summary>
internal static class MatrixFile
{
    // The characters by which a text's format and separator are told.
    private const int SampleLength = 1 << 17;

    /// <summary>Reads a file, or one sheet or array of it when the path has the form FILE#NAME.</summary>
    public static Matrix Read(string path, ReadOptions options) => Read(path, options, market => market.ReadDense(options), matrix => matrix);

    public static Matrix Read(InputFile file, ReadOptions options, string? part = null) => Read(file, part, options, market => market.ReadDense(options), matrix => matrix);

    /// <summary>The same for a caller that reads Matrix Market itself, to keep it sparse.</summary>
    public static T Read<T>(string path, ReadOptions options, Func<MatrixMarket, T> fromMarket, Func<Matrix, T> fromDense)
    {
        (string name, string? sheet) = Split(path);
        return InputFile.Read(name, file => Read(file, sheet, options, fromMarket, fromDense));
    }

    public static (string File, string? Sheet) Split(string path) =>
        path.LastIndexOf('#') is int mark and > 0 && !SystemPath.IsFile(path) && SystemPath.IsFile(path[..mark]) ? (path[..mark], path[(mark + 1)..]) : (path, null);

    /// <summary>The extension that names the format, in lower case and without any .gz.</summary>
    public static string Extension(string path) => Path.GetExtension(IsCompressed(path) ? path[..^3] : path).ToLowerInvariant();

    /// <summary>The writer for a path. Asking for it early refuses what cannot be written before any time is spent.</summary>
    public static Action<Stream, Matrix> Writer(string path, Matrix like, Action<string> warn)
    {
        string extension = Extension(path);
        if (extension is ".npy" or ".mtx" && like.Names is not null)
        {
            warn($"{path}: this format has no labels. The variables are in the order of the input's rows.");
        }

        return extension switch
        {
            "" or ".csv" => (stream, matrix) => DelimitedWriter.Write(stream, matrix, ','),
            ".tsv" or ".tab" or ".txt" or ".dat" => (stream, matrix) => DelimitedWriter.Write(stream, matrix, '\t'),
            ".npy" => Npy.Write,
            ".mtx" => MatrixMarket.Write,
            ".xlsx" => like.Columns <= XlsxWriter.MaxOrder ? XlsxWriter.Write : throw new InputException(path, $"a sheet holds at most {XlsxWriter.MaxOrder} columns."),
            _ => throw new InputException(path, $"'{extension}' is not a known format. Use .csv, .tsv, .txt, .xlsx, .mtx or .npy, with or without .gz."),
        };
    }

    /// <summary>Writes through gzip if the path asks for it.</summary>
    public static void WriteCompressed(string path, Stream stream, Action<Stream> write)
    {
        using GZipStream? gzip = IsCompressed(path) ? new GZipStream(stream, CompressionLevel.Fastest, leaveOpen: true) : null;
        write(gzip ?? stream);
    }

    private static T Read<T>(InputFile file, string? part, ReadOptions options, Func<MatrixMarket, T> fromMarket, Func<Matrix, T> fromDense) =>
        ReadBinary(file, part, options) is Matrix binary ? fromDense(binary) : TextFile.Read(file, options.Encoding, open =>
        {
            string head = Sample(open);
            using TextReader text = open();
            bool bracketed = head.AsSpan().ContainsAny('[', '{');
            if (bracketed && JsonMatrix.Recognises(head))
            {
                return fromDense(JsonMatrix.Read(file.Name, open, part, options));
            }

            if (OctaveText.Recognises(head))
            {
                return fromDense(new OctaveText(file.Name, open, options).Read(part));
            }

            RequireNoPart(file, part);
            return MatrixMarket.Recognises(head) ? fromMarket(new MatrixMarket(file.Name, text))
                : bracketed && PrintedArray.Recognises(head) ? fromDense(PrintedArray.Read(file.Name, text.ReadToEnd(), options))
                : fromDense(TableReader.Read(StataText.Recognises(head) ? StataText.Read(file.Name, text, options) : DelimitedReader.Read(file.Name, head, text, options)));
        });

    private static Matrix? ReadBinary(InputFile file, string? part, ReadOptions options)
    {
        var book = new Workbook(file, part, options);
        if (file.Head is [(byte)'P', (byte)'K', 3, 4, ..])
        {
            using var zip = new ZipArchive(file.OpenSeekable());
            if (XlsxReader.Recognises(zip))
            {
                new XlsxReader(book, zip).Read();
            }
            else if (OdsReader.Recognises(zip))
            {
                OdsReader.Read(book, zip);
            }
            else
            {
                return Npy.Recognises(zip) ? Npy.Read(file, zip, part, options) : throw UnreadFormats.Refusal(file, zip);
            }
        }
        else if (XlsReader.Recognises(file))
        {
            XlsReader.Read(book);
        }
        else if (Npy.Recognises(file))
        {
            RequireNoPart(file, part);
            return Npy.Read(file, options);
        }
        else
        {
            return MatFile.Recognises(file) ? MatFile.Read(file, part, options)
                : Mat4File.Recognises(file) ? Mat4File.Read(file, part, options)
                : null;
        }

        return TableReader.Read(book.Choose());
    }

    private static void RequireNoPart(InputFile file, string? part)
    {
        if (part is not null)
        {
            throw new InputException(file.Name, $"this file has no sheets or named arrays, so there is no {InputException.Quote(part)} in it.");
        }
    }

    private static string Sample(Func<TextReader> open)
    {
        using TextReader text = open();
        char[] buffer = GC.AllocateUninitializedArray<char>(SampleLength);
        return new string(buffer, 0, text.ReadBlock(buffer));
    }

    private static bool IsCompressed(string path) => path.EndsWith(".gz", StringComparison.OrdinalIgnoreCase);
}
