using System.Numerics.Tensors;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Nearest;

/// <summary>
/// Facial reduction: the face of the cone that the fixed entries confine the answer to. A null vector of a fully fixed principal block,
/// such as a correlation of ±1, is a null vector of every feasible matrix. On the whole cone such a problem has no
/// multiplier and every method crawls; on the face {Z ⪰ 0 : ZN = 0} it is an ordinary one.
/// </summary>
internal sealed class Face(Workspace workspace, ScaledProblem problem, SpectralMap spectral, bool possible)
{
    // Overlapping blocks can be very many. The search gives up after the work of a few decompositions, or of about a millisecond.
    private const double SearchWorkPerCube = 4, LeastSearchWork = 1e6;

    // A block is indefinite when an eigenvalue is under minus this share of the rounding that a result is allowed. The rest is for the eigenvalue's own.
    private const double IndefiniteShare = 0.75;

    // A null vector is known to about the square root of the rounding, so a direction with less than this share of the sum may be only that error.
    private const double LeastSpannedShare = 1e-8;

    private readonly Slab _basis = workspace.Reserve(possible ? (long)problem.Order * problem.Order : 0);
    private readonly Slab _covered = workspace.Reserve(possible ? Packed.Length(problem.Order) : 0);
    private readonly Slab _members = workspace.ReserveIntegers(possible ? problem.Order : 0);
    private bool _found;

    /// <summary>The number of null vectors found: the columns of the orthonormal N.</summary>
    public int Nullity { get; private set; }

    public void Clear() => Nullity = 0;

    /// <summary>
    /// Covers the fixed entries greedily with fully fixed blocks. An indefinite one proves the problem infeasible. Singular ones take
    /// eigendecompositions, so the budget is checked around those. <see cref="SolveStatus.None"/> if the solve can go on.
    /// </summary>
    public SolveStatus Find(in Budget budget)
    {
        int n = problem.Order;
        Span<double> covered = _covered.Span;
        covered.Clear();
        _found = false;

        double work = (SearchWorkPerCube * n * n * n) + LeastSearchWork;
        for (int j = 0; j < n; j++)
        {
            for (int i = j + 1; i < n && work > 0; i++)
            {
                if (covered[Packed.Index(n, i, j)] == 0 && problem.IsFixed(i, j) && IsKept(i) && IsKept(j))
                {
                    ReadOnlySpan<int> block = Grow(i, j);
                    if (Examine(block, budget) is var status and not SolveStatus.None)
                    {
                        return status;
                    }

                    work -= Math.Pow(block.Length, 3) + n;
                }
            }
        }

        if (_found && budget.Check(0) == SolveStatus.None)
        {
            FormBasis();
        }

        return _found ? budget.Check(0) : SolveStatus.None;
    }

    /// <summary>
    /// Replaces the lower triangle of M by that of QMQ − βNNᵀ, with Q = I − NNᵀ. Projecting that onto the cone projects M onto
    /// the face, and β is so large that the null vectors come first in the spectrum.
    /// </summary>
    public void Restrict(Span<double> matrix, Span<double> scratch, Span<double> moreScratch)
    {
        int n = problem.Order, k = Nullity;
        ReadOnlySpan<double> basis = _basis.Span;
        DenseAlgebra algebra = spectral.Algebra;
        DenseAlgebra.Mirror(n, matrix);
        double beta = 1 + (2 * TensorPrimitives.Norm(matrix[..(n * n)]));

        // The result is M − NUᵀ − UNᵀ, with U = MN − ½N(NᵀMN − βI).
        algebra.Multiply(n, k, n, 1, matrix, n, false, basis, n, false, 0, scratch, n);
        algebra.Multiply(k, k, n, 1, basis, n, true, scratch, n, false, 0, moreScratch, k);
        for (int i = 0; i < k; i++)
        {
            moreScratch[i * (k + 1)] -= beta;
        }

        algebra.Multiply(n, k, k, -0.5, basis, n, false, moreScratch, k, false, 1, scratch, n);
        algebra.MultiplyLower(n, k, -1, basis, n, false, scratch, n, true, 1, matrix, n);
        algebra.MultiplyLower(n, k, -1, scratch, n, false, basis, n, true, 1, matrix, n);
    }

    private bool IsKept(int i) => problem.IsFixed(i, i) && problem.Lower[i] > 0;

    private Span<int> Grow(int first, int second)
    {
        Span<int> members = _members.Integers;
        (members[0], members[1]) = (first, second);
        int size = 2;
        for (int candidate = 0; candidate < problem.Order; candidate++)
        {
            if (problem.IsFixedWithAll(candidate, members[..size]) && IsKept(candidate))
            {
                members[size++] = candidate;
            }
        }

        return members[..size];
    }

    private SolveStatus Examine(ReadOnlySpan<int> block, in Budget budget)
    {
        int size = block.Length;
        using Lender.Loan matrix = spectral.LendMatrix(), vectors = spectral.LendVectors(), spectrum = spectral.LendValues();
        LoadBlock(block, problem.Rounding, matrix.Span);
        if (spectral.Algebra.Cholesky(size, matrix.Span, size))
        {
            return SolveStatus.None;
        }

        LoadBlock(block, 0, matrix.Span);
        Span<double> values = spectrum.Span[..size];
        if (budget.Check(0) != SolveStatus.None || !spectral.Eigensolver.Decompose(size, matrix.Span, values))
        {
            return budget.Check(0);
        }

        if (values[0] < -IndefiniteShare * problem.Rounding)
        {
            return SolveStatus.Infeasible;
        }

        int nullity = 0;
        while (nullity < size && values[nullity] <= problem.Rounding)
        {
            nullity++;
        }

        spectral.Eigensolver.Vectors(size, matrix.Span, 0, nullity, vectors.Span);
        if (nullity > 0)
        {
            Append(block, nullity, vectors.Span, matrix.Span);
        }

        return SolveStatus.None;
    }

    // Rounding is relative to the caller's diagonal, from before the floor was taken off.
    private double Unit(int i) => Math.Sqrt(problem.Lower[i] + problem.Floors[i]);

    private void LoadBlock(ReadOnlySpan<int> block, double shift, Span<double> matrix)
    {
        Span<double> covered = _covered.Span;
        for (int j = 0; j < block.Length; j++)
        {
            for (int i = j; i < block.Length; i++)
            {
                int k = Packed.Index(problem.Order, block[i], block[j]);
                matrix[i + (j * block.Length)] = (problem.Lower[k] / Unit(block[i]) / Unit(block[j])) - (i == j ? shift : 0);
                covered[k] = 1;
            }
        }
    }

    // Adds vvᵀ, for each null vector v of unit length in the whole space, to the sum that the basis is formed from.
    private void Append(ReadOnlySpan<int> block, int count, Span<double> nullVectors, Span<double> scratch)
    {
        int n = problem.Order, size = block.Length;
        Span<double> sum = _basis.Span;
        if (!_found)
        {
            sum.Clear();
            _found = true;
        }

        for (int v = 0; v < count; v++)
        {
            Span<double> vector = nullVectors.Slice(v * size, size);
            for (int i = 0; i < size; i++)
            {
                vector[i] /= Unit(block[i]);
            }

            TensorPrimitives.Divide(vector, TensorPrimitives.Norm(vector), vector);
        }

        spectral.Algebra.MultiplyLower(size, count, 1, nullVectors, size, false, nullVectors, size, true, 0, scratch, size);
        for (int j = 0; j < size; j++)
        {
            for (int i = j; i < size; i++)
            {
                sum[Math.Max(block[i], block[j]) + (Math.Min(block[i], block[j]) * n)] += scratch[i + (j * size)];
            }
        }
    }

    // Overlapping blocks give the same vectors again, to rounding. The dominant eigenvectors of the sum are the directions that they
    // really span; orthogonalising them one by one would grow that rounding into new directions. Leaving one out is harmless.
    private void FormBasis()
    {
        int n = problem.Order;
        using Lender.Loan matrix = spectral.LendMatrix(), spectrum = spectral.LendValues();
        Span<double> values = spectrum.Span[..n];
        _basis.Span.CopyTo(matrix.Span);
        if (spectral.Eigensolver.Decompose(n, matrix.Span, values))
        {
            while (Nullity < n && values[n - 1 - Nullity] > LeastSpannedShare * values[^1])
            {
                Nullity++;
            }

            spectral.Eigensolver.Vectors(n, matrix.Span, n - Nullity, Nullity, _basis);
        }
    }
}
