namespace LqpAdm.Hpc.InteriorPoint;

/// <summary>
/// The equilibrated shifts that make K quasi-definite. Too small a shift makes the factors unstable, and too large a one hides the
/// small eigenvalues of an ill-conditioned problem. No value suits every problem, so each follows what refinement could not remove.
/// </summary>
internal struct Regularisation()
{
    // Nearly all of the public quadratic programs keep these throughout.
    private const double First = 1e-11;

    // A fourth-order operator on a few thousand points needs the smallest.
    private const double Smallest = 1e-17, Largest = 1e-5;

    // Large enough to cross that range in a few iterations.
    private const double Stride = 30;

    // The residual that a stable factorisation leaves beside the solution.
    private const double Rounding = 1e-14;

    // Shifts that have proved unstable are not returned to.
    private (double Variables, double Rows) _floors = (Smallest, Smallest);

    public double Variables { get; private set; } = First;

    public double Rows { get; private set; } = First;

    /// <summary>Adapts to a solve that missed its targets. True if the shifts rose.</summary>
    public bool Adapt(in SolveAccuracy accuracy, (double Variables, double Rows) targets)
    {
        // All are in units of the targets. What a shift alone leaves in the residual is about itself times the solution.
        double miss = accuracy.Miss(targets), rounding = Rounding * (accuracy.Sizes.Variables + accuracy.Sizes.Rows) / Math.Min(targets.Variables, targets.Rows);
        double byVariables = 2 * Variables * accuracy.Sizes.Variables / targets.Variables, byRows = 2 * Rows * accuracy.Sizes.Rows / targets.Rows;
        if (miss <= 1)
        {
            return false;
        }

        if (miss <= byVariables + byRows + rounding)
        {
            Variables = byVariables > 1 ? Math.Max(_floors.Variables, Variables / Stride) : Variables;
            Rows = byRows > 1 ? Math.Max(_floors.Rows, Rows / Stride) : Rows;
            return false;
        }

        // Growth comes mostly from the rows' pivots. The variables' shift follows only while it does less harm than theirs, or than the growth.
        bool canRise = Rows < Largest;
        Rows = _floors.Rows = Math.Min(Largest, Stride * Rows);
        if (byVariables < Math.Max(byRows, miss / Stride))
        {
            Variables = _floors.Variables = Math.Min(Largest, Stride * Variables);
        }

        return canRise;
    }
}

/// <summary>The largest equilibrated entries of a solve's residual and of its solution, each for the variables and for the rows.</summary>
internal readonly record struct SolveAccuracy((double Variables, double Rows) Errors, (double Variables, double Rows) Sizes, int Steps)
{
    /// <summary>By what factor the residual exceeds the targets.</summary>
    public double Miss((double Variables, double Rows) targets) => Math.Max(Errors.Variables / targets.Variables, Errors.Rows / targets.Rows);
}
