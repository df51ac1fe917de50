using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Kernels;
using static LqpAdm.Hpc.Dense.Raw;

namespace LqpAdm.Hpc.Dense;

/// <summary>
/// The Q of a reduction to tridiagonal or band form, and its product with a strip. Reflectors are kept in blocks V, row after
/// row. A block acts on X by two products, C = Vᵀ X and X − V C, and between them a triangular solve with the Gram matrix
/// Vᵀ V makes up for the reflectors acting at once instead of in turn.
/// </summary>
/// <remarks>Indices count the padding in front, and blocks are counted from the last column.</remarks>
internal readonly unsafe struct Reflectors<T, TReal>
    where T : struct, IRegister<T>
    where TReal : unmanaged
{
    /// <summary>Each reflector's τ.</summary>
    public readonly TReal* Scalars;

    // The rows of a block that are multiplied at a time.
    private const int Piece = 256;

    private readonly TReal* _grams, _blocks;
    private readonly int _order, _padding, _width, _lead;

    /// <summary>For n reflectors of order n, of which reflector j starts in row j + <paramref name="lead"/>.</summary>
    [MethodImpl(Compile.Inline)]
    public Reflectors(int n, int lead, TReal* storage)
    {
        _order = WholeLines<TReal>(n);
        _lead = lead;
        _padding = _order - n;
        _width = Math.Max(Reflectors.Width(n), Line);
        Scalars = storage;
        _grams = storage + _order;
        _blocks = _grams + ((nint)(_order + _width) * _width);
    }

    public int Blocks => CeilingDivide(_order, _width);

    private static int Line => LineOf<TReal>();

    /// <summary>Stores as many reflectors as a cache line has elements, given as columns that are valid from the first one's own row down.</summary>
    [MethodImpl(Compile.Hot)]
    public void Keep(int first, TReal* columns, nint stride)
    {
        int block = (_order - 1 - first) / _width, start = Start(block);
        MatrixView<TReal> v = View(block).From(0, first - start);
        for (int row = 0; row < first - start; row++)
        {
            Clear<T>(v.At(row, 0), Line);
        }

        Transposition.Copy(_order - first, Line, columns + first, stride, v.At(first - start, 0), _width);
    }

    /// <summary>Forms a block's Gram matrix, which <see cref="Apply"/> needs.</summary>
    [MethodImpl(Compile.Hot)]
    public void Prepare(int block)
    {
        MatrixView<TReal> v = View(block);
        int start = Start(block), count = _order - (block * _width) - start, step = Math.Min(2 * T.Count, _width);
        var kernel = new MicroKernel<T, TReal> { StrideA = _width, StrideC = _width, Depth = _order - start, B = v, Alpha = 1 };
        for (int i = 0; i < count; i += step)
        {
            int rows = Math.Min(step, count - i);
            kernel.A = v.At(0, i);
            kernel.C = Gram(block) + i;
            kernel.Run(rows, i + rows);
        }
    }

    /// <summary>Multiplies by Q the vectors that lie along the rows of a strip.</summary>
    /// <param name="strip">The strip, of n columns.</param>
    /// <param name="lanes">How many vectors it holds, rounded up to whole registers.</param>
    /// <param name="scratch">Room for a strip of <see cref="Reflectors.WidestBlock"/> columns.</param>
    [MethodImpl(Compile.Hot)]
    public void Apply(TReal* strip, int lanes, TReal* scratch)
    {
        nint height = MicroKernel<T, TReal>.Height;
        var kernel = new MicroKernel<T, TReal> { StrideA = height, StrideC = height };

        // The solve always works on three registers, of which the products may leave some unwritten.
        Clear<T>(scratch, lanes < height ? height * _width : 0);
        for (int block = 0, end = _order; end > _padding; block++, end -= _width)
        {
            int start = Start(block), skip = Math.Max(_padding - start, 0), first = start + skip, count = end - first;
            int rows = _order - first - _lead;
            TReal* x = strip + ((first + _lead - _padding) * height);
            MatrixView<TReal> v = View(block).From(skip + _lead, skip);

            // The block comes from far memory, so it is taken a piece at a time while the next piece is fetched.
            for (int top = 0; top == 0 || top < rows; top += Piece)
            {
                kernel.A = x + (top * height);
                kernel.B = v.From(top, 0);
                kernel.C = scratch;
                kernel.Ahead = top + Piece < rows ? v.At(top + Piece, 0) : rows > Piece ? View(block + 1).Origin : null;
                (kernel.Depth, kernel.Alpha, kernel.Beta) = (Math.Min(Piece, rows - top), 1, top == 0 ? 0 : 1);
                kernel.Run(lanes, count);
            }

            kernel.Ahead = null;
            Substitute(scratch, count, Gram(block) + (skip * (_width + 1)), Scalars + first);

            kernel.A = scratch;
            kernel.B = v.Transposed();
            kernel.C = x;
            (kernel.Depth, kernel.Alpha, kernel.Beta) = (count, 1, 1);
            kernel.Run(lanes, rows);
        }
    }

    // c(r) = −τ(r) (c(r) + Σ G(s, r) c(s) over s > r), from the last reflector to the first.
    [MethodImpl(Compile.Hot)]
    private void Substitute(TReal* c, nint count, TReal* gram, TReal* tau)
    {
        nint height = MicroKernel<T, TReal>.Height;
        for (nint r = count - 1; r >= 0; r--)
        {
            TReal* own = c + (r * height), other = c + ((count - 1) * height), overlaps = gram + (r * _width);
            T top = Load<T>(own), middle = Load<T>(own + T.Count), bottom = Load<T>(own + (2 * T.Count));
            for (nint s = count - 1; s > r; s--, other -= height)
            {
                T overlap = T.Repeat(overlaps + s);
                top = T.MultiplyAdd(Load<T>(other), overlap, top);
                middle = T.MultiplyAdd(Load<T>(other + T.Count), overlap, middle);
                bottom = T.MultiplyAdd(Load<T>(other + (2 * T.Count)), overlap, bottom);
            }

            T factor = -T.Repeat(tau + r);
            Store(own, top * factor);
            Store(own + T.Count, middle * factor);
            Store(own + (2 * T.Count), bottom * factor);
        }
    }

    [MethodImpl(Compile.Inline)]
    private int Start(int block) => Math.Max(_order - ((block + 1) * _width), 0);

    [MethodImpl(Compile.Inline)]
    private TReal* Gram(nint block) => _grams + (block * _width * _width);

    // Block b has at most (b + 1) · width rows, from the row of its first column down.
    [MethodImpl(Compile.Inline)]
    private MatrixView<TReal> View(nint block) => new(_blocks + (block * (block + 1) / 2 * _width * _width), _width, 1);
}

/// <summary>The sizes of <see cref="Reflectors{T, TReal}"/>.</summary>
internal static class Reflectors
{
    /// <summary>Wide blocks make efficient products, but their triangles and Gram matrices are a large share of a small order's work.</summary>
    public const int WidestBlock = 32, LargestWithNarrowBlocks = 96, LargestWithMiddleBlocks = 400;

    public static int Width(int n) => n <= LargestWithNarrowBlocks ? Line : n <= LargestWithMiddleBlocks ? 2 * Line : WidestBlock;

    public static long StorageLength(int n)
    {
        long order = WholeLines(n), width = Width(n), padded = order + width;
        return order + (padded * width) + (padded * (padded + width) / 2);
    }
}
