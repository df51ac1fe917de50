using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Kernels;

namespace LqpAdm.Hpc.Nearest;

/// <summary>
/// The derivative of the projection onto the cone: H → P (Ω ∘ PᵀHP) Pᵀ, where Ω holds the divided differences of max(λ, 0).
/// Ω is one between positive eigenvalues and zero between negative ones, so the r vectors of the smaller side are
/// enough on the right, and a product costs O(n²r). With the negative side, what they give is H minus the derivative.
/// </summary>
internal static class ProjectionJacobian
{
    /// <summary>
    /// Applies the derivative to a packed matrix, or to a diagonal one, and then only the diagonal of the result is formed.
    /// Without the vectors of the larger side, its divided differences are replaced by their mean. Borrows the spectral map's matrix.
    /// </summary>
    public static void Apply(ConeProjection projection, ReadOnlySpan<double> direction, Span<double> result)
    {
        int n = projection.Order;
        (int first, int r) = projection.SmallSide;
        DenseAlgebra algebra = projection.Spectral.Algebra;
        ReadOnlySpan<double> small = projection.Vectors.Slice(first * n, r * n);
        using Lender.Loan scratch = projection.Spectral.LendMatrix();
        Span<double> panel = scratch.Span[..(r * n)], coordinates = scratch.Span.Slice(r * n, r * n), full = projection.Scratch;
        if (r == 0)
        {
            result.Clear();
        }
        else if (direction.Length == n)
        {
            FormDiagonal(small, FormPanel(projection, direction, scratch.Span), result);
        }
        else
        {
            Packed.ToFull(n, direction, full);
            algebra.Multiply(n, r, n, 1, full, n, false, small, n, false, 0, panel, n, projection.JacobianPrecision);
            Weigh(projection, panel, coordinates);
            algebra.MultiplyLower(n, r, 1, panel, n, false, small, n, true, 0, full, n, projection.JacobianPrecision);
            algebra.MultiplyLower(n, r, 1, small, n, false, panel, n, true, 1, full, n, projection.JacobianPrecision);
            Packed.FromLower(n, full, result);
        }

        if (projection.IsNegativeSideSmaller)
        {
            TensorPrimitives.Subtract(direction, result, result);
        }
    }

    /// <summary>The W with which the smaller side changes by ±(W · smallᵀ + small · Wᵀ) along a diagonal matrix. It lies in the n × n scratch.</summary>
    public static Span<double> FormPanel(ConeProjection projection, ReadOnlySpan<double> diagonal, Span<double> scratch)
    {
        int n = projection.Order;
        (int first, int r) = projection.SmallSide;
        Span<double> panel = scratch[..(r * n)], vectors = projection.Vectors;
        for (int v = 0; v < r; v++)
        {
            TensorPrimitives.Multiply(vectors.Slice((first + v) * n, n), diagonal, panel.Slice(v * n, n));
        }

        Weigh(projection, panel, scratch.Slice(r * n, r * n));
        return panel;
    }

    /// <summary>The diagonal of the derivative along a whole symmetric matrix. Borrows the spectral map's matrix.</summary>
    public static void ApplyForDiagonal(ConeProjection projection, ReadOnlySpan<double> full, Span<double> result)
    {
        int n = projection.Order;
        (int first, int r) = projection.SmallSide;
        ReadOnlySpan<double> small = projection.Vectors.Slice(first * n, r * n);
        using Lender.Loan scratch = projection.Spectral.LendMatrix();
        Span<double> panel = scratch.Span[..(r * n)];
        projection.Spectral.Algebra.Multiply(n, r, n, 1, full, n, false, small, n, false, 0, panel, n);
        Weigh(projection, panel, scratch.Span.Slice(r * n, r * n));
        FormDiagonal(small, panel, result);
        for (int i = 0; i < n && projection.IsNegativeSideSmaller; i++)
        {
            result[i] = full[i * (n + 1)] - result[i];
        }
    }

    /// <summary>Estimates the operator's diagonal, by giving each row one mean eigenvalue on each side of zero. Borrows 3n doubles of scratch.</summary>
    public static void EstimateDiagonal(ConeProjection projection, Span<double> diagonal, Span<double> scratch) =>
        EstimateDiagonal(projection.IsNegativeSideSmaller, projection.Shares, projection.PositiveDiagonal, projection.NegativeDiagonal, diagonal, scratch);

    /// <summary>The same for any orthonormal rows, from the quantities of <see cref="ConeProjection"/> for them. Those may be the three parts of the scratch.</summary>
    public static void EstimateDiagonal(
        bool isNegativeSideSmaller, ReadOnlySpan<double> smallShares, ReadOnlySpan<double> positiveDiagonal, ReadOnlySpan<double> negativeDiagonal, Span<double> diagonal, Span<double> scratch)
    {
        // Keeps the quotients finite for a row that lies wholly on one side.
        const double Tiny = 1e-15;
        int n = smallShares.Length;
        Span<double> shares = scratch[..n], positive = scratch.Slice(n, n), negative = scratch.Slice(2 * n, n);
        for (int i = 0; i < n; i++)
        {
            double small = Math.Clamp(smallShares[i], Tiny, 1 - Tiny), share = shares[i] = isNegativeSideSmaller ? 1 - small : small;
            positive[i] = double.MaxNative(positiveDiagonal[i], Tiny * Tiny) / share;
            negative[i] = double.MaxNative(negativeDiagonal[i], 0) / (1 - share);
            diagonal[i] = share * (share + (2 * (1 - share) * positive[i] / (positive[i] + negative[i])));
        }

        for (int j = 0; j < n - 1 && diagonal.Length > n; j++)
        {
            Pass.Run(n - j - 1, new CouplingPass { Shares = shares[j..], Positive = positive[j..], Negative = negative[j..], Column = diagonal[Packed.Column(n, j)..] });
        }
    }

    /// <summary>Multiplies each entry by own / (own + other) − ½.</summary>
    public static void WeighColumn(double own, ReadOnlySpan<double> other, Span<double> column)
    {
        var weighing = new Weighing(own, other, column);
        Simd.Run(ref weighing);
    }

    // The diagonal of panel · smallᵀ + small · panelᵀ.
    private static void FormDiagonal(ReadOnlySpan<double> small, ReadOnlySpan<double> panel, Span<double> result)
    {
        int n = result.Length;
        result.Clear();
        for (int start = 0; start < panel.Length; start += n)
        {
            TensorPrimitives.MultiplyAdd(small.Slice(start, n), panel.Slice(start, n), result, result);
        }

        TensorPrimitives.Add(result, result, result);
    }

    // Replaces the panel T = H · small by P (Ω' ∘ PᵀT), where Ω' is ½ within the smaller side, since the caller adds the transpose.
    // As PPᵀ = I, a column of Ω' that is constant on one side needs only the vectors of the other.
    private static void Weigh(ConeProjection projection, Span<double> panel, Span<double> coordinates)
    {
        int n = projection.Order;
        bool exact = projection.HasAllVectors;
        (int first, int r) = projection.SmallSide;
        (int otherFirst, int others) = projection.LargeSide;
        (int start, int rows) = exact ? (otherFirst, others) : (first, r);
        DenseAlgebra algebra = projection.Spectral.Algebra;
        ReadOnlySpan<double> own = projection.Magnitudes.Slice(first, r), other = projection.Magnitudes.Slice(otherFirst, others);
        ReadOnlySpan<double> basis = projection.Vectors[(start * n)..];
        algebra.Multiply(rows, r, n, 1, basis, n, true, panel, n, false, 0, coordinates, rows, projection.JacobianPrecision);
        for (int v = 0; v < r; v++)
        {
            Span<double> column = coordinates.Slice(v * rows, rows);
            if (exact)
            {
                WeighColumn(own[v], other, column);
                continue;
            }

            double mean = 0;
            foreach (double magnitude in other)
            {
                mean += own[v] / (own[v] + magnitude);
            }

            mean /= others;
            TensorPrimitives.Multiply(column, 0.5 - mean, column);
            TensorPrimitives.Multiply(panel.Slice(v * n, n), mean, panel.Slice(v * n, n));
        }

        algebra.Multiply(n, r, rows, 1, basis, n, false, coordinates, rows, false, exact ? 0.5 : 1, panel, n, projection.JacobianPrecision);
    }

    private readonly ref struct Weighing(double own, ReadOnlySpan<double> other, Span<double> column) : IKernel
    {
        private readonly ReadOnlySpan<double> _other = other;
        private readonly Span<double> _column = column[..other.Length];

        public void Run<T>()
            where T : struct, ILanes<T> => Loop<Lanes64>(Loop<T>(0));

        private int Loop<T>(int i)
            where T : struct, ILanes<T>
        {
            T magnitude = T.Broadcast(own), half = T.Broadcast(0.5);
            for (; i + T.Count <= _column.Length; i += T.Count)
            {
                (((magnitude / (magnitude + T.Load(in _other[0], i))) - half) * T.Load(in _column[0], i)).Store(ref _column[0], i);
            }

            return i;
        }
    }

    // Couples the first row with each later one. A row has a share on the positive side, and a mean absolute eigenvalue on each side.
    private ref struct CouplingPass : IPass
    {
        public ReadOnlySpan<double> Shares, Positive, Negative;
        public Span<double> Column;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public readonly void Step<T>(int i, ref Sums<T> sums)
            where T : struct, ILanes<T>
        {
            T share = T.Broadcast(Shares[0]), positive = T.Broadcast(Positive[0]), negative = T.Broadcast(Negative[0]);
            T otherShare = Shares.Get<T>(i + 1), otherPositive = Positive.Get<T>(i + 1), both = share * otherShare;
            Column.Set(i, both + ((share - both) * positive / (positive + Negative.Get<T>(i + 1))) + ((otherShare - both) * otherPositive / (otherPositive + negative)));
        }
    }
}
