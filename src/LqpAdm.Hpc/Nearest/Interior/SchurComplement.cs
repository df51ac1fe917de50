using System.Numerics.Tensors;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Nearest;

/// <summary>
/// The Newton system of <see cref="RepairInteriorPoint"/>, E ∘ U + WUW = R, as a dense matrix on the packed entries of U. Its Cholesky
/// factorisation is indifferent to the scale of the rows, and costs n⁶ / 24 operations.
/// </summary>
internal sealed class SchurComplement(Workspace workspace, DenseAlgebra algebra, NesterovTodd cone, int n) : INewtonModel
{
    // Where rounding has made the matrix indefinite, its diagonal is raised by a share that grows tenfold between these.
    private const double LeastRaise = 1e-15, LargestRaise = 1e-9;

    // Conjugate gradients stop at this reduction, which takes one or two steps until the factor fails.
    private const double Reduction = 1e-12;
    private const int MaxSteps = 30;

    private readonly TruncatedCg _cg = new(workspace, Packed.Length(n));
    private readonly Slab _diagonal = workspace.Reserve(Packed.Length(n));
    private readonly Slab _factor = workspace.Reserve((long)Packed.Length(n) * Packed.Length(n));

    public NesterovTodd Cone => cone;

    /// <summary>The factorisations so far.</summary>
    public long Count { get; private set; }

    /// <summary>Takes whole W and packed E.</summary>
    public bool Factorise(ReadOnlySpan<double> scaling, ReadOnlySpan<double> diagonal)
    {
        diagonal.CopyTo(_diagonal);
        for (double raise = 0; raise < LargestRaise; raise = Math.Max(LeastRaise, 10 * raise))
        {
            for (int l = 0; l < n; l++)
            {
                for (int k = l; k < n; k++)
                {
                    int b = Packed.Index(n, k, l);
                    Span<double> column = _factor.Span.Slice(b * diagonal.Length, diagonal.Length);
                    FormColumn(scaling.Slice(k * n, n), scaling.Slice(l * n, n), k == l ? 0 : l, column);
                    column[b] = (column[b] + (diagonal[b] * (k == l ? 2 : 1))) * (1 + raise);
                }
            }

            Count++;
            if (algebra.Cholesky(diagonal.Length, _factor.Span, diagonal.Length))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>
    /// Adds U to the cone's unknown and to a sum. It is found by conjugate gradients, for which the factor is the preconditioner: near the
    /// answer, a few of the matrix's eigenvalues are lost in its rounding. R is overwritten.
    /// </summary>
    public void Solve(Span<double> side, Span<double> sum)
    {
        TensorPrimitives.Negate(side, side);
        _cg.Solve(this, side, double.PositiveInfinity, Reduction, MaxSteps, budget: null);
        TensorPrimitives.Add(sum, _cg.Step, sum);
    }

    public void Multiply(ReadOnlySpan<double> direction, Span<double> product)
    {
        cone.Apply(direction, product);
        Vectors.AddProduct(product, 1, _diagonal, direction, product);
    }

    public void Advanced(double length) => cone.AddToUnknown(length);

    public double Dot(ReadOnlySpan<double> left, ReadOnlySpan<double> right) => Packed.Dot(n, left, right);

    public void Precondition(ReadOnlySpan<double> residual, Span<double> result)
    {
        residual.CopyTo(result);

        // The unknowns on the diagonal are half of U there, which makes the matrix symmetric.
        DenseAlgebra.SolveCholesky(result.Length, _factor, result.Length, result);
        TensorPrimitives.Multiply(result[..n], 2, result[..n]);
    }

    // Packs abᵀ + baᵀ: the diagonal, and the columns from the first on.
    private void FormColumn(ReadOnlySpan<double> a, ReadOnlySpan<double> b, int first, Span<double> packed)
    {
        for (int j = first; j < n; j++)
        {
            packed[j] = 2 * a[j] * b[j];
            Span<double> column = packed.Slice(Packed.Column(n, j), n - j - 1);
            TensorPrimitives.Multiply(a[(j + 1)..], b[j], column);
            TensorPrimitives.MultiplyAdd(b[(j + 1)..], a[j], column, column);
        }
    }
}
