using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Kernels;
using static LqpAdm.Hpc.Dense.Raw;

namespace LqpAdm.Hpc.Dense;

/// <summary>
/// Householder's reduction A = Q T Qᵀ. Step j reflects column j with H = I − τ v vᵀ, which turns the trailing matrix into
/// A − v wᵀ − w vᵀ. While that matrix is large, the updates are deferred and made a panel at a time by one product.
/// Once it fits in the cache, each update is made during the next step's pass.
/// </summary>
/// <remarks>It works on a copy that is padded in front, so that every column ends on a cache line.</remarks>
internal unsafe struct Tridiagonalisation<T, TReal>
    where T : struct, IRegister<T>
    where TReal : unmanaged
{
    private const int Panel = Tridiagonalisation.Panel;

    // Every shared step sends vectors between cores and back, which takes microseconds when they share no cache.
    private const double BytesPerPart = 400_000;

    private readonly DenseAlgebra _algebra;
    private readonly Reflectors<T, TReal> _reflectors;
    private readonly int _order, _padding;
    private readonly nint _stride;
    private SymmetricSweep<T, TReal> _sweep;

    [MethodImpl(Compile.Inline)]
    public Tridiagonalisation(DenseAlgebra algebra, Reflectors<T, TReal> reflectors, int n, TReal* scratch)
    {
        _algebra = algebra;
        _reflectors = reflectors;
        _order = WholeLines<TReal>(n);
        _padding = _order - n;
        _sweep.Order = _order;
        _sweep.Stride = _stride = Stride<TReal>(n);
        _sweep.Matrix = scratch;
        _sweep.PanelV = scratch + (_order * _stride);
        _sweep.PanelW = _sweep.PanelV + (Panel * _stride);
        _sweep.ColumnSums = _sweep.PanelW + (2 * Panel * _stride);
        _sweep.PartSums = _sweep.ColumnSums + (2 * _stride);
    }

    private static int Line => LineOf<TReal>();

    private static int LargestUnblocked => typeof(TReal) == typeof(float) ? Tridiagonalisation.LargestUnblockedSingle : Tridiagonalisation.LargestUnblocked;

    private readonly TReal* Zeros => _sweep.ColumnSums + _stride;

    /// <summary>Reduces the matrix times <paramref name="scale"/>, which must bring its largest entry near 1.</summary>
    [MethodImpl(Compile.Hot)]
    public void Reduce(double* matrix, double scale, double* diagonal, double* offDiagonal)
    {
        ScaledCopy.Write<T, TReal>(_order - _padding, matrix, scale, _sweep.Matrix);
        Clear<T>(Zeros, _order);
        Clear<T>(_sweep.ColumnSums, _order);
        for (int j = 0; j < _padding; j++)
        {
            Clear<T>(_sweep.PanelV + (j * _stride), _order);
            Clear<T>(_sweep.PanelW + (j * _stride), _order);
        }

        _sweep.U = _sweep.W = Zeros;
        bool blocked = _order > LargestUnblocked;
        for (int j = _padding, corrections = 0; j < _order; j++)
        {
            int slot = j % Panel, rest = _order - j - 1;
            TReal* v = _sweep.PanelV + (slot * _stride), w = _sweep.PanelW + (slot * _stride);
            double tau = Reflect(j, corrections, v, diagonal + j - _padding, offDiagonal + j - _padding);
            Set(_reflectors.Scalars + j, tau);
            if (rest > 0)
            {
                int parts = _algebra.Team.PartsFor(0.5 * rest * rest * sizeof(TReal), BytesPerPart);
                _sweep.V = v;
                _sweep.Step = j;
                _sweep.Deferred = blocked ? slot : -1;
                _algebra.Team.Run(ref _sweep, parts);
                FormPartner(j, parts, tau, v, w);
                _sweep.U = v;
                _sweep.W = w;
                corrections = blocked ? parts : 0;
            }

            if (slot % Line == Line - 1)
            {
                _reflectors.Keep(j + 1 - Line, v - ((Line - 1) * _stride), _stride);
            }

            if (blocked && slot == Panel - 1)
            {
                UpdateTrailing(j + 1);
                _sweep.U = _sweep.W = Zeros;
                corrections = 0;
                blocked = rest > LargestUnblocked;
            }
        }
    }

    // The mask of the lanes, in the vector at row i, that lie below a row.
    [MethodImpl(Compile.Inline)]
    private static T Below(nint i, nint row) => T.GreaterThan(PartialLanes.Indices<T>(), T.Broadcast(row - i));

    // Brings column j up to date, takes its entries of T, and writes the reflector that clears the rest. Returns τ.
    [MethodImpl(Compile.Hot)]
    private readonly double Reflect(nint j, int corrections, TReal* v, double* diagonal, double* offDiagonal)
    {
        TReal* column = _sweep.Matrix + (j * _stride), u = _sweep.U, w = _sweep.W;
        nint top = j & -Line, end = _order;
        for (int part = 0; part < corrections; part++)
        {
            TReal* correction = _sweep.PartSums + (((2 * part) + 1) * _stride);
            for (nint i = top; i < end; i += T.Count)
            {
                Store(column + i, Load<T>(column + i) + Load<T>(correction + i));
            }
        }

        T uj = -T.Repeat(u + j), wj = -T.Repeat(w + j), squares = T.Zero;
        for (nint i = top; i < end; i += T.Count)
        {
            T x = T.MultiplyAdd(Load<T>(u + i), wj, T.MultiplyAdd(Load<T>(w + i), uj, Load<T>(column + i)));
            Store(v + i, x);
            x = i > j + 1 ? x : T.Select(Below(i, j + 1), x, T.Zero);
            squares = T.MultiplyAdd(x, x, squares);
        }

        double head = j + 1 < end ? Get(v + j + 1) : 0, tail = squares.Sum();
        *diagonal = Get(v + j);
        if (Tridiagonalisation.IsNegligibleSquare<TReal>(tail))
        {
            *offDiagonal = head;
            Clear<T>(v + top, end - top);
            return 0;
        }

        double beta = *offDiagonal = -Math.CopySign(Math.Sqrt((head * head) + tail), head);
        T scale = T.Broadcast(1 / (head - beta));
        for (nint i = top; i < end; i += T.Count)
        {
            T x = ScaledCopy.Flush<T, TReal>(Load<T>(v + i) * scale);
            Store(v + i, i > j + 1 ? x : T.Select(Below(i, j + 1), x, T.Select(Below(i, j), T.Broadcast(1), T.Zero)));
        }

        return (beta - head) / beta;
    }

    // w = τ y − (τ² / 2) (y · v) v, where y = A v.
    [MethodImpl(Compile.Hot)]
    private readonly void FormPartner(nint j, int parts, double tau, TReal* v, TReal* w)
    {
        nint top = (j + 1) & -Line, end = _order, partStride = 2 * _stride;
        TReal* columnSums = _sweep.ColumnSums, rowSums = _sweep.PartSums;
        T dot = T.Zero;
        for (nint i = top; i < end; i += T.Count)
        {
            T y = Load<T>(columnSums + i) + Load<T>(rowSums + i);
            for (nint part = 1; part < parts; part++)
            {
                y += Load<T>(rowSums + (part * partStride) + i);
            }

            y = i > j ? y : T.Select(Below(i, j), y, T.Zero);
            Store(w + i, y);
            dot = T.MultiplyAdd(y, Load<T>(v + i), dot);
        }

        T alongY = T.Broadcast(tau), alongV = T.Broadcast(-0.5 * tau * tau * dot.Sum());
        for (nint i = top; i < end; i += T.Count)
        {
            Store(w + i, ScaledCopy.Flush<T, TReal>(T.MultiplyAdd(Load<T>(v + i), alongV, Load<T>(w + i) * alongY)));
        }
    }

    // A − V Wᵀ − W Vᵀ is one product, [V W] [W V]ᵀ, once a copy of V follows W.
    [MethodImpl(Compile.Hot)]
    private readonly void UpdateTrailing(int top)
    {
        for (nint q = 0; q < Panel; q++)
        {
            Copy<T>(_sweep.PanelV + (q * _stride) + top, _sweep.PanelW + ((Panel + q) * _stride) + top, _order - top);
        }

        new Product<TReal>(_algebra)
        {
            M = _order - top,
            N = _order - top,
            K = 2 * Panel,
            Alpha = -1,
            A = new(_sweep.PanelV + top, 1, _stride),
            B = new(_sweep.PanelW + top, _stride, 1),
            Beta = 1,
            C = new(_sweep.Matrix + (top * (_stride + 1)), 1, _stride),
            Shape = ProductShape.BlockLower,
        }.Run<T, TReal>();
    }
}

/// <summary>The sizes and thresholds of <see cref="Tridiagonalisation{T, TReal}"/>.</summary>
internal static class Tridiagonalisation
{
    public const int Panel = 32;

    /// <summary>The orders whose triangle, of doubles and of floats, fits in a second-level cache of 1 MB.</summary>
    public const int LargestUnblocked = 496, LargestUnblockedSingle = 704;

    /// <summary>What counts as zero in a matrix whose largest entry is near 1.</summary>
    public const double Negligible = 1e-40, NegligibleSingle = 1e-15;

    [MethodImpl(Compile.Inline)]
    public static double NegligibleIn<TReal>() => typeof(TReal) == typeof(float) ? NegligibleSingle : Negligible;

    [MethodImpl(Compile.Inline)]
    public static bool IsNegligibleSquare<TReal>(double square) => square <= NegligibleIn<TReal>() * NegligibleIn<TReal>();

    public static long ScratchLength(int n, int parts) => (WholeLines(n) + (3L * Panel) + 2 + (2 * parts)) * Stride(n);
}
