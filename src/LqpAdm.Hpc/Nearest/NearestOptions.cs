namespace LqpAdm.Hpc;

/// <summary>
/// The weights and constraints of a matrix repair, which minimises ‖W ∘ (X − C)‖_F. Each memory is empty or holds
/// order × order values, and is read at every solve, so its values may be changed in place between solves.
/// </summary>
public sealed record NearestOptions : SolverOptions
{
    /// <summary>
    /// W: finite and not negative, with zero for an unknown entry. All ones when empty.
    /// Where the two triangles differ, the root mean square counts.
    /// </summary>
    public ReadOnlyMemory<double> Weights { get; init; }

    /// <summary>
    /// Lower bounds on the off-diagonal entries, or one bound for them all. Negative infinity is no bound.
    /// Where the two triangles differ, the tighter counts.
    /// </summary>
    public ReadOnlyMemory<double> Lower { get; init; }

    /// <summary>Upper bounds, in the form of <see cref="Lower"/>. Positive infinity is no bound.</summary>
    public ReadOnlyMemory<double> Upper { get; init; }

    /// <summary>
    /// The entries that keep their input value; a mark in either triangle counts.
    /// A correlation matrix has a unit diagonal whatever is marked there.
    /// </summary>
    public ReadOnlyMemory<bool> Fixed { get; init; }

    /// <summary>The floor under the eigenvalues of the result; zero or more.</summary>
    public double MinEigenvalue { get; init; }

    /// <summary>Whether <see cref="NearestPsdSolver"/> keeps the input's diagonal, such as the variances of a covariance matrix.</summary>
    public bool KeepDiagonal { get; init; }

    /// <summary>
    /// Whether <see cref="NearestPsdSolver"/> repairs the input's correlations and keeps its variances. The weights, the bounds, the floor,
    /// the cap on the condition number and the distance are then those of the correlations.
    /// </summary>
    public bool CorrelationScale { get; init; }

    /// <summary>A cap on the result's largest eigenvalue over its least; 1 or more. Infinity, the default, is no cap.</summary>
    public double MaxCondition { get; init; } = double.PositiveInfinity;

    /// <summary>How unknown entries are filled in. <see cref="Completion.MaxDeterminant"/> takes weights and a mask, but no other constraint.</summary>
    public Completion Completion { get; init; }

    /// <summary>
    /// A limit on the rank of a correlation matrix; 1 or more. It takes weights, but no other constraint.
    /// The problem is not convex, and <see cref="SolveStatus.Solved"/> means a verified local minimum.
    /// </summary>
    public int? Rank { get; init; }

    /// <summary>
    /// Makes a correlation matrix FFᵀ off the diagonal, where F has this many columns and no row whose squared length is over 1 − <see cref="MinEigenvalue"/>.
    /// It takes weights, but no other constraint. The problem is not convex, and <see cref="SolveStatus.Solved"/> means a verified local minimum.
    /// </summary>
    public int? Factors { get; init; }

    /// <summary>
    /// A target T, or one value v for v · I. The answer is then (1 − α) C + α T for the least α that makes it valid, which is
    /// <see cref="SolveResult.Shrinkage"/>. Fixed entries and a kept diagonal take the place of the target's, and a repair of correlations
    /// takes the target's correlations. Weights count only in the distance. It takes a floor, but no other constraint.
    /// </summary>
    public ReadOnlyMemory<double> ShrinkTo { get; init; }
}
