using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Tests.Dense;

/// <summary>The managed dense stack, started on memory that is full of NaN.</summary>
internal sealed class DenseRig : IDisposable
{
    private readonly Workspace _workspace = new();
    private int _stages;

    public DenseRig(int maxOrder, int threads = 1, int maxBits = 512, int? leastTwoStageOrder = null)
    {
        Algebra = new DenseAlgebra(_workspace, maxOrder, threads, maxBits);
        Solver = new ManagedEigensolver(_workspace, Algebra, maxOrder, leastTwoStageOrder);
        Map = new SpectralMap(_workspace, Algebra, Solver, maxOrder);
        Solver.Observer = stage => _stages |= 1 << (int)stage;
        _workspace.Rent(new HostilePool());
        Algebra.Start();
    }

    public DenseAlgebra Algebra { get; }

    public ManagedEigensolver Solver { get; }

    public SpectralMap Map { get; }

    public bool HasRun(EigenStage stage) => (_stages & (1 << (int)stage)) != 0;

    public void Dispose()
    {
        Algebra.Dispose();
        _workspace.Dispose();
    }
}
