using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Problems;

namespace LqpAdm.Hpc.InteriorPoint;

/// <summary>
/// The finite bounds of the variables, lower ones first. A slack is kept apart from its variable, because it falls far below the
/// rounding of a bound that is not zero. A variable whose bounds are equal is pinned, and has no slack.
/// </summary>
internal sealed class BoundBarrier(Workspace workspace, ProblemModel model) : Barrier
{
    // At the start, no product s·z is left more than this factor above that of the margins. So a bound of 1e30 gets a tiny dual,
    // and a prohibitive cost a tiny slack.
    private const double LargestProduct = 1e3;

    // Bounds that are closer than this share of their size have no room for a point between them.
    private const double Narrow = 1e-14;

    private readonly Slab _variables = workspace.Reserve(model.Variables), _pinned = workspace.ReserveIntegers(model.Variables);
    private readonly Slab _storage = workspace.Reserve(14L * model.Variables);
    private int _lowers, _count, _pinnedCount;

    public override int Degree => _count;

    private ReadOnlySpan<int> Variables => _variables.Integers[.._count];

    private Span<double> Slacks => Part(0);

    private Span<double> Duals => Part(1);

    private Span<double> SlackSteps => Part(2);

    private Span<double> DualSteps => Part(3);

    private Span<double> Inverses => Part(4);

    // What s·z is aimed at, over s.
    private Span<double> Pulls => Part(5);

    [MethodImpl(Compile.Hot)]
    public override void Reset()
    {
        ReadOnlySpan<double> lower = model.Lower, upper = model.Upper;
        Span<int> variables = _variables.Integers, pinned = _pinned.Integers;
        int count = 0;
        _pinnedCount = 0;
        for (int j = 0; j < lower.Length; j++)
        {
            if (lower[j] > double.NegativeInfinity)
            {
                (IsPinned(lower[j], upper[j]) ? ref pinned[_pinnedCount++] : ref variables[count++]) = j;
            }
        }

        _lowers = count;
        for (int j = 0; j < upper.Length; j++)
        {
            if (upper[j] < double.PositiveInfinity && !IsPinned(lower[j], upper[j]))
            {
                variables[count++] = j;
            }
        }

        _count = count;
    }

    [MethodImpl(Compile.Inline)]
    public static bool IsPinned(double lower, double upper) => upper - lower <= Narrow * double.MinNative(double.MinNative(Math.Abs(lower), Math.Abs(upper)), double.MaxValue);

    /// <summary>Marks the pinned variables in a diagonal.</summary>
    public void MarkPinned(Span<double> diagonal, double mark)
    {
        foreach (int j in _pinned.Integers[.._pinnedCount])
        {
            diagonal[j] = mark;
        }
    }

    [MethodImpl(Compile.Hot)]
    public override void Survey(ReadOnlySpan<double> u, ReadOnlySpan<double> force, ReadOnlySpan<double> scale, ref StartSurvey survey)
    {
        ReadOnlySpan<int> variables = Variables;
        ReadOnlySpan<double> lower = model.Lower, upper = model.Upper;
        for (int k = 0; k < variables.Length; k++)
        {
            int j = variables[k];
            double slack = (k < _lowers ? u[j] - lower[j] : upper[j] - u[j]) / scale[j], dual = (k < _lowers ? force[j] : -force[j]) * scale[j];
            survey.Outside = double.MaxNative(survey.Outside, -slack);
            survey.DualOutside = double.MaxNative(survey.DualOutside, double.IsFinite(upper[j] - lower[j]) ? 0 : -dual);
            survey.Slacks.Add(slack * slack);
            survey.Duals.Add(dual * dual);
        }
    }

    [MethodImpl(Compile.Hot)]
    public override void Start(Span<double> u, ReadOnlySpan<double> force, ReadOnlySpan<double> scale, double margin, double dualMargin, bool keep)
    {
        ReadOnlySpan<int> variables = Variables;
        ReadOnlySpan<double> lower = model.Lower, upper = model.Upper;
        Span<double> slacks = Slacks, duals = Duals;
        double product = margin * dualMargin, largest = LargestProduct * product;
        for (int k = 0; k < variables.Length && !keep; k++)
        {
            int j = variables[k];
            double pushed = Math.Abs(force[j]), inset = double.MinNative(margin * scale[j], (upper[j] - lower[j]) / 2);
            inset = (k < _lowers) == (force[j] > 0) ? double.MinNative(inset, largest / pushed) : inset;
            u[j] = k < _lowers ? double.MaxNative(u[j], lower[j] + inset) : double.MinNative(u[j], upper[j] - inset);
        }

        for (int k = 0; k < variables.Length; k++)
        {
            int j = variables[k];
            double slack = k < _lowers ? u[j] - lower[j] : upper[j] - u[j], pushed = double.MaxNative(0, k < _lowers ? force[j] : -force[j]);
            slacks[k] = slack = slack > 0 ? slack : double.MinNative(margin * scale[j], largest / pushed);
            duals[k] = double.MaxNative(double.MinNative(pushed + (dualMargin / scale[j]), largest / slack), product / slack);
        }
    }

    [MethodImpl(Compile.Hot)]
    public override double SubtractDuals(Span<double> force)
    {
        Scatter(Duals, -1, force);
        MarkPinned(force, 0);
        return TensorPrimitives.Dot<double>(Slacks, Duals);
    }

    [MethodImpl(Compile.Hot)]
    public override bool AddHessian(KktSystem system)
    {
        ReadOnlySpan<int> variables = Variables;
        Span<double> hessian = system.Hessian, inverses = Inverses, duals = Duals;
        TensorPrimitives.Reciprocal(Slacks, inverses);
        for (int k = 0; k < variables.Length; k++)
        {
            hessian[variables[k]] += duals[k] * inverses[k];
        }

        MarkPinned(hessian, KktSystem.Pinned);
        return true;
    }

    public override void Aim(double target, double secondOrder, Span<double> side)
    {
        if (target == 0 && secondOrder == 0)
        {
            Pulls.Clear();
            return;
        }

        Pass.Run(_count, new AimPass { SlackSteps = SlackSteps, DualSteps = DualSteps, Inverses = Inverses, Pulls = Pulls, Target = target, Share = secondOrder });
        Scatter(Pulls, 1, side);
    }

    [MethodImpl(Compile.Hot)]
    public override (double Primal, double Dual) Follow(ReadOnlySpan<double> step)
    {
        ReadOnlySpan<int> variables = Variables;
        Span<double> slackSteps = SlackSteps, dualSteps = DualSteps, inverses = Inverses, duals = Duals, pulls = Pulls;
        double primal = 0, dual = 0;
        for (int k = 0, lowers = _lowers; k < variables.Length; k++)
        {
            double rise = slackSteps[k] = k < lowers ? step[variables[k]] : -step[variables[k]], rate = rise * inverses[k];
            double dualRise = dualSteps[k] = pulls[k] - duals[k] - (duals[k] * rate);
            primal = double.MaxNative(-rate, primal);
            dual = double.MaxNative(-dualRise / duals[k], dual);
        }

        return (1 / Math.Abs(primal), 1 / Math.Abs(dual));
    }

    /// <summary>
    /// Gondzio's centrality corrector: aims anew, so that the products after steps of these lengths come within a factor of the
    /// target. The new aims go into the right side as <see cref="Aim"/>'s do.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public void Recentre(double primal, double dual, double target, Span<double> side)
    {
        const double Spread = 10;
        Span<double> slacks = Slacks, duals = Duals, slackSteps = SlackSteps, dualSteps = DualSteps, inverses = Inverses, pulls = Pulls;
        pulls.CopyTo(Part(6));
        for (int k = 0; k < slacks.Length; k++)
        {
            double product = (slacks[k] + (primal * slackSteps[k])) * (duals[k] + (dual * dualSteps[k]));
            double wanted = double.MinNative(double.MaxNative(product, target / Spread), target * Spread);
            pulls[k] += double.MaxNative(wanted - product, -Spread * target) * inverses[k];
        }

        Scatter(pulls, 1, side);
    }

    /// <summary>Returns to the aims before the last <see cref="Recentre"/>.</summary>
    public void Uncentre() => Part(6).CopyTo(Pulls);

    /// <summary>
    /// Lets the duals, after a step of this length, take up what a nonlinear force has missed, as far as that changes none by more than
    /// half (Andersen and Ye). The miss is left with the rest.
    /// </summary>
    public void Absorb(Span<double> miss, double length)
    {
        ReadOnlySpan<int> variables = Variables;
        Span<double> duals = Duals, dualSteps = DualSteps, absorbed = Part(6);
        for (int k = 0; k < variables.Length; k++)
        {
            double sign = k < _lowers ? 1 : -1, most = (duals[k] + (length * dualSteps[k])) / 2;
            absorbed[k] = Math.Max(-most, Math.Min(most, sign * miss[variables[k]]));
            miss[variables[k]] -= sign * absorbed[k];
        }
    }

    /// <summary>Adds to the duals what the last <see cref="Absorb"/> gave them.</summary>
    public void KeepAbsorbed() => TensorPrimitives.Add(Duals, Part(6), Duals);

    public override double GapAfter(double primal, double dual) =>
        Pass.Run(_count, new GapPass { Slacks = Slacks, Duals = Duals, SlackSteps = SlackSteps, DualSteps = DualSteps, Primal = primal, Dual = dual }).A;

    public override void Advance(double primal, double dual)
    {
        TensorPrimitives.MultiplyAdd(SlackSteps, primal, Slacks, Slacks);
        TensorPrimitives.MultiplyAdd(DualSteps, dual, Duals, Duals);
    }

    /// <summary>Sets each variable that is near a bound from its slack, which has the more digits, and each other slack from its variable.</summary>
    [MethodImpl(Compile.Hot)]
    public void Place(Span<double> u)
    {
        ReadOnlySpan<int> variables = Variables;
        ReadOnlySpan<double> lower = model.Lower, upper = model.Upper;
        Span<double> slacks = Slacks;
        for (int k = 0, lowers = _lowers; k < variables.Length; k++)
        {
            int j = variables[k];
            double placed = k < lowers ? lower[j] + slacks[k] : upper[j] - slacks[k];
            if (slacks[k] <= double.MinNative(2 * Math.Abs(placed), (upper[j] - lower[j]) / 2))
            {
                u[j] = placed;
            }
            else
            {
                slacks[k] = double.MaxNative(k < lowers ? u[j] - lower[j] : upper[j] - u[j], slacks[k] / 2);
            }
        }
    }

    /// <summary>Marks each variable whose equilibrated dual exceeds its slack: −1 at a lower bound and 1 at an upper one.</summary>
    public void GuessActive(ReadOnlySpan<double> scale, Span<int> sides)
    {
        ReadOnlySpan<int> variables = Variables;
        Span<double> slacks = Slacks, duals = Duals;
        sides.Clear();
        for (int k = 0; k < variables.Length; k++)
        {
            int j = variables[k];
            sides[j] = duals[k] * scale[j] * scale[j] > slacks[k] ? (k < _lowers ? -1 : 1) : sides[j];
        }
    }

    private Span<double> Part(int index) => _storage.Span.Slice(index * _count, _count);

    // Adds a multiple of each value to its variable, with the sign of its bound.
    [MethodImpl(Compile.Hot)]
    private void Scatter(ReadOnlySpan<double> values, double factor, Span<double> sum)
    {
        ReadOnlySpan<int> variables = Variables;
        for (int k = 0, lowers = _lowers; k < variables.Length; k++)
        {
            sum[variables[k]] += (k < lowers ? factor : -factor) * values[k];
        }
    }

    private ref struct AimPass : IPass
    {
        public ReadOnlySpan<double> SlackSteps, DualSteps, Inverses;
        public Span<double> Pulls;
        public double Target, Share;

        public static int SumCount => 0;

        [MethodImpl(Compile.Inline)]
        public readonly void Step<T>(int i, ref Sums<T> sums)
            where T : struct, ILanes<T> =>
            Pulls.Set(i, (T.Broadcast(Target) - (T.Broadcast(Share) * SlackSteps.Get<T>(i) * DualSteps.Get<T>(i))) * Inverses.Get<T>(i));
    }

    private ref struct GapPass : IPass
    {
        public ReadOnlySpan<double> Slacks, Duals, SlackSteps, DualSteps;
        public double Primal, Dual;

        public static int SumCount => 1;

        [MethodImpl(Compile.Inline)]
        public readonly void Step<T>(int i, ref Sums<T> sums)
            where T : struct, ILanes<T> => sums.A = T.MultiplyAdd(
                T.MultiplyAdd(T.Broadcast(Primal), SlackSteps.Get<T>(i), Slacks.Get<T>(i)), T.MultiplyAdd(T.Broadcast(Dual), DualSteps.Get<T>(i), Duals.Get<T>(i)), sums.A);
    }
}
