using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;
using static LqpAdm.Hpc.Dense.Raw;

namespace LqpAdm.Hpc.Dense;

/// <summary>
/// The built-in eigensolver. Decomposing is tridiagonalisation and then divide and conquer for the eigenvalues alone.
/// The eigenvectors that are asked for are formed from the merge tree and multiplied by the reflectors.
/// </summary>
internal sealed unsafe class ManagedEigensolver : Eigensolver
{
    /// <summary>
    /// The order up to which the automatic choice is this solver even when MKL is present. It is about where the two
    /// draw level when this one has only 128-bit vectors.
    /// </summary>
    public const int FasterThanMklUpTo = 128;

    private readonly DenseAlgebra _algebra;
    private readonly Slab _work, _arena, _reflectors, _tree;
    private readonly int _maxOrder;
    private int _solvedOrder;
    private bool _prepared;

    public ManagedEigensolver(Workspace workspace, DenseAlgebra algebra, int maxOrder)
    {
        (_algebra, _maxOrder) = (algebra, maxOrder);

        // The matrix under reduction, and later the eigenvectors in strips.
        _work = workspace.Reserve(Math.Max(
            Tridiagonalisation.ScratchLength(maxOrder, algebra.Team.Size), ((long)maxOrder + DenseAlgebra.TallestStrip) * maxOrder));
        _reflectors = workspace.Reserve(Reflectors.StorageLength(maxOrder));
        _tree = workspace.Reserve(MergeTree.StorageLength(maxOrder));

        // One square matrix for each level of the tree below the root.
        long arena = 0;
        for (int size = maxOrder; size > MergeTree.LargestLeaf;)
        {
            size = MergeTree.LargestHalf(size);
            arena += (long)size * Stride(size);
        }

        _arena = workspace.Reserve(arena);
    }

    public override string Name => "managed";

    [MethodImpl(Compile.Hot)]
    protected override bool DecomposeCore(int n, Span<double> matrix, Span<double> values)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(n, Math.Min(_maxOrder, _algebra.MaxOrder));
        (_solvedOrder, _prepared) = (0, false);
        fixed (double* source = matrix, target = values)
        {
            var kernel = new Decomposition { Solver = this, Order = n, Matrix = source, Values = target };
            _algebra.Run(ref kernel);
        }

        return _solvedOrder == n;
    }

    [MethodImpl(Compile.Hot)]
    protected override void VectorsCore(int n, ReadOnlySpan<double> matrix, int first, int count, Span<double> vectors)
    {
        if (n != _solvedOrder)
        {
            throw new InvalidOperationException("The last decomposition failed, or was of another order.");
        }

        fixed (double* target = vectors)
        {
            var kernel = new Selection { Solver = this, First = first, Count = count, Vectors = target };
            _algebra.Run(ref kernel);
        }
    }

    [MethodImpl(Compile.Hot)]
    private bool Decompose<T>(int n, double* matrix, double* values)
        where T : struct, ILanes<T>
    {
        double magnitude = ScaledCopy<T>.Magnitude(n, matrix);
        if (double.IsNaN(magnitude))
        {
            return false;
        }

        // Scaling by a power of two is exact, and keeps every square far from overflow and underflow.
        double scale = Normaliser(magnitude);
        var tree = new MergeTree(n, Address(_tree));
        new Tridiagonalisation<T>(_algebra, new Reflectors(n, Address(_reflectors)), n, Address(_work))
            .Reduce(matrix, scale, tree.Values, tree.OffDiagonal);
        if (!tree.Solve<T>(_algebra))
        {
            return false;
        }

        bool finite = true;
        double unscale = 1 / scale;
        for (int i = 0; i < n; i++)
        {
            finite &= double.IsFinite(values[i] = tree.Values[tree.Ascending[i]] * unscale);
        }

        return finite;
    }

    [MethodImpl(Compile.Hot)]
    private void Select<T>(int first, int count, double* vectors)
        where T : struct, ILanes<T>
    {
        int n = _solvedOrder;
        var tree = new MergeTree(n, Address(_tree));
        var strips = Strips<T>.Packed(Address(_work), count, n);
        TreeVectors<T>.Form(_algebra, tree.Root, tree.Ascending + first, strips, Address(_arena));
        new BackTransformation<T>(_algebra.Scratches, new Reflectors(n, Address(_reflectors)), strips, n, vectors).Run(_algebra.Team, prepare: !_prepared);
        _prepared = true;
    }

    private struct Decomposition : IKernel
    {
        public ManagedEigensolver Solver;
        public int Order;
        public double* Matrix, Values;

        [MethodImpl(Compile.Inline)]
        public readonly void Run<T>()
            where T : struct, ILanes<T> => Solver._solvedOrder = Solver.Decompose<T>(Order, Matrix, Values) ? Order : 0;
    }

    private struct Selection : IKernel
    {
        public ManagedEigensolver Solver;
        public int First, Count;
        public double* Vectors;

        [MethodImpl(Compile.Inline)]
        public readonly void Run<T>()
            where T : struct, ILanes<T> => Solver.Select<T>(First, Count, Vectors);
    }
}
