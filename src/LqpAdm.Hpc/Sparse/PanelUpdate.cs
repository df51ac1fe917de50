using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Kernels;
using static LqpAdm.Hpc.Dense.Raw;

namespace LqpAdm.Hpc.Sparse;

/// <summary>
/// C −= A D Bᵀ on and under the diagonal, where A and B are rows of one panel in opposite triangles, and C is scattered over
/// another panel. D Bᵀ is packed once, and each strip of A meets all of it from the first-level cache.
/// </summary>
/// <param name="source">The first of those rows, in L.</param>
/// <param name="stride">The step between the source's columns.</param>
/// <param name="pivots">D.</param>
/// <param name="depth">The source's columns.</param>
/// <param name="target">The target panel, in L.</param>
/// <param name="targetStride">The step between its columns.</param>
/// <param name="map">The row of the target for each row of A.</param>
/// <param name="columns">How many of those are columns of the target too: the rows of B.</param>
/// <param name="scratch">Room for a tile, a strip of A, and D Bᵀ.</param>
[method: MethodImpl(Compile.Inline)]
internal readonly unsafe struct PanelUpdate<T>(
    double* source, nint stride, double* pivots, nint depth, double* target, nint targetStride, int* map, nint columns, double* scratch)
    where T : struct, ILanes<T>
{
    // With fewer columns or terms than this, a packed copy of a strip does not pay.
    private const int LeastPacked = 3 * Line;

    private static int Height => MicroKernel<T, double>.Height;

    private double* PackedStrip => scratch + DenseAlgebra.TileLength;

    private double* PackedB => PackedStrip + (DenseAlgebra.TallestStrip * depth);

    /// <summary>Updates L, and Uᵀ if there is one, and adds the magnitudes of the terms on the diagonal to those of the target's pivots.</summary>
    /// <param name="sourceUpper">How far the source's Uᵀ lies behind its L.</param>
    /// <param name="targetUpper">The same for the target. Both are zero for a symmetric matrix.</param>
    /// <param name="rows">The rows of A.</param>
    /// <param name="magnitudes">One for each column of the target.</param>
    [MethodImpl(Compile.Inline)]
    public void Run(nint sourceUpper, nint targetUpper, nint rows, double* magnitudes)
    {
        PackB(source, source + sourceUpper, magnitudes);
        Multiply(source, target, rows);
        if (targetUpper != 0)
        {
            PackB(source + sourceUpper, source, null);
            Multiply(source + sourceUpper, target + targetUpper, rows);
        }
    }

    [MethodImpl(Compile.Inline)]
    private static void Add(double* to, double* from) => Store(to, Load<T>(to) + Load<T>(from));

    [MethodImpl(Compile.Inline)]
    private static bool FillsVector(int* rowMap, nint i, nint rows) => i + T.Count <= rows && rowMap[i + T.Count - 1] - rowMap[i] == T.Count - 1;

    [MethodImpl(Compile.Hot)]
    private void PackB(double* a, double* b, double* magnitudes)
    {
        nint terms = depth, step = stride;
        for (nint j = 0; j < columns; j += T.Count, a += T.Count, b += T.Count)
        {
            double* d = pivots, to = PackedB + ((j & -Line) * terms) + (j & (Line - 1));
            T sum = T.Zero;
            for (nint p = 0, at = 0; p < terms; p++, at += step)
            {
                T scaled = Load<T>(b + at) * T.Broadcast(d[p]);
                Store(to + (p * Line), scaled);
                sum += T.Abs(scaled * Load<T>(a + at));
            }

            if (magnitudes != null && FillsVector(map, j, columns))
            {
                Store(magnitudes + map[j], Load<T>(magnitudes + map[j]) + sum);
            }
            else if (magnitudes != null)
            {
                Store(scratch, sum);
                for (nint lane = Math.Min(T.Count, columns - j) - 1; lane >= 0; lane--)
                {
                    magnitudes[map[j + lane]] += scratch[lane];
                }
            }
        }
    }

    [MethodImpl(Compile.Hot)]
    private void Multiply(double* a, double* c, nint allRows)
    {
        bool pack = columns >= LeastPacked && depth >= LeastPacked;
        var kernel = new MicroKernel<T, double> { StrideA = pack ? Height : stride, Depth = depth, Alpha = -1 };
        for (nint i = 0; i < allRows; i += Height)
        {
            nint rows = Math.Min(Height, allRows - i), end = Math.Min(columns, i + rows), share = pack ? (Line * depth / end) + 1 : 0;
            int* rowMap = map + i;
            bool solid = (rows & (T.Count - 1)) == 0 && rowMap[rows - 1] - rowMap[0] == rows - 1;
            kernel.A = pack ? Pack(a + i, rows) : a + i;
            for (nint j = 0, ahead = 0; j < end; j += Line)
            {
                // Each tile asks for its share of the next strip, which has then come from memory when it is packed.
                for (nint last = Math.Min(depth, ahead + share); ahead < last; ahead++)
                {
                    for (nint line = 0; line < Height; line += Line)
                    {
                        Simd.Prefetch(a + i + Height + (ahead * stride) + line + Line - 1);
                    }
                }

                nint width = Math.Min(Line, end - j);
                bool direct = solid && map[j + width - 1] - map[j] == width - 1;
                kernel.B = new MatrixView(PackedB + (j * depth), Line, 1);
                kernel.C = direct ? c + rowMap[0] + (map[j] * targetStride) : scratch;
                kernel.StrideC = direct ? targetStride : Height;
                kernel.Beta = direct ? 1 : 0;
                kernel.Run(rows, width);
                if (!direct)
                {
                    Scatter(c, rowMap, rows, map + j, width);
                }
            }
        }
    }

    [MethodImpl(Compile.Hot)]
    private double* Pack(double* strip, nint rows)
    {
        double* to = PackedStrip;
        for (nint p = depth, step = stride; p > 0; p--, strip += step, to += Height)
        {
            Copy<T>(strip, to, rows);
        }

        return PackedStrip;
    }

    // Adds the tile to the target, four columns at a time, and by whole vectors where its rows are neighbours there.
    [MethodImpl(Compile.Hot)]
    private void Scatter(double* c, int* rowMap, nint rows, int* columnMap, nint width)
    {
        double* tile = scratch;
        for (; width >= 4; width -= 4, columnMap += 4, tile += 4 * Height)
        {
            double* c0 = c + (columnMap[0] * targetStride), c1 = c + (columnMap[1] * targetStride);
            double* c2 = c + (columnMap[2] * targetStride), c3 = c + (columnMap[3] * targetStride);
            for (nint i = 0; i < rows;)
            {
                nint row = rowMap[i];
                if (FillsVector(rowMap, i, rows))
                {
                    Add(c0 + row, tile + i);
                    Add(c1 + row, tile + i + Height);
                    Add(c2 + row, tile + i + (2 * Height));
                    Add(c3 + row, tile + i + (3 * Height));
                    i += T.Count;
                }
                else
                {
                    c0[row] += tile[i];
                    c1[row] += tile[i + Height];
                    c2[row] += tile[i + (2 * Height)];
                    c3[row] += tile[i++ + (3 * Height)];
                }
            }
        }

        for (; width > 0; width--, columnMap++, tile += Height)
        {
            double* column = c + (*columnMap * targetStride);
            for (nint i = 0; i < rows; i++)
            {
                column[rowMap[i]] += tile[i];
            }
        }
    }
}
