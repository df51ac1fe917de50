using System.Numerics.Tensors;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Splitting;

/// <summary>The safeguards around <see cref="Anderson"/>: its norm, its points' place in the cone, and the undoing of bad steps.</summary>
internal sealed class Acceleration(
    Workspace workspace, DenseAlgebra algebra, Iterates iterates, Coupling coupling, BlockStep[] blocks, SolverOptions options)
{
    // An extrapolated point may be worse than the last by this factor, so many times for each fall of the best length by the same factor.
    // That lets the history cross a kink, and still ensures convergence.
    private const double UphillFactor = 2;
    private const int MaxUphill = 8;

    // A long history pays most on ill-conditioned problems, and costs next to nothing while it fits in the cache.
    private const int LongMemory = 20, ShortMemory = 10, CachedLength = 4096;

    private readonly int _first = FirstInState(blocks, options);
    private readonly Anderson _anderson = NewHistory(workspace, algebra, iterates.Length - FirstInState(blocks, options));
    private bool _extrapolated;
    private double _merit, _record;
    private int _uphill;

    /// <summary>Begins a new run of steps. The history must be forgotten when the metric has changed.</summary>
    public void Restart(bool keepHistory = false)
    {
        _anderson.Interrupt();
        if (!keepHistory)
        {
            _anderson.Clear();
        }

        _extrapolated = false;
        _record = double.PositiveInfinity;
        _uphill = 0;
        Span<double> root = _anderson.RootMetric;
        TensorPrimitives.ReciprocalSqrt(coupling.Penalty, root[^coupling.Count..]);
        foreach (BlockStep block in blocks)
        {
            if (block.Model.Range.Start.Value >= _first)
            {
                Span<double> part = root.Slice(block.Model.Range.Start.Value - _first, block.Model.Size);
                TensorPrimitives.Sqrt(block.Metric.Metric, part);
            }
        }
    }

    /// <summary>
    /// Judges the current point by the length of the prediction from it, NaN if that failed. An extrapolated point that is
    /// worse than the one before is replaced by the plain step, as both the current and the predicted point. A few that are
    /// only a little worse pass, for each halving of the best length so far.
    /// </summary>
    public bool Rejects(double merit)
    {
        if (!_extrapolated || merit <= _merit || (merit <= UphillFactor * _merit && _uphill++ < MaxUphill))
        {
            if (UphillFactor * merit < _record)
            {
                _record = merit;
                _uphill = 0;
            }

            _merit = merit;
            return false;
        }

        _anderson.PlainStep.CopyTo(iterates.Current[_first..]);
        iterates.Current.CopyTo(iterates.Predicted);
        _anderson.Clear();
        _extrapolated = false;
        return true;
    }

    /// <summary>Improves on wᵏ⁺¹, which is in the predicted point's place.</summary>
    public void Extrapolate()
    {
        _extrapolated = _anderson.Extrapolate(iterates.Current[_first..], iterates.Predicted[_first..]);
        foreach (BlockStep block in blocks)
        {
            // The LQP inequality holds for a centre outside the cone too, so only a callback needs to be kept inside.
            if (_extrapolated && block.Model.IsCallback && block.Model.Range.Start.Value >= _first)
            {
                ReadOnlySpan<double> plain = _anderson.PlainStep.Slice(block.Model.Range.Start.Value - _first, block.Model.Size);
                MoveInside(block, plain);
            }
        }
    }

    // Without a proximal term, x̃ does not depend on xᵏ, so x is no part of the iteration's state.
    private static int FirstInState(BlockStep[] blocks, SolverOptions options) =>
        options.Method == SolveMethod.Adm ? blocks[0].Model.Size : 0;

    private static Anderson NewHistory(Workspace workspace, DenseAlgebra algebra, int length) =>
        new(workspace, algebra, length, length <= CachedLength ? LongMemory : ShortMemory);

    // As in (2.5), a point outside the cone is projected, and the plain step, which is inside, goes the share σ of the way there.
    private void MoveInside(BlockStep block, ReadOnlySpan<double> plain)
    {
        using ScratchVectors.Loan projected = block.Scratch.Lend();
        block.Predicted.CopyTo(projected.Span);
        block.Model.Layout.Project(projected.Span);
        if (!projected.Span.SequenceEqual(block.Predicted))
        {
            Vectors.Combine(options.Damping, projected.Span, 1 - options.Damping, plain, block.Predicted);
        }
    }
}
