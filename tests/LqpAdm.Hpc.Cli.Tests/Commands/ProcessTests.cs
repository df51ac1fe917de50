using System.Diagnostics;
using LqpAdm.Hpc.Cli.Tables;

namespace LqpAdm.Hpc.Cli.Tests;

/// <summary>What only a process of its own can show: standard input, signals, the locale and the memory limit.</summary>
public class ProcessTests : CommandTests
{
    [Fact]
    public async Task ReadsStandardInputWhateverTheLocale()
    {
        Outcome outcome = await Folder.Launch("nearest-correlation - --min-eigenvalue 0.1", process => Feed(process, Folder["h.csv"]), ("LC_ALL", "de_DE.UTF-8"));
        Assert.StartsWith(",a,b,c\na,1,0.700984", outcome.Solved().Output);
    }

    // Unlike the tests' process, the tool's has no ICU.
    [Theory]
    [InlineData("Zürich", "Zu\u0308rich")]
    [InlineData("Việt", "Vie\u0323\u0302t")]
    [InlineData("ガス", "\u30AB\u3099ス")]
    [InlineData("한국", "\u1112\u1161\u11AB\u1100\u116E\u11A8")]
    public async Task ALabelIsTheSameComposedOrNot(string composed, string decomposed)
    {
        Folder["pairs.csv"] = $"x,y,r\na,{decomposed},0.5\na,b,0.25\n{composed},b,0.125\n";
        Outcome outcome = await Folder.Launch("nearest-correlation ./pairs.csv", _ => Task.CompletedTask, ("LC_ALL", "C.UTF-8"));
        Assert.Equal(["a", composed, "b"], outcome.Solved().Matrix.Names!);
    }

    // A shell ignores SIGINT in its background jobs, and their children inherit that. SIGTERM takes the same path.
    // At the larger order one iteration is usually too long to wait for.
    [SkippableTheory]
    [InlineData("nearest-correlation ./h.csv --method lqp-adm --repeat 10000000")]
    [InlineData("solve ./large.json --threads 1 --repeat 1000")]
    public async Task AnInterruptReportsProgressAndLeavesTheOutputAlone(string command)
    {
        Skip.If(OperatingSystem.IsWindows(), "Signals are sent with kill.");
        Folder["out"] = "earlier";
        Folder["large.json"] = """{"x": {"cones": [{"type": "psd", "size": 1200}], "M": 1, "q": "q.npy"}}""";
        var random = new Random(1);
        Folder.Save("q.npy", new Matrix(1, 1200 * 1200, [.. Enumerable.Range(0, 1200 * 1200).Select(_ => random.NextDouble() - 0.5)]));
        string[] names = Folder.FileNames;

        // Nothing tells from outside that the solve has begun, and a signal before that ends the process with no report.
        Outcome outcome = new(0, "", "");
        for (int wait = 1500; outcome.Output == "" && wait < 60_000; wait *= 3)
        {
            outcome = await Folder.Launch($"{command} -o ./out --json", async process =>
            {
                await Task.Delay(wait);
                using Process kill = Process.Start("sh", ["-c", $"kill -TERM {process.Id}"]);
                await kill.WaitForExitAsync();
            });
        }

        Assert.Equal((1, "cancelled", "earlier"), (outcome.ExitCode, outcome.Text("status"), Folder["out"]));
        Assert.Contains($"cancelled after {outcome.Number("iterations")} iteration", outcome.Error);
        Assert.Equal(names, Folder.FileNames);
    }

    [Theory]
    [InlineData("nearest-correlation ./big", "%%MatrixMarket matrix coordinate real symmetric\n4000 4000 0\n", "order 4000 needs about")]
    [InlineData("solve ./big", """{"x": {"cones": [{"type": "box", "size": 20000000}]}}""", "GB of memory")]
    [InlineData("solve ./big", """{"x": {"cones": [{"type": "psd", "size": 1500}]}}""", "GB of memory")]
    [InlineData("reproduce --sizes 3000", "", "GB of memory")]
    public async Task ASizePastTheMemoryIsRefusedBeforeAllocating(string command, string file, string cause)
    {
        Folder["big"] = file;
        (await Folder.Launch(command, _ => Task.CompletedTask, ("DOTNET_GCHeapHardLimit", "0x10000000"))).Refused(cause);
    }

    private static async Task Feed(Process process, string text)
    {
        await process.StandardInput.WriteAsync(text);
        process.StandardInput.Close();
    }
}
