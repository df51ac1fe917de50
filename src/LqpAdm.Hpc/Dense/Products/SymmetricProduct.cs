using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Kernels;
using static LqpAdm.Hpc.Dense.Raw;

namespace LqpAdm.Hpc.Dense;

/// <summary>
/// F A, for a factor F of a few rows and a symmetric A given by its lower triangle. A is the micro-kernel's
/// broadcast operand, so it is not packed, and each tile comes from memory once to serve both triangles.
/// </summary>
internal unsafe struct SymmetricProduct<T, TReal> : IJob
    where T : struct, IRegister<T>
    where TReal : unmanaged
{
    /// <summary>A. The tiles on its diagonal get their upper triangles written.</summary>
    public MatrixView<TReal> Matrix;

    /// <summary>F, and one matrix of that shape for each part of the team.</summary>
    public TReal* Factor, Shares;

    /// <summary>The order of A, and the rows of F, which are whole strips.</summary>
    public int Order, Width;

    // Deep enough to hide the loads and stores of the sums, while two tiles take a small share of the second-level cache.
    private const int Tile = 128;

    // Waking a thread pays from about order 200.
    private const double EntriesPerPart = 10_000;

    /// <summary>Leaves the product in the first share.</summary>
    [MethodImpl(Compile.Hot)]
    public void Run(ThreadTeam team)
    {
        int parts = team.PartsFor(0.5 * Order * Order, EntriesPerPart);
        team.Run(ref this, parts);
        for (nint part = 1, length = (nint)Order * Width; part < parts; part++)
        {
            Householder<T, TReal>.AddMultiple(1, Shares + (part * length), Shares, length);
        }
    }

    [MethodImpl(Compile.Hot)]
    public readonly void Execute(int part, int parts)
    {
        TReal* sums = Shares + ((nint)part * Order * Width);
        Clear<T>(sums, (nint)Order * Width);
        for (int left = 0, turn = 0; left < Order; left += Tile, turn = (turn + 1) % (2 * parts))
        {
            // Columns of tiles get shorter, so they are dealt out forwards and backwards in turn.
            if (turn != part && turn != (2 * parts) - 1 - part)
            {
                continue;
            }

            int columns = Math.Min(Tile, Order - left);
            Transposition.Mirror(columns, Matrix.At(left, left), Matrix.Across);
            for (int top = left; top < Order; top += Tile)
            {
                int rows = Math.Min(Tile, Order - top);
                var next = new Lookahead { Column = Matrix.At(top + rows, left), Columns = columns, Rows = Math.Min(Tile, Order - top - rows) };
                Add(Factor + (top * Width), Matrix.From(top, left), rows, columns, sums + (left * Width), ref next);
                if (top > left)
                {
                    Add(Factor + (left * Width), Matrix.From(top, left).Transposed(), columns, rows, sums + (top * Width), ref next);
                }
            }
        }
    }

    [MethodImpl(Compile.Hot)]
    private readonly void Add(TReal* factor, MatrixView<TReal> tile, nint depth, nint columns, TReal* sums, ref Lookahead next)
    {
        nint height = MicroKernel<T, TReal>.Height, width = MicroKernel<T, TReal>.Width, ahead = ((width * height) + (2 * Width) - 1) / (2 * Width);
        var kernel = new MicroKernel<T, TReal> { StrideA = Width, StrideC = Width, Depth = depth, Alpha = 1, Beta = 1 };
        for (nint lane = 0; lane < Width; lane += height)
        {
            kernel.A = factor + lane;
            for (nint j = 0; j < columns; j += width)
            {
                for (nint q = 0; q < ahead && next.Columns > 0; q++, next.Columns--, next.Column += Matrix.Across)
                {
                    for (nint i = 0; i < next.Rows; i += LineOf<TReal>())
                    {
                        Simd.PrefetchFar(next.Column + i);
                    }
                }

                kernel.B = tile.From(0, j);
                kernel.C = sums + lane + (j * Width);
                kernel.Run(height, Math.Min(width, columns - j));
            }
        }
    }

    // The lines of the next tile that are still to be prefetched.
    private struct Lookahead
    {
        public TReal* Column;
        public nint Columns, Rows;
    }
}
