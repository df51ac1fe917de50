using System.IO.Compression;
using LqpAdm.Hpc.Cli.Tables;

namespace LqpAdm.Hpc.Cli.Formats;

/// <summary>Chooses a format: by content for reading, and by extension for writing.</summary>
internal static class MatrixFile
{
    /// <summary>Reads a file, or one sheet of a workbook when the path has the form FILE#SHEET.</summary>
    public static Matrix Read(string path, ReadOptions options) => Read(path, options, market => market.ReadDense(options), matrix => matrix);

    public static Matrix Read(InputFile file, ReadOptions options) => Read(file, options, market => market.ReadDense(options), matrix => matrix);

    /// <summary>The same for a caller that reads Matrix Market itself, to keep it sparse.</summary>
    public static T Read<T>(string path, ReadOptions options, Func<MatrixMarket, T> fromMarket, Func<Matrix, T> fromDense)
    {
        (string name, string? sheet) = Split(path);
        return InputFile.Read(name, file => sheet is null ? Read(file, options, fromMarket, fromDense) : fromDense(TableReader.Read(XlsxReader.Read(file, sheet, options)) with { IsPartOfFile = true }));
    }

    public static (string File, string? Sheet) Split(string path) =>
        path.LastIndexOf('#') is int mark and > 0 && !File.Exists(path) && File.Exists(path[..mark]) ? (path[..mark], path[(mark + 1)..]) : (path, null);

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

    private static T Read<T>(InputFile file, ReadOptions options, Func<MatrixMarket, T> fromMarket, Func<Matrix, T> fromDense) =>
        Npy.Recognises(file) ? fromDense(Npy.Read(file, options))
        : XlsxReader.Recognises(file) ? fromDense(TableReader.Read(XlsxReader.Read(file, null, options)))
        : TextFile.Read(file, options.Encoding, open =>
        {
            if (!MatrixMarket.Recognises(open))
            {
                return fromDense(TableReader.Read(DelimitedReader.Read(file.Name, open, options)));
            }

            using TextReader text = open();
            return fromMarket(new MatrixMarket(file.Name, text));
        });

    private static bool IsCompressed(string path) => path.EndsWith(".gz", StringComparison.OrdinalIgnoreCase);
}
