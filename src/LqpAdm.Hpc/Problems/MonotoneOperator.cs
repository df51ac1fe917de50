using LqpAdm.Hpc.Problems;

namespace LqpAdm.Hpc;

/// <summary>
/// A block's f or g: monotone, and not necessarily a gradient. A callback gets a point and overwrites its result.
/// It is called on the solving thread, and only at points strictly inside the block's cone.
/// </summary>
public sealed class MonotoneOperator
{
    private MonotoneOperator(AffinePart linear, params Callback[] callbacks)
    {
        (Linear, Callbacks) = (linear, callbacks);
        IsSeparable = callbacks.Length > 0 && Array.TrueForAll(callbacks, callback => callback.IsSeparable) && linear.Matrix is null or ScaledIdentity or DiagonalMap;
        if (IsOneCallback && callbacks[0] is { Derivative: not null, Pattern: null } only)
        {
            Derivative = only.Length is null ? only.Derivative : only.IsSeparable ? only.Differentiate : null;
        }
    }

    /// <summary>f = 0.</summary>
    public static MonotoneOperator Zero { get; } = new(AffinePart.Zero);

    /// <summary>The operator is this part plus its <see cref="Callbacks"/>.</summary>
    internal AffinePart Linear { get; }

    internal Callback[] Callbacks { get; }

    /// <summary>M, if the whole operator is affine.</summary>
    internal LinearMap? Matrix => Callbacks.Length == 0 ? Linear.Matrix : null;

    /// <summary>q, if the whole operator is affine.</summary>
    internal ReadOnlyMemory<double> Offset => Callbacks.Length == 0 ? Linear.Offset : default;

    internal bool IsOneCallback => Callbacks.Length == 1 && Linear.IsZero;

    /// <summary>The caller's code for the whole operator's full Jacobian, or for its diagonal when it <see cref="IsSeparable"/>.</summary>
    internal Action<ReadOnlySpan<double>, Span<double>>? Derivative { get; }

    /// <summary>There are callbacks, and entry i of the value depends on entry i of the point alone.</summary>
    internal bool IsSeparable { get; }

    /// <summary>The operator, or a term of its sum, was made by <see cref="Quadratic"/>.</summary>
    internal bool HasQuadraticTerm { get; private init; }

    /// <summary>The number of variables, if a matrix or a pattern fixes it.</summary>
    internal int? Order => Linear.Matrix?.Rows ?? Callbacks.FirstOrDefault(callback => callback is { Pattern: not null, Length: null })?.Pattern!.Matrix.RowCount;

    /// <summary>f(u) = Mu + q. A null M or an empty q is zero. q is read at each solve, so it may change in place.</summary>
    public static MonotoneOperator Affine(LinearMap? matrix, ReadOnlyMemory<double> offset = default)
    {
        RequireSquare(matrix);
        return new(new AffinePart(matrix, offset));
    }

    /// <summary>
    /// The gradient Pu + q of ½uᵀPu + qᵀu. The matrix is the symmetric P, or either triangle with the diagonal. An updatable one is
    /// read that way again after each update, and stays symmetric to the solver. A matrix-free one must be all of P, and each of its
    /// products is called once, here, to check that. A null P or an empty q is zero. q is read at each solve, so it may change in place.
    /// </summary>
    /// <exception cref="ArgumentException">The matrix is neither one triangle nor symmetric to six digits.</exception>
    public static MonotoneOperator Quadratic(LinearMap? matrix, ReadOnlyMemory<double> offset = default)
    {
        RequireSquare(matrix);
        return new(new AffinePart(matrix is null ? null : SymmetricMap.Of(matrix), offset)) { HasQuadraticTerm = true };
    }

    /// <summary>Entry i of f depends on entry i of u alone. Without the derivative, entry by entry, differences are used.</summary>
    public static MonotoneOperator Separable(Action<ReadOnlySpan<double>, Span<double>> evaluate, Action<ReadOnlySpan<double>, Span<double>>? derivative = null)
    {
        ArgumentNullException.ThrowIfNull(evaluate);
        return new(AffinePart.Zero, new Callback(evaluate, derivative) { IsSeparable = true });
    }

    /// <summary>Any monotone f. The optional Jacobian writes ∂fᵢ/∂uⱼ at i·n + j, into a span of zeros.</summary>
    public static MonotoneOperator General(Action<ReadOnlySpan<double>, Span<double>> evaluate, Action<ReadOnlySpan<double>, Span<double>>? jacobian = null)
    {
        ArgumentNullException.ThrowIfNull(evaluate);
        return new(AffinePart.Zero, new Callback(evaluate, jacobian));
    }

    /// <summary>
    /// A monotone f of so many variables, where ∂fᵢ/∂uⱼ is zero unless i = rowIndices[k] and j = columnIndices[k] for some k. The optional Jacobian writes
    /// entry k at k, into a span of zeros, and repeated entries are added. Without it, a few finite differences find all the entries.
    /// </summary>
    public static MonotoneOperator Sparse(
        int size,
        ReadOnlySpan<int> rowIndices,
        ReadOnlySpan<int> columnIndices,
        Action<ReadOnlySpan<double>, Span<double>> evaluate,
        Action<ReadOnlySpan<double>, Span<double>>? jacobian = null)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(size);
        ArgumentNullException.ThrowIfNull(evaluate);
        return new(AffinePart.Zero, new Callback(evaluate, jacobian) { Pattern = new TripletPattern(size, size, rowIndices, columnIndices) });
    }

    /// <summary>The sum of the terms, each of which keeps its own matrix, pattern or derivative.</summary>
    public static MonotoneOperator Sum(params ReadOnlySpan<MonotoneOperator> terms)
    {
        int? size = null;
        for (int k = 0; k < terms.Length; k++)
        {
            ArgumentNullException.ThrowIfNull(terms[k], nameof(terms));
            foreach (int? own in (int?[])[terms[k].Order, terms[k].Linear.Offset is { IsEmpty: false } q ? q.Length : null])
            {
                if (own is not null && own != (size ??= own))
                {
                    throw new ArgumentException($"terms[{k}] is for {own} variables, but the sum is for {size}.", nameof(terms));
                }
            }
        }

        MonotoneOperator[] all = terms.ToArray();
        LinearMap[] matrices = [.. all.Select(term => term.Linear.Matrix).OfType<LinearMap>()];

        // A matrix-free map has no entries to add to another's, so it joins the callbacks.
        ILookup<bool, LinearMap> isCallback = matrices.ToLookup(map => map.IsMatrixFree && matrices.Length > 1);
        IEnumerable<Callback> products = isCallback[true].Select(AsCallback);
        LinearMap[] stored = matrices.Length > 0 && !isCallback[false].Any() ? [new ScaledIdentity(size!.Value, size.Value, 0)] : [.. isCallback[false]];
        return new(AffinePart.Sum(stored, all.Select(term => term.Linear)), [.. all.SelectMany(term => term.Callbacks), .. products])
        {
            HasQuadraticTerm = all.Any(term => term.HasQuadraticTerm),
        };
    }

    /// <summary>The same operator on the first <paramref name="size"/> variables of a longer block, and zero on the rest.</summary>
    internal MonotoneOperator Padded(int size, int newSize) =>
        new(Linear.Padded(newSize), [.. Callbacks.Select(callback => callback with { Length = size })])
        {
            HasQuadraticTerm = HasQuadraticTerm,
        };

    /// <summary>Whether the operator is Pu + q with a P that is symmetric, and always will be.</summary>
    internal bool IsGradientOfQuadratic() =>
        Array.TrueForAll(Callbacks, callback => callback.IsSymmetricProduct) && (Linear.Matrix?.IsSymmetric() ?? true);

    private static Callback AsCallback(LinearMap map) =>
        new((u, value) => map.Multiply(transposed: false, u, 1, default, value), null) { IsSymmetricProduct = map.IsSymmetric() };

    private static void RequireSquare(LinearMap? matrix)
    {
        if (matrix is not null && matrix.Rows != matrix.Columns)
        {
            throw new ArgumentException(
                $"An operator's matrix must be square, but this one is {matrix.Rows} × {matrix.Columns}.", nameof(matrix));
        }
    }
}
