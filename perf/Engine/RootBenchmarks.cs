using BenchmarkDotNet.Attributes;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Tests.Kernels;

namespace LqpAdm.Hpc.Perf.Engine;

/// <summary>The LQP root in cache: a scalar loop, a chain of TensorPrimitives calls, and the fused kernel.</summary>
public class RootBenchmarks : IDisposable
{
    private const int Length = 1024;

    private readonly Workspace _workspace = new();
    private readonly Slab _force, _centre, _slope, _weight, _root, _scratch;

    public RootBenchmarks()
    {
        (_force, _centre, _slope, _weight) = (_workspace.Reserve(Length), _workspace.Reserve(Length), _workspace.Reserve(Length), _workspace.Reserve(Length));
        (_root, _scratch) = (_workspace.Reserve(Length), _workspace.Reserve(3 * Length));
        _workspace.Rent(null);
        var random = new Random(1);
        foreach ((Slab slab, double shift) in new[] { (_force, 0), (_centre, 0.1), (_slope, 0), (_weight, 0.1) })
        {
            foreach (ref double entry in slab.Span)
            {
                entry = random.NextDouble() + shift;
            }
        }
    }

    private ProximalEquation Equation => new() { ReducedCost = _force, Centre = _centre, Slope = _slope, Weight = _weight, Barrier = 0.5 };

    [Benchmark]
    [BenchmarkCategory(PeerRatio.Peer)]
    public void Scalar() => ReferenceRoot.Scalar(Equation, _root);

    [Benchmark]
    public void Composed() => ReferenceRoot.Composed(Equation, _root, _scratch);

    [Benchmark]
    public void Fused() => LqpRoot.Positive(Equation, _root);

    public void Dispose()
    {
        _workspace.Dispose();
        GC.SuppressFinalize(this);
    }
}
