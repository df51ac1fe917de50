using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Problems;

namespace LqpAdm.Hpc.Verdicts;

/// <summary>
/// The diagonal weights in which a problem is equilibrated: u√W, f/√W, (Au − b)√H and λ/√H are all of one dimension.
/// A method fills them before it asks for a verdict. All but the curvature are positive, and uniform within a curved cone.
/// </summary>
internal sealed class Scaling(Workspace workspace, ProblemModel model)
{
    private readonly Slab _weights = workspace.Reserve(model.Length), _curvature = workspace.Reserve(model.Variables);

    /// <summary>W and then H.</summary>
    public Span<double> Weights => _weights.Span;

    /// <summary>W: the operator's curvature along each variable, plus the diagonal of AᵀHA.</summary>
    public Span<double> Variables => Weights[..model.Variables];

    /// <summary>H.</summary>
    public Span<double> Rows => Weights[model.Variables..];

    /// <summary>The operator's part of W.</summary>
    public Span<double> Curvature => _curvature.Span;
}
