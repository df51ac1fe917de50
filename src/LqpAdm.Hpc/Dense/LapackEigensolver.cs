using System.Runtime.InteropServices;
using LqpAdm.Hpc.Interop;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Dense;

/// <summary>Eigendecompositions by a native library's dsyevd, which leaves all the eigenvectors in the matrix.</summary>
internal sealed class LapackEigensolver : Eigensolver
{
    private readonly Lapack _library;
    private readonly Slab _work, _integers;
    private readonly int _threads;

    public LapackEigensolver(Workspace workspace, Lapack library, string name, int maxOrder, int threads)
    {
        (long work, long integers) = library.WorkspaceLengths(maxOrder);
        (_library, Name, _threads) = (library, name, threads);
        _work = workspace.Reserve(work);
        _integers = workspace.Reserve(integers);
    }

    public override string Name { get; }

    protected override bool DecomposeCore(int n, Span<double> matrix, Span<double> values, Precision precision)
    {
        // Waking MKL's threads costs more than they save on a small matrix.
        const int LeastThreadedOrder = 200;
        return _library.Decompose(n, matrix, values, _work.Span, MemoryMarshal.Cast<double, long>(_integers.Span), n < LeastThreadedOrder ? 1 : _threads);
    }

    protected override void VectorsCore(int n, ReadOnlySpan<double> matrix, int first, int count, Span<double> vectors) =>
        matrix.Slice(first * n, count * n).CopyTo(vectors);
}
