using LqpAdm.Hpc.Cli.Problems;

namespace LqpAdm.Hpc.Cli.Tests;

/// <summary>The spellings of CBF that are read, and the damage that is refused by line.</summary>
public class CbfReadingTests : CommandTests
{
    // Four lines, so that what follows begins on line 5.
    private const string Head = "VER;1;OBJSENSE;MIN;";

    // Fourteen lines.
    private const string Structure = Head + "VAR;2 1;F 2;CON;1 1;L+ 1;PSDCON;2;2;3;";

    [Theory]
    [InlineData("\n", "\r\n")]
    [InlineData("\n\n", "\n")]
    [InlineData("\n", " # a remark\n# another\n  ")]
    [InlineData(" ", " \t\u00A0")]
    [InlineData("OBJSENSE\nMAX", "objsense\nMax")]
    [InlineData("2 1 1", "2.0 1e0 +0.1D1")]
    [InlineData("CON\n", "INT\n0\nPSDVAR\n0\nCON\n")]
    [InlineData("2 1\nF 2", "2 3\nF 1\nL+ 0\nF 1")]
    public void OtherSpellingsGiveTheSameAnswer(string usual, string other)
    {
        Assert.Contains(usual, CbfFiles.Disc);
        Outcome outcome = Solve(CbfFiles.Disc.Replace(usual, other).TrimEnd(' ')).Solved();
        Assert.Equal(24, outcome.Number("objective"), 1e-6);
        Assert.Empty(outcome.Error);
    }

    [Theory]
    [InlineData("OBJSENSE;MIN", 1, "expected VER")]
    [InlineData("VER;4", 2, "from 1 to 3")]
    [InlineData("VER;1;OBJSENSE;UP", 4, "MIN or MAX")]
    [InlineData("VER;1;VAR;1 1;F 1;OBJACOORD;0", 6, "OBJSENSE is missing")]
    [InlineData(Head + "OBJBCOORD;1", 5, "no variables")]
    [InlineData(Head + "OBJSENSE;MAX", 5, "given before, on line 3")]
    [InlineData(Head + "BOUNDS", 5, "'BOUNDS' is not a section")]
    [InlineData(Head + "VAR;1 1;F 1;INT;1;0", 8, "integer variables")]
    [InlineData(Head + "VAR;3 1;EXP 3", 7, "exponential cones ('EXP')")]
    [InlineData(Head + "CON;3 1;EXP* 3", 7, "exponential cones ('EXP*')")]
    [InlineData(Head + "VAR;3 1;@0:POW 3", 7, "power cones ('@0:POW')")]
    [InlineData(Head + "POWCONES;1 2;2;1;1", 5, "power cones (POWCONES)")]
    [InlineData(Head + "VAR;3 1;SVECPSD 3", 7, "'SVECPSD' is not a cone")]
    [InlineData(Head + "VAR;1 1;QR 1", 7, "the cone's size is '1'")]
    [InlineData(Head + "VAR;3 1;F 2", 7, "hold 2 variables, but line 6 declares 3")]
    [InlineData(Head + "VAR;3 2;F 2;Q 2147483647", 8, "more than the 3 variables")]
    [InlineData(Head + "VAR;3 2;F 3;CON", 8, "line 6 declares 2")]
    [InlineData(Head + "VAR;3 1;F 3;F 1", 8, "VAR has more lines")]
    [InlineData(Head + "VAR;-1 1", 6, "whole number")]
    [InlineData(Head + "VAR;99999999999 1", 6, "whole number")]
    [InlineData(Head + "VAR;2147483647 1", 6, "too large")]
    [InlineData(Head + "PSDVAR;1;40000", 7, "from 1 to 32766")]
    [InlineData(Head + "PSDVAR;2147483647;2", 7, "cut short")]
    [InlineData(Structure + "ACOORD;2147483647;0 0 1", 17, "cut short")]
    [InlineData(Structure + "ACOORD;2;0 0 1;BCOORD;0", 18, "line 16 declares 2, but found 'BCOORD'")]
    [InlineData(Structure + "ACOORD;1;0 0 1;0 1 1", 18, "ACOORD has more lines")]
    [InlineData(Structure + "ACOORD;1;0 0", 17, "row, variable, value")]
    [InlineData(Structure + "ACOORD;1;0 0 1 5", 17, "row, variable, value")]
    [InlineData(Structure + "ACOORD;1;1 0 1", 17, "the row is '1'")]
    [InlineData(Structure + "ACOORD;1;0 2 1", 17, "the variable is '2'")]
    [InlineData(Structure + "ACOORD;1;0 0.5 1", 17, "the variable is '0.5'")]
    [InlineData(Structure + "ACOORD;1;0 0 nan", 17, "not a finite number")]
    [InlineData(Structure + "ACOORD;1;0 0 1,5", 17, "not a finite number")]
    [InlineData(Structure + "ACOORD;1;0 0 1.5.2", 17, "not a finite number")]
    [InlineData(Structure + "ACOORD;1;0 0 1-2", 17, "not a finite number")]
    [InlineData(Structure + "ACOORD;1;0 0 ,5", 17, "not a finite number")]
    [InlineData(Structure + "ACOORD;1;0 0 1e", 17, "not a finite number")]
    [InlineData(Structure + "OBJBCOORD;1e999", 16, "not a finite number")]
    [InlineData(Structure + "ACOORD;2;0 1 1;0 1 2", 18, "given before")]
    [InlineData(Structure + "DCOORD;2;1 2 0 1;1 0 2 1", 18, "mirror image")]
    [InlineData(Structure + "DCOORD;1;0 2 0 1", 17, "the matrix's row is '2'")]
    [InlineData(Structure + "HCOORD;1;2 0 0 0 1", 17, "the matrix constraint is '2'")]
    [InlineData(Structure + "OBJFCOORD;1;0 0 0 1", 17, "declares none")]
    [InlineData(Structure + "BCOORD;0;BCOORD;0", 17, "given before, on line 15")]
    [InlineData(Structure + "BCOORD;0;PSDVAR;1;2", 17, "must come before")]
    [InlineData(Structure + "BCOORD;0;CHANGE", 17, "CHANGE")]
    [InlineData(Structure + "OBJACOORD;0", 16, "has CON but ends with no ACOORD")]
    [InlineData(Structure + "ACOORD;0", 16, "has PSDCON but ends with no HCOORD")]
    public void DamageIsRefusedByLine(string text, int line, string cause) =>
        Solve(CbfFiles.Text(text)).Refused($"p.cbf: line {line}: ", cause);

    [Theory]
    [InlineData("OBJACOORD;2;0 1.7e308;1 1.7e308")]
    [InlineData("CON;1 1;L= 1;ACOORD;2;0 0 1.7e308;0 1 1.7e308")]
    public void ARotationThatOverflowsIsRefused(string data) => Solve(CbfFiles.Text($"{Head}VAR;2 1;QR 2;{data}")).Refused("p.cbf");

    // A cut just after a whole section leaves a valid file, which nothing can tell from one that was meant.
    [Fact]
    public void ACutWithinASectionIsRefusedOrWarnedOf()
    {
        string text = CbfFiles.Linear;
        for (int length = 0; length < text.Length; length++)
        {
            string cut = text[..length];
            bool betweenSections = cut.EndsWith('\n') && text[cut.TrimEnd().Length + 1] == '\n';
            Assert.True(betweenSections || Solve(cut).Error.Contains("p.cbf: "), cut);
        }
    }

    [Fact]
    public void RandomDamageIsReadOrRefused()
    {
        string[] files = [CbfFiles.Linear, CbfFiles.RotatedBoth, CbfFiles.MatrixVariable, CbfFiles.InequalityAndRows];
        var random = new Random(1);
        int trials = int.TryParse(Environment.GetEnvironmentVariable("LQPADM_SWEEP"), out int sweep) ? sweep : 4000;
        int read = 0;
        for (int trial = 0; trial < trials; trial++)
        {
            string text = Damage(files[trial % files.Length], random);
            try
            {
                StatedProblem stated = CbfReader.Read("d.cbf", () => new StringReader(text), Assert.Fail).ToProblem("d.cbf");
                Point<double> start = stated.FromFile(stated.ToFile(Point<double>.For(stated.Problem)));
                Assert.True(double.IsFinite(stated.Objective(start)!.Value));
                read++;
            }
            catch (InputException refusal)
            {
                Assert.StartsWith("d.cbf: line ", refusal.Message);
            }
        }

        Assert.InRange(read, 1, trials / 2);
    }

    private static string Damage(string text, Random random)
    {
        string[] junk = ["", " ", "\n", "-", "0", "1", "2", "9999999999", "1e308", "1e999", "nan", "#", "\0", "é", "QR", "\nCON\n", "@0:"];
        for (int cuts = random.Next(1, 4); cuts > 0; cuts--)
        {
            int at = random.Next(text.Length);
            int from = random.Next(text.Length);
            string put = random.Next(4) > 0 ? junk[random.Next(junk.Length)] : text[from..Math.Min(text.Length, from + 12)];
            text = text[..at] + put + text[Math.Min(text.Length, at + random.Next(3))..];
        }

        return text;
    }

    private Outcome Solve(string text)
    {
        Folder["p.cbf"] = text;
        return Folder.Run("solve ./p.cbf --json");
    }
}
