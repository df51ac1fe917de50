using System.Numerics.Tensors;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Nearest;

/// <summary>
/// A point of the scaled problem, packed: a matrix in the cone and its multiplier in the dual cone. It is how the
/// methods hand over to each other, what the check judges, and what a warm start starts from.
/// </summary>
internal sealed class Iterate(Workspace workspace, int order)
{
    private readonly Slab _matrix = workspace.Reserve(Packed.Length(order)), _multiplier = workspace.Reserve(Packed.Length(order));

    public Span<double> Matrix => _matrix.Span;

    public Span<double> Multiplier => _multiplier.Span;

    /// <summary>Starts from the point of the boxes nearest to the target, with no multiplier.</summary>
    public void StartCold(ScaledProblem problem)
    {
        Multiplier.Clear();
        problem.Target.CopyTo(Matrix);
        if (problem.LargestPull > 1 || problem.Described > order)
        {
            TensorPrimitives.Clamp(Matrix, -1, 1, Matrix);
            Vectors.Clamp(Matrix[..problem.Described], problem.Lower, problem.Upper);
        }
    }

    public void CopyTo(Iterate other)
    {
        Matrix.CopyTo(other.Matrix);
        Multiplier.CopyTo(other.Multiplier);
    }
}
