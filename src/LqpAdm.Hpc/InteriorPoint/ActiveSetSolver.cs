using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Verdicts;

namespace LqpAdm.Hpc.InteriorPoint;

/// <summary>
/// The primal-dual active-set method (block principal pivoting) for an affine problem on boxes: hold the guessed variables at their
/// bounds, solve for the rest, and move those that contradict the guess. It is quick from a good guess and promises nothing from a
/// poor one. The factors are kept for as long as the guess stands.
/// </summary>
internal sealed class ActiveSetSolver(Workspace workspace, ProblemModel model, Linearisation at, KktPattern pattern, KktSystem system)
{
    // Active rows and free variables have zero pivots. This shift balances the growth that it causes against the error that
    // refinement has to remove. An eliminated slack's causes no growth.
    private static double Shift => Tuning.Get("AS", 1e-8);
    private const double SlackShift = 1e-24;

    private readonly Slab _sides = workspace.ReserveIntegers(model.Variables), _origin = workspace.Reserve(model.Length), _answer = workspace.Reserve(model.Length);
    private readonly Slab _side = workspace.Reserve(model.Length), _step = workspace.Reserve(model.Length);
    private long _factorisation = -1;

    /// <summary>The guess: −1 for a variable at its lower bound, 1 at its upper, and 0 between.</summary>
    public Span<int> Sides => _sides.Integers[..model.Variables];

    /// <summary>Whether the system holds the factors for the present guess.</summary>
    public bool HasFactors => _factorisation == system.Linear.Factorisations;

    /// <summary>The guess or the matrices have changed.</summary>
    public void Invalidate() => _factorisation = -1;

    /// <summary>Guesses from the evaluated point: a variable is held if a Newton step on its own would take it to a bound.</summary>
    public void Guess()
    {
        Span<int> sides = Sides;
        ReadOnlySpan<double> u = at.Point, force = at.Residual, scale = system.Scale, lower = model.Lower, upper = model.Upper;
        for (int j = 0; j < sides.Length; j++)
        {
            double moved = u[j] - (force[j] * scale[j] * scale[j]);
            int side = moved <= lower[j] ? -1 : moved >= upper[j] ? 1 : 0;
            (sides[j], _factorisation) = (side, side == sides[j] ? _factorisation : -1);
        }
    }

    /// <summary>Starts from the caller's point. The last guess stands, unless the caller has put other multipliers in place of the last.</summary>
    public void Begin(ReadOnlySpan<double> w)
    {
        Range telling = (model.Rows > 0 ? model.Variables : 0)..;
        bool moved = w[telling].ContainsAnyExcept(0) && !w[telling].SequenceEqual(_answer.Span[telling]);
        w.CopyTo(at.Point);
        Anchor();
        if (moved)
        {
            at.Evaluate();
            Guess();
        }
    }

    /// <summary>Notes the point that a solve has returned.</summary>
    public void End(ReadOnlySpan<double> w) => w.CopyTo(_answer);

    /// <summary>Takes the present point as the one that steps start from, which settles whatever the equations leave open.</summary>
    public void Anchor() => at.Point.CopyTo(_origin);

    /// <summary>Solves for the present guess, to an equilibrated accuracy, and evaluates there. False on a failure.</summary>
    [MethodImpl(Compile.Hot)]
    public bool Step(double accuracy, in Budget budget)
    {
        int n = model.Variables;
        Span<double> w = at.Point, side = _side.Span;
        _origin.Span.CopyTo(w);
        Hold();
        if (!HasFactors && !system.Factor(Shift, Shift, SlackShift, budget))
        {
            return false;
        }

        _factorisation = system.Linear.Factorisations;
        at.Evaluate();
        TensorPrimitives.Negate(at.Residual[..n], side[..n]);
        at.Residual[n..].CopyTo(side[n..]);
        system.Solve(side, _step, (accuracy, accuracy));
        TensorPrimitives.Add(w, _step, w);
        if (Vectors.IndexOfNonFinite(w) >= 0)
        {
            _origin.Span.CopyTo(w);
            return false;
        }

        at.Evaluate();
        return true;
    }

    /// <summary>
    /// Moves the variables that contradict the guess by more than the equilibrated allowance, or only the worst of them,
    /// and puts the point back in its boxes. Returns how many contradict it.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public int Pivot(double allowance, bool worstOnly)
    {
        Span<int> sides = Sides;
        Span<double> u = at.Point[..sides.Length];
        ReadOnlySpan<double> force = at.Residual, scale = system.Scale, lower = model.Lower, upper = model.Upper;
        Span<double> wrongs = _side.Span;
        (int count, double outside, double pulled) = (0, 0, 0);
        for (int j = 0; j < sides.Length; j++)
        {
            double wrong = wrongs[j] = sides[j] == 0 ? double.MaxNative(lower[j] - u[j], u[j] - upper[j]) / scale[j] : lower[j] == upper[j] ? 0 : sides[j] * force[j] * scale[j];
            count += wrong > allowance ? 1 : 0;
            (outside, pulled) = sides[j] == 0 ? (double.MaxNative(outside, wrong), pulled) : (outside, double.MaxNative(pulled, wrong));
        }

        double hold = worstOnly ? outside : Tuning.Get("TA", 0) * outside, release = worstOnly ? pulled : Tuning.Get("TD", 0) * pulled;
        hold = pulled > allowance && (worstOnly || Tuning.Get("DF", 0) == 1) ? double.PositiveInfinity : hold;
        release = outside > allowance && !worstOnly && Tuning.Get("DF", 0) == 2 ? double.PositiveInfinity : release;
        for (int j = 0; j < sides.Length && count > 0; j++)
        {
            if (wrongs[j] > allowance && wrongs[j] >= (sides[j] == 0 ? hold : release))
            {
                (sides[j], _factorisation) = (sides[j] != 0 ? 0 : u[j] < lower[j] ? -1 : 1, -1);
            }
        }

        Vectors.Clamp(u, lower, upper);
        return count;
    }

    /// <summary>
    /// Puts the guessed variables on their bounds, which may have moved or gone since the guess was made. A loose slack's cost fixes
    /// its row's multiplier, and setting that here spares the slack's elimination a cancellation.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public void Hold()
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
