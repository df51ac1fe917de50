using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.LinearSystems;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Problems;

namespace LqpAdm.Hpc.InteriorPoint;

/// <summary>The least pivot of an eliminated slack s is Value / (1 + |s| · OverSize), in equilibrated units.</summary>
internal readonly record struct SlackShift(double Value, double OverSize = 0);

/// <summary>
/// Newton's equations (J + H)Δu − AᵀΔλ = g and AΔu = r, where H is a diagonal and the cones' scalings. They come and go in the caller's
/// units, and are equilibrated, reduced to the <see cref="KktLayout"/>'s unknowns and regularised in here.
/// </summary>
internal sealed class KktSystem
{
    /// <summary>An entry of the diagonal that holds its variable where it is.</summary>
    public const double Pinned = double.PositiveInfinity;

    // The equilibrated stand-in for that: far above any other pivot, and far below overflow.
    private const double Rigid = 1e200;

    private readonly ProblemModel _model;
    private readonly Linearisation _at;
    private readonly KktLayout _layout;
    private readonly RowRefinement? _rowRefinement;
    private readonly int _positive;

    // By entry of w.
    private readonly Slab _scale, _inverseScale;

    // By variable: H's diagonal, J's, the entry of A of one that meets one row, and its weight in a size.
    private readonly Slab _hessian, _jacobianDiagonal, _entries, _sizeWeights;

    // One Slack each.
    private readonly Slab _slacks;

    // Before the cones' change of basis. If there is none, the values and the diagonal are the linear system's own.
    private readonly Slab? _values, _diagonal;
    private readonly Slab _reduced;

    // After it.
    private readonly Slab _side, _solution;

    /// <summary>Only reserves memory.</summary>
    public KktSystem(Workspace workspace, DenseAlgebra algebra, ProblemModel model, Linearisation at, KktLayout layout)
    {
        _model = model;
        _at = at;
        _layout = layout;
        _positive = layout.Bases?.Positive ?? layout.Kept;
        Linear = new LinearSystem(workspace, algebra, layout.Analysis, _positive, refines: true);
        _rowRefinement = layout.Schur is null ? null : new RowRefinement(workspace, model, layout.StepLength);
        _scale = workspace.Reserve(model.Length);
        _inverseScale = workspace.Reserve(model.Length);
        _hessian = workspace.Reserve(model.Variables);
        _jacobianDiagonal = workspace.Reserve(model.Variables);
        _entries = workspace.Reserve(model.Variables);
        _sizeWeights = workspace.Reserve(model.Variables);
        _slacks = workspace.Reserve((long)Slack.Doubles * layout.Slacks.Length);
        _side = _reduced = workspace.Reserve(layout.Kept + model.Rows);
        _solution = workspace.Reserve(layout.Analysis.Order);
        if (layout.Bases is { } bases)
        {
            _values = workspace.Reserve(bases.OldTriplets);
            _diagonal = workspace.Reserve(_reduced.Length);
            _side = workspace.Reserve(bases.Order);
        }
    }

    public LinearSystem Linear { get; }

    /// <summary>H's diagonal on the coordinates, and 0 within the cones, for the caller to fill before <see cref="Factor"/>.</summary>
    public Span<double> Hessian => _hessian.Span;

    /// <summary>The factors that equilibrate a right side.</summary>
    public ReadOnlySpan<double> Scale => _scale.Span;

    /// <summary>Their reciprocals, which equilibrate a point.</summary>
    public ReadOnlySpan<double> InverseScale => _inverseScale.Span;

    /// <summary>J's equilibrated diagonal.</summary>
    public ReadOnlySpan<double> JacobianDiagonal => _jacobianDiagonal.Span;

    /// <summary><see cref="InverseScale"/> of the variables, with 0 for the slacks.</summary>
    public ReadOnlySpan<double> SizeWeights => _sizeWeights.Span;

    private Span<Slack> Slacks => MemoryMarshal.Cast<double, Slack>(_slacks.Span);

    private Span<double> Values => _values is null ? Linear.Values : _values;

    /// <summary>A slack's entry of A, in the caller's units.</summary>
    public double EntryOf(int slack) => _entries.Span[slack] * InverseScale[slack] * InverseScale[_model.Variables + _layout.RowOf[slack]];

    /// <summary>Takes in the scale, A, and the present J.</summary>
    [MethodImpl(Compile.Hot)]
    public void Load(ReadOnlySpan<double> scale)
    {
        int n = _model.Variables;
        scale.CopyTo(_scale);
        TensorPrimitives.Reciprocal(scale, _inverseScale.Span);
        Span<double> entries = _entries.Span, diagonal = _jacobianDiagonal.Span, factors = _reduced.Span;
        foreach (BlockModel block in _model.Blocks)
        {
            block.Map.Multiply(transposed: true, scale[n..], 1, default, entries[block.Range]);
        }

        _layout.Assembler.WriteCoupling(Values);
        _layout.Assembler.WriteJacobian(Values, diagonal, _at.IgnoresOperator);
        ReadOnlySpan<int> places = _layout.Places;
        scale[n..].CopyTo(factors[_layout.Kept..]);
        for (int j = 0; j < places.Length; j++)
        {
            entries[j] *= scale[j];
            diagonal[j] = scale[j] * diagonal[j] * scale[j];
            if (places[j] >= 0)
            {
                factors[places[j]] = scale[j];
            }
        }

        Span<double> weights = _sizeWeights.Span;
        Span<Slack> slacks = Slacks;
        InverseScale[..n].CopyTo(weights);
        for (int k = 0; k < slacks.Length; k++)
        {
            int j = _layout.Slacks[k];
            slacks[k] = new() { Variable = j, Row = _layout.RowOf[j], Scale = scale[j], Entry = entries[j] };
            weights[j] = 0;
        }

        _layout.Assembler.Scale(factors, Values);
        _layout.Bases?.Load(entries);
        _layout.Schur?.Load();
    }

    /// <summary>
    /// Factorises with these equilibrated shifts. The cones must be scaled. False on a failure, or when the budget is spent.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public bool Factor(double primalShift, double dualShift, SlackShift slackShift, in Budget budget)
    {
        Span<double> diagonal = _diagonal is null ? Linear.Diagonal : _diagonal, rows = diagonal[_layout.Kept..];
        ReadOnlySpan<double> scale = Scale, inverseScale = InverseScale, hessian = Hessian, own = JacobianDiagonal, point = _at.Point;
        ReadOnlySpan<int> places = _layout.Places;
        for (int j = 0; j < places.Length; j++)
        {
            if (places[j] >= 0)
            {
                diagonal[places[j]] = double.MinNative(Rigid, own[j] + (hessian[j] * scale[j] * scale[j]));
            }
        }

        rows.Clear();
        foreach (ref Slack slack in Slacks)
        {
            int j = slack.Variable;
            double relief = 1 + (Math.Abs(point[j]) * inverseScale[j] * slackShift.OverSize);
            slack.OverPivot = relief / ((relief * Math.Abs(own[j] + (hessian[j] * slack.Scale * slack.Scale))) + slackShift.Value);
            rows[slack.Row] -= slack.Entry * slack.Entry * slack.OverPivot;
        }

        Span<double> shift = _layout.Bases is null ? Linear.Shift : _reduced;
        shift[.._layout.Kept].Fill(primalShift);
        shift[_layout.Kept..].Fill(-dualShift);
        if (_layout.Schur is { } schur)
        {
            Span<double> values = Values[_layout.Assembler.Count..];
            int count = schur.Pattern.Columns.Length;
            if (!schur.Assemble(values, rows, shift[_layout.Kept..], scale[_model.RowRange], budget))
            {
                return false;
            }

            values[..(_layout.Assembler.IsSymmetric ? 0 : count)].CopyTo(values[count..]);
        }

        if (_layout.Bases is { } bases)
        {
            Linear.Shift[.._positive].Fill(primalShift);
            Linear.Shift[_positive..].Fill(-dualShift);
            bases.Assemble(Values, diagonal, shift, scale, Linear);
        }

        return Linear.Factor(budget);
    }

    /// <summary>
    /// Turns a right side that the barriers have added their aims to into a step, and may overwrite it. A refined step's equilibrated
    /// residual is under the targets, or has stopped falling. Otherwise the factors' own answer stands, and its accuracy is not measured.
    /// </summary>
    public SolveAccuracy Solve(Span<double> side, Span<double> step, Targets targets, bool refine)
    {
        // A K that is all Schur complement has no regularisation to undo.
        Targets? inner = refine && (_positive > 0 || _rowRefinement is null) ? targets : null;
        SolveAccuracy accuracy = SolveReduced(side, aimed: true, step, inner);
        if (_layout.Schur is { Rows: var rows } && (refine || rows.RefinesEverySolve))
        {
            rows.RefinesEverySolve |= _rowRefinement!.Refine(this, _at.Point, side, step, targets.Rows, inner);
        }

        return accuracy;
    }

    /// <summary>Solves by K alone. Unless it is aimed, the eliminated cones leave their last aim out.</summary>
    [MethodImpl(Compile.Hot)]
    public SolveAccuracy SolveReduced(ReadOnlySpan<double> side, bool aimed, Span<double> step, Targets? targets)
    {
        Condense(side);
        _layout.Schur?.Condense(side, aimed, Scale[_model.RowRange], _reduced.Span[_layout.Kept..]);
        _layout.Bases?.Condense(_reduced, side, Scale, _side);
        SolveAccuracy accuracy = Linear.Solve(_side, _solution, targets);
        _layout.Bases?.Expand(_solution, Scale, _reduced, step);
        Expand(side, _layout.Bases is null ? _solution : _reduced, step);
        _layout.Schur?.Expand(side, aimed, step);
        return accuracy;
    }

    [MethodImpl(Compile.Hot)]
    private void Condense(ReadOnlySpan<double> side)
    {
        Span<double> reduced = _reduced.Span, rows = reduced[_layout.Kept..];
        ReadOnlySpan<double> scale = Scale, hessian = Hessian;
        ReadOnlySpan<int> places = _layout.Places;
        foreach (int j in _layout.KeptCoordinates)
        {
            reduced[places[j]] = hessian[j] == Pinned ? 0 : side[j] * scale[j];
        }

        TensorPrimitives.Multiply(side[_model.RowRange], scale[_model.RowRange], rows);
        foreach (ref readonly Slack slack in Slacks)
        {
            rows[slack.Row] -= slack.Entry * slack.OverPivot * side[slack.Variable] * slack.Scale;
        }
    }

    // K's unknown for a row is −Δλ, which makes it symmetric.
    [MethodImpl(Compile.Hot)]
    private void Expand(ReadOnlySpan<double> side, ReadOnlySpan<double> solution, Span<double> step)
    {
        ReadOnlySpan<double> scale = Scale, hessian = Hessian;
        ReadOnlySpan<double> rows = solution[_layout.Kept..];
        ReadOnlySpan<int> places = _layout.Places;
        foreach (int j in _layout.KeptCoordinates)
        {
            step[j] = hessian[j] == Pinned ? 0 : solution[places[j]] * scale[j];
        }

        foreach (ref readonly Slack slack in Slacks)
        {
            step[slack.Variable] = ((side[slack.Variable] * slack.Scale) - (slack.Entry * rows[slack.Row])) * slack.OverPivot * slack.Scale;
        }

        Vectors.Product(-1, rows, scale[_model.RowRange], step[_model.RowRange]);
    }

    /// <summary>An eliminated slack, with its factor of equilibration, its equilibrated entry of A, and the reciprocal of its pivot.</summary>
    private struct Slack
    {
        public const int Doubles = 4;

        public int Variable, Row;
        public double Scale, Entry, OverPivot;
    }
}
