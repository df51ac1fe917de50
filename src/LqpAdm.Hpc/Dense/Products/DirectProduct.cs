using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Kernels;

namespace LqpAdm.Hpc.Dense;

/// <summary>A product so small that its operands stay in the cache where they lie, so that packing them would not pay.</summary>
internal static unsafe class DirectProduct<T, TReal>
    where T : struct, IRegister<T>
    where TReal : unmanaged
{
    [MethodImpl(Compile.Inline)]
    public static bool Suits(in Product<TReal> product) =>
        product.Shape == ProductShape.Full && product.A.Down == 1 && product.M >= T.Count
        && product.FitsInCache && (long)product.A.Across * product.K <= Product.CachedEntries;

    [MethodImpl(Compile.Hot)]
    public static void Run(in Product<TReal> product)
    {
        var kernel = new MicroKernel<T, TReal>
        {
            StrideA = product.A.Across,
            B = product.B,
            StrideC = product.C.Across,
            Depth = product.K,
            Alpha = product.Alpha,
            Beta = product.Beta,
        };
        for (nint top = 0, rows; top < product.M; top += rows)
        {
            // Four vectors are split two and two, because a last vector that is not full needs another to overlap.
            nint left = product.M - top;
            rows = left <= 3 * T.Count ? left : left <= 4 * T.Count ? 2 * T.Count : 3 * T.Count;
            kernel.A = product.A.Origin + top;
            kernel.C = product.C.Origin + top;
            kernel.Overlap = -rows & (T.Count - 1);
            kernel.Run(rows, product.N);
        }
    }
}
