using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Sparse;

namespace LqpAdm.Hpc.LinearSystems;

/// <summary>
/// The matrix K = [J + W, Aᵀ; A, −Δ] of a fixed pattern, sparse or dense, with its factors and iterative refinement. J + W and Δ
/// are positive definite, though J need not be symmetric, so the factors exist without pivoting. Nothing allocates after
/// construction, and <see cref="Values"/>, <see cref="Diagonal"/> and <see cref="Shift"/> hold garbage until written.
/// </summary>
internal sealed class LinearSystem
{
    private readonly DenseAlgebra _algebra;
    private readonly SparseFactor _factor;
    private readonly TripletProduct _product;
    private readonly Slab _values, _diagonal, _shift;
    private readonly KrylovRefinement? _refinement;

    /// <summary>Only reserves memory.</summary>
    /// <param name="workspace">Where to reserve it.</param>
    /// <param name="algebra">Gives the threads and the vector width. One of any order serves.</param>
    /// <param name="analysis">The pattern, whose factor must fit.</param>
    /// <param name="positive">The order of J + W: so many unknowns come first and have positive pivots.</param>
    /// <param name="refines">Whether <see cref="Solve"/> may be given targets, which takes a dozen more vectors.</param>
    public LinearSystem(Workspace workspace, DenseAlgebra algebra, SymbolicAnalysis analysis, int positive, bool refines = false)
    {
        if (analysis is not { Product: { } product, Layout: { } layout })
        {
            throw new ArgumentException("The factor of this pattern does not fit.", nameof(analysis));
        }

        int order = analysis.Order;
        ArgumentOutOfRangeException.ThrowIfNegative(positive);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(positive, order);
        _factor = new SparseFactor(workspace, algebra, layout, positive);
        _product = product;
        _algebra = algebra;
        _values = workspace.Reserve(product.Triplets);
        _diagonal = workspace.Reserve(order);
        _shift = workspace.Reserve(order);
        _refinement = refines ? new KrylovRefinement(workspace, this, order, positive) : null;
    }

    /// <summary>The value of each triplet, in their order. They are kept.</summary>
    public Span<double> Values => _values;

    /// <summary>Added to the diagonal, as a part of the true matrix. It is kept.</summary>
    public Span<double> Diagonal => _diagonal;

    /// <summary>Added to the diagonal, with its signs, for the factorisation only: the static regularisation. It is kept.</summary>
    public Span<double> Shift => _shift;

    /// <summary>The pivots of the last factorisation that had the wrong sign or were lost to cancellation.</summary>
    public int ReplacedPivots => _factor.ReplacedPivots;

    /// <summary>How many factorisations were started.</summary>
    public long Factorisations { get; private set; }

    /// <summary>Factorises the shifted matrix. False, with no usable factors, if a number is not finite or the budget is spent.</summary>
    public bool Factor(in Budget budget)
    {
        Factorisations++;
        return _factor.Factor(_values, _diagonal, _shift, in budget);
    }

    /// <summary>Overwrites a right side with its solution by the factors alone.</summary>
    public void Substitute(Span<double> side)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(side.Length, _diagonal.Length, nameof(side));
        _factor.Substitute(side, side);
    }

    /// <summary>Multiplies by the true matrix, without <see cref="Shift"/>.</summary>
    public void Multiply(ReadOnlySpan<double> v, Span<double> result)
    {
        Check(v, result);
        _product.Multiply(_algebra, _values, _diagonal, v, result);
    }

    /// <summary>
    /// Substitutes, and refines against the true matrix until the residual is under the targets, or stops falling.
    /// Without targets the factors' own answer stands, and its accuracy is not measured.
    /// </summary>
    public SolveAccuracy Solve(ReadOnlySpan<double> side, Span<double> solution, Targets? targets)
    {
        Check(side, solution);
        _factor.Substitute(side, solution);
        return targets is null ? default : _refinement!.Refine(side, solution, targets.Value);
    }

    private void Check(ReadOnlySpan<double> input, Span<double> output)
    {
        if (input.Length != _diagonal.Length || output.Length != _diagonal.Length || input.Overlaps(output))
        {
            throw new ArgumentException($"Two separate vectors of length {_diagonal.Length} are needed.", nameof(output));
        }
    }
}
