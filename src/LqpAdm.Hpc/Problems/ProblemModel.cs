using System.Numerics.Tensors;
using LqpAdm.Hpc.Cones;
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
        (_problem, X, Y, Scratch, Variables) = (problem, x, y, scratch, x.Size + y.Size);
        Blocks = x.Size == 0 ? [y] : y.Size == 0 ? [x] : [x, y];
        Conic = [.. x.Layout.Conic, .. Array.ConvertAll(y.Layout.Conic, piece => piece with { Range = (piece.Range.Start.Value + x.Size)..(piece.Range.End.Value + x.Size) })];
        HasCallback = x.IsCallback || y.IsCallback;
        IsConicProgram = Conic.Length > 0 && Array.TrueForAll(Blocks, block => !block.IsCallback && block.Matrix.StoredEntries == 0);
        IsMatrixFree = Array.Exists(Blocks, block => block.Map.IsMatrixFree || block.Matrix.IsMatrixFree);
        (_lower, _upper, _offset, _rightSide) = (workspace.Reserve(Variables), workspace.Reserve(Variables), workspace.Reserve(Variables), workspace.Reserve(Rows));
    }

    public BlockModel X { get; }

    public BlockModel Y { get; }

    /// <summary>The blocks that have variables, or one empty block.</summary>
    public BlockModel[] Blocks { get; }

    /// <summary>The PSD and second-order cones, with their places in u.</summary>
    public Piece[] Conic { get; }

    public ConeScratch Scratch { get; }

    public int Variables { get; }

    public int Rows => _problem.Constraints;

    /// <summary>The length of w.</summary>
    public int Length => Variables + Rows;

    public bool HasCallback { get; }

    /// <summary>The operator is constant, and some cone is curved.</summary>
    public bool IsConicProgram { get; }

    public bool IsMatrixFree { get; }

    /// <summary>Rises whenever a matrix's values are changed in place.</summary>
    public long Version => (long)X.Map.Version + X.Matrix.Version + Y.Map.Version + Y.Matrix.Version;

    /// <summary>Each variable's lower bound; −∞ within a curved cone.</summary>
    public ReadOnlySpan<double> Lower => _lower.Span;

    /// <summary>Each variable's upper bound; +∞ within a curved cone.</summary>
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
                if (cone is CoordinateCone)
                {
                    cone.Project(_lower.Span[block.Range][range], Scratch);
                    cone.Project(_upper.Span[block.Range][range], Scratch);
                }
            }
        }
    }

    /// <summary>result = addend + scale · Au, where an empty addend is zero. The spare, of the same length, is left with x's share alone added.</summary>
    public void Couple(ReadOnlySpan<double> u, double scale, ReadOnlySpan<double> addend, Span<double> result, Span<double> spare)
    {
        Blocks[0].Map.Multiply(transposed: false, u[Blocks[0].Range], scale, addend, spare);
        if (Blocks.Length > 1)
        {
            Blocks[1].Map.Multiply(transposed: false, u[Blocks[1].Range], scale, spare, result);
        }
        else
        {
            spare.CopyTo(result);
        }
    }

    /// <summary>
    /// The size of the terms of each entry of (Mu + Aᵀλ, Au), or the same with Mᵀ, as the root of their sum of squares.
    /// Callbacks and matrix-free maps do not show their terms, and add nothing.
    /// </summary>
    public void SizeTerms(ReadOnlySpan<double> w, bool transposed, Span<double> terms, Span<double> spare)
    {
        TensorPrimitives.Multiply(w, w, spare);
        terms.Clear();
        foreach (BlockModel block in Blocks)
        {
            if (!block.Map.IsMatrixFree)
            {
                block.Map.AddSquares(transposed: false, spare[block.Range], terms[Variables..]);
                block.Map.AddSquares(transposed: true, spare[Variables..], terms[block.Range]);
            }

            if (!block.Matrix.IsMatrixFree && !block.IsCallback)
            {
                block.Matrix.AddSquares(transposed, spare[block.Range], terms[block.Range]);
            }
        }

        TensorPrimitives.Sqrt(terms, terms);
    }

    /// <summary>Replaces the values within each cone by their mean.</summary>
    public void MakeUniform(Span<double> values)
    {
        foreach (BlockModel block in Blocks)
        {
            block.Layout.MakeUniform(values[block.Range]);
        }
    }

    private static void CopyOrClear(ReadOnlySpan<double> source, Span<double> destination)
    {
        source.CopyTo(destination);
        destination[source.Length..].Clear();
    }
}
