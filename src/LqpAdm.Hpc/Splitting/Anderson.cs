using System.Numerics.Tensors;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Splitting;

/// <summary>
/// Anderson acceleration (type II) of the map wᵏ → wᵏ⁺¹: the next point is the combination of the last few images whose
/// residuals cancel best in the norm D. The caller undoes a step that turns out worse than the one before.
/// </summary>
internal sealed class Anderson
{
    // Vectors are crossed in chunks, so that the one shared by all columns stays in the cache.
    private const int Chunk = 8192;

    // Tikhonov terms of the least squares problem. The first lifts the Gram matrix clear of its rounding. The second charges each
    // column for the length of its move, so that a steady drift, whose residual hardly changes, cannot throw the point arbitrarily far.
    private const double GramShare = 1e-12, MoveShare = 1e-10;

    private readonly DenseAlgebra _algebra;
    private readonly int _memory;
    private readonly Slab _rootMetric, _lastResidual, _lastNext, _small;
    private readonly Slab[] _residualChanges, _nextChanges;
    private long _stored;
    private bool _continues;

    public Anderson(Workspace workspace, DenseAlgebra algebra, int length, int memory)
    {
        _algebra = algebra;
        _memory = Math.Min(memory, Math.Max(1, length));
        _rootMetric = workspace.Reserve(length);
        _lastResidual = workspace.Reserve(length);
        _lastNext = workspace.Reserve(length);
        _residualChanges = [.. Enumerable.Range(0, _memory).Select(_ => workspace.Reserve(length))];
        _nextChanges = [.. Enumerable.Range(0, _memory).Select(_ => workspace.Reserve(length))];
        _small = workspace.Reserve(_memory * ((2 * _memory) + 3));
    }

    /// <summary>√D, for the caller to fill after <see cref="Clear"/>.</summary>
    public Span<double> RootMetric => _rootMetric.Span;

    /// <summary>The plain step that the last extrapolation replaced.</summary>
    public ReadOnlySpan<double> PlainStep => _lastNext.Span;

    private int Count => (int)Math.Min(_stored, _memory);

    private Span<double> Gram => _small.Span[..(_memory * _memory)];

    private Span<double> Factor => _small.Span.Slice(_memory * _memory, _memory * _memory);

    private Span<double> Side => Column(0);

    private Span<double> Lengths => Column(1);

    private Span<double> Weights => Column(2);

    public void Clear()
    {
        _stored = 0;
        _continues = false;
    }

    /// <summary>
    /// The next step does not follow on from the last, but the history is kept. It holds differences, which a change of
    /// q or b leaves true wherever the map is affine.
    /// </summary>
    public void Interrupt() => _continues = false;

    /// <summary>Records the step from current to next, and overwrites next with a better point if it can.</summary>
    public bool Extrapolate(ReadOnlySpan<double> current, Span<double> next)
    {
        if (_continues)
        {
            Record(current, next, (int)(_stored++ % _memory));
        }
        else
        {
            Begin(current, next);
        }

        int count = Count;
        if (count == 0 || !SolveWeights(count))
        {
            _stored = 0;
            return false;
        }

        for (int first = 0; first < next.Length; first += Chunk)
        {
            Range range = first..Math.Min(first + Chunk, next.Length);
            RowProducts.AddCombination(new History(_nextChanges, range), Weights[..count], -1, next[range]);
        }

        return true;
    }

    private Span<double> Column(int index) => _small.Span.Slice(_memory * ((2 * _memory) + index), _memory);

    private void Begin(ReadOnlySpan<double> current, ReadOnlySpan<double> next)
    {
        TensorPrimitives.Subtract(next, current, _lastResidual);
        TensorPrimitives.Multiply(_lastResidual, RootMetric, _lastResidual.Span);
        next.CopyTo(_lastNext);
        _continues = true;
        Side.Clear();
        RowProducts.AddDots(new History(_residualChanges, ..), _lastResidual, 1, Side[..Count]);
    }

    private void Record(ReadOnlySpan<double> current, ReadOnlySpan<double> next, int slot)
    {
        int count = Count;
        Span<double> dots = Gram.Slice(slot * _memory, count), side = Side;
        dots.Clear();
        side[slot] = Lengths[slot] = 0;
        for (int first = 0; first < next.Length; first += Chunk)
        {
            Range range = first..Math.Min(first + Chunk, next.Length);
            Span<double> change = _residualChanges[slot].Span[range];
            (double changeDotResidual, double moveSquare) = new HistoryPass
            {
                Current = current[range],
                Next = next[range],
                RootMetric = RootMetric[range],
                LastResidual = _lastResidual.Span[range],
                LastNext = _lastNext.Span[range],
                ResidualChange = change,
                NextChange = _nextChanges[slot].Span[range],
            }.Run();
            side[slot] += changeDotResidual;
            Lengths[slot] += moveSquare;
            RowProducts.AddDots(new History(_residualChanges, range), change, 1, dots);
        }

        // The residual grew by the new column, so each older column's product with it grew by their dot.
        for (int k = 0; k < count; k++)
        {
            Gram[(k * _memory) + slot] = dots[k];
            side[k] += k == slot ? 0 : dots[k];
        }
    }

    // The regularised normal equations, by Cholesky.
    private bool SolveWeights(int count)
    {
        Span<double> factor = Factor, weights = Weights;
        Gram[..(count * _memory)].CopyTo(factor);
        Side.CopyTo(weights);
        for (int i = 0; i < count; i++)
        {
            ref double diagonal = ref factor[i * (_memory + 1)];
            diagonal += (GramShare * diagonal) + (MoveShare * Lengths[i]);
        }

        if (!_algebra.Cholesky(count, factor, _memory))
        {
            return false;
        }

        DenseAlgebra.SolveCholesky(count, factor, _memory, weights);
        return double.IsFinite(weights[0]);
    }

    private readonly struct History(Slab[] columns, Range range) : IRows
    {
        public ReadOnlySpan<double> this[int row] => columns[row].Span[range];
    }
}
