using System.Numerics.Tensors;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Kernels;

namespace LqpAdm.Hpc.Cones;

/// <summary>Symmetric PSD matrices, as a set among all order × order matrices: each operation drops the skew part first.</summary>
internal sealed class PsdCone(int order) : SimpleCone(order * order)
{
    /// <summary>The largest order whose LAPACK workspace, 1 + 6n + 2n², fits in 32 bits.</summary>
    public const int MaxOrder = 32766;

    public int Order => order;

    public override int MatrixOrder => order;

    public override void Project(Span<double> u, ConeScratch scratch)
    {
        Symmetrise(u);
        if (!scratch.Spectral.Project(order, u, u))
        {
            u.Fill(double.NaN);
        }
    }

    // A Cholesky factorisation shows that a matrix is inside for a tenth of the work of its projection.
    public override double Distance(ReadOnlySpan<double> v, bool dual, Span<double> spare, ConeScratch scratch)
    {
        v.CopyTo(spare);
        Symmetrise(spare);
        bool isInside = (dual || spare.SequenceEqual(v)) && scratch.Spectral.Algebra.Cholesky(order, spare, order);
        return isInside ? 0 : base.Distance(v, dual, spare, scratch);
    }

    public override void ProjectOnSpan(Span<double> v) => Symmetrise(v);

    public override void JordanProduct(ReadOnlySpan<double> u, ReadOnlySpan<double> v, Span<double> result)
    {
        for (int k = 0; k < result.Length; k++)
        {
            result[k] = TensorPrimitives.Dot(u.Slice(k / order * order, order), v.Slice(k % order * order, order));
        }

        Symmetrise(result);
    }

    public override ConeBarrier CreateBarrier(Range range, BarrierMemory memory) => new NesterovToddBarrier(range, order, memory);

    // A point counts as inside when Cholesky succeeds with room to spare, so that the operator's own succeeds too.
    public override void MoveInside(Span<double> u, double margin, ConeScratch scratch)
    {
        Symmetrise(u);
        double largest = Vectors.MaxAbs(u), rounding = (2 * Epsilon * order * largest) + LqpRoot.Floor;
        using Lender.Loan loan = scratch.Spectral.LendMatrix();
        Span<double> trial = loan.Span[..Size];
        for (double shift = 0; double.IsFinite(shift + largest); shift = Math.Max(Math.Max(margin, 2 * rounding), 4 * shift))
        {
            u.CopyTo(trial);
            AddToDiagonal(trial, shift - rounding);
            if (scratch.Spectral.Algebra.Cholesky(order, trial, order))
            {
                AddToDiagonal(u, shift);
                return;
            }
        }
    }

    // With Q = VΛVᵀ, W has the eigenvectors vᵢvⱼᵀ + vⱼvᵢᵀ. For μ = 0 this is Löwner's formula for the derivative of the projection.
    public override void Differentiate(in ProximalEquation equation, ReadOnlySpan<double> root, Span<double> diagonal, Span<double> below, ConeScratch scratch)
    {
        int n = order;
        using Lender.Loan matrix = scratch.Spectral.LendMatrix(), vectors = scratch.Spectral.LendVectors(), values = scratch.Spectral.LendValues();
        Span<double> work = matrix.Span[..Size], v = vectors.Span[..Size], q = values.Span[..n], x = diagonal[..n];
        TensorPrimitives.MultiplyAdd(
            equation.Centre, ((equation.Barrier - 1) * equation.Weight[0]) - equation.Slope[0], equation.ReducedCost, work);
        Symmetrise(work);
        if (!scratch.Spectral.Eigensolver.Decompose(n, work, q))
        {
            diagonal.Fill(double.NaN);
            return;
        }

        scratch.Spectral.Eigensolver.Vectors(n, work, 0, n, v);
        scratch.Spectral.Algebra.Multiply(n, n, n, 1, root, n, false, v, n, false, 0, work, n);
        for (int i = 0; i < n; i++)
        {
            x[i] = TensorPrimitives.Dot(v.Slice(i * n, n), work.Slice(i * n, n));
        }

        for (int k = 0; k < Size; k++)
        {
            work[k] = HessianEigenvalue(equation, x[k / n] + x[k % n], q[k / n] + q[k % n]);
        }

        Expand(work, v, skewValue: HessianEigenvalue(equation, 0, 0), q, diagonal, below);
    }

    // (√(Q² + 4aμr Xₖ²) − Q) / 2a, which reads "Xₖ²X⁻¹" as the W with XW + WX = 2Xₖ².
    protected override void SolveWithBarrier(in ProximalEquation equation, Span<double> root, ConeScratch scratch)
    {
        int n = order;
        ReadOnlySpan<double> centre = equation.Centre;
        double a = equation.Slope[0] + equation.Weight[0], barrier = equation.Barrier * equation.Weight[0];
        using Lender.Loan loan = scratch.LendSquare();
        Span<double> q = root, square = loan.Span[..Size];
        TensorPrimitives.MultiplyAdd(centre, barrier - a, equation.ReducedCost, q);
        Symmetrise(q);

        DenseAlgebra algebra = scratch.Spectral.Algebra;
        algebra.MultiplyLower(n, n, 1, q, n, false, q, n, true, 0, square, n);
        algebra.MultiplyLower(n, n, 4 * a * barrier, centre, n, false, centre, n, true, 1, square, n);
        if (scratch.Spectral.SquareRoot(n, square, square))
        {
            Vectors.Combine(0.5 / a, square, -0.5 / a, q, root);
        }
        else
        {
            root.Fill(double.NaN);
        }
    }

    // Entry (ab, cd) of W is the mean of Σ wᵢⱼ VₐᵢV_cᵢ V_bⱼV_dⱼ and the same with c and d exchanged. The sum over i is shared by all b and d.
    private void Expand(ReadOnlySpan<double> weights, ReadOnlySpan<double> v, double skewValue, Span<double> partial, Span<double> diagonal, Span<double> below)
    {
        int n = order;
        diagonal.Clear();
        below.Clear();
        for (int ac = 0; ac < Size; ac++)
        {
            (int a, int c) = Math.DivRem(ac, n);
            partial.Clear();
            for (int i = 0; i < n; i++)
            {
                TensorPrimitives.MultiplyAdd(weights.Slice(i * n, n), v[(i * n) + a] * v[(i * n) + c], partial, partial);
            }

            for (int bd = 0; bd < Size; bd++)
            {
                (int b, int d) = Math.DivRem(bd, n);
                double sum = 0, skew = a == c && b == d && a != b ? skewValue : 0;
                for (int j = 0; j < n; j++)
                {
                    sum += partial[j] * v[(j * n) + b] * v[(j * n) + d];
                }

                Add((a * n) + b, (c * n) + d, (sum + skew) / 2, diagonal, below);
                Add((a * n) + b, (d * n) + c, (sum - skew) / 2, diagonal, below);
            }
        }

        static void Add(int row, int column, double value, Span<double> diagonal, Span<double> below)
        {
            if (column <= row)
            {
                (column == row ? ref diagonal[row] : ref below[(int)(row * (row - 1L) / 2) + column]) += value;
            }
        }
    }

    private void AddToDiagonal(Span<double> u, double shift)
    {
        for (int i = 0; i < order; i++)
        {
            u[i * (order + 1)] += shift;
        }
    }

    // In strips, so that the strided side stays in the cache.
    private void Symmetrise(Span<double> u)
    {
        const int Strip = 16;
        for (int first = 0; first < order; first += Strip)
        {
            for (int j = first + 1; j < order; j++)
            {
                for (int i = first, end = Math.Min(j, first + Strip); i < end; i++)
                {
                    ref double upper = ref u[(j * order) + i], lower = ref u[(i * order) + j];
                    upper = lower = 0.5 * (upper + lower);
                }
            }
        }
    }

    public override double RootWork => 5 * Math.Pow(Order, 3);

    public override double DerivativeWork => 3 * Math.Pow(Order, 5);
}
