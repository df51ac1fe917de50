using System.IO.Hashing;

namespace LqpAdm.Hpc.Cli.Formats;

/// <summary>Reads what a decompressor gives, up to a limit. At its end it verifies a zip member's checksum, which ZipArchive does not.</summary>
internal sealed class BoundedStream(Stream inner, long limit, Func<Exception> refusal, uint? checksum) : Stream
{
    private readonly Crc32? _crc = checksum is null ? null : new();
    private long _read;

    public override bool CanRead => true;

    public override bool CanSeek => false;

    public override bool CanWrite => false;

    public override long Length => throw new NotSupportedException();

    public override long Position { get => _read; set => throw new NotSupportedException(); }

    public override int Read(Span<byte> buffer)
    {
        int count = inner.Read(buffer);
        _crc?.Append(buffer[..count]);
        if (count == 0 && !buffer.IsEmpty && _crc?.GetCurrentHashAsUInt32() != checksum)
        {
            throw new InvalidDataException();
        }

        return (_read += count) <= limit ? count : throw refusal();
    }

    public override int Read(byte[] buffer, int offset, int count) => Read(buffer.AsSpan(offset, count));

    public override void Flush()
    {
    }

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    protected override void Dispose(bool disposing)
    {
        if (disposing)
        {
            inner.Dispose();
        }

        base.Dispose(disposing);
    }
}
