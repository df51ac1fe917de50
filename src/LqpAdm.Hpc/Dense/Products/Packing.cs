using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Kernels;
using static LqpAdm.Hpc.Dense.Raw;

namespace LqpAdm.Hpc.Dense;

/// <summary>Copies of a product's operands, in the order and the precision in which the micro-kernel reads them.</summary>
internal static unsafe class Packing<T, TReal>
    where T : struct, IRegister<T>
    where TReal : unmanaged
{
    /// <summary>Lays rows × depth entries of A out as strips, each column after column, with zeros up to a whole vector.</summary>
    [MethodImpl(Compile.Hot)]
    public static void Block<TStored>(MatrixView<TStored> a, nint rows, nint depth, TReal* packed)
        where TStored : unmanaged
    {
        nint height = MicroKernel<T, TReal>.Height, whole = rows - (rows % height);
        if (a.Down != 1 || typeof(TStored) != typeof(TReal))
        {
            Clear<T>(packed + (whole * depth), whole < rows ? height * depth : 0);
        }

        if (a.Down != 1)
        {
            for (nint i = 0; i < rows; i += height)
            {
                Transposition.Copy(depth, Math.Min(height, rows - i), a.At(i, 0), a.Down, packed + (i * depth), height);
            }

            return;
        }

        for (nint p = 0; p < depth; p++)
        {
            TStored* from = a.Origin + (p * a.Across), ahead = from + (4 * a.Across);
            TReal* to = packed + (p * height);
            if (typeof(TStored) != typeof(TReal))
            {
                for (nint i = 0; i < rows; i += height, to += height * depth)
                {
                    Conversion.Copy(from + i, to, Math.Min(height, rows - i));
                }

                continue;
            }

            for (nint i = 0; i < whole; i += height, to += height * depth)
            {
                Simd.Prefetch(ahead + i);
                Simd.Prefetch(ahead + i + T.Count);
                Simd.Prefetch(ahead + i + (2 * T.Count));
                Store(to, Load<T>(from + i));
                Store(to + T.Count, Load<T>(from + i + T.Count));
                Store(to + (2 * T.Count), Load<T>(from + i + (2 * T.Count)));
            }

            for (nint i = whole; i < rows; i += T.Count, to += T.Count)
            {
                Store(to, PartialLanes.Load<T>(from + i, 0, rows - i));
            }
        }
    }

    /// <summary>Copies a panel of B. Where its rows lie far apart, it also asks for the next one.</summary>
    [MethodImpl(Compile.Hot)]
    public static MatrixView<TReal> Panel<TStored>(MatrixView<TStored> b, nint depth, nint columns, TReal* panel)
        where TStored : unmanaged
    {
        if (b.Down == 1)
        {
            for (nint j = 0; j < columns; j++)
            {
                Conversion.Copy(b.At(0, j), panel + (j * depth), depth);
            }

            return new(panel, 1, depth);
        }

        nint width = MicroKernel<T, TReal>.Width;
        TStored* row = b.Origin;
        for (nint p = 0; p < depth; p++, row += b.Down)
        {
            Simd.Prefetch(row + (2 * width) - 1);
            if (typeof(TStored) == typeof(TReal))
            {
                Unsafe.CopyBlockUnaligned(panel + (p * width), row, (uint)(width * sizeof(TReal)));
            }
            else
            {
                Conversion.Copy(row, panel + (p * width), columns);
            }
        }

        return new(panel, width, 1);
    }
}
