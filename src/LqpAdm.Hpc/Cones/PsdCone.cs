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

    public override void Project(Span<double> u, ConeScratch scratch)
    {
        Symmetrise(u);
        if (!scratch.Spectral.Project(order, u, u))
        {
            u.Fill(double.NaN);
        }
    }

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

    // (√(Q² + 4aμr Xₖ²) − Q) / 2a, which reads "Xₖ²X⁻¹" as the W with XW + WX = 2Xₖ².
    protected override void SolveWithBarrier(in ProximalEquation equation, Span<double> root, ConeScratch scratch)
    {
        int n = order;
        ReadOnlySpan<double> centre = equation.Centre;
        double a = equation.Slope[0] + equation.Weight[0], barrier = equation.Barrier * equation.Weight[0];
        using Lender.Loan loan = scratch.LendSquare();
        Span<double> q = root, square = loan.Span[..Size];
        TensorPrimitives.MultiplyAdd(centre, barrier - a, equation.Force, q);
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
}
