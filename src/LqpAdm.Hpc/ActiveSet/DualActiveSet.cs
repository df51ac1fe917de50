using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Problems;
using LqpAdm.Hpc.Verdicts;

namespace LqpAdm.Hpc.ActiveSet;

/// <summary>
/// Goldfarb and Idnani's dual active-set method, for a small affine problem on boxes whose M is definite. From the unconstrained
/// solution, it raises the multiplier of the most violated constraint until that is met, and releases any held constraint whose own
/// multiplier reaches zero on the way. For a symmetric M the dual objective rises at each step, so the method ends. For any other it
/// is a principal pivoting method that may cycle, and then gives up.
/// </summary>
internal sealed class DualActiveSet : IMethod
{
    // A constraint is met when its distance is within this share of the aim, beside the size of the point.
    private const double MetShare = 0.01;

    // The method gives up after so many steps for each constraint. A solve seldom takes one.
    private const int StepsPerConstraint = 4;

    // The working set's inverse is built anew after so many updates for each variable, which is many times what that costs.
    private const int UpdatesPerVariable = 50;

    // Each step of iterative refinement gains the digits that the inverses have, which are at least five.
    private const int MaxRefinements = 2;

    private readonly ProblemModel _model;
    private readonly Incumbent _incumbent;
    private readonly Responses _responses;
    private readonly Ranges _ranges;
    private readonly WorkingSet _held;

    // By constraint: its value, its weight while it may join the working set, and its weighted violation.
    private readonly Slab _values, _weights, _violations;

    // The point last offered, and the constraints' sides while the working set is built anew.
    private readonly Slab _point, _sides;

    // Since the last verdict, over however many solves a limit has cut them into.
    private int _steps;

    /// <summary>Only reserves memory.</summary>
    public DualActiveSet(Workspace workspace, Incumbent incumbent, SlackColumns columns, SolverOptions options)
    {
        _model = incumbent.Checker.Model;
        _incumbent = incumbent;
        Observer = options.Observer;
        _responses = new Responses(workspace, _model, columns);
        _ranges = new Ranges(workspace, _model, columns, _responses);
        _held = new WorkingSet(workspace, _responses, Array.TrueForAll(_model.Blocks, block => block.Matrix.IsSymmetric()));
        _values = workspace.Reserve(_responses.Length);
        _weights = workspace.Reserve(_responses.Length);
        _violations = workspace.Reserve(_responses.Length);
        _point = workspace.Reserve(_model.Length);
        _sides = workspace.ReserveIntegers(_responses.Length);
    }

    public Action<IterationInfo>? Observer { get; set; }

    /// <summary>Inverts M, once the workspace is rented.</summary>
    public void Open() => _responses.Refresh();

    public void Dispose()
    {
    }

    /// <summary>
    /// A warm run goes on from the last working set, unless the caller has put other multipliers in place of the last. Any other holds
    /// what its start holds. The status is <see cref="SolveStatus.Stalled"/> if the method gives up.
    /// </summary>
    public SolveResult Run(ReadOnlySpan<double> start, bool warm, in Budget budget, int iterationsSoFar, double workLimit)
    {
        bool isNew = _responses.Refresh();
        int iterations = iterationsSoFar;
        SolveStatus status = SolveStatus.Stalled;
        if (_responses.IsDefinite)
        {
            _steps = warm ? _steps : 0;
            _ranges.Load();
            bool keepsSet = warm && (_steps > 0 || start[_model.RowRange].SequenceEqual(_point.Span[_model.RowRange]));
            if (!keepsSet || isNew || _held.Updates > UpdatesPerVariable * _responses.Order)
            {
                Rebuild(keepsSet ? default : start);
            }

            ReleaseWrongSigns();
            status = Iterate(ref iterations, budget);
        }

        return new() { Status = status, Method = SolveMethod.ActiveSet, Iterations = iterations, Factorisations = isNew ? 1 : 0 };
    }

    // Holds what a start holds, or without one the present members. A start of zeros says nothing.
    private void Rebuild(ReadOnlySpan<double> start)
    {
        Span<int> sides = _sides.Integers[.._responses.Length];
        sides.Clear();
        for (int k = 0; k < _held.Count && start.IsEmpty; k++)
        {
            sides[_held.Members[k]] = _held.Sides[k];
        }

        bool tells = !start.IsEmpty && (start[.._model.FirstSlack].ContainsAnyExcept(0) || start[_model.RowRange].ContainsAnyExcept(0));
        for (int c = 0; c < sides.Length && tells; c++)
        {
            sides[c] = _ranges.SideIn(start, c);
        }

        _held.Clear();
        for (int c = 0; c < sides.Length; c++)
        {
            if (sides[c] != 0 && _held.Probe(c) is > 0 and var schur)
            {
                _held.Add(c, sides[c], multiplier: 0, schur);
            }
        }
    }

    // Makes the multipliers dual feasible for the present data, by releasing the worst member at a time. An equation has no sign.
    [MethodImpl(Compile.Hot)]
    private void ReleaseWrongSigns()
    {
        ReadOnlySpan<double> lower = _ranges.Lower, upper = _ranges.Upper, weights = _responses.Weights;
        for (int k = _held.Count - 1; k >= 0; k--)
        {
            if (double.IsInfinity(_ranges.Bound(_held.Members[k], _held.Sides[k])))
            {
                _held.Remove(k);
            }
        }

        for (int worst = 0; worst >= 0 && _held.Count > 0;)
        {
            SolveForBounds(_ranges.Unconstrained);
            ReadOnlySpan<int> members = _held.Members, sides = _held.Sides;
            ReadOnlySpan<double> solved = _held.Direction;
            Span<double> multipliers = _held.Multipliers;
            worst = -1;
            double least = 0;
            for (int k = 0; k < members.Length; k++)
            {
                int member = members[k];
                multipliers[k] = solved[k];
                if (sides[k] * solved[k] < least * weights[member] && lower[member] < upper[member])
                {
                    least = sides[k] * solved[k] / weights[member];
                    worst = k;
                }
            }

            if (worst >= 0)
            {
                _held.Remove(worst);
            }
        }
    }

    private SolveStatus Iterate(ref int iterations, in Budget budget)
    {
        Span<double> weights = _weights.Span;
        _responses.Weights.CopyTo(weights);
        foreach (int member in _held.Members)
        {
            weights[member] = 0;
        }

        SolveStatus status = SolveStatus.None;
        (double violation, double size) = Measure();
        while (status == SolveStatus.None)
        {
            if (!(violation > MetShare * _incumbent.Aim * size))
            {
                status = Finish();
            }
            else if (budget.Check(iterations) is var spent and not SolveStatus.None)
            {
                Offer();
                return spent;
            }
            else
            {
                iterations++;
                bool cycles = ++_steps > StepsPerConstraint * _responses.Length;
                status = cycles ? SolveStatus.Stalled : Meet(_violations.Span.IndexOf(violation));
                (violation, size) = status == SolveStatus.None ? Measure() : (violation, size);
                double error = violation > 0 ? violation / (violation + size) : 0;
                Observer?.Invoke(new() { Iteration = iterations, Method = SolveMethod.ActiveSet, PrimalResidual = error });
            }
        }

        _steps = 0;
        return status;
    }

    // Finds the constraints' values for the present multipliers. Returns the worst violation, and the size of the point.
    private (double Violation, double Size) Measure()
    {
        _held.Respond(_held.Multipliers, _ranges.Unconstrained, _values);
        return Vectors.Violations(_values, _ranges.Lower, _ranges.Upper, _weights, _responses.Weights, _violations);
    }

    // One step of the method.
    [MethodImpl(Compile.Hot)]
    private SolveStatus Meet(int candidate)
    {
        int side = _values.Span[candidate] < _ranges.Lower[candidate] ? 1 : -1;
        double violation = Math.Abs(_ranges.Bound(candidate, side) - _values.Span[candidate]), multiplier = 0;
        _weights.Span[candidate] = 0;
        while (true)
        {
            double schur = _held.Probe(candidate), length = violation / schur;
            int blocking = FindBlocking(side, ref length);
            if (!double.IsFinite(length))
            {
                return Refute(candidate, side, multiplier);
            }

            TensorPrimitives.MultiplyAdd(_held.Direction, -side * length, _held.Multipliers, _held.Multipliers);
            multiplier += side * length;
            violation -= length * schur;
            if (blocking < 0)
            {
                _held.Add(candidate, side, multiplier, schur);
                return SolveStatus.None;
            }

            _weights.Span[_held.Members[blocking]] = _responses.Weights[_held.Members[blocking]];
            _held.Remove(blocking);
        }
    }

    // The ratio test. Shortens the length to where a member's multiplier reaches zero, and returns its place, or −1.
    [MethodImpl(Compile.Hot)]
    private int FindBlocking(int side, ref double length)
    {
        ReadOnlySpan<double> direction = _held.Direction, multipliers = _held.Multipliers, lower = _ranges.Lower, upper = _ranges.Upper;
        ReadOnlySpan<int> members = _held.Members, sides = _held.Sides;
        int blocking = -1;
        for (int k = 0; k < direction.Length; k++)
        {
            double fall = sides[k] * side * direction[k], room = double.MaxNative(sides[k] * multipliers[k], 0);
            if (room < length * fall && lower[members[k]] < upper[members[k]])
            {
                length = room / fall;
                blocking = k;
            }
        }

        return blocking;
    }

    // The candidate depends on members that can all stay held, so their multipliers are a Farkas ray. If it proves nothing, the
    // violation is the rounding of a degenerate vertex, and the candidate is left aside.
    private SolveStatus Refute(int candidate, int side, double multiplier)
    {
        Offer();
        Span<double> ray = _point.Span;
        int toRows = _model.Variables - _responses.FirstRow;
        ray.Clear();
        for (int k = 0; k <= _held.Count; k++)
        {
            int constraint = k < _held.Count ? _held.Members[k] : candidate;
            if (constraint >= _responses.FirstRow)
            {
                ray[toRows + constraint] = k < _held.Count ? -side * _held.Direction[k] : side;
            }
        }

        return _incumbent.Certificate.RefutesRows(new Candidates(ray, ray)) ? SolveStatus.Infeasible
            : multiplier == 0 ? SolveStatus.None
            : SolveStatus.Stalled;
    }

    private SolveStatus Finish()
    {
        MoveToBounds();
        Offer();
        for (int step = 0; step < MaxRefinements && !_incumbent.IsSettled && double.IsFinite(_incumbent.Last.Accuracy); step++)
        {
            Refine();
            Offer();
        }

        return _incumbent.IsSettled ? SolveStatus.Solved : SolveStatus.Stalled;
    }

    // A step of iterative refinement on the working set's equations, from the checker's residuals of the point last offered.
    private void Refine()
    {
        Span<double> values = _values.Span;
        Vectors.Clamp(values[.._responses.Order], _ranges.Lower, _ranges.Upper);
        for (int k = 0; k < _held.Count; k++)
        {
            values[_held.Members[k]] = _ranges.Bound(_held.Members[k], _held.Sides[k]);
        }

        _responses.FindRows(values);
        _ranges.Correct(_incumbent.Checker.Residuals.Values, _held, values);
        MoveToBounds();
    }

    // Removes what the rounding of the working set's inverse has left between the members and their bounds.
    private void MoveToBounds()
    {
        SolveForBounds(_values);
        _held.Respond(_held.Direction, _values, _values);
        TensorPrimitives.Add(_held.Multipliers, _held.Direction, _held.Multipliers);
    }

    private void Offer()
    {
        _ranges.Write(_values, _held, _point);
        _incumbent.Offer(_point, SolveMethod.ActiveSet);
    }

    // Finds the multipliers that take the members from these values to their bounds.
    [MethodImpl(Compile.Hot)]
    private void SolveForBounds(ReadOnlySpan<double> values)
    {
        ReadOnlySpan<int> members = _held.Members, sides = _held.Sides;
        ReadOnlySpan<double> lower = _ranges.Lower, upper = _ranges.Upper;
        Span<double> side = _held.RightSide;
        for (int k = 0; k < members.Length; k++)
        {
            side[k] = (sides[k] > 0 ? lower[members[k]] : upper[members[k]]) - values[members[k]];
        }

        _held.Solve();
    }
}
