namespace LqpAdm.Hpc.Tests;

/// <summary>
/// What a test needs from outside the repository. When it is missing the test is skipped, visibly, unless the run
/// names it in the comma-separated variable LQPADM_REQUIRE (data, mkl, openblas), as CI does; then the test fails.
/// </summary>
internal static class Prerequisite
{
    public static void Require(string name, bool present, string remedy)
    {
        bool required = (Environment.GetEnvironmentVariable("LQPADM_REQUIRE") ?? "").Split(',').Contains(name);
        Assert.True(present || !required, $"This run requires '{name}', which is missing. {remedy}");
        Skip.IfNot(present, $"'{name}' is missing. {remedy}");
    }

    /// <summary>The path of a public test problem under the folder that LQPADM_DATA names.</summary>
    public static string Data(string relativePath)
    {
        string? root = Environment.GetEnvironmentVariable("LQPADM_DATA");
        string path = Path.Combine(root ?? "", relativePath);
        Require("data", !string.IsNullOrEmpty(root) && Path.Exists(path), "Set LQPADM_DATA to the folder of public test problems.");
        return path;
    }
}
