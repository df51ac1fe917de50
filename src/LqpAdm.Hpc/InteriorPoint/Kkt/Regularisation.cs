using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.LinearSystems;

namespace LqpAdm.Hpc.InteriorPoint;

/// <summary>
/// The equilibrated shifts that make K quasi-definite. Its factors are stable in any order when the product of the two is large enough
/// (Gill, Saunders and Shinnerl), while each leaves itself times its part of the solution in the residual. No values suit every problem.
/// So after a solve that misses its targets, the product follows the cause, and is split so that both shifts do equal harm.
/// </summary>
internal struct Regularisation()
{
    // Nearly all of the public quadratic programs keep this throughout.
    private static readonly double First = Tune.Get("FIRST", 1e-11);

    // A fourth-order operator on a few thousand points needs the smallest.
    private const double Smallest = 1e-20, Largest = 1e-5;

    // The most that a shift changes at once: enough to cross that range in a few iterations.
    private static readonly double Stride = Tune.Get("STRIDE", 30), Tolerated = Tune.Get("TOLER", 10), Decay = Tune.Get("DECAY", 1);

    // A product that has proved unstable is not returned to.
    private double _leastProduct;

    public double Variables { get; private set; } = First;

    public double Rows { get; private set; } = First;

    /// <summary>Adapts to a solve. True if the factors were unstable, and should be made again.</summary>
    public bool Adapt(in SolveAccuracy accuracy, Targets targets)
    {
        double miss = accuracy.Miss(targets), product = Variables * Rows;
        _leastProduct /= Decay;
        if (miss <= 1)
        {
            return false;
        }

        // All are in units of the targets.
        (double variables, double rows) = accuracy.Sizes;
        double byVariables = Variables * variables / targets.Variables, byRows = Rows * rows / targets.Rows;
        double rounding = 45 * Doubles.Epsilon * (variables + rows) / Math.Min(targets.Variables, targets.Rows);
        bool isUnstable = !(miss <= (Tune.Get("EXPL", 2) * (byVariables + byRows)) + rounding);
        if (isUnstable && miss <= Tolerated)
        {
            return false;
        }

        _leastProduct = isUnstable ? product * Stride : _leastProduct;
        double change = Math.Max(_leastProduct / product, 1 / Stride);
        double factor = Math.Sqrt(change * byRows / byVariables);
        factor = double.IsNaN(factor) ? Math.Sqrt(change) : Math.Clamp(factor, Math.Min(change, 1 / Stride) , Math.Max(change, Stride));
        factor = Math.Clamp(factor, change / Math.Max(change, Stride), change * Stride);
        Variables = Math.Clamp(Variables * factor, Smallest, Largest);
        Rows = Math.Clamp(Rows * change / factor, Smallest, Largest);
        return isUnstable && Variables * Rows > product;
    }
}
