using System.Diagnostics.CodeAnalysis;
using System.Text.Json;
using LqpAdm.Hpc.Problems;

namespace LqpAdm.Hpc;

/// <summary>
/// Find x and y in their cones, and λ, such that Ax + By = b, f(x) − Aᵀλ is in the dual of x's cone and orthogonal to x,
/// and likewise g(y) − Bᵀλ for y.
/// </summary>
public sealed class Problem
{
    private readonly RowBounds? _bounds;
    private Problem? _lowered;

    /// <summary>
    /// Describes a problem. A null block is empty, and an empty b is zero. b is read at each solve, so it may change in place.
    /// </summary>
    [SuppressMessage("ApiDesign", "RS0027", Justification = "The longer overload has no optional parameter, so no call can match both.")]
    public Problem(Block? x, Block? y = null, ReadOnlyMemory<double> b = default)
    {
        (X, Y, RightSide) = (x ?? Block.Empty, y ?? Block.Empty, b);
        Constraints = X.Map?.Rows ?? Y.Map?.Rows ?? b.Length;
        if (Y.Map is not null && Y.Map.Rows != Constraints)
        {
            throw new ArgumentException($"A has {Constraints} rows, but B has {Y.Map.Rows}.", nameof(y));
        }

        if (!b.IsEmpty)
        {
            Require.Length(b.Length, Constraints, nameof(b));
        }
    }

    /// <summary>
    /// Describes a problem with lower ≤ Ax + By ≤ upper, row by row. Infinity is no bound, and so is an empty side. λ is at least 0 on a row at its
    /// lower bound, at most 0 at its upper bound, and 0 between them. The bounds are read at each solve, so they may change in place.
    /// </summary>
    public Problem(Block? x, Block? y, ReadOnlyMemory<double> lower, ReadOnlyMemory<double> upper)
        : this(x, y)
    {
        Constraints = X.Map?.Rows ?? Y.Map?.Rows ?? Math.Max(lower.Length, upper.Length);
        _bounds = new RowBounds(Constraints, lower, upper);
    }

    /// <summary>The first block.</summary>
    public Block X { get; }

    /// <summary>The second block.</summary>
    public Block Y { get; }

    /// <summary>The number of rows of the coupling, which is the length of λ.</summary>
    public int Constraints { get; }

    /// <summary>
    /// The diagonal of the paper's H: one positive value, or one for each constraint. When empty, equilibration chooses
    /// it, or it is 1 if equilibration is off.
    /// </summary>
    public ReadOnlyMemory<double> Penalties { get; init; }

    internal ReadOnlyMemory<double> RightSide { get; }

    internal RowBounds? Bounds => _bounds;

    /// <summary>The same problem with equations alone: Ax + By − s = 0, where the slacks s, one for each bounded row, end the second block.</summary>
    internal Problem Lowered => _bounds is null || Constraints == 0 ? this : _lowered ??= new Problem(X, _bounds.AppendSlacks(Y)) { Penalties = Penalties };

    /// <summary>
    /// Writes the problem with its present data, and a start, as the JSON that <c>lqpadm solve</c> reads. Every number is kept exactly.
    /// An empty part of the start is zero. Nothing is written if a check fails, and the stream stays open. This allocates.
    /// </summary>
    /// <exception cref="InvalidOperationException">The problem has a callback or a matrix-free map.</exception>
    /// <exception cref="ArgumentException">A solver would refuse the data or the start, or the stream cannot be written.</exception>
    public void WriteJson(
        Stream stream, ReadOnlySpan<double> x = default, ReadOnlySpan<double> y = default, ReadOnlySpan<double> lambda = default)
    {
        ArgumentNullException.ThrowIfNull(stream);
        ProblemWriter.Check(X, nameof(x));
        ProblemWriter.Check(Y, nameof(y));
        Require.Finite(RightSide.Span, "b");
        _bounds?.Validate();
        ProblemWriter.CheckWeights(Penalties.Span, Constraints, nameof(Penalties));
        ProblemWriter.CheckOptional(x, X.Size, nameof(x));
        ProblemWriter.CheckOptional(y, Y.Size, nameof(y));
        ProblemWriter.CheckOptional(lambda, Constraints, nameof(lambda));
        using var json = new Utf8JsonWriter(stream);
        new ProblemWriter(json).Write(this, x, y, lambda);
    }
}
