using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.InteriorPoint.Curved;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Problems;

namespace LqpAdm.Hpc.InteriorPoint;

/// <summary>
/// Mehrotra's starting point: solve with a quadratic penalty in place of the cones, then move the answer and its force well inside.
/// </summary>
internal sealed class InitialPoint(Workspace workspace, ProblemModel model, Linearisation at, KktPattern pattern, KktSystem system, Equilibration equilibration, Barrier[] barriers)
{
    // An equilibrated datum this many times the typical one is an outlier, such as a bound of 1e30 or a prohibitive cost.
    private const double Outlier = 1e6;

    // The penalty makes the system well conditioned but for dependent rows and free variables, which this shift covers.
    private const double Shift = 1e-8;

    // Mehrotra's: the margins exceed the worst violations by half.
    private const double Clearance = 1.5;

    // A guess that lies on its bounds shows no size of its own, and gets this share of the data's.
    private const double LeastMargin = 0.01;

    // A warm start's margin is this share of the data's size, times the root of its error. Less jams on a degenerate problem, and more
    // throws away what the start knows.
    private const double WarmMargin = 0.1, LeastWarmMargin = 1e-4;

    // A callback may be steep far from the caller's start. The move is cut by this factor until the value has grown no more than that.
    private const double Retreat = 0.25, LargestGrowth = 1e3;
    private const int MaxRetreats = 40;

    private readonly Slab _origin = workspace.Reserve(model.Length), _side = workspace.Reserve(model.Length), _step = workspace.Reserve(model.Length);

    /// <summary>The point to linearise at first: the nearest to zero, or for a callback the caller's start, moved inside.</summary>
    public void Admit(ReadOnlySpan<double> start)
    {
        Span<double> w = at.Point;
        w.Clear();
        Vectors.Clamp(w[..model.Variables], model.Lower, model.Upper);
        foreach (BlockModel block in model.Blocks)
        {
            if (block.IsCallback)
            {
                start[block.Range].CopyTo(w[block.Range]);
                double typical = TensorPrimitives.SumOfMagnitudes(start[block.Range]) / block.Size;
                block.Layout.MoveInside(w[block.Range], typical > LqpRoot.Floor ? 0.1 * typical : 1);
            }
        }
    }

    /// <summary>Goes from the admitted point, where the system is loaded, to the start, with its margins multiplied by the boldness, and evaluates there.</summary>
    public bool Find(double boldness, in Budget budget)
    {
        int n = model.Variables;
        Span<double> w = at.Point, step = _step.Span;
        double before = Vectors.InverseSquare(at.Value, equilibration.Weights);
        w.CopyTo(_origin);
        Penalise();
        if (!system.Factor(Shift, Shift, Shift, budget))
        {
            return false;
        }

        system.Solve(_side, step);
        TensorPrimitives.Add(w, step, w);

        // The force at the guess is the one that the penalty balances.
        Span<double> force = _side.Span[..n];
        ReadOnlySpan<double> hessian = system.Hessian, residual = at.Residual;
        for (int j = 0; j < n; j++)
        {
            force[j] = hessian[j] == KktSystem.Pinned ? residual[j] : -hessian[j] * step[j];
        }

        var survey = default(StartSurvey);
        foreach (Barrier barrier in barriers)
        {
            barrier.Survey(w, force, system.Scale, ref survey);
        }

        double unit = equilibration.Unit;

        // Too small a dual makes the steps short for many iterations, and too large a one costs about one.
        double margin = boldness * Margin(survey.Outside, survey.Slacks.Typical(), unit);
        double dualMargin = Math.Max(margin, boldness * Margin(survey.DualOutside, survey.Duals.Typical(), unit));
        foreach (Barrier barrier in barriers)
        {
            barrier.Start(w, force, system.Scale, margin, dualMargin, keep: false);
        }

        if (!Settle(before + (n * dualMargin * dualMargin), out bool retreated))
        {
            return false;
        }

        foreach (Barrier barrier in retreated ? barriers : [])
        {
            barrier.Start(w, at.Residual, system.Scale, margin, dualMargin, keep: true);
        }

        return true;
    }

    /// <summary>
    /// A warm start on boxes: the evaluated point and its force, moved inside by a margin that suits the point's relative error.
    /// False if a callback is too steep for that.
    /// </summary>
    public bool StartNear(double error)
    {
        double margin = equilibration.Unit * Math.Clamp(WarmMargin * Math.Sqrt(error), LeastWarmMargin, WarmMargin);
        double before = Vectors.InverseSquare(at.Value, equilibration.Weights);
        at.Point.CopyTo(_origin);
        barriers[0].Start(at.Point, at.Residual, system.Scale, margin, margin, keep: false);
        return Settle(before + (model.Variables * margin * margin), out bool retreated) && !retreated;
    }

    private static double Margin(double outside, double typicalSquare, double unit) =>
        Math.Max(Clearance * outside, Math.Clamp(Math.Sqrt(typicalSquare), unit * LeastMargin, unit * Outlier));

    // The penalty W draws each variable of a cone toward the admitted point. A slack first takes up its row's outlying right side,
    // and a prohibitive cost pins its variable, so that neither drags the others along.
    [MethodImpl(Compile.Hot)]
    private void Penalise()
    {
        Span<double> hessian = system.Hessian, side = _side.Span, w = at.Point;
        ReadOnlySpan<double> lower = model.Lower, upper = model.Upper, weights = equilibration.Weights, scale = system.Scale, residual = at.Residual;
        double outlier = Outlier * equilibration.Unit;
        residual.CopyTo(side);
        for (int j = 0; j < hessian.Length; j++)
        {
            bool prohibitive = Math.Abs(side[j]) * scale[j] > outlier && w[j] == (side[j] > 0 ? lower[j] : upper[j]);
            hessian[j] = prohibitive || BoundBarrier.IsPinned(lower[j], upper[j]) ? KktSystem.Pinned : double.IsFinite(lower[j]) || double.IsFinite(upper[j]) ? weights[j] : 0;
            side[j] = -side[j];
        }

        foreach (var piece in model.Conic)
        {
            weights[piece.Range].CopyTo(hessian[piece.Range]);
        }

        (barriers[^1] as CurvedBarrier)?.Penalise(weights);
        for (int k = 0; k < pattern.Slacks.Length; k++)
        {
            int j = pattern.Slacks[k], i = hessian.Length + pattern.SlackRows[k];
            double moved = w[j] + (side[i] / system.SlackEntry(k));
            if (Math.Abs(side[i]) * scale[i] > outlier && moved > lower[j] && moved < upper[j])
            {
                (w[j], side[i]) = (moved, 0);
            }
        }
    }

    private bool Settle(double expected, out bool retreated)
    {
        retreated = false;
        for (int attempt = 0; attempt < MaxRetreats; attempt++)
        {
            if (Vectors.IndexOfNonFinite(at.Point) >= 0)
            {
                return false;
            }

            at.Evaluate();
            if (!model.HasCallback || Vectors.InverseSquare(at.Value, equilibration.Weights) <= LargestGrowth * LargestGrowth * expected)
            {
                return true;
            }

            Vectors.Combine(Retreat, at.Point, 1 - Retreat, _origin, at.Point);
            retreated = true;
        }

        return false;
    }
}
