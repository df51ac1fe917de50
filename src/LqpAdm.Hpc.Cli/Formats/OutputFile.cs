using System.Collections.Concurrent;

namespace LqpAdm.Hpc.Cli.Formats;

/// <summary>
/// A file that is replaced whole or not at all: it is written under another name in the same folder, then renamed.
/// Constructing one checks that this will be possible.
/// </summary>
internal sealed class OutputFile
{
    private static readonly ConcurrentDictionary<string, bool> Drafts = new();

    private readonly string _target;

    public OutputFile(string path)
    {
        Name = path.Length > 0 ? path : throw new InputException("The name of an output file is empty.");
        _target = Guard(() => SystemPath.Resolve(path));
        if (Directory.Exists(_target) || !Directory.Exists(Path.GetDirectoryName(_target)))
        {
            throw new InputException(path, Directory.Exists(_target) ? "this is a folder, not a file." : "its folder does not exist.");
        }

        if (!IsStream)
        {
            Guard(() => File.Exists(_target) && new FileInfo(_target).IsReadOnly
                ? throw new InputException(path, "the file is read-only.")
                : File.Create(DraftName(), 1, FileOptions.DeleteOnClose)).Dispose();
        }
    }

    public string Name { get; }

    // Renaming over a device or a pipe would destroy it.
    private bool IsStream => SystemPath.IsDevice(_target) || SystemPath.IsSpecial(_target);

    /// <summary>Removes half-written drafts when the process is about to end.</summary>
    public static void DiscardDrafts()
    {
        foreach (string draft in Drafts.Keys)
        {
            File.Delete(draft);
        }
    }

    /// <summary>Whether writing this file would change the one at a path, or behind standard input for "-".</summary>
    public bool IsAt(string path) => SystemPath.AreSameFile(_target, Guard(() => SystemPath.Resolve(path == "-" ? "/dev/stdin" : path)));

    public void Write(Action<Stream> write) => Guard(() =>
    {
        using (Stream? direct = OpenDirectly())
        {
            if (direct is not null)
            {
                MatrixFile.WriteCompressed(Name, direct, write);
                return true;
            }
        }

        string draft = DraftName();
        Drafts[draft] = true;
        try
        {
            using (var stream = new FileStream(draft, FileMode.CreateNew, FileAccess.Write, FileShare.Delete, 1 << 16))
            {
                if (!OperatingSystem.IsWindows() && File.Exists(_target))
                {
                    File.SetUnixFileMode(stream.SafeFileHandle, File.GetUnixFileMode(_target));
                }

                MatrixFile.WriteCompressed(Name, stream, write);
                stream.Flush(flushToDisk: true);
            }

            File.Move(draft, _target, overwrite: true);
            return true;
        }
        finally
        {
            File.Delete(draft);
            Drafts.TryRemove(draft, out _);
        }
    });

    // Null for a regular file that is the tool's alone.
    private Stream? OpenDirectly()
    {
        // A file that the shell opened must be written through its descriptor, or what is printed next would land on top.
        bool IsBehind(string name, int descriptor) => _target == $"/dev/{name}" || _target == $"/dev/fd/{descriptor}" || SystemPath.AreSameFile(_target, $"/dev/fd/{descriptor}");
        if (IsBehind("stdout", 1) || IsBehind("stderr", 2))
        {
            return IsBehind("stdout", 1) ? Console.OpenStandardOutput() : Console.OpenStandardError();
        }

        // Where the system does not tell a file's type, a pipe shows by its length of zero and by not seeking.
        FileStream? direct = IsStream || new FileInfo(_target) is { Exists: true, Length: 0 } ? new(_target, FileMode.Open, FileAccess.Write, FileShare.ReadWrite) : null;
        if (direct is { CanSeek: true } && !IsStream)
        {
            direct.Dispose();
            return null;
        }

        // A descriptor may be a file that is being appended to.
        if (direct is { CanSeek: true })
        {
            direct.Seek(0, SeekOrigin.End);
        }

        return direct;
    }

    private string DraftName() => Path.Combine(Path.GetDirectoryName(_target)!, $".lqpadm-{Path.GetRandomFileName()}");

    private T Guard<T>(Func<T> step)
    {
        try
        {
            return step();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new InputException(Name, $"cannot write the file. {error.Message}");
        }
    }
}
