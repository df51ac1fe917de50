using System.Text;

namespace LqpAdm.Hpc.Cli.Formats;

/// <summary>A file's text. A line or a whole text that is to be held in memory is refused at its limit, before it fills the heap.</summary>
internal sealed class BoundedText(InputFile file, TextReader inner) : TextReader
{
    private readonly char[] _buffer = new char[1 << 14];
    private int _start, _end, _line;

    /// <summary>Whether the last line has been read, and had no line break after it.</summary>
    public bool EndedWithinLine { get; private set; }

    public override int Peek() => Fill() ? _buffer[_start] : -1;

    public override int Read() => Fill() ? _buffer[_start++] : -1;

    public override int Read(char[] buffer, int index, int count) => Read(buffer.AsSpan(index, count));

    public override int Read(Span<char> buffer)
    {
        int count = Math.Min(buffer.Length, _end - _start);
        _buffer.AsSpan(_start, count).CopyTo(buffer);
        _start += count;
        return count > 0 ? count : inner.Read(buffer);
    }

    public override string? ReadLine()
    {
        StringBuilder? begun = null;
        for (_line++; Fill(); _start = _end)
        {
            ReadOnlySpan<char> rest = _buffer.AsSpan(_start.._end);
            if (rest.IndexOfAny('\r', '\n') is int length and >= 0)
            {
                string line = begun?.Append(rest[..length]).ToString() ?? rest[..length].ToString();
                _start += length + 1;
                if (rest[length] == '\r' && Peek() == '\n')
                {
                    _start++;
                }

                return line;
            }

            if ((begun ??= new()).Append(rest).Length > Limits.MaxLineLength)
            {
                throw Limits.LongLine(file.Name, _line);
            }
        }

        EndedWithinLine |= begun is not null;
        return begun?.ToString();
    }

    public override string ReadToEnd()
    {
        // Counting first costs a second pass, but a file past the limit then takes no memory.
        file.RequireHoldable();
        string begun = new(_buffer.AsSpan(_start.._end));
        _start = _end;
        return begun + inner.ReadToEnd();
    }

    protected override void Dispose(bool disposing)
    {
        if (disposing)
        {
            inner.Dispose();
        }

        base.Dispose(disposing);
    }

    private bool Fill()
    {
        if (_start == _end)
        {
            (_start, _end) = (0, inner.Read(_buffer));
        }

        return _start < _end;
    }
}
