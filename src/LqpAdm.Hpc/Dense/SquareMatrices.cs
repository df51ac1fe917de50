using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace LqpAdm.Hpc.Dense;

/// <summary>The algebra of whole column-major n × n matrices that interior-point methods on a PSD cone need.</summary>
internal static class SquareMatrices
{
    // Up to this order a triangle is inverted entry by entry.
    private const int Small = 12;

    // A triangle is multiplied in panels of so many columns, which leaves out most of its zeros.
    private const int Panel = 64;

    // A factor with under one entry in so many is multiplied entry by entry, if it is of at least that order.
    private const int Sparse = 16;

    /// <summary>c = op(a) op(b) + β c.</summary>
    public static void Multiply(this DenseAlgebra algebra, int n, ReadOnlySpan<double> a, bool transposeA, ReadOnlySpan<double> b, bool transposeB, Span<double> c, double beta = 0) =>
        algebra.Multiply(n, n, n, 1, a, n, transposeA, b, n, transposeB, beta, c, n);

    /// <summary>c += scale · ab, for a b that may be mostly zero.</summary>
    [MethodImpl(Compile.Hot)]
    public static void AddProduct(this DenseAlgebra algebra, int n, double scale, ReadOnlySpan<double> a, ReadOnlySpan<double> b, Span<double> c)
    {
        if (n < Sparse || b.Length - MemoryMarshal.Cast<double, long>(b).Count(0L) - MemoryMarshal.Cast<double, long>(b).Count(long.MinValue) > b.Length / Sparse)
        {
            algebra.Multiply(n, n, n, scale, a, n, false, b, n, false, 1, c, n);
            return;
        }

        for (int at = 0, skip; (skip = MemoryMarshal.Cast<double, long>(b[at..]).IndexOfAnyExcept(0L, long.MinValue)) >= 0; at++)
        {
            (int column, int row) = Math.DivRem(at += skip, n);
            TensorPrimitives.MultiplyAdd(a.Slice(row * n, n), scale * b[at], c.Slice(column * n, n), c.Slice(column * n, n));
        }
    }

    /// <summary>result = f s fᵀ, or fᵀ s f, for a symmetric s. The result may be s itself, and is exactly symmetric.</summary>
    public static void Congruence(this DenseAlgebra algebra, int n, ReadOnlySpan<double> f, bool transposed, ReadOnlySpan<double> s, Span<double> result, Span<double> spare)
    {
        algebra.Multiply(n, f, transposed, s, false, spare);
        algebra.MultiplyLower(n, n, 1, spare, n, false, f, n, !transposed, 0, result, n);
        DenseAlgebra.Mirror(n, result);
    }

    /// <summary>c = a · op(l), for a lower triangle l with zeros above.</summary>
    public static void MultiplyByLower(this DenseAlgebra algebra, int n, ReadOnlySpan<double> a, ReadOnlySpan<double> l, bool transposed, Span<double> c)
    {
        for (int j = 0; j < n; j += Panel)
        {
            int width = Math.Min(Panel, n - j), first = transposed ? 0 : j, depth = transposed ? j + width : n - j;
            algebra.Multiply(n, width, depth, 1, a[(first * n)..], n, false, l[(transposed ? j : j * (n + 1))..], n, transposed, 0, c[(j * n)..], n);
        }
    }

    /// <summary>result = fᵀf.</summary>
    public static void Gram(this DenseAlgebra algebra, int n, ReadOnlySpan<double> f, Span<double> result)
    {
        algebra.MultiplyLower(n, n, 1, f, n, true, f, n, false, 0, result, n);
        DenseAlgebra.Mirror(n, result);
    }

    /// <summary>Replaces a Cholesky factor by its inverse, with zeros above the diagonal. The spare holds n²/4 entries.</summary>
    public static void InvertLower(this DenseAlgebra algebra, int n, Span<double> factor, Span<double> spare)
    {
        ClearUpper(n, factor);
        Invert(algebra, n, factor, n, spare);
    }

    public static void ClearUpper(int n, Span<double> a)
    {
        for (int j = 1; j < n; j++)
        {
            a.Slice(j * n, j).Clear();
        }
    }

    /// <summary>Replaces a by scale · (a + aᵀ)/2.</summary>
    [MethodImpl(Compile.Hot)]
    public static void Symmetrise(int n, Span<double> a, double scale = 1)
    {
        const int Strip = 16;
        scale /= 2;
        for (int first = 0; first < n; first += Strip)
        {
            for (int j = first; j < n; j++)
            {
                for (int i = first, end = Math.Min(j + 1, first + Strip); i < end; i++)
                {
                    ref double upper = ref a[(j * n) + i], lower = ref a[(i * n) + j];
                    upper = lower = scale * (upper + lower);
                }
            }
        }
    }

    public static void AddToDiagonal(int n, Span<double> a, double shift)
    {
        for (int i = 0; i < n; i++)
        {
            a[i * (n + 1)] += shift;
        }
    }

    // [A 0; B C]⁻¹ = [A⁻¹ 0; −C⁻¹BA⁻¹ C⁻¹].
    [MethodImpl(Compile.Hot)]
    private static void Invert(DenseAlgebra algebra, int n, Span<double> a, int stride, Span<double> spare)
    {
        if (n > Small)
        {
            int top = n / 2, rest = n - top;
            Span<double> below = a[top..], corner = a[(top * (stride + 1))..];
            Invert(algebra, top, a, stride, spare);
            Invert(algebra, rest, corner, stride, spare);
            algebra.Multiply(rest, top, top, 1, below, stride, false, a, stride, false, 0, spare, rest);
            algebra.Multiply(rest, top, rest, -1, corner, stride, false, spare, rest, false, 0, below, stride);
            return;
        }

        for (int j = n - 1; j >= 0; j--)
        {
            Span<double> column = a.Slice(j * stride, n);
            double pivot = column[j] = 1 / column[j];
            for (int i = n - 1; i > j; i--)
            {
                double sum = 0;
                for (int k = j + 1; k <= i; k++)
                {
                    sum += a[(k * stride) + i] * column[k];
                }

                column[i] = -pivot * sum;
            }
        }
    }
}
