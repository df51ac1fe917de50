using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Cones;

/// <summary>One slab for the states of all the cones of a problem, which may be very many, and the scratch that they use in turn.</summary>
internal sealed class BarrierMemory(Workspace workspace, SpectralMap spectral, int largestOrder)
{
    private Slab? _slab;
    private long _length;

    public PsdScratch Psd { get; } = new(workspace, spectral, largestOrder);

    /// <summary>Sets so many doubles aside, and returns where they start.</summary>
    public int Take(long length)
    {
        _length += length;
        return (int)(_length - length);
    }

    /// <summary>Reserves all that was taken.</summary>
    public void Seal() => _slab = workspace.Reserve(_length);

    [MethodImpl(Compile.Inline)]
    public Span<double> Slice(int start, int length) => _slab!.Slice(start, length);
}
