using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Kernels;
using static LqpAdm.Hpc.Dense.Raw;

namespace LqpAdm.Hpc.Sparse;

/// <summary>
/// C −= A D Bᵀ on and under the diagonal, where A and B are rows of one panel in opposite triangles, and C is scattered over
/// another panel. D Bᵀ is packed once, and each strip of A meets all of it from the first-level cache.
/// </summary>
internal unsafe struct PanelUpdate<T>
    where T : struct, ILanes<T>
{
    /// <summary>The first rows of A and B, the pivots of their columns, and the target panel.</summary>
    public double* A, B, D, C;

    /// <summary>The row of the target for each row of A. The first <see cref="Columns"/> of them are its columns too.</summary>
    public int* Map;

    public nint Stride, TargetStride, Columns, Depth;

    /// <summary>Room for a tile, a strip and D Bᵀ.</summary>
    public double* Scratch;

    // With fewer columns than this, a strip is read too few times for a packed copy to pay.
    private const int PackedColumns = 3 * Line;

    private readonly double* PackedStrip => Scratch + DenseAlgebra.TileLength;

    private readonly double* PackedB => PackedStrip + (DenseAlgebra.TallestStrip * Depth);

    /// <summary>
    /// Updates from some rows of A. Unless the pointer is null, the magnitudes of the terms on the diagonal are added to
    /// those of the target's pivots.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public readonly void Run(nint from, nint to, double* magnitudes)
    {
        PackB(magnitudes);
        nint height = MicroKernel<T, double>.Height;
        bool pack = Columns >= PackedColumns && Depth >= PackedColumns;
        var kernel = new MicroKernel<T, double> { StrideA = pack ? height : Stride, Depth = Depth, Alpha = -1 };
        for (nint i = from; i < to; i += height)
        {
            nint rows = Math.Min(height, to - i), end = Math.Min(Columns, i + rows);
            int* map = Map + i;
            bool solid = (rows & (T.Count - 1)) == 0 && map[rows - 1] - map[0] == rows - 1;
            kernel.A = pack ? Pack(A + i, rows) : A + i;
            for (nint j = 0, ahead = 0; j < end; j += Line)
            {
                nint columns = Math.Min(Line, end - j);
                if (pack)
                {
                    ahead = Prefetch(A + i + height, ahead, Math.Min(Depth, ahead + (Line * Depth / end) + 1));
                }

                bool direct = solid && Map[j + columns - 1] - Map[j] == columns - 1;
                kernel.B = new MatrixView(PackedB + (j * Depth), Line, 1);
                kernel.C = direct ? C + map[0] + (Map[j] * TargetStride) : Scratch;
                kernel.StrideC = direct ? TargetStride : height;
                kernel.Beta = direct ? 1 : 0;
                kernel.Run(rows, columns);
                if (!direct)
                {
                    Scatter(map, rows, Map + j, columns);
                }
            }
        }
    }

    [MethodImpl(Compile.Inline)]
    private readonly nint Prefetch(double* strip, nint from, nint to)
    {
        for (double* column = strip + (from * Stride); from < to; from++, column += Stride)
        {
            for (nint i = 0; i < MicroKernel<T, double>.Height; i += Line)
            {
                Simd.Prefetch(column + i + Line - 1);
            }
        }

        return to;
    }

    [MethodImpl(Compile.Hot)]
    private readonly double* Pack(double* strip, nint rows)
    {
        double* to = PackedStrip;
        for (nint p = Depth, stride = Stride; p > 0; p--, strip += stride, to += MicroKernel<T, double>.Height)
        {
            Copy<T>(strip, to, rows);
        }

        return PackedStrip;
    }

    [MethodImpl(Compile.Hot)]
    private readonly void PackB(double* magnitudes)
    {
        nint depth = Depth, stride = Stride;
        for (nint j = 0; j < Columns; j += T.Count)
        {
            double* a = A + j, b = B + j, d = D, to = PackedB + ((j & -Line) * depth) + (j & (Line - 1));
            T sum = T.Zero;
            for (nint p = 0, at = 0; p < depth; p++, at += stride)
            {
                T scaled = Load<T>(b + at) * T.Broadcast(d[p]);
                Store(to + (p * Line), scaled);
                sum += T.Abs(scaled * Load<T>(a + at));
            }

            Store(Scratch, sum);
            for (nint lane = 0; magnitudes != null && lane < Math.Min(T.Count, Columns - j); lane++)
            {
                magnitudes[Map[j + lane]] += Scratch[lane];
            }
        }
    }

    // Adds the tile to the target, by whole vectors where its rows are neighbours there.
    [MethodImpl(Compile.Hot)]
    private readonly void Scatter(int* rowMap, nint rows, int* columnMap, nint columns)
    {
        nint height = MicroKernel<T, double>.Height, stride = TargetStride;
        for (nint i = 0; i < rows;)
        {
            double* tile = Scratch + i, row = C + rowMap[i];
            if (i + T.Count <= rows && rowMap[i + T.Count - 1] - rowMap[i] == T.Count - 1)
            {
                for (nint j = 0; j < columns; j++, tile += height)
                {
                    double* target = row + (columnMap[j] * stride);
                    Store(target, Load<T>(target) + Load<T>(tile));
                }

                i += T.Count;
            }
            else
            {
                for (nint j = 0; j < columns; j++, tile += height)
                {
                    row[columnMap[j] * stride] += *tile;
                }

                i++;
            }
        }
    }
}
