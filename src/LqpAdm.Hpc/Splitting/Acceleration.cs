using System.Numerics.Tensors;
using LqpAdm.Hpc.Cones;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Splitting;

/// <summary>The safeguards around <see cref="Anderson"/>: its norm, its points' place in the cone, and the undoing of bad steps.</summary>
internal sealed class Acceleration
{
    // An extrapolated point may be worse than the last by this factor, so many times for each fall of the best length by the same factor.
    // That lets the history cross a kink, and still ensures convergence.
    private const double UphillFactor = 2;
    private const int MaxUphill = 8;

    // A long history pays most on ill-conditioned problems, and costs next to nothing while it fits in the cache.
    private const int LongMemory = 20, ShortMemory = 10, CachedLength = 4096;

    private readonly Iterates _iterates;
    private readonly Coupling _coupling;
    private readonly BlockStep[] _blocks;
    private readonly Anderson _anderson;
    private readonly int _first;
    private readonly double _damping;
    private bool _extrapolated;
    private double _merit, _record;
    private int _uphill;

    public Acceleration(
        Workspace workspace, DenseAlgebra algebra, Iterates iterates, Coupling coupling, BlockStep[] blocks, SolverOptions options)
    {
        _iterates = iterates;
        _coupling = coupling;
        _blocks = blocks;
        _damping = options.Damping;

        // Without a proximal term, x̃ does not depend on xᵏ, so x is no part of the iteration's state.
        _first = options.Method == SolveMethod.Adm ? blocks[0].Model.Size : 0;
        int length = iterates.Length - _first;
        _anderson = new Anderson(workspace, algebra, length, length <= CachedLength ? LongMemory : ShortMemory);
    }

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
        TensorPrimitives.ReciprocalSqrt(_coupling.Penalty, root[^_coupling.Count..]);
        foreach (BlockStep block in _blocks)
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

        _anderson.PlainStep.CopyTo(_iterates.Current[_first..]);
        _iterates.Current.CopyTo(_iterates.Predicted);
        _anderson.Clear();
        _extrapolated = false;
        return true;
    }

    /// <summary>Improves on wᵏ⁺¹, which is in the predicted point's place.</summary>
    public void Extrapolate()
    {
        _extrapolated = _anderson.Extrapolate(_iterates.Current[_first..], _iterates.Predicted[_first..]);
        foreach (BlockStep block in _blocks)
        {
            // The LQP inequality holds for a centre outside the cone too, so only a callback needs to be kept inside.
            if (_extrapolated && block.Model.IsCallback && block.Model.Range.Start.Value >= _first)
            {
                ReadOnlySpan<double> plain = _anderson.PlainStep.Slice(block.Model.Range.Start.Value - _first, block.Model.Size);
                using ScratchVectors.Loan projected = block.Scratch.Lend();
                MoveInside(block.Model.Layout, block.Predicted, plain, projected.Span);
            }
        }
    }

    // A piece that lies outside is projected. As in (2.5), it then goes only the share σ of the way there from a point that is inside.
    private void MoveInside(ConeLayout layout, Span<double> point, ReadOnlySpan<double> plain, Span<double> projected)
    {
        point.CopyTo(projected);
        layout.Project(projected);
        foreach ((SimpleCone cone, Range range) in layout.Pieces)
        {
            bool pieceMoved = !point[range].SequenceEqual(projected[range]);
            for (int i = range.Start.Value; i < range.End.Value; i++)
            {
                bool moved = cone.IsCoordinatewise ? point[i] != projected[i] : pieceMoved;
                point[i] = projected[i] + (moved ? (1 - _damping) * (plain[i] - projected[i]) : 0);
            }
        }
    }
}
