using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Kernels;
using static LqpAdm.Hpc.Dense.Raw;

namespace LqpAdm.Hpc.Dense;

/// <summary>
/// The pass over the trailing matrix that each step of tridiagonalisation makes, to form A v from the lower triangle.
/// An entry is loaded once and used twice: for its row's sum, kept by each part, and for its column's. The blocks on the
/// diagonal, a cache line high, are stored in full, so every loop runs over whole, aligned vectors.
/// </summary>
internal unsafe struct SymmetricSweep<T, TReal> : IJob
    where T : struct, IRegister<T>
    where TReal : unmanaged
{
    /// <summary>The matrix, and the panels of earlier reflectors v and their partners w. All have the same stride.</summary>
    public TReal* Matrix, PanelV, PanelW;

    /// <summary>This step's reflector, and the pair of the step before, whose update A − u wᵀ − w uᵀ is still due.</summary>
    public TReal* V, U, W;

    /// <summary>A v is the sum of these and of the first vector of each part's two.</summary>
    public TReal* ColumnSums;

    /// <summary>Two vectors a part: its row sums, and what its deferred pairs take from the next column.</summary>
    public TReal* PartSums;

    public nint Stride, Order, Step;

    /// <summary>The pairs in the panels that the matrix has not had yet, or −1 to update it in this pass.</summary>
    public nint Deferred;

    // The columns that are taken together.
    private const int Columns = 8;

    private static int Line => LineOf<TReal>();

    [MethodImpl(Compile.Hot)]
    public readonly void Execute(int part, int parts)
    {
        nint top = (Step + 1) & -Line, leftmost = (Step + 1) & -Columns, first = leftmost, last = Order - Columns, jump = Columns;
        TReal* rowSums = PartSums + (2 * part * Stride), next = rowSums + Stride;
        Clear<T>(rowSums + top, Order - top);
        if (parts > 1)
        {
            // Blocks of columns are dealt out from the end, so each stays with one part from step to step.
            jump *= parts;
            last -= part * Columns;
            first = last < leftmost ? Order : last - ((last - leftmost) / jump * jump);
        }

        if (Deferred >= 0)
        {
            Clear<T>(next + top, Order - top);
            for (nint pair = part; pair < Deferred; pair += parts)
            {
                Correct(PanelV + (pair * Stride), PanelW + (pair * Stride), top, rowSums, next);
            }
        }

        // Passes alternate in direction, so each starts with the columns that the last one left in the cache.
        bool backward = (Step & 1) != 0;
        for (nint done = 0; first + done <= last; done += jump)
        {
            nint j = backward ? last - done : first + done;
            if (Deferred >= 0)
            {
                MultiplyEight(j, rowSums);
                continue;
            }

            if (j + 3 > Step)
            {
                UpdateAndMultiplyFour(j, rowSums);
            }

            UpdateAndMultiplyFour(j + 4, rowSums);
        }
    }

    [MethodImpl(Compile.Inline)]
    private static T Update(TReal* entry, T u, T w, T minusWj, T minusUj)
    {
        T value = T.MultiplyAdd(u, minusWj, T.MultiplyAdd(w, minusUj, Load<T>(entry)));
        Store(entry, value);
        return value;
    }

    [MethodImpl(Compile.Inline)]
    private static T Use(TReal* entry, T v, T vj, ref T columnSum, T rowSum)
    {
        T value = Load<T>(entry);
        T.Accumulate(ref columnSum, value, v);
        return T.MultiplyAdd(value, vj, rowSum);
    }

    [MethodImpl(Compile.Hot)]
    private readonly void UpdateAndMultiplyFour(nint j, TReal* y)
    {
        TReal* u = U, w = W, v = V, a0 = Matrix + (j * Stride), a1 = a0 + Stride, a2 = a1 + Stride, a3 = a2 + Stride;
        T u0 = -T.Repeat(u + j), u1 = -T.Repeat(u + j + 1), u2 = -T.Repeat(u + j + 2), u3 = -T.Repeat(u + j + 3);
        T w0 = -T.Repeat(w + j), w1 = -T.Repeat(w + j + 1), w2 = -T.Repeat(w + j + 2), w3 = -T.Repeat(w + j + 3);
        T v0 = T.Repeat(v + j), v1 = T.Repeat(v + j + 1), v2 = T.Repeat(v + j + 2), v3 = T.Repeat(v + j + 3);
        T s0 = T.Zero, s1 = T.Zero, s2 = T.Zero, s3 = T.Zero;
        nint i = j & -Line, below = i + Line, end = Order;
        for (; i < below; i += T.Count)
        {
            T ui = Load<T>(u + i), wi = Load<T>(w + i);
            T sum = T.MultiplyAdd(Update(a0 + i, ui, wi, w0, u0), v0, Update(a1 + i, ui, wi, w1, u1) * v1);
            T more = T.MultiplyAdd(Update(a2 + i, ui, wi, w2, u2), v2, Update(a3 + i, ui, wi, w3, u3) * v3);
            Store(y + i, Load<T>(y + i) + (sum + more));
        }

        for (; i < end; i += T.Count)
        {
            T ui = Load<T>(u + i), wi = Load<T>(w + i), vi = Load<T>(v + i), sum = Load<T>(y + i);
            T x0 = T.MultiplyAdd(ui, w0, T.MultiplyAdd(wi, u0, Load<T>(a0 + i)));
            T x1 = T.MultiplyAdd(ui, w1, T.MultiplyAdd(wi, u1, Load<T>(a1 + i)));
            T x2 = T.MultiplyAdd(ui, w2, T.MultiplyAdd(wi, u2, Load<T>(a2 + i)));
            T x3 = T.MultiplyAdd(ui, w3, T.MultiplyAdd(wi, u3, Load<T>(a3 + i)));
            Store(a0 + i, x0);
            Store(a1 + i, x1);
            Store(a2 + i, x2);
            Store(a3 + i, x3);
            T.Accumulate(ref s0, x0, vi);
            T.Accumulate(ref s1, x1, vi);
            T.Accumulate(ref s2, x2, vi);
            T.Accumulate(ref s3, x3, vi);
            Store(y + i, T.MultiplyAdd(x3, v3, T.MultiplyAdd(x2, v2, T.MultiplyAdd(x1, v1, T.MultiplyAdd(x0, v0, sum)))));
        }

        StoreSums(ColumnSums + j, s0, s1, s2, s3);
    }

    [MethodImpl(Compile.Hot)]
    private readonly void MultiplyEight(nint j, TReal* y)
    {
        nint stride = Stride, stride2 = 2 * stride, stride3 = 3 * stride, i = j & -Line, below = i + Line, end = Order;
        TReal* v = V, a = Matrix + (j * stride) + i, b = a + (4 * stride);
        for (; i < below; i += T.Count, a += T.Count, b += T.Count)
        {
            T sum = T.Zero;
            for (nint q = 0; q < Columns; q++)
            {
                sum = T.MultiplyAdd(Load<T>(a + (q * stride)), T.Repeat(v + j + q), sum);
            }

            Store(y + i, Load<T>(y + i) + sum);
        }

        T v0 = T.Repeat(v + j), v1 = T.Repeat(v + j + 1), v2 = T.Repeat(v + j + 2), v3 = T.Repeat(v + j + 3);
        T v4 = T.Repeat(v + j + 4), v5 = T.Repeat(v + j + 5), v6 = T.Repeat(v + j + 6), v7 = T.Repeat(v + j + 7);
        T s0 = T.Zero, s1 = T.Zero, s2 = T.Zero, s3 = T.Zero, s4 = T.Zero, s5 = T.Zero, s6 = T.Zero, s7 = T.Zero;
        for (; i < end; i += T.Count, a += T.Count, b += T.Count)
        {
            T vi = Load<T>(v + i), sum = Use(a, vi, v0, ref s0, Load<T>(y + i));
            sum = Use(a + stride, vi, v1, ref s1, sum);
            sum = Use(a + stride2, vi, v2, ref s2, sum);
            sum = Use(a + stride3, vi, v3, ref s3, sum);
            sum = Use(b, vi, v4, ref s4, sum);
            sum = Use(b + stride, vi, v5, ref s5, sum);
            sum = Use(b + stride2, vi, v6, ref s6, sum);
            Store(y + i, Use(b + stride3, vi, v7, ref s7, sum));
        }

        StoreSums(ColumnSums + j, s0, s1, s2, s3);
        StoreSums(ColumnSums + j + 4, s4, s5, s6, s7);
    }

    // Accounts for one deferred update, − u wᵀ − w uᵀ, in A v and in the column that the next step reduces.
    [MethodImpl(Compile.Hot)]
    private readonly void Correct(TReal* u, TReal* w, nint top, TReal* y, TReal* next)
    {
        TReal* v = V;
        nint end = Order;
        T uv = T.Zero, wv = T.Zero;
        for (nint i = top; i < end; i += T.Count)
        {
            T vi = Load<T>(v + i);
            uv += Load<T>(u + i) * vi;
            wv += Load<T>(w + i) * vi;
        }

        uv = T.Broadcast(-uv.Sum());
        wv = T.Broadcast(-wv.Sum());
        T uj = -T.Repeat(u + Step + 1), wj = -T.Repeat(w + Step + 1);
        for (nint i = top; i < end; i += T.Count)
        {
            T ui = Load<T>(u + i), wi = Load<T>(w + i);
            Update(y + i, ui, wi, wv, uv);
            Update(next + i, ui, wi, wj, uj);
        }
    }
}
