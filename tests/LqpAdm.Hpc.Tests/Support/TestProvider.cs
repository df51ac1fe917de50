namespace LqpAdm.Hpc.Tests;

/// <summary>The providers that tests use. A test that asks for a missing native library is skipped, or fails in CI.</summary>
internal static class TestProvider
{
    private static readonly EigenProvider s_mkl = Environment.GetEnvironmentVariable("LQPADM_TEST_MKL") is { Length: > 0 } path
        ? EigenProvider.CreateMkl(_ => path)
        : EigenProvider.Mkl;

    private static readonly Lazy<EigenProvider> s_current = new(() =>
        Lookup(Environment.GetEnvironmentVariable("LQPADM_TEST_PROVIDER") is { Length: > 0 } name ? name : "auto"));

    /// <summary>What solver tests pass as their provider: the one that LQPADM_TEST_PROVIDER names, or auto.</summary>
    public static EigenProvider Current => s_current.Value;

    /// <summary>The provider of this name; MKL is the file that LQPADM_TEST_MKL names, or else wherever a user's would be found.</summary>
    public static EigenProvider Require(string name)
    {
        EigenProvider provider = Lookup(name);
        Prerequisite.Require(name, provider.Probe().Found, provider.Probe().Remedy);
        return provider;
    }

    private static EigenProvider Lookup(string name)
    {
        EigenProvider provider = name == "mkl" ? s_mkl : EigenProvider.Parse(name);

        // Tests already run side by side, and OpenBLAS's threads would only fight over the cores.
        if (provider == EigenProvider.OpenBlas)
        {
            provider.SetProcessThreads(1);
        }

        return provider;
    }
}
