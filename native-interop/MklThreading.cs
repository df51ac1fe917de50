using System.Runtime.InteropServices;

namespace LqpAdm.Hpc.Interop;

/// <summary>
/// oneMKL's single dynamic library loads a threading layer and its runtime at its first call, and ends the process if either is
/// missing. This looks for them beforehand, and without them selects MKL's sequential layer.
/// </summary>
internal static unsafe class MklThreading
{
    private const string Sequential = "sequential";

    // MKL_THREADING_SEQUENTIAL in mkl_service.h.
    private const int SequentialLayer = 1;

    // From MKL's own folder: itself, and the compiler's libraries in the layouts of oneAPI and of Parallel Studio.
    private static readonly string[] s_folders =
    [
        ".",
        "../../../compiler/latest/lib",
        "../../../compiler/latest/bin",
        "../../../../compiler/latest/linux/compiler/lib/intel64",
        "../../../../compiler/latest/windows/redist/intel64_win/compiler",
        "../../../compiler/lib/intel64",
    ];

    /// <summary>The user's choice of layer.</summary>
    private static string? Choice => Environment.GetEnvironmentVariable("MKL_THREADING_LAYER");

    /// <summary>The part of MKL that will do the threading: the chosen layer if it can run, or else the sequential one.</summary>
    public static string UsablePart(MklParts mkl)
    {
        string part = Layer(Choice).Part;
        return mkl.Has(part) && !LacksRuntime(Choice, mkl.OpenedAs, runtime => LapackSearch.TryLoad(runtime, out _)) ? part : Sequential;
    }

    /// <summary>To be called before any other function of MKL. True if it made MKL sequential against the user's choice.</summary>
    public static bool Guard(nint handle, MklParts mkl)
    {
        if (UsablePart(mkl) == Layer(Choice).Part)
        {
            return false;
        }

        // MKL answers with the layer in force, which it keeps if the program has called it before.
        var setLayer = (delegate* unmanaged[Cdecl]<int, int>)NativeLibrary.GetExport(handle, MklParts.SetLayer);
        return setLayer(SequentialLayer) == SequentialLayer;
    }

    /// <summary>Whether the layer needs a runtime, and that loads neither by name nor from near the library.</summary>
    public static bool LacksRuntime(string? layer, string library, Func<string, bool> load)
    {
        string[] runtimes = Layer(layer).Runtimes;
        string home = Path.GetDirectoryName(library)!;
        IEnumerable<string> near = s_folders.SelectMany(folder => runtimes.Select(name => Path.Combine(home, folder, name)));
        return runtimes.Length > 0 && !runtimes.Concat(near.Select(path => Path.GetFullPath(path))).Any(load);
    }

    // MKL takes any name that it does not know for Intel's layer.
    private static (string Part, string[] Runtimes) Layer(string? choice) => choice?.ToUpperInvariant() switch
    {
        "SEQUENTIAL" => (Sequential, []),
        "PGI" => ("pgi_thread", []),
        "GNU" => ("gnu_thread", ["libgomp.so.1"]),
        "TBB" => ("tbb_thread", OperatingSystem.IsWindows() ? ["tbb12.dll", "tbb.dll"]
            : OperatingSystem.IsMacOS() ? ["libtbb.12.dylib", "libtbb.dylib"]
            : ["libtbb.so.12", "libtbb.so.2"]),
        _ => ("intel_thread", OperatingSystem.IsWindows() ? ["libiomp5md.dll"]
            : OperatingSystem.IsMacOS() ? ["libiomp5.dylib"]
            : ["libiomp5.so"]),
    };
}
