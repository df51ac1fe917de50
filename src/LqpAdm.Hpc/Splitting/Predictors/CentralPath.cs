using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Cones;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Splitting;

/// <summary>
/// Mehrotra's predictor-corrector method on one block's equation, for intervals. Newton's method moves the edge of the active set by as
/// little as one variable a step, whereas following the central path takes tens of steps at any size.
/// </summary>
/// <remarks>
/// The equation is F(u) = s_lower − s_upper with gap · s = c on each side. On the orthant c = μr(uᵏ)², which is the logarithmic term,
/// and otherwise c = 0. The path adds τ to each c. A side with no bound has an infinite gap, and a fixed variable has two gaps of zero.
/// </remarks>
internal sealed class CentralPath(Workspace workspace, Subproblem subproblem, NewtonMatrix matrix)
{
    // The share of the way to the boundary that a step may go.
    private const double ToBoundary = 0.995;

    // The path is given up when so many steps fail to halve τ.
    private const int Patience = 8;

    // Each of these holds the lower sides and then the upper sides.
    private readonly Slab _gaps = workspace.Reserve(2L * subproblem.Model.Size);
    private readonly Slab _multipliers = workspace.Reserve(2L * subproblem.Model.Size);
    private readonly Slab _targets = workspace.Reserve(2L * subproblem.Model.Size);

    private readonly Slab _point = workspace.Reserve(subproblem.Model.Size), _barrier = workspace.Reserve(subproblem.Model.Size);
    private readonly Slab _step = workspace.Reserve(subproblem.Model.Size);
    private readonly int _size = subproblem.Model.Size;
    private int _bounds, _idleSteps;
    private double _record;

    /// <summary>
    /// An estimate of the squared distance to the answer: the largest entry of the prediction's step or error, in the norm t.
    /// 0 if that is not finite.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public double SquaredDistance()
    {
        ReadOnlySpan<double> delta = subproblem.Delta, error = subproblem.Error, scale = subproblem.Metric.Slope;
        double distance = 0;
        for (int i = 0; i < delta.Length; i++)
        {
            distance = Math.Max(distance, Math.Max(delta[i] * scale[i] * delta[i], error[i] / scale[i] * error[i]));
        }

        return double.IsFinite(distance) ? distance : 0;
    }

    /// <summary>
    /// Starts at the prediction, which is the root for the given intercept, moved inside by a <see cref="SquaredDistance"/>. One that is
    /// too large costs a few steps, and one that is too small loses the path. False if there is no bound, and so no path.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public bool Start(ReadOnlySpan<double> intercept, double distance)
    {
        int n = _size;
        Span<double> u = _point.Span, gaps = _gaps.Span, s = _multipliers.Span, c = _barrier.Span;
        ReadOnlySpan<double> root = subproblem.Predicted, centre = subproblem.Current, delta = subproblem.Delta;
        ReadOnlySpan<double> scale = subproblem.Metric.Slope, weight = subproblem.Metric.Weight;
        gaps[..n].Fill(double.NegativeInfinity);
        gaps[n..].Fill(double.PositiveInfinity);
        foreach ((SimpleCone cone, Range range) in subproblem.Model.Layout.Pieces)
        {
            cone.Project(gaps[..n][range], subproblem.Model.Layout.Scratch);
            cone.Project(gaps[n..][range], subproblem.Model.Layout.Scratch);
            TensorPrimitives.Multiply(weight[range], cone.HasBarrier ? subproblem.Metric.Barrier : 0, c[range]);
        }

        double tau = 0;
        _bounds = 0;
        for (int i = 0; i < n; i++)
        {
            double lower = gaps[i], upper = gaps[n + i];
            double margin = Math.Min(Math.Sqrt(distance / scale[i]), (upper - lower) / 2);
            double below = root[i] - lower, above = upper - root[i];
            double move = below < margin ? margin - below : above < margin ? above - margin : 0;
            double multiplier = Math.Abs(intercept[i] - ((scale[i] + weight[i]) * delta[i]) + (c[i] * centre[i]));
            u[i] = root[i] + move;
            gaps[i] = Math.Max(margin, below + move);
            gaps[n + i] = Math.Max(margin, above - move);
            c[i] *= centre[i] * centre[i];
            tau += move == 0 ? 0 : margin * multiplier;
            _bounds += (IsBound(gaps[i]) ? 1 : 0) + (IsBound(gaps[n + i]) ? 1 : 0);
        }

        tau = distance + (tau / _bounds);
        for (int k = 0; k < 2 * n; k++)
        {
            s[k] = IsBound(gaps[k]) ? (tau + (k < n ? c[k] : 0)) / gaps[k] : 0;
        }

        _idleSteps = 0;
        _record = double.PositiveInfinity;
        return _bounds > 0 && double.IsNormal(tau);
    }

    /// <summary>
    /// Takes a step, with one factorisation, and gives the intercept whose root is near the new point. Overwrites the prediction.
    /// False when the path has ended or is lost.
    /// </summary>
    public bool Advance(Span<double> intercept)
    {
        if (!Linearise(intercept))
        {
            return false;
        }

        Span<double> targets = _targets.Span;
        _barrier.Span.CopyTo(targets);
        targets[_size..].Clear();
        double length = Math.Min(1, FindStep(intercept));
        double tau = Excess(0);
        Centre(tau * Math.Min(1, Math.Pow(Excess(length) / tau, 3)), length);
        length = Math.Min(1, ToBoundary * FindStep(intercept));
        Move(length, intercept);
        _idleSteps++;
        if (tau < _record / 2)
        {
            _idleSteps = 0;
            _record = tau;
        }

        return length > 0 && tau > 0 && _idleSteps < Patience;
    }

    [MethodImpl(Compile.Inline)]
    private static bool IsBound(double gap) => gap is > 0 and < double.PositiveInfinity;

    // The change of a multiplier that brings gap · s to its target, to first order.
    [MethodImpl(Compile.Inline)]
    private static double MultiplierStep(double gap, double s, double target, double gapStep) => ((target - (s * gapStep)) / gap) - s;

    // Finds F at the point, and factorises its derivative plus s / gap.
    [MethodImpl(Compile.Hot)]
    private bool Linearise(Span<double> residual)
    {
        _point.Span.CopyTo(subproblem.Predicted);
        if (subproblem.Model.IsCallback)
        {
            subproblem.Model.Layout.MoveInside(subproblem.Predicted);
        }

        subproblem.Evaluate();
        subproblem.EvaluatePenalty();
        Span<double> w = matrix.Weights;
        ReadOnlySpan<double> gaps = _gaps.Span, s = _multipliers.Span, c = _barrier.Span;
        ReadOnlySpan<double> weight = subproblem.Metric.Weight, scale = subproblem.Metric.Slope;
        ReadOnlySpan<double> start = subproblem.ReducedCost, change = subproblem.Change, penalty = subproblem.PenaltyChange;
        ReadOnlySpan<double> delta = subproblem.Delta, centre = subproblem.Current;
        for (int i = 0, n = _size; i < n; i++)
        {
            residual[i] = start[i] - change[i] - penalty[i] - (weight[i] * delta[i]) + (c[i] > 0 ? c[i] / centre[i] : 0);
            w[i] = gaps[i] == 0 ? CoordinateCone.Held * scale[i] : weight[i] + (s[i] / gaps[i]) + (s[n + i] / gaps[n + i]);
        }

        return matrix.Factor();
    }

    // Newton's step toward the targets, and the length at which it meets the boundary.
    [MethodImpl(Compile.Hot)]
    private double FindStep(ReadOnlySpan<double> residual)
    {
        int n = _size;
        Span<double> step = _step.Span;
        ReadOnlySpan<double> gaps = _gaps.Span, s = _multipliers.Span, targets = _targets.Span;
        for (int i = 0; i < n; i++)
        {
            step[i] = (gaps[i] == 0 ? 0 : (targets[i] / gaps[i]) - (targets[n + i] / gaps[n + i])) - residual[i];
        }

        matrix.Solve(step, step);
        double shrink = 0;
        for (int k = 0; k < 2 * n; k++)
        {
            if (IsBound(gaps[k]))
            {
                double gapStep = k < n ? step[k] : -step[k - n];
                shrink = Math.Max(shrink, Math.Max(-gapStep / gaps[k], -MultiplierStep(gaps[k], s[k], targets[k], gapStep) / s[k]));
            }
        }

        return 1 / shrink;
    }

    // The mean of |gap · s − c| after a step of the given length, while the targets are c.
    [MethodImpl(Compile.Hot)]
    private double Excess(double length)
    {
        ReadOnlySpan<double> gaps = _gaps.Span, s = _multipliers.Span, targets = _targets.Span, step = _step.Span;
        double sum = 0;
        for (int k = 0, n = _size; k < 2 * n; k++)
        {
            if (IsBound(gaps[k]))
            {
                double gapStep = k < n ? step[k] : -step[k - n];
                double multiplier = s[k] + (length * MultiplierStep(gaps[k], s[k], targets[k], gapStep));
                sum += Math.Abs(((gaps[k] + (length * gapStep)) * multiplier) - targets[k]);
            }
        }

        return sum / _bounds;
    }

    // Adds τ to the targets, and takes off the product that the predictor step neglected, as far as that step could be taken.
    [MethodImpl(Compile.Hot)]
    private void Centre(double tau, double length)
    {
        Span<double> targets = _targets.Span;
        ReadOnlySpan<double> gaps = _gaps.Span, s = _multipliers.Span, step = _step.Span;
        for (int k = 0, n = _size; k < 2 * n; k++)
        {
            if (IsBound(gaps[k]))
            {
                double gapStep = k < n ? step[k] : -step[k - n];
                targets[k] += tau - (length * gapStep * MultiplierStep(gaps[k], s[k], targets[k], gapStep));
            }
        }
    }

    [MethodImpl(Compile.Hot)]
    private void Move(double length, Span<double> intercept)
    {
        int n = _size;
        Span<double> u = _point.Span, gaps = _gaps.Span, s = _multipliers.Span;
        ReadOnlySpan<double> targets = _targets.Span, step = _step.Span, c = _barrier.Span, centre = subproblem.Current;
        ReadOnlySpan<double> scale = subproblem.Metric.Slope, weight = subproblem.Metric.Weight;
        for (int k = 0; k < 2 * n; k++)
        {
            if (IsBound(gaps[k]))
            {
                double gapStep = k < n ? step[k] : -step[k - n];
                s[k] += length * MultiplierStep(gaps[k], s[k], targets[k], gapStep);
                gaps[k] += length * gapStep;
            }
        }

        // A fixed variable's multiplier is the residual that its huge diagonal entry took up.
        for (int i = 0; i < n; i++)
        {
            double multiplier = gaps[i] == 0 ? -CoordinateCone.Held * scale[i] * step[i] : s[i] - s[n + i];
            u[i] += gaps[i] == 0 ? 0 : length * step[i];
            intercept[i] = multiplier + ((scale[i] + weight[i]) * (centre[i] - u[i])) - (c[i] > 0 ? c[i] / centre[i] : 0);
        }
    }
}
