using System.Numerics.Tensors;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Splitting;

/// <summary>
/// A damped Newton iteration in every coordinate at once. Each step takes the LQP root of f's tangent, or secant, at a point v.
/// A step that overshoots the true root without halving the residual is tried again from v with a steeper slope.
/// </summary>
internal sealed class SeparablePredictor(Workspace workspace, BlockStep block, int size) : Predictor(block)
{
    private const int MaxSteps = 300;

    private readonly Slab _force = workspace.Reserve(size), _slope = workspace.Reserve(size), _derivative = workspace.Reserve(size);
    private readonly Slab _point = workspace.Reserve(size), _change = workspace.Reserve(size), _residual = workspace.Reserve(size), _steeper = workspace.Reserve(size);

    public override ReadOnlySpan<double> Force => _force.Span;

    public override ReadOnlySpan<double> Slope => _slope.Span;

    public override void Reset() => Block.Metric.Own.CopyTo(_derivative.Span);

    public override void Solve()
    {
        Block.Current.CopyTo(_point.Span);
        _change.Span.Clear();
        _steeper.Span.Clear();
        TensorPrimitives.Abs(Block.Force, _residual.Span);
        for (int step = 1; step <= MaxSteps; step++)
        {
            Linearise();
            Block.FindRoot();
            Block.Evaluate();
            if (Advance())
            {
                break;
            }
        }

        Block.MeasureError();
    }

    // The tangent at v is f(v) + s(u − v). The change kept for v is f(uᵏ) − f(v).
    private void Linearise()
    {
        Span<double> derivative = _derivative.Span, force = _force.Span;
        Block.Model.Function.Derivative?.Invoke(_point.Span, derivative);
        TensorPrimitives.MaxNumber(derivative, _steeper.Span, derivative);
        TensorPrimitives.Min(derivative, 1e150, derivative);
        TensorPrimitives.Add(Block.Metric.Slope, derivative, _slope.Span);
        TensorPrimitives.Subtract(Block.Current, _point.Span, force);
        TensorPrimitives.MultiplyAdd(force, derivative, Block.Force, force);
        TensorPrimitives.Subtract(force, _change.Span, force);
    }

    // Moves v to the prediction where that is better, and says whether the tangent was good enough there.
    private bool Advance()
    {
        Span<double> point = _point.Span, kept = _change.Span, derivative = _derivative.Span, residual = _residual.Span, steeper = _steeper.Span;
        ReadOnlySpan<double> next = Block.Predicted, change = Block.Change, value = Block.Value, current = Block.Current;
        ReadOnlySpan<double> yardstick = Block.Metric.Yardstick, scale = Block.Metric.Scale;
        double error = 0, step = 0;
        bool settled = true;
        for (int i = 0; i < next.Length; i++)
        {
            double run = next[i] - point[i], rise = kept[i] - change[i], delta = current[i] - next[i], slope = derivative[i];
            double miss = rise - (slope * run), size = Math.Abs(miss);
            double excess = Math.Max(0, size - (BlockStep.Rounding * (Math.Abs(value[i]) + Math.Abs(change[i]) + (slope * Math.Abs(next[i])))));
            error += excess * excess / yardstick[i];
            step += yardstick[i] * delta * delta;
            if (!double.IsFinite(miss) || (miss * run > 0 && excess > 0.5 * residual[i]))
            {
                // The secant over an overshoot can be any size, so the slope grows by steps.
                steeper[i] = double.MinNumber(rise / run, 10 * (slope + yardstick[i]));
                settled = false;
                continue;
            }

            // A secant left over from a steeper place gives a step too short to correct it by, so it is let down.
            derivative[i] = Math.Abs(run) <= 1e-13 * Math.Abs(next[i]) ? Math.Max(1e-3 * slope, Math.Min(slope, scale[i])) : excess > 0 ? rise / run : slope;
            (point[i], kept[i], residual[i], steeper[i]) = (next[i], change[i], size, 0);
        }

        return settled && error <= Block.Aim * Block.Aim * step;
    }
}
