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
    private const double SlopeStride = 10;

    // The square of a slope must not overflow, though f' may be infinite at the boundary.
    private const double SteepestSlope = 1e150;

    private readonly Slab _intercept = workspace.Reserve(subproblem.Model.Size), _slope = workspace.Reserve(subproblem.Model.Size);
    private readonly Slab _derivative = workspace.Reserve(subproblem.Model.Size), _point = workspace.Reserve(subproblem.Model.Size);
    private readonly Slab _change = workspace.Reserve(subproblem.Model.Size), _residual = workspace.Reserve(subproblem.Model.Size);
    private readonly Slab _steeper = workspace.Reserve(subproblem.Model.Size);

    public override ReadOnlySpan<double> Intercept => _intercept.Span;

    public override ReadOnlySpan<double> Slope => _slope.Span;

    public override void Reset() => Subproblem.Metric.Curvature.CopyTo(_derivative.Span);

    public override void Solve()
    {
        Subproblem.Current.CopyTo(_point.Span);
        _change.Span.Clear();
        _steeper.Span.Clear();
        TensorPrimitives.Abs(Subproblem.ReducedCost, _residual.Span);
        for (int step = 1; step <= MaxSteps; step++)
        {
            Linearise();
            Subproblem.FindRoot(Intercept, Slope);
            Subproblem.Evaluate();
            if (Advance() || meter.IsSpent)
            {
                break;
            }
        }

        Subproblem.MeasureError(Intercept, Slope);
    }

    // The tangent at v is f(v) + s(u − v). The change kept for v is f(uᵏ) − f(v).
    private void Linearise()
    {
        Span<double> derivative = _derivative.Span, intercept = _intercept.Span;
        Subproblem.Model.Function.Derivative?.Invoke(_point.Span, derivative);
        TensorPrimitives.MaxNumber(derivative, _steeper.Span, derivative);
        TensorPrimitives.Min(derivative, SteepestSlope, derivative);
        TensorPrimitives.Add(Subproblem.Metric.Slope, derivative, _slope.Span);
        TensorPrimitives.Subtract(Subproblem.Current, _point.Span, intercept);
        TensorPrimitives.MultiplyAdd(intercept, derivative, Subproblem.ReducedCost, intercept);
        TensorPrimitives.Subtract(intercept, _change.Span, intercept);
    }

    // Moves v to the prediction where that is better, and says whether the tangent was good enough there.
    private bool Advance()
    {
        Span<double> point = _point.Span, kept = _change.Span, residual = _residual.Span;
        Span<double> derivative = _derivative.Span, steeper = _steeper.Span;
        ReadOnlySpan<double> next = Subproblem.Predicted, current = Subproblem.Current;
        ReadOnlySpan<double> change = Subproblem.Change, value = Subproblem.Value;
        ReadOnlySpan<double> errorMetric = Subproblem.Metric.ErrorMetric, scale = Subproblem.Metric.Scale;
        double error = 0, step = 0;
        bool settled = true;
        for (int i = 0; i < next.Length; i++)
        {
            double run = next[i] - point[i], rise = kept[i] - change[i], delta = current[i] - next[i], slope = derivative[i];
            double miss = rise - (slope * run), size = Math.Abs(miss);
            double rounding = Subproblem.Rounding * (Math.Abs(value[i]) + Math.Abs(change[i]) + (slope * Math.Abs(next[i])));
            double excess = Math.Max(0, size - rounding);
            error += excess * excess / errorMetric[i];
            step += errorMetric[i] * delta * delta;
            if (!double.IsFinite(miss) || (miss * run > 0 && excess > 0.5 * residual[i]))
            {
                // The secant over an overshoot can be any size, so the slope grows by steps.
                steeper[i] = double.MinNumber(rise / run, SlopeStride * (slope + errorMetric[i]));
                settled = false;
                continue;
            }

            if (Math.Abs(run) <= Subproblem.Rounding * Math.Abs(next[i]))
            {
                // A secant left over from a steeper place gives a step too short to correct it by, so it is lowered.
                derivative[i] = Math.Max(slope / SlopeStride, Math.Min(slope, scale[i]));
            }
            else if (excess > 0)
            {
                derivative[i] = rise / run;
            }

            point[i] = next[i];
            kept[i] = change[i];
            residual[i] = size;
            steeper[i] = 0;
        }

        return settled && error <= Subproblem.Aim * Subproblem.Aim * step;
    }
}
