using System.IO.Compression;
using System.Text;
using LqpAdm.Hpc.Cli.Formats.Arrays;

namespace LqpAdm.Hpc.Cli.Formats;

/// <summary>Formats that users have and the tool does not read. Each is refused by name, with the way to export it.</summary>
internal static class UnreadFormats
{
    private const string FromR = "In R, export the matrix with write.csv(x, \"matrix.csv\").", Unpack = "Unpack it first; only gzip is read directly.";
    private const string FromStata = "In Stata, export it with: export delimited matrix.csv";
    private const string Matlab73 = "a MATLAB 7.3 file (HDF5)";
    private const string FromMatlab = "In MATLAB, save it again with save(\"matrix.mat\", \"C\", \"-v7\").";
    private const string FromSheet = "Open it in a spreadsheet program, and save it as .xlsx or CSV.";

    // The first bytes of each, as Latin-1 text.
    private static readonly (string[] Signatures, string Name, string Remedy)[] Known =
    [
        (["PAR1\u0015"], "a Parquet file", "Export it with pandas.read_parquet(FILE).to_csv(\"matrix.csv\")."),
        (["ARROW1\0", "FEA1\0"], "an Arrow or Feather file", "Export it with pandas.read_feather(FILE).to_csv(\"matrix.csv\")."),
        (["X\n\0\0\0", "A\n2\n", "A\n3\n", "B\n\u0002\0", "B\n\u0003\0"], "an R .rds file", $"Load it with x <- readRDS(FILE). {FromR}"),
        (["RDX2\n", "RDX3\n", "RDA2\n", "RDA3\n"], "an R .RData file", $"Load it with load(FILE). {FromR}"),
        (["<stata_dta>", "q\u0002\u0001\0", "r\u0002\u0001\0", "s\u0002\u0001\0", "q\u0001\u0001\0", "r\u0001\u0001\0", "s\u0001\u0001\0"], "a Stata .dta file", FromStata),
        (["$FL2@", "$FL3@"], "an SPSS .sav file", "In SPSS, export it with File > Export > CSV Data."),
        ([new string('\0', 12) + "\u00C2\u00EA\u0081\u0060", "HEADER RECORD*******LIB"], "a SAS data set", "In SAS, export it with PROC EXPORT and DBMS=CSV."),
        (["MATLAB 7.3 MAT-file"], Matlab73, FromMatlab),
        (["Octave-1-L", "Octave-1-B"], "in Octave's binary format", "In Octave, save it again with: save -v7 matrix.mat C"),
        (["\u0089HDF\r\n"], "an HDF5 file", "Export the array with h5py and numpy.save, or with pandas.read_hdf(FILE).to_csv(\"matrix.csv\")."),
        (["\u0080\u0002", "\u0080\u0003", "\u0080\u0004", "\u0080\u0005"], "a Python pickle", "Export it with pandas.read_pickle(FILE).to_csv(\"matrix.csv\"), or with numpy.save."),
        (["SQLite format 3\0"], "an SQLite database", "Export the table with sqlite3 -csv -header."),
        (["%PDF-"], "a PDF document", "Copy the table into a spreadsheet, and save it as .xlsx or CSV."),
        (["\u00FD7zXZ\0", "BZh91AY&SY", "(\u00B5/\u00FD", "7z\u00BC\u00AF", "Rar!\u001A"], "compressed with xz, bzip2, zstd, 7-Zip or RAR", $"{Unpack} If it is an .rds or .RData file, export the matrix with write.csv."),
        (["<?xml", "<!DOCTYPE html", "<html", "<table"], "an XML or HTML document", FromSheet),
    ];

    public static void Refuse(InputFile file)
    {
        if (MatFile.IsHdf5(file))
        {
            throw Refusal(file, Matlab73, FromMatlab);
        }

        string head = Encoding.Latin1.GetString(file.Head is [0xEF, 0xBB, 0xBF, .. byte[] rest] ? rest : file.Head);
        foreach ((string[] signatures, string name, string remedy) in Known)
        {
            if (Array.Exists(signatures, signature => head.StartsWith(signature, signature[0] == '<' ? StringComparison.OrdinalIgnoreCase : StringComparison.Ordinal)))
            {
                throw Refusal(file, name, remedy);
            }
        }
    }

    /// <summary>The refusal of a zip file that is no workbook or NumPy archive that the tool reads.</summary>
    public static InputException Refusal(InputFile file, ZipArchive zip) =>
        zip.Entries.Any(entry => entry.FullName.EndsWith("workbook.bin", StringComparison.OrdinalIgnoreCase)) ? Refusal(file, "a binary Excel workbook (.xlsb)", FromSheet)
        : zip.Entries.Any(entry => entry.FullName.EndsWith(".iwa", StringComparison.Ordinal)) ? Refusal(file, "an Apple Numbers document", "Export it with File > Export To > Excel or CSV.")
        : Refusal(file, "a zip archive that is not .xlsx, .ods or .npz", Unpack);

    private static InputException Refusal(InputFile file, string name, string remedy) => new(file.Name, $"this is {name}, which is not read. {remedy}");
}
