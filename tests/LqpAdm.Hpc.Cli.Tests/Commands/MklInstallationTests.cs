using System.Text.Json;
using LqpAdm.Hpc.Interop;
using LqpAdm.Hpc.Tests;

namespace LqpAdm.Hpc.Cli.Tests;

/// <summary>Incomplete installations of oneMKL, made of links to a real one. MKL ends the process if it misses a part.</summary>
public class MklInstallationTests : CommandTests
{
    [SkippableTheory]
    [InlineData("LQPADM_MKL_PATH", "libmkl_rt.so")]
    [InlineData("LD_LIBRARY_PATH", "")]
    public async Task ALinkFromAnotherFolderLoads(string variable, string name)
    {
        File.CreateSymbolicLink(Folder.PathOf("libmkl_rt.so"), Dispatcher());
        await AssertRepairs((variable, Folder.PathOf(name)));
    }

    [SkippableTheory]
    [InlineData("libmkl_core", "libmkl_core")]
    [InlineData("libmkl_intel_lp64", "libmkl_intel_lp64")]
    [InlineData("libmkl_sequential libmkl_intel_thread", "libmkl_sequential")]
    [InlineData("libmkl_def libmkl_mc libmkl_avx", "libmkl_def")]
    public async Task AMissingPartIsReported(string leftOut, string named)
    {
        Outcome info = await Launch("info --json", Install(leftOut.Split(' ')));
        JsonElement mkl = info.Solved().Json.GetProperty("providers")[1];
        Assert.False(mkl.GetProperty("found").GetBoolean());
        Assert.Contains($"its part {named}", mkl.GetProperty("tried")[0].GetString());
    }

    // The installation has no runtime for any layer, though the system may.
    [SkippableTheory]
    [InlineData("")]
    [InlineData("TBB")]
    [InlineData("GNU")]
    [InlineData("misspelt")]
    public async Task NoThreadingLayerNeedsItsRuntime(string layer) => await AssertRepairs(Install(), ("MKL_THREADING_LAYER", layer));

    private static string Dispatcher()
    {
        Skip.IfNot(OperatingSystem.IsLinux(), "The layout of oneMKL is tested on Linux.");
        string? named = Environment.GetEnvironmentVariable("LQPADM_TEST_MKL");
        string? file = LapackSearch.MklNames(named, Environment.GetEnvironmentVariable("MKLROOT"))
            .Where(Path.IsPathRooted)
            .Select(LoadedFile.Target)
            .FirstOrDefault(path => path is not null && path.Contains("mkl_rt"));
        Prerequisite.Require("mkl", file is not null, "Set MKLROOT to the folder of oneMKL.");
        return file!;
    }

    // The dispatcher is copied, since a link to it would lead back to the whole installation.
    private (string, string) Install(params string[] leftOut)
    {
        var dispatcher = new FileInfo(Dispatcher());
        foreach (FileInfo part in dispatcher.Directory!.EnumerateFiles("libmkl_*"))
        {
            if (!leftOut.Append("libmkl_rt").Any(start => part.Name.StartsWith(start, StringComparison.Ordinal)))
            {
                File.CreateSymbolicLink(Folder.PathOf(part.Name), part.FullName);
            }
        }

        return ("LQPADM_MKL_PATH", dispatcher.CopyTo(Folder.PathOf(dispatcher.Name)).FullName);
    }

    private async Task AssertRepairs(params (string, string)[] environment)
    {
        Outcome outcome = (await Launch("nearest-correlation ./g.csv --provider mkl --json", environment)).Solved();
        Assert.Equal("mkl", outcome.Text("provider"));
        Assert.Equal(0.4 * Math.Sqrt(6), outcome.Number("distance"), 1e-7);
    }

    private Task<Outcome> Launch(string commandLine, params (string, string)[] environment) => Folder.Launch(
        commandLine, _ => Task.CompletedTask, [("MKLROOT", ""), ("LQPADM_MKL_PATH", ""), ("LD_LIBRARY_PATH", ""), .. environment]);
}
