using System.IO.Compression;
using System.Text;
using System.Text.Json;
using LqpAdm.Hpc.Cli.Problems;
using LqpAdm.Hpc.Tests;

namespace LqpAdm.Hpc.Cli.Tests;

/// <summary>solve on MPS, QPS and SDPA files.</summary>
public class ProgramFileTests : CommandTests
{
    // Minimise a² + ab + b² − 8a − 6b + 5 with a + b ≤ 2, −1 ≤ a − b ≤ 1, a ≤ 9. At (1.5, 0.5) the gradient is −4(1, 1) − 0.5(1, −1).
    private const string Qps = """
        * A comment
        NAME test
        ROWS
         N cost
         L sum
         G gap
        COLUMNS
         a cost -8 sum 1
         a gap 1
         b cost -6 sum 1
         b gap -1
        RHS
         rhs sum 2 gap -1
         rhs cost -5
        RANGES
         rng gap 2
        BOUNDS
         UP bnd a 9
        QUADOBJ
         a a 2
         b a 1
         b b 2
        ENDATA

        """;

    // Minimise x₁ + 4x₂ with [x₁ 1; 1 x₂] ⪰ 0 and x₁ ≥ 1, x₂ ≥ 0.1. The answer is (2, 0.5).
    private const string Sdpa = """
        "A comment
        2 = mDIM
        2 = nBLOCK
        (2, -2) = bLOCKsTRUCT
        {1.0, 4.0}
        0 1 1 2 -1
        0 2 1 1 1
        0 2 2 2 0.1
        1 1 1 1 1
        1 2 1 1 1
        2 1 2 2 1
        2 2 2 2 1

        """;

    private Outcome Solution => new(0, Folder["s.json"], "");

    [Theory]
    [InlineData("", "")]
    [InlineData("\n", "\r\n")]
    [InlineData("\n ", "\n")]
    [InlineData(" ", "\t")]
    [InlineData(" rhs ", " ")]
    [InlineData(" bnd ", " ")]
    [InlineData("a cost -8", "a cost -.8D+1")]
    [InlineData("a gap 1", "a gap 1 $ a remark")]
    [InlineData(" G gap\nCOLUMNS\n", " G gap\n N spare\nCOLUMNS\n a spare 7\n")]
    [InlineData("ROWS\n", "OBJNAME\n cost\nROWS\n N spare\n")]
    [InlineData("RANGES\n", " other sum 7\nRANGES\n")]
    [InlineData(" G gap", " E gap")]
    [InlineData("QUADOBJ\n", "QMATRIX\n a b 1\n")]
    [InlineData("QUADOBJ\n", "ENDATA\nNAME test\nQSECTION cost\n")]
    public void EachSpellingOfAQuadraticProgramGivesItsAnswer(string before, string after)
    {
        Assert.Contains(before, Qps);
        Assert.Equal(-6.75, Solve("p.qps", before == "" ? Qps : Qps.Replace(before, after)).Solved().Number("objective"), 1e-6);
        AssertNear([1.5, 0.5, -4, -0.5], [.. Solution.Vector("x"), .. Solution.Vector("lambda")]);
        Assert.Equal("""{"x":["a","b"],"lambda":["sum","gap"]}""", JsonSerializer.Serialize(Solution.Json.GetProperty("names")));
    }

    [Fact]
    public void FixedColumnsAllowSpacesInNamesAndGzipNeedsNoExtension()
    {
        const string Text = """
            NAME          TWO WORDS
            OBJSENSE
                MAX
            ROWS
             N  NET GAIN
             L  ROW 1
            COLUMNS
                COL 1     NET GAIN            4.   ROW 1               1.
            RHS
                          ROW 1               1.   NET GAIN          -10.
            QUADOBJ
                COL 1     COL 1              -2.
            ENDATA
            """;
        using (var packed = new GZipStream(File.Create(Folder.PathOf("model")), CompressionMode.Compress))
        {
            packed.Write(Encoding.UTF8.GetBytes(Text));
        }

        Assert.Equal(13, Folder.Run("solve ./model -o ./s.json --json").Solved().Number("objective"), 1e-6);
        Assert.Equal("COL 1", Solution.Json.GetProperty("names").GetProperty("x")[0].GetString());
    }

    // Minimising ½u² ± 100u shows the least and the greatest value that is allowed.
    [Theory]
    [InlineData("N", "", 0, 100)]
    [InlineData("N", "BOUNDS\n UP b u 4", 0, 4)]
    [InlineData("N", "BOUNDS\n UP b u -4", -100, -4)]
    [InlineData("N", "BOUNDS\n UP b u -4\n LO b u -6", -6, -4)]
    [InlineData("N", "BOUNDS\n FX b u 3", 3, 3)]
    [InlineData("N", "BOUNDS\n FR u", -100, 100)]
    [InlineData("N", "BOUNDS\n MI b u", -100, 100)]
    [InlineData("N", "BOUNDS\n UP b u 4\n PL b u 0", 0, 100)]
    [InlineData("N", "BOUNDS\n LO b u -1e30\n UP b u inf", -100, 100)]
    [InlineData("E", "RHS\n r 5", 5, 5)]
    [InlineData("E", "RHS\n r 5\nRANGES\n r 2", 5, 7)]
    [InlineData("E", "RHS\n r 5\nRANGES\n r -2", 3, 5)]
    [InlineData("L", "RHS\n r 5\nRANGES\n r -2", 3, 5)]
    [InlineData("G", "RHS\n r 5\nRANGES\n r -2", 5, 7)]
    [InlineData("L", "RHS\n r 1e30", 0, 100)]
    public void BoundsAndRangesMeanWhatTheFormatSays(string row, string sections, double least, double greatest)
    {
        foreach ((int cost, double expected) in new[] { (100, least), (-100, greatest) })
        {
            Solve("p.mps", $"ROWS\n N z\n {row} r\nCOLUMNS\n u z {cost} r 1\n{sections}\nQUADOBJ\n u u 1\nENDATA").Solved();
            AssertNear([expected], Solution.Vector("x"), 1e-5);
        }
    }

    [Theory]
    [InlineData("COLUMNS\n", "COLUMNS\n m 'MARKER' 'INTORG'\n", "line 8: integer")]
    [InlineData("UP bnd a 9", "BV bnd a", "line 18: integer")]
    [InlineData(" b a 1", " c a 1", "line 21: COLUMNS has no column named 'c'")]
    [InlineData("UP bnd a 9", "UP bnd a 9\n LO bnd a 10", "line 19: no value lies within the bounds of column 'a'")]
    [InlineData("a gap 1", "a gaps 1", "line 9: ROWS has no row named 'gaps'")]
    [InlineData("a gap 1", "a gap 1,5", "line 9: '1,5' is not a finite number")]
    [InlineData("a gap 1", "a sum 1", "line 9: column 'a' already has")]
    [InlineData("ENDATA", "", "without ENDATA")]
    [InlineData("QUADOBJ", "QCMATRIX sum", "line 19: quadratic constraints")]
    [InlineData("QUADOBJ", "QMATRIX", "line 21: QMATRIX must be symmetric")]
    [InlineData(" b b 2", " b a 1", "line 22: the entry for 'b' and 'a' was given before")]
    [InlineData(" b b 2", " b b -2", "not convex: it curves the wrong way at column 'b'")]
    [InlineData(" b a 1", " b a 2.001", "not convex")]
    [InlineData("ROWS", "OBJSENSE MAX\nROWS", "not concave")]
    public void ABadQuadraticProgramIsRefused(string before, string after, string message) => Solve("p.qps", Qps.Replace(before, after)).Refused(message);

    [Theory]
    [InlineData("2 1 2 2 1", "3 1 2 2 1", "line 11: the matrix is '3'")]
    [InlineData("2 1 2 2 1", "2 1 2 3 1", "line 11: the column is '3'")]
    [InlineData("2 1 2 2 1", "2 2 1 2 1", "line 11: block 2 is diagonal")]
    [InlineData("2 1 2 2 1", "0 1 2 1 -1", "line 11: this entry, or its mirror image")]
    [InlineData("2 1 2 2 1", "2 1 2 2", "line 11: an entry must be five numbers")]
    [InlineData("2 1 2 2 1\n2 2 2 2 1\n", "", "cut short")]
    [InlineData("{1.0, 4.0}", "{1.0}", "line 6: there are too many numbers for the costs")]
    [InlineData("(2, -2)", "(2, 0)", "line 4: a block's order is 0")]
    [InlineData("(2, -2)", "(32766, -2000000000)", "too large")]
    public void ABadSemidefiniteProgramIsRefused(string before, string after, string message) => Solve("p.dat-s", Sdpa.Replace(before, after)).Refused(message);

    [Fact]
    public void ASemidefiniteProgramGivesItsOwnVariablesAndRestartsFromThem()
    {
        Assert.Equal(4, Solve("p.txt", Sdpa).Solved().Number("objective"), 1e-6);
        AssertNear([2, 0.5, 1, -2, -2, 4, 0, 0], [.. Solution.Vector("x"), .. Solution.Vector("lambda")], 1e-3);
        Assert.Equal(0, Folder.Run("solve ./p.txt --start ./s.json --json").Solved().Number("iterations"));
    }

    [Theory]
    [InlineData("p.dat-s", "1\n1\n-2\n1\n0 1 1 1 1\n1 1 1 1 1\n1 1 2 2 -1\n", "infeasible", "entry (1, 1) of block 1")]
    [InlineData("p.dat-s", "1\n1\n-1\n-1\n1 1 1 1 1\n", "unbounded", "variable 1")]
    [InlineData("p.dat-s", "2\n1\n-3\n0 -1\n0 1 1 1 1\n1 1 1 1 1\n1 1 2 2 -1\n2 1 3 3 1\n", "infeasible", "entry (2, 2) of block 1")]
    [InlineData("p.mps", "ROWS\n N z\n L low\n G high\nCOLUMNS\n u low 1 high 1\nRHS\n low 1 high 2\nENDATA", "infeasible", "row 'low', row 'high'")]
    [InlineData("p.mps", "ROWS\n N z\n G r\nCOLUMNS\n u z -1 r 1\nENDATA", "unbounded", "variable 'u'")]
    [InlineData("p.mps", "ROWS\n N z\nCOLUMNS\n u z -1\nENDATA", "unbounded", "variable 'u'")]
    public void AProblemWithNoSolutionGetsItsCertificate(string name, string text, string status, string named)
    {
        Outcome outcome = Solve(name, text);
        Assert.Equal((1, status, JsonValueKind.Null), (outcome.ExitCode, outcome.Text("status"), outcome.Json.GetProperty("objective").ValueKind));
        Assert.Contains(named, outcome.Error);
        Assert.True(outcome.Json.GetProperty("certificate").GetProperty(status == "unbounded" ? "x" : "lambda").EnumerateArray().Max(entry => entry.GetDouble()) > 0);
        Assert.DoesNotContain("s.json", Folder.FileNames);
    }

    [Fact]
    public void ADamagedFileIsReadOrRefusedAndNeverFaults()
    {
        string[] junk = ["", " ", "\n", "-", "0", "9999999999", "1e308", "1e999", "nan", "$", "*", "\0", "RHS", "ENDATA", "MI", "é", "-1"];
        var random = new Random(1);
        (int read, int refused) = (0, 0);
        for (int trial = 0, trials = int.TryParse(Environment.GetEnvironmentVariable("LQPADM_SWEEP"), out int sweep) ? sweep : 600; trial < trials; trial++)
        {
            (string name, string text) = trial % 2 == 0 ? ("d.qps", Qps) : ("d.dat-s", Sdpa);
            for (int cuts = random.Next(1, 4); cuts > 0; cuts--)
            {
                int at = random.Next(text.Length + 1), from = random.Next(text.Length + 1);
                text = text[..at] + (random.Next(4) > 0 ? junk[random.Next(junk.Length)] : text[from..Math.Min(text.Length, from + 12)]) + text[Math.Min(text.Length, at + random.Next(4))..];
            }

            try
            {
                _ = trial % 2 == 0 ? MpsReader.Read(name, () => new StringReader(text)).ToProblem(name, _ => { }) : SdpaReader.Read(name, () => new StringReader(text));
                read++;
            }
            catch (InputException refusal)
            {
                Assert.Contains(name, refusal.Message);
                refused++;
            }
        }

        Assert.True(read > 0 && refused > read);
        Assert.All(Enumerable.Range(0, Qps.Length / 7), k => Solve("cut.qps", Qps[..Math.Min(7 * k, Qps.Length - 2)]).Refused("cut.qps"));
    }

    [SkippableTheory]
    [InlineData("qp/QFORPLAN.qps.gz", 7456631465)]
    [InlineData("qp/QPCBOEI1.qps.gz", 11503914.01)]
    [InlineData("qp/HS21.qps.gz", -99.96)]
    [InlineData("sdp/truss4.dat-s.gz", -9.0099963)]
    public void PublicProblemsReachTheirPublishedOptima(string path, double optimum) =>
        Assert.Equal(1, Folder.Run("solve --json", Prerequisite.Data(path)).Solved().Number("objective") / optimum, 1e-6);

    private Outcome Solve(string name, string text)
    {
        Folder[name] = text;
        return Folder.Run($"solve ./{name} -o ./s.json --json");
    }
}
