using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Dense;

/// <summary>
/// Products and the Cholesky factorisation of column-major matrices, and the threads and scratch that all the dense
/// kernels share. Nothing allocates after <see cref="Start"/>.
/// </summary>
internal sealed unsafe class DenseAlgebra : IDisposable
{
    /// <summary>The most terms of a product that are summed in registers at a time.</summary>
    public const int PanelDepth = 256;

    /// <summary>The doubles in the largest register tile.</summary>
    public const int TileLength = TallestStrip * Raw.Line;

    /// <summary>The rows of a strip at the widest vectors.</summary>
    public const int TallestStrip = 3 * Raw.Line;

    /// <summary>The order that earns each thread of the team.</summary>
    public const int RowsPerThread = 80;

    private const int BlockHeight = 10 * TallestStrip, MostThreads = 64;

    private readonly Workspace _workspace;
    private readonly Slab _scratch;
    private readonly int _scratchLength, _bits;

    /// <summary>Only reserves memory.</summary>
    /// <param name="workspace">Where to reserve it.</param>
    /// <param name="maxOrder">The size of the largest matrices, for which the scratch and the team are made.</param>
    /// <param name="threads">The most threads to use.</param>
    /// <param name="maxBits">A limit on the vector width, by which one machine can test the narrower kernels.</param>
    public DenseAlgebra(Workspace workspace, int maxOrder, int threads, int maxBits = 512)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(maxOrder);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(threads);
        (_workspace, MaxOrder, Threads, _bits) = (workspace, maxOrder, threads, maxBits);
        Team = new ThreadTeam(Math.Clamp(maxOrder / RowsPerThread, 1, Math.Min(threads, MostThreads)));

        // A thread's scratch serves in turn as a product's tile, panel and block, and as two strips of eigenvectors.
        long strips = 2L * TallestStrip * (maxOrder + (5L * Raw.Line));
        PackOffset = TileLength + (PanelDepth * Raw.Line);
        long block = Math.Min(BlockHeight, (maxOrder / Team.Size) + TallestStrip) * (long)Math.Min(PanelDepth, maxOrder);
        long length = Math.Max(strips, PackOffset + Math.Max(block, TallestStrip * PanelDepth));
        length = (length + Raw.Line - 1) & -Raw.Line;
        _scratch = workspace.Reserve(length * Team.Size);
        _scratchLength = (int)length;
        PackLength = Math.Min(_scratchLength - PackOffset, BlockHeight * PanelDepth);
    }

    // Sleeping workers hold only the team, so a solver that nobody disposed still comes here and ends them.
    ~DenseAlgebra() => Team?.Dispose();

    /// <summary>The threads that were asked for. Fewer are used on small matrices.</summary>
    public int Threads { get; }

    public int MaxOrder { get; }

    /// <summary>Whether the kernels run on vectors, without which single precision is no faster.</summary>
    public bool IsVectorised => Math.Min(_bits, Simd.Bits) >= 128;

    public ThreadTeam Team { get; }

    /// <summary>Where a packed block starts in a thread's scratch.</summary>
    public int PackOffset { get; }

    /// <summary>The most doubles in a packed block.</summary>
    public int PackLength { get; }

    /// <summary>Each part's <see cref="Scratch"/>.</summary>
    public Scratches Scratches
    {
        [MethodImpl(Compile.Inline)]
        get => new(Raw.Address(_scratch), _scratchLength);
    }

    /// <summary>Copies the lower triangle of an n × n matrix onto the upper.</summary>
    public static void Mirror(int n, Span<double> a)
    {
        Check(n, n, a.Length, n, nameof(a));
        fixed (double* origin = a)
        {
            Transposition.Mirror(n, origin, n);
        }
    }

    /// <summary>Solves L x = side in place, for a lower triangular L of any order.</summary>
    public static void SolveLower(int n, ReadOnlySpan<double> factor, int lda, Span<double> side)
    {
        Check(n, n, factor.Length, lda, nameof(factor));
        for (int j = 0; j < n; j++)
        {
            ReadOnlySpan<double> column = factor.Slice(j * (lda + 1), n - j);
            Span<double> below = side[(j + 1)..n];
            TensorPrimitives.MultiplyAdd(column[1..], -(side[j] /= column[0]), below, below);
        }
    }

    /// <summary>Solves L Lᵀ x = side in place, for the L that <see cref="Cholesky"/> left.</summary>
    public static void SolveCholesky(int n, ReadOnlySpan<double> factor, int lda, Span<double> side)
    {
        SolveLower(n, factor, lda, side);
        for (int j = n - 1; j >= 0; j--)
        {
            ReadOnlySpan<double> column = factor.Slice(j * (lda + 1), n - j);
            side[j] = (side[j] - (j + 1 < n ? TensorPrimitives.Dot(column[1..], side[(j + 1)..n]) : 0)) / column[0];
        }
    }

    /// <summary>Starts the threads, if the matrices are large enough for any.</summary>
    public void Start() => Team.Start();

    public void Dispose()
    {
        Team.Dispose();
        GC.SuppressFinalize(this);
    }

    /// <summary>
    /// C = α op(A) op(B) + β C, where C is m × n and k is the inner dimension. β = 0 never reads C. In single precision, the
    /// operands and their product must be within the range of floats, and entries under <see cref="Conversion.Least"/> may count as zero.
    /// </summary>
    public void Multiply(
        int m, int n, int k, double alpha, ReadOnlySpan<double> a, int lda, bool transposeA,
        ReadOnlySpan<double> b, int ldb, bool transposeB, double beta, Span<double> c, int ldc, Precision precision = Precision.Double) =>
        Multiply(ProductShape.Full, m, n, k, alpha, a, lda, transposeA, b, ldb, transposeB, beta, c, ldc, precision);

    /// <summary>The same for a square C, of which only the lower triangle is read and written.</summary>
    public void MultiplyLower(
        int n, int k, double alpha, ReadOnlySpan<double> a, int lda, bool transposeA,
        ReadOnlySpan<double> b, int ldb, bool transposeB, double beta, Span<double> c, int ldc, Precision precision = Precision.Double) =>
        Multiply(ProductShape.Lower, n, n, k, alpha, a, lda, transposeA, b, ldb, transposeB, beta, c, ldc, precision);

    /// <summary>Replaces the lower triangle by its Cholesky factor. False as soon as a pivot is not positive and finite.</summary>
    [MethodImpl(Compile.Hot)]
    public bool Cholesky(int n, Span<double> a, int lda)
    {
        Check(n, n, a.Length, lda, nameof(a));
        fixed (double* origin = a)
        {
            var factorisation = new CholeskyFactorisation(this, n, new MatrixView(origin, 1, lda));
            Run(ref factorisation);
            return factorisation.Succeeded;
        }
    }

    /// <summary>The scratch of one part of a job: room for two strips of maxOrder + 40 columns.</summary>
    [MethodImpl(Compile.Inline)]
    public double* Scratch(int part) => Scratches[part];

    /// <summary>Runs a kernel at the widest vectors that the hardware has and the limit allows.</summary>
    [MethodImpl(Compile.Inline)]
    public void Run<TKernel>(ref TKernel kernel)
        where TKernel : struct, IKernel
    {
        // A slab that is not rented throws here, before any pointer is taken.
        _ = _scratch.Span;
        if (_bits >= Simd.Bits)
        {
            Simd.Run(ref kernel);
        }
        else if (_bits >= 256 && Vector256.IsHardwareAccelerated)
        {
            kernel.Run<Lanes256>();
        }
        else if (_bits >= 128 && Vector128.IsHardwareAccelerated)
        {
            kernel.Run<Lanes128>();
        }
        else
        {
            kernel.Run<Lanes64>();
        }

        // Under a running kernel, one finaliser would end its threads and the other unpin its memory.
        GC.KeepAlive(this);
        GC.KeepAlive(_workspace);
    }

    [MethodImpl(Compile.Inline)]
    private static void Check(int rows, int columns, int length, int stride, string name)
    {
        if ((rows | columns) < 0 || (rows > 0 && columns > 0 && (stride < rows || ((columns - 1L) * stride) + rows > length)))
        {
            Refuse(rows, columns, length, stride, name);
        }
    }

    private static void Refuse(int rows, int columns, int length, int stride, string name) =>
        throw new ArgumentException($"{length} entries do not hold a {rows} × {columns} matrix with leading dimension {stride}.", name);

    [MethodImpl(Compile.Hot)]
    private void Multiply(
        ProductShape shape, int m, int n, int k, double alpha, ReadOnlySpan<double> a, int lda, bool transposeA,
        ReadOnlySpan<double> b, int ldb, bool transposeB, double beta, Span<double> c, int ldc, Precision precision)
    {
        Check(transposeA ? k : m, transposeA ? m : k, a.Length, lda, nameof(a));
        Check(transposeB ? n : k, transposeB ? k : n, b.Length, ldb, nameof(b));
        Check(m, n, c.Length, ldc, nameof(c));
        if (m == 0 || n == 0 || (k == 0 && beta == 1))
        {
            return;
        }

        fixed (double* left = a, right = b, result = c)
        {
            var product = new Product(this)
            {
                M = m,
                N = n,
                K = k,
                Alpha = alpha,
                A = transposeA ? new MatrixView(left, lda, 1) : new MatrixView(left, 1, lda),
                B = transposeB ? new MatrixView(right, ldb, 1) : new MatrixView(right, 1, ldb),
                Beta = beta,
                C = new MatrixView(result, 1, ldc),
                Shape = shape,
                Precision = precision,
            };
            Run(ref product);
        }
    }
}
