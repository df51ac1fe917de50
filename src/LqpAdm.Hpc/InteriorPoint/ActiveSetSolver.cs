using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Problems;
using LqpAdm.Hpc.Verdicts;

namespace LqpAdm.Hpc.InteriorPoint;

/// <summary>
/// The primal-dual active-set method (block principal pivoting) for an affine problem on boxes: hold the guessed variables at their
/// bounds, solve for the rest, and move those that contradict the guess. It is quick from a good guess and promises nothing from a
/// poor one. The factors are kept for as long as the guess stands.
/// </summary>
internal sealed class ActiveSetSolver(Workspace workspace, ProblemModel model, Linearisation at, KktPattern pattern, KktSystem system, Proposals proposals, double tolerance)
{
    // Active rows and free variables have zero pivots. This shift balances the growth that it causes against the error that
    // refinement has to remove. An eliminated slack's causes no growth.
    private const double Shift = 1e-8, SlackShift = 1e-24;

    // A variable contradicts the guess when it does so by this share of the tolerance, and equations are solved to a tenth of that.
    private const double Allowance = 0.01, Accuracy = 0.001;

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

    private readonly Slab _sides = workspace.ReserveIntegers(model.Variables), _origin = workspace.Reserve(model.Length), _answer = workspace.Reserve(model.Length);
    private readonly Slab _side = workspace.Reserve(model.Length), _step = workspace.Reserve(model.Length);
    private long _factorisation = -1;

    // Since the last answer, over however many solves a limit has cut them into.
    private int _steps;

    /// <summary>Whether there is a guess to go on from.</summary>
    public bool IsKnown { get; private set; }

    // The guess: −1 for a variable at its lower bound, 1 at its upper, and 0 between.
    private Span<int> Sides => _sides.Integers[..model.Variables];

    public void Forget() => (IsKnown, _steps) = (false, 0);

    /// <summary>The matrices have changed.</summary>
    public void Invalidate() => _factorisation = -1;

    /// <summary>Guesses from the present point: a variable is held if a Newton step on its own would take it to a bound.</summary>
    public void Guess()
    {
        at.Evaluate();
        Span<int> sides = Sides;
        ReadOnlySpan<double> u = at.Point, force = at.Residual, scale = system.Scale, lower = model.Lower, upper = model.Upper;
        for (int j = 0; j < sides.Length; j++)
        {
            double moved = u[j] - (force[j] * scale[j] * scale[j]);
            int side = moved <= lower[j] ? -1 : moved >= upper[j] ? 1 : 0;
            (sides[j], _factorisation) = (side, side == sides[j] ? _factorisation : -1);
        }

        IsKnown = true;
    }

    /// <summary>
    /// Finishes the central path, which nears a degenerate solution only as fast as the root of its gap. The guess is taken from the
    /// path's point, and the variables are put on their bounds: at once if that is an answer already, and failing that with a solve.
    /// If the checker passes neither, the path's point is left as it was.
    /// </summary>
    public bool Polish(BoundBarrier bounds, double unit, in Budget budget)
    {
        bounds.GuessActive(system.Scale, Sides);
        (IsKnown, _factorisation, _steps) = (true, -1, 0);
        at.Point.CopyTo(_origin);
        Hold();
        if (proposals.HasAnswer && (bounds.Degree == 0 || (proposals.Propose() <= tolerance && proposals.IsSharp)))
        {
            return true;
        }

        for (int step = 0; step < PolishSteps; step++)
        {
            Return();
            if (Step(unit, budget) == 0 && proposals.Propose() <= tolerance && proposals.IsSharp)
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
    /// Pivots from the caller's point, whose equilibrated size is about the unit. The last guess stands, unless the caller has put other
    /// multipliers in place of the last. <see cref="SolveStatus.None"/> if the method gives up.
    /// </summary>
    public SolveStatus Run(ReadOnlySpan<double> w, double unit, in Budget budget)
    {
        Range telling = (model.Rows > 0 ? model.Variables : 0)..;
        w.CopyTo(at.Point);
        w.CopyTo(_origin);
        if (w[telling].ContainsAnyExcept(0) && !w[telling].SequenceEqual(_answer.Span[telling]))
        {
            Guess();
        }

        Return();
        return IsBalanced(Math.Sqrt(tolerance) * unit) && proposals.StartPasses(w) ? SolveStatus.Solved : Iterate(unit, budget);
    }

    /// <summary>The same with no memory of an earlier solve, and only from a start that is near an answer.</summary>
    public SolveStatus TryStart(ReadOnlySpan<double> w, double unit, in Budget budget)
    {
        w.CopyTo(at.Point);
        w.CopyTo(_origin);
        Guess();
        Return();
        return IsBalanced(NearStart * unit) ? Iterate(unit, budget) : SolveStatus.None;
    }

    private SolveStatus Iterate(double unit, in Budget budget)
    {
        var monitor = new StallMonitor(1);
        for (int step = 1; _steps++ < MaxSteps && Step(unit, budget) is int wrong; step++, Return())
        {
            double error = wrong == 0 ? proposals.Propose() : (double)wrong / model.Variables;
            proposals.Count(0, error);
            _steps = proposals.HasAnswer ? 0 : _steps;
            SolveStatus status = proposals.HasAnswer ? SolveStatus.Solved : budget.Check(proposals.Iterations);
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

        return budget.Check(proposals.Iterations);
    }

    // Each step is from the origin, which settles whatever the equations leave open.
    private void Return()
    {
        _origin.Span.CopyTo(at.Point);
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
    private int? Step(double unit, in Budget budget)
    {
        if (_factorisation != system.Linear.Factorisations && !system.Factor(Shift, Shift, SlackShift, budget))
        {
            return null;
        }

        _factorisation = system.Linear.Factorisations;
        double accuracy = Accuracy * tolerance * unit;
        int? wrong = Correct(null) ? Pivot(Math.Max(RoughAllowance, tolerance) * unit) : null;
        wrong = wrong != 0 ? wrong : Correct((accuracy, accuracy)) ? Pivot(Allowance * tolerance * unit) : null;
        Vectors.Clamp(at.Point[..model.Variables], model.Lower, model.Upper);
        return wrong;
    }

    private bool Correct((double, double)? targets)
    {
        at.WriteNewtonSide(_side);
        system.Solve(_side, _step, targets);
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
        ReadOnlySpan<double> force = at.Residual, scale = system.Scale, roots = system.Roots, lower = model.Lower, upper = model.Upper;
        (int count, double outside) = (0, 0);
        for (int j = 0; j < sides.Length; j++)
        {
            double wrong = wrongs[j] = sides[j] == 0 ? double.MaxNative(lower[j] - u[j], u[j] - upper[j]) * roots[j] : lower[j] == upper[j] ? 0 : sides[j] * force[j] * scale[j];
            count += wrong > allowance ? 1 : 0;
            outside = sides[j] == 0 ? double.MaxNative(outside, wrong) : outside;
        }

        for (int j = 0; j < sides.Length && count > 0; j++)
        {
            if (wrongs[j] > allowance && (sides[j] != 0 || wrongs[j] >= WorstShare * outside))
            {
                (sides[j], _factorisation) = (sides[j] != 0 ? 0 : u[j] < lower[j] ? -1 : 1, -1);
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
        ReadOnlySpan<double> lower = model.Lower, upper = model.Upper, q = model.Offset;
        for (int j = 0; j < sides.Length; j++)
        {
            double bound = sides[j] > 0 ? upper[j] : lower[j];
            int side = lower[j] == upper[j] ? sides[j] | 1 : double.IsFinite(bound) ? sides[j] : 0;
            _factorisation = side == sides[j] ? _factorisation : -1;
            (sides[j], u[j], hessian[j]) = side == 0 ? (0, u[j], 0) : (side, bound, KktSystem.Pinned);
        }

        ReadOnlySpan<int> slacks = pattern.Slacks;
        for (int k = 0; k < slacks.Length; k++)
        {
            if (sides[slacks[k]] == 0 && system.IsFlat(slacks[k]))
            {
                u[sides.Length + pattern.SlackRows[k]] = q[slacks[k]] == 0 || system.SlackEntry(k) == 0 ? 0 : q[slacks[k]] / system.SlackEntry(k);
            }
        }
    }
}
