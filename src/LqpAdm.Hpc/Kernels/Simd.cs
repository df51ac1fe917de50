using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace LqpAdm.Hpc.Kernels;

/// <summary>A kernel that is written once over the vector width.</summary>
internal interface IKernel
{
    void Run<T>()
        where T : struct, ILanes<T>;
}

/// <summary>Chooses the widest vectors that the hardware really has, so that none is ever emulated.</summary>
internal static class Simd
{
    /// <summary>How many bytes ahead a stream is prefetched. The hardware's own prefetching starts anew at each page.</summary>
    public const int StreamLead = 2048;

    /// <summary>The width in use: 512, 256 or 128, or 64 for scalar code.</summary>
    public static int Bits =>
        Vector512.IsHardwareAccelerated ? 512 : Vector256.IsHardwareAccelerated ? 256 : Vector128.IsHardwareAccelerated ? 128 : 64;

    /// <summary>Hints that an address, valid or not, will soon be read.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static unsafe void Prefetch(void* address)
    {
        if (Sse.IsSupported)
        {
            Sse.Prefetch0(address);
        }
    }

    /// <summary>Hints that an address, valid or not, will be read after much else, so that it belongs in the second-level cache.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static unsafe void PrefetchFar(void* address)
    {
        if (Sse.IsSupported)
        {
            Sse.Prefetch1(address);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Run<TKernel>(ref TKernel kernel)
        where TKernel : IKernel, allows ref struct
    {
        if (Vector512.IsHardwareAccelerated)
        {
            kernel.Run<Lanes512>();
        }
        else if (Vector256.IsHardwareAccelerated)
        {
            kernel.Run<Lanes256>();
        }
        else if (Vector128.IsHardwareAccelerated)
        {
            kernel.Run<Lanes128>();
        }
        else
        {
            kernel.Run<Lanes64>();
        }
    }
}
