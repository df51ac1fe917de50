using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Nearest;

/// <summary>
/// Preconditions Newton's system on fully fixed principal blocks. There the Hessian is near A ⊗ A, where A is the block of the projector onto the
/// positive side. A block that contradicts the data gives A tiny eigenvalues, which no diagonal scaling sees. In A's eigenvectors the Hessian is
/// nearly diagonal, so each block is rotated into them, scaled, and rotated back. All spans are packed.
/// </summary>
internal sealed class BlockPreconditioner(Workspace workspace, ScaledProblem problem, ConeProjection projection)
{
    // Smaller blocks gain fewer conjugate gradient steps than their eigendecompositions cost.
    private const int LeastSize = 8;

    private readonly Slab _rotations = workspace.Reserve(problem.Described > problem.Order ? (long)problem.Order * problem.Order : 0);
    private readonly Slab _members = workspace.ReserveIntegers(problem.Order), _ends = workspace.ReserveIntegers((problem.Order / LeastSize) + 1);
    private readonly Slab _rows = workspace.Reserve(3 * problem.Order);
    private int _count;

    public void Clear() => _count = 0;

    /// <summary>Finds disjoint blocks greedily.</summary>
    public void Find()
    {
        // The variables before `start` are in blocks, and those from `end` on have been tried as a block's first.
        Span<int> members = _members.Integers;
        int start = 0, end = 0;
        for (int i = 0; i < problem.Order; i++)
        {
            members[end] = i;
            end += problem.IsFixed(i, i) ? 1 : 0;
        }

        for (_count = 0; end - start >= LeastSize;)
        {
            int size = Grow(members[start..end]);
            if (size >= LeastSize)
            {
                _ends.Integers[_count++] = start += size;
            }
            else
            {
                members[start] = members[--end];
            }
        }
    }

    /// <summary>Takes in a new spectrum. In each block, replaces the estimate of the Hessian's diagonal by that in the block's own basis.</summary>
    public void Prepare(Span<double> diagonal)
    {
        Span<double> rotations = _rotations.Span;
        for (int b = 0; b < _count; b++)
        {
            ReadOnlySpan<int> block = Block(b);
            Prepare(block, rotations[..(block.Length * block.Length)], diagonal);
            rotations = rotations[(block.Length * block.Length)..];
        }
    }

    /// <summary>Writes the blocks' entries of the preconditioned residual. It borrows the end of <see cref="ConeProjection.Scratch"/>.</summary>
    public void Apply(ReadOnlySpan<double> residual, ReadOnlySpan<double> inverseDiagonal, Span<double> result)
    {
        int n = problem.Order;
        ReadOnlySpan<double> rotation = _rotations.Span;
        DenseAlgebra algebra = projection.Spectral.Algebra;
        for (int b = 0; b < _count; b++)
        {
            using Lender.Loan loan = projection.Spectral.LendMatrix();
            ReadOnlySpan<int> block = Block(b);
            int t = block.Length;
            Span<double> matrix = loan.Span, half = projection.Scratch[^(t * t)..];
            for (int j = 0; j < t; j++)
            {
                for (int i = 0; i < t; i++)
                {
                    matrix[i + (j * t)] = residual[Packed.Index(n, block[i], block[j])];
                }
            }

            algebra.Multiply(t, t, t, 1, matrix, t, false, rotation, t, false, 0, half, t);
            algebra.MultiplyLower(t, t, 1, rotation, t, true, half, t, false, 0, matrix, t);
            for (int j = 0; j < t; j++)
            {
                for (int i = j; i < t; i++)
                {
                    matrix[j + (i * t)] = matrix[i + (j * t)] *= inverseDiagonal[Packed.Index(n, block[i], block[j])];
                }
            }

            algebra.Multiply(t, t, t, 1, rotation, t, false, matrix, t, false, 0, half, t);
            algebra.MultiplyLower(t, t, 1, half, t, false, rotation, t, true, 0, matrix, t);
            for (int j = 0; j < t; j++)
            {
                for (int i = j; i < t; i++)
                {
                    result[Packed.Index(n, block[i], block[j])] = matrix[i + (j * t)];
                }
            }

            rotation = rotation[(t * t)..];
        }
    }

    private Span<int> Block(int index) => _members.Integers[(index == 0 ? 0 : _ends.Integers[index - 1]).._ends.Integers[index]];

    // Moves to the front the first candidate, and each later one whose entries with all before it are fixed. Returns their number.
    private int Grow(Span<int> candidates)
    {
        int size = 1;
        for (int c = 1; c < candidates.Length; c++)
        {
            if (problem.IsFixedWithAll(candidates[c], candidates[..size]))
            {
                (candidates[size], candidates[c]) = (candidates[c], candidates[size]);
                size++;
            }
        }

        return size;
    }

    private void Prepare(ReadOnlySpan<int> block, Span<double> rotation, Span<double> diagonal)
    {
        int n = problem.Order, t = block.Length;
        using Lender.Loan loan = projection.Spectral.LendMatrix();
        Span<double> gathered = projection.Scratch, rotated = loan.Span, rows = _rows.Span;
        ReadOnlySpan<double> vectors = projection.Vectors;
        for (int v = 0; v < n; v++)
        {
            for (int i = 0; i < t; i++)
            {
                gathered[i + (v * t)] = vectors[block[i] + (v * n)];
            }
        }

        (int first, int count) = projection.SmallSide;
        SpectralMap spectral = projection.Spectral;
        spectral.Algebra.MultiplyLower(t, count, 1, gathered[(first * t)..], t, false, gathered[(first * t)..], t, true, 0, rotated, t);
        if (spectral.Eigensolver.Decompose(t, rotated, rows))
        {
            spectral.Eigensolver.Vectors(t, rotated, 0, t, rotation);
        }
        else
        {
            rotation.Fill(double.NaN);
        }

        // Each rotated row's share on the positive side, and its diagonal entries of the two sides.
        spectral.Algebra.Multiply(t, n, t, 1, rotation, t, true, gathered, t, false, 0, rotated, t);
        rows.Clear();
        Span<double> shares = rows[..t], positive = rows.Slice(t, t), negative = rows.Slice(2 * t, t), estimate = gathered[..Packed.Length(t)];
        for (int v = 0; v < n; v++)
        {
            bool isSmall = v >= first && v < first + count;
            Span<double> side = isSmall == projection.IsNegativeSideSmaller ? negative : positive;
            double magnitude = projection.Magnitudes[v];
            for (int i = 0; i < t; i++)
            {
                double square = rotated[i + (v * t)] * rotated[i + (v * t)];
                shares[i] += isSmall ? square : 0;
                side[i] += magnitude * square;
            }
        }

        ProjectionJacobian.EstimateDiagonal(projection.IsNegativeSideSmaller, shares, positive, negative, estimate, rows);
        for (int j = 0; j < t; j++)
        {
            for (int i = j; i < t; i++)
            {
                diagonal[Packed.Index(n, block[i], block[j])] = estimate[Packed.Index(t, i, j)];
            }
        }
    }
}
