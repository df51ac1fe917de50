using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Kernels;
using static LqpAdm.Hpc.Dense.Raw;

namespace LqpAdm.Hpc.Dense;

/// <summary>
/// C = α A B + β C for a strip: an A and a C of one to three whole vectors of rows. A tile of C stays in registers while
/// the columns of A are loaded and the entries of B broadcast, so B may have any layout. β = 0 never reads C.
/// </summary>
internal unsafe struct MicroKernel<T, TReal>
    where T : struct, IRegister<T>
    where TReal : unmanaged
{
    public TReal* A, C;
    public nint StrideA, StrideC, Depth;
    public MatrixView<TReal> B;
    public double Alpha, Beta;

    /// <summary>
    /// The rows by which a strip's last vector is moved back over the one before, so that it ends with the matrix. The
    /// shared rows are computed twice, to the same bits. A strip of one vector has none.
    /// </summary>
    public nint Overlap;

    /// <summary>Null, or a stretch of as many elements as B has, which is fetched into the second-level cache along the way.</summary>
    public TReal* Ahead;

    private interface ICount
    {
        static abstract int Value { get; }
    }

    /// <summary>The rows of a full strip.</summary>
    public static int Height
    {
        [MethodImpl(Compile.Inline)]
        get => 3 * T.Count;
    }

    /// <summary>The columns of a full tile: 24 accumulators of AVX-512's 32 registers, and otherwise 12 of 16.</summary>
    public static int Width
    {
        [MethodImpl(Compile.Inline)]
        get => Unsafe.SizeOf<T>() == 64 ? 8 : 4;
    }

    /// <summary>Multiplies, with the rows rounded up to whole vectors.</summary>
    [MethodImpl(Compile.Inline)]
    public readonly void Run(nint rows, nint columns)
    {
        if (rows > 2 * T.Count)
        {
            Strip<Three>(columns);
        }
        else if (rows > T.Count)
        {
            Strip<Two>(columns);
        }
        else
        {
            Strip<One>(columns);
        }
    }

    [MethodImpl(Compile.Hot)]
    private readonly void Strip<TVectors>(nint columns)
        where TVectors : struct, ICount
    {
        nint j = 0;
        for (; Ahead != null && j + Width <= columns; j += Width)
        {
            Tile<TVectors, Fetching>(j);
        }

        for (; Width == 8 && j + 8 <= columns; j += 8)
        {
            Tile<TVectors, Eight>(j);
        }

        for (; j + 4 <= columns; j += 4)
        {
            Tile<TVectors, Four>(j);
        }

        if (j + 2 <= columns)
        {
            Tile<TVectors, Two>(j);
            j += 2;
        }

        if (j < columns)
        {
            Tile<TVectors, One>(j);
        }
    }

    [MethodImpl(Compile.Hot)]
    private readonly void Tile<TVectors, TColumns>(nint column)
        where TVectors : struct, ICount
        where TColumns : struct, ICount
    {
        Column<TVectors> c0 = default, c1 = default, c2 = default, c3 = default, c4 = default, c5 = default, c6 = default, c7 = default;
        nint last = ((TVectors.Value - 1) * T.Count) - Overlap;
        nint strideA = StrideA, down = B.Down, across = B.Across, across2 = 2 * across, across3 = 3 * across;
        TReal* a = A, b = B.Origin + (column * across), b4 = b + (4 * across);
        TReal* ahead = Ahead + (column * Depth);
        for (nint p = Depth; p > 0; p--)
        {
            if (typeof(TColumns) == typeof(Fetching))
            {
                Simd.PrefetchFar(ahead);
                ahead += TColumns.Value;
            }

            Column<TVectors> x = default;
            x.Read(a, last);
            c0.Add(x, b);
            if (TColumns.Value > 1)
            {
                c1.Add(x, b + across);
            }

            if (TColumns.Value > 2)
            {
                c2.Add(x, b + across2);
                c3.Add(x, b + across3);
            }

            if (TColumns.Value > 4)
            {
                c4.Add(x, b4);
                c5.Add(x, b4 + across);
                c6.Add(x, b4 + across2);
                c7.Add(x, b4 + across3);
                b4 += down;
            }

            a += strideA;
            b += down;
        }

        nint stride = StrideC;
        TReal* c = C + (column * stride);
        T alpha = T.Broadcast(Alpha), beta = T.Broadcast(Beta);
        bool keep = Beta != 0;
        c0.Write(c, last, alpha, beta, keep);
        if (TColumns.Value > 1)
        {
            c1.Write(c += stride, last, alpha, beta, keep);
        }

        if (TColumns.Value > 2)
        {
            c2.Write(c += stride, last, alpha, beta, keep);
            c3.Write(c += stride, last, alpha, beta, keep);
        }

        if (TColumns.Value > 4)
        {
            c4.Write(c += stride, last, alpha, beta, keep);
            c5.Write(c += stride, last, alpha, beta, keep);
            c6.Write(c += stride, last, alpha, beta, keep);
            c7.Write(c + stride, last, alpha, beta, keep);
        }
    }

    // One column of a tile, in up to three registers.
    private struct Column<TVectors>
        where TVectors : struct, ICount
    {
        private T _top, _middle, _bottom;

        [MethodImpl(Compile.Inline)]
        public void Read(TReal* source, nint last)
        {
            _top = Load<T>(source);
            if (TVectors.Value > 1)
            {
                _middle = Load<T>(source + (TVectors.Value == 2 ? last : T.Count));
            }

            if (TVectors.Value > 2)
            {
                _bottom = Load<T>(source + last);
            }
        }

        [MethodImpl(Compile.Inline)]
        public void Add(in Column<TVectors> x, TReal* factor)
        {
            T f = T.Repeat(factor);
            T.Accumulate(ref _top, x._top, f);
            if (TVectors.Value > 1)
            {
                T.Accumulate(ref _middle, x._middle, f);
            }

            if (TVectors.Value > 2)
            {
                T.Accumulate(ref _bottom, x._bottom, f);
            }
        }

        [MethodImpl(Compile.Inline)]
        public readonly void Write(TReal* c, nint last, T alpha, T beta, bool keep)
        {
            Column<TVectors> old = default;
            if (keep)
            {
                old.Read(c, last);
            }

            Store(c, T.MultiplyAdd(old._top, beta, _top * alpha));
            if (TVectors.Value > 1)
            {
                Store(c + (TVectors.Value == 2 ? last : T.Count), T.MultiplyAdd(old._middle, beta, _middle * alpha));
            }

            if (TVectors.Value > 2)
            {
                Store(c + last, T.MultiplyAdd(old._bottom, beta, _bottom * alpha));
            }
        }
    }

    private struct One : ICount
    {
        public static int Value => 1;
    }

    private struct Two : ICount
    {
        public static int Value => 2;
    }

    private struct Three : ICount
    {
        public static int Value => 3;
    }

    private struct Four : ICount
    {
        public static int Value => 4;
    }

    // A full tile that also fetches its share of what lies ahead.
    private struct Fetching : ICount
    {
        public static int Value
        {
            [MethodImpl(Compile.Inline)]
            get => Unsafe.SizeOf<T>() == 64 ? 8 : 4;
        }
    }

    private struct Eight : ICount
    {
        public static int Value => 8;
    }
}
