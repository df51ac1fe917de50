using System.Runtime.InteropServices;
using System.Text;

namespace LqpAdm.Hpc.Cli.Formats;

/// <summary>
/// Paths as the operating system understands them. .NET removes "dir/.." from the text of a path, which leads elsewhere when
/// dir is a link, and it cannot say whether two names are one file.
/// </summary>
internal static class SystemPath
{
    // As many as Linux follows.
    private const int MostLinks = 40;

    /// <summary>The full path without links. It need not exist. A device or a descriptor keeps its name, since its link is no path.</summary>
    public static string Resolve(string path)
    {
        // Windows itself takes ".." by the text.
        string full = OperatingSystem.IsWindows() ? Path.GetFullPath(path) : Path.Combine(Path.IsPathRooted(path) ? "" : Environment.CurrentDirectory, path);
        Stack<string> ahead = [];
        string done = Push(ahead, full, "");
        for (int links = 0; ahead.TryPop(out string? name);)
        {
            string next = name == ".." ? Path.GetDirectoryName(done) ?? done : Path.Join(done, name);
            if (!(ahead.Count == 0 && IsDevice(next)) && next is not ("/dev/fd" or "/proc/self") && new FileInfo(next).LinkTarget is string target)
            {
                done = ++links <= MostLinks ? Push(ahead, target, done) : throw new IOException("There are too many levels of symbolic links.");
            }
            else if (ahead.Count > 0 && !Directory.Exists(next))
            {
                // No ".." leads back out of a folder that is not there.
                return Path.Join(next, "_");
            }
            else
            {
                done = next;
            }
        }

        return done;
    }

    public static bool IsFile(string path)
    {
        try
        {
            return path.Length > 0 && !path.Contains('\0') && File.Exists(Resolve(path));
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return false;
        }
    }

    public static bool IsDevice(string path) => Path.GetDirectoryName(path) is "/dev" or "/dev/fd" or "/dev/pts" or "/proc/self/fd";

    /// <summary>Whether two resolved paths are, or will be, one regular file.</summary>
    public static bool AreSameFile(string first, string second)
    {
        if (Identity(first) is { } one && Identity(second) is { } other)
        {
            return one == other && one.IsRegular;
        }

        // Files that are yet to be made are told by their folder and their name.
        StringComparison comparison = OperatingSystem.IsLinux() ? StringComparison.Ordinal : StringComparison.OrdinalIgnoreCase;
        return !IsDevice(first) && (first.Equals(second, comparison) || (Path.GetFileName(first).Equals(Path.GetFileName(second), comparison)
            && Identity(Path.GetDirectoryName(first) ?? first) is { } folder && folder == Identity(Path.GetDirectoryName(second) ?? second)));
    }

    /// <summary>Whether the file is known to be a device, a pipe or a socket, wherever it stands.</summary>
    public static bool IsSpecial(string path) => Identity(path) is { IsRegular: false };

    // Puts the names of a path on the stack, and returns the folder that they start from.
    private static string Push(Stack<string> ahead, string path, string folder)
    {
        string root = Path.GetPathRoot(path) ?? "";
        foreach (string name in path[root.Length..].Split([Path.DirectorySeparatorChar, Path.AltDirectorySeparatorChar]).Where(name => name is not ("" or ".")).Reverse())
        {
            ahead.Push(name);
        }

        return root == "" ? folder : root;
    }

    // The device and the inode, where Linux tells them. Unlike stat's, statx's structure is the same on every processor.
    private static (ulong Device, ulong Inode, bool IsRegular)? Identity(string path)
    {
        const int CurrentFolder = -100, TypeAndInode = 0x101, Size = 256, ModeAt = 28, InodeAt = 32, DeviceAt = 136, TypeBits = 0xF000, Regular = 0x8000;
        byte[] status = new byte[Size];
        try
        {
            return OperatingSystem.IsLinux() && Statx(CurrentFolder, Encoding.UTF8.GetBytes(path + "\0"), 0, TypeAndInode, status) == 0 && (BitConverter.ToInt32(status) & TypeAndInode) == TypeAndInode
                ? (BitConverter.ToUInt64(status, DeviceAt), BitConverter.ToUInt64(status, InodeAt), (BitConverter.ToUInt16(status, ModeAt) & TypeBits) == Regular)
                : null;
        }
        catch (Exception error) when (error is EntryPointNotFoundException or DllNotFoundException)
        {
            return null;
        }
    }

    [DllImport("libc", EntryPoint = "statx")]
    private static extern int Statx(int folder, byte[] path, int flags, uint mask, [Out] byte[] status);
}
