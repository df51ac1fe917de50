using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Cones;

/// <summary>
/// Estimates how far LLᵀ can move along a step Δ and stay definite, from the least eigenvalue of L⁻¹ΔL⁻ᵀ by the Lanczos method
/// (Toh, 2002). The estimate can be too long, so a Cholesky factorisation must confirm the step that is taken.
/// </summary>
internal sealed class Lanczos(Workspace workspace, int maxOrder)
{
    private const int MaxSteps = 40, StepsPerCheck = 3;

    // The triangle is multiplied in panels of so many columns, which leaves out most of its zeros.
    private const int Panel = 32;

    private readonly Slab _vectors = workspace.Reserve(5L * maxOrder);

    /// <summary>The length at which the boundary is reached, to about the relative accuracy. One far over 1 is only rough.</summary>
    [MethodImpl(Compile.Hot)]
    public double ToBoundary(int n, ReadOnlySpan<double> inverseFactor, ReadOnlySpan<double> step, double accuracy)
    {
        Span<double> diagonal = stackalloc double[MaxSteps], squares = stackalloc double[MaxSteps], all = _vectors.Span;
        Span<double> v = all[..n], last = all.Slice(n, n), next = all.Slice(2 * n, n), spare = all.Slice(3 * n, 2 * n);
        for (int i = 0; i < n; i++)
        {
            // A fixed start with no pattern that a problem would share.
            uint hash = (uint)(i + 1) * 2654435761;
            v[i] = ((hash ^ (hash >> 15)) * 2246822519 / (double)uint.MaxValue) - 0.5;
        }

        TensorPrimitives.Multiply(v, 1 / TensorPrimitives.Norm(v), v);
        last.Clear();
        double least = double.PositiveInfinity, beta = 0, bound = 0;
        for (int k = 0; ; k++)
        {
            TensorPrimitives.Multiply(last, -beta, next);
            AddImage(n, inverseFactor, step, v, next, spare);
            double alpha = diagonal[k] = TensorPrimitives.Dot(v, next);
            TensorPrimitives.MultiplyAdd(v, -alpha, next, next);
            squares[k] = beta * beta;
            bound = Math.Max(bound, Math.Abs(alpha) + (2 * beta));
            beta = TensorPrimitives.Norm(next);
            bool ends = k + 1 == Math.Min(MaxSteps, n <= 2 * StepsPerCheck ? n : 2 * n) || !(beta > 1e-12 * bound);
            if (ends || (k % StepsPerCheck == StepsPerCheck - 1 && n > 2 * StepsPerCheck))
            {
                double before = least;
                least = LeastEigenvalue(diagonal[..(k + 1)], squares, -2 * bound, Math.Min(least, diagonal[0]), accuracy / 8);
                if (ends || (before - least <= accuracy * Math.Max(1, -least) && (least < -1 || k >= 3 * StepsPerCheck - 1)))
                {
                    return least >= 0 ? double.PositiveInfinity : -1 / least;
                }
            }

            v.CopyTo(last);
            TensorPrimitives.Multiply(next, 1 / beta, v);
        }
    }

    private static void AddImage(
        int n, ReadOnlySpan<double> factor, ReadOnlySpan<double> step, ReadOnlySpan<double> v, Span<double> sum, Span<double> spare)
    {
        Span<double> first = spare[..n], second = spare[n..];
        spare.Clear();
        for (int j = 0; j < n; j += Panel)
        {
            RowProducts.AddDots(new Columns(factor, n, j), v[j..], 1, first[j..Math.Min(n, j + Panel)]);
        }

        RowProducts.AddCombination(new MatrixRows(step, n), first, 1, second);
        for (int j = 0; j < n; j += Panel)
        {
            RowProducts.AddCombination(new Columns(factor, n, j), second[j..Math.Min(n, j + Panel)], 1, sum[j..]);
        }
    }

    // Bisection: T − shift·I is definite just when all its pivots are positive.
    [MethodImpl(Compile.Hot)]
    private static double LeastEigenvalue(
        ReadOnlySpan<double> diagonal, ReadOnlySpan<double> squares, double below, double above, double accuracy)
    {
        while (double.IsFinite(below) && above - below > accuracy * Math.Max(1, Math.Abs(above)))
        {
            double shift = (below + above) / 2, pivot = 1;
            for (int k = 0; k < diagonal.Length && pivot > 0; k++)
            {
                pivot = diagonal[k] - shift - (squares[k] / pivot);
            }

            (below, above) = pivot > 0 ? (shift, above) : (below, shift);
        }

        return below;
    }

    /// <summary>The columns of the square that starts at one place on a matrix's diagonal.</summary>
    private readonly ref struct Columns(ReadOnlySpan<double> matrix, int n, int first) : IRows
    {
        private readonly ReadOnlySpan<double> _matrix = matrix;

        public ReadOnlySpan<double> this[int row] => _matrix.Slice(((first + row) * n) + first, n - first);
    }
}
