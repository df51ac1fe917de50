using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Kernels;
using static LqpAdm.Hpc.Dense.Raw;

namespace LqpAdm.Hpc.Dense;

/// <summary>
/// The second stage: a band becomes tridiagonal by Householder bulge chasing. Sweep s reflects column s onto its subdiagonal,
/// which fills a block further down; it clears the first column of that block, which fills the next, and so on to the end.
/// </summary>
/// <remarks>
/// Step t of sweep s works on the rows from s + 1 + t · Width: on their diagonal block D, and on the block B below it. Both are kept
/// as full aligned squares, in which row or column i lies at (i − 1) mod Width. So the next sweep's blocks, one row further on, are
/// the same squares with one row and one column replaced. Rows past the end of the matrix are zero.
/// </remarks>
internal readonly unsafe struct BulgeChase<T, TReal>(int order, TReal* scratch)
    where T : struct, IRegister<T>
    where TReal : unmanaged
{
    private const int Width = Band.Width, Square = Width * Width;

    /// <summary>Reduces the lower band of a matrix, and keeps the reflectors.</summary>
    [MethodImpl(Compile.Hot)]
    public void Reduce(MatrixView<TReal> band, ChaseReflectors<T, TReal> kept, double* diagonal, double* offDiagonal)
    {
        TReal* column = scratch, v = column + Width, u = v + Width;
        Gather(band, column);
        diagonal[0] = Get(band.Origin);
        offDiagonal[order - 1] = 0;
        for (int sweep = 0; sweep < order - 1; sweep++)
        {
            int head = sweep % Width, steps = Band.Steps(order, sweep);
            TReal* group = kept.FirstGroup(sweep);
            Copy<T>(column, v, Width);
            offDiagonal[sweep] = Householder<T, TReal>.Form(v, Width, head);
            for (int step = 0; step < steps; step++)
            {
                TReal* d = Block(step), b = d + Square;
                ChaseReflectors<T, TReal>.Keep(group, sweep, step, v, head);
                ReflectBothSides(d, v);
                double beta = step + 1 < steps ? PassOn(b, v, u, head) : 0;

                // The leading column leaves for the blocks above, and the leading row of B comes into D.
                TReal* leading = d + (head * Width), leaving = step == 0 ? column : leading - Square;
                if (step == 0)
                {
                    diagonal[sweep + 1] = Get(leading + head);
                }
                else
                {
                    leading[head - (2 * Square)] = leading[head];
                }

                Copy<T>(leading, leaving, Width);
                Set(leaving + head, beta);
                for (nint j = 0; j < Width; j++)
                {
                    leading[j] = d[head + (j * Width)] = b[head + (j * Width)];
                    b[head + (j * Width)] = default;
                }

                Copy<T>(u, v, Width);
            }
        }
    }

    // y = M x.
    [MethodImpl(Compile.Hot)]
    private static void Multiply(TReal* matrix, TReal* x, TReal* y)
    {
        for (nint i = 0; i < Width; i += 3 * T.Count)
        {
            T a0 = T.Zero, a1 = T.Zero, a2 = T.Zero, b0 = T.Zero, b1 = T.Zero, b2 = T.Zero;
            TReal* m = matrix + i;
            for (nint j = 0; j < Width; j += 2, m += 2 * Width)
            {
                T even = T.Repeat(x + j), odd = T.Repeat(x + j + 1);
                T.Accumulate(ref a0, Load<T>(m), even);
                T.Accumulate(ref a1, Load<T>(m + T.Count), even);
                T.Accumulate(ref a2, Load<T>(m + (2 * T.Count)), even);
                T.Accumulate(ref b0, Load<T>(m + Width), odd);
                T.Accumulate(ref b1, Load<T>(m + Width + T.Count), odd);
                T.Accumulate(ref b2, Load<T>(m + Width + (2 * T.Count)), odd);
            }

            Store(y + i, a0 + b0);
            Store(y + i + T.Count, a1 + b1);
            Store(y + i + (2 * T.Count), a2 + b2);
        }
    }

    // y = Mᵀ x.
    [MethodImpl(Compile.Hot)]
    private static void MultiplyTransposed(TReal* matrix, TReal* x, TReal* y)
    {
        for (nint j = 0; j < Width; j += 4, matrix += 4 * Width)
        {
            T s0 = T.Zero, s1 = T.Zero, s2 = T.Zero, s3 = T.Zero;
            for (nint i = 0; i < Width; i += T.Count)
            {
                T xi = Load<T>(x + i);
                T.Accumulate(ref s0, Load<T>(matrix + i), xi);
                T.Accumulate(ref s1, Load<T>(matrix + i + Width), xi);
                T.Accumulate(ref s2, Load<T>(matrix + i + (2 * Width)), xi);
                T.Accumulate(ref s3, Load<T>(matrix + i + (3 * Width)), xi);
            }

            StoreSums(y + j, s0, s1, s2, s3);
        }
    }

    // M −= p xᵀ + q yᵀ. Meanwhile it asks for the square that is needed next.
    [MethodImpl(Compile.Hot)]
    private static void Subtract(TReal* matrix, TReal* p, TReal* x, TReal* q, TReal* y)
    {
        for (nint i = 0; i < Width; i += 3 * T.Count)
        {
            T p0 = -Load<T>(p + i), p1 = -Load<T>(p + i + T.Count), p2 = -Load<T>(p + i + (2 * T.Count));
            T q0 = -Load<T>(q + i), q1 = -Load<T>(q + i + T.Count), q2 = -Load<T>(q + i + (2 * T.Count));
            TReal* m = matrix + i;
            for (nint j = 0; j < Width; j++, m += Width)
            {
                T xj = T.Repeat(x + j), yj = T.Repeat(y + j);
                Simd.Prefetch(m + Square);
                Simd.Prefetch(m + Square + T.Count);
                Simd.Prefetch(m + Square + (2 * T.Count));
                Store(m, T.MultiplyAdd(p0, xj, T.MultiplyAdd(q0, yj, Load<T>(m))));
                Store(m + T.Count, T.MultiplyAdd(p1, xj, T.MultiplyAdd(q1, yj, Load<T>(m + T.Count))));
                Store(m + (2 * T.Count), T.MultiplyAdd(p2, xj, T.MultiplyAdd(q2, yj, Load<T>(m + (2 * T.Count)))));
            }
        }
    }

    // D ← (I − v vᵀ) D (I − v vᵀ).
    [MethodImpl(Compile.Hot)]
    private void ReflectBothSides(TReal* d, TReal* v)
    {
        TReal* w = scratch + (3 * Width);
        Multiply(d, v, w);
        Householder<T, TReal>.AddMultiple(-0.5 * Householder<T, TReal>.Dot(v, w, Width), v, w, Width);
        Subtract(d, v, w, w, v);
    }

    // B ← (I − u uᵀ) B (I − v vᵀ), for the u that clears the leading column. Returns the one entry left in that column.
    [MethodImpl(Compile.Hot)]
    private double PassOn(TReal* b, TReal* v, TReal* u, nint head)
    {
        TReal* w = scratch + (3 * Width), z = w + Width;
        Multiply(b, v, z);
        Copy<T>(b + (head * Width), u, Width);
        Householder<T, TReal>.AddMultiple(-Get(v + head), z, u, Width);
        double beta = Householder<T, TReal>.Form(u, Width, head);
        MultiplyTransposed(b, u, w);
        Householder<T, TReal>.AddMultiple(-Householder<T, TReal>.Dot(z, u, Width), v, w, Width);
        Subtract(b, z, v, u, w);
        return beta;
    }

    // A step's D, which its B follows. Five vectors come first.
    [MethodImpl(Compile.Inline)]
    private TReal* Block(nint step) => scratch + (5 * Width) + (2 * step * Square);

    // Lays out the first sweep's column and blocks.
    [MethodImpl(Compile.Hot)]
    private void Gather(MatrixView<TReal> band, TReal* column)
    {
        Clear<T>(scratch, (nint)(Block(Band.Steps(order, 0)) - scratch));
        for (int i = 1; i <= Math.Min(Width, order - 1); i++)
        {
            column[i - 1] = *band.At(i, 0);
        }

        for (int j = 1; j < order; j++)
        {
            (int step, int across) = Math.DivRem(j - 1, Width);
            TReal* d = Block(step);
            for (int i = j, down = across; i <= Math.Min(j + Width, order - 1); i++, down++)
            {
                if (down < Width)
                {
                    d[down + (across * Width)] = d[across + (down * Width)] = *band.At(i, j);
                }
                else
                {
                    d[Square + down - Width + (across * Width)] = *band.At(i, j);
                }
            }
        }
    }
}
