using System.Text;
using LqpAdm.Hpc.Cli.Formats;
using LqpAdm.Hpc.Cli.Tables;

namespace LqpAdm.Hpc.Cli.Tests;

public class DelimitedTextTests
{
    private const string Labelled = ",A,B c,Zürich\nA,1,0.5,-0.25\nB c,0.5,1,0.123\nZürich,-0.25,0.123,1\n";
    private static readonly double[] Entries = [1, 0.5, -0.25, 0.5, 1, 0.123, -0.25, 0.123, 1];

    [Theory]
    [InlineData("1,0.5,-0.25\n0.5,1,0.123\n-0.25,0.123,1", null)]
    [InlineData("1, 0.5, -0.25,\r\n\r\n  \r0.5, 1, 0.123,\r-0.25, 0.123, 1,\n,,,\n", null)]
    [InlineData("1,000;0,5;-0,25\n0,5;1;0,123\n-0,25;0,123;1\n", null)]
    [InlineData("sep=;\n1;0.5;-0.25\n0.5;1;0.123\n-0.25;0.123;1\n", null)]
    [InlineData("\"1\",\"0,5\",\"-0,25\"\n\"0,5\",\"1\",\"0,123\"\n\"-0,25\",\"0,123\",\"1\"\n", null)]
    [InlineData("   1.0000000e+00   5.0000000e-01  -2.5000000e-01\n .5\t1. 1.23D-1\n-.25 0.123 +1\n", null)]
    [InlineData("1,0 0,5 -0,25\n0,5 1,0 0,123\n-0,25 0,123 1,0\n", null)]
    [InlineData("# name: C\n# type: matrix\n# rows: 3\n# columns: 3\n 1 0.5 -0.25\n 0.5 1 0.123\n -0.25 0.123 1\n", null)]
    [InlineData("100%,50 %,(25%)\n50%,100.0%,12.3%\n−25%,１２.３％,100%\n", null)]
    [InlineData("Risk model, second quarter\nRows,3\n\n1,0.5,0.25-\n0.5,1,0.123\n-0.25,0.123,1\nSource: desk\n", null)]
    [InlineData("1\n0.5,1\n-0.25,0.123,1\n", null)]
    [InlineData("1,0.5,-0.25\n,1,0.123\n,,1\n", null)]
    [InlineData("1 0.5 -0.25\n1 0.123\n1\n", null)]
    [InlineData("1,NA,NA\n0.5,1,NA\n-0.25,0.123,1\n", null)]
    [InlineData(Labelled, "A|B c|Zürich")]
    [InlineData("Title,,,,\n,,,,\n,,a,b,c\n,a,1,0.5,-0.25\n,b,0.5,1,0.123\n,c,-0.25,0.123,1\n", "a|b|c")]
    [InlineData(",Bonds,Bonds,Shares\nName,a,b,c\n,%,%,%\na,1,0.5,-0.25\nb,0.5,1,0.123\nc,-0.25,0.123,1\n", "a|b|c")]
    [InlineData("\"a\" \"b b\" \"c\"\n\"a\" 1 0.5 -0.25\n\"b b\" 0.5 1 0.123\n\"c\" -0.25 0.123 1\n", "a|b b|c")]
    [InlineData("\"\",\"V1\",\"V2\",\"V3\"\n\"1\",1,0.5,-0.25\n\"2\",0.5,1,0.123\n\"3\",-0.25,0.123,1\n", "V1|V2|V3")]
    [InlineData("\"V1\" \"V2\" \"V3\"\n\"1\" 1 0.5 -0.25\n\"2\" 0.5 1 0.123\n\"3\" -0.25 0.123 1\n", "V1|V2|V3")]
    [InlineData(",0,1,2\n0,1,0.5,-0.25\n1,0.5,1,0.123\n2,-0.25,0.123,1\n", "0|1|2")]
    [InlineData("0,1,2\n1,0.5,-0.25\n0.5,1,0.123\n-0.25,0.123,1\n", "0|1|2")]
    [InlineData("3,1,2,3\n1,1,0.5,-0.25\n2,0.5,1,0.123\n3,-0.25,0.123,1\n", "1|2|3")]
    [InlineData("3,0.5Y,1Y,2Y\n0.5Y,1,0.5,-0.25\n1Y,0.5,1,0.123\n2Y,-0.25,0.123,1\n", "0.5Y|1Y|2Y")]
    [InlineData(",r,cov,value\nr,1,0.5,-0.25,x\ncov,0.5,1,0.123,y\nvalue,-0.25,0.123,1,z\n", "r|cov|value")]
    [InlineData("G,G,G,,\nc,b,a,,\n-0.25,0.5,1,a,G\n0.123,1,0.5,b,G\n1,0.123,-0.25,c,G\n", "a|b|c")]
    [InlineData("# stressed\n[[1 0.5 -0.25]\n [0.5 1 0.123]\n [-0.25 0.123 1]]\n", null)]
    [InlineData("é,é,1\ne\u0301,b,0.5\né,c,-0.25\nb,b,1\nb,c,0.123\nc,c,1\n", "é|b|c")]
    [InlineData("  a b c\n-------\na 1\nb .5 ** 1\nc -.25 * .123 1\n", "a|b|c")]
    [InlineData("7203,7203,1\n7203,NA,0.5\n7203,IBM,-0.25\nNA,NA,1\nNA,IBM,0.123\nIBM,IBM,1\n", "7203|NA|IBM")]
    [InlineData("Tenor,0.5,2,10\n0.5,1,0.5,-0.25\n2,0.5,1,0.123\n10,-0.25,0.123,1\n", "0.5|2|10")]
    [InlineData(",0700,7203,NA\n0700,1,0.5,-0.25\n7203,0.5,1,0.123\nNA,-0.25,0.123,1\n", "0700|7203|NA")]
    [InlineData("a,b,c\n1,0.5,-0.25\n0.5,1,0.123\n-0.25,0.123,1\n", "a|b|c")]
    [InlineData("# a,b,c\n1,0.5,-0.25\n0.5,1,0.123\n-0.25,0.123,1\n", null)]
    [InlineData("# a b c\n1 0.5 -0.25\n0.5 1 0.123\n-0.25 0.123 1\n", null)]
    [InlineData("Asset 1\t1\t0.5\t-0.25\nAsset 2\t0.5\t1\t0.123\nAsset 3\t-0.25\t0.123\t1\n", "Asset 1|Asset 2|Asset 3")]
    [InlineData(",C,a,B.x\na,-0.25,1,0.5\nb-x,0.123,0.5,1\nc,1,-0.25,0.123\n", "a|b-x|c")]
    [InlineData("c,b,a,\n-0.25,0.5,1,a\n0.123,1,0.5,b\n1,0.123,-0.25,c\n", "a|b|c")]
    [InlineData(",a,b,c,Note\na,1,0.5,-0.25,x\nb,0.5,1,0.123,y\nc,-0.25,0.123,1,z\n", "a|b|c")]
    [InlineData("Asset,1001,1002,007\n1001.0,1,0.5,-0.25\n1.002e3,0.5,1,0.123\n7,-0.25,0.123,1\n", "1001.0|1.002e3|7")]
    [InlineData(",a,b,c\n,-,-,-\na,1,0.5,-0.25\nb,0.5,1,0.123\nc,-0.25,0.123,1\n", "a|b|c")]
    [InlineData(",a,b,c\na,1\nb,0.5,1\nc,-0.25,0.123,1\n", "a|b|c")]
    [InlineData("| |a|b|c|\n|---|---|---|---|\n|a|1|0.5|-0.25|\n|b|0.5|1|0.123|\n|c|-0.25|0.123|1|\n", "a|b|c")]
    public void ReadsEachLayout(string text, string? names)
    {
        Matrix matrix = Files.Read(text);
        Assert.Equal(Entries, matrix.Values);
        Assert.Equal(names?.Split('|'), matrix.Names);
    }

    [Theory]
    [InlineData("", "empty")]
    [InlineData(",a,b\n", "no row of numbers")]
    [InlineData("1,0.5\n0.5,1\n0.2,0.3\n", "3 rows and 2 columns")]
    [InlineData("a,b,c\n1,0.5,0.2\n0.5,1,0.3\n", "2 rows and 3 columns")]
    [InlineData("1,0.5,0\n0.5,1,0,7\n0,0,1\n", "line 2", "4 entries")]
    [InlineData("1,0.5,0\n0.5,1\n0,0,1\n", "line 2", "2 entries")]
    [InlineData("1,0.5,0\n0.5,1,0.3x\n0,0,1\n", "line 2, field 3", "'0.3x' is not a number")]
    [InlineData("one,0.5,0.2\n0.5,1,0.3\n0.2,0.3,1\n", "line 1, field 1", "not a number")]
    [InlineData("1,0.5\n0.5,1e\n", "line 2, field 2")]
    [InlineData("1;0,5\n0.5;1\n", "decimal point", "decimal comma")]
    [InlineData("1,234;500\n500;2,000\n", "line 1, field 1", "--decimal")]
    [InlineData("1.000;0,5\n0,5;1\n", "'1.000'", "--decimal")]
    [InlineData("1,0,0,5\n0,5,1,0\n", "semicolons")]
    [InlineData(",a,b\na,1,0\nb,0,1\nTotal,1,1\n", "line 4", "'Total' has no column")]
    [InlineData(",a,b,c\na,1,0,0\nb,0,1,0\n", "column 'c' has no row")]
    [InlineData(",a,b\na,1,0.5\nb,0.5,1\n\n,a,b\na,0,0.01\nb,0.01,0\n", "line 2", "one matrix")]
    [InlineData(",a,b\n5\" disk,1,0.5\nb,0.5,1\n", "line 2", "quote")]
    public void RefusesWithThePlaceAndTheCause(string text, params string[] fragments) => Files.AssertRefused(() => Files.Read(text), ["in: ", .. fragments]);

    [Theory]
    [InlineData(",0.5,0.25\n0.5,1,0.1\n0.25,0.1,1\n", 0)]
    [InlineData(",a,b,c\na,1,0.5,n/a\nb,0.5,1,0\nc,0,0,1\n", 2)]
    [InlineData(",a,b,c\na,1,0.5,0\nb,0.5,1,0\nc,,,\n", 6)]
    [InlineData("NaN,NaN,NaN\nNaN,1,0.5\nNaN,0.5,1\n", 0)]
    public void KeepsAMissingEntryInItsPlace(string text, int index)
    {
        Matrix matrix = Files.Read(text);
        Assert.Equal((3, index), (matrix.Rows, Array.FindIndex(matrix.Values, double.IsNaN)));
    }

    [Theory]
    [InlineData("1,234;500\n500;2,000\n", "Point", 1234)]
    [InlineData("1,234;500\n500;2,000\n", "Comma", 1.234)]
    [InlineData("1.234;500\n500;2.000\n", "Comma", 1234)]
    [InlineData("1.234;500\n500;2.000\n", "Auto", 1.234)]
    [InlineData("1.234,5;500\n500;2 000,5\n", "Auto", 1234.5)]
    [InlineData("\"1,234,567.5\",500\n500,2'000.5\n", "Auto", 1234567.5)]
    [InlineData("-3.400;500\n500;12.500,5\n", "Auto", -3400)]
    [InlineData("(3,400);500\n500;12,500.5\n", "Auto", -3400)]
    public void TellsGroupsFromDecimals(string text, string mark, double first) =>
        Assert.Equal(first, Files.Read(text, new ReadOptions { Decimal = Enum.Parse<DecimalMark>(mark) })[0, 0]);

    [Theory]
    [InlineData("Both", "0,7,5\n7,1,0.5\n5,0.5,1\n", "7|5")]
    [InlineData("Columns", "7,5\n1,0.5\n0.5,1\n", "7|5")]
    [InlineData("Columns", "# a b\n1 0.5\n0.5 1\n", "a|b")]
    [InlineData("Columns", "# a,b\n1,0.5\n0.5,1\n", "a|b")]
    [InlineData("Rows", "7,1,0.5\n5,0.5,1\n", "7|5")]
    public void TakesTheUsersWordOnLabels(string mode, string text, string names)
    {
        Matrix matrix = Files.Read(text, new ReadOptions { Labels = Enum.Parse<LabelMode>(mode) });
        Assert.Equal([1, 0.5, 0.5, 1], matrix.Values);
        Assert.Equal(names.Split('|'), matrix.Names);
    }

    [Theory]
    [InlineData("utf-8", true)]
    [InlineData("utf-16", true)]
    [InlineData("utf-16", false)]
    [InlineData("utf-16BE", true)]
    [InlineData("utf-32", true)]
    [InlineData("windows-1252", false)]
    public void ReadsEachEncoding(string name, bool mark)
    {
        Matrix matrix = Files.Read(TextFile.FindEncoding(name)!.GetBytes((mark ? "\uFEFF" : "") + Labelled));
        Assert.Equal(Entries, matrix.Values);
        Assert.Equal(["", "A", "B c", "Zürich"], [matrix.Corner, .. matrix.Names!]);
    }

    [Theory]
    [InlineData("windows-1252", "Hermès")]
    [InlineData("windows-1250", "Plzeň")]
    [InlineData("windows-1251", "Банк")]
    [InlineData("gbk", "Café")]
    [InlineData("shift_jis", "銀行")]
    public void AsksForACodePageThatMatters(string name, string label)
    {
        Encoding encoding = TextFile.FindEncoding(name)!;
        byte[] bytes = encoding.GetBytes(Labelled.Replace("Zürich", label));
        Files.AssertRefused(() => Files.Read(bytes), "line 1", "--encoding");
        Assert.Equal(label, Files.Read(bytes, new ReadOptions { Encoding = encoding }).Names![2]);
    }

    [Fact]
    public void ReadsARectangleWithoutMirroringIt()
    {
        Matrix matrix = Files.Read("x,y\n0,1\n1,0\n2,3\n", new ReadOptions { Symmetric = false });
        Assert.Equal([0, 1, 1, 0, 2, 3], matrix.Values);
        Assert.Equal(3, matrix.Rows);
    }

    [Fact]
    public void RefusesAHugeOrderAtItsSecondRow()
    {
        string row = string.Join(',', Enumerable.Repeat('0', 40_000)) + "\n";
        Files.AssertRefused(() => Files.Read(row + row), "order 40000", "32766");
    }
}
