using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Kernels;
using static LqpAdm.Hpc.Dense.Raw;

namespace LqpAdm.Hpc.Dense;

/// <summary>
/// The cache blocking of a product. A block of A is packed into strips that stay in the second-level cache, and each
/// narrow panel of B meets all of them from the first-level cache. Threads take whole blocks of rows, so they share
/// nothing that is written. Operands that are stored in another precision than TReal are converted as they are packed.
/// </summary>
internal unsafe struct BlockedProduct<T, TReal, TStored> : IJob
    where T : struct, IRegister<T>
    where TReal : unmanaged
    where TStored : unmanaged
{
    // The least M·N·K worth a thread. A triangle is half the work, and its caller soon reads it back from the other core.
    private const double FullShare = 600_000, TriangleShare = 8_000_000;

    private MatrixView<TStored> _a, _b, _c;
    private Scratches _scratches;
    private double _alpha, _beta;
    private ProductShape _shape;
    private bool _large;
    private int _m, _n, _k, _packOffset;
    private int _depth, _height, _blocksLeft;

    private static int StripHeight => MicroKernel<T, TReal>.Height;

    private static bool Converts
    {
        [MethodImpl(Compile.Inline)]
        get => typeof(TReal) != typeof(TStored);
    }

    [MethodImpl(Compile.Hot)]
    public static void Run(in Product<TStored> product)
    {
        ThreadTeam team = product.Algebra.Team;
        bool full = product.Shape == ProductShape.Full;
        int strips = CeilingDivide(product.M, StripHeight);
        int parts = Math.Min(strips, team.PartsFor((double)product.M * product.N * product.K, full ? FullShare : TriangleShare));
        ref Product<TReal> unconverted = ref Unsafe.As<Product<TStored>, Product<TReal>>(ref Unsafe.AsRef(in product));
        if (!Converts && parts == 1 && DirectProduct<T, TReal>.Suits(in unconverted))
        {
            DirectProduct<T, TReal>.Run(in unconverted);
            return;
        }

        int room = product.Algebra.PackLength * sizeof(double) / sizeof(TReal);
        var job = new BlockedProduct<T, TReal, TStored> { _depth = Math.Max(product.K, 1), _height = strips * StripHeight, _blocksLeft = 1 };
        (job._a, job._b, job._c, job._alpha, job._beta) = (product.A, product.B, product.C, product.Alpha, product.Beta);
        (job._m, job._n, job._k, job._shape, job._large) = (product.M, product.N, product.K, product.Shape, !product.FitsInCache);
        (job._scratches, job._packOffset) = (product.Algebra.Scratches, product.Algebra.PackOffset);
        if (parts > 1 || job._depth > DenseAlgebra.PanelDepth || (long)job._height * job._depth > room)
        {
            // Blocks are of even size, and the rows of a triangle, whose work is uneven, are cut finer.
            job._depth = CeilingDivide(job._depth, CeilingDivide(job._depth, DenseAlgebra.PanelDepth));
            int blocks = CeilingDivide(strips, room / (job._depth * StripHeight));
            int multiple = full || parts == 1 ? parts : 2 * parts;
            job._height = CeilingDivide(strips, CeilingDivide(blocks, multiple) * multiple) * StripHeight;
            job._blocksLeft = CeilingDivide(product.M, job._height);
        }

        team.Run(ref job, parts);
    }

    [MethodImpl(Compile.Hot)]
    public void Execute(int part, int parts)
    {
        double* scratch = _scratches[part];
        for (int block; (block = parts == 1 ? --_blocksLeft : Interlocked.Decrement(ref _blocksLeft)) >= 0;)
        {
            int top = block * _height, rows = Math.Min(_height, _m - top), p = 0;
            do
            {
                MultiplyBlock(top, rows, p, Math.Min(_depth, _k - p), scratch);
            }
            while ((p += _depth) < _k);
        }
    }

    // Adds a tile to C at an edge, or in another precision. Column j is wanted from row first + j on.
    [MethodImpl(Compile.Hot)]
    private static void AddTile(TReal* tile, nint rows, nint columns, nint first, double beta, TStored* c, nint stride)
    {
        if (Converts)
        {
            for (nint j = 0; j < columns; j++)
            {
                nint i = Math.Max(first + j, 0);
                Conversion.Add(tile + i + (j * StripHeight), beta, c + i + (j * stride), rows - i);
            }

            return;
        }

        T factor = T.Broadcast(beta);
        for (nint i = 0; i < rows; i += T.Count)
        {
            for (nint j = 0; j < columns; j++)
            {
                TStored* target = c + i + (j * stride);
                T value = Load<T>(tile + i + (j * StripHeight));
                if (beta != 0)
                {
                    value = T.MultiplyAdd(PartialLanes.Load<T>(target, first + j - i, rows - i), factor, value);
                }

                PartialLanes.Store(target, value, first + j - i, rows - i);
            }
        }
    }

    [MethodImpl(Compile.Hot)]
    private readonly void MultiplyBlock(nint top, nint rows, nint p, nint depth, double* scratch)
    {
        TReal* tile = (TReal*)scratch, panel = (TReal*)(scratch + DenseAlgebra.TileLength), packed = (TReal*)(scratch + _packOffset);
        Packing<T, TReal>.Block(_a.From(top, p), rows, depth, packed);
        ProductShape shape = _shape;
        MatrixView<TStored> c = _c;
        nint bottom = top + rows, width = MicroKernel<T, TReal>.Width;
        nint end = shape == ProductShape.Full ? _n : Math.Min(_n, WholeLines<TReal>((int)bottom));
        bool large = _large;
        double beta = p == 0 ? _beta : 1;
        var kernel = new MicroKernel<T, TReal> { StrideA = StripHeight, Depth = depth, Alpha = _alpha };
        for (nint j = 0; j < end; j += width)
        {
            nint columns = Math.Min(width, _n - j);
            kernel.B = Converts || (large && _b.Down != 1 && columns == width)
                ? Packing<T, TReal>.Panel(_b.From(p, j), depth, columns, panel)
                : new((TReal*)_b.At(p, j), _b.Down, _b.Across);
            nint first = shape == ProductShape.Full ? 0 : shape == ProductShape.Lower ? j & -T.Count : j & -LineOf<TReal>();
            for (nint strip = top; strip < bottom; strip += StripHeight)
            {
                nint i = Math.Max(strip, first), height = Math.Min(strip + StripHeight, bottom) - i;
                if (height <= 0)
                {
                    continue;
                }

                kernel.A = packed + ((strip - top) * depth) + (i - strip);
                TStored* target = c.At(i, j);
                for (nint q = 0; large && q < columns; q++)
                {
                    TStored* line = target + (q * c.Across);
                    Simd.Prefetch(line);
                    Simd.Prefetch(line + T.Count);
                    Simd.Prefetch(line + (2 * T.Count));
                    Simd.Prefetch(line + StripHeight - 1);
                }

                bool diagonal = shape == ProductShape.Lower && i < j + columns - 1, edge = Converts || diagonal || (height & (T.Count - 1)) != 0;
                kernel.C = edge ? tile : (TReal*)target;
                kernel.StrideC = edge ? StripHeight : c.Across;
                kernel.Beta = edge ? 0 : beta;
                kernel.Run(height, columns);
                if (edge)
                {
                    AddTile(tile, height, columns, diagonal ? j - i : -width, beta, target, c.Across);
                }
            }
        }
    }
}
