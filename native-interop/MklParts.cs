using System.Runtime.InteropServices;

namespace LqpAdm.Hpc.Interop;

/// <summary>
/// The libraries that oneMKL's <c>mkl_rt</c> loads at its first call. It looks beside the path by which it was opened, beside the
/// program and on the library path, and ends the process if one is missing. So they are looked for beforehand.
/// </summary>
internal sealed class MklParts
{
    /// <summary>A function that only <c>mkl_rt</c> exports.</summary>
    public const string SetLayer = "MKL_Set_Threading_Layer";

    private const string Dispatcher = "mkl_rt";

    // MKL picks one of these for the processor, by a rule that changes between its versions.
    private static readonly string[] s_kernels = ["def", "mc3", "avx", "avx2", "avx512", "avx10"];

    private readonly string[] _spellings;
    private readonly List<string> _folders;

    private MklParts(string path, string target)
    {
        OpenedAs = path;
        Target = target;

        // The parts carry the version in the dispatcher's name. A package may have taken it off the dispatcher alone.
        string name = Path.GetFileName(target);
        _spellings = name.Any(char.IsAsciiDigit) ? [name] : [.. LapackSearch.MklNames(null, null)];
        _folders = [.. new[] { path, Environment.ProcessPath }.Select(Path.GetDirectoryName).OfType<string>()];
        if (!Has("core") && CoreOnLibraryPath() is string core)
        {
            _folders.Add(Path.GetDirectoryName(core)!);
        }
    }

    /// <summary>The path by which the loader opened <c>mkl_rt</c>.</summary>
    public string OpenedAs { get; }

    /// <summary>The same at the end of any links.</summary>
    public string Target { get; }

    /// <summary>The parts of a loaded library. Null unless it is <c>mkl_rt</c>, or depends on it.</summary>
    public static MklParts? Of(nint handle) =>
        NativeLibrary.TryGetExport(handle, SetLayer, out nint address)
        && LoadedFile.Of(address) is string path
        && LoadedFile.Target(path) is string target
        && Path.GetFileName(target).Contains(Dispatcher, StringComparison.OrdinalIgnoreCase)
            ? new MklParts(path, target)
            : null;

    /// <summary>Whether a part such as "core" is where MKL will look for it.</summary>
    public bool Has(string part) =>
        Names(part).Any(name => _folders.Exists(folder => LoadedFile.Target(Path.Combine(folder, name)) is not null));

    /// <summary>The file of the first part that MKL needs with a threading layer, and will not find. Null if it has them all.</summary>
    public string? FirstMissing(string threading)
    {
        // On Windows the interface layer is inside the dispatcher.
        string[] needed = OperatingSystem.IsWindows() ? ["core", threading] : ["core", threading, InterfaceLayer()];
        string? missing = Array.Find(needed, part => !Has(part)) ?? (s_kernels.Any(Has) ? null : s_kernels[0]);
        return missing is null ? null : Names(missing).First();
    }

    private static string InterfaceLayer()
    {
        string choice = Environment.GetEnvironmentVariable("MKL_INTERFACE_LAYER") ?? "";
        string compiler = choice.Contains("GNU", StringComparison.OrdinalIgnoreCase) ? "gf" : "intel";
        string integers = choice.Contains("ILP64", StringComparison.OrdinalIgnoreCase) ? "ilp64" : "lp64";
        return $"{compiler}_{integers}";
    }

    private IEnumerable<string> Names(string part) =>
        _spellings.Select(name => name.Replace(Dispatcher, $"mkl_{part}", StringComparison.OrdinalIgnoreCase));

    // Only the loader knows the whole library path.
    private string? CoreOnLibraryPath()
    {
        foreach (string name in Names("core"))
        {
            if (NativeLibrary.TryLoad(name, out nint core) && NativeLibrary.TryGetExport(core, "mkl_serv_get_version", out nint address))
            {
                return LoadedFile.Of(address);
            }
        }

        return null;
    }
}
