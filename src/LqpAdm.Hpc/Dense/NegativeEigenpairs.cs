using System.Numerics.Tensors;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Dense;

/// <summary>
/// The negative eigenpairs of a large matrix that has few, in O(n²) a step: the block Lanczos method with full reorthogonalisation.
/// It starts from the vectors that it found last, so a matrix that has moved little takes few steps. It can miss an eigenvalue,
/// which <see cref="ProvesComplete"/> rules out.
/// </summary>
internal sealed class NegativeEigenpairs
{
    /// <summary>Under this order the basis has room for too few steps to converge.</summary>
    public const int LeastOrder = 800;

    /// <summary>The most pairs that it finds. The rest of a block watches the lowest positive eigenvalues.</summary>
    public const int MostPairs = Block - 4;

    private const int Block = DenseAlgebra.TallestStrip;

    // With more steps than this, the Rayleigh–Ritz problems would cost more than the products.
    private const int MostSteps = 30;

    // A direction that is almost absent from a random start shows only after a few products.
    private const int LeastColdSteps = 3;

    // Two passes of Gram–Schmidt are enough, unless the block is dependent and has to be made up from rounding errors.
    private const int MostPasses = 4;

    private readonly DenseAlgebra _algebra;
    private readonly ManagedEigensolver _small;
    private readonly Slab _ritz, _residuals, _transposed, _values, _coefficients, _projected, _reduced;
    private readonly int _order, _capacity;
    private ulong _seed;
    private bool _cold;

    /// <summary>Only reserves memory.</summary>
    public NegativeEigenpairs(Workspace workspace, DenseAlgebra algebra, int order)
    {
        (_algebra, _order, _capacity) = (algebra, order, Block * Math.Min(MostSteps, order / (3 * Block)));
        _small = new ManagedEigensolver(workspace, algebra, _capacity);
        (_ritz, _residuals) = (workspace.Reserve(Block * order), workspace.Reserve(Block * order));
        _transposed = workspace.Reserve((1L + algebra.Team.Size) * Block * order);
        (_values, _coefficients) = (workspace.Reserve(_capacity), workspace.Reserve(Block * _capacity));
        (_projected, _reduced) = (workspace.Reserve(_capacity * _capacity), workspace.Reserve(_capacity * _capacity));
    }

    /// <summary>How many pairs the last search found.</summary>
    public int Count { get; private set; }

    /// <summary>Their eigenvalues, ascending.</summary>
    public ReadOnlySpan<double> Values => _values.Span[..Count];

    /// <summary>Their eigenvectors, as columns.</summary>
    public ReadOnlySpan<double> Vectors => _ritz.Span[..(Count * _order)];

    /// <summary>An estimate, from below, of the largest eigenvalue.</summary>
    public double Largest { get; private set; }

    /// <summary>Makes the next search start from the same pseudo-random vectors as every first one. Needed before the first.</summary>
    public void Restart()
    {
        (_seed, _cold, Largest) = (0, true, 0);
        Scramble(_ritz);
    }

    /// <summary>False if there are none or too many, or if they converge too slowly to be worth finding this way.</summary>
    /// <param name="matrix">The lower triangle, which is kept. The upper is overwritten.</param>
    /// <param name="scratch">Room for another such matrix.</param>
    /// <param name="tolerance">A residual that is small enough, even if it is above rounding.</param>
    public bool TryFind(Span<double> matrix, Span<double> scratch, double tolerance)
    {
        int n = _order;
        Span<double> basis = scratch[..(n * _capacity)], images = scratch.Slice(n * _capacity, n * _capacity);
        ReadOnlySpan<double> next = _ritz;
        double first = 0;
        for (int size = Block; size <= _capacity; size += Block)
        {
            Span<double> block = basis.Slice((size - Block) * n, Block * n), image = images.Slice((size - Block) * n, Block * n);
            next.CopyTo(block);
            if (!Orthonormalise(basis, size - Block, block))
            {
                return false;
            }

            Multiply(matrix, block, image);
            if (!RayleighRitz(basis, images, size))
            {
                return false;
            }

            // The residuals are measured in what is wanted of them. That of the lowest positive pair need only show its sign.
            double rounding = 8 * Math.Sqrt(n) * MergeTree.Roundoff * Math.Max(Largest, -_values.Span[0]);
            double excess = Residual(Count) / _values.Span[Count];
            for (int pair = 0; pair < Count; pair++)
            {
                excess = Math.Max(excess, Residual(pair) / Math.Max(tolerance, rounding));
            }

            if (excess <= 1 && Count > 0 && (!_cold || size >= LeastColdSteps * Block))
            {
                _cold = false;
                return true;
            }

            // Half the steps should gain a third of the digits, since convergence speeds up.
            first = Math.Max(first, excess);
            if (2 * size > _capacity && !(Math.Pow(excess, 3) < first * first))
            {
                return false;
            }

            next = image;
        }

        return false;
    }

    /// <summary>
    /// Whether the matrix has no other negative eigenvalue. Adding a term of rank r can raise only r eigenvalues past zero, so that
    /// is so if A + V D Vᵀ has a Cholesky factor. Overwrites the lower triangle.
    /// </summary>
    public bool ProvesComplete(Span<double> matrix)
    {
        int n = _order;
        Span<double> scaled = _residuals;
        for (int pair = 0; pair < Count; pair++)
        {
            TensorPrimitives.Multiply(Vectors.Slice(pair * n, n), _values.Span[Count] - Values[pair], scaled.Slice(pair * n, n));
        }

        _algebra.MultiplyLower(n, Count, 1, scaled, n, false, Vectors, n, true, 1, matrix, n);
        return _algebra.Cholesky(n, matrix, n);
    }

    private double Residual(int pair) => TensorPrimitives.Norm<double>(_residuals.Span.Slice(pair * _order, _order));

    // Finds the lowest Ritz pairs and their residuals. False if too many are negative, as then at least as many eigenvalues are.
    private bool RayleighRitz(ReadOnlySpan<double> basis, ReadOnlySpan<double> images, int size)
    {
        int n = _order, known = size - Block;
        Span<double> values = _values.Span[..size], projected = _projected, reduced = _reduced;
        _algebra.Multiply(Block, size, n, 1, images[(known * n)..], n, true, basis, n, false, 0, projected[known..], _capacity);
        for (int j = 0; j < size; j++)
        {
            projected.Slice(j * (_capacity + 1), size - j).CopyTo(reduced[(j * (size + 1))..]);
        }

        if (!_small.Decompose(size, reduced, values) || !(values[MostPairs] > 0))
        {
            return false;
        }

        (Count, Largest) = (0, Math.Max(Largest, values[^1]));
        while (values[Count] <= 0)
        {
            Count++;
        }

        _small.Vectors(size, reduced, 0, Block, _coefficients);
        _algebra.Multiply(n, Block, size, 1, basis, n, false, _coefficients, size, false, 0, _ritz, n);
        for (int pair = 0; pair <= Count; pair++)
        {
            TensorPrimitives.Multiply(_ritz.Span.Slice(pair * n, n), values[pair], _residuals.Span.Slice(pair * n, n));
        }

        _algebra.Multiply(n, Count + 1, size, 1, images, n, false, _coefficients, size, false, -1, _residuals, n);
        return true;
    }

    // Block Gram–Schmidt against the first columns of the basis and then within the block, until a pass cancels little.
    private bool Orthonormalise(ReadOnlySpan<double> basis, int known, Span<double> block)
    {
        int n = _order;
        for (int pass = 0; pass < MostPasses; pass++)
        {
            _algebra.Multiply(Block, known, n, 1, block, n, true, basis, n, false, 0, _coefficients, Block);
            _algebra.Multiply(n, Block, known, -1, basis, n, false, _coefficients, Block, true, 1, block, n);
            bool settled = pass > 0;
            for (int j = 0; j < Block; j++)
            {
                Span<double> column = block.Slice(j * n, n);
                for (int i = 0; i < j; i++)
                {
                    ReadOnlySpan<double> other = block.Slice(i * n, n);
                    TensorPrimitives.MultiplyAdd(other, -TensorPrimitives.Dot(other, column), column, column);
                }

                double norm = TensorPrimitives.Norm<double>(column);
                settled &= norm > 0.5;
                if (norm == 0)
                {
                    Scramble(column);
                    norm = TensorPrimitives.Norm<double>(column);
                }

                TensorPrimitives.Multiply(column, 1 / norm, column);
            }

            if (settled)
            {
                return true;
            }
        }

        return false;
    }

    // Knuth's 64-bit linear congruential generator, whose high bits are used.
    private void Scramble(Span<double> entries)
    {
        foreach (ref double entry in entries)
        {
            _seed = (_seed * 6364136223846793005) + 1442695040888963407;
            entry = (double)(long)_seed / long.MaxValue;
        }
    }

    private unsafe void Multiply(Span<double> matrix, ReadOnlySpan<double> block, Span<double> image)
    {
        fixed (double* a = matrix[..(_order * _order)], x = block, y = image)
        {
            double* transposed = Raw.Address(_transposed);
            Transposition.Copy(_order, Block, x, _order, transposed, Block);
            var product = new BlockProduct { Team = _algebra.Team, Matrix = a, Order = _order, Transposed = transposed };
            _algebra.Run(ref product);
            Transposition.Copy(Block, _order, transposed + (Block * _order), Block, y, _order);
        }
    }

    // Writes the product after the transposed block.
    private unsafe struct BlockProduct : IKernel
    {
        public ThreadTeam Team;
        public double* Matrix, Transposed;
        public int Order;

        public readonly void Run<T>()
            where T : struct, ILanes<T> =>
            new SymmetricProduct<T, double> { Matrix = new(Matrix, 1, Order), Order = Order, Width = Block, Factor = Transposed, Shares = Transposed + (Block * Order) }.Run(Team);
    }
}
