using LqpAdm.Hpc.Cli.Tables;

namespace LqpAdm.Hpc.Cli.Tests;

/// <summary>Each cell that holds or stands for data is used, or the file is refused.</summary>
public class EveryCellTests : CommandTests
{
    [Theory]
    [InlineData("1,0.9a,0.9a\n0.9a,1,0.1\n0.9a,0.1,1\n", "line 1, field 2", "'0.9a'")]
    [InlineData("1,r=0.9,r=0.8\nr=0.9,1,0.1\nr=0.8,0.1,1\n", "line 1, field 2")]
    [InlineData(",0.9 (0.1),0.8 (0.1)\n0.9 (0.1),,0.1\n0.8 (0.1),0.1,\n", "line 1, field 2")]
    [InlineData("1\n0.5,1\n<.01,<.02,1a\n0.1a,0.2a,0.3a,1.0a\n", "line 4", "'0.1a'")]
    [InlineData("nul,nul,nul\nnul,1,0.9\nnul,0.9,1\n", "'nul'")]
    [InlineData("Name,a,#REF!,c\na,1,0,0\n#REF!,0,1,0\nc,0,0,1\n", "line 1, field 3", "where a label")]
    [InlineData("[[1.  0.5 ... 0.2]\n ...\n [0.2 0.1 ... 1. ]]", "line 2", "left out")]
    [InlineData("[[1,0.5],[0.5,1]]\n[[1,0],[0,1]]", "one matrix")]
    [InlineData("[[1,0.5],[0.5,1]", "ends before")]
    [InlineData("a,b,0.5\na,c,0.2\nb,a,0.6\nb,c,0.1\n", "line 3", "twice", "'0.5' in line 1")]
    [InlineData("d,x,y,r\nMay,a,b,0.5\nMay,a,c,0.2\nJune,a,b,0.6\nJune,a,c,0.2\nJune,b,c,0.1\n", "line 4", "twice")]
    [InlineData("a,b,0.5,0.01\na,c,0.2,0.3\nb,c,0.1,0.4\n", "2 columns")]
    [InlineData("1,2,0.5\n1,3,0.2\n2,3,0.1\n", "list of pairs or a matrix", "--labels none")]
    [InlineData(",a,b,c,M,SD\na,1,3.5,0.9\nb,0.5,1,3.5,0.9\nc,0.2,0.1,1,3.5,0.9\n", "line 2", "fewer fields")]
    [InlineData("_TYPE_,_NAME_,a,b\nCORR,a,1,0.5\nCORR,b,0.5,1\nCORR,a,1,0.2\nCORR,b,0.2,1\n", "line 4", "one matrix")]
    [InlineData("  a b c\na 1\nb 0.5 1\nc 0.1 1\n", "line 4", "too few")]
    public void RefusesByPlaceAndCause(string text, params string[] fragments) => Files.AssertRefused(() => Files.Read(text), fragments);

    [Theory]
    [InlineData(",0.5Y,1.5Y\n0.5Y,1,0.5\n1.5Y,0.5,1\n", "0.5Y|1.5Y")]
    [InlineData(",<5%,5-10%\n<5%,1,0.5\n5-10%,0.5,1\n", "<5%|5-10%")]
    [InlineData(",M,N\nM,1,0.5\nN,0.5,1\n", "M|N")]
    [InlineData(",SD,M,N\nM,2,1,0.5\nN,3,0.5,1\n", "M|N")]
    [InlineData("#,a,b\na,1,0.5\nb,0.5,1\n", "a|b")]
    [InlineData("# a b\na 1 0.5\nb 0.5 1\n", "a|b")]
    [InlineData("   0    1\n0  1.0  0.5\n1  0.5  1.0\n", "0|1")]
    public void LabelsThatOnlyResembleDataStay(string text, string names)
    {
        Matrix matrix = Files.Read(text);
        Assert.Equal([1, 0.5, 0.5, 1], matrix.Values);
        Assert.Equal(names.Split('|'), matrix.Names!);
        Assert.Equal(matrix.Names, matrix.ColumnLabels);
    }

    [Theory]
    [InlineData("#WERT!")]
    [InlineData("#¡DIV/0!")]
    [InlineData("#NAME?")]
    [InlineData("#NV")]
    [InlineData("#N/A Invalid Security")]
    [InlineData("Err:502")]
    [InlineData(".a")]
    public void AVariableOfErrorValuesKeepsItsPlace(string error) =>
        Assert.Equal([1, 0.5, double.NaN, 0.5, 1, double.NaN, double.NaN, double.NaN, double.NaN], Files.Read("1;0.5;@\n0.5;1;@\n@;@;@\n".Replace("@", error)).Values);

    [Theory]
    [InlineData("nearest-correlation", 1)]
    [InlineData("nearest-psd", 4)]
    public void TheCommandChoosesBetweenCorrelationsAndCovariances(string command, double first)
    {
        Folder["sas.csv"] = "_TYPE_,_NAME_,a,b\nCOV,a,4,1\nCOV,b,1,1\nCORR,a,1,0.5\nCORR,b,0.5,1\n";
        Assert.Equal(first, Folder.Run($"{command} ./sas.csv").Solved().Matrix[0, 0]);
    }

    [Fact]
    public void TwoSpellingsInAListOfPairsGetAWarning()
    {
        Folder["pairs.csv"] = "oil,gas,0.5\nOil,coal,0.5\ngas,coal,0.5\n";
        Assert.Contains("'oil' and 'Oil' are read as two variables", Folder.Run("nearest-correlation ./pairs.csv --missing-as-unknown").Solved().Error);
    }

    [Fact]
    public void APairThatIsNotListedIsMissing()
    {
        Folder["pairs.csv"] = "a,b,0.5\nb,c,0.5\n";
        Folder.Run("nearest-correlation ./pairs.csv").Refused("row 1 ('a'), column 3 ('c') is missing");
        Assert.Equal(0.5, Folder.Run("nearest-correlation ./pairs.csv --missing-as-unknown").Solved().Matrix[1, 2], 1e-6);
    }

    [Theory]
    [InlineData("--upper", "x,y,bound\na,c,0\n")]
    [InlineData("--upper", "i,j,bound\n1,3,0\n")]
    [InlineData("--upper", ",a,b,c\na,NA,NA,NA\nb,,NA,NA\nc,0,,NA\n")]
    [InlineData("--upper", "[[null,null,0],[null,null,null],[0,null,null]]")]
    [InlineData("--fixed", "c,a,TRUE\n")]
    public void ACompanionMayNameOnlySomeEntries(string flag, string text)
    {
        Folder["some.txt"] = text;
        Matrix x = Folder.Run($"nearest-correlation ./h.csv {flag} ./some.txt").Solved().Matrix;
        AssertNear([Math.Sqrt(0.5), 0], [x[0, 1], x[0, 2]]);
    }

    [Theory]
    [InlineData("--lower", "0,NA,0\nNA,0,0\n0,0,0\n", "line 1, field 2")]
    [InlineData("--lower", "0,,\n#N/A,0,\n0,0,0\n", "line 2, field 1")]
    [InlineData("--fixed", "1,0,0\n0,1,#VALUE!\n0,#VALUE!,1\n", "line 2, field 3")]
    [InlineData("--lower", "a,b,0\na,d,0\n", "labelled")]
    [InlineData("--weights", "a,b,2\na,c,2\n", "is missing")]
    public void OnlyAnEmptyCellMeansNoCondition(string flag, string text, string cause)
    {
        Folder["other.csv"] = text;
        Folder.Run($"nearest-correlation ./h.csv {flag} ./other.csv").Refused("other.csv", cause);
    }

    [Fact]
    public void AnErrorValueInAProblemsBoundsIsRefused()
    {
        (Folder["box.json"], Folder["low.csv"]) = ("""{"x": {"cones": [{"type": "box", "lower": "low.csv", "size": 2}], "M": 1}}""", "#REF!\n1\n");
        Folder.Run("solve ./box.json").Refused("low.csv", "line 1", "#REF!");
    }
}
