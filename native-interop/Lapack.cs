using System.Runtime.InteropServices;
using System.Text;

namespace LqpAdm.Hpc.Interop;

/// <summary>
/// The symmetric eigensolver of a loaded LAPACK library. Builds with 32-bit and with 64-bit integers are called the same
/// way: each integer argument has eight bytes to itself, and on a little-endian machine both kinds read the same value.
/// </summary>
internal sealed unsafe class Lapack
{
    /// <summary>The largest order whose workspace length, 1 + 6n + 2n², fits in 32 bits.</summary>
    public const int MaxOrder = 32766;

    private const long SizeQuery = -1;

    private static readonly string[] s_symbols =
        ["dsyevd$NEWLAPACK", "dsyevd_", "dsyevd", "DSYEVD", "dsyevd_64_", "dsyevd64_", "scipy_dsyevd_", "scipy_dsyevd_64_"];

    // The last two arguments are the hidden lengths of the two Fortran strings.
    private readonly delegate* unmanaged[Cdecl]<byte*, byte*, long*, double*, long*, double*, double*, long*, long*, long*, long*, nuint, nuint, void> _dsyevd;

    // The mixed-case MKL setters take a value; the lower-case ones take a pointer.
    private readonly delegate* unmanaged[Cdecl]<int, int> _setLocalThreads;
    private readonly delegate* unmanaged[Cdecl]<int, void> _setProcessThreads;

    private Lapack(nint handle, MklParts? mkl, nint dsyevd)
    {
        bool sequential = mkl is not null && MklThreading.Guard(handle, mkl);
        Handle = handle;
        _dsyevd = (delegate* unmanaged[Cdecl]<byte*, byte*, long*, double*, long*, double*, double*, long*, long*, long*, long*, nuint, nuint, void>)dsyevd;
        _setLocalThreads = (delegate* unmanaged[Cdecl]<int, int>)Export(handle, "MKL_Set_Num_Threads_Local");
        _setProcessThreads = (delegate* unmanaged[Cdecl]<int, void>)Export(
            handle, "openblas_set_num_threads", "openblas_set_num_threads64_", "scipy_openblas_set_num_threads", "scipy_openblas_set_num_threads64_", "MKL_Set_Num_Threads");
        Version = sequential ? $"{ReadVersion(handle)}; on one thread, since no OpenMP runtime was found" : ReadVersion(handle);
    }

    /// <summary>The loaded library, which is never unloaded.</summary>
    public nint Handle { get; }

    /// <summary>The library's own description, if it gives one.</summary>
    public string? Version { get; }

    /// <summary>Null when the library has no dsyevd that can be called safely.</summary>
    public static Lapack? Bind(nint handle, MklParts? mkl) =>
        BitConverter.IsLittleEndian && Export(handle, s_symbols) is var dsyevd and not 0 ? new Lapack(handle, mkl, dsyevd) : null;

    /// <summary>The lengths of the two workspaces, in eight-byte units, that serve every order up to this one.</summary>
    public (long Work, long Integers) WorkspaceLengths(int order)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(order);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(order, MaxOrder);
        double unread = 0, work = 0;
        long integers = 0;
        if (order > 0)
        {
            Call(order, &unread, &unread, &work, SizeQuery, &integers, SizeQuery);
        }

        return (Math.Max(LeastWork(order), (long)Math.Min(work, int.MaxValue)), Math.Max(LeastIntegers(order), (int)integers));
    }

    /// <summary>
    /// Replaces a column-major matrix, of which the lower triangle is read, by its eigenvectors, in ascending order of
    /// eigenvalue. False if that triangle is not finite, which can hang LAPACK, or if LAPACK does not converge.
    /// </summary>
    public bool Decompose(int order, Span<double> matrix, Span<double> values, Span<double> work, Span<long> integers, int threads)
    {
        // LAPACK's answer to a bad argument may be to end the process.
        ArgumentOutOfRangeException.ThrowIfNegative(order);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(order, MaxOrder);
        ArgumentOutOfRangeException.ThrowIfLessThan(matrix.Length, order * order);
        ArgumentOutOfRangeException.ThrowIfLessThan(values.Length, order);
        ArgumentOutOfRangeException.ThrowIfLessThan(work.Length, LeastWork(order));
        ArgumentOutOfRangeException.ThrowIfLessThan(integers.Length, LeastIntegers(order));
        if (order == 0)
        {
            return true;
        }

        if (!IsLowerTriangleFinite(order, matrix))
        {
            return false;
        }

        int previous = _setLocalThreads is null ? 0 : _setLocalThreads(threads);
        int info;
        fixed (double* a = matrix, w = values, scratch = work)
        fixed (long* indices = integers)
        {
            info = Call(order, a, w, scratch, work.Length, indices, integers.Length);
        }

        if (_setLocalThreads is not null)
        {
            _setLocalThreads(previous);
        }

        // Finite entries can still have an eigenvalue that overflows.
        return info == 0 && double.IsFinite(values[0]) && double.IsFinite(values[order - 1]);
    }

    /// <summary>Sets the library's thread count for the whole process, which only the program that owns it should do.</summary>
    public void SetProcessThreads(int threads)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(threads);
        if (_setProcessThreads is not null)
        {
            _setProcessThreads(threads);
        }
    }

    private static long LeastWork(long order) => 1 + (6 * order) + (2 * order * order);

    private static long LeastIntegers(long order) => 3 + (5 * order);

    private static bool IsLowerTriangleFinite(int order, ReadOnlySpan<double> matrix)
    {
        for (int j = 0; j < order; j++)
        {
            foreach (double entry in matrix.Slice((j * order) + j, order - j))
            {
                if (!double.IsFinite(entry))
                {
                    return false;
                }
            }
        }

        return true;
    }

    private static nint Export(nint handle, params ReadOnlySpan<string> names)
    {
        foreach (string name in names)
        {
            if (NativeLibrary.TryGetExport(handle, name, out nint address))
            {
                return address;
            }
        }

        return 0;
    }

    private static string? ReadVersion(nint handle)
    {
        if (Export(handle, "MKL_Get_Version_String") is var mkl and not 0)
        {
            const int Length = 256;
            byte* text = stackalloc byte[Length];
            ((delegate* unmanaged[Cdecl]<byte*, int, void>)mkl)(text, Length - 1);
            return Encoding.UTF8.GetString(MemoryMarshal.CreateReadOnlySpanFromNullTerminated(text)).Trim();
        }

        nint openBlas = Export(handle, "openblas_get_config", "openblas_get_config64_", "scipy_openblas_get_config", "scipy_openblas_get_config64_");
        return openBlas == 0 ? null : Marshal.PtrToStringUTF8(((delegate* unmanaged[Cdecl]<nint>)openBlas)())?.Trim();
    }

    private int Call(long order, double* matrix, double* values, double* work, long workLength, long* integers, long integersLength)
    {
        byte vectors = (byte)'V', lower = (byte)'L';
        long info = 0;
        _dsyevd(&vectors, &lower, &order, matrix, &order, values, work, &workLength, integers, &integersLength, &info, 1, 1);
        return (int)info;
    }
}
