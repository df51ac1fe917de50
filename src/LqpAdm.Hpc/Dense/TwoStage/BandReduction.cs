using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Kernels;
using static LqpAdm.Hpc.Dense.Raw;

namespace LqpAdm.Hpc.Dense;

/// <summary>
/// The first stage: A = Q B Qᵀ with B of <see cref="Band.Width"/> subdiagonals. Each panel below the band has a QR factorisation
/// I − U Vᵀ, which turns the trailing matrix into A − V Wᵀ − W Vᵀ, where X = A U and W = X − ½ V (Uᵀ X). That is two passes over
/// the matrix for each panel, where <see cref="Tridiagonalisation{T, TReal}"/> makes one for each column.
/// </summary>
/// <remarks>It works on a copy that is padded in front. U, X and W are held transposed, so that their rows fill registers.</remarks>
internal readonly unsafe struct BandReduction<T, TReal>
    where T : struct, IRegister<T>
    where TReal : unmanaged
{
    private const int Width = Band.Width;

    private readonly DenseAlgebra _algebra;
    private readonly Reflectors<T, TReal> _reflectors;
    private readonly int _order, _padding;
    private readonly nint _stride;

    // V; the rows [Vᵀ; Wᵀ; Vᵀ], of which the update takes the upper and the lower two thirds; Uᵀ; two squares; each part's share of Xᵀ.
    private readonly TReal* _matrix, _v, _stack, _u, _square, _triangle, _shares;

    public BandReduction(DenseAlgebra algebra, Reflectors<T, TReal> reflectors, int n, TReal* scratch)
    {
        (_algebra, _reflectors, _order, _stride) = (algebra, reflectors, WholeLines<TReal>(n), Stride<TReal>(n));
        _padding = _order - n;
        _matrix = scratch;
        _v = _matrix + (_order * _stride);
        _stack = _v + (Width * _stride);
        _u = _stack + (3 * Width * _stride);
        _square = _u + (Width * _stride);
        _triangle = _square + (Width * Width);
        _shares = _triangle + (Width * Width);
    }

    /// <summary>The matrix without its padding. After <see cref="Reduce"/>, its lower band is B.</summary>
    public MatrixView<TReal> Matrix => new(_matrix + (_padding * (_stride + 1)), 1, _stride);

    /// <summary>Room for five panels, free after <see cref="Reduce"/>.</summary>
    public TReal* Spare => _v;

    /// <summary>Reduces the matrix times <paramref name="scale"/>, which must bring its largest entry near 1.</summary>
    [MethodImpl(Compile.Hot)]
    public void Reduce(double* matrix, double scale)
    {
        ScaledCopy.Write<T, TReal>(_order - _padding, matrix, scale, _matrix);
        for (int top = Width; top < _order; top += Width)
        {
            int rows = _order - top;
            FactorPanel(top - Width, rows, _matrix + top + ((top - Width) * _stride));
            UpdateTrailing(rows, _matrix + (top * (_stride + 1)));
        }
    }

    [MethodImpl(Compile.Inline)]
    private static T AddMultiple(T factor, TReal* x, TReal* y)
    {
        T sum = T.MultiplyAdd(factor, Load<T>(x), Load<T>(y));
        Store(y, sum);
        return sum;
    }

    // Leaves R in the panel's triangle, and the reflectors in V. Each column meets all the earlier reflectors while it is in the cache.
    [MethodImpl(Compile.Hot)]
    private void FactorPanel(int column, int rows, TReal* panel)
    {
        int line = LineOf<TReal>();
        for (int q = 0; q < Width; q++)
        {
            TReal* v = _v + (q * _stride), own = panel + (q * _stride);
            Copy<T>(own, v, rows);
            Reflect(v, Math.Min(q, rows), rows);
            new Span<TReal>(v, Math.Min(q, rows)).CopyTo(new(own, rows));
            new Span<TReal>(v, Math.Min(q, rows)).Clear();
            if (q >= rows)
            {
                continue;
            }

            Set(own + q, Householder<T, TReal>.Form(v, rows, q));
            Set(_reflectors.Scalars + column + q, 1);
            if (q % line == line - 1)
            {
                _reflectors.Keep(column + q + 1 - line, v - ((line - 1) * _stride) - column, _stride);
            }
        }
    }

    // Applies the first reflectors to a column. One pass subtracts a reflector's multiple and finds the next one's.
    [MethodImpl(Compile.Hot)]
    private void Reflect(TReal* column, nint count, nint rows)
    {
        double dot = count > 0 ? Householder<T, TReal>.Dot(_v, column, rows) : 0;
        for (nint p = 0; p < count; p++)
        {
            TReal* v = _v + (p * _stride), next = p + 1 < count ? v + _stride : v;
            T factor = T.Broadcast(-dot), even = T.Zero, odd = T.Zero;
            nint i = 0;
            for (; i + (2 * T.Count) <= rows; i += 2 * T.Count)
            {
                T.Accumulate(ref even, AddMultiple(factor, v + i, column + i), Load<T>(next + i));
                T.Accumulate(ref odd, AddMultiple(factor, v + i + T.Count, column + i + T.Count), Load<T>(next + i + T.Count));
            }

            dot = (i < rows ? T.MultiplyAdd(AddMultiple(factor, v + i, column + i), Load<T>(next + i), even + odd) : even + odd).Sum();
        }
    }

    [MethodImpl(Compile.Hot)]
    private void UpdateTrailing(int rows, TReal* trailing)
    {
        MatrixView<TReal> vt = new(_stack, 1, 3 * Width), wt = vt.From(Width, 0), ut = new(_u, 1, Width), square = new(_square, 1, Width);
        Transposition.Copy(rows, Width, _v, _stride, _stack, 3 * Width);
        Multiply(Width, Width, rows, 1, vt, new(_v, 1, _stride), 0, square);
        FormTriangle();
        Multiply(Width, rows, Width, 1, new(_triangle, Width, 1), vt, 0, ut);

        var product = new SymmetricProduct<T, TReal> { Matrix = new(trailing, 1, _stride), Order = rows, Width = Width, Factor = _u, Shares = _shares };
        product.Run(_algebra.Team);
        for (nint i = 0; i < rows; i++)
        {
            Copy<T>(vt.At(0, i), vt.At(2 * Width, i), Width);
            for (nint q = 0; q < Width; q += T.Count)
            {
                Store(wt.At(q, i), ScaledCopy.Flush<T, TReal>(Load<T>(_shares + (i * Width) + q)));
            }
        }

        Multiply(Width, Width, rows, 1, wt, ut.Transposed(), 0, square);
        Multiply(Width, rows, Width, -0.5, square, vt, 1, wt);
        Multiply(rows, rows, 2 * Width, -1, vt.Transposed(), wt, 1, product.Matrix, ProductShape.BlockLower);
    }

    // The triangle with U = V · triangle, from the Gram matrix of V in the square.
    [MethodImpl(Compile.Hot)]
    private void FormTriangle()
    {
        Clear<T>(_triangle, Width * Width);
        for (nint q = 0; q < Width; q++)
        {
            TReal* column = _triangle + (q * Width);
            for (nint p = 0; p < q; p++)
            {
                Householder<T, TReal>.AddMultiple(-Get(_square + p + (q * Width)), _triangle + (p * Width), column, Width);
            }

            Set(column + q, 1);
        }
    }

    [MethodImpl(Compile.Hot)]
    private void Multiply(
        int m, int n, int k, double alpha, MatrixView<TReal> a, MatrixView<TReal> b, double beta, MatrixView<TReal> c, ProductShape shape = ProductShape.Full) =>
        new Product<TReal>(_algebra) { M = m, N = n, K = k, Alpha = alpha, A = a, B = b, Beta = beta, C = c, Shape = shape }.Run<T, TReal>();
}
