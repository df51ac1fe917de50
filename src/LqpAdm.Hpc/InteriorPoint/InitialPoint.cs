using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Cones;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Problems;
using LqpAdm.Hpc.Verdicts;

namespace LqpAdm.Hpc.InteriorPoint;

/// <summary>
/// Mehrotra's starting point: solve with a quadratic penalty in place of the cones, then move the answer and its reduced costs well inside.
/// </summary>
internal sealed class InitialPoint(
    StartScratch scratch, ProblemModel model, Linearisation at, KktLayout layout, KktSystem system, Metric metric, Iterate iterate)
{
    // An equilibrated datum this many times the typical one is an outlier, such as a bound of 1e30 or a prohibitive cost.
    private const double Outlier = 1e6;

    // Mehrotra's: the margins exceed the worst violations by half.
    private const double Clearance = 1.5;

    // A guess that lies on its bounds shows no size of its own, and gets this share of the data's.
    private const double LeastMargin = 0.01;

    // On an unbounded optimal face a run ends as far out as it starts, where rounding hides the objective. So a margin is at most this
    // many times the data's size, and a solution that lies further out is left to the embedding.
    private const double MostMargin = 300;

    // A callback's start is moved inside by this share of its size.
    private const double StartMargin = 0.1;

    // A callback may be steep far from the caller's start. The move is cut by this factor until the value has grown no more than that.
    private const double Retreat = 0.25, LargestGrowth = 1e3;
    private const int MaxRetreats = 40;

    private readonly Slab _side = scratch.First, _step = scratch.Second, _origin = scratch.Third;

    private double LargestValue => Vectors.MaxAbsProduct(at.Value, system.Scale);

    /// <summary>
    /// Linearises at the point nearest to zero, or for a callback at the caller's start, moved inside. False if the operator fails there.
    /// </summary>
    public bool Admit(ReadOnlySpan<double> start)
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
                block.Layout.MoveInside(w[block.Range], typical > LqpRoot.Floor ? StartMargin * typical : 1);
            }
        }

        at.Evaluate();
        at.Differentiate();
        return Vectors.IndexOfNonFinite(at.Residual) < 0;
    }

    /// <summary>Offers the caller's start, put into its cones. A callback's part is taken from the admitted point.</summary>
    public void Offer(ReadOnlySpan<double> start, Incumbent incumbent)
    {
        // A start of zeros that misses a row is the usual one, and is not worth an assessment.
        if (!start[..model.FirstSlack].ContainsAnyExcept(0) && !model.HasCallback && MissesRows())
        {
            return;
        }

        Span<double> w = _origin.Span;
        start.CopyTo(w);
        foreach (BlockModel block in model.Blocks)
        {
            if (block.IsCallback)
            {
                at.Point[block.Range].CopyTo(w[block.Range]);
            }
            else if (w[block.Range].ContainsAnyExcept(0))
            {
                block.Layout.Project(w[block.Range]);
            }
        }

        incumbent.Offer(w, SolveMethod.InteriorPoint);
    }

    /// <summary>Goes from the admitted point, where the system is loaded, to the start, and evaluates there.</summary>
    public bool Find(in Budget budget)
    {
        int n = model.Variables;
        Span<double> w = at.Point, step = _step.Span;
        double valueBefore = LargestValue;
        w.CopyTo(_origin);
        Penalise();
        if (!system.Factor(Regularisation.Safe, Regularisation.Safe, new(Regularisation.Safe), budget))
        {
            return false;
        }

        system.SolveReduced(_side, aimed: false, step, targets: null);
        TensorPrimitives.Add(w, step[..w.Length], w);

        // The reduced costs at the guess are those that the penalty balances.
        Span<double> costs = _side.Span[..n], penalty = system.Hessian;
        ReadOnlySpan<double> residual = at.Residual;
        foreach (ConeBarrier cone in iterate.Cones)
        {
            penalty[cone.Range].Fill(Math.Pow(system.InverseScale[cone.Range.Start], 2));
        }

        for (int j = 0; j < n; j++)
        {
            costs[j] = penalty[j] == KktSystem.Pinned ? residual[j] : -penalty[j] * step[j];
        }

        var guess = new Guess(w, costs, system.Scale);
        var survey = default(StartSurvey);
        foreach (LogBarrier barrier in iterate.Barriers)
        {
            barrier.Survey(guess, ref survey);
        }

        // Too small a dual makes the steps short for many iterations, and too large a one costs about one.
        double margin = Margin(survey.Outside, survey.Slacks.Typical(), metric.Unit);
        double dualMargin = Math.Max(margin, Margin(survey.DualOutside, survey.Duals.Typical(), metric.Unit));
        StartBarriers(guess, margin, dualMargin, keepsPoint: false);
        int retreats = Settle(valueBefore + dualMargin);
        if (retreats is > 0 and < MaxRetreats)
        {
            StartBarriers(new(w, at.Residual, system.Scale), margin, dualMargin, keepsPoint: true);
        }

        return retreats < MaxRetreats;
    }

    /// <summary>Whether the operator at the evaluated point is affine, or finite and not far above the value expected.</summary>
    public static bool IsTame(Linearisation at, ReadOnlySpan<double> scale, double expectedValue) =>
        !at.IsNonlinear
        || (Vectors.MaxAbsProduct(at.Value, scale) <= LargestGrowth * expectedValue && Vectors.IndexOfNonFinite(at.Value) < 0);

    private static double Margin(double outside, double typicalSquare, double unit) =>
        Math.Clamp(Math.Max(Clearance * outside, Math.Sqrt(typicalSquare)), unit * LeastMargin, unit * MostMargin);

    private bool MissesRows() =>
        Vectors.MaxAbsProduct(at.Residual[model.RowRange], system.Scale[model.RowRange]) > LeastMargin * metric.Unit;

    private void StartBarriers(in Guess guess, double margin, double dualMargin, bool keepsPoint)
    {
        foreach (LogBarrier barrier in iterate.Barriers)
        {
            barrier.Start(guess, margin, dualMargin, keepsPoint);
        }
    }

    // The penalty draws each variable of a cone toward the admitted point. A slack first takes up its row's outlying right side,
    // and a prohibitive cost pins its variable, so that neither drags the others along.
    [MethodImpl(Compile.Hot)]
    private void Penalise()
    {
        Span<double> hessian = system.Hessian, side = _side.Span, w = at.Point;
        ReadOnlySpan<double> lower = model.Lower, upper = model.Upper, scale = system.Scale, roots = system.InverseScale;
        double outlier = Outlier * metric.Unit;
        at.Residual.CopyTo(side);
        side[model.Length..].Clear();
        for (int j = 0; j < hessian.Length; j++)
        {
            bool isProhibitive = Math.Abs(side[j]) * scale[j] > outlier && w[j] == (side[j] > 0 ? lower[j] : upper[j]);
            bool isBounded = double.IsFinite(lower[j]) || double.IsFinite(upper[j]);
            bool isPinned = isProhibitive || BoundBarrier.IsPinned(lower[j], upper[j]);
            hessian[j] = isPinned ? KktSystem.Pinned : isBounded ? roots[j] * roots[j] : 0;
            side[j] = -side[j];
        }

        foreach (ConeBarrier cone in iterate.Cones)
        {
            cone.Centre(scale[cone.Range.Start], roots[cone.Range.Start]);
            cone.Scale();
        }

        foreach (int j in layout.Slacks)
        {
            int i = hessian.Length + layout.RowOf[j];
            if (Math.Abs(side[i]) * scale[i] > outlier
                && w[j] + (side[i] / system.EntryOf(j)) is var moved
                && moved > lower[j] && moved < upper[j])
            {
                w[j] = moved;
                side[i] = 0;
            }
        }
    }

    // Evaluates, and returns how often the point had to retreat toward the origin first.
    private int Settle(double expectedValue)
    {
        for (int retreats = 0; retreats < MaxRetreats && Vectors.IndexOfNonFinite(at.Point) < 0; retreats++)
        {
            at.Evaluate();
            if (IsTame(at, system.Scale, expectedValue))
            {
                return retreats;
            }

            Vectors.Combine(Retreat, at.Point, 1 - Retreat, _origin, at.Point);
        }

        return MaxRetreats;
    }
}
