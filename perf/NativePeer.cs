using System.Runtime.InteropServices;
using LqpAdm.Hpc.Interop;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Perf;

/// <summary>
/// The bare dsyevd and dgemm of a native library with 32-bit integers, at one order and thread count, on aligned memory.
/// Make it in a setup that targets its own benchmark: it sets the library's threads for the whole process, and it throws
/// if the library is missing.
/// </summary>
internal sealed unsafe class NativePeer : IDisposable
{
    private readonly delegate* unmanaged[Cdecl]<byte*, byte*, int*, double*, int*, double*, double*, int*, int*, int*, int*, nuint, nuint, void> _dsyevd;
    private readonly delegate* unmanaged[Cdecl]<byte*, byte*, int*, int*, int*, double*, double*, int*, double*, int*, double*, double*, int*, nuint, nuint, void> _dgemm;
    private readonly Workspace _workspace = new();
    private readonly Slab _matrix, _values, _work, _integers;
    private readonly int _order;

    private NativePeer(EigenProvider provider, int order, int threads)
    {
        Lapack library = provider.Library ?? throw new DllNotFoundException($"{provider} was not found. {provider.Probe().Remedy}");
        library.SetProcessThreads(threads);
        Console.WriteLine($"// {library.Version}");
        _dsyevd = (delegate* unmanaged[Cdecl]<byte*, byte*, int*, double*, int*, double*, double*, int*, int*, int*, int*, nuint, nuint, void>)
            NativeLibrary.GetExport(library.Handle, "dsyevd_");
        _dgemm = (delegate* unmanaged[Cdecl]<byte*, byte*, int*, int*, int*, double*, double*, int*, double*, int*, double*, double*, int*, nuint, nuint, void>)
            NativeLibrary.GetExport(library.Handle, "dgemm_");

        // More than dsyevd asks for: with the least workspace, it cannot block its back-transformation at small orders.
        (long work, long integers) = library.WorkspaceLengths(_order = order);
        _matrix = _workspace.Reserve((long)order * order);
        _values = _workspace.Reserve(order);
        _work = _workspace.Reserve(work + (64L * (order + 65)));
        _integers = _workspace.Reserve(integers);
        _workspace.Rent(null);

        // The first touch of the memory is no part of a call.
        _matrix.Span.Clear();
        _work.Span.Clear();
    }

    /// <summary>MKL: the file that LQPADM_TEST_MKL names, or else wherever a user's would be found.</summary>
    public static EigenProvider MklProvider { get; } =
        Environment.GetEnvironmentVariable("LQPADM_TEST_MKL") is { Length: > 0 } path ? EigenProvider.CreateMkl(_ => path) : EigenProvider.Mkl;

    public static NativePeer Mkl(int order, int threads) => new(MklProvider, order, threads);

    public static NativePeer OpenBlas(int order, int threads) => new(EigenProvider.OpenBlas, order, threads);

    /// <summary>Copies a symmetric matrix and finds all its eigenpairs. Returns the least eigenvalue.</summary>
    public double Decompose(ReadOnlySpan<double> matrix)
    {
        matrix.CopyTo(_matrix.Span);
        byte vectors = (byte)'V', lower = (byte)'L';
        int n = _order, workLength = _work.Length, integersLength = _integers.Integers.Length, info;
        fixed (double* a = _matrix.Span, values = _values.Span, work = _work.Span)
        fixed (int* integers = _integers.Integers)
        {
            _dsyevd(&vectors, &lower, &n, a, &n, values, work, &workLength, integers, &integersLength, &info, 1, 1);
            return info == 0 ? values[0] : throw new InvalidOperationException($"dsyevd failed with code {info}.");
        }
    }

    /// <summary>Multiplies two square matrices. Returns the product's first entry.</summary>
    public double Multiply(ReadOnlySpan<double> left, ReadOnlySpan<double> right)
    {
        byte plain = (byte)'N';
        int n = _order;
        double one = 1, zero = 0;
        fixed (double* a = left[..(n * n)], b = right[..(n * n)], c = _matrix.Span)
        {
            _dgemm(&plain, &plain, &n, &n, &n, &one, a, &n, b, &n, &zero, c, &n, 1, 1);
            return c[0];
        }
    }

    public void Dispose() => _workspace.Dispose();
}
