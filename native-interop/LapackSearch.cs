using System.Runtime.InteropServices;

namespace LqpAdm.Hpc.Interop;

/// <summary>The outcome of looking for a LAPACK library under a list of names.</summary>
/// <param name="Library">The first library that loaded and has dsyevd, or null.</param>
/// <param name="Tried">The names tried, in order. If a library was found, the last one is its name.</param>
internal sealed record LapackSearch(Lapack? Library, IReadOnlyList<string> Tried)
{
    /// <summary>The variable that names the one file to use as MKL.</summary>
    public const string MklPathVariable = "LQPADM_MKL_PATH";

    public static LapackSearch Run(IEnumerable<string> names)
    {
        List<string> tried = [];
        foreach (string name in names)
        {
            (Lapack? library, string? fault) = Open(name);
            tried.Add(fault is null ? name : $"{name} (loads, but {fault})");
            if (library is not null)
            {
                return new LapackSearch(library, tried);
            }
        }

        return new LapackSearch(null, tried);
    }

    /// <summary>Loads a file, or a bare name. Only the overload that takes an assembly looks in the native folders of NuGet packages.</summary>
    public static bool TryLoad(string name, out nint handle) =>
        Path.IsPathRooted(name) ? NativeLibrary.TryLoad(name, out handle) : NativeLibrary.TryLoad(name, typeof(LapackSearch).Assembly, null, out handle);

    /// <summary>Where MKL may be: the one file given, or else the names that MKL.NET and oneMKL use, also under oneMKL's root.</summary>
    public static IEnumerable<string> MklNames(string? file, string? root)
    {
        if (!string.IsNullOrEmpty(file))
        {
            return [Path.GetFullPath(file)];
        }

        string[] names = OperatingSystem.IsWindows() ? ["mkl_rt.dll", "mkl_rt.3.dll", "mkl_rt.2.dll", "mkl_rt.1.dll"]
            : OperatingSystem.IsMacOS() ? ["libmkl_rt.dylib", "libmkl_rt.2.dylib", "libmkl_rt.1.dylib"]
            : ["libmkl_rt.so", "libmkl_rt.so.3", "libmkl_rt.so.2", "libmkl_rt.so.1"];
        string[] folders = OperatingSystem.IsWindows() ? ["bin", "redist/intel64"] : ["lib", "lib/intel64"];
        return string.IsNullOrEmpty(root)
            ? names
            : names.Concat(folders.SelectMany(folder => names.Select(name => Path.GetFullPath(Path.Combine(root, folder, name)))));
    }

    public static IEnumerable<string> OpenBlasNames() =>
        OperatingSystem.IsWindows() ? ["libopenblas.dll", "openblas.dll"]
        : OperatingSystem.IsMacOS() ? ["libopenblas.dylib", "/opt/homebrew/opt/openblas/lib/libopenblas.dylib", "/usr/local/opt/openblas/lib/libopenblas.dylib"]
        : ["libopenblas.so.0", "libopenblas.so", "libopenblas64.so.0", "libopenblas64_.so.0"];

    // The fault is null both for a library that works and for one that is not there.
    private static (Lapack? Library, string? Fault) Open(string name)
    {
        if (!TryLoad(name, out nint handle))
        {
            return (null, null);
        }

        MklParts? mkl = MklParts.Of(handle);
        if (mkl?.FirstMissing(MklThreading.UsablePart(mkl)) is string part)
        {
            // MKL does not follow links to find its parts. It must be unloaded, or the loader would keep the link's path for it.
            NativeLibrary.Free(handle);
            return mkl.Target != mkl.OpenedAs && mkl.Target != name ? Open(mkl.Target) : (null, $"its part {part} is missing");
        }

        return Lapack.Bind(handle, mkl) is Lapack library ? (library, null) : (null, "has no usable dsyevd");
    }
}
