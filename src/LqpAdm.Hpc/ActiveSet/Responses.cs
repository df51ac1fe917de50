using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Problems;

namespace LqpAdm.Hpc.ActiveSet;

/// <summary>
/// The matrix G = C M⁻¹ Cᵀ of the dual problem, where C = [I; A] lists the constraints: first the variables with curvature, and from
/// <see cref="FirstRow"/> the rows. Column k of G is the response of every constraint's value to the multiplier of constraint k.
/// Columns are stored as padded rows, and that of a row is found when it is first needed.
/// </summary>
internal sealed class Responses
{
    // A pivot under this share of its diagonal entry leaves M⁻¹ too few digits for refinement to restore.
    private const double LeastPivot = 1e-10;

    private readonly ProblemModel _model;
    private readonly SlackColumns _columns;
    private readonly Slab _gram, _coupling, _slackEntries, _weights, _spare, _zeros, _isFound;
    private readonly int[] _offsets, _couplingOffsets;
    private long _version = -1;

    /// <summary>Only reserves memory.</summary>
    public Responses(Workspace workspace, ProblemModel model, SlackColumns columns)
    {
        _model = model;
        _columns = columns;
        FirstRow = Raw.WholeLines(Order);
        Length = LengthFor(Order, model.Rows);
        _offsets = PaddedRows.Offsets(Order, Length);
        _couplingOffsets = PaddedRows.Offsets(Order, Length - FirstRow);
        _gram = workspace.Reserve((long)Length * Length);
        _coupling = workspace.Reserve((long)Order * (Length - FirstRow));
        _slackEntries = workspace.Reserve(model.Rows);
        _weights = workspace.Reserve(Length);
        _spare = workspace.Reserve(Order);
        _zeros = workspace.Reserve(Length);
        _isFound = workspace.ReserveIntegers(Length);
    }

    /// <summary>The order of M.</summary>
    public int Order => _columns.Curved.Length;

    public int FirstRow { get; }

    /// <summary>The number of constraints, with the padding after the variables and after the rows.</summary>
    public int Length { get; }

    /// <summary>Whether M was safely invertible at the last <see cref="Refresh"/>. If not, nothing else here is to be used.</summary>
    public bool IsDefinite { get; private set; }

    /// <summary>G by columns. Only those that <see cref="Column"/> has given are valid.</summary>
    public ReadOnlySpan<double> Gram => _gram.Span;

    /// <summary>1/√Gₖₖ, which turns a constraint's violation into a distance in M's norm. It is 0 for the padding.</summary>
    public ReadOnlySpan<double> Weights => _weights.Span;

    /// <summary>Each row's entry of its slack.</summary>
    public ReadOnlySpan<double> SlackEntries => _slackEntries.Span;

    public ReadOnlySpan<double> Zeros => _zeros.Span;

    public static int LengthFor(int order, int rows) => Raw.WholeLines(order) + Raw.WholeLines(rows);

    /// <summary>Inverts M, unless no matrix has changed since the last time. True if one has.</summary>
    public bool Refresh()
    {
        if (_version == _model.Version)
        {
            return false;
        }

        _version = _model.Version;
        Gather();
        IsDefinite = Invert() && FindWeights();
        return true;
    }

    [MethodImpl(Compile.Inline)]
    public ReadOnlySpan<double> Column(int constraint)
    {
        if (_isFound.Integers[constraint] == 0)
        {
            FindColumn(constraint);
        }

        return _gram.Slice(constraint * Length, Length);
    }

    /// <summary>values = addend + C M⁻¹ force, for a force on the variables.</summary>
    public void Respond(ReadOnlySpan<double> force, ReadOnlySpan<double> addend, Span<double> values) =>
        PaddedRows.Combine(_gram, _offsets, force, addend, values);

    /// <summary>Finds the rows' values afresh from the variables'.</summary>
    public void FindRows(Span<double> values) => PaddedRows.Combine(_coupling, _couplingOffsets, values, Zeros, values[FirstRow..]);

    // Writes [Mᵀ Aᵀ] in the place of the variables' columns.
    [MethodImpl(Compile.Hot)]
    private void Gather()
    {
        Span<double> gram = _gram.Span[..(Order * Length)], coupling = _coupling.Span;
        gram.Clear();
        _zeros.Span.Clear();
        _isFound.Span.Clear();
        _isFound.Integers[..Order].Fill(1);
        foreach (BlockModel block in _model.Blocks)
        {
            ReadOnlySpan<int> places = _columns.Places.AsSpan(block.Range);
            SparseRows matrix = block.Matrix.Compressed, map = block.Map.Compressed;
            for (int i = 0; i < places.Length; i++)
            {
                Scatter(matrix, i, places, places[i]);
            }

            for (int i = 0; i < _model.Rows; i++)
            {
                Scatter(map, i, places, FirstRow + i);
            }
        }

        for (int j = 0; j < Order; j++)
        {
            gram[(_offsets[j] + FirstRow)..(_offsets[j] + Length)].CopyTo(coupling[_couplingOffsets[j]..]);
        }
    }

    [MethodImpl(Compile.Hot)]
    private void Scatter(SparseRows matrix, int row, ReadOnlySpan<int> places, int constraint)
    {
        ReadOnlySpan<int> columns = matrix.ColumnsOf(row);
        ReadOnlySpan<double> values = matrix.ValuesOf(row);
        Span<double> gram = _gram.Span;
        for (int k = 0, length = Length; k < columns.Length; k++)
        {
            int place = places[columns[k]];
            (place < 0 ? ref _slackEntries.Span[row] : ref gram[(place * length) + constraint]) = values[k];
        }
    }

    // Gauss–Jordan elimination in place. A definite symmetric part makes every pivot positive.
    [MethodImpl(Compile.Hot)]
    private bool Invert()
    {
        Span<double> gram = _gram.Span, multiples = _spare.Span, diagonal = _weights.Span;
        ReadOnlySpan<int> offsets = _offsets;
        for (int j = 0; j < offsets.Length; j++)
        {
            diagonal[j] = gram[offsets[j] + j];
        }

        for (int j = 0; j < offsets.Length; j++)
        {
            Span<double> row = gram.Slice(offsets[j], Length);
            double pivot = row[j];
            if (!(pivot > LeastPivot * Math.Abs(diagonal[j])))
            {
                return false;
            }

            for (int i = 0; i < offsets.Length; i++)
            {
                multiples[i] = -gram[offsets[i] + j];
                gram[offsets[i] + j] = 0;
            }

            multiples[j] = 0;
            row[j] = 1;
            TensorPrimitives.Multiply(row, 1 / pivot, row);
            PaddedRows.AddOuterProduct(gram, offsets, multiples, row);
        }

        return true;
    }

    // An empty row can still be violated, so it gets the weight 1. False if an entry of G's diagonal is negative or not finite.
    [MethodImpl(Compile.Hot)]
    private bool FindWeights()
    {
        Span<double> weights = _weights.Span, rows = weights[FirstRow..];
        weights.Clear();
        for (int j = 0; j < Order; j++)
        {
            ReadOnlySpan<double> column = Column(j);
            weights[j] = column[j];
            TensorPrimitives.MultiplyAdd(_coupling.Slice(_couplingOffsets[j], rows.Length), column[FirstRow..], rows, rows);
        }

        bool isUsable = true;
        for (int k = 0; k < weights.Length; k++)
        {
            bool isRow = k >= FirstRow && k < FirstRow + _model.Rows;
            isUsable &= weights[k] is >= 0 and < double.PositiveInfinity;
            isUsable &= !isRow || _columns.SlackOf[k - FirstRow] < 0 || SlackEntries[k - FirstRow] != 0;
            weights[k] = weights[k] > 0 ? 1 / Math.Sqrt(weights[k]) : isRow ? 1 : 0;
        }

        return isUsable;
    }

    [MethodImpl(Compile.Hot)]
    private void FindColumn(int constraint)
    {
        Span<double> row = _spare.Span;
        for (int j = 0; j < row.Length; j++)
        {
            row[j] = _coupling.Span[_couplingOffsets[j] + constraint - FirstRow];
        }

        Respond(row, Zeros, _gram.Slice(constraint * Length, Length));
        _isFound.Integers[constraint] = 1;
    }
}
