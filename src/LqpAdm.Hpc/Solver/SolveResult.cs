namespace LqpAdm.Hpc;

/// <summary>What a solve did, and how good the returned point is.</summary>
public readonly record struct SolveResult
{
    private readonly double? _objective;

    /// <summary>How the solve ended.</summary>
    public SolveStatus Status { get; internal init; }

    /// <summary>The method that produced the answer; never <see cref="SolveMethod.Auto"/>.</summary>
    public SolveMethod Method { get; internal init; }

    /// <summary>The iterations run.</summary>
    public int Iterations { get; internal init; }

    /// <summary>The eigendecompositions computed.</summary>
    public long Eigendecompositions { get; internal init; }

    /// <summary>The matrices factorised to solve linear systems.</summary>
    public long Factorisations { get; internal init; }

    /// <summary>
    /// For a general problem, the least tolerance at which the returned point passes, whatever the status. Beside a certificate it is that
    /// of the best point seen. It is NaN if no point had finite residuals, and 0 for a matrix repair, which has a test of its own.
    /// </summary>
    public double Accuracy { get; internal init; }

    /// <summary>
    /// ½uᵀPu + qᵀu at the returned point, summed over the blocks, if each operator is <see cref="MonotoneOperator.Quadratic"/>, constant,
    /// affine with a fixed symmetric matrix, or a sum of those. It is NaN otherwise, beside a certificate, and for a matrix repair.
    /// </summary>
    public double Objective
    {
        get => _objective ?? double.NaN;
        internal init => _objective = double.IsNaN(value) ? null : value;
    }

    /// <summary>The largest violation of a constraint, in the caller's units.</summary>
    public double PrimalResidual { get; internal init; }

    /// <summary>The largest violation of the optimality conditions, in the caller's units.</summary>
    public double DualResidual { get; internal init; }

    /// <summary>
    /// For a general problem that ends with neither an answer nor a certificate, the entry that is furthest from passing, as an index
    /// into x, y and λ laid end to end: an entry of λ stands for its row. Otherwise null.
    /// </summary>
    public int? WorstEntry { get; internal init; }

    /// <summary>For a matrix repair, the weighted Frobenius distance ‖W ∘ (X − C)‖; otherwise 0.</summary>
    public double Distance { get; internal init; }

    /// <summary>For a repair with <see cref="NearestOptions.ShrinkTo"/>, the target's share α in the answer; otherwise 0.</summary>
    public double Shrinkage { get; internal init; }

    /// <summary>Two points were seen with (u − v)ᵀ(f(u) − f(v)) &lt; 0, so the convergence theory does not apply.</summary>
    public bool NonMonotone { get; internal init; }
}
