namespace LqpAdm.Hpc.InteriorPoint;

/// <summary>
/// The equilibrated shifts that make K quasi-definite. Too small a shift makes the factors unstable, and too large a one hides the
/// small eigenvalues of an ill-conditioned problem. No value suits every problem, so each follows what refinement could not remove.
/// </summary>
internal struct Regularisation()
{
    private static double First => Tuning.Get("REG", 1e-11);

    private const double Smallest = 1e-17, Largest = 1e-5;

    private static double Fall => Tuning.Get("FALL", 0.03);

    private static double Rise => Tuning.Get("RISE", 30);

    // A shift that has proved unstable is not returned to.
    private double _floor = Smallest;

    public double Variables { get; private set; } = First;

    public double Rows { get; private set; } = First;

    /// <summary>Adapts to a solve that missed its targets. True if the shifts rose.</summary>
    public bool Adapt(in SolveAccuracy accuracy, (double Variables, double Rows) targets)
    {
        // What the shift alone leaves in the residual is the shift times the solution.
        bool missesVariables = !(accuracy.Errors.Variables <= targets.Variables), missesRows = !(accuracy.Errors.Rows <= targets.Rows);
        double rounding = Tuning.Get("RND", 1e-14) * (accuracy.Sizes.Variables + accuracy.Sizes.Rows);
        double byVariables = 2 * Variables * accuracy.Sizes.Variables, byRows = 2 * Rows * accuracy.Sizes.Rows;
        if ((missesVariables && !(accuracy.Errors.Variables <= byVariables + rounding)) || (missesRows && !(accuracy.Errors.Rows <= byRows + rounding)))
        {
            bool canRise = Math.Min(Variables, Rows) < Largest;
            _floor = Math.Min(Largest, Rise * Math.Min(Variables, Rows));
            (Variables, Rows) = (Math.Max(Variables, _floor), Math.Max(Rows, _floor));
            _floor *= Tuning.Get("FLOOR", 1);
            return canRise;
        }

        Variables = missesVariables && accuracy.Errors.Variables <= byVariables ? Math.Max(_floor, Fall * Variables) : Variables;
        Rows = missesRows && accuracy.Errors.Rows <= byRows ? Math.Max(_floor, Fall * Rows) : Rows;
        return false;
    }
}

/// <summary>The largest equilibrated entries of a solve's residual and of its solution, each for the variables and for the rows.</summary>
internal readonly record struct SolveAccuracy((double Variables, double Rows) Errors, (double Variables, double Rows) Sizes, int Steps);
