using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Interop;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc;

/// <summary>
/// Who computes eigendecompositions. A native library is looked for once, when a solver first needs it. Only
/// <see cref="Auto"/> falls back: with any other provider, a missing library makes the solver's constructor throw
/// <see cref="DllNotFoundException"/>.
/// </summary>
public sealed class EigenProvider
{
    private readonly Lazy<LapackSearch>? _search;
    private readonly string _remedy;

    private EigenProvider(string name, Func<IEnumerable<string>>? libraries = null, string remedy = "")
    {
        (Name, _remedy) = (name, remedy);
        _search = libraries is null ? null : new(() => LapackSearch.Run(libraries()));
    }

    /// <summary>The managed eigensolver, except above order 128 on an Intel processor with MKL present, where it is MKL.</summary>
    public static EigenProvider Auto { get; } = new("auto");

    /// <summary>The built-in eigensolver, which needs nothing installed.</summary>
    public static EigenProvider Managed { get; } = new("managed");

    /// <summary>Intel's MKL: the file that LQPADM_MKL_PATH names, or else an MKL.NET runtime package or oneMKL.</summary>
    public static EigenProvider Mkl { get; } = CreateMkl(Environment.GetEnvironmentVariable);

    /// <summary>OpenBLAS, from the application's folder or the system's library path.</summary>
    public static EigenProvider OpenBlas { get; } = new(
        "openblas", LapackSearch.OpenBlasNames, "Install OpenBLAS (on Debian and Ubuntu, the package libopenblas0-pthread), or give the path of the library.");

    /// <summary>The provider's name, as the tool spells it; for <see cref="FromPath"/>, the full path.</summary>
    public string Name { get; }

    /// <summary>The native library, or null if this provider has none or it is missing.</summary>
    internal Lapack? Library => _search?.Value.Library;

    /// <summary>Any library that exports LAPACK's dsyevd, with 32-bit or 64-bit integers.</summary>
    /// <param name="path">The library's file, absolute or relative to the current directory.</param>
    public static EigenProvider FromPath(string path)
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(path);
        string file = Path.GetFullPath(path);
        return new(file, () => [file], "The file must be a LAPACK library for this platform, and the libraries that it depends on must load too.");
    }

    /// <inheritdoc/>
    public override string ToString() => Name;

    /// <summary>A provider's name in any case, or else a path. A bare word that is neither is taken for a typing error.</summary>
    internal static EigenProvider Parse(string text) =>
        Array.Find([Auto, Managed, Mkl, OpenBlas], provider => provider.Name.Equals(text, StringComparison.OrdinalIgnoreCase))
        ?? (text.AsSpan().ContainsAny(@"/\.") || File.Exists(text)
            ? FromPath(text)
            : throw new ArgumentException($"'{text}' is not a provider. Use auto, managed, mkl, openblas, or the path of a LAPACK library."));

    /// <summary>Whether <see cref="Auto"/> looks for MKL. On other makers' processors MKL is the slower of the two at every order.</summary>
    internal static bool PrefersMkl(int order, bool onIntel) => onIntel && order > ManagedEigensolver.FasterThanMklUpTo;

    internal static EigenProvider CreateMkl(Func<string, string?> environment) => new(
        "mkl",
        () => LapackSearch.MklNames(environment(LapackSearch.MklPathVariable), environment("MKLROOT")),
        "Add the NuGet package MKL.NET.linux-x64, MKL.NET.win-x64 or MKL.NET.osx-x64 to the application, or install oneMKL and set MKLROOT. "
        + $"If {LapackSearch.MklPathVariable} is set, only the file that it names is tried.");

    /// <summary>Looks for the provider's library, without throwing.</summary>
    internal ProviderReport Probe() => _search?.Value is { } search
        ? new(Name, search.Library is not null, search.Library is null ? null : search.Tried[^1], search.Library?.Version, search.Tried, _remedy)
        : new(Name, true, null, null, [], _remedy);

    /// <summary>
    /// Sets the native library's thread count for the whole process. OpenBLAS has no other way to honour a thread
    /// limit, so a program that owns its process calls this; the library never does.
    /// </summary>
    internal void SetProcessThreads(int threads) => Library?.SetProcessThreads(threads);

    internal Eigensolver CreateSolver(Workspace workspace, DenseAlgebra algebra, int maxOrder, int threads)
    {
        EigenProvider chosen = this == Auto && PrefersMkl(maxOrder, Processor.IsIntel) && Mkl.Library is not null ? Mkl : this;
        if (chosen._search?.Value is not { } search)
        {
            return new ManagedEigensolver(workspace, algebra, maxOrder);
        }

        return search.Library is { } library
            ? new LapackEigensolver(workspace, library, chosen.Name, maxOrder, threads)
            : throw new DllNotFoundException($"The provider '{Name}' was not found. Tried: {string.Join(", ", search.Tried)}. {_remedy}");
    }
}
