using System.Numerics.Tensors;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Splitting;

/// <summary>
/// Chooses the level of H and the factor on R and S: a guess at the start, then reviews at iterations that lie ever further apart.
/// The method contracts only while its metric stands still.
/// </summary>
internal sealed class Adaptation(
    Workspace workspace,
    Iterates iterates,
    Coupling coupling,
    BlockStep[] blocks,
    SolverOptions options,
    bool guessLevel,
    RowEmphasis? emphasis)
{
    // Reviews lie far enough apart for the acceleration to build a history, which a block solved exactly and alone does not need.
    private const int LeastGap = 8, UncoupledGap = 2;

    // Later the gap is this part of the iterations so far, so that even the longest solve has only a few hundred reviews.
    // It is shorter where the rows' emphasis has to follow the active set.
    private const int GapDivisor = 4, EmphasisGapDivisor = 16;

    // A smaller change of a weight is not worth the acceleration's history, and a larger one outruns the evidence for it.
    private const double LeastChange = 2, LargestChange = 64;

    // A move under 1e-13 of the point is rounding. With that added to each move, an H so wrong that nothing moves is steered
    // to where λ and (x, y) are equally large.
    private const double NoiseSquare = 1e-26;

    private readonly Slab _anchor = workspace.Reserve(options.Adapt ? iterates.Length : 0);
    private int _origin, _nextReview;
    private double _stride, _lastFactor;
    private bool _waitEnded;

    private int Gap =>
        coupling.Count == 0 && blocks[0].Metric.Kind != PredictorKind.Explicit && blocks[1].Metric.Kind != PredictorKind.Explicit
            ? UncoupledGap
            : LeastGap;

    public static bool IsWorthChanging(double factor) => factor > LeastChange || factor < 1 / LeastChange;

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
                block.Metric.Update(1, 1);
                CurvatureProbe.Refresh(block, block.Current, 0, always: true);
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
        _origin = iteration;
        _stride = LargestChange;
        _lastFactor = 1;
        _nextReview = options.Adapt ? iteration + Gap : int.MaxValue;
        Anchor();
    }

    /// <summary>Ends the schedule.</summary>
    public void Stop() => _nextReview = int.MaxValue;

    /// <summary>Reviews the metric at the current point when that is due, and says whether it changed.</summary>
    public bool Review(int iteration)
    {
        bool escalated = Escalate(blocks[0].Metric, iteration) | Escalate(blocks[1].Metric, iteration);
        if (iteration < _nextReview)
        {
            return escalated;
        }

        long divisor = emphasis is not null && blocks[0].Metric.Kind == PredictorKind.Newton ? EmphasisGapDivisor : GapDivisor;
        _nextReview = (int)Math.Min(int.MaxValue, iteration + Math.Max(Gap, (iteration - _origin) / divisor));
        double factor = Imbalance();
        bool changed = IsWorthChanging(factor);
        if (changed)
        {
            // Each change of direction shortens the stride, so that H cannot swing to and fro for ever.
            bool reverses = (factor - 1) * (_lastFactor - 1) < 0;
            _stride = Math.Clamp(reverses ? Math.Sqrt(_stride) : LeastChange * _stride, LeastChange, LargestChange);
            _lastFactor = Math.Clamp(factor, 1 / _stride, _stride);
            coupling.SetLevel(coupling.Level * _lastFactor);
        }

        changed |= emphasis?.Review() ?? false;
        foreach (BlockStep block in blocks)
        {
            double proximalFactor = Math.Max(block.SufficientFactor(), block.Metric.ProximalFactor / LargestChange);
            changed |= block.Model.IsCallback && CurvatureProbe.Refresh(block, block.Current, coupling.Level, always: false);
            changed |= proximalFactor != block.Metric.ProximalFactor;
            if (changed)
            {
                block.Metric.Update(coupling.Level, proximalFactor);
            }
        }

        Anchor();
        return changed;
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
        double level = coupling.Level * factor;
        return level > Coupling.LeastFactor && level < 1 / Coupling.LeastFactor ? factor : 1;
    }
}
