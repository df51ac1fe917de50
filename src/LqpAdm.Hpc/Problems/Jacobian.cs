using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Problems;

/// <summary>
/// The Jacobian of a block's operator, in compressed rows with sorted columns. The pattern never changes, and need not hold the diagonal.
/// </summary>
internal sealed class Jacobian
{
    // Differences cost an evaluation for each entry of the longest row, at least. Past this many, a method that needs no Jacobian does better.
    private const int MostDifferences = 500;

    private readonly BlockModel _model;
    private readonly LinearMap? _matrix;
    private readonly Term[] _terms;
    private readonly SparseRows _structure;

    // For an operator of several parts: where each part's entries go, and their sum.
    private readonly TripletPattern? _union;
    private readonly Slab? _sum;

    /// <summary>Reserves the memory. The Jacobian must be one that <see cref="Exists"/>.</summary>
    public Jacobian(Workspace workspace, BlockModel model)
    {
        (_model, IsConstant) = (model, !model.IsCallback);
        _matrix = IsConstant ? model.Matrix : model.Function.Linear.Matrix;
        _terms = IsConstant ? [] : [.. model.Function.Callbacks.Select(callback => new Term(workspace, model, callback))];
        SparseRows[] parts = [.. _terms.Select(term => term.Structure), .. _matrix is null ? [] : new[] { _matrix.Compressed }];
        if (parts.Length > 1 || parts[0].RowCount < model.Size)
        {
            _union = Patterns.Union(model.Size, model.Size, parts.Select(part => (part, 0)));
            _sum = workspace.Reserve(_union.Matrix.EntryCount);
        }

        _structure = _union?.Matrix ?? parts[0];
        IsDiagonal = Patterns.IsDiagonal(_structure);
        IsSymmetric = IsDiagonal || (_terms.All(term => Patterns.IsDiagonal(term.Structure)) && _matrix!.IsSymmetric());
    }

    public ReadOnlySpan<int> Starts => _structure.Starts;

    public ReadOnlySpan<int> Columns => _structure.Columns;

    /// <summary>The operator is affine, so the entries change only when its matrix is updated.</summary>
    public bool IsConstant { get; }

    /// <summary>The entries are exactly symmetric, at every point and after any update.</summary>
    public bool IsSymmetric { get; }

    public bool IsDiagonal { get; }

    /// <summary>The entries as of the last <see cref="Evaluate"/>, which a constant Jacobian does not need.</summary>
    public ReadOnlySpan<double> Entries => IsConstant ? _structure.Values : _sum ?? _terms[0].Entries;

    /// <summary>Whether the entries can be had: from a stored matrix, from the caller's code, or by affordable differences.</summary>
    public static bool Exists(BlockModel model) =>
        model.Function.Linear.Matrix is not { IsMatrixFree: true } && EntryCount(model) <= Array.MaxLength / 2
        && model.Function.Callbacks.All(callback => callback.Derivative is not null || callback.IsSeparable
            || (callback.Pattern is { } pattern ? Patterns.LongestRow(pattern.Matrix) : callback.Length ?? model.Size) <= MostDifferences);

    /// <summary>A bound on the number of entries, found without building anything.</summary>
    public static long EntryCount(BlockModel model) =>
        Math.Max(0, model.Function.Linear.Matrix?.StoredEntries ?? 0) + model.Function.Callbacks.Sum(callback => callback.EntryCount(model.Size));

    /// <summary>The entries at u, which is strictly inside the cone, given value = f(u). They hold until the next call.</summary>
    public ReadOnlySpan<double> Evaluate(ReadOnlySpan<double> u, ReadOnlySpan<double> value)
    {
        if (IsConstant)
        {
            return _structure.Values;
        }

        value = _model.Function.IsOneCallback ? value : default;
        if (_union is null)
        {
            return _terms[0].Evaluate(u, value);
        }

        Span<double> sum = _sum!.Span;
        sum.Clear();
        int first = 0;
        foreach (Term term in _terms)
        {
            _union.Add(first, term.Evaluate(u, value), sum);
            first += term.Structure.EntryCount;
        }

        _union.Add(first, _matrix is null ? default : _matrix.Compressed.Values, sum);
        return sum;
    }

    /// <summary>result = Jv, with the <see cref="Entries"/>.</summary>
    public void Multiply(ReadOnlySpan<double> v, Span<double> result)
    {
        if (IsConstant)
        {
            _model.Matrix.Multiply(transposed: false, v, 1, default, result);
            return;
        }

        ReadOnlySpan<int> starts = Starts, columns = Columns;
        ReadOnlySpan<double> entries = Entries;
        for (int i = 0; i < result.Length; i++)
        {
            double sum = 0;
            for (int k = starts[i]; k < starts[i + 1]; k++)
            {
                sum += entries[k] * v[columns[k]];
            }

            result[i] = sum;
        }
    }

    /// <summary>One callback's Jacobian.</summary>
    private sealed class Term
    {
        private readonly Callback _callback;
        private readonly FiniteDifferences? _differences;
        private readonly Slab _entries;
        private readonly Slab? _triplets;

        public Term(Workspace workspace, BlockModel model, Callback callback)
        {
            (_callback, Structure) = (callback, callback.Structure(model.Size));
            _entries = workspace.Reserve(Structure.EntryCount);
            _differences = callback.Derivative is null ? new FiniteDifferences(workspace, model.Layout, Structure, callback.Function) : null;
            _triplets = callback is { Derivative: not null, Pattern: { } pattern } ? workspace.Reserve(pattern.Count) : null;
        }

        public SparseRows Structure { get; }

        public Slab Entries => _entries;

        public ReadOnlySpan<double> Evaluate(ReadOnlySpan<double> u, ReadOnlySpan<double> value)
        {
            Span<double> entries = _entries.Span;
            u = u[..Structure.RowCount];
            entries.Clear();
            if (_differences is not null)
            {
                _differences.Estimate(u, value, entries);
            }
            else if (_triplets is null)
            {
                _callback.Derivative!(u, entries);
            }
            else
            {
                _triplets.Span.Clear();
                _callback.Derivative!(u, _triplets.Span);
                _callback.Pattern!.Add(0, _triplets.Span, entries);
            }

            return entries;
        }
    }
}
