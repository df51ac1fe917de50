using System.Numerics.Tensors;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Nearest;

/// <summary>
/// The derivative of <see cref="ProjectionJacobian"/> on the fixed entries alone, for when they are few. The direction is zero elsewhere, and
/// only those entries of the result are wanted, so of the five dense products only the two with the larger side's eigenvectors remain.
/// The smaller side's are held transposed, so that an entry's work is on contiguous rows. All spans are packed.
/// </summary>
internal sealed class SparseJacobian(Workspace workspace, ScaledProblem problem, ConeProjection projection)
{
    // An entry's row operations run at about a tenth of the speed of a matrix product, so this is where the dense form catches up.
    private const int EntriesPerFixedOne = 12;

    // Under this order a dense product costs less than the calls for the rows.
    private const int LeastOrder = 48;

    private readonly Slab _pairs = workspace.ReserveIntegers(problem.Described > problem.Order && problem.Order >= LeastOrder ? 2L * problem.Described / EntriesPerFixedOne : 0);
    private int _count;

    /// <summary>Whether the last <see cref="Start"/> found few enough entries.</summary>
    public bool Applies { get; private set; }

    private Span<double> Rows => projection.Scratch[..(projection.SmallSide.Count * problem.Order)];

    /// <summary>Lists the fixed entries under the diagonal.</summary>
    public void Start()
    {
        int n = problem.Order;
        Span<int> pairs = _pairs.Integers;
        ReadOnlySpan<double> lower = problem.Lower, upper = problem.Upper;
        (_count, Applies) = (0, problem.IsProjection && problem.HasFixedEntries && !pairs.IsEmpty);
        for (int j = 0, k = n; j < n && Applies; j++)
        {
            for (int i = j + 1; i < n; i++, k++)
            {
                if (lower[k] == upper[k] && (Applies = 2 * _count < pairs.Length))
                {
                    (pairs[2 * _count], pairs[(2 * _count) + 1]) = (i, j);
                    _count++;
                }
            }
        }
    }

    /// <summary>Takes in a new spectrum. The first half of <see cref="ConeProjection.Scratch"/> is in use until the last <see cref="Apply"/>.</summary>
    public void Prepare()
    {
        int n = problem.Order;
        (int first, int r) = projection.SmallSide;
        ReadOnlySpan<double> small = projection.Vectors.Slice(first * n, r * n);
        Span<double> rows = Rows;
        for (int i = 0; i < n; i++)
        {
            for (int v = 0; v < r; v++)
            {
                rows[(i * r) + v] = small[(v * n) + i];
            }
        }
    }

    /// <summary>Writes the diagonal and the fixed entries of the result, and zero elsewhere.</summary>
    public void Apply(ReadOnlySpan<double> direction, Span<double> result)
    {
        int n = problem.Order, r = projection.SmallSide.Count;
        using Lender.Loan loan = projection.Spectral.LendMatrix();
        ReadOnlySpan<double> rows = Rows;
        ReadOnlySpan<int> pairs = _pairs.Integers[..(2 * _count)];
        Span<double> panel = loan.Span[..(r * n)];
        for (int i = 0; i < n; i++)
        {
            TensorPrimitives.Multiply(rows.Slice(i * r, r), direction[i], panel.Slice(i * r, r));
        }

        for (int p = 0; p < pairs.Length; p += 2)
        {
            (int i, int j) = (pairs[p], pairs[p + 1]);
            double entry = direction[Packed.Index(n, i, j)];
            TensorPrimitives.MultiplyAdd(rows.Slice(j * r, r), entry, panel.Slice(i * r, r), panel.Slice(i * r, r));
            TensorPrimitives.MultiplyAdd(rows.Slice(i * r, r), entry, panel.Slice(j * r, r), panel.Slice(j * r, r));
        }

        Weigh(panel, loan.Span[(r * n)..]);
        result.Clear();
        for (int i = 0; i < n; i++)
        {
            result[i] = Entry(direction[i], 2 * TensorPrimitives.Dot<double>(panel.Slice(i * r, r), rows.Slice(i * r, r)));
        }

        for (int p = 0; p < pairs.Length; p += 2)
        {
            (int i, int j) = (pairs[p], pairs[p + 1]);
            int k = Packed.Index(n, i, j);
            result[k] = Entry(direction[k], TensorPrimitives.Dot<double>(panel.Slice(i * r, r), rows.Slice(j * r, r)) + TensorPrimitives.Dot<double>(panel.Slice(j * r, r), rows.Slice(i * r, r)));
        }
    }

    private double Entry(double direction, double fromSmallSide) => projection.IsNegativeSideSmaller ? direction - fromSmallSide : fromSmallSide;

    // The transpose of what ProjectionJacobian does to its panel: T becomes ½T + ((Ω − ½) ∘ TL) Lᵀ, for the larger side L.
    private void Weigh(Span<double> panel, Span<double> coordinates)
    {
        int n = problem.Order;
        (int first, int r) = projection.SmallSide;
        (int otherFirst, int others) = projection.LargeSide;
        ReadOnlySpan<double> large = projection.Vectors[(otherFirst * n)..], own = projection.Magnitudes.Slice(first, r);
        DenseAlgebra algebra = projection.Spectral.Algebra;
        algebra.Multiply(r, others, n, 1, panel, r, false, large, n, false, 0, coordinates, r, projection.JacobianPrecision);
        for (int v = 0; v < others; v++)
        {
            // Ω − ½ changes sign when the two sides change places.
            ProjectionJacobian.WeighColumn(projection.Magnitudes[otherFirst + v], own, coordinates.Slice(v * r, r));
        }

        algebra.Multiply(r, n, others, -1, coordinates, r, false, large, n, true, 0.5, panel, r, projection.JacobianPrecision);
    }
}
