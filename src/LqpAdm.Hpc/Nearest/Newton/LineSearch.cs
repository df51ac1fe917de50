using System.Numerics.Tensors;

namespace LqpAdm.Hpc.Nearest;

/// <summary>Armijo's backtracking along a descent direction of the dual function. Each trial costs an eigendecomposition.</summary>
internal static class LineSearch
{
    // By then the step is under a millionth, unless nearly every trial was cut by the least.
    private const int MaxTrials = 20;

    // The usual constants of the Armijo condition on the value, and of the Wolfe condition on the slope.
    private const double Armijo = 1e-4, Wolfe = 0.9;

    // The least and the greatest share of a failed step that is tried next.
    private const double LeastShare = 0.01, GreatestShare = 0.9;

    /// <summary>Leaves the function evaluated at the last trial. Returns <see cref="SolveStatus.None"/> if that is a step forward.</summary>
    public static SolveStatus Run(int n, DualFunction dual, ReadOnlySpan<double> direction, in Budget budget, out double length)
    {
        double value = dual.Value, startNoise = dual.ValueNoise, slope = Packed.Dot(n, dual.Gradient, direction), taken = 0;
        bool roughStart = dual.IsRough;
        length = 1;
        for (int trial = 0; trial < MaxTrials; trial++)
        {
            if (budget.Check(0) is var spent and not SolveStatus.None)
            {
                return spent;
            }

            TensorPrimitives.MultiplyAdd(direction, length - taken, dual.Point, dual.Point);
            taken = length;
            if (!dual.Evaluate())
            {
                return SolveStatus.NumericalError;
            }

            // A rough start may be what no trial can beat. Every trial but the first is exact, so the method can go on from there.
            if (roughStart && trial > 0)
            {
                return SolveStatus.None;
            }

            // Near the answer the decrease is lost in rounding, and then the slope still tells whether the step overshot.
            double rise = dual.Value - value, noise = Math.Max(startNoise, dual.ValueNoise), newSlope = Packed.Dot(n, dual.Gradient, direction);
            if (Math.Abs(rise) > noise ? rise <= Armijo * length * slope : newSlope <= -Wolfe * slope)
            {
                return SolveStatus.None;
            }

            // A step usually fails by crossing a kink. So the model is a line that bends into a parabola, whose lowest
            // point is just past the kink, where the next Hessian sees it.
            double turn = newSlope - slope, bent = rise > noise ? Math.Min(1, 2 * ((rise / length) - slope) / turn) : 1;
            length *= Math.Clamp(newSlope > 0 ? 1 - (bent * newSlope / turn) : 0.5, LeastShare, GreatestShare);
        }

        return SolveStatus.Stalled;
    }
}
