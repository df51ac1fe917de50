using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Nearest;

/// <summary>
/// The Newton system of <see cref="RepairInteriorPoint"/>, D ∘ ΔY + sym(X⁻¹ ΔY S) = R on the entries that may move, as a dense matrix.
/// Its Cholesky factorisation is indifferent to the scale of the weights and of the rows, and costs n⁶ / 24 operations.
/// </summary>
internal sealed class BarrierSystem(Workspace workspace, ScaledProblem problem, DenseAlgebra algebra)
{
    private readonly Slab _factor = workspace.Reserve((long)Packed.Length(problem.Order) * Packed.Length(problem.Order));
    private readonly Slab _side = workspace.Reserve(Packed.Length(problem.Order)), _entries = workspace.Reserve(Packed.Length(problem.Order));
    private int _count;

    private Span<(int Row, int Column)> Entries => MemoryMarshal.Cast<double, (int, int)>(_entries.Span)[.._count];

    /// <summary>Lists the entries that may move.</summary>
    public void Start()
    {
        _count = 0;
        for (int j = 0; j < problem.Order; j++)
        {
            for (int i = j; i < problem.Order; i++)
            {
                if (problem.Entry(Packed.Index(problem.Order, i, j)) is var entry && entry.Lower < entry.Upper)
                {
                    _count++;
                    Entries[^1] = (i, j);
                }
            }
        }
    }

    /// <summary>Takes whole X⁻¹ and S, and packed D. Where rounding has made the matrix indefinite, its diagonal is raised a little.</summary>
    public bool Factorise(ReadOnlySpan<double> inverse, ReadOnlySpan<double> multiplier, ReadOnlySpan<double> diagonal)
    {
        int n = problem.Order, m = _count;
        ReadOnlySpan<(int Row, int Column)> entries = Entries;
        for (double raise = 0; raise < 1e-9; raise = Math.Max(1e-15, 10 * raise))
        {
            for (int b = 0; b < m; b++)
            {
                (int k, int l) = entries[b];
                ReadOnlySpan<double> xk = inverse.Slice(k * n, n), xl = inverse.Slice(l * n, n), sk = multiplier.Slice(k * n, n), sl = multiplier.Slice(l * n, n);
                Span<double> column = _factor.Span.Slice(b * m, m);
                for (int a = b; a < m; a++)
                {
                    (int i, int j) = entries[a];
                    column[a] = 0.25 * ((xk[i] * sl[j]) + (xl[i] * sk[j]) + (xk[j] * sl[i]) + (xl[j] * sk[i]));
                }

                column[b] = (column[b] + (diagonal[Packed.Index(n, k, l)] * (k == l ? 1 : 0.5))) * (1 + raise);
            }

            if (algebra.Cholesky(m, _factor.Span, m))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>Replaces packed R by packed ΔY, which is zero on the fixed entries.</summary>
    public void Solve(Span<double> packed)
    {
        int n = problem.Order, m = _count;
        ReadOnlySpan<(int Row, int Column)> entries = Entries;
        ReadOnlySpan<double> factor = _factor.Span;
        Span<double> side = _side.Span[..m];
        for (int a = 0; a < m; a++)
        {
            side[a] = packed[Packed.Index(n, entries[a].Row, entries[a].Column)];
        }

        Substitute(factor, side);
        packed.Clear();
        for (int a = m - 1; a >= 0; a--)
        {
            ReadOnlySpan<double> column = factor.Slice(a * m, m);
            side[a] = (side[a] - TensorPrimitives.Dot(column[(a + 1)..], side[(a + 1)..])) / column[a];
            packed[Packed.Index(n, entries[a].Row, entries[a].Column)] = entries[a].Row == entries[a].Column ? side[a] : side[a] / 2;
        }
    }

    /// <summary>side ← L⁻¹ side, for a lower triangle L of the side's order.</summary>
    public static void Substitute(ReadOnlySpan<double> factor, Span<double> side)
    {
        for (int a = 0; a < side.Length; a++)
        {
            ReadOnlySpan<double> column = factor.Slice(a * side.Length, side.Length);
            side[a] /= column[a];
            TensorPrimitives.MultiplyAdd(column[(a + 1)..], -side[a], side[(a + 1)..], side[(a + 1)..]);
        }
    }
}
