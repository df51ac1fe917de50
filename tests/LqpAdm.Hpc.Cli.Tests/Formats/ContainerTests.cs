using System.Text;
using LqpAdm.Hpc.Cli.Formats;
using LqpAdm.Hpc.Cli.Tables;

namespace LqpAdm.Hpc.Cli.Tests;

/// <summary>Workbooks, archives and compressed files: what is in them, and the limits on what they unpack to.</summary>
public class ContainerTests
{
    private static readonly string Plain = Books.XlsxRows("1,0.5\n0.5,1");

    [Fact]
    public void ReadsStrictOpenXml() => Assert.Equal([1, 0.5, 0.5, 1], Files.Read(Books.Xlsx(
        xml => xml.Replace("schemas.openxmlformats.org/spreadsheetml/2006", "purl.oclc.org/ooxml/spreadsheetml").Replace("schemas.openxmlformats.org/officeDocument/2006", "purl.oclc.org/ooxml/officeDocument"),
        ("Strict", Plain))).Values);

    [Fact]
    public void ADateIsALabelAndAPercentageANumber()
    {
        Matrix matrix = Files.Read(Books.Xlsx(("Curve", """
            <row><c s="1"><v>45292</v></c><c s="2"><v>1</v></c><c t="str"><f>""</f><v></v></c></row>
            <row><c t="d"><v>2024-02-01T00:00:00</v></c><c s="2"><v>0.5</v></c><c><v>1</v></c></row>
            """)));
        Assert.Equal([1, 0.5, 0.5, 1], matrix.Values);
        Assert.Equal(["2024-01-01", "2024-02-01"], matrix.Names!);
    }

    [Fact]
    public void APlaceholderForAResultIsNoResult()
    {
        (string, string) sheet = ("S", Plain.Replace("<v>0.5</v>", "<f>1/2</f><v>0</v>"));
        Assert.Equal([1, 0, 0, 1], Files.Read(Books.Xlsx(sheet)).Values);
        Files.AssertRefused(() => Files.Read(Books.Xlsx(xml => xml.Replace("</sheets>", "</sheets><calcPr fullCalcOnLoad=\"1\"/>"), sheet)), "cell B1", "no stored result");
    }

    [Fact]
    public void OpenDocumentRepeatsCellsAndRows()
    {
        const string Run = """<t:table-row t:number-rows-repeated="@"><t:table-cell t:number-columns-repeated="#" o:value-type="percentage" o:value="1"/></t:table-row>""";
        Assert.Equal([1, 1, 1, 1], Files.Read(Books.Ods(Run.Replace('@', '2').Replace('#', '2'))).Values);
        Files.AssertRefused(() => Files.Read(Books.Ods(Run.Replace("@", "2").Replace("#", "2000000000"))), "in#Sheet1", "limit is 32768");
        Files.AssertRefused(() => Files.Read(Books.Ods(Run.Replace("@", "2000000000").Replace("#", "2"))), "in#Sheet1", "limit is 32768");
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void ChoosesAMatlabVariable(bool compressed)
    {
        byte[] file = Books.Mat(compressed, ("A", 2, [1, 2, 3, 4]), ("q", 3, [5, 6, 7]), ("B", 2, [1, 0, 0, 1]));
        Files.AssertRefused(() => Files.Read(file), "'A', 'B'", "in#A");
        Assert.Equal([1, 3, 2, 4], MatrixFile.Read(InputFile.FromBytes("in", file), new ReadOptions(), "A").Values);
        Assert.Equal([5, 6, 7], MatrixFile.Read(InputFile.FromBytes("in", Books.Gzip(file)), new ReadOptions { Symmetric = false }, "q").Values);
    }

    [Theory]
    [InlineData("PAR1\u0015\u0004", "Parquet", "to_csv")]
    [InlineData("X\n\0\0\0\u0003", ".rds", "write.csv")]
    [InlineData("<stata_dta><header>", ".dta", "export delimited")]
    [InlineData("$FL2@(#) SPSS", ".sav", "Export")]
    [InlineData("MATLAB 7.3 MAT-file", "MATLAB 7.3", "-v7")]
    public void NamesAFormatThatIsNotRead(string head, params string[] fragments)
    {
        Files.AssertRefused(() => Files.Read(head), fragments);
        Files.AssertRefused(() => Files.Read(Books.Gzip(Encoding.Latin1.GetBytes(head))), fragments);
    }

    [Fact]
    public void NamesABinaryWorkbook() => Files.AssertRefused(() => Files.Read(Books.Zip(("xl/workbook.bin", [0x83, 1]))), ".xlsb", "save it as .xlsx");

    [Theory]
    [InlineData("")]
    [InlineData("%%MatrixMarket matrix array real general\n")]
    public void AnEnormousLineIsRefusedAtTheLimit(string start)
    {
        byte[] text = new byte[Limits.MaxLineLength + (1 << 18)];
        Array.Fill(text, (byte)'0');
        Encoding.ASCII.GetBytes(start, text);
        Files.AssertRefused(() => Files.Read(text), "in: line", "limit", $"{Limits.MaxLineLength}");
    }

    [Fact]
    public void AnEnormousRowOrCellOfASheetIsRefusedAtTheLimit()
    {
        Files.AssertRefused(() => Files.Read(Books.Xlsx(("S", $"<row>{string.Concat(Enumerable.Repeat("<c><v>0</v></c>", 40_000))}</row>"))), "in#S", "limit is 32768");
        Files.AssertRefused(() => Files.Read(Books.Xlsx(("S", Books.XlsxRows(new string('a', 70_000))))), "in:", "limit is 65536");
    }

    [Fact]
    public void AMemberThatStatesAHugeSizeIsNotUnpacked()
    {
        // The size stands 24 bytes into the last entry of the central directory, which is the sheet's.
        byte[] book = Books.Xlsx(("S", Plain));
        BitConverter.GetBytes(400_000_000).CopyTo(book, book.AsSpan().LastIndexOf("PK\u0001\u0002"u8) + 24);
        Files.AssertRefused(() => Files.Read(book), "in:", "limit of 256 MiB");
    }

    [Fact]
    public void AStreamIsCutOffAtItsAllowance()
    {
        using Stream bounded = InputFile.FromBytes("in", [0]).Bounded(new MemoryStream(new byte[3 << 20]), 2 << 20);
        Files.AssertRefused(() => bounded.CopyTo(Stream.Null), "in:", "limit of 2 MiB");
    }

    [Theory]
    [InlineData("matrix.npz", true)]
    [InlineData("several.npz", true)]
    [InlineData("matrix.ods", true)]
    [InlineData("matrix.xls", false)]
    [InlineData("workspace.mat", false)]
    [InlineData("sparse.mat", false)]
    [InlineData("pandas-table.json", false)]
    [InlineData("numpy-repr.txt", false)]
    [InlineData("stata-pwcorr.txt", false)]
    [InlineData("sas-listing.txt", false)]
    [InlineData("spss.tsv", false)]
    [InlineData("apa-intervals.csv", false)]
    [InlineData("pandas-spaced-labels.txt", false)]
    [InlineData("pandas-multiindex.csv", false)]
    [InlineData("r-melt.txt", false)]
    public void DamageIsNeverAnInternalFault(string name, bool hasChecksums)
    {
        byte[] whole = File.ReadAllBytes(Path.Combine(AppContext.BaseDirectory, "Cases", name));
        double[] entries = Files.Read(whole).Values;
        var random = new Random(6);
        int trials = int.TryParse(Environment.GetEnvironmentVariable("LQPADM_SWEEP"), out int count) ? count : 20, refused = 0;
        for (int trial = 0; trial < trials; trial++)
        {
            byte[] bytes = [.. whole];
            int at = random.Next(bytes.Length);
            bytes[at] = random.Next(2) == 0 ? (byte)random.Next(256) : random.GetItems("\n\",; [{:1"u8, 1)[0];
            try
            {
                double[] read = Files.Read(trial % 4 == 0 ? bytes[..(at + 1)] : bytes).Values;
                Assert.True(!hasChecksums || read.SequenceEqual(entries));
            }
            catch (InputException)
            {
                refused++;
            }
        }

        Assert.NotEqual(0, refused);
    }
}
