using LqpAdm.Hpc.LinearSystems;

namespace LqpAdm.Hpc.InteriorPoint;

/// <summary>
/// The equilibrated shifts that make K quasi-definite. Its factors are stable in any order when the product of the two is large enough
/// (Gill, Saunders and Shinnerl), while each leaves itself times its part of the solution in the residual. No values suit every problem.
/// So after a solve that misses its targets, the product follows the cause, and is split so that both shifts do equal harm.
/// </summary>
/// <param name="hasCurvature">Whether the operator adds to the variables' pivots.</param>
internal struct Regularisation(bool hasCurvature)
{
    /// <summary>The root of ε, for a system that is factorised once. It is stable with any dependent rows and free variables.</summary>
    public const double Safe = 1e-8;

    // Free variables beside equations need a product near ε, so a linear program starts just under it. With curvature, nearly all of
    // the public quadratic programs keep the smaller value throughout, and need less refinement.
    private const double FirstIfLinear = 1e-9, FirstWithCurvature = 1e-11;

    // A fourth-order operator on a few thousand points needs the smallest.
    private const double Smallest = 1e-20, Largest = 1e-5;

    // The most that a shift changes at once: enough to cross that range in a few iterations.
    private const double Stride = 30;

    // An inexact Newton step still gains when it misses its targets by this factor, so that is not worth a second factorisation.
    private const double Tolerated = 10;

    // A product that has proved unstable is not returned to.
    private double _leastProduct;

    public double Variables { get; private set; } = hasCurvature ? FirstWithCurvature : FirstIfLinear;

    public double Rows { get; private set; } = hasCurvature ? FirstWithCurvature : FirstIfLinear;

    /// <summary>Adapts to a solve. True if the factors were unstable, and should be made again.</summary>
    public bool Adapt(in SolveAccuracy accuracy, Targets targets)
    {
        double miss = accuracy.Miss(targets), product = Variables * Rows;
        if (miss <= 1)
        {
            return false;
        }

        // All are in units of the targets. The factors are unstable if the miss is over twice what the shifts explain.
        (double variables, double rows) = accuracy.Sizes;
        double byVariables = Variables * variables / targets.Variables, byRows = Rows * rows / targets.Rows;
        bool isUnstable = !(miss <= 2 * (byVariables + byRows));
        if (isUnstable && miss <= Tolerated)
        {
            return false;
        }

        _leastProduct = isUnstable ? product * Stride : _leastProduct;
        double change = Math.Clamp(_leastProduct / product, 1 / Stride, Stride);

        // The product's change is split between the shifts, and neither moves by more than a stride. The split is even if the factors
        // are unstable, for the miss is then not the shifts' doing.
        double balance = isUnstable ? 1 : byRows / byVariables;
        double factor = Math.Sqrt(double.IsNaN(balance) ? change : change * balance);
        factor = Math.Clamp(factor, Math.Max(change, 1) / Stride, Math.Min(change, 1) * Stride);
        Variables = Math.Clamp(Variables * factor, Smallest, Largest);
        Rows = Math.Clamp(Rows * change / factor, Smallest, Largest);
        return isUnstable && Variables * Rows > product;
    }
}
