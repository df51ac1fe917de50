using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Nearest;

/// <summary>
/// Jacobi's preconditioner for the kept diagonal of a <see cref="ConeSplitting"/> step. In a row that lies mostly on the negative side,
/// Z hardly follows M, and those few entries would be the slowest modes by far. Longer steps for them leave the fixed points alone, but
/// void the proof of convergence, so they are given up at the first sign of trouble.
/// </summary>
internal sealed class DiagonalPreconditioner(Workspace workspace, ScaledProblem problem, ConeProjection projection)
{
    // The share of a Newton step that each entry gets, before the relaxation.
    private const double Damping = 0.5;

    // Trouble is a residual this many times the least so far, or this many steps that do not halve it.
    private const double LargestRise = 10;
    private const int Patience = 25;

    private readonly Slab _gains = workspace.Reserve(problem.Order), _scratch = workspace.Reserve(3 * problem.Order);
    private double _leastResidual;

    public bool IsActive { get; private set; }

    public void Start(bool active)
    {
        IsActive = active;
        _leastResidual = double.PositiveInfinity;
    }

    /// <summary>Gives up if the run is in trouble, and says whether that has just happened.</summary>
    public bool GivesUp(double residual, int idleSteps)
    {
        bool wasActive = IsActive;
        _leastResidual = Math.Min(_leastResidual, residual);
        IsActive &= residual <= LargestRise * _leastResidual && idleSteps <= Patience;
        return wasActive && !IsActive;
    }

    /// <summary>Takes in the projection's present spectrum.</summary>
    public void Update()
    {
        Span<double> gains = _gains;
        ProjectionJacobian.EstimateDiagonal(projection, gains, _scratch);
        for (int i = 0; i < gains.Length; i++)
        {
            // A row of the derivative sums to its share on the positive side, so a gain past the inverse of that would overshoot.
            double share = projection.IsNegativeSideSmaller ? 1 - projection.Shares[i] : projection.Shares[i];
            double gain = Math.Min(Damping / gains[i], 1 / share);
            gains[i] = problem.IsFixed(i, i) ? Math.Clamp(gain, 1, gains.Length) : 1;
        }
    }

    /// <summary>Lengthens the step from a point to the next.</summary>
    public void Apply(ReadOnlySpan<double> point, Span<double> next)
    {
        ReadOnlySpan<double> gains = _gains;
        for (int i = 0; i < gains.Length && IsActive; i++)
        {
            next[i] = point[i] + (gains[i] * (next[i] - point[i]));
        }
    }
}
