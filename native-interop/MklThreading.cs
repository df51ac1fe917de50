using System.Runtime.InteropServices;

namespace LqpAdm.Hpc.Interop;

/// <summary>
/// oneMKL's single dynamic library loads Intel's OpenMP runtime at its first call, and ends the process if that is missing.
/// This looks for the runtime beforehand, and without one selects MKL's sequential layer.
/// </summary>
internal static unsafe class MklThreading
{
    /// <summary>The variable by which a user chooses the layer. Any choice but Intel's is left alone.</summary>
    public const string LayerVariable = "MKL_THREADING_LAYER";

    // MKL_THREADING_SEQUENTIAL in mkl_service.h.
    private const int SequentialLayer = 1;

    // From MKL's own folder: itself, and the compiler's libraries in the layouts of oneAPI and of Parallel Studio.
    private static readonly string[] s_folders =
    [
        ".", "../../../compiler/latest/lib", "../../../compiler/latest/bin", "../../../../compiler/latest/linux/compiler/lib/intel64",
        "../../../../compiler/latest/windows/redist/intel64_win/compiler", "../../../compiler/lib/intel64",
    ];

    /// <summary>To be called before any other function of a library, which need not be MKL. True if it made MKL sequential.</summary>
    public static bool Guard(nint handle, string name)
    {
        if (!NativeLibrary.TryGetExport(handle, "MKL_Set_Threading_Layer", out nint setLayer)
            || !LacksRuntime(Environment.GetEnvironmentVariable(LayerVariable), name, runtime => LapackSearch.TryLoad(runtime, out _)))
        {
            return false;
        }

        // MKL answers with the layer in force, which it keeps if the program has called it before.
        return ((delegate* unmanaged[Cdecl]<int, int>)setLayer)(SequentialLayer) == SequentialLayer;
    }

    /// <summary>Whether the layer needs Intel's OpenMP runtime, and that loads neither by name nor from near the library.</summary>
    public static bool LacksRuntime(string? layer, string library, Func<string, bool> load)
    {
        string runtime = OperatingSystem.IsWindows() ? "libiomp5md.dll" : OperatingSystem.IsMacOS() ? "libiomp5.dylib" : "libiomp5.so";
        IEnumerable<string> near = Path.IsPathRooted(library)
            ? s_folders.Select(folder => Path.GetFullPath(Path.Combine(Path.GetDirectoryName(library)!, folder, runtime)))
            : [];
        return (string.IsNullOrEmpty(layer) || layer.Equals("intel", StringComparison.OrdinalIgnoreCase)) && !near.Prepend(runtime).Any(load);
    }
}
