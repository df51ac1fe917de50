using LqpAdm.Hpc.InteriorPoint.Curved;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Problems;

namespace LqpAdm.Hpc.InteriorPoint;

/// <summary>Mehrotra's predictor-corrector direction, with Gondzio's centrality correctors, from a point strictly inside the cones.</summary>
internal sealed class PredictorCorrector(Workspace workspace, ProblemModel model, Linearisation at, KktPattern pattern, KktSystem system, PathErrors errors, Barrier[] barriers)
{
    // A step goes at least this share of the way to the boundary, and more as the centring falls, but never all of it.
    private const double LeastShare = 0.99, MostShare = 0.9999;

    // The second-order term assumes a full predictor step. Under this length it is scaled down, or it would swamp the direction.
    private const double ShortPredictor = 0.1;

    // An eliminated slack's shift causes no growth, and only keeps a row without bounds from dividing by zero.
    private const double SlackShift = 1e-12;

    // Factors that proved unstable are made again if a solve misses its targets by more than this factor.
    private const double Useless = 30;

    // A centrality corrector costs a solve and saves a twentieth of the iterations. So correctors are used where a factorisation
    // takes this many flops for each entry of the factor, and otherwise only on a step that is very short.
    private const double CostlyFactor = 150, ShortStep = 0.1, LongStep = 0.9;
    private const int MaxCorrectors = 2;

    // Gondzio's: a corrector aims at a step so many times as long and then some, and is kept if it gains at all.
    private const double Stretch = 1.5, Extension = 0.3, LeastGain = 1.01;

    private readonly Slab _side = workspace.Reserve(model.Length), _step = workspace.Reserve(model.Length), _kept = workspace.Reserve(model.Length);
    private readonly BoundBarrier _bounds = (BoundBarrier)barriers[0];
    private readonly CurvedBarrier? _curved = barriers[^1] as CurvedBarrier;
    private readonly double _correctedBelow = pattern.Analysis.FactorFlops > CostlyFactor * pattern.Analysis.FactorEntries ? LongStep : ShortStep;
    private Regularisation _shifts;
    private SolveAccuracy _accuracy;

    /// <summary>The last direction.</summary>
    public ReadOnlySpan<double> Step => _step.Span;

    // Separate primal and dual lengths serve a symmetric affine problem. Anywhere else they spoil the residuals more than they gain.
    private bool SplitsLengths => at.IgnoresOperator ? at.Elasticity.IsEmpty : at.IsSymmetricAffine;

    public void Start() => _shifts = new();

    /// <summary>Finds the direction, and the lengths that the cones allow. Null on a numerical failure or when the budget is spent.</summary>
    public (double Primal, double Dual)? Find(in Budget budget)
    {
        system.Hessian.Clear();
        foreach (Barrier barrier in barriers)
        {
            if (!barrier.AddHessian(system))
            {
                return null;
            }
        }

        (double Variables, double Rows) targets = errors.Targets;
        double centring, primal, dual;
        do
        {
            if (!system.Factor(_shifts.Variables, _shifts.Rows, SlackShift, budget))
            {
                return null;
            }

            (centring, double secondOrder) = Predict();
            (primal, dual) = Direct(centring * errors.Mu, secondOrder, targets);
        }
        while (_shifts.Adapt(_accuracy, targets) && !(_accuracy.Miss(targets) <= Useless));

        for (int k = 0; k < MaxCorrectors && _curved is null && Math.Min(primal, dual) < _correctedBelow && Recentre(centring * errors.Mu, targets, ref primal, ref dual);)
        {
            k++;
        }

        double share = Math.Clamp(1 - centring, LeastShare, MostShare);
        (primal, dual) = _curved?.Shorten(primal, dual) ?? (Math.Min(1, share * primal), Math.Min(1, share * dual));
        return primal > 0 && dual > 0 && Vectors.IndexOfNonFinite(Step) < 0 ? (primal, dual) : null;
    }

    // The affine-scaling direction shows how much centring is needed, and gives the corrector its second-order term.
    private (double Centring, double SecondOrder) Predict()
    {
        if (errors.Degree == 0)
        {
            return (0, 0);
        }

        double? steered = _curved?.Steering.FixedCentring;
        (double primal, double dual) = Direct((steered ?? 0) * errors.Mu, 0, null);
        (primal, dual) = (Math.Min(1, primal), Math.Min(1, dual));
        double left = Math.Clamp(errors.GapAfter(primal, dual) / errors.Gap, 0, 1), centring = left * left * left;
        return _curved is null
            ? (centring, Math.Min(1, Math.Min(primal, dual) / ShortPredictor))
            : (steered ?? _curved.Steering.Centring(left, Math.Min(primal, dual), errors.Gap), Steering.SecondOrder(primal, dual));
    }

    private bool Recentre(double target, (double, double) targets, ref double primal, ref double dual)
    {
        (double p, double d) = (Math.Min(1, primal), Math.Min(1, dual));
        Step.CopyTo(_kept);
        at.WriteNewtonSide(_side);
        _bounds.Recentre(Math.Min(1, (Stretch * p) + Extension), Math.Min(1, (Stretch * d) + Extension), target, _side);
        system.Solve(_side, _step, targets);
        (primal, dual) = Follow();
        if (Math.Min(1, primal) + Math.Min(1, dual) > LeastGain * (p + d) && Math.Min(primal, dual) >= Math.Min(p, d))
        {
            return true;
        }

        _kept.Span.CopyTo(_step);
        _bounds.Uncentre();
        (primal, dual) = Follow();
        return false;
    }

    private (double Primal, double Dual) Direct(double target, double secondOrder, (double, double)? targets)
    {
        at.WriteNewtonSide(_side);
        if (_curved is not null)
        {
            _curved.Steering.EaseRows(target / errors.Mu, errors.Gap, at.Point[model.Variables..], _side.Span[model.Variables..]);
        }

        foreach (Barrier barrier in barriers)
        {
            barrier.Aim(target, secondOrder, _side);
        }

        _accuracy = _curved?.Terms.Solve(system, _side, _step, targets) ?? system.Solve(_side, _step, targets);
        return Follow();
    }

    private (double Primal, double Dual) Follow()
    {
        (double primal, double dual) = (double.PositiveInfinity, double.PositiveInfinity);
        foreach (Barrier barrier in barriers)
        {
            (double p, double d) = barrier.Follow(Step);
            (primal, dual) = (Math.Min(primal, p), Math.Min(dual, d));
        }

        return SplitsLengths ? (primal, dual) : (Math.Min(primal, dual), Math.Min(primal, dual));
    }
}
