using System.Buffers;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using LqpAdm.Hpc.Dense;

namespace LqpAdm.Hpc.Sparse;

/// <summary>
/// The work arrays of one analysis, lent by the shared pool until it is disposed. New arrays would lie in pages that were
/// never touched, and the faults on those cost more than the analysis of a small matrix.
/// </summary>
internal sealed class Temporaries : IDisposable
{
    private const int LeastRent = 1 << 13;

    private readonly List<double[]> _rented = [];
    private double[] _current = [];
    private int _used;

    /// <summary>An array that holds garbage.</summary>
    [MethodImpl(Compile.Inline)]
    public Span<T> Take<T>(int count)
        where T : unmanaged => MemoryMarshal.Cast<double, T>(Words((((long)count * Unsafe.SizeOf<T>()) + sizeof(double) - 1) / sizeof(double)))[..count];

    [MethodImpl(Compile.Inline)]
    public Span<T> Zeros<T>(int count)
        where T : unmanaged
    {
        Span<T> array = Take<T>(count);
        array.Clear();
        return array;
    }

    public void Dispose()
    {
        _rented.ForEach(array => ArrayPool<double>.Shared.Return(array));
        _rented.Clear();
        _current = [];
    }

    [MethodImpl(Compile.Hot)]
    private Span<double> Words(long count)
    {
        if (count > _current.Length - _used)
        {
            _rented.Add(_current = ArrayPool<double>.Shared.Rent(Math.Max(checked((int)count), LeastRent)));
            _used = 0;
        }

        return _current.AsSpan((_used += (int)count) - (int)count, (int)count);
    }
}
