namespace LqpAdm.Hpc.Cli.Formats;

/// <summary>A file that an <see cref="OutputBatch"/> is to write. Constructing one checks that this will be possible.</summary>
internal sealed class OutputFile
{
    public OutputFile(string path)
    {
        Name = path.Length > 0 ? path : throw new InputException("The name of an output file is empty.");
        Target = Guard(() => SystemPath.Resolve(path));
        if (Directory.Exists(Target) || !Directory.Exists(Path.GetDirectoryName(Target)))
        {
            throw new InputException(path, Directory.Exists(Target) ? "this is a folder, not a file." : "its folder does not exist.");
        }

        if (!IsStream)
        {
            if (Guard(() => File.Exists(Target) && new FileInfo(Target).IsReadOnly))
            {
                throw new InputException(path, "the file is read-only.");
            }

            using var trial = new OutputBatch();
            trial.CreateDraft(this).Dispose();
        }
    }

    public string Name { get; }

    /// <summary>The full path, without links.</summary>
    public string Target { get; }

    // Renaming over a device or a pipe would destroy it.
    private bool IsStream => SystemPath.IsDevice(Target) || SystemPath.IsSpecial(Target);

    /// <summary>Whether writing this file would change the one at a path, or behind standard input for "-".</summary>
    public bool IsAt(string path) => SystemPath.AreSameFile(Target, Guard(() => SystemPath.Resolve(path == "-" ? "/dev/stdin" : path)));

    /// <summary>Opens a device, a pipe or a file that the shell opened. Null for a regular file that is the tool's alone.</summary>
    public Stream? OpenDirectly()
    {
        // A file that the shell opened must be written through its descriptor, or what is printed next would land on top.
        bool IsBehind(string name, int descriptor) =>
            Target == $"/dev/{name}" || Target == $"/dev/fd/{descriptor}" || SystemPath.AreSameFile(Target, $"/dev/fd/{descriptor}");
        if (IsBehind("stdout", 1) || IsBehind("stderr", 2))
        {
            return IsBehind("stdout", 1) ? Console.OpenStandardOutput() : Console.OpenStandardError();
        }

        // Where the system does not tell a file's type, a pipe shows by its length of zero and by not seeking.
        bool mayBeStream = IsStream || new FileInfo(Target) is { Exists: true, Length: 0 };
        FileStream? direct = mayBeStream ? new(Target, FileMode.Open, FileAccess.Write, FileShare.ReadWrite) : null;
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

    /// <summary>Runs a step of writing this file, and turns its failure into a refusal that names the file.</summary>
    public T Guard<T>(Func<T> step)
    {
        try
        {
            return step();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new InputException(Name, $"cannot write the file. {error.Message}");
        }
        catch (ArgumentOutOfRangeException error) when (error.Message.Contains("file system", StringComparison.Ordinal))
        {
            // This is how .NET reports EFBIG.
            throw new InputException(Name, "cannot write the file. It is larger than the file system or the process's limit allows.");
        }
    }

    public void Guard(Action step) => Guard(() =>
    {
        step();
        return true;
    });
}
