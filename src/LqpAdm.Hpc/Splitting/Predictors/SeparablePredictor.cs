using System.Numerics.Tensors;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Splitting;

/// <summary>
/// A damped Newton iteration in every coordinate at once. Each step takes the LQP root of f's tangent, or secant, at a point v.
/// A step that overshoots the true root without halving the residual is tried again from v with a steeper slope.
/// </summary>
internal sealed class SeparablePredictor(Workspace workspace, Subproblem subproblem, WorkMeter meter) : Predictor(subproblem)
{
    // A slope changes tenfold in a step at worst, so these steps cross the range of a double.
    private const int MaxSteps = 300;
    private const double SlopeGrowth = 10, SlopeDecay = 1e-3;

    // The square of a slope must not overflow. A secant over a shorter relative run than the second number is all rounding.
    private const double SteepestSlope = 1e150, ShortestRun = 1e-13;

    private readonly Slab _force = workspace.Reserve(subproblem.Model.Size), _slope = workspace.Reserve(subproblem.Model.Size);
    private readonly Slab _derivative = workspace.Reserve(subproblem.Model.Size), _point = workspace.Reserve(subproblem.Model.Size);
    private readonly Slab _change = workspace.Reserve(subproblem.Model.Size), _residual = workspace.Reserve(subproblem.Model.Size);
    private readonly Slab _steeper = workspace.Reserve(subproblem.Model.Size);

    public override ReadOnlySpan<double> Force => _force.Span;

    public override ReadOnlySpan<double> Slope => _slope.Span;

    public override void Reset() => Subproblem.Metric.Curvature.CopyTo(_derivative.Span);

    public override void Solve()
    {
        Subproblem.Current.CopyTo(_point.Span);
        _change.Span.Clear();
        _steeper.Span.Clear();
        TensorPrimitives.Abs(Subproblem.Force, _residual.Span);
        for (int step = 1; step <= MaxSteps; step++)
        {
            Linearise();
            Subproblem.FindRoot(Force, Slope);
            Subproblem.Evaluate();
            if (Advance() || meter.IsSpent)
            {
                break;
            }
        }

        Subproblem.MeasureError(Force, Slope);
    }

    // The tangent at v is f(v) + s(u − v). The change kept for v is f(uᵏ) − f(v).
    private void Linearise()
    {
        Span<double> derivative = _derivative.Span, force = _force.Span;
        Subproblem.Model.Function.Derivative?.Invoke(_point.Span, derivative);
        TensorPrimitives.MaxNumber(derivative, _steeper.Span, derivative);
        TensorPrimitives.Min(derivative, SteepestSlope, derivative);
        TensorPrimitives.Add(Subproblem.Metric.Slope, derivative, _slope.Span);
        TensorPrimitives.Subtract(Subproblem.Current, _point.Span, force);
        TensorPrimitives.MultiplyAdd(force, derivative, Subproblem.Force, force);
        TensorPrimitives.Subtract(force, _change.Span, force);
    }

    // Moves v to the prediction where that is better, and says whether the tangent was good enough there.
    private bool Advance()
    {
        Span<double> point = _point.Span, kept = _change.Span, derivative = _derivative.Span, residual = _residual.Span, steeper = _steeper.Span;
        ReadOnlySpan<double> next = Subproblem.Predicted, change = Subproblem.Change, value = Subproblem.Value, current = Subproblem.Current;
        ReadOnlySpan<double> errorMetric = Subproblem.Metric.ErrorMetric, scale = Subproblem.Metric.Scale;
        double error = 0, step = 0;
        bool settled = true;
        for (int i = 0; i < next.Length; i++)
        {
            double run = next[i] - point[i], rise = kept[i] - change[i], delta = current[i] - next[i], slope = derivative[i];
            double miss = rise - (slope * run), size = Math.Abs(miss);
            double excess = Math.Max(0, size - (Subproblem.Rounding * (Math.Abs(value[i]) + Math.Abs(change[i]) + (slope * Math.Abs(next[i])))));
            error += excess * excess / errorMetric[i];
            step += errorMetric[i] * delta * delta;
            if (!double.IsFinite(miss) || (miss * run > 0 && excess > 0.5 * residual[i]))
            {
                // The secant over an overshoot can be any size, so the slope grows by steps.
                steeper[i] = double.MinNumber(rise / run, SlopeGrowth * (slope + errorMetric[i]));
                settled = false;
                continue;
            }

            // A secant left over from a steeper place gives a step too short to correct it by, so it is let down.
            derivative[i] = Math.Abs(run) <= ShortestRun * Math.Abs(next[i]) ? Math.Max(SlopeDecay * slope, Math.Min(slope, scale[i])) : excess > 0 ? rise / run : slope;
            (point[i], kept[i], residual[i], steeper[i]) = (next[i], change[i], size, 0);
        }

        return settled && error <= Subproblem.Aim * Subproblem.Aim * step;
    }
}
