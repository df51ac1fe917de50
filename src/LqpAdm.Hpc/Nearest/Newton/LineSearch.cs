using System.Numerics.Tensors;

namespace LqpAdm.Hpc.Nearest;

/// <summary>Backtracks along a descent direction of the dual function. Each trial costs an eigendecomposition.</summary>
internal static class LineSearch
{
    private const int MaxTrials = 20;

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
            if (Math.Abs(rise) > noise ? rise <= 1e-4 * length * slope : newSlope <= -0.9 * slope)
            {
                return SolveStatus.None;
            }

            // A step usually fails by crossing a kink. So the model is a line that bends into a parabola, whose lowest
            // point is just past the kink, where the next Hessian sees it.
            double turn = newSlope - slope, bent = rise > noise ? Math.Min(1, 2 * ((rise / length) - slope) / turn) : 1;
            length *= Math.Clamp(newSlope > 0 ? 1 - (bent * newSlope / turn) : 0.5, 0.01, 0.9);
        }

        return SolveStatus.Stalled;
    }
}
