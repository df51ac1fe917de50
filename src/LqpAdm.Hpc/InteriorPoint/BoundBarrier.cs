using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Cones;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Problems;

namespace LqpAdm.Hpc.InteriorPoint;

/// <summary>
/// The finite bounds of the variables, lower ones first. A slack is kept apart from its variable, because it falls far below the
/// rounding of a bound that is not zero. A variable whose bounds are equal is pinned, and has no slack.
/// </summary>
internal sealed class BoundBarrier(Workspace workspace, ProblemModel model) : LogBarrier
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

    public override bool CanRecentre => true;

    private ReadOnlySpan<int> Variables => _variables.Integers[.._count];

    private Span<double> Slacks => Part(0);

    private Span<double> Duals => Part(1);

    private Span<double> SlackSteps => Part(2);

    private Span<double> DualSteps => Part(3);

    private Span<double> Inverses => Part(4);

    // The right side of Δz + (z/s)Δs.
    private Span<double> Aims => Part(5);

    private Span<double> Spare => Part(6);

    /// <summary>Starts a run, whose bounds may differ from the last one's.</summary>
    [MethodImpl(Compile.Hot)]
    public void Reset()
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
    public static bool IsPinned(double lower, double upper) =>
        upper - lower <= Narrow * double.MinNative(double.MinNative(Math.Abs(lower), Math.Abs(upper)), double.MaxValue);

    private void MarkPinned(Span<double> diagonal, double mark)
    {
        foreach (int j in _pinned.Integers[.._pinnedCount])
        {
            diagonal[j] = mark;
        }
    }

    [MethodImpl(Compile.Hot)]
    public override void Survey(in Guess guess, ref StartSurvey survey)
    {
        ReadOnlySpan<double> u = guess.Point, costs = guess.ReducedCosts, scale = guess.Scale;
        ReadOnlySpan<int> variables = Variables;
        ReadOnlySpan<double> lower = model.Lower, upper = model.Upper;
        for (int k = 0; k < variables.Length; k++)
        {
            int j = variables[k];
            double slack = (k < _lowers ? u[j] - lower[j] : upper[j] - u[j]) / scale[j];
            double dual = (k < _lowers ? costs[j] : -costs[j]) * scale[j];
            survey.Outside = double.MaxNative(survey.Outside, -slack);
            survey.DualOutside = double.MaxNative(survey.DualOutside, double.IsFinite(upper[j] - lower[j]) ? 0 : -dual);
            survey.Slacks.Add(slack * slack);
            survey.Duals.Add(dual * dual);
        }
    }

    [MethodImpl(Compile.Hot)]
    public override void Start(in Guess guess, double margin, double dualMargin, bool keepsPoint)
    {
        Span<double> u = guess.Point;
        ReadOnlySpan<double> costs = guess.ReducedCosts, scale = guess.Scale;
        ReadOnlySpan<int> variables = Variables;
        ReadOnlySpan<double> lower = model.Lower, upper = model.Upper;
        Span<double> slacks = Slacks, duals = Duals;
        double product = margin * dualMargin, largest = LargestProduct * product;
        for (int k = 0; k < variables.Length && !keepsPoint; k++)
        {
            int j = variables[k];
            double pushed = Math.Abs(costs[j]), inset = double.MinNative(margin * scale[j], (upper[j] - lower[j]) / 2);
            inset = (k < _lowers) == (costs[j] > 0) ? double.MinNative(inset, largest / pushed) : inset;
            u[j] = k < _lowers ? double.MaxNative(u[j], lower[j] + inset) : double.MinNative(u[j], upper[j] - inset);
        }

        for (int k = 0; k < variables.Length; k++)
        {
            int j = variables[k];
            double slack = k < _lowers ? u[j] - lower[j] : upper[j] - u[j];
            double pushed = double.MaxNative(0, k < _lowers ? costs[j] : -costs[j]);
            slacks[k] = slack = slack > 0 ? slack : double.MinNative(margin * scale[j], largest / pushed);
            duals[k] = double.MaxNative(double.MinNative(pushed + (dualMargin / scale[j]), largest / slack), product / slack);
        }
    }

    // A variable is placed by the bound that it is drawn to, and stays in that half of its box.
    [MethodImpl(Compile.Hot)]
    public override bool StartNear(in Guess guess, double mu)
    {
        Span<double> u = guess.Point, slacks = Slacks, duals = Duals, drawn = Spare;
        ReadOnlySpan<double> costs = guess.ReducedCosts, scale = guess.Scale, lower = model.Lower, upper = model.Upper;
        ReadOnlySpan<int> variables = Variables;
        for (int k = 0; k < variables.Length; k++)
        {
            int j = variables[k];
            drawn[k] = u[j] - (costs[j] * scale[j] * scale[j]);
        }

        for (int k = 0; k < variables.Length; k++)
        {
            int j = variables[k];
            double distance = k < _lowers ? drawn[k] - lower[j] : upper[j] - drawn[k], width = upper[j] - lower[j];
            double slack = scale[j] * CentralPair(distance / scale[j], mu).Slack;
            bool isNearer = distance <= width / 2;
            slacks[k] = isNearer ? Math.Min(slack, width / 2) : Math.Max(Math.Min(distance, width), width / 2);
            duals[k] = mu / slacks[k];
            u[j] = isNearer ? drawn[k] : u[j];
        }

        Place(u);
        return true;
    }

    public override double SubtractDual(Span<double> reducedCosts)
    {
        Scatter(Duals, -1, reducedCosts);
        MarkPinned(reducedCosts, 0);
        return TensorPrimitives.Dot<double>(Slacks, Duals);
    }

    public override bool Scale()
    {
        TensorPrimitives.Reciprocal(Slacks, Inverses);
        return true;
    }

    /// <summary>Writes the scaling z/s, summed by variable.</summary>
    [MethodImpl(Compile.Hot)]
    public void WriteHessian(Span<double> hessian)
    {
        ReadOnlySpan<int> variables = Variables;
        ReadOnlySpan<double> inverses = Inverses, duals = Duals;
        hessian.Clear();
        for (int k = 0; k < variables.Length; k++)
        {
            hessian[variables[k]] += duals[k] * inverses[k];
        }

        MarkPinned(hessian, KktSystem.Pinned);
    }

    public override void Aim(in Target target, Span<double> side)
    {
        // Without a correction the last step is not read, for there may have been none.
        if (target.Correction == 0)
        {
            Vectors.Combine(target.Mu, Inverses, -target.Shrink, Duals, Aims);
        }
        else
        {
            Pass.Run(_count, new AimPass
            {
                Duals = Duals,
                SlackSteps = SlackSteps,
                DualSteps = DualSteps,
                Inverses = Inverses,
                Aims = Aims,
                Target = target,
            });
        }

        Scatter(Aims, 1, side);
    }

    [MethodImpl(Compile.Hot)]
    public override void Follow(ReadOnlySpan<double> step, ref StepSurvey survey)
    {
        ReadOnlySpan<int> variables = Variables;
        Span<double> slackSteps = SlackSteps;
        for (int k = 0; k < _lowers; k++)
        {
            slackSteps[k] = step[variables[k]];
        }

        for (int k = _lowers; k < variables.Length; k++)
        {
            slackSteps[k] = -step[variables[k]];
        }

        Sums<double> found = Pass.Run(_count, new FollowPass
        {
            Slacks = Slacks,
            Duals = Duals,
            Inverses = Inverses,
            Aims = Aims,
            SlackSteps = slackSteps,
            DualSteps = DualSteps,
        });
        survey.PrimalProduct += found.A;
        survey.DualProduct += found.B;
        survey.CrossProduct += found.C;
        survey.Primal = Math.Min(survey.Primal, 1 / Math.Abs(found.D));
        survey.Dual = Math.Min(survey.Dual, 1 / Math.Abs(found.E));
    }

    [MethodImpl(Compile.Hot)]
    public override void Recentre(double primal, double dual, double target, Span<double> side)
    {
        Span<double> slacks = Slacks, duals = Duals, slackSteps = SlackSteps, dualSteps = DualSteps, inverses = Inverses, aims = Aims;
        aims.CopyTo(Spare);
        for (int k = 0; k < slacks.Length; k++)
        {
            aims[k] += Recentring((slacks[k] + (primal * slackSteps[k])) * (duals[k] + (dual * dualSteps[k])), target) * inverses[k];
        }

        Scatter(aims, 1, side);
    }

    public override void Uncentre() => Spare.CopyTo(Aims);

    /// <summary>
    /// Lets the duals, after a step of this length, take up what the linearisation has missed, as far as that changes none by more than
    /// half (Andersen and Ye). The miss is left with the rest.
    /// </summary>
    public void Absorb(Span<double> miss, double length)
    {
        ReadOnlySpan<int> variables = Variables;
        Span<double> duals = Duals, dualSteps = DualSteps, absorbed = Spare;
        for (int k = 0; k < variables.Length; k++)
        {
            double sign = k < _lowers ? 1 : -1, most = (duals[k] + (length * dualSteps[k])) / 2;
            absorbed[k] = Math.Max(-most, Math.Min(most, sign * miss[variables[k]]));
            miss[variables[k]] -= sign * absorbed[k];
        }

        MarkPinned(miss, 0);
    }

    /// <summary>Adds to the duals what the last <see cref="Absorb"/> gave them.</summary>
    public void KeepAbsorbed() => TensorPrimitives.Add(Duals, Spare, Duals);

    public override void Advance(double primal, double dual, Span<double> u)
    {
        TensorPrimitives.MultiplyAdd(SlackSteps, primal, Slacks, Slacks);
        TensorPrimitives.MultiplyAdd(DualSteps, dual, Duals, Duals);
        Place(u);
    }

    /// <summary>
    /// Sets each variable that is near a bound from its slack, which has the more digits, and each other slack from its variable.
    /// </summary>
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

    // Finds Δz, the three products of a survey, and the fastest relative falls of s and of z.
    private ref struct FollowPass : IPass
    {
        public ReadOnlySpan<double> Slacks, Duals, Inverses, Aims, SlackSteps;
        public Span<double> DualSteps;

        public static int SumCount => 3;

        public static int MaximumCount => 2;

        [MethodImpl(Compile.Inline)]
        public readonly void Step<T>(int i, ref Sums<T> sums)
            where T : struct, ILanes<T>
        {
            T dual = Duals.Get<T>(i), slackStep = SlackSteps.Get<T>(i), rate = slackStep * Inverses.Get<T>(i);
            T dualStep = Aims.Get<T>(i) - (dual * rate);
            DualSteps.Set(i, dualStep);
            sums.A = T.MultiplyAdd(slackStep, dual, sums.A);
            sums.B = T.MultiplyAdd(Slacks.Get<T>(i), dualStep, sums.B);
            sums.C = T.MultiplyAdd(slackStep, dualStep, sums.C);
            sums.D = T.Max(T.Zero - rate, sums.D);
            sums.E = T.Max((T.Zero - dualStep) / dual, sums.E);
        }
    }

    private ref struct AimPass : IPass
    {
        public ReadOnlySpan<double> Duals, SlackSteps, DualSteps, Inverses;
        public Span<double> Aims;
        public Target Target;

        public static int SumCount => 0;

        [MethodImpl(Compile.Inline)]
        public readonly void Step<T>(int i, ref Sums<T> sums)
            where T : struct, ILanes<T>
        {
            T product = T.Broadcast(Target.Mu) - (T.Broadcast(Target.Correction) * SlackSteps.Get<T>(i) * DualSteps.Get<T>(i));
            Aims.Set(i, (product * Inverses.Get<T>(i)) - (T.Broadcast(Target.Shrink) * Duals.Get<T>(i)));
        }
    }
}
