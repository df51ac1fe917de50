using System.Numerics.Tensors;
using LqpAdm.Hpc.Cones;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Splitting;

/// <summary>The safeguards around <see cref="Anderson"/>: its norm, its points' place in the cone, and the undoing of bad steps.</summary>
internal sealed class Acceleration
{
    // An extrapolated point may be this much worse than the last, so many times for each fall of the best length to the given share.
    // That lets the history cross a kink, and still forces convergence.
    private const double UphillFactor = 2, RecordShare = 0.5;
    private const int MaxUphill = 8;

    // A long history pays most on ill-conditioned problems, and costs next to nothing while it fits in the cache.
    private const int LongMemory = 20, ShortMemory = 10, CachedLength = 4096;

    // How far a projected point moves toward the plain step, which is inside: as far as the default σ leaves it from the boundary.
    private const double InsideShare = 0.05;

    // A projection onto a curved cone moves a point that is inside by up to this share of its norm.
    private const double ProjectionRounding = 1e-12;

    private readonly Iterates _iterates;
    private readonly Coupling _coupling;
    private readonly BlockStep[] _blocks;
    private readonly Anderson _anderson;
    private readonly int _first;
    private bool _extrapolated;
    private double _merit, _record;
    private int _uphill;

    public Acceleration(Workspace workspace, DenseAlgebra algebra, Iterates iterates, Coupling coupling, BlockStep[] blocks, SolveMethod method)
    {
        (_iterates, _coupling, _blocks) = (iterates, coupling, blocks);

        // Without a proximal term, x̃ does not depend on xᵏ, so x is no part of the iteration's state.
        _first = method == SolveMethod.Adm ? blocks[0].Model.Size : 0;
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

        (_extrapolated, _record, _uphill) = (false, double.PositiveInfinity, 0);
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
            (_record, _uphill) = merit < RecordShare * _record ? (merit, 0) : (_record, _uphill);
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
                PullInside(block.Model.Layout, block.Predicted, plain, projected.Span);
            }
        }
    }

    // What lies outside is projected, then moved a little toward the plain step, which is inside.
    private static void PullInside(ConeLayout layout, Span<double> point, ReadOnlySpan<double> plain, Span<double> projected)
    {
        point.CopyTo(projected);
        layout.Project(projected);
        foreach ((SimpleCone cone, Range range) in layout.Pieces)
        {
            bool curvedOutside = cone is not CoordinateCone
                && TensorPrimitives.Distance(point[range], projected[range]) > ProjectionRounding * TensorPrimitives.Norm(point[range]);
            for (int i = range.Start.Value; i < range.End.Value; i++)
            {
                bool outside = cone is CoordinateCone ? point[i] != projected[i] : curvedOutside;
                point[i] = projected[i] + (outside ? InsideShare * (plain[i] - projected[i]) : 0);
            }
        }
    }
}
