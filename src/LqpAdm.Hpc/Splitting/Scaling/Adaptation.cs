using System.Numerics.Tensors;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Splitting;

/// <summary>
/// Chooses the level of H and the stiffness of R and S: a guess at the start, then corrections at iterations that lie ever
/// further apart and come to an end. The method contracts only while its metric stands still.
/// </summary>
internal sealed class Adaptation(Workspace workspace, Iterates iterates, Coupling coupling, BlockStep[] blocks, SolverOptions options, bool guessLevel)
{
    private const int LeastGap = 8, MaxReviews = 100, MaxRefits = 500;
    private const double LeastChange = 2, LargestChange = 100, Slack = 0.03;

    private readonly Slab _anchor = workspace.Reserve(options.Adapt ? iterates.Length : 0);
    private int _origin, _nextReview, _reviews, _refitsLeft;
    private double _stride, _lastFactor;

    private int Gap => coupling.Count == 0 && blocks[0].Metric.Kind != PredictorKind.Explicit && blocks[1].Metric.Kind != PredictorKind.Explicit ? 2 : LeastGap;

    /// <summary>Sets the metric for a solve from the current point, forgetting earlier solves.</summary>
    public void Reset()
    {
        foreach (BlockStep block in blocks)
        {
            block.Metric.Kind = block.Metric.Plan.First;
            if (block.Model.IsCallback)
            {
                block.Metric.Own.Clear();
                for (int sweep = 0; sweep < 3; sweep++)
                {
                    block.Metric.Update(sweep == 0 ? 1 : 0, 1);
                    CurvatureProbe.Refresh(block, iterates.Current[block.Model.Range], 0, always: true);
                }
            }
        }

        coupling.SetLevel(guessLevel ? GuessLevel() : 1);
        foreach (BlockStep block in blocks)
        {
            block.Metric.Update(coupling.Level, 1);
        }
    }

    /// <summary>Starts the schedule of reviews.</summary>
    public void Start(int iteration = 0)
    {
        (_origin, _nextReview, _reviews) = (iteration, options.Adapt ? iteration + Gap : int.MaxValue, 0);
        (_stride, _lastFactor, _refitsLeft) = (LargestChange, 1, options.Adapt ? MaxRefits : 0);
        Anchor();
    }

    /// <summary>Reviews the metric at the current point when that is due, and says whether it changed.</summary>
    public bool Review(int iteration)
    {
        bool refitted = Refit(blocks[0]) | Refit(blocks[1]) | Escalate(blocks[0].Metric, iteration) | Escalate(blocks[1].Metric, iteration);
        if (iteration < _nextReview)
        {
            return refitted;
        }

        _nextReview = ++_reviews < MaxReviews ? (int)Math.Min(int.MaxValue, iteration + Math.Max(Gap, (iteration - _origin) / 4L)) : int.MaxValue;
        double factor = Imbalance();
        bool changed = factor is > LeastChange or < 1 / LeastChange;
        if (changed)
        {
            // Each change of direction shortens the stride, so that H cannot swing to and fro for ever.
            _stride = (factor - 1) * (_lastFactor - 1) < 0 ? Math.Max(LeastChange, Math.Pow(_stride, 0.6)) : Math.Min(LargestChange, 1.5 * _stride);
            _lastFactor = factor = Math.Clamp(factor, 1 / _stride, _stride);
            coupling.SetLevel(coupling.Level * factor);
        }

        foreach (BlockStep block in blocks)
        {
            double stiffness = block.Metric.Stiffness * block.Relief(uncoupled: coupling.Count == 0);
            changed |= block.Model.IsCallback && CurvatureProbe.Refresh(block, iterates.Current[block.Model.Range], coupling.Level, always: false);
            changed |= stiffness != block.Metric.Stiffness;
            if (changed)
            {
                block.Metric.Update(coupling.Level, stiffness);
            }
        }

        Anchor();
        return changed || refitted;
    }

    private bool Escalate(BlockMetric metric, int iteration)
    {
        if (iteration < metric.Plan.Patience || metric.Kind == PredictorKind.Newton || !options.Adapt)
        {
            return false;
        }

        metric.Kind = PredictorKind.Newton;
        metric.Update(coupling.Level, 1);
        Start(iteration);
        return true;
    }

    // Near a singularity a callback's curvature changes by decades in an iteration, which cannot wait for the next review.
    private bool Refit(BlockStep block)
    {
        BlockMetric metric = block.Metric;
        bool tooStiff = metric.Stiffness > LargestChange;
        if (!(block.Model.IsCallback && metric.Freezes && metric.FollowsCurvature && (tooStiff || block.ErrorRatio < Slack)) || _refitsLeft == 0)
        {
            return false;
        }

        _refitsLeft--;
        bool changed = CurvatureProbe.Refresh(block, iterates.Current[block.Model.Range], coupling.Level, always: false) || tooStiff;
        if (changed)
        {
            metric.Update(coupling.Level, tooStiff ? 1 : metric.Stiffness);
        }

        return changed;
    }

    private void Anchor()
    {
        iterates.Current[.._anchor.Length].CopyTo(_anchor.Span);
        foreach (BlockStep block in blocks)
        {
            block.ForgetHistory();
        }
    }

    // The factor on H that goes half way to equal shares for λ and for (x, y) in the distance travelled since the last review.
    // That split stands in for the split of the distance still to go, which is least when the shares are equal.
    private double Imbalance()
    {
        Span<double> moved = _anchor.Span;
        TensorPrimitives.Subtract(moved, iterates.Current, moved);
        double dual = Vectors.InverseSquare(moved[coupling.Range], coupling.Penalty), primal = 0;
        foreach (BlockStep block in blocks)
        {
            primal += coupling.Level * block.Metric.PenaltyShare * Vectors.Square(moved[block.Model.Range], block.Metric.Gram);
        }

        double factor = Math.Clamp(Math.Sqrt(Math.Sqrt(dual / primal)), 1 / LargestChange, LargestChange);
        return coupling.Level * factor is > 1e-100 and < 1e100 ? factor : 1;
    }

    // The penalty should match the operators' curvature, or where they are flat, the ratio of the forces to b.
    private double GuessLevel()
    {
        double logs = 0, forces = 0;
        int curved = 0, coupled = 0;
        foreach (BlockStep block in blocks)
        {
            ReadOnlySpan<double> own = block.Metric.Own, gram = block.Metric.Gram;
            ReadOnlySpan<double> force = block.Model.IsCallback ? block.Value : block.Model.Function.Offset.Span;

            // A sample is enough for a guess, and logarithms are slow.
            for (int j = 0, stride = (own.Length / 256) | 1; j < own.Length; j += stride)
            {
                if (gram[j] > 0)
                {
                    coupled += stride;
                    forces += force.IsEmpty ? 0 : stride * force[j] * force[j] / gram[j];
                    if (own[j] > 0)
                    {
                        curved += stride;
                        logs += stride * Math.Log(own[j] / gram[j]);
                    }
                }
            }
        }

        double byCurvature = curved > 0 ? Math.Exp(logs / curved) : 0;
        double byForces = coupling.RightSide.IsEmpty ? 0 : Math.Sqrt(forces / Vectors.Square(coupling.RightSide, coupling.Shape));
        double level = double.IsNormal(byForces) && (curved < coupled / 2.0 || blocks[0].Model.IsCallback || blocks[1].Model.IsCallback)
            ? Math.Max(byCurvature, byForces)
            : byCurvature;
        return double.IsNormal(level) ? level : 1;
    }
}
