using System.IO.Compression;
using System.Xml;

namespace LqpAdm.Hpc.Cli.Formats;

/// <summary>A file that can be read more than once, with any gzip layer removed. A pipe is held in memory.</summary>
internal sealed class InputFile
{
    private readonly Func<Stream> _open;
    private readonly long _packedLength;
    private readonly bool _isGzip;

    // Without this, a gzip stream that is cut short just ends, and its last number would lose digits unnoticed.
    static InputFile() => AppContext.SetSwitch("System.IO.Compression.UseStrictValidation", true);

    public InputFile(string name, Func<Stream> open)
    {
        Name = name;
        _open = open;
        using (Stream packed = open())
        {
            _packedLength = packed.Length;
        }

        _isGzip = ReadHead().StartsWith<byte>([0x1F, 0x8B]);
        if (_isGzip)
        {
            _open = () => Bounded(new GZipStream(open(), CompressionMode.Decompress), Limits.StreamedBytes);
        }

        Head = ReadHead();
    }

    public string Name { get; }

    /// <summary>The first bytes, which tell the format.</summary>
    public byte[] Head { get; }

    public static InputFile FromBytes(string name, byte[] bytes) => new(name, () => new MemoryStream(bytes, writable: false));

    /// <summary>Reads a path, or standard input for "-". Every failure to read becomes a refusal that names the file.</summary>
    public static T Read<T>(string path, Func<InputFile, T> read)
    {
        string name = path == "-" ? "standard input" : path;
        if (path != "-" && !SystemPath.IsFile(path))
        {
            throw new InputException(name, Directory.Exists(path) ? "this is a folder, not a file." : "there is no such file.");
        }

        return Guard(name, () =>
        {
            using Stream first = path == "-" ? Console.OpenStandardInput() : OpenShared(path);
            return read(first.CanSeek ? new InputFile(name, () => OpenShared(path)) : FromBytes(name, Copy(first)));
        });
    }

    public static T Guard<T>(string name, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception error) when (error is InvalidDataException or EndOfStreamException or XmlException)
        {
            throw new InputException(name, "the file is damaged or cut short.");
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new InputException(name, $"cannot read the file. {error.Message}");
        }
        catch (OutOfMemoryException)
        {
            throw new InputException(name, "there is not enough memory to read the file.");
        }
    }

    public Stream Open() => _open();

    /// <summary>For formats that are not read from start to end.</summary>
    public Stream OpenSeekable()
    {
        if (!_isGzip)
        {
            return Open();
        }

        RequireHoldable();
        using Stream stream = Open();
        return new MemoryStream(Copy(stream), writable: false);
    }

    /// <summary>Refuses a file that unpacks to more than may be held in memory.</summary>
    public void RequireHoldable()
    {
        using Stream? unpacked = _isGzip ? Bounded(Open(), Limits.HeldBytes) : null;
        unpacked?.CopyTo(Stream.Null);
    }

    /// <summary>A part of this file, whole.</summary>
    public byte[] ReadAll(Stream part) => Copy(Bounded(part, Limits.HeldBytes));

    /// <summary>Limits what a decompressor of this file may give, to an allowance or a multiple of the file's size.</summary>
    public Stream Bounded(Stream unpacked, long allowance, uint? checksum = null) => new BoundedStream(unpacked, Limit(allowance), () => TooLarge(allowance), checksum);

    /// <summary>The same for a member of a zip file, whose stated size allows a refusal at once.</summary>
    public Stream Unpack(ZipArchiveEntry entry, long allowance) => entry.Length <= Limit(allowance) ? Bounded(entry.Open(), allowance, entry.Crc32) : throw TooLarge(allowance);

    private static byte[] Copy(Stream stream)
    {
        using var copy = new MemoryStream();
        stream.CopyTo(copy);
        return copy.ToArray();
    }

    // Excel keeps its files open for writing.
    private static FileStream OpenShared(string path) => new(SystemPath.Resolve(path), FileMode.Open, FileAccess.Read, FileShare.ReadWrite, 1 << 16);

    private long Limit(long allowance) => Math.Max(allowance, Limits.MaxExpansion * _packedLength);

    private InputException TooLarge(long allowance) =>
        new(Name, $"the file unpacks to more than the limit of {Limit(allowance) >> 20} MiB for a file of its size. If it is a real matrix, save it uncompressed or as .npy.");

    private byte[] ReadHead()
    {
        using Stream stream = Open();
        byte[] head = new byte[512];
        return head[..stream.ReadAtLeast(head, head.Length, throwOnEndOfStream: false)];
    }
}
