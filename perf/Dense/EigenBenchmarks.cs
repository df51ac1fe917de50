using BenchmarkDotNet.Attributes;
using LqpAdm.Hpc.Dense;

namespace LqpAdm.Hpc.Perf.Dense;

/// <summary>The managed PSD projection and full eigendecomposition, against the bare dsyevd of MKL and OpenBLAS.</summary>
public class EigenBenchmarks : DenseBenchmark
{
    public static IEnumerable<Size> Sizes =>
        Size.Of([2, 4, 10, 16, 23, 50, 100, 128], 1).Concat(Size.Of([23], 2)).Concat(Size.Of([300], 1, 2));

    [ParamsSource(nameof(Sizes))]
    public override Size Size { get; set; } = new(1, 1);

    [Benchmark]
    [BenchmarkCategory(PeerRatio.Peer)]
    public double Mkl() => Peer.Decompose(NextInput());

    [Benchmark]
    [BenchmarkCategory(PeerRatio.Peer)]
    public double OpenBlas() => Peer.Decompose(NextInput());

    [Benchmark]
    public void Projection() => Require(Managed.Project(Size.Order, NextInput(), Output.Span));

    [Benchmark]
    public void Decomposition()
    {
        int n = Size.Order;
        using Lender.Loan matrix = Managed.LendMatrix(), values = Managed.LendValues();
        NextInput().CopyTo(matrix.Span);
        Require(Managed.Eigensolver.Decompose(n, matrix.Span, values.Span));
        Managed.Eigensolver.Vectors(n, matrix.Span, 0, n, Output.Span);
    }

    private static void Require(bool succeeded)
    {
        if (!succeeded)
        {
            throw new InvalidOperationException("The eigensolver failed.");
        }
    }
}
