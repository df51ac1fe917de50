using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Kernels;
using static LqpAdm.Hpc.Dense.Raw;

namespace LqpAdm.Hpc.Sparse;

/// <summary>
/// Forward and back substitution with the panels, four columns at a time. A panel is zero on and above its diagonal within
/// the diagonal's cache line, so the loops start at a whole vector.
/// </summary>
internal unsafe struct PanelSubstitution : IKernel
{
    public Panel* Panels;
    public int* Rows;
    public double* Lower, Upper, Reciprocals, X;

    /// <summary>Room for the entries of X in the rows of one panel.</summary>
    public double* Local;

    public int Count;

    [MethodImpl(Compile.Hot)]
    public readonly void Run<T>()
        where T : struct, ILanes<T>
    {
        for (int p = 0; p < Count; p++)
        {
            Forward<T>(Panels + p);
        }

        for (int p = Count - 1; p >= 0; p--)
        {
            Backward<T>(Panels + p);
        }
    }

    [MethodImpl(Compile.Hot)]
    private readonly void Forward<T>(Panel* panel)
        where T : struct, ILanes<T>
    {
        nint width = panel->Width, height = panel->Height, stride = panel->Stride, j = 0;
        double* sums = Local, x = X + panel->First, a = Lower + panel->Entries;
        Clear<T>(sums, height);
        for (; j + 4 <= width; j += 4, a += 4 * stride)
        {
            double* b = a + stride, c = b + stride, d = c + stride;
            double x0 = x[j] -= sums[j];
            double x1 = x[j + 1] = x[j + 1] - sums[j + 1] - (a[j + 1] * x0);
            double x2 = x[j + 2] = x[j + 2] - sums[j + 2] - (a[j + 2] * x0) - (b[j + 2] * x1);
            double x3 = x[j + 3] = x[j + 3] - sums[j + 3] - (a[j + 3] * x0) - (b[j + 3] * x1) - (c[j + 3] * x2);
            T t0 = T.Broadcast(x0), t1 = T.Broadcast(x1), t2 = T.Broadcast(x2), t3 = T.Broadcast(x3);
            for (nint i = (j + 4) & -T.Count; i < height; i += T.Count)
            {
                T sum = T.MultiplyAdd(Load<T>(b + i), t1, T.MultiplyAdd(Load<T>(a + i), t0, Load<T>(sums + i)));
                Store(sums + i, T.MultiplyAdd(Load<T>(d + i), t3, T.MultiplyAdd(Load<T>(c + i), t2, sum)));
            }
        }

        for (; j < width; j++, a += stride)
        {
            T known = T.Broadcast(x[j] -= sums[j]);
            for (nint i = (j + 1) & -T.Count; i < height; i += T.Count)
            {
                Store(sums + i, T.MultiplyAdd(Load<T>(a + i), known, Load<T>(sums + i)));
            }
        }

        int* rows = Rows + panel->Rows;
        for (x = X; j < height; j++)
        {
            x[rows[j]] -= sums[j];
        }
    }

    [MethodImpl(Compile.Hot)]
    private readonly void Backward<T>(Panel* panel)
        where T : struct, ILanes<T>
    {
        nint j = panel->Width, height = panel->Height, stride = panel->Stride;
        double* known = Local, x = X, reciprocals = Reciprocals + panel->First, a = Upper + panel->Entries + (j * stride);
        int* rows = Rows + panel->Rows;
        Clear<T>(known, j);
        Store(known + ((height - 1) & -T.Count), T.Zero);
        for (nint i = j; i < height; i++)
        {
            known[i] = x[rows[i]];
        }

        x += panel->First;
        while ((j & 3) != 0)
        {
            a -= stride;
            T sum = T.Zero;
            for (nint i = j-- & -T.Count; i < height; i += T.Count)
            {
                T.Accumulate(ref sum, Load<T>(a + i), Load<T>(known + i));
            }

            known[j] = x[j] = (x[j] * reciprocals[j]) - sum.Sum();
        }

        while ((j -= 4) >= 0)
        {
            a -= 4 * stride;
            double* b = a + stride, c = b + stride, d = c + stride;
            T s0 = T.Zero, s1 = T.Zero, s2 = T.Zero, s3 = T.Zero;

            // From the bottom up, so that the unknowns found last are needed last.
            for (nint i = (height - 1) & -T.Count, top = (j + 4) & -T.Count; i >= top; i -= T.Count)
            {
                T value = Load<T>(known + i);
                T.Accumulate(ref s0, Load<T>(a + i), value);
                T.Accumulate(ref s1, Load<T>(b + i), value);
                T.Accumulate(ref s2, Load<T>(c + i), value);
                T.Accumulate(ref s3, Load<T>(d + i), value);
            }

            double x3 = known[j + 3] = x[j + 3] = (x[j + 3] * reciprocals[j + 3]) - s3.Sum();
            double x2 = known[j + 2] = x[j + 2] = (x[j + 2] * reciprocals[j + 2]) - s2.Sum() - (c[j + 3] * x3);
            double x1 = known[j + 1] = x[j + 1] = (x[j + 1] * reciprocals[j + 1]) - s1.Sum() - (b[j + 3] * x3) - (b[j + 2] * x2);
            known[j] = x[j] = (x[j] * reciprocals[j]) - s0.Sum() - (a[j + 3] * x3) - (a[j + 2] * x2) - (a[j + 1] * x1);
        }
    }
}
