using System.Numerics.Tensors;
using LqpAdm.Hpc.Cones;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Problems;

/// <summary>
/// A problem with its two blocks laid end to end: u = (x, y), one operator f, one coupling Au = b, and points w = (u, λ).
/// </summary>
internal sealed class ProblemModel
{
    private readonly Problem _problem;
    private readonly Slab _lower, _upper, _offset, _rightSide;

    /// <summary>Only reserves memory.</summary>
    public ProblemModel(Workspace workspace, Problem problem, ConeScratch scratch)
    {
        var x = new BlockModel(problem.X, isSecond: false, 0, problem.Constraints, scratch);
        var y = new BlockModel(problem.Y, isSecond: true, x.Size, problem.Constraints, scratch);
        _problem = problem;
        (X, Y) = (x, y);
        Scratch = scratch;
        Variables = x.Size + y.Size;
        Blocks = x.Size == 0 ? [y] : y.Size == 0 ? [x] : [x, y];
        Conic = [.. x.Layout.Conic, .. y.Layout.Conic.Select(piece => piece with { Range = y.InPoint(piece.Range) })];
        HasCallback = x.IsCallback || y.IsCallback;
        IsConstant = Array.TrueForAll(Blocks, block => !block.IsCallback && block.Matrix.StoredEntries == 0);
        IsMatrixFree = Array.Exists(Blocks, block => block.Map.IsMatrixFree || block.Matrix.IsMatrixFree);
        HasObjective = Array.TrueForAll(Blocks, block => block.Function.IsGradientOfQuadratic());
        IsMinimisation = HasObjective && Array.Exists(Blocks, block => block.Function.HasQuadraticTerm);
        _lower = workspace.Reserve(Variables);
        _upper = workspace.Reserve(Variables);
        _offset = workspace.Reserve(Variables);
        _rightSide = workspace.Reserve(Rows);
    }

    public BlockModel X { get; }

    public BlockModel Y { get; }

    /// <summary>The blocks that have variables, or one empty block.</summary>
    public BlockModel[] Blocks { get; }

    /// <summary>The PSD and second-order cones, with their places in u.</summary>
    public Piece[] Conic { get; }

    public ConeScratch Scratch { get; }

    public int LargestPsdOrder => Math.Max(ConeLayout.LargestPsdOrder(_problem.X.Cone), ConeLayout.LargestPsdOrder(_problem.Y.Cone));

    public int Variables { get; }

    public int Rows => _problem.Constraints;

    /// <summary>The length of w.</summary>
    public int Length => Variables + Rows;

    /// <summary>Where λ lies in w.</summary>
    public Range RowRange => Variables..Length;

    /// <summary>If the rows have bounds, u ends with one slack for each, from here on. The caller never sees them.</summary>
    public int FirstSlack => _problem.Y.Slacks is null ? Variables : Variables - Rows;

    public bool HasCallback { get; }

    /// <summary>The operator is the same everywhere, as in a linear or a linear conic program.</summary>
    public bool IsConstant { get; }

    public bool IsMatrixFree { get; }

    /// <summary>The operator is the gradient of a known quadratic.</summary>
    public bool HasObjective { get; }

    /// <summary>The caller stated that quadratic, and not only its gradient. Without rows, no solution then means no minimum.</summary>
    public bool IsMinimisation { get; }

    /// <summary>Rises whenever a matrix's values are changed in place.</summary>
    public long Version => (long)X.Map.Version + X.Matrix.Version + Y.Map.Version + Y.Matrix.Version;

    /// <summary>Each variable's lower bound; −∞ within a second-order or PSD cone.</summary>
    public ReadOnlySpan<double> Lower => _lower.Span;

    /// <summary>Each variable's upper bound; +∞ within a second-order or PSD cone.</summary>
    public ReadOnlySpan<double> Upper => _upper.Span;

    /// <summary>q, with zeros for a callback.</summary>
    public ReadOnlySpan<double> Offset => _offset.Span;

    /// <summary>b.</summary>
    public ReadOnlySpan<double> RightSide => _rightSide.Span;

    /// <summary>Checks and takes in the vectors that the caller may have changed in place.</summary>
    public void Load()
    {
        Require.Finite(_problem.RightSide.Span, "b");
        CopyOrClear(_problem.RightSide.Span, _rightSide);
        _lower.Span.Fill(double.NegativeInfinity);
        _upper.Span.Fill(double.PositiveInfinity);
        foreach (BlockModel block in Blocks)
        {
            block.Validate();
            CopyOrClear(block.IsCallback ? default : block.Function.Offset.Span, _offset.Span[block.Range]);
            foreach ((SimpleCone cone, Range range) in block.Layout.Pieces)
            {
                if (cone.IsCoordinatewise)
                {
                    cone.Project(_lower.Span[block.Range][range], Scratch);
                    cone.Project(_upper.Span[block.Range][range], Scratch);
                }
            }
        }
    }

    /// <summary>result = addend + scale · Au, where an empty addend is zero. The spare has the same length.</summary>
    public void Couple(ReadOnlySpan<double> u, double scale, ReadOnlySpan<double> addend, Span<double> result, Span<double> spare)
    {
        Blocks[0].Map.Multiply(transposed: false, u[Blocks[0].Range], scale, addend, Blocks.Length > 1 ? spare : result);
        if (Blocks.Length > 1)
        {
            Blocks[1].Map.Multiply(transposed: false, u[Blocks[1].Range], scale, spare, result);
        }
    }

    /// <summary>Sets each slack of a bounded row as near to the row's value as its bounds allow, and finds the residual b − Au.</summary>
    public void FitSlacks(Span<double> w, Span<double> residual, Span<double> spare)
    {
        Span<double> slacks = w[FirstSlack..Variables];
        slacks.Clear();
        Couple(w, -1, RightSide, residual, spare);
        if (!slacks.IsEmpty)
        {
            TensorPrimitives.Negate(residual, slacks);
            Vectors.Clamp(slacks, Lower[FirstSlack..], Upper[FirstSlack..]);
            TensorPrimitives.Add(residual, slacks, residual);
        }
    }

    /// <summary>½uᵀPu + qᵀu, or NaN if there is no objective, from work = uᵀF(u) and cost = uᵀq. A callback's cost is not used.</summary>
    public double Objective(ReadOnlySpan<double> u, double work, double cost) =>
        HasObjective ? (work + (HasCallback ? LinearCost(u) : cost)) / 2 : double.NaN;

    /// <summary>Replaces the values within each cone by their mean.</summary>
    public void MakeUniform(Span<double> values)
    {
        foreach (BlockModel block in Blocks)
        {
            block.Layout.MakeUniform(values[block.Range]);
        }
    }

    private double LinearCost(ReadOnlySpan<double> u)
    {
        double cost = 0;
        foreach (BlockModel block in Blocks)
        {
            ReadOnlySpan<double> offset = block.Function.Linear.Offset.Span;
            cost += offset.IsEmpty ? 0 : TensorPrimitives.Dot(u[block.Range], offset);
        }

        return cost;
    }

    private static void CopyOrClear(ReadOnlySpan<double> source, Span<double> destination)
    {
        source.CopyTo(destination);
        destination[source.Length..].Clear();
    }
}
