using System.Buffers;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace LqpAdm.Hpc.Memory;

/// <summary>
/// A stretch of a <see cref="Workspace"/>. It is usable between the workspace's Rent and Dispose, stays at one
/// address, starts on a cache line, and holds garbage until written.
/// </summary>
internal sealed class Slab(int length)
{
    private double[]? _array;
    private int _offset;

    public int Length { get; } = length;

    public Span<double> Span => new(_array, _offset, Length);

    /// <summary>A view that may be taken before the workspace is rented, and read afterwards.</summary>
    public Memory<double> Memory => new View(this).Memory;

    /// <summary>The same storage as twice as many 32-bit integers.</summary>
    public Span<int> Integers => MemoryMarshal.Cast<double, int>(Span);

    public static implicit operator Span<double>(Slab slab) => slab.Span;

    public static implicit operator ReadOnlySpan<double>(Slab slab) => slab.Span;

    /// <summary>The same as a slice of <see cref="Span"/>, with fewer checks, for callers that take very many short ones.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<double> Slice(int start, int length) => new(_array, _offset + start, length);

    public void Bind(double[]? array, int offset) => (_array, _offset) = (array, offset);

    private sealed class View(Slab slab) : MemoryManager<double>
    {
        public override Memory<double> Memory => CreateMemory(slab.Length);

        public override Span<double> GetSpan() => slab.Span;

        public override MemoryHandle Pin(int elementIndex = 0) => slab._array.AsMemory(slab._offset + elementIndex).Pin();

        public override void Unpin()
        {
        }

        protected override void Dispose(bool disposing)
        {
        }
    }
}
