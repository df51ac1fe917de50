using System.Runtime.InteropServices;
using System.Runtime.Intrinsics.X86;

namespace LqpAdm.Hpc.Kernels;

/// <summary>What the processor says of itself.</summary>
internal static class Processor
{
    public static bool IsIntel { get; } = X86Base.IsSupported && IsIntelVendor(X86Base.CpuId(0, 0));

    /// <summary>Reads the vendor's name from the registers of CPUID's leaf 0.</summary>
    public static bool IsIntelVendor((int Eax, int Ebx, int Ecx, int Edx) leaf) =>
        MemoryMarshal.AsBytes<int>([leaf.Ebx, leaf.Edx, leaf.Ecx]).SequenceEqual("GenuineIntel"u8);
}
