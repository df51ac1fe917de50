using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;
using static LqpAdm.Hpc.Dense.Raw;

namespace LqpAdm.Hpc.Dense;

/// <summary>
/// The built-in eigensolver. Decomposing is tridiagonalisation, in one stage or two, and then divide and conquer for the eigenvalues
/// alone. The eigenvectors that are asked for are formed for the tridiagonal matrix and multiplied by the reflectors. Only the
/// reduction and the reflectors, which are all the O(n³) work, are ever in single precision.
/// </summary>
internal sealed unsafe class ManagedEigensolver : Eigensolver
{
    /// <summary>
    /// The order up to which the automatic choice is this solver even when MKL is present. It is about where the two
    /// draw level when this one has only 128-bit vectors.
    /// </summary>
    public const int FasterThanMklUpTo = 128;

    /// <summary>Under this order the stages that are always in double precision take most of the time.</summary>
    public const int LeastSingleOrder = 128;

    /// <summary>Under this order the merge tree forms vectors as fast as twisted factorisations do, if those must be refined.</summary>
    public const int LeastTwistedOrder = 200;

    /// <summary>
    /// The order from which two stages are faster for half the eigenvectors. They trade memory traffic for arithmetic, which pays later
    /// with narrower vectors. Floats stay in the cache up to twice that order.
    /// </summary>
    private static readonly int s_leastTwoStageOrder = Simd.Bits >= 512 ? 1200 : 2400;

    // Vectors that are about to be rounded to floats need no more accuracy than this.
    private const double SingleRoundoff = 1.0 / (1 << 24);

    // The second stage keeps its reflectors in the caller's matrix. This arbitrary number is left in front of them at every order,
    // so that a caller who reuses the matrix too early is found out by small tests.
    private const double Seal = -1.2345678987654321e-111;

    private readonly DenseAlgebra _algebra;
    private readonly Slab _work, _arena, _reflectors, _tree, _tridiagonal;
    private readonly int _maxOrder, _leastTwoStageOrder;
    private int _solvedOrder;
    private bool _prepared, _twoStage, _twisted;

    /// <summary>Only reserves memory. A test may lower the order from which it reduces in two stages.</summary>
    public ManagedEigensolver(Workspace workspace, DenseAlgebra algebra, int maxOrder, int? leastTwoStageOrder = null)
    {
        (_algebra, _maxOrder, _leastTwoStageOrder) = (algebra, maxOrder, leastTwoStageOrder ?? s_leastTwoStageOrder);

        // The matrix under reduction, and later the eigenvectors in strips.
        int parts = algebra.Team.Size;
        long band = maxOrder >= _leastTwoStageOrder ? Band.ScratchLength(maxOrder, parts) : 0;
        long reduction = Math.Max(Tridiagonalisation.ScratchLength(maxOrder, parts), band);
        _work = workspace.Reserve(Math.Max(reduction, ((long)maxOrder + DenseAlgebra.TallestStrip) * maxOrder));
        _reflectors = workspace.Reserve(Reflectors.StorageLength(maxOrder));
        _tree = workspace.Reserve(MergeTree.StorageLength(maxOrder));

        // The tree overwrites its matrix. This copy is the diagonal, a zero, and the off-diagonal.
        _tridiagonal = workspace.Reserve(maxOrder >= LeastSingleOrder ? (2L * maxOrder) + 1 : 0);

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

    /// <summary>Told of each stage as it ends, for profiles and tests.</summary>
    public Action<EigenStage>? Observer { get; set; }

    public override bool HasSinglePrecision(int n) => n >= LeastSingleOrder && _algebra.IsVectorised;

    [MethodImpl(Compile.Hot)]
    protected override bool DecomposeCore(int n, Span<double> matrix, Span<double> values, Precision precision)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(n, Math.Min(_maxOrder, _algebra.MaxOrder));
        Precision = precision == Precision.Single && HasSinglePrecision(n) ? Precision.Single : Precision.Double;
        (_solvedOrder, _prepared, _twisted) = (0, false, n >= LeastTwistedOrder || Precision == Precision.Single);
        _twoStage = (Precision == Precision.Single ? n / 2 : n) >= _leastTwoStageOrder && Line + Band.ChaseLength(n) <= matrix.Length;
        fixed (double* source = matrix, target = values)
        {
            var kernel = new Decomposition { Solver = this, Order = n, Matrix = source, Values = target };
            _algebra.Run(ref kernel);
        }

        matrix[0] = Seal;
        return _solvedOrder == n;
    }

    [MethodImpl(Compile.Hot)]
    protected override void VectorsCore(int n, ReadOnlySpan<double> matrix, int first, int count, Span<double> vectors)
    {
        if (n != _solvedOrder || matrix[0] != Seal)
        {
            throw new InvalidOperationException("The last decomposition failed, was of another order, or had its matrix overwritten.");
        }

        fixed (double* source = matrix, target = vectors)
        {
            var kernel = new Selection { Solver = this, First = first, Count = count, Matrix = source, Vectors = target };
            _algebra.Run(ref kernel);
        }
    }

    [MethodImpl(Compile.Hot)]
    private bool Decompose<T>(ref Decomposition job)
        where T : struct, ILanes<T>
    {
        int n = job.Order;
        double magnitude = ScaledCopy.Magnitude<T>(n, job.Matrix);
        if (double.IsNaN(magnitude))
        {
            return false;
        }

        // Scaling by a power of two is exact, and keeps every square far from overflow and underflow.
        job.Scale = Normaliser(magnitude);
        Precisions.Run<T, Decomposition>(ref job, Precision);
        var tree = new MergeTree(n, Address(_tree));
        if (_twisted)
        {
            Span<double> copy = _tridiagonal.Span;
            new Span<double>(tree.Values, n).CopyTo(copy);
            new Span<double>(tree.OffDiagonal, n - 1).CopyTo(copy[(n + 1)..]);
            copy[n] = copy[2 * n] = 0;
        }

        bool finite = tree.Solve<T>(_algebra);
        double unscale = 1 / job.Scale;
        for (int i = 0; i < n && finite; i++)
        {
            finite = double.IsFinite(job.Values[i] = tree.Values[tree.Ascending[i]] * unscale);
        }

        Observer?.Invoke(EigenStage.Eigenvalues);
        return finite;
    }

    [MethodImpl(Compile.Hot)]
    private void Reduce<T, TReal>(int n, double* matrix, double scale)
        where T : struct, IRegister<T>
        where TReal : unmanaged
    {
        var tree = new MergeTree(n, Address(_tree));
        if (!_twoStage)
        {
            new Tridiagonalisation<T, TReal>(_algebra, FirstStage<T, TReal>(n), n, (TReal*)Address(_work)).Reduce(matrix, scale, tree.Values, tree.OffDiagonal);
            Observer?.Invoke(EigenStage.Tridiagonalisation);
            return;
        }

        var band = new BandReduction<T, TReal>(_algebra, FirstStage<T, TReal>(n), n, (TReal*)Address(_work));
        band.Reduce(matrix, scale);
        Observer?.Invoke(EigenStage.BandReduction);
        new BulgeChase<T, TReal>(n, band.Spare).Reduce(band.Matrix, new(n, (TReal*)(matrix + Line)), tree.Values, tree.OffDiagonal);
        Observer?.Invoke(EigenStage.BulgeChase);
    }

    [MethodImpl(Compile.Hot)]
    private void Select<T>(ref Selection job)
        where T : struct, ILanes<T>
    {
        var tree = new MergeTree(_solvedOrder, Address(_tree));
        var strips = Strips<T>.Packed(Address(_work), job.Count, _solvedOrder);
        _twisted = _twisted && TryTwisted(tree, job.First, strips);
        if (!_twisted)
        {
            TreeVectors<T>.Form(_algebra, tree.Root, tree.Ascending + job.First, strips, Address(_arena));
        }

        Observer?.Invoke(_twisted ? EigenStage.TwistedVectors : EigenStage.TreeVectors);
        Precisions.Run<T, Selection>(ref job, Precision);
        _prepared = true;
        Observer?.Invoke(EigenStage.BackTransformation);
    }

    // The gap is that of the whole spectrum, so that every range of one decomposition's vectors comes from the same method.
    [MethodImpl(Compile.Hot)]
    private bool TryTwisted<T>(in MergeTree tree, int first, Strips<T> strips)
        where T : struct, ILanes<T>
    {
        int n = _solvedOrder;
        double gap = double.PositiveInfinity;
        for (int i = 1; i < n; i++)
        {
            gap = double.MinNative(gap, tree.Values[tree.Ascending[i]] - tree.Values[tree.Ascending[i - 1]]);
        }

        return new TwistedVectors<T>
        {
            Diagonal = Address(_tridiagonal),
            OffDiagonal = Address(_tridiagonal) + n + 1,
            Values = tree.Values,
            Slots = tree.Ascending + first,
            Order = n,
            Norm = Math.Max(-tree.Values[tree.Ascending[0]], tree.Values[tree.Ascending[n - 1]]),
            Gap = gap,
            Tolerance = Precision == Precision.Single ? SingleRoundoff : 0,
            Target = strips,
            Scratches = _algebra.Scratches,
        }.TryForm(_algebra.Team);
    }

    [MethodImpl(Compile.Hot)]
    private void TransformBack<T, TReal>(in Selection job)
        where T : struct, IRegister<T>
        where TReal : unmanaged => new BackTransformation<T, TReal>
        {
            Scratches = _algebra.Scratches,
            Reflectors = FirstStage<T, TReal>(_solvedOrder),
            Chase = new(_solvedOrder, (TReal*)(job.Matrix + Line)),
            Banded = _twoStage,
            Source = Address(_work),
            Columns = job.Vectors,
            Order = _solvedOrder,
            Count = job.Count,
        }.Run(_algebra.Team, prepare: !_prepared);

    // The reflectors that make a band leave its first rows alone.
    [MethodImpl(Compile.Inline)]
    private Reflectors<T, TReal> FirstStage<T, TReal>(int n)
        where T : struct, IRegister<T>
        where TReal : unmanaged => new(_twoStage ? n - Band.Width : n, _twoStage ? 0 : 1, (TReal*)Address(_reflectors));

    private struct Decomposition : IKernel, IRealKernel
    {
        public ManagedEigensolver Solver;
        public int Order;
        public double* Matrix, Values;
        public double Scale;

        [MethodImpl(Compile.Inline)]
        public void Run<T>()
            where T : struct, ILanes<T> => Solver._solvedOrder = Solver.Decompose<T>(ref this) ? Order : 0;

        [MethodImpl(Compile.Inline)]
        public readonly void Run<T, TReal>()
            where T : struct, IRegister<T>
            where TReal : unmanaged => Solver.Reduce<T, TReal>(Order, Matrix, Scale);
    }

    private struct Selection : IKernel, IRealKernel
    {
        public ManagedEigensolver Solver;
        public int First, Count;
        public double* Matrix, Vectors;

        [MethodImpl(Compile.Inline)]
        public void Run<T>()
            where T : struct, ILanes<T> => Solver.Select<T>(ref this);

        [MethodImpl(Compile.Inline)]
        public readonly void Run<T, TReal>()
            where T : struct, IRegister<T>
            where TReal : unmanaged => Solver.TransformBack<T, TReal>(in this);
    }
}
