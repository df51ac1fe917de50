using System.Numerics.Tensors;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Splitting;

/// <summary>
/// Chooses the level of H and the factor on R and S: a guess at the start, then corrections at iterations that lie ever
/// further apart and come to an end. The method contracts only while its metric stands still.
/// </summary>
internal sealed class Adaptation(Workspace workspace, Iterates iterates, Coupling coupling, BlockStep[] blocks, SolverOptions options, bool guessLevel, RowEmphasis? emphasis)
{
    // Reviews lie far enough apart for the acceleration to build a history, which a block solved exactly and alone does not need.
    // Later the gap is a share of the iterations so far: a smaller one where the rows' emphasis has to follow the active set.
    // The limits make the changes finite in number.
    private const int LeastGap = 8, UncoupledGap = 2, GapDivisor = 4, EmphasisGapDivisor = 16, MaxReviews = 100, MaxRefits = 500;

    // A smaller change of H is not worth the acceleration's history, and a larger one outruns the evidence for it.
    private const double LeastChange = 2, LargestChange = 100;

    // The limit on a change shrinks by this power at each change of direction, and grows by this factor otherwise.
    private const double StrideDecay = 0.6, StrideGrowth = 1.5;

    // An explicit prediction whose ‖ξ‖ is under this share of ‖Δ‖ shows that the curvature has fallen by more than a decade.
    private const double SmallError = 0.03;

    // A move under 1e-13 of the point is rounding. With that added to each move, an H so wrong that nothing moves is steered
    // to where λ and (x, y) are equally large.
    private const double NoiseSquare = 1e-26;

    // ω stays where its products with the data are normal doubles.
    private const double LeastLevel = 1e-100, LargestLevel = 1e100;

    // Each probe of a callback sizes its steps by the curvature that the last one found.
    private const int ProbeSweeps = 3;

    private readonly Slab _anchor = workspace.Reserve(options.Adapt ? iterates.Length : 0);
    private int _origin, _nextReview, _reviews, _refitsLeft;
    private double _stride, _lastFactor;
    private bool _waitEnded;

    private int Gap => coupling.Count == 0 && blocks[0].Metric.Kind != PredictorKind.Explicit && blocks[1].Metric.Kind != PredictorKind.Explicit ? UncoupledGap : LeastGap;

    /// <summary>Sets the metric for a solve from the current point, forgetting earlier solves.</summary>
    public void Reset()
    {
        _waitEnded = false;
        emphasis?.Reset();
        foreach (BlockStep block in blocks)
        {
            block.Metric.Kind = block.Metric.Plan.First;
            if (block.Model.IsCallback)
            {
                block.Metric.Curvature.Clear();
                for (int sweep = 0; sweep < ProbeSweeps; sweep++)
                {
                    block.Metric.Update(sweep == 0 ? 1 : 0, 1);
                    CurvatureProbe.Refresh(block, iterates.Current[block.Model.Range], 0, always: true);
                }
            }
        }

        coupling.SetLevel(guessLevel ? InitialPenalty.Guess(coupling, blocks) : 1);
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

    /// <summary>Ends the schedule.</summary>
    public void Stop() => _nextReview = int.MaxValue;

    /// <summary>Reviews the metric at the current point when that is due, and says whether it changed.</summary>
    public bool Review(int iteration)
    {
        bool refitted = Refit(blocks[0]) | Refit(blocks[1]) | Escalate(blocks[0].Metric, iteration) | Escalate(blocks[1].Metric, iteration);
        if (iteration < _nextReview)
        {
            return refitted;
        }

        long divisor = emphasis is not null && blocks[0].Metric.Kind == PredictorKind.Newton ? EmphasisGapDivisor : GapDivisor;
        _nextReview = ++_reviews < MaxReviews ? (int)Math.Min(int.MaxValue, iteration + Math.Max(Gap, (iteration - _origin) / divisor)) : int.MaxValue;
        double factor = Imbalance();
        bool changed = factor is > LeastChange or < 1 / LeastChange;
        if (changed)
        {
            // Each change of direction shortens the stride, so that H cannot swing to and fro for ever.
            _stride = (factor - 1) * (_lastFactor - 1) < 0 ? Math.Max(LeastChange, Math.Pow(_stride, StrideDecay)) : Math.Min(LargestChange, StrideGrowth * _stride);
            _lastFactor = factor = Math.Clamp(factor, 1 / _stride, _stride);
            coupling.SetLevel(coupling.Level * factor);
        }

        changed |= emphasis?.Review() ?? false;
        foreach (BlockStep block in blocks)
        {
            double proximalFactor = block.Metric.ProximalFactor * block.ShrinkFactor();
            changed |= block.Model.IsCallback && CurvatureProbe.Refresh(block, iterates.Current[block.Model.Range], coupling.Level, always: false);
            changed |= proximalFactor != block.Metric.ProximalFactor;
            if (changed)
            {
                block.Metric.Update(coupling.Level, proximalFactor);
            }
        }

        Anchor();
        return changed || refitted;
    }

    /// <summary>Has each block that waits for the coupled predictor change over before the next iteration. False if none waits.</summary>
    public bool EndWait() => _waitEnded = IsWaiting(blocks[0].Metric) || IsWaiting(blocks[1].Metric);

    private bool IsWaiting(BlockMetric metric) => metric.Plan.Pattern is not null && metric.Kind != PredictorKind.Newton && options.Adapt;

    private bool Escalate(BlockMetric metric, int iteration)
    {
        if (!IsWaiting(metric) || (iteration < metric.Plan.Patience && !_waitEnded))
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
        bool tooStiff = metric.ProximalFactor > LargestChange;
        if (!(block.Model.IsCallback && metric.Freezes && metric.FollowsCurvature && (tooStiff || block.ErrorRatio < SmallError)) || _refitsLeft == 0)
        {
            return false;
        }

        _refitsLeft--;
        bool changed = CurvatureProbe.Refresh(block, iterates.Current[block.Model.Range], coupling.Level, always: false) || tooStiff;
        if (changed)
        {
            metric.Update(coupling.Level, tooStiff ? 1 : metric.ProximalFactor);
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
        dual += NoiseSquare * Vectors.InverseSquare(iterates.Current[coupling.Range], coupling.Penalty);
        foreach (BlockStep block in blocks)
        {
            primal += coupling.Level * block.Metric.PenaltyShare * Vectors.Square(moved[block.Model.Range], block.Metric.StepGram);
            primal += coupling.Level * NoiseSquare * Vectors.Square(block.Current, block.Metric.EmphasisedGram);
        }

        double factor = Math.Clamp(Math.Sqrt(Math.Sqrt(dual / primal)), 1 / LargestChange, LargestChange);
        return coupling.Level * factor is > LeastLevel and < LargestLevel ? factor : 1;
    }
}
