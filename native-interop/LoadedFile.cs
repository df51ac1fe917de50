using System.Runtime.InteropServices;

namespace LqpAdm.Hpc.Interop;

/// <summary>Asks the system's loader which file a symbol came from, since a bare name does not say where it was found.</summary>
internal static unsafe class LoadedFile
{
    // The longest path that Windows allows.
    private const int LongestPath = 32768;

    /// <summary>The path by which the file with this address was opened, links included. Null if the loader does not tell.</summary>
    public static string? Of(nint address) => OperatingSystem.IsWindows() ? OnWindows(address) : OnUnix(address);

    /// <summary>The file at the end of any links. Null if there is none.</summary>
    public static string? Target(string path)
    {
        try
        {
            var file = new FileInfo(path);
            return file.Exists && (file.ResolveLinkTarget(returnFinalTarget: true) ?? file) is { Exists: true } end ? end.FullName : null;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }

    private static string? OnUnix(nint address)
    {
        if (!NativeLibrary.TryGetExport(NativeLibrary.GetMainProgramHandle(), "dladdr", out nint dladdr))
        {
            return null;
        }

        // Dl_info is four pointers, of which the first is the file's name.
        nint* info = stackalloc nint[4];
        bool known = ((delegate* unmanaged[Cdecl]<nint, nint*, int>)dladdr)(address, info) != 0;
        return known && Marshal.PtrToStringUTF8(info[0]) is { Length: > 0 } path ? Path.GetFullPath(path) : null;
    }

    private static string? OnWindows(nint address)
    {
        // GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS and GET_MODULE_HANDLE_EX_FLAG_UNCHANGED_REFCOUNT.
        const uint ByAddress = 4 | 2;
        nint kernel = NativeLibrary.Load("kernel32.dll");
        var getModule = (delegate* unmanaged[Stdcall]<uint, nint, nint*, int>)NativeLibrary.GetExport(kernel, "GetModuleHandleExW");
        var getName = (delegate* unmanaged[Stdcall]<nint, char*, int, int>)NativeLibrary.GetExport(kernel, "GetModuleFileNameW");
        nint module;
        fixed (char* path = new char[LongestPath])
        {
            int length = getModule(ByAddress, address, &module) == 0 ? 0 : getName(module, path, LongestPath);
            return length == 0 ? null : new string(path, 0, length);
        }
    }
}
