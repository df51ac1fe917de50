global using Product = LqpAdm.Hpc.Dense.Product<double>;

using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Kernels;

namespace LqpAdm.Hpc.Dense;

/// <summary>Which entries of a product are wanted.</summary>
internal enum ProductShape
{
    Full,

    /// <summary>Those on and below the diagonal.</summary>
    Lower,

    /// <summary>Those, and the rest of each block on the diagonal that is a cache line high.</summary>
    BlockLower,
}

/// <summary>C = α A B + β C, with A of M × K, B of K × N and a column-major C. β = 0 never reads C.</summary>
internal unsafe struct Product<TStored>(DenseAlgebra algebra) : IKernel, IRealKernel
    where TStored : unmanaged
{
    /// <summary>The entries of an operand that can be expected to stay in the second-level cache.</summary>
    public const int CachedEntries = 40_000;

    public readonly DenseAlgebra Algebra = algebra;
    public int M, N, K;
    public MatrixView<TStored> A, B, C;
    public double Alpha, Beta;
    public ProductShape Shape;
    public Precision Precision;

    /// <summary>Whether B and C are both that small.</summary>
    public readonly bool FitsInCache
    {
        [MethodImpl(Compile.Inline)]
        get => (long)N * Math.Max(K, M) <= CachedEntries;
    }

    [MethodImpl(Compile.Hot)]
    public readonly void Run<T>()
        where T : struct, ILanes<T> => Precisions.Run<T, Product<TStored>>(ref Unsafe.AsRef(in this), Precision);

    [MethodImpl(Compile.Inline)]
    public readonly void Run<T, TReal>()
        where T : struct, IRegister<T>
        where TReal : unmanaged => BlockedProduct<T, TReal, TStored>.Run(in this);
}
