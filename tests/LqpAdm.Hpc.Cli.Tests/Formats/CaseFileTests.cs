using LqpAdm.Hpc.Cli.Commands;
using LqpAdm.Hpc.Cli.Tables;
using static LqpAdm.Hpc.Cli.Tests.Files;

namespace LqpAdm.Hpc.Cli.Tests;

/// <summary>Files as users have them, from the folder Cases, through the whole tool.</summary>
public class CaseFileTests : CommandTests
{
    private static readonly double[] Entries = [1, 0.85, -0.6, 0.55, 0.85, 1, 0.25, 0.4, -0.6, 0.25, 1, -0.3, 0.55, 0.4, -0.3, 1];

    public static TheoryData<string> Labelled =>
    [
        "long.tsv", "stars.csv", "blank-diagonal.csv", "apa-numbered.csv", "apa-mean-sd.csv", "spss.tsv", "sas-corr.csv", "stata.txt", "r-wrapped.txt", "r-dist.txt",
        "pandas-multiindex.csv", "matrix.ods", "pandas-stack.xlsx", "pandas-stack.txt", "sas-listing.txt", "spss-spearman.csv", "spss-factor.csv", "jasp.csv",
        "factor-pairs.txt", "r-melt.txt", "r-blank-triangle.txt", "apa-intervals.csv", "apa-number-column.csv", "apa-mean-rows.csv", "open-upper.csv",
        "pandas-table.json", "pairs.json", "labelled.json",
    ];

    [Theory]
    [MemberData(nameof(Labelled))]
    public void ReadsAndRepairs(string name) => ReadsWithItsOwnLabels(name, "Equity|Credit|Rates|Oil");

    [Theory]
    [InlineData("numpy-print.txt", null)]
    [InlineData("numpy-repr.txt", null)]
    [InlineData("matlab-literal.txt", null)]
    [InlineData("array.json", null)]
    [InlineData("matrix.npz", null)]
    [InlineData("several.npz", null)]
    [InlineData("several.npz#C", null)]
    [InlineData("matrix.mat", null)]
    [InlineData("workspace.mat", null)]
    [InlineData("sparse.mat", null)]
    [InlineData("matrix.xls", null)]
    [InlineData("stata-pwcorr.txt", "Equity|Credit|Rates|displacement")]
    [InlineData("plink2.vcor", "rs0|rs1|rs2|rs3")]
    [InlineData("risk-pairs.csv", "Equity idx|Credit idx|Rates idx|Oil idx")]
    [InlineData("pandas-spaced-labels.txt", "S&P 500|US 10 Y|Rates|Asset 4")]
    [InlineData("pandas-numbered.txt", "0|1|2|3")]
    [InlineData("pandas-multiindex.xlsx", "x / C / 1|x / C / 2|x / O / 1|y / O / 5")]
    [InlineData("r-dist-numbered.txt", "1|2|3|4")]
    [InlineData("r-unlabelled.txt", "[1,]|[2,]|[3,]|[4,]")]
    public void ReadsWithItsOwnLabels(string name, string? labels)
    {
        Matrix matrix = Read(name).Matrix;
        Assert.Equal(Entries, matrix.Values);
        Assert.Equal(labels?.Split('|'), matrix.Names);
        Assert.Equal(0.209706, Repair(name, "--json").Solved().Number("distance"), 1e-6);
    }

    [Theory]
    [InlineData("long.tsv", "order 4; text with tabs, a list of pairs with values in field 3; labels in field 1 and field 2")]
    [InlineData("stars.csv", "order 4; text with commas, lower triangle, significance marks ignored; labels in line 1 and field 1")]
    [InlineData("r-dist.txt", "order 4; text with spaces, lower triangle, no diagonal (taken as 1); labels in line 1 and field 1")]
    [InlineData("matrix.ods", "order 4; sheet 'Sheet1'; labels in row 1 and column A")]
    [InlineData("matrix.npz", "order 4; NumPy array 'C'; no labels")]
    public void SaysWhatWasRead(string name, string description) => Assert.Contains(description + Environment.NewLine, Repair(name).Solved().Error);

    [Fact]
    public void StarredNumbersAreNoLabels()
    {
        Matrix x = Repair("stars-first-row.csv").Solved().Matrix;
        AssertNear([0.769639, 0.769639, 0.184689], [x[0, 1], x[0, 2], x[1, 2]]);
    }

    [Theory]
    [InlineData("div0-first-variable.csv", 3, 5)]
    [InlineData("div0-labelled.csv", 3, 5)]
    [InlineData("div0-last-variable.xlsx", 4, 7)]
    [InlineData("div0-one-pair.csv", 3, 2)]
    public void AnErrorValueIsAMissingEntry(string name, int order, int missing)
    {
        Repair(name).Refused("is missing", "--missing-as-unknown");
        Assert.Equal(missing, Files.Read(File.ReadAllBytes(Case(name))).Values.Count(double.IsNaN));
        Assert.Equal(order, Repair(name, "--missing-as-unknown").Solved().Matrix.Rows);
    }

    [Theory]
    [InlineData("lower-ref-error.xlsx", "cell C2", "#REF!")]
    [InlineData("lower-ref-error.xls", "cell B1", "error value")]
    [InlineData("lower-uncached-formula.xlsx", "cell C2", "no stored result")]
    public void ABrokenBoundIsRefusedByCell(string name, params string[] fragments) => Repair("c3.csv", "--lower", Case(name)).Refused([name, .. fragments]);

    [Fact]
    public void AnOldWorkbookThatWasNeverCalculatedIsRefused() =>
        Repair("c2.csv", "--upper", Case("upper-uncached.xls")).Refused("cell B1", "no stored result");

    [Fact]
    public void ABlankResultIsAnEmptyCellInAWorkbookThatWasCalculated()
    {
        // The first of the file's two formulas gets the result 0.5 in place of a blank.
        byte[] file = File.ReadAllBytes(Case("upper-uncached.xls"));
        int result = file.AsSpan().IndexOf<byte>([3, 0, 0, 0, 0, 0, 0xFF, 0xFF]);
        BitConverter.GetBytes(0.5).CopyTo(file, result);
        Assert.Equal([1, 0.5, 0.5, 1], Files.Read(file).Values);
    }

    [Fact]
    public void ACommentGivesLabelsOnlyOnRequest()
    {
        Outcome plain = Repair("comment-as-labels.txt").Solved();
        Assert.Null(plain.Matrix.Names);
        Assert.Contains("--labels columns", plain.Error);
        Assert.Equal(["stressed", "correlation", "matrix"], Repair("comment-as-labels.txt", "--labels", "columns").Solved().Matrix.Names!);
    }

    [Theory]
    [InlineData("Auto")]
    [InlineData("None")]
    public void MatlabsCommonFactorMultipliesTheEntries(string labels) => Assert.Equal(
        [1000, 850, -600, 550, 850, 1000, 250, 400, -600, 250, 1000, -300, 550, 400, -300, 1000],
        Files.Read(File.ReadAllBytes(Case("matlab-scale.txt")), new ReadOptions { Labels = Enum.Parse<LabelMode>(labels) }).Values);

    [Theory]
    [InlineData("%Matrix", "%Matrix")]
    [InlineData("%Matrix", "\n  %%Matrix")]
    [InlineData("%Matrix", "% exported\n%% Matrix")]
    [InlineData("real", "unsigned-integer")]
    public void MatrixMarketIsKnownByALooseBanner(string text, string replacement) =>
        Assert.Equal([1, 0, 0, 0, 1, 0, 0, 0, 0], Files.Read(File.ReadAllText(Case("one-percent.mtx")).Replace(text, replacement)).Values);

    [Theory]
    [InlineData("percent-without-sign.csv", "row 1 ('A'), column 2 ('B') is 90", "percentages")]
    [InlineData("missing-code-999.csv", "row 1 ('A'), column 3 ('C') is -999", "code for a missing value")]
    public void AnEntryFarOutsideIsNamedWithItsLikelyCause(string name, string entry, string cause) =>
        Assert.Contains(Read(name).Warnings, warning => warning.Contains(entry) && warning.Contains(cause));

    [Fact]
    public void ALabelThatLooksLikeAnEscapeSurvivesExcel()
    {
        Repair("label-x0020.csv", "-o", Folder.PathOf("out.xlsx")).Solved();
        Assert.Equal(["Rate_x0020_1Y", "pos_x1000_y2000", "a_x000D_b"], Folder.Load("out.xlsx").Names!);
    }

    [Fact]
    public void AKeptDiagonalNeedsNoWeights()
    {
        Folder["w.csv"] = "1\n100,1\n1,1,1\n";
        double expected = Repair("lower.csv", "--json", "--weights", Folder.PathOf("w.csv")).Solved().Number("distance");
        string[] files = [Case("lower.csv"), "--weights", Case("weights-no-diagonal.csv")];
        Assert.Equal(expected, Folder.Run("nearest-correlation --json", files).Solved().Number("distance"), 1e-9);
        Assert.Equal(expected, Folder.Run("nearest-psd --keep-diagonal --json", files).Solved().Number("distance"), 1e-6);
        Folder.Run("nearest-psd", files).Refused("weights-no-diagonal.csv", "diagonal");
    }

    [Fact]
    public void AFarFormattedCellCostsNothing()
    {
        byte[] file = File.ReadAllBytes(Case("far-format.xlsx"));
        Files.Read(file);
        long before = GC.GetAllocatedBytesForCurrentThread();
        Assert.Equal([1, 0.9, 0.7, 0.9, 1, -0.9, 0.7, -0.9, 1], Files.Read(file).Values);
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 1 << 20);
    }

    private static RepairFiles Read(string name) => new(Case(name), new ReadOptions(), null, correlation: true, missingAsUnknown: false);

    private Outcome Repair(string name, params string[] more) => Folder.Run("nearest-correlation", [Case(name), .. more]);
}
