using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.LinearSystems;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Problems;
using LqpAdm.Hpc.Verdicts;

namespace LqpAdm.Hpc.InteriorPoint;

/// <summary>
/// The primal-dual active-set method (block principal pivoting) for an affine problem on boxes: hold the guessed variables at their
/// bounds, solve for the rest, and move those that contradict the guess. It is quick from a good guess and promises nothing from a
/// poor one. The factors are kept for as long as the guess stands.
/// </summary>
internal sealed class ActiveSetSolver(
    Workspace workspace, Incumbent incumbent, Linearisation at, KktLayout layout, KktSystem system, Metric metric, IterationLog log)
{
    // Equations are solved to this share of the tolerance.
    private const double SolveShare = 0.001;

    // Before refinement the shift leaves errors up to about this share of the unit.
    private const double RoughAllowance = 1e-4;

    // A start whose residuals are over this share of the unit says little of the active set.
    private const double NearStart = 0.1;

    // Neighbouring rows tend to be violated together, and holding the worst of them cures the rest. So only variables that are at least
    // this share of the worst one's way outside are held.
    private const double WorstShare = 0.5;

    // The method gives up after about half the factorisations of a cold solve, or so many steps without fewer contradictions.
    private const int MaxSteps = 10, Patience = 4;

    // A guess from the end of the central path is right at once, or after one correction, or not soon.
    private const int PolishSteps = 2;

    private readonly ProblemModel _model = incumbent.Checker.Model;
    private readonly double _tolerance = incumbent.Checker.Tolerance;
    private readonly Slab _sides = workspace.ReserveIntegers(layout.Places.Length);
    private readonly Slab _origin = workspace.Reserve(layout.StepLength);
    private readonly Slab _answer = workspace.Reserve(layout.StepLength);
    private readonly Slab _side = workspace.Reserve(layout.StepLength);
    private readonly Slab _step = workspace.Reserve(layout.StepLength);
    private long _factorisation = -1;

    // Since the last answer, over however many solves a limit has cut them into.
    private int _steps;

    /// <summary>Whether there is a guess to go on from.</summary>
    public bool IsKnown { get; private set; }

    // The guess: −1 for a variable at its lower bound, 1 at its upper, and 0 between.
    private Span<int> Sides => _sides.Integers[.._model.Variables];

    public void Forget()
    {
        IsKnown = false;
        _steps = 0;
    }

    /// <summary>The matrices have changed.</summary>
    public void Invalidate() => _factorisation = -1;

    /// <summary>Guesses from a point: a variable is held if a Newton step on its own would take it to a bound.</summary>
    public void Guess(ReadOnlySpan<double> w)
    {
        w.CopyTo(at.Point);
        at.Evaluate();
        Span<int> sides = Sides;
        ReadOnlySpan<double> u = at.Point, costs = at.Residual, scale = system.Scale, lower = _model.Lower, upper = _model.Upper;
        for (int j = 0; j < sides.Length; j++)
        {
            double moved = u[j] - (costs[j] * scale[j] * scale[j]);
            int side = moved <= lower[j] ? -1 : moved >= upper[j] ? 1 : 0;
            _factorisation = side == sides[j] ? _factorisation : -1;
            sides[j] = side;
        }

        IsKnown = true;
    }

    /// <summary>
    /// Finishes the central path, which nears a degenerate solution only as fast as the root of its gap. The guess is taken from the
    /// path's point, and the variables are put on their bounds: at once if that is an answer already, and failing that with a solve.
    /// If neither is sharp, the path's point is left as it was.
    /// </summary>
    public bool Polish(BoundBarrier bounds, in Budget budget)
    {
        bounds.GuessActive(system.Scale, Sides);
        IsKnown = true;
        _factorisation = -1;
        _steps = 0;
        at.Point.CopyTo(_origin);
        Hold();
        if (incumbent.HasAnswer && ((incumbent.MeetsAim && bounds.Degree == 0) || OfferIsSharp()))
        {
            return true;
        }

        // Where the rows have no interior, the path's multipliers run off. A solve from zero gives the least ones.
        bool dropsMultipliers = incumbent.Last.HasRunOff;
        for (int step = 0; step < PolishSteps; step++)
        {
            Return(dropsMultipliers);
            if (Step(budget) == 0 && OfferIsSharp())
            {
                return true;
            }
        }

        _origin.Span.CopyTo(at.Point);
        at.Evaluate();
        return false;
    }

    /// <summary>Notes the point that a solve has returned.</summary>
    public void End(ReadOnlySpan<double> w) => w.CopyTo(_answer);

    /// <summary>
    /// Pivots from the caller's point. The last guess stands, unless the caller has put other multipliers
    /// in place of the last. <see cref="SolveStatus.None"/> if the method gives up.
    /// </summary>
    public SolveStatus Run(ReadOnlySpan<double> w, in Budget budget)
    {
        Range telling = (_model.Rows > 0 ? _model.Variables : 0)..;
        w.CopyTo(at.Point);
        w.CopyTo(_origin);
        if (w[telling].ContainsAnyExcept(0) && !w[telling].SequenceEqual(_answer.Span[telling]))
        {
            Guess(w);
        }

        Return();
        bool isSolved = IsBalanced(Math.Sqrt(_tolerance) * metric.Unit)
            && incumbent.Offer(w, SolveMethod.InteriorPoint).NaturalError <= _tolerance && incumbent.IsSettled;
        return isSolved ? SolveStatus.Solved : Iterate(budget);
    }

    /// <summary>The same with no memory of an earlier solve, and only from a start that is near an answer.</summary>
    public SolveStatus TryStart(ReadOnlySpan<double> w, in Budget budget)
    {
        w.CopyTo(at.Point);
        w.CopyTo(_origin);
        Guess(w);
        Return();
        return IsBalanced(NearStart * metric.Unit) ? Iterate(budget) : SolveStatus.None;
    }

    private Assessment Offer() => incumbent.Offer(at.Point, SolveMethod.InteriorPoint);

    private bool OfferIsSharp() => Offer().NaturalError <= incumbent.Aim;

    private SolveStatus Iterate(in Budget budget)
    {
        var monitor = new StallMonitor(1);
        for (int step = 1; _steps++ < MaxSteps && Step(budget) is int wrong; step++, Return())
        {
            double error = wrong == 0 ? Offer().Accuracy : (double)wrong / _model.Variables;
            log.Add(0, error);
            _steps = incumbent.IsSettled ? 0 : _steps;
            SolveStatus status = incumbent.IsSettled ? SolveStatus.Solved : budget.Check(log.Count);
            if (status != SolveStatus.None || monitor.Observe(step, wrong) >= Patience)
            {
                return status;
            }

            // The guess is right and only rounding is left, which a step from here removes.
            if (wrong == 0)
            {
                at.Point.CopyTo(_origin);
            }
        }

        return budget.Check(log.Count);
    }

    // Each step is from the origin, which settles whatever the equations leave open.
    private void Return(bool dropsMultipliers = false)
    {
        _origin.Span.CopyTo(at.Point);
        at.Point[dropsMultipliers ? _model.RowRange : default].Clear();
        Hold();
        at.Evaluate();
    }

    // Whether the equations that the guess leaves hold to an equilibrated limit.
    [MethodImpl(Compile.Hot)]
    private bool IsBalanced(double limit)
    {
        ReadOnlySpan<int> sides = Sides;
        ReadOnlySpan<double> residual = at.Residual, scale = system.Scale;
        for (int k = 0; k < residual.Length; k++)
        {
            if (Math.Abs(residual[k]) * scale[k] > limit && (k >= sides.Length || sides[k] == 0))
            {
                return false;
            }
        }

        return true;
    }

    // Solves for the present guess, and pivots. Only a guess that the factors' own answer does not contradict is worth refining.
    // Returns the number of contradictions, or null on a failure.
    private int? Step(in Budget budget)
    {
        // No refinement removes a slack's shift. With any less, rounding would send two loose slacks of one row far apart.
        if (_factorisation != system.Linear.Factorisations
            && !system.Factor(Regularisation.Safe, Regularisation.Safe, new SlackShift(Doubles.Rounding), budget))
        {
            return null;
        }

        _factorisation = system.Linear.Factorisations;
        double accuracy = SolveShare * _tolerance * metric.Unit;
        int? wrong = Correct(null) ? Pivot(Math.Max(RoughAllowance, _tolerance) * metric.Unit) : null;
        wrong = wrong != 0 ? wrong : Correct(new(accuracy, accuracy)) ? Pivot(incumbent.Aim * metric.Unit) : null;
        Vectors.Clamp(at.Point[.._model.Variables], _model.Lower, _model.Upper);
        return wrong;
    }

    private bool Correct(Targets? targets)
    {
        TensorPrimitives.Negate(at.Residual[.._model.Variables], _side.Span);
        at.Residual[_model.RowRange].CopyTo(_side.Span[_model.RowRange]);
        system.SolveReduced(_side, aimed: false, _step, targets);
        if (Vectors.IndexOfNonFinite(_step) >= 0)
        {
            return false;
        }

        TensorPrimitives.Add(at.Point, _step, at.Point);
        at.Evaluate();
        return true;
    }

    // Moves the variables that contradict the guess, and returns how many contradict it.
    [MethodImpl(Compile.Hot)]
    private int Pivot(double allowance)
    {
        Span<int> sides = Sides;
        Span<double> u = at.Point[..sides.Length], wrongs = _side.Span;
        ReadOnlySpan<double> costs = at.Residual, scale = system.Scale, roots = system.InverseScale;
        ReadOnlySpan<double> lower = _model.Lower, upper = _model.Upper;
        int count = 0;
        double outside = 0;
        for (int j = 0; j < sides.Length; j++)
        {
            double wrong = sides[j] == 0
                ? double.MaxNative(lower[j] - u[j], u[j] - upper[j]) * roots[j]
                : lower[j] == upper[j] ? 0 : sides[j] * costs[j] * scale[j];
            wrongs[j] = wrong;
            count += wrong > allowance ? 1 : 0;
            outside = sides[j] == 0 ? double.MaxNative(outside, wrong) : outside;
        }

        for (int j = 0; j < sides.Length && count > 0; j++)
        {
            if (wrongs[j] > allowance && (sides[j] != 0 || wrongs[j] >= WorstShare * outside))
            {
                sides[j] = sides[j] != 0 ? 0 : u[j] < lower[j] ? -1 : 1;
                _factorisation = -1;
            }
        }

        return count;
    }

    /// <summary>
    /// Puts the guessed variables on their bounds, which may have moved or gone since the guess was made. A loose slack's cost fixes
    /// its row's multiplier, and setting that here spares the slack's elimination a cancellation.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private void Hold()
    {
        Span<int> sides = Sides;
        Span<double> hessian = system.Hessian, u = at.Point;
        ReadOnlySpan<double> lower = _model.Lower, upper = _model.Upper, q = _model.Offset;
        for (int j = 0; j < sides.Length; j++)
        {
            double bound = sides[j] > 0 ? upper[j] : lower[j];
            int side = lower[j] == upper[j] ? sides[j] | 1 : double.IsFinite(bound) ? sides[j] : 0;
            _factorisation = side == sides[j] ? _factorisation : -1;
            sides[j] = side;
            u[j] = side == 0 ? u[j] : bound;
            hessian[j] = side == 0 ? 0 : KktSystem.Pinned;
        }

        foreach (int j in layout.Slacks)
        {
            if (sides[j] == 0 && system.JacobianDiagonal[j] == 0)
            {
                u[sides.Length + layout.RowOf[j]] = q[j] == 0 || system.EntryOf(j) == 0 ? 0 : q[j] / system.EntryOf(j);
            }
        }
    }
}
