using System.Numerics.Tensors;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Nearest;

/// <summary>
/// Chooses the penalty ρ of <see cref="DouglasRachford"/>. The iteration contracts ‖Z − Z*‖² + ‖S − S*‖² / ρ², and does so fastest when
/// the two terms are alike. How far Z and S moved since the last update stands in for their errors.
/// ρ stays under a given multiple of the largest weight.
/// </summary>
internal sealed class PenaltyBalance(Workspace workspace, ScaledProblem problem, Iterate iterate, double largestPenalty)
{
    // A change discards the history of the acceleration, so a smaller imbalance is left alone.
    private const double Band = 2;

    // The most that one update may change, since either movement can be zero.
    private const double LargestFactor = 30;

    // A step down that is small enough not to pass over the ρ at which both light and heavy entries are accurate.
    private const double Lowering = 0.1;

    // At the start, S / ρ may be this many times the size of Z.
    private const double FirstStiffness = 10;

    private readonly Iterate _earlier = new(workspace, problem.Order);
    private bool _hasEarlier;

    /// <summary>ρ, or zero before the first run.</summary>
    public double Value { get; private set; }

    public void Forget() => Value = 0;

    /// <summary>A cold run starts at the typical weight, which the scaling has made one.</summary>
    public void Start(bool warm)
    {
        _hasEarlier = false;
        if (!warm || Value == 0)
        {
            Value = Math.Max(Math.Clamp(1, problem.LeastWeight, problem.LargestWeight), problem.LargestPull / FirstStiffness);
        }
    }

    /// <summary>Lowers ρ, which makes the pull of light entries count for more in M. Returns the factor.</summary>
    public double Lower()
    {
        (Value, _hasEarlier) = (Value * Lowering, false);
        return Lowering;
    }

    /// <summary>Takes in the iterate, and returns the factor by which ρ has changed.</summary>
    public double Update()
    {
        double ratio = _hasEarlier
            ? TensorPrimitives.Distance<double>(iterate.Multiplier, _earlier.Multiplier) / TensorPrimitives.Distance<double>(iterate.Matrix, _earlier.Matrix) / Value
            : 1;
        iterate.CopyTo(_earlier);
        _hasEarlier = true;

        // The slowest mode dominates both movements, so their ratio overstates the imbalance. Only its square root is corrected.
        double factor = ratio > Band || ratio < 1 / Band ? Math.Clamp(Math.Sqrt(ratio), 1 / LargestFactor, LargestFactor) : 1;
        factor = Math.Min(factor, Math.Max(1, largestPenalty * Math.Max(problem.LargestWeight, problem.LargestPull) / Value));
        Value *= factor;
        return factor;
    }
}
