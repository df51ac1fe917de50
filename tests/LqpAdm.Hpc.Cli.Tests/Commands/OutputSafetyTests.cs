using System.Diagnostics;
using LqpAdm.Hpc.Cli.Formats;

namespace LqpAdm.Hpc.Cli.Tests;

/// <summary>Outputs land where the system says they do and on no input, and each failure gets its own exit code.</summary>
public class OutputSafetyTests : CommandTests
{
    [SkippableTheory]
    [InlineData("ln -s . alias", "alias/p.json")]
    [InlineData("ln -s p.json link.json", "link.json")]
    [InlineData("ln p.json hard.json", "hard.json")]
    [InlineData("mkdir -p a/b; ln -s ../../a a/b/up", "a/b/up/../p.json")]
    public void AnInputIsKnownUnderAnyName(string setUp, string output)
    {
        string problem = Folder["p.json"];
        Shell(setUp);
        Folder.Run($"solve ./p.json -o ./{output}").Refused("named twice");
        Assert.Equal(problem, Folder["p.json"]);
    }

    [SkippableFact]
    public void TwoNewOutputsAreKnownThroughALink()
    {
        Shell("ln -s . alias");
        Folder.Run("nearest-correlation ./g.csv -o ./new.csv --trace ./alias/new.csv").Refused("named twice");
    }

    [SkippableFact]
    public void LinksResolveAsTheSystemResolvesThem()
    {
        Shell("mkdir -p A/deep/dir B; ln -s ../A/deep/dir B/d; ln -s ../target.csv A/deep/dir/out.csv; ln -s loop loop; echo unrelated > B/target.csv");
        Folder.Run("nearest-correlation ./g.csv -o ./B/d/out.csv").Solved();
        Assert.Equal(("unrelated\n", 3), (Folder["B/target.csv"], Folder.Load("A/deep/target.csv").Rows));
        Assert.Equal(3, Folder.Load("B/d/../target.csv").Rows);
        Folder.Run("nearest-correlation ./g.csv -o ./loop").Refused("symbolic links");
    }

    [SkippableTheory]
    [InlineData("/dev/stdout")]
    [InlineData("both.csv")]
    public void TheAnswerAndTheReportShareAFile(string output)
    {
        Assert.Equal(0, Shell($"lqpadm nearest-correlation h.csv -o {output} --json > both.csv"));
        Assert.Matches("""(?s)^,a,b,c\na,1,0\.76.*\nc,.*,1\n\{.*"status": "solved".*\}""", Folder["both.csv"]);
    }

    [SkippableFact]
    public void AFullDiskUnderStandardErrorCostsNothing()
    {
        Assert.Equal(0, Shell("lqpadm nearest-correlation h.csv -o out.csv 2> /dev/full"));
        Assert.Equal(3, Folder.Load("out.csv").Rows);
    }

    [SkippableTheory]
    [InlineData("nearest-correlation g.csv -o h.csv --plot new.svg --root /dev/full")]
    [InlineData("nearest-correlation g.csv -o h.csv --root new.csv --trace /dev/full")]
    [InlineData("nearest-correlation g.csv --trace h.csv > /dev/full")]
    [InlineData("solve p.json -o new.json --trace h.csv --json > /dev/full")]
    public void AFullDiskUnderOneOutputChangesNone(string command) =>
        AssertNothingChanges(() => Assert.Equal(2, Shell($"lqpadm {command}")));

    // The limit lets the answer through, and not the plot. The runtime's own mapping of its code would count against it too.
    [SkippableFact]
    public void ALimitOnFileSizeChangesNone() => AssertNothingChanges(() => Assert.Equal(2, Shell("""
        ulimit -f 2; export DOTNET_EnableWriteXorExecute=0
        lqpadm nearest-correlation g.csv -o h.csv --plot new.svg
        """)));

    [Fact]
    public void AFailedDraftLeavesAllTheOldFiles() => AssertNothingChanges(() =>
    {
        static void Overflow(Stream stream)
        {
            stream.Write(new byte[1 << 20]);
            throw new IOException("No space left on device");
        }

        using var batch = new OutputBatch();
        Files.AssertRefused(() => batch.Write([(Output("g.csv"), WriteOneByte), (Output("h.csv"), Overflow)]), "h.csv", "No space");
    });

    [Fact]
    public void AFailedRenamePutsTheOthersBack() => AssertNothingChanges(() =>
    {
        using var batch = new OutputBatch();
        batch.Write([(Output("g.csv"), WriteOneByte), (Output("new.csv"), WriteOneByte), (Output("taken"), WriteOneByte)]);
        Directory.CreateDirectory(Folder.PathOf("taken"));
        Files.AssertRefused(batch.Commit, "taken");
    });

    // Nobody reads the trace's pipe, so the tool waits there with the answer's draft written.
    [SkippableTheory]
    [InlineData("HUP", 129)]
    [InlineData("TERM", 143)]
    public void ASignalWhileWritingLeavesNoDraft(string signal, int code) => AssertNothingChanges(() => Assert.Equal(code, Shell($"""
        mkdir pipe; mkfifo pipe/trace
        env --default-signal=HUP "$host" "$tool" nearest-correlation g.csv -o h.csv --trace pipe/trace &
        until [ -n "$(find . -name '.lqpadm-*' -size +0c)" ]; do kill -0 $!; sleep 0.05; done
        kill -{signal} $!; wait $!
        """)));

    [Fact]
    public void AFileThatHoldsMoreIsNotRepairedInPlace()
    {
        const string WithMeans = ",Mean,a,b\na,3,1,0.5\nb,4,0.5,1\n";
        byte[] book = Books.Xlsx(("Cover", Books.XlsxRows("Read me")), ("Data", Books.XlsxRows("1,0.5\n0.5,1")));
        Folder["means.csv"] = WithMeans;
        File.WriteAllBytes(Folder.PathOf("book.xlsx"), book);
        Folder.Run("nearest-correlation ./means.csv -o ./means.csv").Refused("more than the matrix");
        Folder.Run("nearest-correlation ./book.xlsx -o ./book.xlsx").Refused("more than the matrix");
        Folder.Run("nearest-correlation ./book.xlsx#Data -o ./book.xlsx").Refused("more than the matrix");
        Assert.Equal(WithMeans, Folder["means.csv"]);
        Assert.Equal(book, File.ReadAllBytes(Folder.PathOf("book.xlsx")));
    }

    [Fact]
    public void ControlCharactersDoNotReachTheTerminal()
    {
        (string, string) sheet = ("_x001B_[2J_x0007__x000D_", Books.XlsxRows("Title\n1,0.5\n0.5,1"));
        File.WriteAllBytes(Folder.PathOf("one.xlsx"), Books.Xlsx(sheet));
        File.WriteAllBytes(Folder.PathOf("two.xlsx"), Books.Xlsx(sheet, ("Other", sheet.Item2)));
        string messages = Folder.Run("nearest-correlation ./one.xlsx").Solved().Error + Folder.Run("nearest-correlation ./two.xlsx").Error;
        Assert.Contains("[2J", messages);
        Assert.DoesNotContain(messages.Replace(Environment.NewLine, ""), char.IsControl);
    }

    [Fact]
    public void AnInternalFaultIsNotTheUsersMistake()
    {
        // A stream that cannot be written to is nothing that a user can bring about.
        using var error = new StringWriter();
        Assert.Equal(3, Tool.Run(["info"], new Terminal(new MemoryStream([], writable: false), error)));
        Assert.StartsWith("internal error", error.ToString());
        Assert.Equal(3, Tool.Report(new ArgumentException("A slab is too short."), TextWriter.Null));
    }

    [Fact]
    public void OnlyTheLibrarysOwnRefusalIsBadInput()
    {
        Files.AssertRefused(() => InputException.FromLibrary("p.json", () => Cone.Nonnegative(-1)), "p.json: ");
        Files.AssertRefused(() => InputException.FromLibrary(null, () => LinearMap.Dense(2, 2, [1])), "4 are needed");
        Assert.Throws<ArgumentOutOfRangeException>(() => InputException.FromLibrary(null, () => new double[1].AsSpan(2).Length));
    }

    private static void WriteOneByte(Stream stream) => stream.WriteByte(1);

    private OutputFile Output(string name) => new(Folder.PathOf(name));

    private void AssertNothingChanges(Action act)
    {
        (string, string)[] Contents() => [.. Folder.FileNames.Select(name => (name, Folder[name]))];
        (string, string)[] before = Contents();
        act();
        Assert.Equal(before, Contents());
    }

    private int Shell(string script)
    {
        Skip.IfNot(OperatingSystem.IsLinux(), "Links, devices and file identity are tested on Linux.");
        string host = Environment.GetEnvironmentVariable("DOTNET_HOST_PATH") ?? "dotnet";
        using Process shell = Process.Start(new ProcessStartInfo("sh", ["-ec", $"lqpadm() {{ \"$host\" \"$tool\" \"$@\"; }}; {script}"])
        {
            Environment = { ["host"] = host, ["tool"] = typeof(Tool).Assembly.Location },
            WorkingDirectory = Folder.PathOf(""),
            RedirectStandardError = true,
        })!;
        shell.StandardError.ReadToEnd();
        shell.WaitForExit();
        return shell.ExitCode;
    }
}
