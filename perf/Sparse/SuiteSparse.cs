using System.Runtime.InteropServices;

namespace LqpAdm.Hpc.Perf.Sparse;

/// <summary>A peer's factorisation of one matrix. Each step replaces the result of its last call.</summary>
internal interface ISparsePeer : IDisposable
{
    void Analyse();

    void Factor();

    void Solve(double[] side, double[] solution);
}

/// <summary>CHOLMOD 3 (SuiteSparse 5) with AMD as its only ordering, and otherwise its defaults.</summary>
internal sealed unsafe class Cholmod : ISparsePeer
{
    // The major version in the file's name fixes the layout of cholmod_common: its size, and where these fields lie.
    private const string Library = "libcholmod.so.3";
    private const int CommonBytes = 2664, MethodCount = 168, FirstOrdering = 316, Status = 1972, FactorEntries = 1984;
    private const int Amd = 2, LowerTriangle = -1, Real = 1, WholeSystem = 0;

    private readonly byte* _common = (byte*)NativeMemory.AllocZeroed(CommonBytes);
    private readonly CompressedColumns _columns;
    private SparseMatrix _matrix;
    private nint _factor, _solution, _firstWork, _secondWork;

    public Cholmod(CompressedColumns columns)
    {
        Check(cholmod_start(_common));
        *(int*)(_common + MethodCount) = 1;
        *(int*)(_common + FirstOrdering) = Amd;
        _columns = columns;
        _matrix = new SparseMatrix(
            columns.Order, columns.Order, columns.Rows.Length, Address(columns.Starts), Address(columns.Rows), 0, Address(columns.Values), 0,
            LowerTriangle, 0, Real, 0, 1, 1);
    }

    /// <summary>The structural entries of L, with its diagonal.</summary>
    public double Entries => *(double*)(_common + FactorEntries);

    public void Analyse()
    {
        Check(cholmod_free_factor(ref _factor, _common));
        _factor = cholmod_analyze(ref _matrix, _common);
    }

    public void Factor() => Check(cholmod_factorize(ref _matrix, _factor, _common));

    public void Solve(double[] side, double[] solution)
    {
        fixed (double* values = side)
        {
            var right = new DenseMatrix(_columns.Order, 1, _columns.Order, _columns.Order, (nint)values, 0, Real, 0);
            Check(cholmod_solve2(WholeSystem, _factor, ref right, 0, ref _solution, 0, ref _firstWork, ref _secondWork, _common));
            Marshal.Copy(((DenseMatrix*)_solution)->Values, solution, 0, _columns.Order);
        }
    }

    public void Dispose()
    {
        Check(cholmod_free_factor(ref _factor, _common) & cholmod_free_dense(ref _solution, _common)
            & cholmod_free_dense(ref _firstWork, _common) & cholmod_free_dense(ref _secondWork, _common) & cholmod_finish(_common));
        NativeMemory.Free(_common);
    }

    private static nint Address<T>(T[] pinned) => Marshal.UnsafeAddrOfPinnedArrayElement(pinned, 0);

    [DllImport(Library)]
    private static extern int cholmod_start(byte* common);

    [DllImport(Library)]
    private static extern int cholmod_finish(byte* common);

    [DllImport(Library)]
    private static extern nint cholmod_analyze(ref SparseMatrix matrix, byte* common);

    [DllImport(Library)]
    private static extern int cholmod_factorize(ref SparseMatrix matrix, nint factor, byte* common);

    [DllImport(Library)]
    private static extern int cholmod_solve2(
        int system, nint factor, ref DenseMatrix side, nint sidePattern, ref nint solution, nint solutionPattern, ref nint y, ref nint e, byte* common);

    [DllImport(Library)]
    private static extern int cholmod_free_factor(ref nint factor, byte* common);

    [DllImport(Library)]
    private static extern int cholmod_free_dense(ref nint matrix, byte* common);

    private void Check(int succeeded)
    {
        if (succeeded == 0 || *(int*)(_common + Status) != 0)
        {
            throw new InvalidOperationException($"CHOLMOD ended with status {*(int*)(_common + Status)}.");
        }
    }

    private readonly record struct SparseMatrix(
        nint Height, nint Width, nint Capacity, nint Starts, nint Rows, nint Counts, nint Values, nint Imaginary,
        int Triangle, int IndexType, int ValueType, int Precision, int Sorted, int Packed);

    private readonly record struct DenseMatrix(nint Height, nint Width, nint Capacity, nint Stride, nint Values, nint Imaginary, int ValueType, int Precision);
}

/// <summary>UMFPACK with its symmetric strategy (AMD on A + Aᵀ, diagonal pivots preferred), and without refinement.</summary>
internal sealed class Umfpack : ISparsePeer
{
    private const string Library = "libumfpack.so.5";
    private const int Controls = 20, Strategy = 5, SymmetricStrategy = 3, RefinementSteps = 7;

    private readonly double[] _control = new double[Controls];
    private readonly CompressedColumns _a;
    private nint _symbolic, _numeric;

    public Umfpack(CompressedColumns columns)
    {
        umfpack_di_defaults(_control);
        (_a, _control[Strategy], _control[RefinementSteps]) = (columns, SymmetricStrategy, 0);
    }

    public void Analyse()
    {
        umfpack_di_free_symbolic(ref _symbolic);
        Check(umfpack_di_symbolic(_a.Order, _a.Order, _a.Starts, _a.Rows, _a.Values, out _symbolic, _control, 0));
    }

    public void Factor()
    {
        umfpack_di_free_numeric(ref _numeric);
        Check(umfpack_di_numeric(_a.Starts, _a.Rows, _a.Values, _symbolic, out _numeric, _control, 0));
    }

    public void Solve(double[] side, double[] solution) => Check(umfpack_di_solve(0, _a.Starts, _a.Rows, _a.Values, solution, side, _numeric, _control, 0));

    public void Dispose()
    {
        umfpack_di_free_symbolic(ref _symbolic);
        umfpack_di_free_numeric(ref _numeric);
    }

    private static void Check(int status) => ArgumentOutOfRangeException.ThrowIfNotEqual(status, 0);

    [DllImport(Library)]
    private static extern void umfpack_di_defaults([Out] double[] control);

    [DllImport(Library)]
    private static extern int umfpack_di_symbolic(int height, int width, int[] starts, int[] rows, double[] values, out nint symbolic, double[] control, nint info);

    [DllImport(Library)]
    private static extern int umfpack_di_numeric(int[] starts, int[] rows, double[] values, nint symbolic, out nint numeric, double[] control, nint info);

    [DllImport(Library)]
    private static extern int umfpack_di_solve(
        int system, int[] starts, int[] rows, double[] values, [Out] double[] solution, double[] side, nint numeric, double[] control, nint info);

    [DllImport(Library)]
    private static extern void umfpack_di_free_symbolic(ref nint symbolic);

    [DllImport(Library)]
    private static extern void umfpack_di_free_numeric(ref nint numeric);
}
