using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.InteriorPoint.Curved;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.LinearSystems;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Problems;

namespace LqpAdm.Hpc.InteriorPoint;

/// <summary>
/// Newton's equations (J + Θ)Δu − AᵀΔλ = g and AΔu = r, for a diagonal Θ and the curved cones' Hessians. They come and go in the caller's units, and are
/// equilibrated, rid of their slacks and regularised in here.
/// </summary>
internal sealed class KktSystem
{
    /// <summary>An entry of Θ that holds its variable where it is.</summary>
    public const double Pinned = double.PositiveInfinity;

    // The equilibrated stand-in for that: far above any other pivot, and far below overflow.
    private const double Rigid = 1e200;

    private readonly ProblemModel _model;
    private readonly Linearisation _at;
    private readonly KktPattern _pattern;
    private readonly CurvedTerms? _curved;
    private readonly KrylovRefinement _refinement;
    private readonly Slab _scale, _roots, _hessian, _jacobianDiagonal, _slackEntries, _slackInverses, _side, _solution;

    /// <summary>Only reserves memory.</summary>
    public KktSystem(Workspace workspace, DenseAlgebra algebra, ProblemModel model, Linearisation at, KktPattern pattern, CurvedTerms? curved)
    {
        (_model, _at, _pattern, _curved) = (model, at, pattern, curved);
        Linear = new LinearSystem(workspace, algebra, pattern.Analysis, pattern.Kept - (pattern.Curved?.Expanded ?? 0));
        _refinement = new KrylovRefinement(workspace, Linear, pattern.Analysis.Order, pattern.Kept);
        (_scale, _hessian, _jacobianDiagonal) = (workspace.Reserve(model.Length), workspace.Reserve(model.Variables), workspace.Reserve(model.Variables));
        _roots = workspace.Reserve(model.Length);
        (_slackEntries, _slackInverses) = (workspace.Reserve(pattern.Slacks.Length), workspace.Reserve(pattern.Slacks.Length));
        (_side, _solution) = (workspace.Reserve(pattern.Analysis.Order), workspace.Reserve(pattern.Analysis.Order));
    }

    public LinearSystem Linear { get; }

    /// <inheritdoc cref="KktPattern.Places"/>
    public ReadOnlySpan<int> Places => _pattern.Places;

    /// <summary>Θ, for the caller to fill before <see cref="Factor"/>.</summary>
    public Span<double> Hessian => _hessian.Span;

    /// <summary>1/√W and then √H: the factors that equilibrate a right side.</summary>
    public ReadOnlySpan<double> Scale => _scale.Span;

    /// <summary>Their reciprocals, which equilibrate a point.</summary>
    public ReadOnlySpan<double> Roots => _roots.Span;

    /// <summary>Whether J has shown a negative diagonal entry, which no monotone operator has.</summary>
    public bool HasNegativeDiagonal { get; private set; }

    /// <summary>The entry of A of one of the pattern's slacks.</summary>
    public double SlackEntry(int slack) => _slackEntries.Span[slack] / (Scale[_pattern.Slacks[slack]] * Scale[_model.Variables + _pattern.SlackRows[slack]]);

    /// <summary>Whether J has no diagonal entry for a variable.</summary>
    public bool IsFlat(int variable) => _jacobianDiagonal.Span[variable] == 0;

    /// <summary>Takes in the weights, A, and the present J.</summary>
    public void Load(ReadOnlySpan<double> weights)
    {
        int n = _model.Variables;
        TensorPrimitives.Sqrt(weights, _scale.Span);
        TensorPrimitives.Reciprocal(Scale[..n], _scale.Span[..n]);
        TensorPrimitives.Reciprocal(Scale, _roots.Span);
        LoadCoupling();
        LoadJacobians();
        _curved?.Load();
    }

    /// <summary>Factorises with these equilibrated shifts on the variables and on the rows. False on a failure or when the budget is spent.</summary>
    [MethodImpl(Compile.Hot)]
    public bool Factor(double primalShift, double dualShift, double slackShift, in Budget budget)
    {
        Span<double> diagonal = Linear.Diagonal, inverses = _slackInverses.Span, rows = diagonal[_pattern.Kept..];
        ReadOnlySpan<double> scale = Scale, hessian = Hessian, own = _jacobianDiagonal.Span, entries = _slackEntries.Span;
        ReadOnlySpan<int> places = _pattern.Places, slacks = _pattern.Slacks, slackRows = _pattern.SlackRows;
        for (int j = 0; j < places.Length; j++)
        {
            if (places[j] >= 0)
            {
                diagonal[places[j]] = double.MinNative(Rigid, own[j] + (hessian[j] * scale[j] * scale[j]));
            }
        }

        rows.Clear();
        for (int i = 0; i < _at.Elasticity.Length; i++)
        {
            rows[i] = -_at.Elasticity[i] * scale[places.Length + i] * scale[places.Length + i];
        }

        for (int k = 0; k < slacks.Length; k++)
        {
            int j = slacks[k];
            inverses[k] = 1 / (Math.Abs(own[j] + (hessian[j] * scale[j] * scale[j])) + slackShift);
            rows[slackRows[k]] -= entries[k] * entries[k] * inverses[k];
        }

        Linear.Shift[.._pattern.Kept].Fill(primalShift);
        Linear.Shift[_pattern.Kept..].Fill(-dualShift);
        _curved?.Assemble(Linear, own, scale);
        return Linear.Factor(budget);
    }

    /// <summary>
    /// Turns (g, r) into (Δu, Δλ), refining until the equilibrated residual is under the targets.
    /// Without targets the factors' own answer stands, and its accuracy is not measured.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public SolveAccuracy Solve(ReadOnlySpan<double> side, Span<double> step, (double Variables, double Rows)? targets = null)
    {
        int n = _model.Variables;
        Span<double> reduced = _side.Span, rows = reduced[_pattern.Kept..];
        ReadOnlySpan<double> scale = Scale, entries = _slackEntries.Span, inverses = _slackInverses.Span, hessian = Hessian;
        ReadOnlySpan<int> places = _pattern.Places, slacks = _pattern.Slacks, slackRows = _pattern.SlackRows;
        for (int j = 0; j < places.Length; j++)
        {
            if (places[j] >= 0)
            {
                reduced[places[j]] = hessian[j] == Pinned ? 0 : side[j] * scale[j];
            }
        }

        TensorPrimitives.Multiply(side[n..], scale[n..], rows);
        for (int k = 0; k < slacks.Length; k++)
        {
            rows[slackRows[k]] -= entries[k] * inverses[k] * side[slacks[k]] * scale[slacks[k]];
        }

        _curved?.Condense(side, scale, reduced);
        SolveAccuracy accuracy = default;
        if (targets is null)
        {
            Linear.Substitute(reduced);
        }
        else
        {
            _refinement.Solve(reduced, _solution, targets.Value);
            reduced = _solution.Span;
            rows = reduced[_pattern.Kept..];
            accuracy = new(_refinement.Errors, (Vectors.MaxAbs(reduced[.._pattern.Kept]), Vectors.MaxAbs(rows)), _refinement.Steps);
        }

        for (int j = 0; j < places.Length; j++)
        {
            if (places[j] >= 0)
            {
                step[j] = hessian[j] == Pinned ? 0 : reduced[places[j]] * scale[j];
            }
        }

        for (int k = 0; k < slacks.Length; k++)
        {
            int j = slacks[k];
            step[j] = ((side[j] * scale[j]) - (entries[k] * rows[slackRows[k]])) * inverses[k] * scale[j];
        }

        for (int i = 0; i < rows.Length; i++)
        {
            step[n + i] = -rows[i] * scale[n + i];
        }

        _curved?.Expand(side, step);
        return accuracy;
    }

    [MethodImpl(Compile.Hot)]
    private void LoadCoupling()
    {
        Span<double> values = Linear.Values, slackEntries = _slackEntries.Span;
        ReadOnlySpan<double> rowScale = Scale[_model.Variables..];
        int count = 0, slacks = 0, copies = _pattern.IsSymmetric ? 1 : 2;
        foreach (BlockModel block in _model.Blocks)
        {
            SparseRows matrix = block.Map.Compressed;
            ReadOnlySpan<int> starts = matrix.Starts, columns = matrix.Columns, places = _pattern.Places.AsSpan(block.Range);
            ReadOnlySpan<double> entries = matrix.Values, scale = Scale[block.Range];
            for (int i = 0; i < rowScale.Length; i++)
            {
                for (int k = starts[i], end = starts[i + 1]; k < end; k++)
                {
                    double entry = rowScale[i] * entries[k] * scale[columns[k]];
                    if (places[columns[k]] == -1)
                    {
                        slackEntries[slacks++] = entry;
                    }
                    else if (places[columns[k]] >= 0)
                    {
                        values[count] = values[count + copies - 1] = entry;
                        count += copies;
                    }
                }
            }
        }
    }

    [MethodImpl(Compile.Hot)]
    private void LoadJacobians()
    {
        Span<double> values = Linear.Values[_pattern.JacobianStart.._pattern.CurvedStart];
        _jacobianDiagonal.Span.Clear();
        values.Clear();
        bool symmetric = _pattern.IsSymmetric;
        for (int b = 0, count = 0; b < _model.Blocks.Length && !_at.IgnoresOperator; b++)
        {
            ReadOnlySpan<int> starts = _at.Jacobians[b].Starts, columns = _at.Jacobians[b].Columns;
            ReadOnlySpan<double> entries = _at.Entries(b), scale = Scale[_model.Blocks[b].Range];
            Span<double> diagonal = _jacobianDiagonal.Span[_model.Blocks[b].Range];
            for (int i = 0; i < diagonal.Length; i++)
            {
                for (int k = starts[i], end = starts[i + 1]; k < end && (columns[k] <= i || !symmetric); k++)
                {
                    (columns[k] == i ? ref diagonal[i] : ref values[count++]) = scale[i] * entries[k] * scale[columns[k]];
                }
            }
        }

        HasNegativeDiagonal = !_model.HasCallback && _model.Variables > 0 && TensorPrimitives.Min<double>(_jacobianDiagonal.Span) < -Math.Sqrt(Doubles.Epsilon);
    }
}
