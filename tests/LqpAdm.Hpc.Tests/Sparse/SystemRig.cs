using System.Buffers;
using System.Runtime.InteropServices;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.LinearSystems;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Sparse;

namespace LqpAdm.Hpc.Tests.Sparse;

/// <summary>A linear system that holds a test matrix, with its memory and threads.</summary>
internal sealed class SystemRig : IDisposable
{
    private readonly Workspace _workspace = new();
    private readonly Budget _unlimited = new(new SolverOptions(), CancellationToken.None);

    public SystemRig(Triplets matrix, int maxBits = 512, int threads = 1, ArrayPool<double>? pool = null)
    {
        Analysis = Analyse(matrix);
        Algebra = new DenseAlgebra(_workspace, Analysis.LargestFront, threads, maxBits);
        System = new LinearSystem(_workspace, Algebra, Analysis, matrix.Positive, refines: true);
        _workspace.Rent(pool);
        Algebra.Start();
        matrix.Values.CopyTo(System.Values);
        matrix.Diagonal.CopyTo(System.Diagonal);
        System.Shift.Clear();
    }

    public SymbolicAnalysis Analysis { get; }

    public DenseAlgebra Algebra { get; }

    public LinearSystem System { get; }

    public static SymbolicAnalysis Analyse(Triplets matrix, double flopLimit = double.PositiveInfinity) => SymbolicAnalysis.Analyse(
        matrix.Order, CollectionsMarshal.AsSpan(matrix.Rows), CollectionsMarshal.AsSpan(matrix.Columns), matrix.Symmetric, flopLimit);

    public bool Factor() => System.Factor(in _unlimited);

    public double[] Substitute(double[] side)
    {
        double[] solution = [.. side];
        System.Substitute(solution);
        return solution;
    }

    /// <summary>Refines as far as the target, which rounding may not allow, and returns the largest entry of the residual.</summary>
    public double Solve(double[] side, double[] solution, double target = 1e-30) =>
        System.Solve(side, solution, new Targets(target, target)).Miss(new Targets(1, 1));

    public void Dispose()
    {
        Algebra.Dispose();
        _workspace.Dispose();
    }
}
