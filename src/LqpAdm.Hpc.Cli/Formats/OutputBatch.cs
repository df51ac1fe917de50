namespace LqpAdm.Hpc.Cli.Formats;

/// <summary>
/// Files that are replaced together, or not at all. Each is written as a draft in its own folder, and <see cref="Commit"/> renames
/// them. Disposing removes what is left over.
/// </summary>
internal sealed class OutputBatch : IDisposable
{
    private const int BufferBytes = 1 << 16;

    // A signal's handler takes this lock too, so it comes before a commit or after it, and sees every draft.
    private static readonly Lock Gate = new();
    private static readonly HashSet<OutputBatch> Unfinished = [];
    private static bool s_ending;

    private readonly List<(OutputFile File, string Path)> _drafts = [];
    private readonly List<string> _temporaries = [];

    /// <summary>Removes all drafts, and allows no more, because the process is about to end.</summary>
    public static void DiscardAll()
    {
        lock (Gate)
        {
            s_ending = true;
            Array.ForEach([.. Unfinished], batch => batch.Dispose());
        }
    }

    /// <summary>Writes the drafts, and then the devices and pipes, from which nothing can be taken back.</summary>
    public void Write(IEnumerable<(OutputFile File, Action<Stream> Write)> outputs)
    {
        List<(OutputFile File, Action<Stream> Write, Stream Stream)> streams = [];
        try
        {
            foreach ((OutputFile file, Action<Stream> write) in outputs)
            {
                if (file.Guard(file.OpenDirectly) is Stream stream)
                {
                    streams.Add((file, write, stream));
                }
                else
                {
                    file.Guard(() => WriteDraft(file, write));
                }
            }

            foreach ((OutputFile file, Action<Stream> write, Stream stream) in streams)
            {
                file.Guard(() =>
                {
                    using (stream)
                    {
                        MatrixFile.WriteCompressed(file.Name, stream, write);
                    }
                });
            }
        }
        finally
        {
            streams.ForEach(output => output.Stream.Dispose());
        }
    }

    /// <summary>Makes an empty draft of a file.</summary>
    public FileStream CreateDraft(OutputFile file) => file.Guard(() =>
    {
        lock (Gate)
        {
            string draft = TemporaryBeside(file);
            _drafts.Add((file, draft));
            return new FileStream(draft, FileMode.CreateNew, FileAccess.Write, FileShare.Delete, BufferBytes);
        }
    });

    /// <summary>Gives each draft its file's name. If one cannot have it, those before it are put back.</summary>
    public void Commit()
    {
        lock (Gate)
        {
            Stack<(OutputFile File, string? Backup)> replaced = [];
            try
            {
                foreach ((OutputFile file, string draft) in _drafts)
                {
                    // Nothing can fail after the last, so that needs no backup.
                    string? backup = file != _drafts[^1].File && File.Exists(file.Target) ? TemporaryBeside(file) : null;
                    file.Guard(() => Replace(draft, file.Target, backup));
                    replaced.Push((file, backup));
                }
            }
            catch (InputException)
            {
                Restore(replaced);
                throw;
            }
        }
    }

    public void Dispose()
    {
        lock (Gate)
        {
            _temporaries.FindAll(File.Exists).ForEach(File.Delete);
            Unfinished.Remove(this);
        }
    }

    private static void Replace(string draft, string target, string? backup)
    {
        if (backup is null)
        {
            File.Move(draft, target, overwrite: true);
        }
        else
        {
            File.Replace(draft, target, backup);
        }
    }

    private void Restore(Stack<(OutputFile File, string? Backup)> replaced)
    {
        // A backup that cannot be put back is the only copy, and must outlast the batch.
        _temporaries.RemoveAll(path => replaced.Any(output => output.Backup == path));
        foreach ((OutputFile file, string? backup) in replaced)
        {
            file.Guard(backup is null ? () => File.Delete(file.Target) : () => File.Move(backup, file.Target, overwrite: true));
        }
    }

    private void WriteDraft(OutputFile file, Action<Stream> write)
    {
        using FileStream stream = CreateDraft(file);
        if (!OperatingSystem.IsWindows() && File.Exists(file.Target))
        {
            File.SetUnixFileMode(stream.SafeFileHandle, File.GetUnixFileMode(file.Target));
        }

        MatrixFile.WriteCompressed(file.Name, stream, write);
        stream.Flush(flushToDisk: true);
    }

    private string TemporaryBeside(OutputFile file)
    {
        if (s_ending)
        {
            throw new InputException(file.Name, "the file was not written, because the tool was interrupted.");
        }

        Unfinished.Add(this);
        _temporaries.Add(Path.Combine(Path.GetDirectoryName(file.Target)!, $".lqpadm-{Path.GetRandomFileName()}"));
        return _temporaries[^1];
    }
}
